"""Every satellite's flown position, at a rate that the user chooses."""

import math

import numpy as np

from flight._internal import FloatArray
from ground._model import Formation
from ground._support import InputError
from hil import _simulation_core as core
from hil._simulation.timeline import Timeline

MOST_BYTES = 2_000_000_000


class PositionLog:
    """It must be made before the watch's first look. A place with no satellite holds NaN."""

    def __init__(self, every_s: float | None, timeline: Timeline, grid: Formation, watch: core.Watch) -> None:
        if every_s is not None and not 0 < every_s < math.inf:
            raise InputError(f"`record_every_s` is {every_s:g}. Give seconds, above zero.")
        stride = 0 if every_s is None else max(round(min(every_s / timeline.step_s, timeline.steps + 1)), 1)
        records, most = timeline.steps // stride + 1 if stride else 0, MOST_BYTES // (24 * grid.satellite_count)
        if records > most:
            raise InputError(
                f"`record_every_s` is {every_s:g}, which takes {24e-9 * records * grid.satellite_count:.3g} GB, over "
                f"the limit of {MOST_BYTES / 1e9:g} GB. Give {(timeline.steps // most + 1) * timeline.step_s:g} or "
                "more, or fewer `orbits`."
            )
        watch.record_stride, self._every_s = stride, stride * timeline.step_s
        self._watch, self._present, self._count = watch, grid.working(), 0
        self._positions_m = np.full((records, grid.satellite_count, 3), np.nan)

    def collect(self) -> tuple[FloatArray, FloatArray]:
        """Take what the watch has kept since the last call. Returns all the times and positions so far."""
        taken = self._watch.take_positions().reshape(-1, np.count_nonzero(self._present), 3)
        self._positions_m[self._count : self._count + len(taken), self._present] = taken
        self._count += len(taken)
        return self._every_s * np.arange(self._count, dtype=np.float64), self._positions_m[: self._count]
