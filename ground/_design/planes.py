"""The cure for wakes: a plane that the air crosses, so that satellites no longer fly behind each other."""

from collections.abc import Callable
from itertools import product

from ground._design.prediction.figures import Plane
from ground._model import Scenario, contact_distance_m, neighbour_distances_m, wake_acceleration_m_s2
from ground._support import InputError

_TILTS_DEG, _TWISTS_DEG = (20, 30, 45), (20, 30, 45, 60)
_MOST_DESIGNS = 4


def serving_plane(scenario: Scenario, verdict_of: Callable[[Scenario], str]) -> Plane | None:
    """The first of the likeliest planes whose design is feasible, or else the first that is not infeasible."""
    planes = [
        scenario.replace(swarm={"plane_tilt_deg": tilt, "plane_twist_deg": twist})
        for tilt, twist in product(_TILTS_DEG, _TWISTS_DEG)
    ]
    doubtful = None
    for other in sorted((other for other in planes if _room_m(other) > 0), key=_crowding)[:_MOST_DESIGNS]:
        try:
            verdict = verdict_of(other)
        except InputError:
            continue
        plane = Plane(other.swarm.plane_tilt_deg, other.swarm.plane_twist_deg, is_proven=verdict == "feasible")
        if plane.is_proven:
            return plane
        if verdict == "unproven":
            doubtful = doubtful or plane
    return doubtful


def _room_m(scenario: Scenario) -> float:
    return neighbour_distances_m(scenario)[0] - contact_distance_m(scenario)


def _crowding(scenario: Scenario) -> float:
    """A twist clears the wakes. But neighbours then swing closer, and further, which costs as the fourth power."""
    return float(wake_acceleration_m_s2(scenario) * neighbour_distances_m(scenario)[1] ** 4 / _room_m(scenario))
