"""What every layout yields, and the steps that layouts share to find it."""

import re
from array import array
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from flight._internal import FloatArray
from hil._captures.exports.sheet import CellReaders, Sheet, cell_at, is_number, is_reading
from hil._captures.exports.stamps import is_stamp
from hil._captures.exports.titles import SECONDS, Title, read_title

_MAX_RAGGED_ROWS = 20
_MAX_RAGGED_SHARE = 0.02
_DATE_OR_CLOCK = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|\d{1,2}:\d\d")


@dataclass(frozen=True, eq=False)
class Columns:
    """Times and values are as the file wrote them. Their titles hold the units."""

    titles: list[Title]
    times: FloatArray | None  # None where the file has readings alone
    values: FloatArray
    rows: Sequence[int]
    clock: Title = SECONDS
    assumptions: Sequence[str] = ()  # those that no title holds
    is_stamped: bool = False  # the times are a wall clock's, which may be too coarse for the samples


def read_columns(
    sheet: Sheet,
    start: int,
    channels: Mapping[int, Title],
    clocks: Sequence[int] = (),
    clock: Title = SECONDS,
    readers: CellReaders | None = None,
) -> Columns:
    """The samples from row `start` on. `clocks` are the columns of times, which must agree."""
    every = sample_rows(sheet, start, len(sheet.lines))
    if not channels:
        raise sheet.error("needs a time column and a channel with readings. Export the whole record.")
    rows, blank = _trimmed(sheet, every, [*clocks, *channels][0], list(channels))
    table = sheet.numbers(rows, [*clocks, *channels], readers)
    times = one_clock(sheet, table[:, : len(clocks)], rows) if clocks else None
    left_out = [f"{blank} rows without readings are left out at its ends."] if blank > _MAX_RAGGED_ROWS else []
    return Columns(list(channels.values()), times, table[:, len(clocks) :], rows, clock, left_out)


def one_clock(sheet: Sheet, times: FloatArray, rows: Sequence[int]) -> FloatArray:
    """The first of several columns of times."""
    # A skew under a hundredth of a step is the rounding of the text.
    with np.errstate(invalid="ignore"):
        if any(np.abs(other - times[:, 0]).max() > 0.01 * np.ptp(times[:, 0]) / len(rows) for other in times.T[1:]):
            raise sheet.error("starts channels that are sampled at different times. Record them on one clock.", rows[0])
    return times[:, 0]


def first_data_row(sheet: Sheet) -> int:
    """A header may hold a short table of its own, such as a list of events, with other columns than the samples'."""
    rows = [[cell for cell in cells if cell] for cells in sheet.top]
    samples = (
        [
            row
            for row, words in enumerate(rows)
            if _is_sample(words)
            or (len(words) == 1 and is_number(words[0]) and len(sheet.top[row]) > 1)  # A time with no readings yet.
            or (_is_dated(words) and _is_dated(next(filter(None, rows[row + 1 :]), [])))
        ]
        or [row for row, words in enumerate(rows) if len(words) == 1 and is_number(words[0])]
    )
    if not samples:
        raise sheet.error("has no rows with a time and a reading. Export the waveform as CSV.")
    start = samples[0]
    for before, row in pairwise(samples):
        titles = [words for words in rows[before + 1 : row] if len(words) > 1 and not any(map(_is_value, words))]
        if not titles or len(sheet.lines) - row <= before - start:
            continue
        if _kinds(rows[row]) != _kinds(rows[before]) or (_names_time(titles) and not _names_time(rows[:start])):
            start = row
    return start


def sample_rows(sheet: Sheet, start: int, stop: int) -> Sequence[int]:
    """The rows that are neither blank nor a comment."""
    padding = sheet.separator + ' \t"\u00a0'
    # A row that starts like a number is settled by the first test, which is far cheaper.
    lines = enumerate(sheet.lines.between(start, stop), start)
    rows = array("i", (row for row, line in lines if "-" <= line < ":" or line.lstrip(padding)[:1] not in ("", "#")))
    return range(rows[0], rows[-1] + 1) if rows and rows[-1] - rows[0] < len(rows) else rows


def filled_columns(sheet: Sheet, start: int, stop: int | None = None) -> list[int]:
    """The columns that hold readings. The rest are padding or notes."""
    return columns_of(sheet, start, is_reading, stop)


def columns_of(sheet: Sheet, start: int, is_of_kind: Callable[[str], bool], stop: int | None = None) -> list[int]:
    """The columns in which most cells are of one kind, judged on rows spread through the file."""
    probes = [cells for _, cells in sheet.probes(start, stop) if not cell_at(cells, 0).startswith("#")]
    found = []
    for column in range(max(map(len, probes), default=0)):
        cells = [cell for probe in probes if (cell := cell_at(probe, column))]
        if 2 * sum(map(is_of_kind, cells)) > len(cells):
            found.append(column)
    return found


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def _names_time(rows: list[list[str]]) -> bool:
    return any(read_title(word).is_time for words in rows for word in words)


def _kinds(words: list[str]) -> list[bool]:
    return list(map(is_reading, words))


def _is_sample(words: list[str]) -> bool:
    if len(words) < 2 or not is_reading(words[0]):
        return False
    return sum(map(is_reading, words)) >= 2 and any(map(is_number, words))


def _is_dated(words: list[str]) -> bool:
    if len(words) < 2 or not any(map(is_number, words)):
        return False
    return _DATE_OR_CLOCK.match(words[0]) is not None or any(map(is_stamp, words))


def _trimmed(sheet: Sheet, rows: Sequence[int], lead: int, channels: list[int]) -> tuple[Sequence[int], int]:
    """Without a footer and ragged ends, and how many rows of those ends held no reading at all.

    Only a few rows that lack just some channels go: a channel that stops early must stay to be seen.
    """

    def readings(place: int) -> int:
        cells = sheet.cells(rows[place])
        return sum(bool(cell_at(cells, column)) for column in channels)

    def kept(places: range) -> range:
        ragged = _MAX_RAGGED_ROWS + int(_MAX_RAGGED_SHARE * len(places))
        places = places[next((n for n, place in enumerate(places) if readings(place)), len(places)) :]
        return places[next((n for n, place in enumerate(places[:ragged]) if readings(place) == len(channels)), 0) :]

    stop = len(rows)
    while stop > max(len(rows) - _MAX_RAGGED_ROWS, 0) and not _is_value(cell_at(sheet.cells(rows[stop - 1]), lead)):
        stop -= 1
    places = kept(kept(range(stop))[::-1])[::-1]
    if len(places) < 2:
        raise sheet.error("has fewer than two whole rows of samples. Export the whole record.")
    return rows[places[0] : places[-1] + 1], stop - len(places)
