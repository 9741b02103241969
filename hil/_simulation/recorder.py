"""What is kept of a run: a time series of bounded length, and each satellite's extremes."""

import math

import numpy as np

from flight import Status
from flight._internal import BoolArray, FloatArray
from ground._model import Formation
from hil import _simulation_core as core
from hil._simulation.timeline import Timeline

MAX_ROWS = 10_000

# In the order of the records in cpp_ext/simulation/loop.hpp.
_PEAKS = (
    "max_position_error_m",
    "peak_satellite_w",
    "peak_current_a",
    "max_shortfall",
    "max_torque_n_m",
    "max_momentum_n_m_s",
)
_MEANS = ("rms_position_error_m", "total_w", "predicted_total_w", "saturated_satellites")


class Recorder:
    """A row of the series is one step, or in a long run the extremes and the means of several."""

    def __init__(self, timeline: Timeline, loop: core.Loop) -> None:
        self._step_s, self._loop = timeline.step_s, loop
        self._steps_per_row = math.ceil(timeline.steps / MAX_ROWS)
        rows = math.ceil(timeline.steps / self._steps_per_row)
        self._row_peaks, self._row_sums = np.zeros((rows, len(_PEAKS))), np.zeros((rows, len(_MEANS)))
        self._row_least_m = np.full(rows, np.inf)
        self._row_peaks[0, 0] = loop.satellites[:, 0].max()

    def add(self, records: FloatArray, predicted_w: FloatArray) -> None:
        """The steps that the loop has just flown."""
        rows = np.arange(self._loop.steps - len(records), self._loop.steps) // self._steps_per_row
        peaks, means, least_m = np.split(records, [len(_PEAKS), -1], axis=1)
        np.minimum.at(self._row_least_m, rows, least_m[:, 0])
        np.maximum.at(self._row_peaks, rows, peaks)
        np.add.at(self._row_sums, rows, np.insert(means, _MEANS.index("predicted_total_w"), predicted_w, axis=1))

    def mean(self, name: str) -> float:
        """Over the whole run. A run that stopped at time 0 has no steps, and means of 0."""
        return float(self._row_sums[:, _MEANS.index(name)].sum() / max(self._loop.steps, 1))

    def settled_error_m(self) -> float:
        """The largest in the last third of what was flown."""
        return float(self._row_peaks[2 * self._loop.steps // 3 // self._steps_per_row :, 0].max())

    def series(self) -> dict[str, FloatArray]:
        """Each row is stamped with the end of its steps."""
        steps, per_row = self._loop.steps, self._steps_per_row
        ends = np.minimum(np.arange(per_row, steps + per_row, per_row), steps)
        means = self._row_sums[: len(ends)].T / np.diff(ends, prepend=0)
        return {
            "time_s": ends * self._step_s,
            **dict(zip(_PEAKS, self._row_peaks[: len(ends)].T, strict=True)),
            **dict(zip(_MEANS, means, strict=True)),
            "least_distance_m": self._row_least_m[: len(ends)],
        }

    def satellites(self, grid: Formation, working: BoolArray, error_m: FloatArray) -> dict[str, FloatArray]:
        """For every place of the grid, from the satellites that were there and their last errors."""
        columns = np.zeros((len(_PEAKS) + 4, grid.satellite_count))
        last_error_m = working * np.sqrt(np.square(error_m).sum(axis=1))
        columns[:, grid.working()] = [working, last_error_m, *self._loop.satellites.T]
        columns[-2:] /= max(self._loop.steps, 1)
        names = "a", "b", "working", "final_position_error_m", *_PEAKS, "mean_w", "saturated_fraction"
        return dict(zip(names, [*grid.satellites().T.astype(np.float64), *columns], strict=True))

    def status_counts(self) -> dict[str, int]:
        """In how many satellite-windows each status was raised."""
        statuses = self._loop.statuses.items()
        counts = {flag: sum(count for status, count in statuses if status & flag) for flag in Status}
        return {str(flag.name).lower(): count for flag, count in counts.items() if count}
