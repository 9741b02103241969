"""What the links need over a whole mission, and not only over its first orbit.

The formation turns at ω_xy and the orbit at ω_z, so in time every phase of one meets every phase of the
other. The mission is sampled as that grid of phases. An eccentric orbit's anomaly keeps step with the formation.
"""

import math
from dataclasses import dataclass

import numpy as np

from flight._internal import FloatArray
from ground._loads import Loads, PlanarLinks
from ground._model import coils_of, orbit_rates
from ground._support import Progress, chunks, peaks_of_sums, periodic_peaks, wrapped

_ORBIT_PHASES = 72
_FORMATION_PHASES = 90  # In half a turn.
_SAMPLING_ALLOWANCE = 1.002  # Refined peaks of J fall short of finely sampled ones by up to 0.05%.


@dataclass(frozen=True)
class Mission:
    worst_costs: FloatArray  # Each distinct link's highest J at each formation phase, ready for peak refinement.
    mean_total_w: float
    peak_satellite_w: float  # An upper bound: it lets all four links meet their worst orbit phase together.
    drift_deg_day: float  # Of the formation's phase against the orbit's.


def survey_mission(loads: Loads, progress: Progress) -> Mission:
    scenario, symmetry = loads.scenario, loads.symmetry
    # After half a turn of a circular orbit the grid has only changed sign.
    halves = 2 if scenario.orbit.eccentricity else 1
    time_s = np.linspace(0, halves * orbit_rates(scenario).period_s / 2, halves * _FORMATION_PHASES, endpoint=False)
    acceleration_m_s2 = loads.mission_accelerations(time_s, _ORBIT_PHASES).swapaxes(0, 1)
    step_m = loads.mission_steps(time_s, _ORBIT_PHASES).swapaxes(0, 1)
    links = PlanarLinks.of(loads, symmetry.links)
    worst_costs, mean_costs = np.empty((len(symmetry.links), len(time_s))), np.zeros(len(symmetry.links))
    for phases in chunks(len(time_s), len(symmetry.links) * _ORBIT_PHASES):
        progress("Surveying the mission", phases.start / len(time_s))
        costs = links.costs(np.concatenate(step_m[phases]), np.concatenate(acceleration_m_s2[phases]))
        worst_costs[:, phases] = periodic_peaks(costs.reshape(-1, _ORBIT_PHASES)).reshape(len(costs), -1)
        mean_costs += costs.sum(axis=1) / (len(time_s) * _ORBIT_PHASES)
    worst_costs = _SAMPLING_ALLOWANCE * wrapped(worst_costs)
    watts_per_cost, rates = coils_of(scenario).watts_per_cost, orbit_rates(scenario)
    return Mission(
        worst_costs,
        mean_total_w=watts_per_cost * float(np.bincount(symmetry.twin_link) @ mean_costs),
        peak_satellite_w=watts_per_cost / 2 * float(peaks_of_sums(worst_costs, *symmetry.links_around()).max()),
        drift_deg_day=math.degrees(abs(rates.cross_track_rad_s - rates.in_plane_rad_s)) * 86_400,
    )
