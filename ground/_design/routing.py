"""A design with failures: the common drift, the check of equilibrium, and where the load goes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from flight._internal import FloatArray
from ground._design.power import ORBIT_INTERVALS, orbit_times_s
from ground._loads import FlowSolver, Loads, Network, loads_of, working_network
from ground._model import Scenario
from ground._support import peak_lengths

TOLERANCE = 1e-6
_CHECKED_INSTANTS = 12


@dataclass(frozen=True, eq=False)
class RoutingAssessment:
    """The routed swarm over its first orbit.

    `equilibrium_error` is the largest force left on a satellite, over the peak disturbance one step from the centre.
    `audit_difference` is between the link forces that tables fly and the QP solved at that instant, over the largest.
    """

    scenario: Scenario
    network: Network
    time_s: FloatArray
    drift_m_s2: FloatArray  # (T, 3)
    peak_force_n: FloatArray  # (links,)
    whole_peak_force_n: float  # Of the busiest link with none failed.
    equilibrium_error: float
    audit_difference: float

    @property
    def passed(self) -> bool:
        return self.equilibrium_error <= TOLERANCE and self.audit_difference <= TOLERANCE

    def summary(self) -> dict[str, Any]:
        return {
            "working_satellites": len(self.network.places),
            "working_links": len(self.network.links),
            "centroid": self.network.centroid.tolist(),
            "peak_drift_m_s2": float(np.linalg.norm(self.drift_m_s2, axis=1).max()),
            "mean_drift_m_s2": self.drift_m_s2[:-1].mean(axis=0).tolist(),
            "peak_link_force_n": float(self.peak_force_n.max()),
            "equilibrium_error": self.equilibrium_error,
            "audit_difference": self.audit_difference,
        }


def assess_routing(loads: Loads) -> RoutingAssessment:
    scenario = loads.scenario
    network, links = working_network(scenario), np.arange(loads.formation.link_count)
    time_s = orbit_times_s(scenario)
    acceleration_m_s2 = loads.accelerations(time_s)
    step_load_n = scenario.satellite_mass_kg * acceleration_m_s2
    peak_force_n = peak_lengths(step_load_n, loads.flows(links), refine=True)
    whole = loads_of(scenario.replace(swarm={"failed": ()}))
    whole_flows = whole.flows(whole.distinct_links()[0])
    left_n, differences_n = _walk_orbit(loads, network, time_s[1 : -2 : ORBIT_INTERVALS // _CHECKED_INSTANTS])
    tiny = np.finfo(np.float64).tiny
    return RoutingAssessment(
        scenario,
        network,
        time_s[1:-1],
        drift_m_s2=(network.centroid - loads.formation.centre) @ acceleration_m_s2[1:-1],
        peak_force_n=peak_force_n,
        whole_peak_force_n=float(peak_lengths(step_load_n, whole_flows, refine=True).max()),
        equilibrium_error=float(left_n / max(np.linalg.norm(step_load_n, axis=-1).max(), tiny)),
        audit_difference=float(differences_n / max(peak_force_n.max(), tiny)),
    )


def _walk_orbit(loads: Loads, network: Network, time_s: FloatArray) -> tuple[float, float]:
    """Check the flown forces [N]: the most left on a satellite, and the most they differ from the instant's own QP.

    Each component of the force is one walk, with every solve warm-started from the instant before.
    """
    flown_n = loads.wrenches(time_s, network.links)[1][..., :3]
    load_n = loads.scenario.satellite_mass_kg * (network.places - network.centroid) @ loads.accelerations(time_s)
    left_n = np.stack([network.incidence @ forces for forces in flown_n]) + load_n
    solver = FlowSolver(network)
    solved_n = np.array([[solver.flow(load) for load in walk] for walk in np.moveaxis(load_n, 2, 0)])
    differences_n = np.moveaxis(solved_n, 0, 2) - flown_n
    return np.linalg.norm(left_n, axis=-1).max(), np.linalg.norm(differences_n, axis=-1).max()
