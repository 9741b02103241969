"""From one export, or one for each channel, to a checked record."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from flight._internal import FloatArray
from ground._support import InputError, open_lines, quantity
from hil._captures.exports.clock import in_seconds, mean_step
from hil._captures.exports.makers import read_maker
from hil._captures.exports.plain import read_plain
from hil._captures.exports.sheet import Sheet
from hil._captures.exports.titles import Title, known_unit, read_title

MAX_CAPTURE_BYTES = 512 * 2**20
_MIN_SHARED = 0.9  # of the longest file's samples
_LAG_PROBES = 2**20

FilePath = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Capture:
    """An analogue record. A missing reading is NaN, and one over range is infinite."""

    paths: tuple[Path, ...]
    channels: tuple[str, ...]
    units: tuple[str, ...]  # "V", "A", another unit as the file wrote it, or "" where it gave none
    time_s: FloatArray  # (samples,), rising
    values: FloatArray  # (samples, channels), in those units
    step_s: float
    skew_s: tuple[float, ...]  # how much later than `time_s` each channel's own file stamps it
    assumptions: tuple[str, ...]  # sentences

    @property
    def source(self) -> str:
        return ", ".join(map(str, self.paths))

    def column(self, name: str, argument: str) -> int:
        return _column(self.source, self.channels, name, argument)


@dataclass(frozen=True, eq=False)
class _Export:
    path: Path
    titles: list[Title]
    time_s: FloatArray
    values: FloatArray
    assumptions: list[str]


def read_capture(
    files: FilePath | Sequence[FilePath],
    *,
    time_unit: str | None = None,
    step_s: float | None = None,
    units: Mapping[str, str] | None = None,
) -> Capture:
    """Read the exports of one acquisition. The keywords give what the files do not state. Raises InputError."""
    paths = [Path(file) for file in ([files] if isinstance(files, str | os.PathLike) else files)]
    if not paths:
        raise InputError("`capture` names no file. Give one, or one for each channel.")
    if repeated := [path for path, count in Counter(map(os.path.realpath, paths)).items() if count > 1]:
        raise InputError(f"{repeated[0]}: is given twice. Give each file once.")
    exports = [_read_export(path, time_unit, step_s) for path in paths]
    source, names = ", ".join(map(str, paths)), _channel_names(exports)
    titles = [title for export in exports for title in export.titles]
    for name, unit in (units or {}).items():
        column = _column(source, names, name, "`units`")
        titles[column] = _with_given_unit(source, names[column], titles[column], unit)
    shared, lags_s = _shared_samples(exports)
    time_s = np.ascontiguousarray(exports[0].time_s[shared[0]])
    parts = [export.values[rows] for export, rows in zip(exports, shared, strict=True)]
    values = np.hstack(parts) if len(parts) > 1 else parts[0]
    values *= [title.scale for title in titles]
    assumptions = [f"{export.path}: {text}" for export in exports for text in export.assumptions]
    assumptions += [
        f"{name} {title.assumed}. If that is wrong, give `units`."
        for name, title in zip(names, titles, strict=True)
        if title.assumed
    ]
    return Capture(
        paths=tuple(paths),
        channels=names,
        units=tuple(title.unit for title in titles),
        time_s=time_s,
        values=values,
        step_s=mean_step(time_s),
        skew_s=tuple(lag_s for export, lag_s in zip(exports, lags_s, strict=True) for _ in export.titles),
        assumptions=tuple(assumptions),
    )


def _read_export(path: Path, time_unit: str | None, step_s: float | None) -> _Export:
    with open_lines(path, max_bytes=MAX_CAPTURE_BYTES) as lines:
        if not lines:
            raise InputError(f"{path}: is empty. Export the record again.")
        sheet = Sheet(path, lines)
        columns = read_maker(sheet) or read_plain(sheet, has_time_unit=bool(time_unit), has_step=step_s is not None)
    if len(columns.values) < 2:
        raise InputError(f"{path}: needs a time column, a channel and two samples. Export the whole record.")
    if all(((own == 0) | (own == 1)).all() for own in columns.values.T) and columns.values.any():
        raise InputError(f"{path}: holds only 0 and 1, so it is a digital export. Export the analogue channels.")
    time_s, assumptions = in_seconds(path, columns, time_unit, step_s)
    return _Export(path, columns.titles, time_s, columns.values, [*columns.assumptions, *assumptions])


def _channel_names(exports: Sequence[_Export]) -> tuple[str, ...]:
    """Where files name their channels alike, the files' own names tell them apart."""
    own = [_distinct([title.name for title in export.titles]) for export in exports]
    if len({name for names in own for name in names}) < sum(map(len, own)):
        stems = [export.path.stem for export in exports]
        labels = stems if len(set(stems)) == len(stems) else [str(export.path) for export in exports]
        own = [
            [label] if len(names) == 1 else [f"{label}:{name}" for name in names]
            for label, names in zip(labels, own, strict=True)
        ]
    return tuple(name for names in own for name in names)


def _distinct(names: list[str]) -> list[str]:
    """A name of its own for each channel, so that a mapping can pick any."""
    distinct: list[str] = []
    for number, given in enumerate(names, start=1):
        name = given or f"CH{number}"
        distinct.append(f"{name}_{number}" if name in distinct else name)
    return distinct


def _column(source: str, channels: Sequence[str], name: str, argument: str) -> int:
    """By its name, in any case, or by its whole title."""
    if name in channels:
        return channels.index(name)
    for wanted in (name.strip(), read_title(name.strip()).name):
        alike = [column for column, known in enumerate(channels) if known.casefold() == wanted.casefold()]
        if len(alike) == 1:
            return alike[0]
    raise InputError(f"{source}: {argument} names {name!r}, which is not a channel. {offer(channels)}")


def offer(channels: Sequence[str]) -> str:
    return f"Its channels are {', '.join(map(repr, channels[:16]))}."


def _with_given_unit(source: str, name: str, title: Title, given: str) -> Title:
    unit, scale = known_unit(given) or ("", 1.0)
    if unit not in ("V", "A"):
        raise InputError(f"`units` gives {name} in {given!r}. Give V, mV, uV, A, mA or uA.")
    if title.unit and not title.assumed and (title.unit, title.scale) != (unit, scale):
        raise InputError(f"{source}: states the unit of {name}, and it is not {given}. Leave it out of `units`.")
    return Title(title.name, unit, scale)


def _shared_samples(exports: Sequence[_Export]) -> tuple[list[slice], list[float]]:
    """The rows of each file that all files hold, and the fraction of a step by which each is later than the first."""
    step_s = mean_step(exports[0].time_s)
    first_s, last_s = max(own.time_s[0] for own in exports), min(own.time_s[-1] for own in exports)
    starts = [int(np.searchsorted(own.time_s, first_s - step_s / 2)) for own in exports]
    count = min(len(own.time_s) - start for own, start in zip(exports, starts, strict=True))
    shared = [slice(start, start + count) for start in starts]
    probes_s = [own.time_s[rows][:: count // _LAG_PROBES + 1] for own, rows in zip(exports, shared, strict=True)]
    lags_s = [own_s - probes_s[0] for own_s in probes_s]
    longest = max(len(own.time_s) for own in exports)
    if last_s <= first_s or count < _MIN_SHARED * longest or any(np.ptp(lag_s) > step_s / 2 for lag_s in lags_s):
        spans = "; ".join(
            f"{own.path} has {len(own.time_s)} samples, {quantity(mean_step(own.time_s), 's')} apart, "
            f"from {quantity(own.time_s[0], 's')}"
            for own in exports
        )
        raise InputError(f"The files are not of one acquisition: {spans}. Stop the scope, then save every channel.")
    return shared, [float(np.median(lag_s)) for lag_s in lags_s]
