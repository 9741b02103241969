"""Which columns of a plain file give its time."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from flight._internal import FloatArray
from hil._captures.exports.columns import Columns, columns_of
from hil._captures.exports.sheet import CellReaders, Sheet
from hil._captures.exports.stamps import Calendar, carry_past_midnight, is_date, is_stamp
from hil._captures.exports.titles import SECONDS, Title, known_unit

# Titles that name no other quantity. Any further word might: a source, a load, a distance.
_NEUTRAL = re.compile(
    r"(x|x\W?(axis|value|data)s?|horizontal|ts|t\d|(col(umn)?|var|field)\W?\d+|\d*)|.*(time|stamp|utc|unix|epoch|clock|tick).*"
)
_FRACTION = re.compile(r"frac|sub\W?sec")
_MAX_FALLING_SHARE = 0.1
_MIN_RISES = 8
_JUDGED_SAMPLES = 100_000
_UNEVEN = 3.0  # the ratio of a long step to a short one, beyond a logger's jitter


@dataclass(frozen=True)
class Timebase:
    title: Title
    clocks: list[int]  # columns that hold the same times
    fraction: dict[int, Title] = field(default_factory=dict)  # a column that may hold the part of a second
    dates: list[int] = field(default_factory=list)  # a column of dates, beside clock times
    readers: CellReaders = field(default_factory=dict)  # of those columns that are text

    @property
    def parts(self) -> list[int]:
        return [*self.dates, *self.fraction]

    def joined(self, sheet: Sheet, columns: Columns, parts: Mapping[int, FloatArray]) -> Columns:
        """With the times that all its columns make together."""
        times = np.asarray(columns.times)
        if self.readers:
            for column in self.dates:
                times += parts[column]
            if (leap := carry_past_midnight(times)) is not None:
                raise sheet.error("leaps to another date or time zone. Export one record.", columns.rows[leap])
            columns = replace(columns, is_stamped=True)
        for column, title in self.fraction.items():
            if self.title.scale == 1 and _is_fraction(title, parts[column] * title.scale, times):
                times += parts[column] * title.scale
                return replace(columns, clock=SECONDS)
            if title.is_time and (self.readers or not self.title.unit):  # Such as the milliseconds since a start.
                return replace(columns, times=parts[column], clock=title, is_stamped=False)
        return columns


def stated_timebase(sheet: Sheet, start: int, titles: Mapping[int, Title]) -> Timebase | None:
    """A column that is titled as time; or else one of clock times; or else any other in seconds."""
    timed = [column for column, title in titles.items() if title.is_time]
    stamps = columns_of(sheet, start, is_stamp)
    fractions = [column for column, title in titles.items() if _FRACTION.match(title.words)]
    if not fractions and len(timed) + len(stamps) > 1:
        bare = [column for column in timed if known_unit(titles[column].name)]
        fractions = [column for column in bare if stamps or titles[column].scale < 1]
    fraction = {column: titles[column] for column in fractions[:1]}
    timed = [column for column in timed if column not in fraction]
    if stamps and not any(Title(titles[column].name).is_time for column in timed):
        days, dates = Calendar(), columns_of(sheet, start, is_date)[:1]
        readers = {stamps[0]: Calendar().stamp_s} | dict.fromkeys(dates, days.date_s)
        return Timebase(SECONDS, stamps[:1], fraction, dates, readers)
    if not timed:
        return None
    # Of `orbit_time_s` and `time_s`, the second.
    clock = titles[max(timed, key=lambda column: (titles[column].unit == "s", Title(titles[column].name).is_time))]
    return Timebase(clock, [column for column in timed if titles[column] == clock], fraction)


def may_be_time(title: Title) -> bool:
    """Of a first column that is not titled as time. A word in another script cannot be judged."""
    is_foreign = not title.words.isascii() and not title.words.startswith("fréq")
    return not (title.unit or title.is_duration) and (is_foreign or _NEUTRAL.fullmatch(title.words) is not None)


def runs_like_time(times: FloatArray) -> bool:
    """Readings fall as often as they rise, a logic level seldom moves, and a sweep's steps grow.

    A few bad times are for the reader to name.
    """
    steps = np.diff(np.nan_to_num(times[:: len(times) // _JUDGED_SAMPLES + 1], posinf=0.0))
    if np.count_nonzero(steps < 0) > max(1, _MAX_FALLING_SHARE * len(steps)):
        return False
    if np.count_nonzero(steps > 0) < min(_MIN_RISES, len(steps) / 2):
        return False
    early, late = (float(np.median(part)) for part in (steps[: len(steps) // 4 + 1], steps[-(len(steps) // 4) - 1 :]))
    return len(steps) < 8 or early <= 0 or late < _UNEVEN * early


def _is_fraction(title: Title, part_s: FloatArray, whole_s: FloatArray) -> bool:
    """Whether it completes whole seconds. A time of its own would rise with them."""
    if (part_s < 0).any() or (part_s >= 1).any() or (np.floor(whole_s) < whole_s).any():
        return False
    return bool(not title.is_time or (part_s[1:] < part_s[:-1]).any() or whole_s[-1] - whole_s[0] > 1)
