"""LabVIEW measurement files (.lvm): a file header, then segments that each have a header of their own."""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from flight._internal import FloatArray
from hil._captures.exports.columns import Columns, filled_columns, one_clock, sample_rows
from hil._captures.exports.sheet import Sheet, cell_at, is_number
from hil._captures.exports.titles import SECONDS, Title, read_title

_TIME_TITLE = "X_Value"
_HEADER_LINE = re.compile(r'"?[A-Za-z*]')


def read(sheet: Sheet) -> Columns | None:
    if not sheet.lines[0].lstrip('"').startswith("LabVIEW Measurement"):
        return None
    declared = re.search(r'^"?Separator"?(.)', "\n".join(sheet.lines[:30]), re.MULTILINE)
    sheet = Sheet(sheet.path, sheet.lines, declared[1] if declared else "\t")
    segments = list(_segments(sheet))
    if not segments:
        raise sheet.error("has no samples under its header. Export the whole record.")
    first = _read_segment(sheet, *segments[0])
    if len(segments) == 1:
        return first
    rows = array("i", chain.from_iterable(own for _, own in segments))
    times, values, start = np.empty(len(rows)), np.empty((len(rows), len(first.titles)), order="F"), 0
    for segment in chain([first], (_read_segment(sheet, *later) for later in segments[1:])):
        if segment.titles != first.titles:
            raise sheet.error("starts a segment with other channels. Keep one set of channels.", segment.rows[0])
        own = slice(start, start := start + len(segment.rows))
        times[own], values[own] = segment.times, segment.values
    return Columns(first.titles, times, values, rows, first.clock)


def _segments(sheet: Sheet) -> Iterator[tuple[dict[str, list[str]], Sequence[int]]]:
    """Each run of samples, with the header lines in force there by their first cell."""
    header: dict[str, list[str]] = {}
    marks = [row for row, line in enumerate(sheet.lines) if _HEADER_LINE.match(line)]
    for mark, following in zip(marks, [*marks[1:], len(sheet.lines)], strict=True):
        cells = sheet.cells(mark)
        header[cells[0]] = cells
        if cells[0] == _TIME_TITLE and (rows := sample_rows(sheet, mark + 1, following)):
            yield dict(header), rows


def _read_segment(sheet: Sheet, header: dict[str, list[str]], rows: Sequence[int]) -> Columns:
    names = header[_TIME_TITLE]
    filled = filled_columns(sheet, rows[0], rows[-1] + 1)
    channels = [column for column in filled if cell_at(names, column) not in (_TIME_TITLE, "Comment", "")]
    clocks = [column for column in filled if cell_at(names, column) == _TIME_TITLE]
    if not channels:
        raise sheet.error("has no channel with readings. Export the whole record.", rows[0])
    table = sheet.numbers(rows, [*channels, *clocks])
    times = (
        one_clock(sheet, table[:, len(channels) :], rows) if clocks else _declared_times(sheet, header, rows, channels)
    )
    titles = [read_title(names[column], cell_at(header.get("Y_Unit_Label", []), column)) for column in channels]
    dimension = cell_at(header.get("X_Dimension", []), channels[0])
    clock = Title(dimension, "Hz") if dimension.lower() == "frequency" else SECONDS
    return Columns(titles, times, table[:, : len(channels)], rows, clock)


def _declared_times(sheet: Sheet, header: dict[str, list[str]], rows: Sequence[int], channels: list[int]) -> FloatArray:
    cells = [[cell_at(header.get(key, []), column) for column in channels] for key in ("X0", "Delta_X")]
    if not all(map(is_number, cells[0] + cells[1])):
        raise sheet.error("has no time column, and no X0 and Delta_X. Write the file with segment headers.")
    start_s, step_s = np.array([[float(cell.replace(",", ".").replace("−", "-")) for cell in line] for line in cells])
    one_clock(sheet, start_s + np.outer([0, len(rows) - 1], step_s), rows)
    return np.asarray(start_s[0] + step_s[0] * np.arange(len(rows), dtype=float))
