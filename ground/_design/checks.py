"""Judge an analysis: what it breaks, what deserves a warning, and what could not be checked."""

from dataclasses import dataclass
from typing import Literal

from ground._design.analysis import Analysis
from ground._design.audit import TOLERANCE, Audit
from ground._design.coil_limits import CoilDemand
from ground._design.routing_report import TOLERANCE as ROUTING_TOLERANCE
from ground._design.routing_report import RoutingAssessment
from ground._design.tone_report import WARNING_RATIO, ToneAssessment
from ground._report import quantity
from ground._scenario import Scenario
from ground._spacing import NO_RADIUS, TRUSTED_RADII, dipole_model_error, is_trusted, neighbour_distances_m


@dataclass(frozen=True)
class Check:
    name: str
    value: str
    limit: str
    outcome: Literal["pass", "fail", "warning", "not checked"]
    detail: str  # For any outcome but a pass, a sentence that stands alone.


def run_checks(analysis: Analysis) -> list[Check]:
    scenario = analysis.scenario
    return [
        _coil_check(analysis.current),
        _coil_check(analysis.voltage),
        *_inductance_checks(scenario),
        _spacing_check(scenario),
        _tone_check(analysis.tones),
        *([_routing_check(analysis.routing)] if analysis.routing else []),
        _audit_check(analysis.audit),
    ]


def _coil_check(demand: CoilDemand) -> Check:
    name, peak = f"Coil {demand.name}", quantity(demand.peak, demand.unit)
    if demand.limit is None:
        return Check(
            name, peak, "", "not checked", f"The coil's {demand.name} was not checked. Give coil.{demand.key}."
        )
    limit = f"≤ {demand.limit:g} {demand.unit}"
    if demand.peak <= demand.limit:
        return Check(name, peak, limit, "pass", f"Margin {demand.margin:+.1%} on satellite {demand.satellite}.")
    count = demand.satellites_over
    detail = (
        f"Satellite {demand.satellite} needs {peak}, over coil.{demand.key} = {demand.limit:g} {demand.unit} "
        f"(margin {demand.margin:+.1%}; {count:,} satellite{'s' * (count > 1)} over)."
    )
    return Check(name, peak, limit, "fail", detail)


def _inductance_checks(scenario: Scenario) -> list[Check]:
    coil = scenario.coil_model
    if coil.inductance_h is not None:
        return []
    detail = "The coil's voltage counts its resistance alone, so it is too low. Give coil.inductance_h."
    return [Check("Inductive voltage", "", "", "not checked" if coil.max_voltage_v is None else "warning", detail)]


def _spacing_check(scenario: Scenario) -> Check:
    name, radius_m = "Closest approach", scenario.coil_model.radius_m
    closest_m, _ = neighbour_distances_m(scenario)
    limit = f"≥ {TRUSTED_RADII} radii"
    if radius_m is None:
        return Check(name, quantity(closest_m, "m"), limit, "not checked", NO_RADIUS)
    radii = closest_m / radius_m
    value, error = f"{radii:.3g} coil radii", dipole_model_error(radii)
    overstated = f"the dipole model overstates the coaxial force of real loops by {error:.1%}"
    if is_trusted(radii):
        return Check(name, value, limit, "pass", f"There {overstated}.")
    detail = f"Neighbours come within {value}, where {overstated}. Expect errors of that size in force and power."
    return Check(name, value, limit, "warning", detail)


def _tone_check(tones: ToneAssessment) -> Check:
    name, value, limit = "Stray force from reused tones", f"{100 * tones.worst_ratio:.3g}%", f"≤ {WARNING_RATIO:.0%}"
    if tones.warning:
        return Check(name, value, limit, "warning", tones.warning)
    detail = "No tone is reused." if tones.reuse_distance_m is None else "An upper bound, over the link's own force."
    return Check(name, value, limit, "pass", detail)


def _routing_check(routing: RoutingAssessment) -> Check:
    name, limit = "Equilibrium around failures", f"≤ {ROUTING_TOLERANCE:.0e}"
    error = f"{max(routing.equilibrium_error, routing.audit_difference):.1e}"
    if routing.passed:
        return Check(name, error, limit, "pass", "Relative force left on a satellite, or missing from a link.")
    return Check(name, error, limit, "fail", f"The forces routed around the failures are off by {error}.")


def _audit_check(audit: Audit) -> Check:
    difference = f"{audit.largest_difference:.1e}"
    if audit.passed:
        detail = f"Largest relative difference in cost over {audit.samples} sampled loads."
    else:
        detail = f"The kernel's costs and cvxpy's differ by {difference}, so the power figures cannot be trusted."
    return Check("Kernel against cvxpy", difference, f"≤ {TOLERANCE:.0e}", "pass" if audit.passed else "fail", detail)
