"""The same swarm's power at other altitudes and under other Suns, scaled from its own prediction."""

import math

import numpy as np

from flight._internal import FloatArray
from ground._design.prediction.costing import Costing
from ground._design.prediction.figures import Prediction
from ground._design.prediction.model import SwarmModel, both_signs
from ground._loads import Loads
from ground._model import Scenario, exposure, orbit_rates

_ALTITUDES_KM = np.array([300.0, 350, 400, 450, 500, 600, 700, 800])
_ACTIVITIES = ("low", "mean", "high")


def meets_air(model: SwarmModel) -> bool:
    scenario = model.scenario
    is_uneven = model.wakes or scenario.simulation.ballistic_spread
    return bool(is_uneven and scenario.orbit.altitude_km <= 1000 and model.course.surroundings.drag_m_s2.any())


def altitude_curves(loads: Loads, model: SwarmModel, prediction: Prediction, count: int) -> dict[str, FloatArray]:
    """The forces against drag and wakes follow the air, and the table's follow J2. The other causes keep theirs."""
    scenario, ideal_w = model.scenario, prediction.budget_w["gravity"]
    own_km, radius_km = scenario.orbit.altitude_km, orbit_rates(scenario).radius_m / 1e3
    altitude_km = np.union1d(_ALTITUDES_KM, [own_km])
    suns = [scenario.replace(environment={"solar_activity": name, "f107": None, "ap": None}) for name in _ACTIVITIES]
    air = (
        np.stack([_air(model, altitude_km, sun) for sun in suns], axis=1)
        / _air(model, np.array([own_km]), scenario)[:, None]
    )
    gravity = (1 + (altitude_km - own_km) / radius_km) ** -5

    of_spread = model.draw({"drag"} & set(model.causes.names), count).feedback
    rest = model.draw([name for name in model.causes.names if name != "drag"], count)
    of_wakes = model.wakes.of_air if model.wakes else model.no_feedback
    every = slice(None, None, 1 + of_spread.size // 10_000)
    costing = Costing(loads, model.sample.links[every])
    table_w = costing.price(model.no_feedback[every])[1].mean()

    def added_w(drag: float, wakes: float, gravity: float) -> float:
        """Costs scale with the whole load, so a weaker table is the same as stronger feedback."""
        random, common = (
            drag * of_spread[every] + rest.feedback[every],
            (wakes - 1) * of_wakes[every] + rest.common[every],
        )
        feedback = both_signs((random / gravity).astype(np.float32), (common / gravity).astype(np.float32))
        return float(gravity * (costing.price(feedback)[1].mean() - table_w))

    own_w = added_w(1, 1, 1)  # Rounding can hide it, where the errors cost next to nothing.
    growth = np.vectorize(added_w)(*air, gravity) / (own_w if own_w > 0 else math.nan)
    total_w = gravity * ideal_w + growth * (prediction.total_w.mean - ideal_w)
    return {"altitude_km": altitude_km} | {f"{sun}_sun_w": row for sun, row in zip(_ACTIVITIES, total_w, strict=True)}


def _air(model: SwarmModel, altitudes_km: FloatArray, sun: Scenario) -> FloatArray:
    """At each altitude, a lone satellite's drag, and how much of that the wakes make uneven. Shape (2, altitudes)."""
    course = model.course
    drag_m_s2, spreads_rad = course.mean_air(altitudes_km, sun)
    flow = course.by_step(course.surroundings.drag_m_s2)
    time_s = course.surroundings.time_s[: len(flow)]
    uneven = [
        exposure(model.scenario, time_s, flow, each).std(axis=1).mean() if model.wakes else 1 for each in spreads_rad
    ]
    return np.array([drag_m_s2, drag_m_s2 * np.maximum(uneven, 1e-12)])
