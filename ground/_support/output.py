"""Writing results so that a failed or interrupted run leaves earlier ones whole."""

import csv
import errno
import json
import logging
import math
import os
import shutil
import signal
import threading
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import is_dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ground._support.cores import on_all_cores
from ground._support.digits import csv_rows
from ground._support.errors import InputError
from ground._support.folders import (
    OPTIONAL_PATTERNS,
    STAGING_PREFIX,
    SUMMARY_NAME,
    claim,
    despite_interrupts,
    holds_measurement,
    optional_files,
    set_aside,
    sweep_staging,
)

SUMMARY_FORMAT_VERSION = 1
_CSV_CHUNK_ROWS = 20_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS)
_ENDING_SIGNALS = ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGXCPU", "SIGBREAK")

Column = Sequence[Any] | np.ndarray[Any, Any]


class Output:
    """Files staged beside their folder's present contents."""

    def __init__(self, folder: Path, staging: Path) -> None:
        self.folder = folder
        self._staging = staging
        self._superseded: list[str] = []

    def write_bytes(self, name: str, data: bytes) -> None:
        (self._staging / name).parent.mkdir(exist_ok=True)
        (self._staging / name).write_bytes(data)

    def write_text(self, name: str, text: str) -> None:
        self.write_bytes(name, text.encode("utf-8", "replace"))

    def write_csv(self, name: str, columns: Mapping[str, Column]) -> None:
        """Columns of equal size under their titles. Floats keep nine digits; text never becomes a formula."""
        arrays = [np.asarray(column) for column in columns.values()]
        numeric = all(array.dtype.kind in "fiub" for array in arrays)
        with (self._staging / name).open("w", encoding="utf-8", errors="replace", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(map(_cell, columns))
            if not numeric:
                writer.writerows(zip(*map(_cells, arrays), strict=True))
                return
            file.flush()
            starts = range(0, max((array.size for array in arrays), default=0), _CSV_CHUNK_ROWS)
            # A column may be a broadcast view, far larger than its data. `flat` copies only the slice.
            blocks = ([array.flat[start : start + _CSV_CHUNK_ROWS] for array in arrays] for start in starts)
            for rows in on_all_cores(csv_rows, blocks):
                file.buffer.write(rows)

    def write_summary(self, command: str, inputs: Mapping[str, Any], results: Mapping[str, Any]) -> None:
        """summary.json, with the results at its top level."""
        self.write_text(
            SUMMARY_NAME, summary_text(command, inputs, {**results, "optional_files": self.staged(*OPTIONAL_PATTERNS)})
        )

    def supersede(self, pattern: str) -> None:
        """On success, also remove earlier files that match the glob and were not written again."""
        self._superseded.append(pattern)

    def staged(self, *patterns: str) -> list[str]:
        paths = [path for pattern in patterns for path in self._staging.glob(pattern) if path.is_file()]
        return sorted(path.relative_to(self._staging).as_posix() for path in paths)

    def _commit(self) -> None:
        # The summary goes last, so that a reader who finds it finds the rest.
        names = sorted(self.staged("**/*"), key=lambda name: name == SUMMARY_NAME)
        for name in names:
            if (self.folder / name).is_dir():
                raise InputError(
                    f"{self.folder / name}: is a folder, where a result must go. Move it, or choose another folder."
                )
            try:
                (self.folder / name).parent.mkdir(exist_ok=True)
            except OSError as error:
                raise _unwritable((self.folder / name).parent, error) from None
            with (self._staging / name).open("rb+") as file:
                os.fsync(file.fileno())
        stale = {path for pattern in self._superseded for path in self.folder.glob(pattern)}
        stale.update(optional_files(self.folder) if SUMMARY_NAME in names else ())
        stale -= {self.folder / name for name in names}
        if SUMMARY_NAME in names and holds_measurement(self.folder):
            with recording_in(self.folder):
                logging.getLogger("ground").warning(set_aside(self.folder))
        despite_interrupts(lambda: self._move(names, stale))  # Half a set would pass for a whole one.

    def _move(self, names: list[str], stale: set[Path]) -> None:
        for path in stale:
            path.unlink(missing_ok=True)
        for name in names:
            if (self._staging / name).exists():
                (self._staging / name).replace(self.folder / name)


@contextmanager
def output_folder(path: str | os.PathLike[str]) -> Iterator[Output]:
    """Stage files for a folder, and move them all into it if the block ends well."""
    folder = Path(path)
    staging = folder / f"{STAGING_PREFIX}{uuid.uuid4().hex[:12]}"
    created: list[Path] = []

    def clean_up() -> None:
        shutil.rmtree(staging, ignore_errors=True)
        for parent in created:
            with suppress(OSError):  # It holds results.
                parent.rmdir()

    with _signals_unwind(), ExitStack() as stack:
        stack.callback(despite_interrupts, clean_up)
        try:
            created += [parent for parent in (folder, *folder.parents) if not parent.exists()]
            folder.mkdir(parents=True, exist_ok=True)
            sweep_staging(folder)
            staging.mkdir()
        except OSError as error:
            raise _unwritable(folder, error) from None
        stack.enter_context(claim(staging))
        try:
            output = Output(folder, staging)
            yield output
            output._commit()
        except OSError as error:
            if error.errno in _DISK_FAULTS or str(staging) in str(error.filename):
                raise _unwritable(folder, error) from None
            raise


@contextmanager
def recording_in(folder: Path) -> Iterator[None]:
    """Keep other runs from moving a folder's record. A disk's error within the block becomes an InputError."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with claim(folder) as is_ours:
            if is_ours is False:
                raise InputError(f"{folder}: another run is recording in this folder. Wait, or choose another folder.")
            yield
    except OSError as error:
        raise _unwritable(folder, error) from None


def require_writable(path: str | os.PathLike[str]) -> None:
    """Refuse an output folder before the work that would fill it."""
    with output_folder(path):
        pass


def summary_text(command: str, inputs: Mapping[str, Any], results: Mapping[str, Any]) -> str:
    heading = {"format_version": SUMMARY_FORMAT_VERSION, "version": version("emff"), "command": command}
    return to_json({**heading, **results, "inputs": inputs})


def to_json(value: Any) -> str:
    """Strict JSON: numpy values, dataclasses and paths become plain ones, and what is not finite becomes null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False) + "\n"


@contextmanager
def _signals_unwind() -> Iterator[None]:
    """Signals that would end the process on the spot raise SystemExit instead, so that it cleans up."""

    def unwind(number: int, _frame: object) -> None:
        raise SystemExit(128 + number)

    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)):
                if signal.getsignal(number) == signal.SIG_DFL:
                    restore.callback(signal.signal, number, signal.SIG_DFL)
                    signal.signal(number, unwind)
        yield


def _unwritable(folder: Path, error: OSError) -> InputError:
    reason = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
    return InputError(f"{folder}: cannot write in this folder ({reason}). Choose another folder.")


def _cells(column: np.ndarray[Any, Any]) -> list[Any]:
    if column.dtype.kind not in "fiub":
        return [_cell(value) for value in column.tolist()]
    return csv_rows([column]).decode().split() if len(column) else []


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.9g}"
    if isinstance(value, str) and (value.startswith(_FORMULA_STARTS) or value.lstrip().startswith(_FORMULA_STARTS)):
        return "'" + value
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if is_dataclass(value):
        value = vars(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, os.PathLike) else value
