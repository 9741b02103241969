"""The path of the swarm's centre through its surroundings, at the phases of an orbit that a prediction samples.

A signal along the orbit is a row of 3 × PHASES numbers: x at every phase, then y, then z, in the orbit frame.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from flight._internal import FloatArray
from ground._model import Scenario, Surroundings, inertial_states, orbit_frame, orbit_rates

PHASES = 16
SIGNAL = 3 * PHASES
STEPS_A_PHASE = 3
_DAY_S = 86_400

Draws = NDArray[np.float32]  # (modes, links or satellites; draws; SIGNAL). A statistic needs no more digits.


def phase_times_s(scenario: Scenario) -> FloatArray:
    return (np.arange(PHASES) + 0.5) * (orbit_rates(scenario).period_s / PHASES)


def as_signal(vectors: FloatArray) -> FloatArray:
    """(PHASES, ..., 3) as (..., SIGNAL)."""
    return np.moveaxis(vectors, 0, -1).reshape(*vectors.shape[1:-1], SIGNAL)


def normals(random: np.random.Generator, shape: tuple[int, ...]) -> Draws:
    """Draws lie along the last axis but one, and are scaled to a mean square of exactly 1, which steadies the means."""
    values = random.standard_normal(shape, np.float32)
    values /= np.sqrt(np.einsum("...dp,...dp->...p", values, values) / shape[-2])[..., None, :]
    return values


@dataclass(frozen=True, eq=False)
class Course:
    """Whole orbits in even steps. In a day, Earth turns its field and its atmosphere once under the orbit."""

    surroundings: Surroundings
    axes: FloatArray  # (steps, 3, 3), from inertial axes to the orbit frame.
    step_s: float

    @classmethod
    def of_a_day(cls, scenario: Scenario) -> Self:
        period_s, steps = orbit_rates(scenario).period_s, PHASES * STEPS_A_PHASE
        time_s = (np.arange(steps * max(round(_DAY_S / period_s), 2)) + 0.5) * (period_s / steps)
        centre = inertial_states(scenario, time_s)
        surroundings = Surroundings(scenario, scenario.orbit.epoch, time_s, centre[:, :3], centre[:, 3:])
        return cls(surroundings, orbit_frame(centre)[0], period_s / steps)

    @property
    def orbits(self) -> int:
        return len(self.axes) // (PHASES * STEPS_A_PHASE)

    def by_phase(self, inertial: FloatArray) -> FloatArray:
        """Vectors (steps, ..., 3) in the orbit frame, as the mean signal of an orbit (..., SIGNAL)."""
        turned = np.einsum("sij,s...j->s...i", self.axes, inertial)
        return as_signal(turned.reshape(-1, PHASES, STEPS_A_PHASE, *turned.shape[1:]).mean(axis=(0, 2)))

    def by_step(self, inertial: FloatArray) -> FloatArray:
        """Vectors (steps, 3) in the orbit frame, as the mean orbit's (PHASES × STEPS_A_PHASE, 3)."""
        turned = np.einsum("sij,sj->si", self.axes, inertial)
        return np.asarray(turned.reshape(-1, PHASES * STEPS_A_PHASE, 3).mean(axis=0))

    def mean_air(self, altitudes_km: FloatArray, scenario: Scenario) -> tuple[FloatArray, FloatArray]:
        """The drag [m/s²] and its spread [rad] on this orbit moved to each altitude, under that scenario's Sun."""
        own, every = self.surroundings, slice(None, None, 1 + len(self.axes) // 20)
        radius_km = orbit_rates(own.scenario).radius_m / 1e3
        growth = 1 + (altitudes_km[:, None, None] - own.scenario.orbit.altitude_km) / radius_km
        moved = replace(
            own,
            scenario=scenario,
            time_s=np.tile(own.time_s[every], len(growth)),
            position_m=(own.position_m[every] * growth).reshape(-1, 3),
            velocity_m_s=(own.velocity_m_s[every] / np.sqrt(growth)).reshape(-1, 3),
        )
        drag_m_s2 = np.linalg.norm(moved.drag_m_s2, axis=1).reshape(len(growth), -1).mean(axis=1)
        return drag_m_s2, moved.air_spread_rad.reshape(len(growth), -1).mean(axis=1)
