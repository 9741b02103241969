"""emff demo"""

from pathlib import Path
from typing import Annotated

import typer

from emff._commands._figures import Figures
from emff._console import progress_bar, say, show_report


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.")] = Path("out/demo"),
    figures: Figures = None,
) -> None:
    """Design, fly and bench a packaged 11 x 11 swarm, with no hardware."""
    from emff._demo import run_demo
    from ground._support import REPORT_NAME, require_writable

    require_writable(out)
    with progress_bar() as progress:
        report = run_demo(out, progress, figures)
    show_report(report)
    say(f"Report: {out / REPORT_NAME}")
    say(f"Verdict: {report.verdict}{' (emulated)' if report.emulated else ''}")
    if report.verdict != "pass":
        raise typer.Exit(1)
