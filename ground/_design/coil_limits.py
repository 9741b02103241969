"""Each satellite's highest coil current and voltage, against the coil's limits.

On each end of a link, ‖s‖² + ‖c‖² = J, so no coil's share of that tone exceeds √J/γ. The bounds add that over a
satellite's tones, as if all lay along one coil and crested together. They therefore hold at any attitude and for
whichever optimal dipoles the runtime picks.
"""

import math
from dataclasses import dataclass

import numpy as np

from flight._allocation import allocate
from flight._types import FloatArray
from ground._design.mission import Mission
from ground._design.power import orbit_times_s
from ground._design.symmetry import Symmetry, around, highest
from ground._grid import Grid, Satellite
from ground._loads import link_loads
from ground._peaks import peaks_of_sums
from ground._scenario import Scenario


@dataclass(frozen=True)
class CoilDemand:
    """One quantity's peak on every satellite, and its limit if the scenario gives one."""

    name: str
    unit: str
    key: str
    limit: float | None
    peaks: FloatArray
    satellite: Satellite  # Where it is highest.

    @property
    def peak(self) -> float:
        return float(self.peaks.max())

    @property
    def margin(self) -> float | None:
        """The fraction of the limit that is left; negative when it is broken."""
        return None if self.limit is None else 1 - self.peak / self.limit

    @property
    def satellites_over(self) -> int:
        return 0 if self.limit is None else int(np.count_nonzero(self.peaks > self.limit))


def coil_demands(
    scenario: Scenario, symmetry: Symmetry, mission: Mission, tone_hz: FloatArray
) -> tuple[CoilDemand, CoilDemand]:
    """The current [A] and the voltage [V], for links that play `tone_hz`."""
    coil, grid = scenario.coil_model, symmetry.grid
    amplitude_a = np.sqrt(mission.worst_costs) / coil.dipole_per_amp_m2
    current_a = peaks_of_sums(amplitude_a, *symmetry.links_around())[symmetry.twin_satellite]
    if coil.inductance_h:  # Twins carry the same loads on different tones.
        impedance_ohm = np.hypot(coil.resistance_ohm, math.tau * coil.inductance_h * tone_hz)
        voltage_v = peaks_of_sums(amplitude_a, around(grid, symmetry.twin_link), around(grid, impedance_ohm))
    else:
        voltage_v = coil.resistance_ohm * current_a
    return (
        CoilDemand("current", "A", "max_current_a", coil.max_current_a, current_a, highest(grid, current_a)),
        CoilDemand("voltage", "V", "max_voltage_v", coil.max_voltage_v, voltage_v, highest(grid, voltage_v)),
    )


def aligned_peak_current_a(scenario: Scenario, satellite: Satellite) -> float:
    """One satellite's peak coil current in the first orbit, with its coils along the orbit frame's axes.

    This is one case under the bound, and shows how much of the bound is allowance for attitude.
    """
    links, neighbours = zip(*Grid(scenario.swarm.side).links_of(satellite), strict=True)
    r_m, wrench = link_loads(scenario, orbit_times_s(scenario), np.array(links))
    dipoles = allocate(r_m.reshape(-1, 3), wrench.reshape(-1, 6))
    on_j, on_k = np.hypot(dipoles.s_j, dipoles.c_j), np.hypot(dipoles.s_k, dipoles.c_k)
    is_j = np.array([[neighbour < satellite] for neighbour in neighbours])
    crests = np.where(is_j, on_j.reshape(r_m.shape), on_k.reshape(r_m.shape)).sum(axis=1)
    return float(crests.max()) / scenario.coil_model.dipole_per_amp_m2
