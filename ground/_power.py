"""The power that formation keeping takes over the scenario's first orbit."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from flight._types import FloatArray
from ground._disturbance import step_accelerations
from ground._link_costs import PlanarLinks, sdp_costs
from ground._orbit import orbit_rates, steps
from ground._peaks import peaks_of_sums
from ground._progress import Progress, silent
from ground._scenario import Scenario
from ground._symmetry import Symmetry

Solver = Literal["kernel", "cvxpy"]
ORBIT_INTERVALS = 360


@dataclass(frozen=True)
class PowerUse:
    """Curves run over `time_s`: one orbit, both ends included. Per-satellite arrays cover the whole grid."""

    time_s: FloatArray
    total_w: FloatArray
    busiest_w: FloatArray  # The curve of the satellite with the highest peak.
    mean_w: FloatArray
    peak_w: FloatArray
    mean_square_dipole: float

    @property
    def mean_total_w(self) -> float:
        """W∮."""
        return float(self.mean_w.sum())

    @property
    def peak_satellite_w(self) -> float:
        return float(self.peak_w.max())

    @property
    def peak_bound_w(self) -> float:
        """W̄: the whole of the links that meet at the busiest satellite. It dissipates half, its neighbours the rest."""
        return 2 * self.peak_satellite_w


def orbit_times_s(scenario: Scenario) -> FloatArray:
    """Samples from 0 to T, and the spare one at each end that peak refinement needs."""
    return np.arange(-1, ORBIT_INTERVALS + 2) * (orbit_rates(scenario).period_s / ORBIT_INTERVALS)


def power_use(
    scenario: Scenario, symmetry: Symmetry, *, solver: Solver = "kernel", progress: Progress = silent
) -> PowerUse:
    time_s = orbit_times_s(scenario)
    if solver == "cvxpy":
        costs = sdp_costs(scenario, time_s, symmetry.links, progress)
    else:
        links = PlanarLinks.of(scenario, symmetry.links)
        costs = links.costs(steps(scenario, time_s), step_accelerations(scenario, time_s))
    watts_per_cost = scenario.coil_model.watts_per_cost
    terms, present = symmetry.links_around()
    watts_each_end = present * (watts_per_cost / 2)
    mean_costs = np.trapezoid(costs[:, 1:-1]) / ORBIT_INTERVALS
    copies = np.bincount(symmetry.twin_link)
    peak_w = peaks_of_sums(costs, terms, watts_each_end)
    busiest = np.argmax(peak_w)
    return PowerUse(
        time_s=time_s[1:-1],
        total_w=watts_per_cost * (copies @ costs[:, 1:-1]),
        busiest_w=watts_each_end[busiest] @ costs[terms[busiest], 1:-1],
        mean_w=(watts_each_end * mean_costs[terms]).sum(axis=1)[symmetry.twin_satellite],
        peak_w=peak_w[symmetry.twin_satellite],
        mean_square_dipole=float(copies @ mean_costs) / scenario.total_mass_kg,
    )


def surface_ratio(side: int) -> float:
    """The surface of side² cubes over that of one cube of the same total volume."""
    return float(side ** (2 / 3))
