"""The power that formation keeping takes over the scenario's first orbit."""

from dataclasses import asdict, dataclass
from typing import Literal

import numpy as np

from flight._types import FloatArray
from ground._design.link_costs import kernel_costs, sdp_costs
from ground._design.symmetry import Symmetry, half_line_links, highest
from ground._grid import Grid
from ground._orbit import orbit_rates
from ground._peaks import peaks_of_sums, refined_peaks
from ground._progress import Progress, silent
from ground._scenario import Scenario

Solver = Literal["kernel", "cvxpy"]
ORBIT_INTERVALS = 360


@dataclass(frozen=True)
class PowerTotals:
    mean_total_w: float  # W∮
    mean_square_dipole: float  # M [A² m⁴/kg]
    peak_satellite_w: float

    @property
    def peak_bound_w(self) -> float:
        """W̄: the whole of the links that meet at the busiest satellite. It dissipates half, its neighbours the rest."""
        return 2 * self.peak_satellite_w


@dataclass(frozen=True)
class PowerUse(PowerTotals):
    """Curves run over `time_s`: one orbit, both ends included. Per-satellite arrays cover the whole grid."""

    time_s: FloatArray
    total_w: FloatArray
    busiest_w: FloatArray  # The curve of the satellite with the highest peak.
    mean_w: FloatArray
    peak_w: FloatArray


def orbit_times_s(scenario: Scenario) -> FloatArray:
    """Samples from 0 to T, and the spare one at each end that peak refinement needs."""
    return np.arange(-1, ORBIT_INTERVALS + 2, dtype=np.float64) * (orbit_rates(scenario).period_s / ORBIT_INTERVALS)


def power_use(
    scenario: Scenario, symmetry: Symmetry, *, solver: Solver = "kernel", progress: Progress = silent
) -> PowerUse:
    """Every satellite's power: half that of each of its links."""
    time_s = orbit_times_s(scenario)
    if solver == "cvxpy":
        costs = sdp_costs(scenario, time_s, symmetry.links, progress)
    else:
        costs = kernel_costs(scenario, time_s, symmetry.links)
    watts_per_cost = scenario.coil_model.watts_per_cost
    terms, present = symmetry.links_around()
    watts_each_end = present * (watts_per_cost / 2)
    copies, mean_costs = np.bincount(symmetry.twin_link), _orbit_means(costs)
    peak_w = peaks_of_sums(costs, terms, watts_each_end)[symmetry.twin_satellite]
    busiest = symmetry.twin_satellite[symmetry.grid.satellite_ids(highest(symmetry.grid, peak_w))]
    return PowerUse(
        **asdict(_totals(scenario, float(copies @ mean_costs), float(peak_w.max()))),
        time_s=time_s[1:-1],
        total_w=watts_per_cost * (copies @ costs)[1:-1],
        busiest_w=watts_each_end[busiest] @ costs[terms[busiest], 1:-1],
        mean_w=(watts_each_end * mean_costs[terms]).sum(axis=1)[symmetry.twin_satellite],
        peak_w=peak_w,
    )


def whole_grid_power(scenario: Scenario) -> PowerTotals:
    """The totals of a grid with no failures, as the paper finds them: from half a line in each direction."""
    grid = Grid(scenario.swarm.side)
    costs = kernel_costs(scenario, orbit_times_s(scenario), half_line_links(grid))
    innermost = costs[:: grid.reach].sum(axis=0, keepdims=True)  # The centre has two of each, and pays half.
    centre_w = scenario.coil_model.watts_per_cost * float(refined_peaks(innermost)[0])
    return _totals(scenario, 2 * grid.side * float(_orbit_means(costs).sum()), centre_w)


def _totals(scenario: Scenario, mean_cost: float, peak_satellite_w: float) -> PowerTotals:
    mean_total_w = scenario.coil_model.watts_per_cost * mean_cost
    return PowerTotals(mean_total_w, mean_cost / scenario.total_mass_kg, peak_satellite_w)


def _orbit_means(costs: FloatArray) -> FloatArray:
    """By the trapezoid rule, written as one product so that no copy of the costs is made."""
    weights: FloatArray = np.concatenate([[0, 0.5], np.ones(ORBIT_INTERVALS - 1), [0.5, 0]]) / ORBIT_INTERVALS
    return costs @ weights


def surface_ratio(side: int) -> float:
    """The surface of side² cubes over that of one cube of the same total volume."""
    return float(side ** (2 / 3))
