"""A flight's extremes against its scenario's limits. A campaign gives the worst of its runs."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from ground._model import Scenario, coils_of, contact_distance_m, error_limit_m
from ground._support import Check, Outcome
from hil._simulation.watch import LOST_LENGTHS

_WHEEL = "Against satellite.wheel_momentum_n_m_s."
_POWER = "The busiest satellite, against satellite.power_budget_w."
_CURRENT = "Against the coils' current limit, where all three have the same."
# Offset clocks also make windows overlap, which the truth leaves out. Up to here, that part is under about 1%.
_MOST_CLOCK_OFFSET_WINDOWS = 0.01
_SATURATED = "A current or voltage limit cut the commanded currents."


def flight_checks(scenario: Scenario, worst: Mapping[str, float], *, control: bool = True) -> tuple[Check, ...]:
    """`worst` is by the names of a simulation's summary. What it lacks, or what has no limit, is not checked."""

    def check(name: str, key: str, unit: str, limit: float | None, note: str, *, broken: Outcome = "fail") -> Check:
        value, at_least = worst.get(key), key == "least_distance_m"
        made = partial(Check, name=name, subject="the swarm", measured=value, unit=unit, limit=limit, at_least=at_least)
        if value is None or limit is None:
            return made(outcome="not checked", note=note)
        return made(outcome="pass" if (value > limit if at_least else value <= limit) else broken, note=note)

    lost_m = LOST_LENGTHS * scenario.length_m
    limit_m = min(error_limit_m(scenario), lost_m) if control else scenario.simulation.error_limit_m
    body, currents_a = scenario.satellite, {coil.max_current_a for coil in coils_of(scenario)}
    current_a = currents_a.pop() if len(currents_a) == 1 else None
    current = check("Coil current", "peak_current_a", "A", current_a, _CURRENT, broken="warning")
    checks = (
        check(
            "Position error", "max_position_error_m", "m", limit_m, "Against simulation.error_limit_m, or its default."
        ),
        check("Least distance", "least_distance_m", "m", contact_distance_m(scenario), "Any closer is a collision."),
        check("Wheel momentum", "max_momentum_n_m_s", "Nms", body.wheel_momentum_n_m_s, _WHEEL),
        check("Power budget", "peak_satellite_w", "W", body.power_budget_w, _POWER, broken="warning"),
        replace(current, outcome="warning", note=_SATURATED) if worst["saturated_fraction"] else current,
    )
    return checks if control else checks[:3]  # With the coils off, the rest cannot fail.


def overlap_warnings(scenario: Scenario) -> list[str]:
    """A sentence, where the clocks are further apart than the simulation models in full."""
    if scenario.simulation.clock_offset_s <= _MOST_CLOCK_OFFSET_WINDOWS * scenario.control.window_s:
        return []
    return [
        f"simulation.clock_offset_s is over {_MOST_CLOCK_OFFSET_WINDOWS:.0%} of a window. The simulation shifts the "
        "tones' phases, but not the windows' starts, so a real swarm does worse."
    ]
