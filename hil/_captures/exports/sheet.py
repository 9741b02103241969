"""Delimited text as cells and numbers, whichever separator and decimal mark it was saved with."""

import csv
import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from flight._internal import FloatArray
from ground._support import InputError, TextLines, as_western

_SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", _SPACES)
_SAMPLE_LINES = 60
_MAX_HEADER_ROWS = 500
_PROBE_ROWS = 200
_CHUNK_ROWS = 8192
_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d+|\.)?|[.,]\d+)([eE][-+−]?\d+)?")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([,.'\u2019 \u00a0\u202f])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_THOUSANDS_CURE = "Save the file with one decimal mark and no thousands separators."
_NO_READING = {"", "nan", "n/a", "#n/a", "na", "null", "-", "---"}
_OVER_RANGE = {"∞", "inf", "infinity"}
_OVER_RANGE_MARKER = 9.9e37  # What SCPI instruments write for a reading they could not take.

# By column, for cells that are text. A ValueError reads on from the line's number.
CellReaders = Mapping[int, Callable[[str], float]]


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_reading(cell: str) -> bool:
    """A number, or an instrument's word for one that it could not give."""
    return is_number(cell) or (cell != "" and cell.lower().lstrip("+-−") in _OVER_RANGE | _NO_READING)


class Sheet:
    """The lines of one file. Rows count from 0 here, and lines from 1 in messages."""

    def __init__(self, path: Path, lines: TextLines, separator: str | None = None) -> None:
        self.path = path
        self.lines = lines
        self._probed: tuple[range, list[tuple[int, list[str]]]] = range(0), []
        sample = [line for line in lines[-50 * _SAMPLE_LINES :] if re.search(r"\d", line)][-_SAMPLE_LINES:]
        self._hint = re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)  # A hint that Excel reads and writes.
        separator = separator or (self._hint[1] if self._hint else None)
        self.separator = separator or max(_SEPARATORS, key=lambda candidate: _fit(sample, candidate))
        numbers = [cell for line in sample for cell in _split(line, self.separator) if is_number(cell)]
        self.decimal_comma = any("," in cell for cell in numbers)

    def cells(self, row: int) -> list[str]:
        return [""] if self._hint and not row else _split(self.lines[row], self.separator)

    @cached_property
    def top(self) -> list[list[str]]:
        """The cells of as many rows as a header may have."""
        return [self.cells(row) for row in range(min(len(self.lines), _MAX_HEADER_ROWS))]

    @property
    def first(self) -> list[str]:
        """The first row that holds anything."""
        return next((cells for cells in self.top if any(cells)), [""])

    def row_of(self, *keys: str) -> int | None:
        """The first row of the header that begins with one of these lower-case names."""
        return next((row for row, cells in enumerate(self.top) if _key(cell_at(cells, 0)) in keys), None)

    def setting(self, *keys: str) -> list[str]:
        """The values in that row. Some makers repeat the name before each channel's."""
        row = self.row_of(*keys)
        return [] if row is None else [cell for cell in self.top[row] if cell and _key(cell) not in keys]

    def probes(self, start: int, stop: int | None = None) -> list[tuple[int, list[str]]]:
        """Rows spread through the file, with their cells."""
        rows = range(len(self.lines))[start:stop]
        if self._probed[0] != rows:  # Kept, since each may cost the reading of a block.
            self._probed = rows, [(row, self.cells(row)) for row in rows[:: max(len(rows) // _PROBE_ROWS, 1) | 1]]
        return self._probed[1]

    def refuse_thousands(self, start: int) -> None:
        """Before 1,051.79 is taken for a note, or 1,051 among numbers such as 998 for a little over one."""
        probes = self.probes(start)
        for column in range(max((len(cells) for _, cells in probes), default=0)):
            own = [(row, cell) for row, cells in probes if (cell := cell_at(cells, column))]
            grouped = [(row, cell) for row, cell in own if _GROUPED.fullmatch(cell)]
            whole = [digits for _, cell in own if (digits := cell.lstrip("+-−")).isdecimal()]
            doubtful = (
                len(grouped) + len(whole) == len(own)
                and max(map(len, whole), default=0) == 3
                and all(len(cell.lstrip("+-−")) < 7 for _, cell in grouped)
            )
            for row, cell in grouped:
                if not is_number(cell) or (doubtful and ("," in cell or self.separator == ";")):
                    raise self.error(f"has {cell!r}, which has a thousands mark. {_THOUSANDS_CURE}", row)

    def error(self, problem: str, row: int | None = None) -> InputError:
        return InputError(f"{self.path}: {'' if row is None else f'line {row + 1} '}{problem}")

    def number(self, cell: str, row: int) -> float:
        """NaN for a missing reading, infinity for one over range."""
        if is_number(cell):
            if ("." if self.decimal_comma else ",") in cell:
                raise self.error(
                    f"has {cell!r}, but other cells use a decimal {'comma' if self.decimal_comma else 'point'}. "
                    + _THOUSANDS_CURE,
                    row,
                )
            return float(cell.replace(",", ".").replace("−", "-"))
        if _GROUPED.fullmatch(cell):
            raise self.error(f"has {cell!r}, which has a thousands mark. {_THOUSANDS_CURE}", row)
        if cell and not is_reading(cell):
            raise self.error(f"has {cell[:40]!r} where a number belongs. Mend the cell, or export the file again.", row)
        return math.inf if cell.lower().lstrip("+-−") in _OVER_RANGE else math.nan

    def numbers(self, rows: Sequence[int], columns: Sequence[int], readers: CellReaders | None = None) -> FloatArray:
        """Shape (rows, columns), with each column contiguous. `rows` rise."""
        table, readers = np.empty((len(rows), len(columns)), order="F"), readers or {}
        for start in range(0, len(rows), _CHUNK_ROWS):
            chunk = rows[start : start + _CHUNK_ROWS]
            first, lines = chunk[0], self.lines[chunk[0] : chunk[-1] + 1]
            try:
                values = self._plain_numbers([lines[row - first] for row in chunk], columns, readers)
            except ValueError:
                values = np.array([self._row_numbers(row, lines[row - first], columns, readers) for row in chunk])
            values[np.abs(values) >= _OVER_RANGE_MARKER] = math.inf
            table[start : start + len(chunk)] = values
        return table

    def _plain_numbers(self, lines: list[str], columns: Sequence[int], readers: CellReaders) -> FloatArray:
        """numpy's parser: ten times quicker, but it knows no empty cell and cannot say what is wrong."""
        if self.decimal_comma:
            if self.separator == "," or any("." in line for line in lines):
                raise ValueError
            lines = [line.replace(",", ".") for line in lines]
        delimiter = None if self.separator == _SPACES else self.separator
        converters: dict[int | str, Callable[[str], float]] = dict(readers.items())
        values = np.loadtxt(
            lines, delimiter=delimiter, usecols=columns, converters=converters, comments=None, quotechar='"', ndmin=2
        )
        return values.reshape(len(lines), len(columns))  # It fails where an open quote has joined lines.

    def _row_numbers(self, row: int, line: str, columns: Sequence[int], readers: CellReaders) -> list[float]:
        cells = _split(line, self.separator)
        try:
            texts = {column: read(cell_at(cells, column)) for column, read in readers.items()}
        except ValueError as fault:
            raise self.error(str(fault), row) from None
        return [texts[column] if column in texts else self.number(cell_at(cells, column), row) for column in columns]


def cell_at(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _key(cell: str) -> str:
    return cell.strip(" \t:").lower()


def _split(line: str, separator: str) -> list[str]:
    if not line.isascii():
        line = as_western(line)
    if separator == _SPACES:
        # A bracketed unit belongs to the title before it.
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^\s(\[]+\s*[(\[][^)\]]*[)\]]|\S+', line)]
    if '"' not in line or len(line) >= csv.field_size_limit():
        return [cell.strip() for cell in line.split(separator)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def _fit(sample: list[str], separator: str) -> tuple[float, int]:
    """How well a separator turns the lines into numbers."""
    cells = [cell for line in sample for cell in _split(line, separator) if cell]
    numbers = sum(is_reading(cell) or _GROUPED.fullmatch(cell) is not None for cell in cells)
    return numbers / max(len(cells), 1), numbers
