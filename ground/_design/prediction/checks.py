"""Judge a prediction at its 95th percentile. A failure names its cause and a cure; a near miss is unproven."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from ground._design.coil_limits import CoilDemand
from ground._design.prediction.figures import Prediction
from ground._design.prediction.response import feedback_duty
from ground._design.prediction.validity import MOST_SATELLITES, Condition
from ground._model import Scenario, contact_distance_m, error_limit_m, neighbour_distances_m, planned_contact
from ground._support import Check, quantity

CAUSES = {
    "gravity": ("J2 and the orbit's shape", "give control.tolerance_m, or bring the satellites closer"),
    "drag": ("differential drag", "fly higher, or match the satellites' area over mass more closely"),
    "sunlight": ("sunlight", "match the satellites' area over mass more closely"),
    "wakes": ("wake drag and shadows", "fly higher, or twist the plane out of the flow with swarm.plane_twist_deg"),
    "residual_dipole": ("residual dipoles", "lower satellite.residual_dipole_a_m2"),
    "gain_error": ("coil gain error", "calibrate the coils"),
    "attitude_error": ("attitude error", "measure the attitude better"),
    "clock_offset": ("clock offset", "keep the clocks closer, or lower control.band_hz"),
    "sensor_noise": ("sensor noise", "use a quieter sensor"),
    "sensor_bias": ("sensor bias", "calibrate the sensors"),
    "release": ("settling after release", "deploy more gently and more exactly"),
    "false_captures": ("captures that errors set off", "tune the gains for the errors of [simulation]"),
    "wheel_unloading": ("wheel unloading", "lower satellite.residual_dipole_a_m2"),
}
# By what factor a flight's figure can differ from the predicted one, by its unit. Nearer a limit than that is a doubt.
# A coil's current and voltage are bounds, and have none.
UNCERTAINTY = {"m": 1.5, "W": 1.3, "Nms": 1.15}
_LINK_TORQUE_UNCERTAINTY = 1.35  # In all, the links can leave 2.5 times the predicted momentum in a wheel.
_WORSE_UNDER_BRIGADE = ("gravity", "gain_error", "attitude_error", "clock_offset", "sensor_bias")
_LEAST_GAP = 0.01  # Of the spacing. Even an ideal swarm strays a little.
# Where so much of the drag is left, the wake model misses this spread in it, which a particle simulation shows.
_FAINT_EXPOSURE, _MISSED_SPREAD = (0.95, 0.9995), 0.01
_SHARED = 'set control.torque = "shared"'

_check = partial(Check, subject="the swarm")


def prediction_checks(
    scenario: Scenario,
    prediction: Prediction | None,
    demands: Sequence[CoilDemand],
    ideal_peak_w: float,
    conditions: Sequence[Condition],
) -> Iterator[Check]:
    budget_w = scenario.satellite.power_budget_w
    if prediction is None:
        note = (
            f"Power, position error, coils and wheels under the scenario's errors were not checked: the prediction "
            f"serves up to {MOST_SATELLITES:,} satellites. The figures given are for an ideal swarm."
        )
        yield _check(name="Prediction with errors", outcome="not checked", note=note)
        yield _check(
            name="Range of the prediction", outcome="unproven", note="The swarm is too large for the prediction."
        )
        if budget_w and ideal_peak_w > budget_w:
            yield _power_check(ideal_peak_w, budget_w, main_cause(scenario, {"gravity": 1}))
        return
    for condition in conditions:
        if not condition.is_met:
            note = (
                f"The prediction may not hold. {condition.title}: {condition.value:.3g}, over {condition.most:g}. "
                f"{condition.consequence}"
            )
            yield _check(name="Range of the prediction", outcome="unproven", note=note)
    yield from _faint_wake_checks(scenario, prediction)
    dearest = main_cause(scenario, _power_shares(prediction), prediction)
    yield _position_check(scenario, prediction)
    if prediction.deployment_error_m.p95 and prediction.position_error_m.p95 <= error_limit_m(scenario):
        yield _deployment_check(scenario, prediction)
    if not planned_contact(scenario):
        yield _collision_check(scenario, prediction)
    if budget_w:
        only_at_release = prediction.peak_satellite_w.p95 <= budget_w
        cause = main_cause(scenario, {prediction.early_cause: 1}, prediction) if only_at_release else dearest
        yield _power_check(prediction.highest_satellite_w, budget_w, cause)
    for demand, peak in zip(demands, prediction.coil_peaks, strict=True):
        if demand.limit and demand.peak <= demand.limit and peak > demand.peak:
            fault = f"With feedback, a coil's {demand.title} can reach {{}}, over {demand.limit_text}."
            name = f"Coil {demand.title} with feedback"
            yield _limit_check(name, peak, demand.limit, demand.unit, fault, f"{dearest}, or fit stronger coils.")
    if scenario.satellite.wheel_momentum_n_m_s and prediction.momentum_n_m_s is not None:
        yield _wheel_check(scenario, prediction, prediction.momentum_n_m_s, scenario.satellite.wheel_momentum_n_m_s)


def _faint_wake_checks(scenario: Scenario, prediction: Prediction) -> Iterator[Check]:
    least, most = _FAINT_EXPOSURE
    if least < prediction.air_exposure < most and scenario.simulation.ballistic_spread < _MISSED_SPREAD:
        note = (
            "Faint wakes can be twice as uneven as their model, in flights too. To cover that, give "
            f"simulation.ballistic_spread of at least {_MISSED_SPREAD:g}."
        )
        yield _check(name="Faint wakes", outcome="warning", note=note)


def _limit_check(
    name: str, value: float, limit: float, unit: str, fault: str, advice: str, besides: float = 0
) -> Check:
    """`fault` has a place for the value. `besides` is what a flight may add, beyond the usual uncertainty."""
    check = partial(_check, name=name, measured=value, limit=limit, unit=unit)
    if value * UNCERTAINTY.get(unit, 1) + besides <= limit:
        return check(outcome="pass", note="At the 95th percentile.")
    if value <= limit:
        note = (
            f"{name}: {quantity(value, unit)} at the 95th percentile is too near the limit of {quantity(limit, unit)} "
            "for the prediction to be sure."
        )
        return check(outcome="unproven", note=note)
    return check(outcome="fail", note=f"{fault.format(quantity(value, unit) + ' at the 95th percentile')} {advice}")


def _power_shares(prediction: Prediction) -> dict[str, float]:
    """Of the settled swarm."""
    return {name: watts for name, watts in prediction.budget_w.items() if name != "release"}


def blames_wakes(check: Check) -> bool:
    return check.outcome == "fail" and CAUSES["wakes"][0] in check.note


def main_cause(scenario: Scenario, shares: dict[str, float], prediction: Prediction | None = None) -> str:
    """The largest cause and its cures, as a sentence that lacks its end."""
    name = max(shares, key=lambda name: shares[name], default="gravity")
    title, cure = CAUSES[name]
    if name == "wakes" and prediction and (plane := prediction.serving_plane):
        cure = (
            f"swarm.plane_tilt_deg = {plane.tilt_deg:g} with plane_twist_deg = {plane.twist_deg:g} takes the flow out "
            f"of the plane, and {'would' if plane.is_proven else 'may'} serve"
        )
    elif name == "wakes" and prediction and prediction.sought_plane:
        cure = "no twist of the plane was found to be enough, so lower the area over mass or, against drag, fly higher"
    shared = f"{_SHARED}, or " if scenario.control.torque == "brigade" and name in _WORSE_UNDER_BRIGADE else ""
    return f"The main cause is {title}: {shared}{cure}"


def _window_advice(scenario: Scenario, prediction: Prediction) -> str:
    if prediction.serving_window_s is None:
        return ""
    return (
        f" A window of {scenario.control.window_s:g} s is too long for this formation: control.window_s = "
        f"{prediction.serving_window_s:g} would serve, with a band wide enough for its tones."
    )


def _limit_text(scenario: Scenario) -> str:
    limit = quantity(error_limit_m(scenario), "m")
    return f"simulation.error_limit_m = {limit}" if scenario.simulation.error_limit_m else f"the error limit of {limit}"


def _position_check(scenario: Scenario, prediction: Prediction) -> Check:
    fault = f"A satellite strays {{}}, past {_limit_text(scenario)}."
    advice = f"{main_cause(scenario, prediction.errors_m, prediction)}.{_window_advice(scenario, prediction)}"
    if (duty := feedback_duty(scenario)) < 0.5:
        advice += f" Lost messages leave feedback on for only {duty:.0%} of the time: lower simulation.message_loss."
    return _limit_check("Position error", prediction.position_error_m.p95, error_limit_m(scenario), "m", fault, advice)


def _deployment_check(scenario: Scenario, prediction: Prediction) -> Check:
    fault = f"After release, a satellite strays {{}} before it is caught, past {_limit_text(scenario)}."
    errors, settled_m = scenario.simulation, prediction.position_error_m.p95
    if prediction.braking_m > error_limit_m(scenario):
        cause = (
            "The coils are too weak to stop it: lower simulation.initial_velocity_error_m_s, raise the coils' limits, "
            "or bring the satellites closer."
        )
    elif settled_m > prediction.deployment_error_m.p95 / 4 or not (
        errors.initial_velocity_error_m_s or errors.initial_error_m
    ):
        cause = f"The loop needs an orbit to learn its load. {main_cause(scenario, prediction.errors_m, prediction)}."
    else:
        cause = "The main cause is the deployment: lower simulation.initial_velocity_error_m_s and initial_error_m."
    advice = cause + _window_advice(scenario, prediction)
    return _limit_check("Deployment", prediction.deployment_error_m.p95, error_limit_m(scenario), "m", fault, advice)


def _collision_check(scenario: Scenario, prediction: Prediction) -> Check:
    """The error limit rules out collisions only while it is small beside the gap between neighbours."""
    error_m, gap_m = prediction.largest_error_m, neighbour_distances_m(scenario)[0] - contact_distance_m(scenario)
    note = (
        f"Satellites stray {quantity(error_m, 'm')} at the 95th percentile, and neighbours pass with "
        f"{quantity(max(gap_m, 0), 'm')} to spare."
    )
    if (
        UNCERTAINTY["m"] * math.sqrt(2) * error_m + _LEAST_GAP * scenario.spacing_m > gap_m
    ):  # Both ends of a link stray.
        return _check(name="Collisions", outcome="unproven", note=f"{note} They may collide.")
    return _check(name="Collisions", outcome="pass", note=note)


def _power_check(peak_w: float, budget_w: float, cause: str) -> Check:
    fault = f"The busiest satellite draws {{}}, over satellite.power_budget_w = {budget_w:g} W."
    return _limit_check("Power budget", peak_w, budget_w, "W", fault, f"{cause}.")


def _wheel_check(scenario: Scenario, prediction: Prediction, held_n_m_s: float, limit_n_m_s: float) -> Check:
    fault = f"A wheel must hold {{}}, over satellite.wheel_momentum_n_m_s = {limit_n_m_s:g} Nms."
    if prediction.release_momentum_n_m_s > held_n_m_s / math.sqrt(2):
        cause = "stopping the satellites after release: deploy more gently and more exactly, or"
    elif prediction.residual_momentum_n_m_s > held_n_m_s / 2:
        cause = "the residual dipole in Earth's field: lower satellite.residual_dipole_a_m2, or"
    else:
        cause = "the links' torque:" + f" {_SHARED}, or" * (scenario.control.torque == "brigade")
    advice = f"The main cause is {cause} fit larger wheels."
    of_links_n_m_s = max(held_n_m_s - prediction.residual_momentum_n_m_s, 0)
    besides_n_m_s = _LINK_TORQUE_UNCERTAINTY * of_links_n_m_s
    return _limit_check("Wheel momentum", held_n_m_s, limit_n_m_s, "Nms", fault, advice, besides_n_m_s)
