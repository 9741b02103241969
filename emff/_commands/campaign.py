from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emff._commands._figures import Figures
from emff._console import progress_bar, say, show_report, warn

if TYPE_CHECKING:
    from ground._model import Scenario


def command(
    scenario: Annotated[Path, typer.Argument(help="The scenario file.")],
    runs: Annotated[int, typer.Option(help="How many simulations. Those already in the folder are kept.")] = 20,
    orbits: Annotated[float, typer.Option(help="How long each flies; fractions are allowed.")] = 1.0,
    out: Annotated[Path, typer.Option(help="The folder for the results.")] = Path("out/campaign"),
    workers: Annotated[int | None, typer.Option(help="Local processes. [default and most: one a core]")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Fly on this Dask scheduler.")] = None,
    replay: Annotated[
        int | None, typer.Option(metavar="RUN", help="Only fly this recorded run again, with its own report.")
    ] = None,
    figures: Figures = None,
) -> None:
    """Run seeded simulations and report percentiles.

    The same command resumes an interrupted campaign. Exits with 1 if any run fails.
    """
    from ground._model import load_scenario
    from ground._support import REPORT_NAME
    from hil._simulation import campaign

    loaded = load_scenario(scenario)
    if replay is not None:
        raise typer.Exit(_replay(loaded, out, replay, figures))
    try:
        with progress_bar() as progress:
            result = campaign(
                loaded, out, runs=runs, orbits=orbits, workers=workers, scheduler=scheduler, progress=progress
            )
    except KeyboardInterrupt:
        warn("the finished runs are kept, and the same command resumes.", label="interrupted")
        raise
    result.write(out, figures=figures)
    show_report(result._headline())
    say(f"Report: {out / REPORT_NAME}")
    raise typer.Exit(0 if result.verdict == "pass" else 1)


def _replay(scenario: "Scenario", out: Path, run: int, figures: str | None) -> int:
    from ground._support import REPORT_NAME
    from hil._simulation import matches_record, other_release, replay

    with progress_bar() as progress:
        result = replay(scenario, out, run, progress=progress)
    folder = out / f"replay_{run}"
    result.write(folder, figures=figures)
    show_report(result._headline())
    release = other_release(out)
    same = bool(release) or matches_record(result, out, run)
    if release:
        warn(f"run {run} was recorded by emff {release}. These are the same draws, flown by this release's controller.")
    elif same:
        say(f"Run {run} gave its recorded figures, to the bit.")
    else:
        warn(f"run {run} differs from its record. Was it flown by another numpy or kind of processor?")
    say(f"Report: {folder / REPORT_NAME}")
    return 0 if same and result.verdict == "pass" else 1
