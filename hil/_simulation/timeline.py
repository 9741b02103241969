"""How a run is cut into windows and steps, and the limits on its size."""

import math
from dataclasses import dataclass

import numpy as np

from ground._loads import loads_of
from ground._model import Scenario, coils_of, formation_of, orbit_rates, refusal, refuse_overlap, size_refusal
from ground._support import InputError
from ground._tones import plan_tones

MAX_SIDE = 101
MAX_PAIRS = 1_000_000
MAX_ORBITS = 1000
MAX_STEPS = 10_000_000
MAX_STEP_S = 10.0
_FINITE_COILS_WORK = 40
_WORLD_WORK = 10  # The air, the tables and the records, which take as long for a pair as for a swarm.
_PAIRS_A_SATELLITE = 500  # So many stray forces take as long as one satellite does.


@dataclass(frozen=True)
class Timeline:
    period_s: float
    window_s: float
    windows: int

    @property
    def steps_per_window(self) -> int:
        return math.ceil(self.window_s / MAX_STEP_S)

    @property
    def step_s(self) -> float:
        return self.window_s / self.steps_per_window

    @property
    def steps(self) -> int:
        return self.windows * self.steps_per_window

    def first_window_from(self, time_s: float) -> int:
        """The first window that starts at or after a time, forgiving the rounding of the division."""
        return math.ceil(round(time_s / self.window_s, 6))


def plan_timeline(scenario: Scenario, orbits: float) -> Timeline:
    """The whole windows that cover `orbits`. Raises InputError for a run that cannot be simulated."""
    if not 0 < orbits <= MAX_ORBITS:
        raise InputError(f"`orbits` is {orbits:g}. Give a number above 0 and at most {MAX_ORBITS}.")
    _check_swarm(scenario)
    _check_options(scenario)
    _check_failures(scenario)
    period_s, window_s = orbit_rates(scenario).period_s, scenario.control.window_s
    timeline = Timeline(period_s, window_s, math.ceil(orbits * period_s / window_s))
    if timeline.steps > MAX_STEPS:
        raise InputError(
            f"`orbits` is {orbits:g}, which takes {timeline.steps:,} steps of {timeline.step_s:g} s, over the limit of "
            f"{MAX_STEPS:,}. Give fewer than {MAX_STEPS * timeline.step_s / period_s:.3g} orbits."
        )
    return timeline


def step_work(scenario: Scenario) -> int:
    """How long a step takes, counted in plain satellites."""
    each = _FINITE_COILS_WORK if scenario.simulation.finite_coils else 1
    return each * formation_of(scenario).working_count + _pairs_on_a_tone(scenario) // _PAIRS_A_SATELLITE + _WORLD_WORK


def _pairs_on_a_tone(scenario: Scenario) -> int:
    _, links_per_tone = np.unique(plan_tones(scenario).harmonic, return_counts=True)
    return int(np.sum(links_per_tone * (2 * links_per_tone - 1)))


def _check_swarm(scenario: Scenario) -> None:
    if formation_of(scenario).satellite_count > MAX_SIDE**2:
        most = f"{MAX_SIDE} × {MAX_SIDE} satellites"
        raise size_refusal(scenario, f"but a simulation takes at most {most}. Simulate a smaller formation.")
    refuse_overlap(scenario)
    loads_of(scenario)
    if (pairs := _pairs_on_a_tone(scenario)) > MAX_PAIRS:
        problem = (
            f"has so few tones that {pairs:,} pairs of satellites share one, and a simulation takes {MAX_PAIRS:,}. "
            "Widen it, or lengthen control.window_s."
        )
        raise refusal(scenario, "control.band_hz", problem)


def _check_options(scenario: Scenario) -> None:
    if scenario.simulation.finite_coils and not all(coil.radius_m for coil in coils_of(scenario)):
        raise refusal(scenario, "simulation.finite_coils", "needs the size of the coils. Add coil.radius_m.")


def _check_failures(scenario: Scenario) -> None:
    grid, failures = formation_of(scenario), scenario.simulation.failures
    for failure in failures:
        listed = f"lists {list(failure.satellite)}"
        if not grid.contains(failure.satellite):
            problem = f"{listed}, outside the grid. {grid.index_advice}"
            raise refusal(scenario, "simulation.failures", problem)
        if failure.satellite in scenario.swarm.failed:
            raise refusal(scenario, "simulation.failures", f"{listed}, which swarm.failed lists too. Keep one.")
    if failures and grid.working_count - len(failures) < 2:
        raise refusal(scenario, "simulation.failures", "leaves no formation. Keep at least two satellites working.")
