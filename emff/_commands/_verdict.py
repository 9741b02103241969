"""How `bench` and `check` end: the verdict first, and then the record, which may fail."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from emff._console import say, show_report, warn

if TYPE_CHECKING:
    from hil._verdict import BenchResult


def announce(result: "BenchResult") -> None:
    from hil._verdict import fault_lines, verdict_head

    show_report(verdict_head(result))
    for line in fault_lines(result.faults):
        say(f"  {line}")


def finish(result: "BenchResult", out: Path, figures: str | None) -> None:
    """Announce a result that has no record yet, and write one."""
    from ground._support import HardwareError, InputError
    from hil._verdict import Record, write_record

    try:
        with suppress(OSError):  # The console may be gone.
            announce(result)
    finally:
        try:
            with Record(out, figures) as record:
                write_record(record, result)
        except InputError as error:
            raise HardwareError(str(error)) from None
    if record.earlier:
        warn(record.earlier, label="note")
    if record.shortfall:
        raise HardwareError(record.shortfall)
    leave(result, out)


def leave(result: "BenchResult", out: Path) -> None:
    from ground._support import REPORT_NAME

    say(f"Report: {out / REPORT_NAME}")
    if result.verdict != "pass":
        raise typer.Exit(1)
