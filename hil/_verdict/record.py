"""The files of a measurement, saved as it is made. No failure of the disk reaches the run, or costs another file."""

import io
import os
import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self

import numpy as np

from ground._support import SAMPLES_PATTERN, TRANSCRIPT_NAME, InputError, recording_in, require_figure_kind, set_aside
from hil._verdict.command import AXES
from hil._verdict.recording import Recording

_SAVE_S = 0.05
_SYNC_S = 1.0


class Record:
    """A thread of its own does the writing, so a slow disk never holds up a driver."""

    def __init__(self, folder: str | os.PathLike[str], figures: str | None = None) -> None:
        require_figure_kind(figures)
        self.folder, self.figures = Path(folder), figures
        self.is_open = False
        self.earlier: str | None = None  # says where the folder's last record went
        self._losses: dict[str, str] = {}
        self._arrived: queue.SimpleQueue[str | tuple[float, Recording]] = queue.SimpleQueue()
        self._files: dict[str, _GrowingFile] = {}
        self._held = ExitStack()
        self._ended = threading.Event()
        self._writer = threading.Thread(target=self._keep_saving, name="record", daemon=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._held:
            self.end_samples()

    def open(self) -> None:
        """Take the folder, and move its earlier record aside. Raises InputError."""
        with ExitStack() as held:
            held.enter_context(recording_in(self.folder))
            self.earlier = set_aside(self.folder)
            self._held = held.pop_all()
        self.is_open = True
        self._writer.start()

    def add_samples(self, orbit_time_s: float, recording: Recording) -> None:
        """From any thread, like `add_transcript`."""
        self._arrived.put((orbit_time_s, recording))

    def add_transcript(self, line: str) -> None:
        self._arrived.put(line)

    def end_samples(self) -> None:
        """Wait until all that has arrived is on the disk, or has failed to fit."""
        self._ended.set()
        if self.is_open:
            self._writer.join()

    def put(self, name: str, make: Callable[[], str], *, is_owed: bool = True) -> bool:
        """Write a file whole or not at all. If one that is owed fails, `shortfall` says why."""
        staged = self.folder / f".{name}.part"
        with self.noting_loss(name) if is_owed else suppress(Exception):
            try:
                with staged.open("wb") as file:
                    file.write(make().encode("utf-8", "replace"))
                    file.flush()
                    os.fsync(file.fileno())
                staged.replace(self.folder / name)
            finally:
                staged.unlink(missing_ok=True)
            return True
        return False

    def remove(self, name: str) -> None:
        with suppress(OSError):
            (self.folder / name).unlink()

    @property
    def shortfall(self) -> str | None:
        """A sentence on what could not be saved."""
        losses = "; ".join(f"{name} ({why})" for name, why in self._losses.items())
        return f"The record in {self.folder} is incomplete. Not saved in full: {losses}." if losses else None

    def _keep_saving(self) -> None:
        sync_s = time.monotonic() + _SYNC_S
        while not self._ended.wait(_SAVE_S):
            self._take_arrivals()
            if is_due := time.monotonic() > sync_s:
                sync_s = time.monotonic() + _SYNC_S
            for file in self._files.values():
                with suppress(OSError):  # What did not fit is kept, and there may be room later.
                    file.save(sync=is_due)
        self._take_arrivals()
        for name, file in self._files.items():
            with self.noting_loss(name):
                file.close()

    def _take_arrivals(self) -> None:
        for _ in range(self._arrived.qsize()):
            arrival = self._arrived.get()
            if isinstance(arrival, str):
                self._file(TRANSCRIPT_NAME, "").add(arrival)
                continue
            name = _samples_name(arrival[1])
            with self.noting_loss(name):
                titles, rows = _sample_rows(*arrival)
                self._file(name, titles).add(rows)

    def _file(self, name: str, heading: str) -> "_GrowingFile":
        if name not in self._files:
            self._files[name] = _GrowingFile(self.folder / name)
            self._files[name].add(heading)
        return self._files[name]

    @contextmanager
    def noting_loss(self, name: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._losses[name] = str(error)
        except Exception as error:  # Even a bug of ours must cost only this file.
            self._losses[name] = (isinstance(error, OSError) and error.strerror) or repr(error)


class _GrowingFile:
    """Lines of text. On a full disk it ends with the last whole one."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: io.FileIO | None = None
        self._unsaved = bytearray()
        self._whole_bytes = 0

    def add(self, lines: str) -> None:
        self._unsaved += lines.encode("utf-8", "replace")

    def save(self, *, sync: bool) -> None:
        self._file = file = self._file or io.FileIO(self._path, "x")
        while self._unsaved:
            written = file.write(self._unsaved)
            if (end := self._unsaved.rfind(b"\n", 0, written)) >= 0:
                self._whole_bytes = file.tell() - written + end + 1
            del self._unsaved[:written]
        if sync:
            os.fsync(file.fileno())

    def close(self) -> None:
        try:
            self.save(sync=True)
        finally:
            if self._file is not None:
                with self._file:
                    self._file.truncate(self._whole_bytes)


def _samples_name(recording: Recording) -> str:
    a, b = recording.command.satellite
    return SAMPLES_PATTERN.replace("*", f"{a}_{b}_{''.join(AXES[axis] for axis in recording.axes)}")


def _sample_rows(orbit_time_s: float, recording: Recording) -> tuple[str, str]:
    """The line of titles, and a line for each sample."""
    time_s = recording.time_s
    columns = {"orbit_time_s": np.full(len(time_s), orbit_time_s), "time_s": time_s}
    with np.errstate(invalid="ignore"):  # A driver's time stamps may be anything.
        commanded_a = recording.commanded_at(time_s)
    for column, axis in enumerate(AXES[axis] for axis in recording.axes):
        volts = recording.voltage_v[column]
        columns[f"{axis}_commanded_a"] = commanded_a[:, column]
        columns[f"{axis}_measured_a"] = recording.current_a[:, column]
        columns[f"{axis}_measured_v"] = np.full(len(time_s), np.nan) if volts is None else volts
    row = ",".join(["%.9g"] * len(columns)) + "\n"
    return ",".join(columns) + "\n", row * len(time_s) % tuple(np.column_stack([*columns.values()]).ravel().tolist())
