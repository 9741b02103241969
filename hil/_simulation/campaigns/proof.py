"""Settling a design's doubts by a small campaign, which is kept in memory."""

from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from typing import NamedTuple

import numpy as np

from ground._design import (
    FEWEST_FLIGHTS,
    FLIGHTS_PER_ALLOWED_FAILURE,
    Design,
    Flights,
    flight_plan,
    is_in_doubt,
    shows_failure,
    with_flights,
)
from ground._model import Scenario, contact_distance_m, error_limit_m, neighbour_distances_m, orbit_rates
from ground._support import HardwareError, InputError, Progress, quantity, silent, usable_cores
from hil._simulation.campaigns.job import record_of, seeded
from hil._simulation.campaigns.local import MAX_WORKERS, fly_locally
from hil._simulation.campaigns.records import Plan, Record
from hil._simulation.campaigns.run import MAX_RUNS
from hil._simulation.campaigns.summary import summarise
from hil._simulation.checks import overlap_warnings
from hil._simulation.dispersions import is_random
from hil._simulation.run import Simulation, simulate
from hil._simulation.timeline import plan_timeline, step_work

# Work is counted in steps of one satellite, so that the verdict does not depend on the machine or its load.
_MOST_WORK = 20_000_000  # About a minute on two cores.
_WORK_PER_PROCESS = 600_000  # Any less is finished before another process could start.
_COMFORTABLE_SHARE = 0.8  # Of every limit. If the first flights all stay within it, more would add nothing.
_GONE_SWARM_LENGTHS = 2  # A failed satellite this far away has left.
_STEADY_DRIFT = 0.9  # Drag can slow a drift, and then bring the satellite back.


class _Flight(NamedTuple):
    record: Record
    fault: str  # The record's, or else a broken power budget.
    dead_linger: bool


def fly_design(design: Design, flights: int | None = None, *, progress: Progress = silent) -> Design:
    """The same design, with a verdict that flights have checked. They overrule the prediction.

    By default it flies only to settle a doubt, and only where that takes about a minute at most. Otherwise it flies
    so many `flights`, if that is more than the design has had; 0 never flies. They are the first runs of the
    scenario's campaign, on every core, so a script must call this under `if __name__ == "__main__":`.
    Raises InputError, or HardwareError if the workers fail.
    """
    if flights is not None and not 0 <= flights <= MAX_RUNS:
        raise InputError(f"`flights` is {flights}. Give 0 to {MAX_RUNS:,}.")
    if not (is_in_doubt(design) if flights is None else flights > design.flights):
        return design
    scenario, orbits, gains = flight_plan(design)
    try:
        work = _work(scenario, orbits)
    except InputError as refusal:
        if flights:
            raise
        return with_flights(design, f"It cannot be flown to settle this. {refusal}")
    fewest, most = (FEWEST_FLIGHTS, FLIGHTS_PER_ALLOWED_FAILURE) if is_random(scenario) else (1, 1)
    count = flights or min(most, _MOST_WORK // work)
    if not flights and count < fewest:
        reason = f"Flights to settle this would take over a minute: ask for them with --fly {fewest}."
        return with_flights(design, reason)

    cores = usable_cores()
    workers = min(cores, MAX_WORKERS, count, 1 + count * work // _WORK_PER_PROCESS)
    job = partial(_fly, scenario, Plan.of(scenario, orbits, gains), threads=cores // workers)
    flown = _fly_all(job, count, workers, (lambda _: False) if flights else partial(_is_conclusive, scenario), progress)
    return with_flights(design, _found(scenario, orbits, flown))


def _work(scenario: Scenario, orbits: float) -> int:
    """Of one flight. Raises InputError for one that cannot be simulated."""
    try:
        return plan_timeline(scenario, orbits).steps * step_work(scenario)
    except InputError as refusal:
        if "`orbits`" not in str(refusal):
            raise
    raise InputError(
        f"{scenario.source}: a flight of this design takes {orbits:g} orbits, which is too long to simulate. "
        "Give a longer control.window_s, or earlier simulation.failures."
    )


def _fly(scenario: Scenario, plan: Plan, run: int, *, threads: int) -> _Flight:
    each_orbit_s = orbit_rates(scenario).period_s if scenario.simulation.failures else None
    flown = simulate(
        seeded(scenario, run), orbits=plan.orbits, threads=threads, gains=plan.own_gains, record_every_s=each_orbit_s
    )
    record = record_of(plan, run, flown)
    return _Flight(record, _fault(scenario, record), bool(each_orbit_s and not record.fault and _dead_linger(flown)))


def _dead_linger(flown: Simulation) -> bool:
    """A failed satellite is gone once it is well clear along the track, and leaving as fast as an orbit before."""
    along_m, working = flown.positions_m[-3:, :, 1], flown.satellites["working"] > 0
    dead_m = along_m[:, ~working & np.isfinite(along_m[0])]
    first_m, second_m, last_m = np.abs(dead_m - along_m[:, working].mean(axis=1, keepdims=True))
    is_leaving = last_m - second_m > _STEADY_DRIFT * np.abs(second_m - first_m)
    return not np.all(is_leaving & (last_m > _GONE_SWARM_LENGTHS * flown.scenario.length_m))


def _fly_all(
    job: Callable[[int], _Flight],
    count: int,
    workers: int,
    is_conclusive: Callable[[Sequence[_Flight]], bool],
    progress: Progress,
) -> list[_Flight]:
    """All of them, or only the first few if those are conclusive. The order of finishing makes no difference."""
    flown: dict[int, _Flight] = {}
    progress("Flying the design", 0)
    try:
        with closing(fly_locally(job, range(count), workers)) as flights:
            for flight in flights:
                flown[flight.record.run] = flight
                progress("Flying the design", len(flown) / count)
                first = [flown[run] for run in range(FEWEST_FLIGHTS) if run in flown]
                if len(first) == FEWEST_FLIGHTS and is_conclusive(first):
                    return first
    except HardwareError:
        raise HardwareError(
            "a process that was flying the design died. If memory ran out, give 0 for `flights`. "
            'A script must fly its design under `if __name__ == "__main__":`.'
        ) from None
    return [flown[run] for run in range(count)]


def _found(scenario: Scenario, orbits: float, flown: Sequence[_Flight]) -> Flights:
    faults = [f"In run {each.record.run}: {each.fault}" for each in flown if each.fault]
    limitations = overlap_warnings(scenario)
    if lingering := sum(each.dead_linger for each in flown):
        limitations.append(
            f"At the end of {lingering} of them, a failed satellite was still near, and may yet collide."
        )
    return Flights(
        count=len(flown),
        orbits=orbits,
        failed=len(faults),
        fault=next(iter(faults), ""),
        mean_total_w=float(np.mean([each.record.figures.mean_total_w for each in flown])),
        checks=summarise(scenario, orbits, [each.record for each in flown]).checks,
        is_random=is_random(scenario),
        limitation=" ".join(limitations),
    )


def _is_conclusive(scenario: Scenario, flown: Sequence[_Flight]) -> bool:
    if failed := sum(bool(each.fault) for each in flown):
        return shows_failure(failed - 1, len(flown))  # Even without one of them.
    return (
        not scenario.simulation.failures
        and max(_largest_share_of_limits(scenario, each.record) for each in flown) < _COMFORTABLE_SHARE
    )


def _largest_share_of_limits(scenario: Scenario, record: Record) -> float:
    """The largest share of any limit that a flight took. Saturated coils have none left."""
    figures, body = record.figures, scenario.satellite
    closest_m = neighbour_distances_m(scenario)[0]
    return max(
        figures.max_position_error_m / error_limit_m(scenario),
        (closest_m - (figures.least_distance_m or 0)) / max(closest_m - contact_distance_m(scenario), 1e-12),
        figures.peak_satellite_w / (body.power_budget_w or np.inf),
        figures.max_momentum_n_m_s / (body.wheel_momentum_n_m_s or np.inf),
        figures.saturated_fraction > 0,
    )


def _fault(scenario: Scenario, record: Record) -> str:
    budget_w, drawn_w = scenario.satellite.power_budget_w, record.figures.peak_satellite_w
    if record.fault or not budget_w or drawn_w <= budget_w:
        return record.fault
    return f"A satellite drew {quantity(drawn_w, 'W')}, over satellite.power_budget_w = {budget_w:g} W."
