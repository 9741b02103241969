"""An export's times in seconds, from what the file states and what the user does."""

import math
from pathlib import Path

import numpy as np

from flight._internal import FloatArray
from ground._support import InputError, quantity
from hil._captures.exports.columns import Columns
from hil._captures.exports.titles import known_unit

_STEP_AGREEMENT = 0.01
_MIN_TICKS = 8
_CHUNK_SAMPLES = 2**20


def in_seconds(
    path: Path, columns: Columns, time_unit: str | None, step_s: float | None
) -> tuple[FloatArray, list[str]]:
    """Rising times, and what was assumed to get them. They take the place of the file's, which may be large."""
    clock, scale = columns.clock, _given_scale(time_unit, step_s)
    if columns.times is None:
        if step_s is None:
            first = f"Its first column, {clock.name!r}," if clock.name else "Its first column"
            what = (
                "holds neither plain numbers nor clock times with seconds. Export it as one of those"
                if clock.is_time
                else "holds readings, a sweep, a count or dates. If it is the time, title it so, as 'time (ms)'"
            )
            raise InputError(
                f"{path}: has no time column. {first} {what}. Or, if the rows are evenly spaced in time, give `step_s`."
            )
        return step_s * np.arange(len(columns.values), dtype=float), []
    if clock.unit not in ("s", ""):
        raise InputError(f"{path}: gives its time in {clock.unit!r}. Export a record in time, in s, ms, us or ns.")
    times, assumptions = columns.times, list[str]()
    if clock.unit:
        if scale is not None and not math.isclose(scale, clock.scale):
            raise InputError(f"{path}: states the unit of its times, and it is not {time_unit}. Leave `time_unit` out.")
        scale = clock.scale
    elif scale is None and step_s is None:
        what = "Its times have no unit" if clock.is_time else "Its first column is taken for the time. It has no unit"
        assumptions.append(f"{what}, so seconds are assumed. If that is wrong, give `time_unit` or `step_s`.")
    if scale is not None:
        times *= scale
    repeats = _repeats(times)
    if step_s is not None and (repeats or columns.is_stamped):
        return _by_given_step(path, columns, times, step_s, is_scaled=scale is not None)
    if repeats > 1 and _even_out(times, repeats):
        assumptions.append("Its times are so coarse that they repeat, so even steps are assumed.")
    _require_rising(path, columns, times)
    if step_s is not None and scale is None:
        times *= step_s / mean_step(times)
    if step_s is not None and not math.isclose(mean_step(times), step_s, rel_tol=_STEP_AGREEMENT):
        raise _contradiction(path, mean_step(times))
    return times, assumptions


def mean_step(times: FloatArray) -> float:
    """The mean step, which rounding of the times does not disturb, unless the record has gaps."""
    stride = len(times) // _CHUNK_SAMPLES + 1
    longest = 2 * float(np.median(times[1::stride] - times[:-1:stride])) * (1 - 1e-6)
    chunks = (np.diff(times[start : start + _CHUNK_SAMPLES + 1]) for start in range(0, len(times), _CHUNK_SAMPLES))
    total, count = np.sum([(steps[steps < longest].sum(), np.sum(steps < longest)) for steps in chunks], axis=0)
    return float(total / count)


def _given_scale(time_unit: str | None, step_s: float | None) -> float | None:
    if step_s is not None and not 1e-15 < step_s < 1e9:
        raise InputError(f"`step_s` is {step_s:g}. Give the seconds from one sample to the next, above zero.")
    if time_unit is None:
        return None
    if step_s is not None:
        raise InputError("`time_unit` and `step_s` both set the time's scale. Give one.")
    unit, scale = known_unit(time_unit) or ("", 1.0)
    if unit != "s":
        raise InputError(f"`time_unit` is {time_unit!r}. Give s, ms, us or ns.")
    return scale


def _contradiction(path: Path, step_s: float) -> InputError:
    return InputError(f"{path}: states that its samples are {quantity(step_s, 's')} apart. Leave `step_s` out.")


def _repeats(times: FloatArray) -> int:
    """How many times equal the one before; none unless all are in order."""
    in_order = np.isfinite(times).all() and (times[1:] >= times[:-1]).all()
    return int(np.count_nonzero(times[1:] == times[:-1])) if in_order else 0


def _by_given_step(
    path: Path, columns: Columns, times: FloatArray, step_s: float, *, is_scaled: bool
) -> tuple[FloatArray, list[str]]:
    """For times that are too coarse to give the step. They still bound the record's length."""
    span_s, stated_s = step_s * (len(times) - 1), float(times[-1] - times[0])
    tick_s = max(float(np.diff(times).max()), 1.0 if columns.is_stamped and not stated_s else 0.0)
    notes = []
    if is_scaled and tick_s and abs(span_s - stated_s) > tick_s + _STEP_AGREEMENT * span_s:
        if not columns.is_stamped:
            raise _contradiction(path, stated_s / (len(times) - 1))
        notes.append(f"Its clock times span {quantity(stated_s, 's')}, but `step_s` makes it {quantity(span_s, 's')}.")
    start_s = float(times[0]) if is_scaled and not columns.is_stamped else 0.0
    return start_s + step_s * np.arange(len(times), dtype=float), notes


def _even_out(times: FloatArray, repeats: int) -> bool:
    """Put times that were rounded, or read from a coarse clock, back on even steps, if any steps explain them."""
    ticks = np.diff(times[np.concatenate([[True], times[1:] > times[:-1]])])
    if len(ticks) < _MIN_TICKS:
        return False
    # A last digit is worth most at one end or the other.
    tick = max(ticks[0], ticks[-1], np.median(ticks, overwrite_input=True))
    del ticks
    even = np.linspace(-1, 1, len(times))
    # A fitted line needs many repeats to average over. With few, the ends do as well.
    if repeats < _MIN_TICKS:
        middle, half_span = (times[0] + times[-1]) / 2, (times[-1] - times[0]) / 2
    else:
        middle = times.mean()
        half_span = even @ (times - middle) / (even @ even)
    even *= half_span
    even += middle
    if np.ptp(even - times) > 1.5 * tick:
        return False
    times[:] = even
    return True


def _require_rising(path: Path, columns: Columns, time_s: FloatArray) -> None:
    good = np.isfinite(time_s) & np.concatenate([[True], time_s[1:] > time_s[:-1]])
    if good.all():
        return
    place = int(np.argmin(good))
    line = f"{path}: line {columns.rows[place] + 1}"
    if not np.isfinite(time_s[place]):
        raise InputError(f"{line} has no number for its time. Mend the cell, or delete the row.")
    raise InputError(
        f"{line} has the time {time_s[place]:g} s, which does not follow the one before. Export one record in time "
        "order. If the times are only too coarse, show more digits, or give `step_s`."
    )
