"""Cells that hold a clock time, with or without its date.

A record lasts seconds, so a date is only compared with the one before. Whether its day or its month comes first then
need not be guessed.
"""

import math
import re

import numpy as np

from flight._internal import FloatArray

_DAY_S = 86400.0
_STAMP = re.compile(
    r"(?P<date>(?:.*\d.*?)??)[\[\s]*(?<![\d:.,+])"
    # A spreadsheet shows a time with decimals as minutes and seconds alone.
    r"(?:(?P<hour>[01]?\d|2[0-3]):|(?=\d\d:\d\d[.,]\d+$))(?P<minute>[0-5]\d):(?P<second>[0-5]\d)"
    r"(?:[.,](?P<decimals>\d+)|:(?P<millis>\d{3}))?\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"(?P<zone>\s*(?:[a-z]{1,5})?\s*(?:[-+]\d\d:?\d\d|\d{4})?)\]?",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{1,4}([-/. ])\w{1,3}\1\d{1,4}")
_MAX_LENGTH = 60


def is_stamp(cell: str) -> bool:
    return _match(cell) is not None


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None


class Calendar:
    """Reads cells as seconds since the first midnight, counting each new date as the next day."""

    def __init__(self) -> None:
        self._days: dict[str, int] = {}

    def date_s(self, cell: str) -> float:
        return _DAY_S * self._days.setdefault(cell.strip().replace(",", "."), len(self._days))

    def stamp_s(self, cell: str) -> float:
        """NaN for a cell that is no stamp."""
        if not (match := _match(cell.strip())):
            return math.nan
        date, hour, minute, second, decimals, millis, half, zone = match.groups("")
        hours = int(hour) % 12 + (12 if half in "pP" else 0) if half and hour else int(hour or 0)
        return self.date_s(date + zone) + 3600 * hours + 60 * int(minute) + float(f"{second}.{decimals or millis}")


def carry_past_midnight(time_s: FloatArray) -> int | None:
    """Let times without a date run on, in place. Returns the first place where they leap by half a day or more."""
    for place in np.flatnonzero(np.diff(time_s) < -0.9 * _DAY_S):
        time_s[place + 1 :] += _DAY_S
    leaps = np.diff(time_s) >= _DAY_S / 2
    return int(leaps.argmax()) + 1 if leaps.any() else None


def _match(cell: str) -> re.Match[str] | None:
    return _STAMP.fullmatch(cell) if len(cell) <= _MAX_LENGTH else None
