"""Telling flattened peaks from other distortion."""

from dataclasses import dataclass

import numpy as np

from hil._verdict.checks import SIGMAS
from hil._verdict.coil_checks import CoilView
from hil._verdict.command import Phasors
from hil._verdict.tones import synthesise, thinned

_ITERATIONS = 10
_MIN_CLIPPED_SAMPLES = 3


@dataclass(frozen=True)
class Clipping:
    level_a: float
    lost_share: float  # of the peak
    gain: float  # below the clipping


def find_clipping(coil: CoilView, commanded_a: Phasors) -> Clipping | None:
    """Fit clip(gain·command + offset, low, high), and believe it if it beats the fit of free tones."""
    measurement, column = coil.measurement, coil.column
    recording, fit = measurement.recording, measurement.fit
    kept = thinned(len(recording.time_s))
    time_s, current_a = recording.time_s[kept], recording.current_a[kept, column]
    tones_a = synthesise(time_s, fit.rate * recording.command.tone_hz, fit.phasor[:, [column]])[:, 0]
    left_a = current_a - tones_a - fit.offset[column]
    if np.abs(left_a).max() < coil.tolerance / 10 * np.abs(tones_a).max():
        return None
    wanted_a = measurement.as_played(time_s, commanded_a[:, None])[:, 0]
    line_a = wanted_a * max(1.0, float(np.linalg.norm(coil.current_a) / np.linalg.norm(commanded_a)))
    low_a, high_a = np.quantile(current_a, [0.005, 0.995])
    for _ in range(_ITERATIONS):
        inside = (low_a < line_a) & (line_a < high_a)
        if inside.sum() >= _MIN_CLIPPED_SAMPLES and np.ptp(wanted_a[inside]) > 0:
            gain, offset_a = np.polyfit(wanted_a[inside], current_a[inside], 1)
            line_a = gain * wanted_a + offset_a
        above, below = line_a > high_a, line_a < low_a
        high_a = current_a[above].mean() if above.any() else high_a
        low_a = current_a[below].mean() if below.any() else low_a

    tones_misfit = np.sum(left_a**2)
    clipped_misfit = np.sum((current_a - np.clip(line_a, low_a, high_a)) ** 2)
    if tones_misfit - clipped_misfit <= max((2 * SIGMAS * fit.noise_rms[column]) ** 2, tones_misfit / 10):
        return None
    lost_high_a, lost_low_a = line_a.max() - high_a, low_a - line_a.min()
    level_a = high_a if lost_high_a > lost_low_a else low_a
    return Clipping(
        float(abs(level_a)),
        float(max(lost_high_a, lost_low_a, 0) / np.abs(line_a).max()),
        float(np.ptp(line_a) / np.ptp(wanted_a)),
    )
