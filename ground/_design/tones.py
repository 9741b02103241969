"""A design's tone plan: how far tones are reused, and the stray force that leaves."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from flight._internal import FloatArray
from ground._design.power import orbit_times_s
from ground._loads import Loads
from ground._model import Satellite, Scenario, formation_of, neighbour_distances_m
from ground._support import peak_lengths
from ground._tones import TonePlan, plan_tones, stray_force_bounds_n

WARNING_RATIO = 0.1


@dataclass(frozen=True, eq=False)
class ToneAssessment:
    """For each link: the bound on its stray force, and that over its own peak force (zero if it carries none)."""

    scenario: Scenario
    plan: TonePlan
    stray_n: FloatArray
    stray_ratio: FloatArray

    @property
    def worst_ratio(self) -> float:
        return float(self.stray_ratio.max())

    @property
    def highest_hz(self) -> float:
        return int(self.plan.harmonic.max()) / self.plan.window_s

    @property
    def worst_link(self) -> tuple[Satellite, Satellite] | None:
        if not self.worst_ratio:
            return None
        k, j = (end.tolist() for end in formation_of(self.scenario).link_ends(self.stray_ratio.argmax()))
        return (k[0], k[1]), (j[0], j[1])

    @property
    def reuse_distance_m(self) -> float | None:
        gap_steps = self.plan.reuse_gap_steps
        return None if gap_steps is None else gap_steps * neighbour_distances_m(self.scenario)[0]

    @property
    def warning(self) -> str | None:
        if self.worst_ratio <= WARNING_RATIO:
            return None
        return (
            f"Reused tones can put a stray force of up to {percent(self.worst_ratio)} of its own on the link "
            f"{self.worst_name}. Widen control.band_hz or lengthen control.window_s for more tones."
        )

    @property
    def worst_name(self) -> str:
        return " to ".join(map(str, self.worst_link or ()))

    def summary(self) -> dict[str, Any]:
        plan = self.plan
        return {
            "links": len(plan.harmonic),
            "available": len(plan.band),
            "used": min(len(plan.band), len(plan.harmonic)),
            "lowest_hz": int(plan.harmonic.min()) / plan.window_s,
            "highest_hz": self.highest_hz,
            "reuse_distance_m": self.reuse_distance_m,
            "stray_force_bound_n": float(self.stray_n.max()),
            "stray_ratio_bound": self.worst_ratio,
            "stray_worst_link": self.worst_link,
        }


def assess_tones(loads: Loads, peak_costs: FloatArray) -> ToneAssessment:
    """`peak_costs` is the highest J of each of the symmetry's distinct links. Own forces peak over the first orbit."""
    scenario, symmetry = loads.scenario, loads.symmetry
    plan = plan_tones(scenario)
    stray_n = stray_force_bounds_n(scenario, plan, peak_costs[symmetry.twin_link])
    flows_kg = scenario.satellite_mass_kg * loads.flows(symmetry.links)
    own_n = peak_lengths(loads.accelerations(orbit_times_s(scenario)), flows_kg, refine=True)[symmetry.twin_link]
    return ToneAssessment(scenario, plan, stray_n, np.divide(stray_n, own_n, np.zeros_like(own_n), where=own_n > 0))


def percent(ratio: float) -> str:
    return f"{100 * ratio:,.0f}%" if ratio >= 1 else f"{100 * ratio:.3g}%"
