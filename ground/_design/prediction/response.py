"""How the settled loop answers a push or a sensor's error, mode by mode, from the table's own gains."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from flight import Gains
from flight._internal import FloatArray
from ground._control import ESTIMATE, closed_loop, plant_of
from ground._design.prediction.course import PHASES, SIGNAL, Draws
from ground._model import Scenario, orbit_rates

LEARNING_ORBITS = 2  # From release, until the loop has settled.
_MESSAGES_NEEDED = 4  # A link has feedback while both directions got through in the last two windows.


def feedback_duty(scenario: Scenario) -> float:
    """The share of windows in which a link has feedback. With none at all, the loop would have no steady state."""
    return max((1 - scenario.simulation.message_loss) ** _MESSAGES_NEEDED, 1e-6)


def has_turned_sensors(scenario: Scenario) -> bool:
    return scenario.simulation.sensor_frame == "body" and scenario.simulation.attitude_error_deg > 0


@dataclass(frozen=True, eq=False)
class Response:
    """Each is (M, 2, inputs, outputs), and gives the link's true error [m], then its feedback acceleration [m/s²]."""

    to_push: Draws  # From a signal to a signal.
    to_bias: Draws  # From a constant error of the measurement, on three axes, to the same.
    to_noise: Draws  # From three unit normals to an instant's values, under white noise of 1 m.
    to_sensor: Draws | None  # From a measurement's error, as a signal, to a signal. Only body sensors need it.

    @classmethod
    def of(cls, scenario: Scenario, gains: Gains, eigenvalues: FloatArray, stage: int | None = None) -> Self:
        distinct, twin = np.unique(eigenvalues.astype(np.float32), return_inverse=True)
        loop = closed_loop(
            gains, plant_of(scenario), feedback_duty(scenario) * distinct.astype(np.float64), stage=stage
        )
        outputs = np.stack(np.broadcast_arrays(loop.to_position, loop.to_acceleration), axis=1)
        identity = np.eye(loop.transition.shape[-1])

        turn_rad = 2 * np.pi * scenario.control.window_s / orbit_rates(scenario).period_s
        shifts = np.exp(1j * turn_rad * np.arange(PHASES // 2 + 1))[:, None, None, None]
        inputs = [loop.from_disturbance, *[loop.from_sensor] * has_turned_sensors(scenario)]
        harmonics = (
            outputs @ np.linalg.solve(shifts * identity - loop.transition, np.concatenate(inputs, -1))[:, :, None]
        )
        lag = (np.arange(PHASES) - np.arange(PHASES)[:, None]) % PHASES
        to_push, *to_sensor = (
            impulse[lag].transpose(2, 3, 5, 0, 4, 1).reshape(len(distinct), 2, SIGNAL, SIGNAL)[twin]
            for impulse in np.split(np.fft.irfft(harmonics, PHASES, axis=0).astype(np.float32), len(inputs), axis=-1)
        )

        to_bias = outputs @ np.linalg.solve(identity - loop.transition, loop.from_sensor)[:, None]
        covariance = loop.summed_covariance(loop.from_sensor)[:, None]
        to_noise = square_root(outputs @ covariance @ outputs.mT)
        return cls(to_push, to_bias.mT[twin].astype(np.float32), to_noise[twin], next(iter(to_sensor), None))


def stepped_loop(
    scenario: Scenario, gains: Gains, eigenvalues: FloatArray, inputs: Draws, orbits: int
) -> Iterator[Draws]:
    """The loop from rest, under inputs (M, draws, steps, 3 or 6) that repeat in every orbit.

    They are the push [m/s²], and then any error of the measurement [m].

    For each orbit: the link's true error [m] and its feedback [m/s²] after each step. Shape (M, draws, steps, 6).
    """
    distinct, twin = np.unique(eigenvalues.astype(np.float32), return_inverse=True)
    loop, steps = closed_loop(gains, plant_of(scenario), distinct), inputs.shape[2]
    size, held = loop.transition.shape[-1], inputs.shape[-1]
    system = np.zeros((len(distinct), size + held, size + held))
    system[:, :size] = np.concatenate([loop.transition, loop.from_disturbance, loop.from_sensor], 2)[..., : size + held]
    system[:, size:, size:] = np.eye(held)
    step_windows = orbit_rates(scenario).period_s / steps / scenario.control.window_s
    leaps = np.diff(np.round(step_windows * np.arange(orbits * steps + 1))).astype(np.int64).reshape(orbits, steps)
    motions = {leap: np.linalg.matrix_power(system, leap).mT[twin] for leap in np.unique(leaps).tolist()}
    outputs = np.concatenate(np.broadcast_arrays(loop.to_position, loop.to_acceleration), axis=1).mT[twin]
    state = np.zeros((*inputs.shape[:2], size + held))
    state[..., ESTIMATE][..., : held - 3] = inputs[:, :, 0, 3:]  # The first measurement is believed.
    for orbit in leaps.tolist():
        seen = np.empty((*inputs.shape[:3], 6), np.float32)
        for step, leap in enumerate(orbit):
            state[..., size:] = inputs[:, :, step]
            state = state @ motions[leap]
            seen[:, :, step] = state[..., :size] @ outputs
        yield seen


def square_root(covariance: FloatArray) -> Draws:
    """The matrices that take a row of unit normals to draws with each covariance."""
    variances, axes = np.linalg.eigh(covariance)
    return np.asarray((axes * np.sqrt(np.maximum(variances, 0))[..., None, :]).mT, np.float32)
