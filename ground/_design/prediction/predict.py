"""The statistics of a design under its scenario's errors."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from flight import Gains
from flight._internal import FloatArray
from ground._control import default_gains, is_tuned_to_its_errors
from ground._design.coil_limits import CoilDemand
from ground._design.link_ends import axis_watts_per_cost, coaxial_force_n
from ground._design.power import PowerUse
from ground._design.prediction.alarms import alarms_of, false_captures_w
from ground._design.prediction.altitudes import altitude_curves, meets_air
from ground._design.prediction.causes import causes_of
from ground._design.prediction.deployment import planned_capture
from ground._design.prediction.figures import FIRST_ORBITS, Prediction, Spread
from ground._design.prediction.model import Drawn, SwarmModel
from ground._design.prediction.release import Release
from ground._design.prediction.release_cost import release_cost
from ground._design.prediction.validity import MOST_SATELLITES
from ground._loads import Loads
from ground._model import Scenario, error_limit_m, orbit_rates

_WINDOW_DRAWS = 24
_LINGERING_COURSES = 30  # Days, or pairs of orbits if those are longer.
_LINK_DRAWS = 16_000
_WINDOWS_S = (200, 100, 50, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01)


def predict(
    loads: Loads,
    gains: Gains,
    power: PowerUse,
    demands: Sequence[CoilDemand],
    tone_hz: FloatArray,
    *,
    seek_window: bool = False,
) -> Prediction | None:
    """None for a swarm that has errors and is too large. What sampling finds is added to the design's exact figures."""
    scenario, errors = loads.scenario, loads.scenario.simulation
    ideal = Prediction(
        Spread(power.mean_total_w, power.mean_total_w),
        Spread(power.peak_satellite_w, power.peak_satellite_w),
        [demand.peak for demand in demands],
        {"gravity": power.mean_total_w},
    )
    deployed = errors.initial_error_m or errors.initial_velocity_error_m_s
    if not (causes_of(scenario) or deployed or scenario.satellite.wheel_momentum_n_m_s):
        return ideal
    if loads.formation.satellite_count > MOST_SATELLITES:
        return None

    model = SwarmModel(loads, gains, power.mean_w, tone_hz)
    count = int(np.clip(_LINK_DRAWS / len(model.sample.links), 48, 600))
    drawn = model.draw(model.causes.names, count)
    use = model.use(drawn.paired(count // 3 if model.costing.is_slow else count))
    wheels = model.wheels(drawn.whole(count // 3))
    alone = {name: model.draw([name], count // 8) for name in model.causes.names}
    alarms = alarms_of(model, drawn.pushes)
    release, early = release_cost(model, drawn, alarms, demands)

    caught_n_m_s = np.zeros(1) if release.impulse_m_s is None else model.stored_n_m_s(release.impulse_m_s)
    braking_m = _braking_m(model, release, demands)

    added_w = model.added_w(use)
    budget_w = {**ideal.budget_w, **_shared_out(model, max(float(added_w.mean()), 0), alone)}
    if errors.clock_offset_s:
        budget_w["clock_offset"] += model.clock_loss() * sum(budget_w.values())
    span_s = FIRST_ORBITS * orbit_rates(scenario).period_s
    besides_w = {"wheel_unloading": float(wheels.total_w.mean()), "release": early.energy_j / span_s}
    if alarms:
        besides_w["false_captures"] = false_captures_w(model, alarms, float(added_w.mean()))
    budget_w |= {name: watts for name, watts in besides_w.items() if watts}

    steady = np.quantile(wheels.dipole_a_m2, 0.95, axis=0)
    steady_w = float((steady**2 * axis_watts_per_cost(scenario)).max())
    beyond_w = power.peak_satellite_w - model.table.peak_w + steady_w
    errors_m = {name: float(own.error_m.mean()) for name, own in alone.items()}
    prediction = Prediction(
        _spread(sum(budget_w.values()) + added_w - added_w.mean()),
        _spread(use.peak_w + beyond_w),
        [_coil_peak(model, model.added_crests(use, demand), demand, steady) for demand in demands],
        budget_w,
        position_error_m=_spread(drawn.error_m),
        errors_m=errors_m,
        deployment_error_m=_spread(np.maximum(release.error_m, braking_m)),
        braking_m=_spread(braking_m).p95,
        release_peak_w=_spread(np.minimum(early.peak_w + beyond_w, _most_w(demands))),
        momentum_n_m_s=_spread(np.hypot(np.resize(wheels.momentum_n_m_s, count), caught_n_m_s)).p95,
        release_momentum_n_m_s=_spread(caught_n_m_s).p95,
        residual_momentum_n_m_s=model.residual_momentum_n_m_s(),
        air_exposure=float(model.wakes.mean_exposure[0].mean()) if model.wakes else 1.0,
        early_cause=early.cause or max(errors_m, key=lambda name: budget_w[name], default="gravity"),
        wheel_orbits=model.course.orbits * (_LINGERING_COURSES if model.unloading.lingers else 1),
        momentum_lingers=model.unloading.lingers,
        release_demand=max(
            (
                _coil_peak(model, crests, demand, steady) / demand.limit
                for crests, demand in zip(early.added_crests, demands, strict=True)
                if demand.limit
            ),
            default=0,
        ),
        steady_dipole_a_m2=max(scenario.satellite.residual_dipole_a_m2 or 0, float(steady.max())),
        table_dipole_a_m2=float(model.table.amplitudes.max()) if errors_m else 0.0,
        has_other_gains=not is_tuned_to_its_errors(scenario, gains),
    )
    if meets_air(model):
        prediction = replace(prediction, altitudes=partial(altitude_curves, loads, model, prediction, count // 8))
    return replace(prediction, serving_window_s=_serving_window_s(model, prediction, drawn) if seek_window else None)


def _spread(values: FloatArray) -> Spread:
    return Spread(float(values.mean()), float(np.quantile(values, 0.95)))


def _braking_m(model: SwarmModel, release: Release, demands: Sequence[CoilDemand]) -> FloatArray:
    """How far each draw's fastest satellite goes, if four links brake it with a quarter of a coil's limit each."""
    scenario = model.scenario
    dipoles = [demand.limit / demand.per_dipole(model.tone_hz).mean() for demand in demands if demand.limit]
    braking_m_s2 = (
        4 * coaxial_force_n(min(dipoles, default=math.inf) / 4, scenario.spacing_m) / scenario.satellite_mass_kg
    )
    return release.speed_m_s**2 / (2 * braking_m_s2)


def _most_w(demands: Sequence[CoilDemand]) -> float:
    """What a satellite draws with one tone at the limit on each coil. A release can ask for more, and not get it."""
    most_w = dict.fromkeys("xyz", math.inf)
    for demand in demands:
        if demand.limit:
            ohms = demand.coil.resistance_ohm
            watts = demand.limit**2 * (ohms if demand.unit == "A" else 1 / ohms) / 2
            most_w |= {axis: min(most_w[axis], watts) for axis in demand.axes}
    return sum(most_w.values())


def _shared_out(model: SwarmModel, together_w: float, alone: dict[str, Drawn]) -> dict[str, float]:
    """Forces add as vectors, so causes cost less together than apart. Each gets its share of what they cost alone."""
    alone_w = {name: float(model.added_w(model.use(own.paired())).mean()) for name, own in alone.items()}
    whole_w = sum(max(watts, 0) for watts in alone_w.values())
    return {name: together_w * max(watts, 0) / whole_w if whole_w else 0.0 for name, watts in alone_w.items()}


def _coil_peak(model: SwarmModel, added_crests: FloatArray, demand: CoilDemand, steady_a_m2: FloatArray) -> float:
    added = _spread(added_crests).p95
    steady = max(steady_a_m2["xyz".index(axis)] for axis in demand.axes) * demand.per_dipole(np.zeros(1))[0]
    return demand.peak + max(added, 0) + float(steady)


def _serving_window_s(model: SwarmModel, prediction: Prediction, drawn: Drawn) -> float | None:
    """The longest round window that would keep the error limit, where the scenario's does not."""
    scenario, limit_m = model.scenario, error_limit_m(model.scenario)
    if prediction.largest_error_m <= limit_m or prediction.braking_m > limit_m:
        return None
    shorter = [scenario.replace(control={"window_s": each}) for each in _WINDOWS_S if each < scenario.control.window_s]
    scale = prediction.position_error_m.p95 / (model.soft_error_m(drawn, scenario, model.wakes) or 1)
    misreadings_m = model.causes.misreadings_m(_WINDOW_DRAWS)

    def serves(other: Scenario) -> bool:
        gains = default_gains(other)
        wakes = model.wakes_under(other, gains)
        if scale * model.soft_error_m(drawn, other, wakes) > 0.8 * limit_m:
            return False
        release = Release(
            other, gains, model.sample, drawn.pushes[:, :_WINDOW_DRAWS], misreadings_m, wakes, planned_capture(gains)
        )
        return _spread(release.error_m).p95 <= 0.9 * limit_m

    place = bisect_left(shorter, True, key=serves)
    return shorter[place].control.window_s if place < len(shorter) else None
