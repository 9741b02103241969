from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from emff._commands._figures import Figures
from emff._commands._verdict import announce, leave
from emff._console import progress_bar, warn
from emff._interrupts import ending


def command(
    bench: Annotated[Path, typer.Argument(metavar="BENCH.toml", help="The bench file.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the record goes.")] = Path("out/bench"),
    figures: Figures = None,
) -> None:
    """Drive coils, measure them and give a verdict."""
    from ground._support import HardwareError
    from hil._bench import Console, conduct
    from hil._verdict import BenchResult

    def announce_without_bar(result: BenchResult) -> None:
        ending.set()  # Whether the outputs are at zero is still to be said.
        bar.close()
        announce(result)

    try:
        with ExitStack() as bar:
            console = Console(bar.enter_context(progress_bar()), partial(warn, label="note"), announce_without_bar)
            result = conduct(bench, out, {}, console, figures)
    except (HardwareError, KeyboardInterrupt, SystemExit) as error:
        for note in getattr(error, "__notes__", ()):
            warn(note, label="stopped")
        raise
    leave(result, out)
