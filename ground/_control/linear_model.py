"""The closed loop as a linear system, one mode of the grid's Laplacian at a time: settled, or in a capture."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from flight import Gains
from flight._internal import FloatArray
from ground._control.plant import ALONG_TRACK, Plant

# The states: the link's true error, its estimate, the estimate of its disturbance, and the feed-forward's two.
TRUTH, ESTIMATE, _DISTURBANCE, _FILTER = slice(0, 6), slice(6, 12), slice(12, 15), slice(6, 15)
_SHARE, _POTENTIAL = 15, 17  # each is followed by its value of the window before
_STATES = 19
_MOST_DOUBLINGS = 48


@dataclass(frozen=True, eq=False)
class ClosedLoop:
    """x ← transition x + from_disturbance d + from_sensor v, once a window, for each of M modes. In SI.

    All is in terms of links: d is the acceleration of j less that of k, beyond what the table cancels, and v the mean
    of the two ends' errors in measuring position. Forces around the grid's loops have the eigenvalue 0 and move
    nothing, so that mode's true error is left out. Every packet is taken to arrive.
    """

    transition: FloatArray  # (M, n, n)
    from_disturbance: FloatArray  # (M, n, 3)
    from_sensor: FloatArray  # (M, n, 3)
    to_position: FloatArray  # (3, n): the link's true error
    to_acceleration: FloatArray  # (M, 3, n): the feedback force on j, over the mass

    @property
    def growth(self) -> FloatArray:
        """(M,): the largest factor on any motion in a window, less 1. It is negative where the mode is stable."""
        # Taking the identity out first keeps the digits of eigenvalues very near 1.
        shifts = np.linalg.eigvals(self.transition - np.eye(_STATES))
        return np.asarray(np.expm1(np.log1p(np.maximum(2 * shifts.real + np.abs(shifts) ** 2, -0.5)) / 2).max(axis=1))

    def summed_covariance(self, inputs: FloatArray) -> FloatArray:
        """Σ Fⁱ G Gᵀ Fⁱᵀ, by doubling: the settled state's covariance, where white noise enters through G (M, n, k)."""
        transition, covariance = self.transition, inputs @ inputs.mT
        for _ in range(_MOST_DOUBLINGS):
            covariance = covariance + transition @ covariance @ transition.mT
            transition = transition @ transition
            if np.abs(transition).max() < 1e-9:
                break
        return covariance


def filter_matrices(gains: Gains, stage: int | None = None) -> tuple[FloatArray, FloatArray]:
    """The filter's model (9, 9) and its gain on a position (9, 3): settled, or in that stage of a capture."""
    model, gain = np.zeros((9, 9)), np.zeros((9, 3))
    model[:6, :6], gain[:6] = gains.transition, gains.position_filter
    if adaptation := gains.adaptation:
        model[:6, 6:8], model[6:, 6:] = gains.response[:, [ALONG_TRACK]], adaptation.push_transition
        gain[6:] = adaptation.push_filter
        if stage is not None:
            gain[:] = adaptation.capture_filter[stage]
    return model, gain


def closed_loop(
    gains: Gains, plant: Plant, eigenvalues: ArrayLike, *, stage: int | None = None, acting: bool = True
) -> ClosedLoop:
    """The loop that these gains close around the true plant, which need not be the one that they model.

    `stage` is that of a capture. Without `acting` the filter runs alone, as before both ends have heard each other.
    """
    mode = np.asarray(eigenvalues, dtype=np.float64).reshape(-1, 1, 1)
    state, adaptation = np.eye(_STATES), gains.adaptation
    transition, acceleration = np.zeros((len(mode), _STATES, _STATES)), np.zeros((3, _STATES))
    if acting:
        stiffness = adaptation.capture_stiffness[stage] if adaptation and stage is not None else 1
        acceleration -= stiffness * gains.feedback @ state[ESTIMATE]
    if acting and adaptation:
        feed_forward = -gains.feedback[ALONG_TRACK, 3 + ALONG_TRACK] * state[_POTENTIAL]
        acceleration[ALONG_TRACK] += feed_forward
        for own in (_SHARE, _POTENTIAL):
            transition[:, own, own : own + 2] = 1 - adaptation.leak + adaptation.momentum, -adaptation.momentum
            transition[:, own + 1, own] = 1
        unexplained = state[_DISTURBANCE][:2].sum(axis=0) - state[_SHARE]
        transition[:, _SHARE] += adaptation.share_gain * mode[:, 0] * unexplained
        transition[:, _POTENTIAL] += adaptation.carry_gain_s * (transition[:, _SHARE] + mode[:, 0] * feed_forward)

    model, filter_gain = filter_matrices(gains, stage)
    from_sensor, from_disturbance = np.zeros((2, len(mode), _STATES, 3))
    from_sensor[:, _FILTER] = model @ filter_gain
    transition[:, _FILTER] = model @ (state[_FILTER] + filter_gain @ (state[TRUTH] - state[ESTIMATE])[:3])
    transition[:, ESTIMATE] += mode * (gains.response @ acceleration)
    transition[:, TRUTH] = (mode > 0) * (plant.transition @ state[TRUTH] + mode * (plant.response @ acceleration))
    from_disturbance[:, TRUTH] = (mode > 0) * plant.response
    return ClosedLoop(transition, from_disturbance, from_sensor, state[:3], np.tile(acceleration, (len(mode), 1, 1)))
