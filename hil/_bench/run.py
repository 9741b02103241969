"""A bench run from its file to its record, however it ends."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import NamedTuple

from ground._support import HardwareError, InputError, Progress, require_writable, silent
from hil._bench.plan import make_plan
from hil._bench.safety import Halt, HaltedError, Station, tear_down
from hil._bench.session import Session
from hil._bench.signals import signals_request
from hil._instruments import Driver
from hil._verdict import BenchResult, Evidence, Instrument, Record, Verdict, begin_record, conclude, end_record


class Console(NamedTuple):
    """What a run tells its user while it lasts."""

    progress: Progress
    note: Callable[[str], None] = logging.getLogger("hil").warning
    announce: Callable[[BenchResult], None] = lambda result: None  # before the record is finished, which may fail


def run_bench(
    bench: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    drivers: Mapping[str, type[Driver]] | None = None,
    progress: Progress = silent,
    figures: str | None = None,
) -> BenchResult:
    """Drive the coils of a bench file, judge what they carry, and write the record into the folder `out`.

    `drivers` gives your own classes, by the `type` that the file calls them. The result's verdict is "pass" or "fail".
    `figures` ("pdf", "png" or "svg") adds each figure to the record, with its data.
    Samples are saved as they arrive, and a record that is already in `out` moves to a subfolder of `earlier`.
    Bad input raises InputError before any current flows, and leaves `out` alone. Anything else that ends the run
    first zeroes the outputs and writes the record, and is then raised, with the BenchResult as its `result`:
    HardwareError for a fault, an output not confirmed at zero or a record that could not be saved in full,
    KeyboardInterrupt for Ctrl-C, SystemExit for SIGTERM.
    """
    return conduct(bench, out, drivers or {}, Console(progress), figures)


def conduct(
    bench: str | os.PathLike[str],
    out: str | os.PathLike[str],
    drivers: Mapping[str, type[Driver]],
    console: Console,
    figures: str | None = None,
) -> BenchResult:
    require_writable(out)
    plan = make_plan(bench, drivers)
    halt = Halt()
    with signals_request(halt), Record(out, figures) as record:
        session = Session(plan, halt, console.progress, record)

        def begin() -> None:
            begin_record(record, _evidence(session, session.stations))
            if record.earlier:
                with suppress(OSError):
                    console.note(record.earlier)

        unconfirmed = _run_to_zero(session, halt, begin)
        were_live = any(station.was_live for station in session.stations)
        cause = _cause(halt, unconfirmed)
        if isinstance(cause, InputError) and not were_live:
            raise cause
        result = conclude(_evidence(session, unconfirmed), None if cause is None else _interruption(cause))
        try:
            with suppress(OSError):  # The console may be gone.
                console.announce(result)
        finally:
            shortfall = _end(record, result, begin)
    cause = cause or next(iter(halt.causes), None)
    notes = ["All outputs are confirmed at zero."] if were_live and not unconfirmed else []
    if cause is not None:
        notes.append(shortfall or f"The record is in {record.folder}.")
    elif shortfall:
        cause = HardwareError(shortfall)
    else:
        return result
    if notes:
        cause.add_note(" ".join(notes))
    vars(cause)["result"] = result
    raise cause


def _run_to_zero(session: Session, halt: Halt, begin: Callable[[], None]) -> list[Station]:
    with ExitStack() as emulators:
        try:
            session.prepare(emulators)
            begin()
            session.run()
        except HaltedError:
            pass
        except BaseException as error:
            halt.request(error)
        return tear_down(session.stations, halt)


def _end(record: Record, result: BenchResult, begin: Callable[[], None]) -> str | None:
    """Finish the record. Returns a sentence on what is missing from it."""
    try:
        if not record.is_open:
            begin()
    except InputError as error:
        return f"No record was written. {error}"
    end_record(record, result)
    return record.shortfall


def _cause(halt: Halt, unconfirmed: Sequence[Station]) -> BaseException | None:
    first = next(iter(halt.causes), None)
    if not unconfirmed:
        return first
    labels = " and ".join(station.label for station in unconfirmed)
    before = "" if first is None else _interruption(first)[1] + " "
    for station in unconfirmed:
        if station.stop_failure and not before.startswith(station.label):  # Else it repeats the first fault.
            before += f"{station.label} did not stop: {station.stop_failure} "
    error = HardwareError(f"{before}OUTPUT NOT CONFIRMED ZERO on {labels}: switch it off by hand.")
    error.__cause__ = first
    return error


def _interruption(cause: BaseException) -> tuple[Verdict, str]:
    if isinstance(cause, KeyboardInterrupt | SystemExit):
        return "aborted", f"The run was stopped by {'Ctrl-C' if isinstance(cause, KeyboardInterrupt) else 'a signal'}."
    return "error", str(cause) if isinstance(cause, HardwareError | InputError) else repr(cause)


def _evidence(session: Session, unconfirmed: Sequence[Station]) -> Evidence:
    plan = session.plan
    instruments = [
        Instrument(
            label=station.label,
            port=port,
            identity=station.identity,
            output="NOT CONFIRMED ZERO"
            if station in unconfirmed
            else "confirmed zero"
            if station.was_live
            else "never started",
        )
        for station, port in zip(session.stations, session.ports, strict=False)
    ]
    identities = {item.label: item.identity for item in instruments if item.identity is not None}
    emulated = [label for label, identity in identities.items() if identity.emulated]
    warnings = [*plan.warnings]
    warnings += [
        f"{label} has no watchdog: if this computer or the link dies, its coil may stay on."
        for label, identity in identities.items()
        if not identity.watchdog
    ]
    if 0 < len(emulated) < len(identities):
        warnings.append(f"This bench mixes hardware with emulators, so it counts as emulated: {', '.join(emulated)}.")
    return Evidence(
        command="bench",
        inputs={"bench": plan.path, **plan.file.model_dump(exclude_none=True), "duration_s": plan.duration_s},
        emulated=bool(emulated) or any(entry.is_emulated for entry in plan.entries),
        steps=session.steps,
        warnings=warnings,
        instruments=instruments,
        raw=session.raw(),
        transcript=list(session.transcript.lines),
    )
