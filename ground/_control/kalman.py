"""Kalman gains for a link's error and disturbance, in units of the orbit and for a position noise of 1."""

import math

import numpy as np
from scipy.linalg import block_diag, solve_discrete_are

from flight._internal import FloatArray, IntArray
from ground._control.plant import ALONG_TRACK, plant_over

# The nominal bandwidths, in orbit rates: of the error on x, y and z, and of the disturbance's three states.
_ERROR_BANDWIDTH = np.array([3.3, 2.3, 3.5])
_DISTURBANCE_BANDWIDTH = np.array([1.8, 1.6, 1.6])
_PERIODIC_DECAY = 0.05  # In orbit rates: how fast the once-an-orbit disturbance is forgotten.
_BATCH_SHARE = 16  # Each late measurement changes little, so up to this part of those so far are taken at once.


class FilterModel:
    """Nine states: the error, and the disturbance along the track as a constant and a sinusoid of the orbit's rate."""

    def __init__(self, window_rad: float, bandwidth_scale: float) -> None:
        error_transition, self.response = plant_over(window_rad)
        cos, sin = math.cos(window_rad), math.sin(window_rad)
        periodic = math.exp(-_PERIODIC_DECAY * window_rad) * np.array([[cos, sin], [-sin, cos]])
        self.transition: FloatArray = block_diag(error_transition, np.eye(1), periodic)
        self.transition[:6, 6:8] = self.response[:, [ALONG_TRACK]]
        # An unknown acceleration of bandwidth² times the noise puts the filter's poles at that bandwidth.
        unknown = self.response * (bandwidth_scale * _ERROR_BANDWIDTH) ** 2
        self._process_noise: FloatArray = block_diag(
            unknown @ unknown.T, np.diag(((bandwidth_scale * _DISTURBANCE_BANDWIDTH) ** 3 * window_rad) ** 2)
        )

    def settled_gain(self, noise: FloatArray) -> FloatArray:
        """When the first len(noise) states are measured once a window, with that noise."""
        seen, variance = np.eye(9)[: len(noise)], np.diag(noise**2)
        prior = solve_discrete_are(self.transition.T, seen.T, self._process_noise, variance)
        return np.linalg.solve(seen @ prior @ seen.T + variance, seen @ prior).T.astype(np.float64)

    def early_gains(self, spread: FloatArray, windows: IntArray) -> FloatArray:
        """The gain in each of these windows, after a start with that uncertainty. Shape (len(windows), 9, 3)."""
        covariance, done, gains = np.diag(spread**2), 0, []
        for window in windows.tolist():
            while done < window:
                count = min(max(done // _BATCH_SHARE, 1), window - done)
                motion = np.linalg.matrix_power(self.transition, count)
                covariance = motion @ covariance @ motion.T + count * self._process_noise
                seen = covariance[:3]
                covariance = covariance - seen.T @ np.linalg.solve(seen[:, :3] + np.eye(3) / count, seen)
                covariance = (covariance + covariance.T) / 2
                done += count
            gains.append(covariance[:, :3])
        return np.array(gains)
