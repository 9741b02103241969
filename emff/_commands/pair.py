"""emff pair: two coils on a table."""

from pathlib import Path
from typing import Annotated

import typer

from emff._commands._figures import Figures
from emff._console import say, show_report


def command(
    file: Annotated[Path, typer.Argument(help="The pair file.")],
    out: Annotated[Path, typer.Option(help="Folder for the report, the summary and the tables.")] = Path("out/pair"),
    figures: Figures = None,
) -> None:
    """Find the currents, voltages and power with which two coils make a force, with no orbit."""
    from ground._pair import current_rows, pair
    from ground._support import REPORT_NAME

    result = pair(file)
    result.write(out, figures=figures)
    show_report(result._headline())
    if len(result.cases) == 1:
        for end, axis, current, phase, voltage in current_rows(result.cases[0]):
            say(f"  {end}, {axis}: {current} peak at {phase}, {voltage}")
    say(f"Report: {out / REPORT_NAME}")
    if not result.feasible:
        raise typer.Exit(1)
