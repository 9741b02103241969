"""emff sweep: scaling with the number of satellites."""

from pathlib import Path
from typing import Annotated

import typer

from emff._console import progress_bar, say, show_report


def command(
    scenario: Annotated[Path, typer.Argument(help="The scenario file.")],
    sides: Annotated[str, typer.Option(help="Odd numbers of satellites a side, with commas.")] = "3,5,7,11,21,51,101",
    out: Annotated[Path, typer.Option(help="Folder for the results.")] = Path("out/sweep"),
) -> None:
    """Show how power scales with the number of satellites, at a fixed length and total mass."""
    from ground._design.sweep import sweep
    from ground._design.sweep_report import sweep_headline
    from ground._errors import InputError
    from ground._output import require_writable
    from ground._report import REPORT_NAME
    from ground._scenario import load_scenario

    try:
        numbers = [int(side) for side in sides.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--sides is {sides!r}. Give whole numbers with commas, such as 3,5,11.") from None
    loaded = load_scenario(scenario)
    require_writable(out)
    with progress_bar() as progress:
        result = sweep(loaded, numbers, progress=progress)
        result.write(out)
    show_report(sweep_headline(result))
    say(f"Report: {out / REPORT_NAME}")
