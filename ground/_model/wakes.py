"""How much air and sunlight reaches each satellite past the others, with every one at its planned place.

A satellite a distance ℓ upstream, and ρ to the side, hides the share s = (w₀ / w) exp(−ρ² / 2w) of the flow. Here
w₀ = area / 2π, and w = w₀ + (σℓ)² grows with the flow's angular spread σ. Behind many, 1 / (1 + Σ s / (1 − s)) is left.
"""

import math

import numpy as np

from flight._internal import FloatArray
from ground._model.environment import SUNLIGHT_SPREAD_RAD, Surroundings
from ground._model.orbit import orbit_rates, steps
from ground._model.reference_orbit import inertial_states, orbit_frame
from ground._model.scenario import Scenario, area_m2, formation_of
from ground._support import chunks

_MOST_HIDDEN = 0.999  # By one satellite. Only bodies that overlap come near it.
_TYPICAL_SIDE = 11  # Drag is about as uneven in any larger grid.
_INSTANTS = 37  # A prime, so that they do not keep step with the grid's rows and diagonals.


def has_wakes(scenario: Scenario) -> bool:
    body = scenario.satellite
    return bool(scenario.environment.shadowing and area_m2(scenario) and (body.drag_coefficient or body.reflectivity))


def exposure(scenario: Scenario, time_s: FloatArray, flow: FloatArray, spread_rad: FloatArray | float) -> FloatArray:
    """The share of a lone satellite's force that each working one feels. Shape (T, working satellites).

    `flow` (T, 3) points downstream, in the orbit frame. What one satellite hides from another depends only on the
    steps between them, so the sum over all is a convolution.
    """
    grid, core_m2 = formation_of(scenario), area_m2(scenario) / math.tau
    size = [2 * count for count in grid.shape]
    apart_a, apart_b = np.meshgrid(*(np.fft.fftfreq(count, 1 / count) for count in size), indexing="ij")
    apart = np.stack([apart_a.ravel(), apart_b.ravel()])
    present = np.fft.rfft2(grid.working().reshape(grid.shape), size)
    downstream = flow / np.maximum(np.linalg.norm(flow, axis=1, keepdims=True), np.finfo(float).tiny)
    steps_m, spreads = steps(scenario, time_s), np.broadcast_to(spread_rad, time_s.shape)
    shares = np.empty((len(time_s), grid.working_count))
    for rows in chunks(len(time_s), apart.size):
        behind_m = np.einsum("tsx,tx->ts", steps_m[rows], downstream[rows]) @ apart
        aside_m2 = ((steps_m[rows] @ steps_m[rows].mT @ apart) * apart).sum(axis=1) - behind_m**2
        width_m2 = core_m2 + (spreads[rows, None] * behind_m) ** 2
        hidden = np.minimum(core_m2 / width_m2 * np.exp(-np.maximum(aside_m2, 0) / (2 * width_m2)), _MOST_HIDDEN)
        odds = np.where(behind_m > 0, hidden / (1 - hidden), 0).reshape(-1, *size)
        sums = np.fft.irfft2(np.fft.rfft2(odds) * present, size)[:, : grid.shape[0], : grid.shape[1]]
        shares[rows] = 1 / (1 + sums.reshape(len(sums), -1)[:, grid.working()])
    return shares


def wake_acceleration_m_s2(scenario: Scenario) -> float:
    """How far wakes and shadows set a satellite's acceleration from the swarm's mean: the rms over the first orbit.

    It is that of a grid with no gaps, so that no failure changes the gains that it sets.
    """
    if not has_wakes(scenario):
        return 0.0
    shape = [min(count, _TYPICAL_SIDE) for count in formation_of(scenario).shape]
    sizes = {"spacing_m": scenario.spacing_m, "satellite_mass_kg": scenario.satellite_mass_kg}
    scenario = scenario.replace(swarm={"shape": shape, "failed": (), **sizes})
    time_s = np.linspace(0, orbit_rates(scenario).period_s, _INSTANTS, endpoint=False)
    centre = inertial_states(scenario, time_s)
    around = Surroundings(scenario, scenario.orbit.epoch, time_s, centre[:, :3], centre[:, 3:])
    axes, square = orbit_frame(centre)[0], 0.0
    for inertial, spread_rad in (
        (around.drag_m_s2, around.air_spread_rad),
        (around.sunlight_m_s2, SUNLIGHT_SPREAD_RAD),
    ):
        lone_m_s2 = np.einsum("tij,tj->ti", axes, inertial)
        square += np.mean(exposure(scenario, time_s, lone_m_s2, spread_rad).var(axis=1) * (lone_m_s2**2).sum(axis=1))
    return math.sqrt(square)
