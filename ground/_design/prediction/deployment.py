"""How the loop answers a deployment, mode by mode, through the stages of its capture."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flight import Gains
from flight._internal import FloatArray
from ground._control import ESTIMATE, TRUTH, closed_loop, plant_of
from ground._design.prediction.course import PHASES, SIGNAL, Draws
from ground._design.prediction.response import feedback_duty, square_root
from ground._model import Scenario, orbit_rates

NORMALS = 12  # Random inputs: three axes each of position, velocity, bias and the first measurement's noise.
_BLIND_WINDOWS = 2  # Feedback starts in the third.


class Capture(NamedTuple):
    """One that every link goes through together."""

    start: int  # The window in which it begins.
    entry: int  # How many of its first windows it skips.


def planned_capture(gains: Gains) -> Capture | None:
    """The one with which each link's estimate begins."""
    if not (gains.adaptation and gains.adaptation.first_capture_windows):
        return None
    return Capture(0, int(gains.adaptation.capture_until[-1] - gains.adaptation.first_capture_windows))


@dataclass(frozen=True, eq=False)
class DeploymentResponse:
    """To a signal, from unit normals for the errors in position and velocity, the bias, and the first measurement.

    Each is (M, NORMALS, SIGNAL), at PHASES instants that grow ever further apart.
    """

    error_m: Draws
    rate_m_s: Draws
    feedback: Draws
    first_rate_m_s: Draws  # (M, NORMALS, 3)
    to_noise: Draws  # (M, PHASES, 3, 3), from three unit normals to the feedback that sensor noise makes.
    time_s: FloatArray  # (PHASES + 1,): the instants, and the end.


def deployment_response(
    scenario: Scenario, gains: Gains, capture: Capture | None, eigenvalues: FloatArray, orbits: float
) -> DeploymentResponse:
    """The first measurement's noise always counts. Other sensor errors do only in a capture, which magnifies them."""
    errors, plant, window_s = scenario.simulation, plant_of(scenario), scenario.control.window_s
    distinct, twin = np.unique(eigenvalues.astype(np.float32), return_inverse=True)
    modes = feedback_duty(scenario) * distinct.astype(np.float64)
    begin, stage_ends = capture.start if capture else 0, []
    if capture and gains.adaptation:
        stage_ends = np.maximum(gains.adaptation.capture_until + begin - capture.entry, 1).astype(int).tolist()
    windows = orbits * orbit_rates(scenario).period_s / window_s
    marks = (max(_BLIND_WINDOWS - 1, begin) + np.round(np.geomspace(1, windows, PHASES + 1)).astype(int)).tolist()

    size = closed_loop(gains, plant, 0).transition.shape[-1]
    spreads = np.repeat([errors.initial_error_m, errors.initial_velocity_error_m_s, 0, 0], 3)
    truth = np.sqrt(distinct)[:, None, None] * spreads * np.eye(6, NORMALS)
    # A link averages the measurements of its two ends. The first tells it its position, and nothing of its rate.
    bias_m = (errors.sensor_bias_m if capture else 0) / math.sqrt(2) * np.eye(3, NORMALS, 6)
    noise_m2, believed = errors.sensor_noise_m**2 / 2, gains.transition[:, :3]
    first_m = math.sqrt(noise_m2) * np.eye(3, NORMALS, 9)
    state, covariance = np.zeros((len(modes), size, NORMALS)), np.zeros((len(modes), size, size))
    state[:, TRUTH], state[:, ESTIMATE] = plant.transition @ truth, believed @ (truth[:, :3] + bias_m + first_m)

    seen = {}
    for start, end in pairwise(
        sorted({1, _BLIND_WINDOWS, max(begin, 1), *marks, *(last for last in stage_ends if last < marks[-1])})
    ):
        stage = sum(last <= start for last in stage_ends)
        capturing, acting = stage < len(stage_ends), start >= _BLIND_WINDOWS
        loop = closed_loop(gains, plant, modes, stage=stage if capturing and start >= begin else None, acting=acting)
        shown = loop.to_acceleration
        noise = shown @ covariance @ shown.mT if capturing else np.zeros((len(modes), 3, 3))
        seen[start] = np.concatenate([state[:, :6], shown @ state], axis=1), noise
        if capturing:
            kick = noise_m2 * loop.from_sensor @ loop.from_sensor.mT
            state, covariance = _after(end - start, loop.transition, loop.from_sensor @ bias_m, kick, state, covariance)
        else:
            state = np.linalg.matrix_power(loop.transition, end - start) @ state

    outputs, noises = (np.stack([seen[mark][part] for mark in marks[:-1]], axis=1) for part in (0, 1))
    signals = outputs.transpose(0, 3, 2, 1).reshape(len(modes), NORMALS, 3, SIGNAL).astype(np.float32)[twin]
    return DeploymentResponse(
        error_m=signals[:, :, 0],
        rate_m_s=signals[:, :, 1],
        feedback=signals[:, :, 2],
        first_rate_m_s=truth[:, 3:].mT.astype(np.float32)[twin],
        to_noise=square_root(noises)[twin],
        time_s=window_s * np.array(marks),
    )


def _after(
    windows: int, motion: FloatArray, drive: FloatArray, kick: FloatArray, state: FloatArray, covariance: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """x ← F x + drive and P ← F P Fᵀ + kick, so many times, by doubling."""
    while True:
        if windows % 2:
            state, covariance = motion @ state + drive, motion @ covariance @ motion.mT + kick
        if not (windows := windows // 2):
            return state, covariance
        motion, drive, kick = motion @ motion, motion @ drive + drive, motion @ kick @ motion.mT + kick
