"""The entry point: commands, and the exit status of each kind of error."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from emff._commands import (
    bench,
    campaign,
    capture,
    check,
    demo,
    design,
    emulate,
    hold,
    init,
    inspect,
    pair,
    simulate,
    sweep,
    tables,
)
from emff._console import say, warn
from emff._interrupts import until_ending

EXIT_BAD_INPUT = 2
EXIT_HARDWARE_FAULT = 3

# Plain help: rich's takes longer to import than the whole answer may.
app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
_SWARM_COMMANDS = (demo, init, design, sweep, tables, inspect, simulate, campaign)
for _module in (*_SWARM_COMMANDS, pair, bench, hold, emulate, capture, check):
    _summary = str(_module.command.__doc__).partition("\n")[0]  # Given explicitly, it is wrapped and not cut.
    app.command(_module.__name__.rpartition(".")[2], short_help=_summary)(_module.command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"emff {version('emff')}")
        raise typer.Exit


@app.callback(epilog="Exit status: 0 done or passed; 1 a limit or check failed; 2 bad input; 3 a hardware fault.")
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Design, fly and bench-test satellite swarms that hold formation with magnetorquers. Start with: emff demo"""


def main() -> None:
    # Our matrices are small, so idle BLAS threads only take time from the one that works.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing and plotting make many objects and little garbage, and none is worth collecting at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A legacy console lacks µ and Ω.
    with until_ending():
        run(sys.argv[1:])


def run(arguments: Sequence[str]) -> None:
    try:
        app(args=arguments, prog_name="emff")
    except (ValueError, RuntimeError) as error:
        status = _exit_status(error)
        if status is None:
            raise
        warn(str(error), label="error")
        sys.exit(status)


def _exit_status(error: Exception) -> int | None:
    from flight import TableError
    from ground._support import HardwareError, InputError

    if isinstance(error, InputError | TableError):
        return EXIT_BAD_INPUT
    return EXIT_HARDWARE_FAULT if isinstance(error, HardwareError) else None
