"""Finding the window of a table that a capture shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from flight import Runtime, Status, Table
from flight._internal import FloatArray
from ground._support import InputError
from hil._verdict import ToneFit, highest_peaks

MAX_SEARCHED_WINDOWS = 20_000
_CANDIDATES = 6
# Shape leads and size only breaks ties, or a gain error would pick the window in which it looks right.
_COMMON_SHAPE_WEIGHT = 0.1
_SIZE_WEIGHT = 0.001
_CLEAN_SHARE = 0.002
_SAME_SHAPE = 0.2  # of the tolerance


@dataclass(frozen=True, eq=False)
class WindowSearch:
    """How well each window's amplitudes match the measured ones, phases and signs aside."""

    times_s: FloatArray
    cost: FloatArray
    shape_misfit: FloatArray  # relative and squared, with one gain free
    square_a2: FloatArray  # proportional to the window's power

    def candidates(self) -> list[int]:
        """The best window of each stretch of good ones, best first."""
        padded = np.concatenate([[-np.inf], -self.cost, [-np.inf]])
        return [peak - 1 for peak in highest_peaks(padded, _CANDIDATES)]

    def rival(self, window: int, tolerance: float) -> int | None:
        """A window of the same shape but another size, which a gain error would make look like this one."""
        alike = self.shape_misfit <= max(2 * self.shape_misfit[window], (_SAME_SHAPE * tolerance) ** 2)
        apart = np.where(alike, np.abs(self.square_a2 / self.square_a2[window] - 1), 0)
        return int(apart.argmax()) if apart.max() > 2 * tolerance else None


def window_amplitudes_a(tables: Sequence[Table]) -> tuple[FloatArray, list[FloatArray]]:
    """The start of every window that all tables can fly, and each table's amplitudes, shape (windows, tones, 3)."""
    window_s = tables[0].window_s
    count = round(min(table.span_s for table in tables) / window_s)
    if count > MAX_SEARCHED_WINDOWS:
        raise InputError(
            f"`tables`: {count} windows are more than the {MAX_SEARCHED_WINDOWS} that can be searched. Give `time_s`."
        )
    times_s = window_s * np.arange(count, dtype=float)
    flyable = np.ones(count, dtype=bool)
    amplitudes_a = []
    for table in tables:
        runtime = Runtime(table)
        steps = [runtime.step_at(table.start_s + time_s + window_s / 2) for time_s in times_s]
        flyable &= [step.status == Status.OK for step in steps]
        amplitudes_a.append(np.hypot([step.sine_a for step in steps], [step.cosine_a for step in steps]))
    if not flyable.any():
        raise InputError("`tables`: no window is within the coil's limits. Raise them in the scenario.")
    return times_s[flyable], [amplitude_a[flyable] for amplitude_a in amplitudes_a]


def search_windows(times_s: FloatArray, commanded_a: list[FloatArray], fits: Sequence[ToneFit]) -> WindowSearch:
    """One item a satellite: commanded amplitudes (windows, tones, coils), and the fit to its measured currents."""
    measured_a = [np.abs(fit.phasor) for fit in fits]
    total_a2 = sum(float(np.sum(own**2)) for own in measured_a) or 1.0
    cost, match, square_a2 = np.zeros((3, len(times_s)))
    clean_a = _CLEAN_SHARE * np.sqrt(total_a2)
    for commanded, measured, fit in zip(commanded_a, measured_a, fits, strict=True):
        # A distorted coil, such as a clipped one, has the shape of some other window, so it has little say.
        say = clean_a / np.hypot(clean_a, fit.residual_rms)
        orders = permutations(range(measured.shape[1]))
        cost += np.min([shape_cost(commanded[..., list(order)] * say, measured * say) for order in orders], axis=0)
        match += np.einsum("wtc,tc->w", commanded, measured)
        square_a2 += np.sum(commanded**2, axis=(1, 2))
    return WindowSearch(times_s, cost / total_a2, 1 - _explained(match, square_a2) / total_a2, square_a2)


def shape_cost(commanded: FloatArray, measured: FloatArray) -> FloatArray:
    """The squared misfit of (windows, values, coils) to (values, coils), nearly blind to each coil's gain."""
    match, square = np.einsum("wtc,tc->wc", commanded, measured), np.sum(commanded**2, axis=1)
    total = np.sum(measured**2)
    with_own_gains = total - _explained(match, square).sum(axis=1)
    with_one_gain = total - _explained(match.sum(axis=1), square.sum(axis=1))
    as_it_is = total - 2 * match.sum(axis=1) + square.sum(axis=1)
    return np.asarray(with_own_gains + _COMMON_SHAPE_WEIGHT * with_one_gain + _SIZE_WEIGHT * as_it_is)


def _explained(match: FloatArray, square: FloatArray) -> FloatArray:
    return np.asarray(np.divide(match**2, square, out=np.zeros_like(match), where=square > 0))
