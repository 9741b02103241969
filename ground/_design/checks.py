"""Judge an analysis: what it breaks, what deserves a warning, and what could not be checked."""

import math
from functools import partial

from ground._control import gains_warnings
from ground._design.analysis import Analysis
from ground._design.audit import TOLERANCE, Audit
from ground._design.balance import TOLERANCE as BALANCE_TOLERANCE, Balance
from ground._design.coil_limits import CoilDemand
from ground._design.flights import Flights, overruled
from ground._design.power import unlike_axes_loss_w
from ground._design.prediction.checks import main_cause, prediction_checks
from ground._design.routing import TOLERANCE as ROUTING_TOLERANCE, RoutingAssessment
from ground._design.tones import WARNING_RATIO, ToneAssessment
from ground._model import (
    NO_RADIUS,
    TRUSTED_RADII,
    Scenario,
    coils_of,
    contact_distance_m,
    dipole_model_error,
    edge_m,
    is_trusted,
    neighbour_distances_m,
    planned_contact,
)
from ground._support import Check, Outcome, quantity

_NOTABLE_RISE = 0.05

_check = partial(Check, subject="the swarm")  # For any outcome but a pass, the note is a sentence that stands alone.


def run_checks(analysis: Analysis, flights: Flights | None = None) -> list[Check]:
    """Flights overrule the prediction's checks. The others are bounds for the whole mission, which they cannot."""
    scenario, predicted = analysis.scenario, predicted_checks(analysis)
    return [
        *(_coil_check(scenario, demand) for demand in analysis.demands),
        *_gains_checks(analysis),
        *(overruled(predicted, flights) if flights else predicted),
        *(_later_orbit_checks(analysis) if scenario.control.tolerance_m else []),
        *_inductance_checks(scenario),
        *_axes_checks(analysis),
        *_contact_checks(scenario),
        _spacing_check(scenario),
        _tone_check(analysis.tones),
        *([_routing_check(analysis.routing)] if analysis.routing else []),
        *_balance_checks(scenario, analysis.balance),
        _audit_check(analysis.audit),
    ]


def _coil_check(scenario: Scenario, demand: CoilDemand) -> Check:
    subject = f"satellite {demand.satellite}"
    check = partial(
        Check, name=f"Coil {demand.title}", subject=subject, measured=demand.peak, limit=demand.limit, unit=demand.unit
    )
    if demand.limit is None:
        return check(outcome="not checked", note=f"The coil's {demand.title} was not checked. Give coil.{demand.key}.")
    if demand.peak <= demand.limit:
        return check(outcome="pass", note=f"The highest is on {subject}.")
    count = demand.satellites_over
    note = (
        f"Satellite {demand.satellite} needs a coil {demand.title} of up to {quantity(demand.peak, demand.unit)}, over "
        f"{demand.limit_text} (margin {demand.margin:+.1%}; {count:,} satellite{'s' * (count > 1)} over). That is a "
        f"bound for any attitude and any orbit; along the orbit frame, the first orbit needs "
        f"{quantity(demand.aligned, demand.unit)}. {main_cause(scenario, {'gravity': 1})}, or fit stronger coils."
    )
    return check(outcome="fail", note=note)


def _gains_checks(analysis: Analysis) -> list[Check]:
    notes = gains_warnings(analysis.scenario, analysis.gains)
    checks = [_check(name="Gains", outcome="warning", note=note) for note in notes]
    if analysis.instability:
        checks.append(_check(name="Stability", outcome="fail", note=analysis.instability))
    elif analysis.gains:
        checks.append(_check(name="Stability", outcome="pass", note="Of the given gains, in the linear model."))
    return checks


def predicted_checks(analysis: Analysis) -> list[Check]:
    if analysis.instability:
        return []
    peak_w = analysis.power.peak_satellite_w
    return list(
        prediction_checks(analysis.scenario, analysis.prediction, analysis.demands, peak_w, analysis.conditions)
    )


def _later_orbit_checks(analysis: Analysis) -> list[Check]:
    """A plan's power swings over weeks, by up to several times, and the prediction sees only the first orbit."""
    mission, first_w = analysis.mission, analysis.power.mean_total_w
    budget_w, peak = analysis.scenario.satellite.power_budget_w, quantity(mission.peak_satellite_w, "W")
    check = partial(_check, name="Power in later orbits", unit="W")
    if budget_w and mission.peak_satellite_w > budget_w:
        note = (
            f"In later orbits, gravity alone can take {peak} on one satellite, over satellite.power_budget_w = "
            f"{budget_w:g} W. Raise the budget, or bring the satellites closer."
        )
        return [check(outcome="fail", measured=mission.peak_satellite_w, limit=budget_w, note=note)]
    expected_w = analysis.prediction.total_w.mean if analysis.prediction else first_w
    if mission.mean_total_w - first_w <= _NOTABLE_RISE * expected_w:
        return []
    note = (
        f"The planned path costs more in later orbits. Gravity takes {quantity(first_w, 'W')} in the first, but "
        f"{quantity(mission.mean_total_w, 'W')} over the mission, and up to {peak} on one satellite. Size for those."
    )
    return [check(outcome="warning", measured=mission.mean_total_w, note=note)]


def _inductance_checks(scenario: Scenario) -> list[Check]:
    coil = coils_of(scenario).x  # A key is given for all three axes or for none.
    if coil.inductance_h is not None:
        return []
    note = "The coil's voltage counts its resistance alone, so it is too low. Give coil.inductance_h."
    outcome: Outcome = "not checked" if coil.max_voltage_v is None else "unproven"
    return [_check(name="Inductive voltage", outcome=outcome, note=note)]


def _axes_checks(analysis: Analysis) -> list[Check]:
    loss_w = unlike_axes_loss_w(analysis.scenario, analysis.power)
    if not loss_w:
        return []
    note = (
        "The axes differ in R/γ², so the least dipole, which is what flies, is not quite the least power. Other "
        f"dipoles could save at most {quantity(loss_w, 'W')}, or {loss_w / analysis.power.mean_total_w:.0%}."
    )
    return [_check(name="Unlike axes", measured=loss_w, unit="W", outcome="warning", note=note)]


def _contact_checks(scenario: Scenario) -> list[Check]:
    closest_m, contact_m = neighbour_distances_m(scenario)[0], contact_distance_m(scenario)
    check = partial(_check, name="Contact", measured=closest_m, unit="m", at_least=True)
    passing = f"Neighbours pass {quantity(closest_m, 'm')} apart"
    if planned_contact(scenario):
        key, cure = "satellite.edge_m", "Space them further apart"
        if scenario.simulation.collision_distance_m:
            key = "simulation.collision_distance_m"
        elif not scenario.satellite.edge_m:
            key, cure = "a cube with satellite.area_m2", f"{cure}, or give satellite.edge_m if the body is smaller"
        note = f"{passing}, and collide at {quantity(contact_m, 'm')}, by {key}. {cure}."
        return [check(outcome="fail", limit=contact_m, note=note)]
    corners_m = math.sqrt(3) * edge_m(scenario)
    if scenario.simulation.collision_distance_m or closest_m > corners_m:
        return []
    note = (
        f"{passing}. Contact is judged face to face, but cubes can touch at their corners from "
        f"{quantity(corners_m, 'm')}. To judge by that, give it as simulation.collision_distance_m."
    )
    return [check(outcome="warning", expected=corners_m, note=note)]


def _spacing_check(scenario: Scenario) -> Check:
    radius_m, (closest_m, _) = coils_of(scenario).radius_m, neighbour_distances_m(scenario)
    check = partial(_check, name="Closest approach", measured=closest_m, unit="m")
    if radius_m is None:
        return check(outcome="not checked", note=NO_RADIUS)
    radii = closest_m / radius_m
    check = partial(check, expected=TRUSTED_RADII * radius_m)
    note = (
        f"Neighbours come within {radii:.3g} coil radii, where the dipole model overstates the coaxial force of real "
        f"loops by {dipole_model_error(radii):.1%}."
    )
    if is_trusted(radii):
        return check(outcome="pass", note=note)
    note += " Simulated, real loops took up to 0.7% more power at 7.5 radii, 2.6% at 5 and 5.4% at 4."
    return check(outcome="warning", note=note)


def _tone_check(tones: ToneAssessment) -> Check:
    check = partial(_check, name="Stray force from reused tones", measured=tones.worst_ratio, expected=WARNING_RATIO)
    if tones.warning:
        return check(outcome="warning", note=tones.warning)
    note = "No tone is reused." if tones.reuse_distance_m is None else "An upper bound, over the link's own force."
    return check(outcome="pass", note=note)


def _routing_check(routing: RoutingAssessment) -> Check:
    error = max(routing.equilibrium_error, routing.audit_difference)
    check = partial(_check, name="Equilibrium around failures", measured=error, limit=ROUTING_TOLERANCE)
    if routing.passed:
        return check(outcome="pass", note="Relative force left on a satellite, or missing from a link.")
    return check(outcome="fail", note=f"The forces routed around the failures are off by {error:.1e}.")


def _balance_checks(scenario: Scenario, balance: Balance) -> list[Check]:
    check = partial(_check, name="Force and torque balance", measured=balance.error, limit=BALANCE_TOLERANCE)
    if not balance.error <= BALANCE_TOLERANCE:
        note = (
            f"The links leave {balance.force_error:.1%} of a satellite's force and {balance.torque_error:.1%} of its "
            "torque out of balance, so no figure of this design can be trusted."
        )
        return [check(outcome="fail", note=note)]
    checks = [
        check(outcome="pass", note=f"The most left on any of {balance.satellites} satellites, over the most needed.")
    ]
    if balance.uncancelled > BALANCE_TOLERANCE:
        note = (
            f'control.disturbance = "{scenario.control.disturbance}" is approximate: it leaves up to '
            f'{balance.uncancelled:.0%} of the true load to feedback. Size a swarm with "exact".'
        )
        checks.append(_check(name="Disturbance model", measured=balance.uncancelled, outcome="warning", note=note))
    return checks


def _audit_check(audit: Audit | None) -> Check:
    if audit is None:
        return _check(name="Kernel against the SDP", outcome="not checked", note="A quick design is not audited.")
    difference = audit.largest_difference
    check = partial(_check, name="Kernel against the SDP", measured=difference, limit=TOLERANCE)
    if audit.passed:
        return check(outcome="pass", note=f"Largest relative difference in cost over {audit.samples} sampled loads.")
    note = (
        f"The kernel's costs and the SDP solver's differ by {difference:.1e}, so the power figures cannot be trusted."
    )
    return check(outcome="fail", note=note)
