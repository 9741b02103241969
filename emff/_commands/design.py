"""emff design: size a swarm."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from emff._commands._figures import Figures
from emff._console import progress_bar, say, show_report


class _Solver(StrEnum):
    KERNEL = "kernel"
    CVXPY = "cvxpy"


def command(
    scenario: Annotated[Path, typer.Argument(help="The scenario file.")],
    out: Annotated[Path, typer.Option(help="Folder for the results.")] = Path("out/design"),
    solver: Annotated[
        _Solver, typer.Option(case_sensitive=False, help="cvxpy solves the paper's SDP: the same figures, slowly.")
    ] = _Solver.KERNEL,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no report.html, for scripts.")] = False,
    figures: Figures = None,
    fly: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Check the prediction by N flights; 0 never flies. By default, only a doubt is flown."
        ),
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 on an unproven design too.")] = False,
) -> None:
    """Find a swarm's power, coil and wheel loads, and check them against its limits."""
    from ground._design import design, is_in_doubt
    from ground._model import load_scenario
    from ground._support import REPORT_NAME, require_writable

    loaded = load_scenario(scenario)
    require_writable(out)
    with progress_bar() as progress:
        result = design(loaded, solver=solver.value, progress=progress)
        if is_in_doubt(result) if fly is None else fly:
            from hil._simulation import fly_design

            result = fly_design(result, fly, progress=progress)
        progress("Writing the results", 0)
        result.write(out, report=not no_report, figures=figures)
    show_report(result._headline())
    say(f"Results: {out}" if no_report else f"Report: {out / REPORT_NAME}")
    if not result.feasible or (strict and result.verdict == "unproven"):
        raise typer.Exit(1)
