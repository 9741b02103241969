"""What earlier runs left in an output folder: measurements, which are kept, and half-staged files, which are not."""

import json
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

SUMMARY_NAME = "summary.json"
TRANSCRIPT_NAME = "transcript.log"
SAMPLES_PATTERN = "samples_sat_*.csv"
OPTIONAL_PATTERNS = ("figures/*", "positions.csv")
STAGING_PREFIX = ".emff-"
_EARLIER_NAME = "earlier"
# The summary goes first, so that its verdict never stands beside half of its evidence.
_RECORD_PATTERNS = (SUMMARY_NAME, "report.html", TRANSCRIPT_NAME, SAMPLES_PATTERN)
_MEASURING_COMMANDS = ("bench", "check")


def holds_measurement(folder: Path) -> bool:
    return _summary_value(folder, "command") in _MEASURING_COMMANDS


def is_emulated_record(path: Path) -> bool:
    """Whether a file holds the samples of a bench run that was emulated."""
    return path.match(SAMPLES_PATTERN) and _summary_value(path.parent, "emulated") is True


def optional_files(folder: Path) -> list[Path]:
    """The figures and positions that the folder's summary lists. Any other file of such a name is the user's own."""
    listed = _summary_value(folder, "optional_files")
    paths = [path for pattern in OPTIONAL_PATTERNS for path in folder.glob(pattern)]
    return [path for path in paths if isinstance(listed, list) and path.relative_to(folder).as_posix() in listed]


def set_aside(folder: Path) -> str | None:
    """Move a folder's record into a new subfolder, named for its time. Returns a sentence that says where."""
    paths = [path for pattern in _RECORD_PATTERNS for path in sorted(folder.glob(pattern)) if path.is_file()]
    if not paths:
        return None
    stamp = time.strftime("%Y-%m-%d_%H-%M-%S", time.localtime(paths[0].stat().st_mtime))
    places = (folder / _EARLIER_NAME / (stamp if number == 1 else f"{stamp}_{number}") for number in count(1))
    place = next(place for place in places if not place.exists())
    place.mkdir(parents=True)
    paths += optional_files(folder)

    def move() -> None:
        for path in paths:
            if path.exists():
                (place / path.relative_to(folder)).parent.mkdir(exist_ok=True)
                shutil.move(path, place / path.relative_to(folder))

    despite_interrupts(move)
    return f"The earlier record was moved to {place}."


def sweep_staging(folder: Path) -> None:
    """Remove what runs that were killed had staged. A living run claims its staging folder before it fills it."""
    for path in folder.glob(f"{STAGING_PREFIX}*"):
        with suppress(OSError):
            if any(path.iterdir()):
                with claim(path) as is_ours:
                    if is_ours:
                        shutil.rmtree(path)


@contextmanager
def claim(folder: Path) -> Iterator[bool | None]:
    """Hold a folder until the block or the process ends. False if another holds it; None if the system cannot tell."""
    is_ours = None
    with ExitStack() as held:
        if sys.platform != "win32":
            import fcntl

            try:
                descriptor = os.open(folder, os.O_RDONLY)
                held.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                is_ours = True
            except OSError as error:
                is_ours = False if isinstance(error, BlockingIOError) else None
        yield is_ours


def despite_interrupts(work: Callable[[], None]) -> None:
    """Finish work that is safe to repeat, and only then let Ctrl-C or a signal through."""
    try:
        work()
    except (KeyboardInterrupt, SystemExit):
        despite_interrupts(work)
        raise


def _summary_value(folder: Path, key: str) -> object:
    try:
        return json.loads((folder / SUMMARY_NAME).read_bytes())[key]
    except (OSError, ValueError, LookupError, TypeError):
        return None
