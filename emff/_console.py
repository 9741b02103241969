"""What the commands print. Results go to standard output; warnings and progress to standard error."""

import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ground._support import Report

_LOG_INTERVAL_S = 5.0
# The library's messages name its arguments in backticks. Here each is the flag that sets it.
_FLAGS = {
    "amps_per_volt": "--amps-per-volt",
    "channels": "--channel",
    "duration_s": "--duration",
    "emulated": "--emulated",
    "faults": "--fault",
    "flights": "--fly",
    "folder": "--out",
    "frequency_tolerance": "--frequency-tolerance",
    "orbits": "--orbits",
    "record_every_s": "--record-every",
    "run": "--replay",
    "runs": "--runs",
    "satellites": "--satellite",
    "scheduler": "--scheduler",
    "sides": "--sides",
    "skew_s": "--skew",
    "step_s": "--step",
    "tables": "--table",
    "threads": "--threads",
    "time_s": "--time",
    "time_unit": "--time-unit",
    "tolerance": "--tolerance",
    "units": "--unit",
    "voltages": "--voltage",
    "workers": "--workers",
}


def say(text: str = "") -> None:
    print(_printable(text), flush=True)


def warn(text: str, *, label: str = "warning") -> None:
    flagged = re.sub(r"`(\w+)`", lambda name: _FLAGS.get(name[1], name[0]), text)
    print(f"{label}: {_printable(flagged)}", file=sys.stderr, flush=True)


def show_report(report: "Report") -> None:
    """The head of a report, as text."""
    from ground._support import head_text

    say(head_text(report))
    for warning in report.warnings:
        warn(warning)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A progress callback: a bar on a terminal, an occasional line in a log."""
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("Starting", total=1.0)
        yield lambda stage, fraction: bar.update(task, description=escape(stage), completed=min(fraction, 0.999))


def _progress_lines() -> Callable[[str, float], None]:
    last_s = time.monotonic()

    def log(stage: str, fraction: float) -> None:
        nonlocal last_s
        if time.monotonic() - last_s >= _LOG_INTERVAL_S:
            last_s = time.monotonic()
            warn(f"{fraction:.0%}", label=stage)

    return log


def _printable(text: str) -> str:
    """Text from a file or an instrument must not reach the terminal as control codes."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
