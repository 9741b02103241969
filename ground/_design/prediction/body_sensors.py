"""Sensors on the body: an attitude error δθ adds δθ × r to every measurement that a satellite makes."""

import math

import numpy as np

from flight._internal import FloatArray
from ground._design.prediction.costing import Costing
from ground._design.prediction.course import SIGNAL, Draws, as_signal, normals
from ground._design.prediction.sample import Sample
from ground._model import Scenario


def turned_m(scenario: Scenario, costing: Costing) -> FloatArray:
    """δθ × r, for one standard deviation of the attitude about each body axis. Shape (PHASES, L, 3 turns, 3)."""
    turns_rad = math.radians(scenario.simulation.attitude_error_deg) * costing.to_body
    return np.asarray(np.cross(turns_rad[:, None], costing.r_m[:, :, None]))


class BodySensors:
    """Draws of the links' errors, each of which is the mean of its two ends'."""

    def __init__(self, scenario: Scenario, sample: Sample, costing: Costing) -> None:
        self._sample, self._turned_m = sample, as_signal(turned_m(scenario, costing)).astype(np.float32)

    def on_modes_m(self, count: int) -> Draws:
        """One attitude turns all of a satellite's links alike, which adds up in soft modes. (M, count, SIGNAL)."""
        sample = self._sample
        turns = normals(np.random.default_rng(6), (len(sample.around), 1, count, 3))
        felt = (sample.pushes.reshape(len(sample.pushes), -1) / (2 * sample.eigenvalues[:, None])).astype(np.float32)
        return (felt @ (turns @ self._turned_m[sample.around]).reshape(felt.shape[1], -1)).reshape(-1, count, SIGNAL)

    def circling_m(self, count: int) -> Draws:
        """What no mode takes of each link's error, and so goes round the grid's loops. (L, count, SIGNAL)."""
        whole_m = normals(np.random.default_rng(7), (len(self._turned_m), count, 3)) @ self._turned_m / math.sqrt(2)
        whole_m2 = np.square(whole_m, dtype=np.float64).mean(axis=(1, 2)).clip(np.finfo(float).tiny)
        taken_m2 = self._sample.forces**2 @ np.square(self.on_modes_m(count)).mean(axis=(1, 2))
        left = np.sqrt(np.maximum(1 - taken_m2 / whole_m2, 0))
        return np.asarray(left[:, None, None] * whole_m, np.float32)
