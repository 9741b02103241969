"""emff sweep: scaling with the number of satellites."""

from pathlib import Path
from typing import Annotated

import typer

from emff._commands._figures import Figures
from emff._console import progress_bar, say, show_report


def command(
    scenario: Annotated[Path, typer.Argument(help="The scenario file.")],
    sides: Annotated[
        str | None,
        typer.Option(help="Satellites along the longer side, with commas.  [default: 3,5,7,11,21,51,101, or near]"),
    ] = None,
    out: Annotated[Path, typer.Option(help="Folder for the results.")] = Path("out/sweep"),
    figures: Figures = None,
) -> None:
    """Show how power scales with the number of satellites, at a fixed length and total mass."""
    from ground._design import sweep
    from ground._model import load_scenario
    from ground._support import REPORT_NAME, InputError, require_writable

    try:
        numbers = None if sides is None else [int(side) for side in sides.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--sides is {sides!r}. Give whole numbers with commas, such as 3,5,11.") from None
    loaded = load_scenario(scenario)
    require_writable(out)
    with progress_bar() as progress:
        result = sweep(loaded, numbers, progress=progress)
        result.write(out, figures=figures)
    show_report(result._headline())
    say(f"Report: {out / REPORT_NAME}")
