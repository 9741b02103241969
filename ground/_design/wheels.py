"""The torque that the links leave on each satellite, and the momentum its wheels must store.

No force between satellites can cancel the disturbance's torque on the swarm as a whole. The torque policy only
decides who takes it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from flight._types import FloatArray, IntArray
from ground._design.power import orbit_times_s
from ground._design.symmetry import Symmetry, around
from ground._disturbance import mission_accelerations
from ground._loads import link_flows, link_levers
from ground._mixes import peak_lengths
from ground._orbit import orbit_rates, steps
from ground._peaks import periodic_peaks
from ground._scenario import Scenario

_ORBIT_STARTS = 32
_DIRECTION_STEPS = 4096


@dataclass(frozen=True)
class WheelLoads:
    """Magnitudes for every satellite in its worst orbit of the mission, with the wheels at rest as that starts.

    The first orbit would mislead: rows and columns take very different momenta, and swap roles as the alignment
    drifts. Every orbit starts at the same phase of the formation, and in time at every argument of latitude.
    """

    peak_torque_n_m: FloatArray
    peak_momentum_n_m_s: FloatArray  # The most they hold at any time.
    momentum_per_orbit_n_m_s: FloatArray  # What they hold at its end, and must be rid of.


def wheel_loads(scenario: Scenario, symmetry: Symmetry) -> WheelLoads:
    size_kg, directions, direction_of = _by_direction(_mix_kg(scenario, symmetry))
    time_s = orbit_times_s(scenario)
    step_m, orbits = steps(scenario, time_s), mission_accelerations(scenario, time_s, _ORBIT_STARTS)
    # Every torque is a mix of four: each step crossed with each step's acceleration.
    moments = np.cross(step_m[:, :, None], orbits[:, :, None]).reshape(_ORBIT_STARTS, -1, 4, 3)
    torques = _in_inertial_axes(scenario, time_s, moments)
    per_kg = np.stack([_one_orbit(time_s, orbit, directions) for orbit in torques], axis=-1)
    worst = (size_kg * periodic_peaks(figure)[direction_of] for figure in per_kg)
    return WheelLoads(*(figure[symmetry.twin_satellite] for figure in worst))


def _one_orbit(time_s: FloatArray, torques: FloatArray, mix: FloatArray) -> list[FloatArray]:
    """The three figures of WheelLoads for each row of the mix, from the four torques (T, 4, 3)."""
    momenta = cumulative_trapezoid(torques, time_s, axis=0, initial=0)
    momenta -= momenta[1]
    left = np.linalg.norm(mix @ momenta[-2], axis=-1)
    return [peak_lengths(torques, mix, refine=True), peak_lengths(momenta, mix, refine=True), left]


def _by_direction(mix: FloatArray) -> tuple[FloatArray, FloatArray, IntArray]:
    """Rows as a size times one of a few directions, to 1 part in 8,000: a million satellites share some thousands."""
    size = np.abs(mix).max(axis=1)
    rounded = np.rint(_DIRECTION_STEPS * mix / np.where(size > 0, size, 1)[:, None]).astype(np.int16)
    distinct, direction_of = np.unique(rounded.view(np.int64).ravel(), return_inverse=True)
    return size, distinct.view(np.int16).reshape(-1, 4) / _DIRECTION_STEPS, direction_of


def _mix_kg(scenario: Scenario, symmetry: Symmetry) -> FloatArray:
    """How much of each of the four torques each distinct satellite takes. Shape (S, 4)."""
    grid = symmetry.grid
    links = around(grid, np.arange(grid.link_count))[symmetry.satellites]
    _, present = symmetry.links_around()
    mix = np.zeros((len(links), 2, 2))
    for slot, (axis, is_j) in enumerate([(0, True), (0, False), (1, True), (1, False)]):
        lever_j = link_levers(scenario, links[:, slot])
        lever = lever_j if is_j else -1 - lever_j
        mix[:, axis] += (present[:, slot] * lever)[:, None] * link_flows(scenario, links[:, slot])
    # Under `brigade` the torques of most satellites cancel. Leave them zero, not the rounding of that.
    mix[np.abs(mix) < 1e-12 * np.abs(mix).max()] = 0
    return scenario.satellite_mass_kg * mix.reshape(-1, 4)


def _in_inertial_axes(scenario: Scenario, time_s: FloatArray, vectors: FloatArray) -> FloatArray:
    """Undo the orbit frame's turn about z. The orbit plane itself moves by under a degree an orbit."""
    rates = orbit_rates(scenario)
    turn = np.exp(1j * rates.c_plus * rates.kepler_rad_s * time_s)
    turned = (vectors[..., 0] + 1j * vectors[..., 1]) * turn[:, None]
    return np.stack([turned.real, turned.imag, vectors[..., 2]], axis=-1)
