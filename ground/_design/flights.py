"""What flights of a design show, and how they overrule its prediction. The flying itself is done in hil."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ground._design.analysis import Analysis
from ground._design.prediction.validity import LEAST_RADII
from ground._model import Scenario, coils_of, neighbour_distances_m, orbit_rates
from ground._support import Check

FEWEST_FLIGHTS = 10  # That can show a swarm to hold.
FLIGHTS_PER_ALLOWED_FAILURE = 40  # A swarm that holds may fail in one flight of so many.
_ORBITS = 3
_ORBITS_AFTER_A_FAILURE = 12  # A dead satellite can take most of a day to reach a neighbour, or to leave.
_WHEEL_MARGIN = 0.2  # With less, it matters that a wheel goes on filling after the first orbits.
_ALLOWED_RATE = 0.05  # Of failed flights, as the prediction is judged at its 95th percentile.
_SIGNIFICANCE = 0.1


@dataclass(frozen=True)
class Flights:
    """A flight fails if it breaks any limit, the power budget included."""

    count: int
    orbits: float
    failed: int
    fault: str  # Of the first that failed, as a sentence.
    mean_total_w: float
    checks: tuple[Check, ...]  # The worst of any flight, against each limit.
    is_random: bool  # Otherwise one flight stands for all.
    limitation: str = ""  # Why these flights cannot show that the swarm holds, as sentences.

    @property
    def finding(self) -> Literal["fails", "holds", "too few", "borderline"]:
        if self.failed and (not self.is_random or shows_failure(self.failed, self.count)):
            return "fails"
        if self.failed > self.count // FLIGHTS_PER_ALLOWED_FAILURE or self.limitation:
            return "borderline"
        return "holds" if self.count >= FEWEST_FLIGHTS or not self.is_random else "too few"

    def __str__(self) -> str:
        if self.count == 1:
            return f"a flight of {self.orbits:g} orbits, which {'failed' if self.failed else 'held'}"
        return f"{self.count} flights of {self.orbits:g} orbits, of which {self.failed or 'none'} failed"


def shows_failure(failed: int, count: int) -> bool:
    """Whether so many would be unlikely to fail, if the swarm only just held."""
    from scipy.special import bdtrc

    return bool(failed and bdtrc(failed - 1, count, _ALLOWED_RATE) < _SIGNIFICANCE)


def flown_scenario(analysis: Analysis) -> Scenario:
    """Coils that come very close are flown as loops."""
    scenario = analysis.scenario
    is_close = LEAST_RADII * (coils_of(scenario).radius_m or 0) > neighbour_distances_m(scenario)[0]
    return scenario.replace(simulation={"finite_coils": True}) if is_close else scenario


def flight_orbits(analysis: Analysis, checks: Sequence[Check]) -> float:
    """Long enough to meet all that is in doubt."""
    scenario, orbits = analysis.scenario, [_ORBITS]
    period_s = orbit_rates(scenario).period_s
    orbits += [math.ceil(each.at_s / period_s) + _ORBITS_AFTER_A_FAILURE for each in scenario.simulation.failures]
    wheel = next((check for check in checks if check.name == "Wheel momentum" and check.outcome != "pass"), None)
    if wheel and (found := analysis.prediction) and (found.momentum_lingers or (wheel.margin or 0) < _WHEEL_MARGIN):
        orbits.append(found.wheel_orbits)
    return max(orbits)


def overruled(predicted: Sequence[Check], flights: Flights) -> Iterator[Check]:
    """The prediction's checks in the light of the flights, and then the flights' own."""
    finding, is_doubted = flights.finding, any(check.outcome in ("fail", "unproven") for check in predicted)
    for check in predicted:
        if finding == "holds" and check.outcome == "fail":
            yield replace(check, outcome="warning", note=f"The flights overrule this prediction: {check.note}")
        elif finding == "holds" and check.outcome == "unproven":
            yield replace(check, outcome="pass", note=f"Settled by the flights. {check.note}")
        else:
            yield check
    if finding != "fails" and any(each.name == "Coil current" and each.outcome == "warning" for each in flights.checks):
        note = "In flight, coils reached their current or voltage limit, and gave less force than was asked for."
        yield Check(name="Saturation", subject="the swarm", outcome="warning", note=note)
    told = f"It was checked by {flights}."
    own = Check(name="Flights", subject="the swarm", measured=flights.failed / flights.count, outcome="pass", note=told)
    if finding == "fails":
        yield replace(own, outcome="fail", note=f"{told} {flights.fault}")
    elif finding == "borderline":
        more = "That is too many to pass, and too few to fail: give it more margin." * bool(flights.failed)
        yield replace(
            own, outcome="unproven", note=" ".join(filter(None, [told, flights.fault, more, flights.limitation]))
        )
    elif finding == "too few" and is_doubted:
        yield replace(own, outcome="unproven", note=f"{told} It takes {FEWEST_FLIGHTS} to settle a doubt.")
    else:
        yield own
