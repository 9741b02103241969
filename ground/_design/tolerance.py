"""A design's tolerance: the power that it saves, and the wobble that a payload must correct for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from flight import Gains
from flight._internal import FloatArray
from ground._control import default_gains
from ground._design.power import PowerTotals, orbit_times_s, power_totals, power_use
from ground._design.prediction.figures import Prediction
from ground._design.prediction.predict import predict
from ground._loads import Loads, group_costs, kernel_costs, loads_of
from ground._model import Satellite, Scenario, steps
from ground._tones import plan_tones

_CURVE_SHARES = (0.15, 0.4, 0.7)  # Of the wobble that a plan takes when nothing holds it back.


@dataclass(frozen=True, eq=False)
class ToleranceAssessment:
    """The planned path beside the paper's, over the first orbit.

    The plan minimises the cost of a few groups of links, which is a lower bound on the whole grid's. `grouping_gap`
    is how far above that bound its links are, so the most that planning for each of them could save.
    """

    scenario: Scenario
    planned: PowerTotals
    paper: PowerTotals
    time_s: FloatArray
    link_wobble_m: FloatArray  # (T, 3), of the links that stray most.
    corner: Satellite
    corner_wobble_m: FloatArray  # (T, 3), of the working satellite that strays most.
    grouping_gap: float
    gains: Gains | None  # The user's own.

    def summary(self) -> dict[str, Any]:
        return {
            "paper_path_total_w": self.paper.mean_total_w,
            "paper_path_peak_satellite_w": self.paper.peak_satellite_w,
            "saved_w": self.paper.mean_total_w - self.planned.mean_total_w,
            "link_wobble_m": _reach_m(self.link_wobble_m),
            "corner_wobble_m": _reach_m(self.corner_wobble_m),
            "grouping_gap": self.grouping_gap,
        }

    @cached_property
    def power_curve(self) -> dict[str, FloatArray]:
        """Gravity's power at several tolerances. Each is a cone program."""

        def loads_within(tolerance_m: float) -> Loads:
            return loads_of(self.scenario.replace(control={"tolerance_m": tolerance_m}))

        own_m, natural_m = self.scenario.control.tolerance_m, _reach_m(self.link_wobble_m)
        power_w = {0.0: self.paper.mean_total_w, own_m: self.planned.mean_total_w}
        if natural_m > 0.9 * own_m:
            loose = loads_within(self.scenario.spacing_m)
            natural_m = _reach_m(_wobble_m(loose, self.time_s))
            power_w[natural_m] = power_totals(loose).mean_total_w
        elif natural_m:
            power_w[natural_m] = self.planned.mean_total_w
        for share in _CURVE_SHARES:
            power_w[share * natural_m] = power_totals(loads_within(share * natural_m)).mean_total_w
        tolerances_m = sorted(power_w)
        return {"tolerance_m": np.array(tolerances_m), "mean_total_w": np.array([power_w[m] for m in tolerances_m])}

    @cached_property
    def paper_prediction(self) -> Prediction | None:
        """Forces add as vectors, so what drag and errors cost depends on the path that they are added to."""
        loads = loads_of(self.scenario.replace(control={"tolerance_m": 0}))
        return predict(
            loads, self.gains or default_gains(self.scenario), power_use(loads), [], plan_tones(self.scenario).tone_hz
        )


def assess_tolerance(loads: Loads, gains: Gains | None = None) -> ToleranceAssessment:
    scenario, formation = loads.scenario, loads.formation
    time_s = orbit_times_s(scenario)[1:-1]
    wobble_m = _wobble_m(loads, time_s)
    # A length is convex, so the farthest to stray is at an end of its row.
    working = formation.working().reshape(formation.shape)
    rows = np.flatnonzero(working.any(axis=1))
    columns = np.array([working.argmax(axis=1), working.shape[1] - 1 - working[:, ::-1].argmax(axis=1)])[:, rows]
    places = np.stack(np.broadcast_arrays(rows, columns), axis=-1).reshape(-1, 2) + formation.first
    strays_m = (places - formation.centre) @ wobble_m
    farthest = np.linalg.norm(strays_m, axis=-1).max(axis=0).argmax()
    return ToleranceAssessment(
        scenario,
        planned=power_totals(loads),
        paper=power_totals(loads_of(scenario.replace(control={"tolerance_m": 0}))),
        time_s=time_s,
        link_wobble_m=wobble_m[:, np.linalg.norm(wobble_m, axis=-1).max(axis=0).argmax()],
        corner=(int(places[farthest, 0]), int(places[farthest, 1])),
        corner_wobble_m=strays_m[:, farthest],
        grouping_gap=_grouping_gap(loads_of(scenario.replace(swarm={"failed": ()})), time_s),
        gains=gains,
    )


def _grouping_gap(whole: Loads, time_s: FloatArray) -> float:
    links, copies = whole.distinct_links()
    grouped = group_costs(whole.steps(time_s), whole.accelerations(time_s), whole.link_groups()).sum()
    each = (copies @ kernel_costs(whole, time_s, links)).sum() / whole.scenario.satellite_mass_kg
    return max(float(1 - grouped / each), 0.0) if each else 0.0


def _wobble_m(loads: Loads, time_s: FloatArray) -> FloatArray:
    return loads.steps(time_s) - steps(loads.scenario, time_s)


def _reach_m(wobble_m: FloatArray) -> float:
    return float(np.linalg.norm(wobble_m, axis=-1).max())
