"""Units that a meter writes in every row: in a column beside the readings, or in their cells."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from ground._support import InputError, as_western
from hil._captures.exports.columns import columns_of
from hil._captures.exports.sheet import Sheet, cell_at
from hil._captures.exports.titles import Title, known_unit

_WITH_UNIT = re.compile(
    r'(?<![\w.])[-+]?\d[\d.]*(?:[eE][-+]?\d+)? ?([^\W\d]+(?: [AD]C)?)(?=\s*(?:[,;\t|"]|$)|\s+[-+\d])'
)
_JUDGED_LINES = 8
_known_unit = cache(known_unit)


class UnitColumn(NamedTuple):
    column: int
    channel: int  # the column of the readings
    title: Title  # theirs, in V or A

    def scale(self, cell: str) -> float:
        """A meter may change its range from one row to the next."""
        unit, scale = _known_unit(cell.strip()) or ("", 1.0)
        if cell.strip() and unit != self.title.unit:
            raise ValueError(f"has the unit {cell[:20]!r} among readings in {self.title.unit}. Export one quantity.")
        return scale if unit else math.nan


def find_unit_columns(
    sheet: Sheet, start: int, channels: Mapping[int, Title], titled: Sequence[Title]
) -> list[UnitColumn]:
    """Columns of volts' or amps' units, titled Unit if any column is titled.

    Each belongs to the channel on its left, or else to the only one that has no unit.
    """
    names = [title.words for title in titled]
    bare = [column for column, title in channels.items() if not (title.unit or title.is_meter_setting)]
    found: dict[int, UnitColumn] = {}
    for unit in "VA":
        for column in _columns_in(sheet, start, unit):
            owners = [column - 1] if column - 1 in bare else bare
            is_titled_so = not titled or re.search(r"\bunits?\b", cell_at(names, column))
            if is_titled_so and len(owners) == 1 and (column - 1 in bare or owners[0] not in found):
                found[owners[0]] = UnitColumn(column, owners[0], Title(channels[owners[0]].name, unit))
    return list(found.values())


def unit_in_cells(sheet: Sheet) -> InputError | None:
    """The refusal of a file whose last rows all have a number with its unit, and not always the same."""
    rows = range(len(sheet.lines))[1:][-_JUDGED_LINES:]
    found = [
        [match[0] for match in _WITH_UNIT.finditer(as_western(sheet.lines[row])) if known_unit(match[1])]
        for row in rows
    ]
    if not all(found) or len(set(map(tuple, found))) < 2:
        return None
    return sheet.error(
        f"has {found[0][0]!r}, a unit in a cell. Leave only numbers there, all in one unit, and put that in the "
        "column's title, as 'CH1 (mV)'.",
        rows[0],
    )


def _columns_in(sheet: Sheet, start: int, unit: str) -> list[int]:
    return columns_of(sheet, start, lambda cell: (known_unit(cell) or ("",))[0] == unit)
