from pathlib import Path
from typing import Annotated

import typer

from emff._commands._figures import Figures
from emff._console import progress_bar, say, show_report


def command(
    scenario: Annotated[Path, typer.Argument(help="The scenario file.")],
    orbits: Annotated[float, typer.Option(help="How long to fly; fractions are allowed.")] = 1.0,
    out: Annotated[Path, typer.Option(help="The folder for the results.")] = Path("out/simulate"),
    no_control: Annotated[bool, typer.Option("--no-control", help="Leave the coils off.")] = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no report.html, for scripts.")] = False,
    threads: Annotated[int | None, typer.Option(help="The most to use. [default: one a core]")] = None,
    figures: Figures = None,
    record_every: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Write positions.csv at this step.")
    ] = None,
) -> None:
    """Fly the swarm in closed loop with the flight runtime.

    Exits with 1 on a collision, a broken error limit or a full wheel.
    """
    from ground._model import load_scenario
    from ground._support import REPORT_NAME, require_writable
    from hil._simulation import simulate

    loaded = load_scenario(scenario)
    require_writable(out)
    with progress_bar() as progress:
        result = simulate(
            loaded,
            orbits=orbits,
            control=not no_control,
            progress=progress,
            threads=threads,
            record_every_s=record_every,
        )
    result.write(out, report=not no_report, figures=figures)
    show_report(result._headline())
    say(f"Results: {out}" if no_report else f"Report: {out / REPORT_NAME}")
    raise typer.Exit(0 if result.verdict == "pass" else 1)
