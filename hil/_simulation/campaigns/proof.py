"""Settling a design's doubts by a small campaign, which is kept in memory."""

from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial

import numpy as np

from ground._design import (
    FEWEST_FLIGHTS,
    FLIGHTS_A_FAILURE,
    Design,
    Flights,
    flight_plan,
    is_in_doubt,
    shows_failure,
    with_flights,
)
from ground._model import Scenario, contact_distance_m, error_limit_m, neighbour_distances_m
from ground._support import InputError, Progress, quantity, silent, usable_cores
from hil._simulation.campaigns.job import fly
from hil._simulation.campaigns.local import MAX_WORKERS, fly_locally
from hil._simulation.campaigns.records import Plan, Record
from hil._simulation.campaigns.run import MAX_RUNS
from hil._simulation.campaigns.summary import summarise
from hil._simulation.checks import overlap_warnings
from hil._simulation.dispersions import is_random
from hil._simulation.timeline import plan_timeline, step_work

# Work is counted in steps of one satellite, so that the verdict does not depend on the machine or its load.
_MOST_WORK = 20_000_000  # About a minute on two cores.
_WORK_A_PROCESS = 600_000  # Less is done before another process has started.
_CLEAR_USE = 0.8  # Of every limit. If the first flights all stay within it, more would add nothing.


def fly_design(design: Design, flights: int | None = None, *, progress: Progress = silent) -> Design:
    """The same design, with a verdict that flights have checked. They overrule the prediction.

    By default it flies only to settle a doubt, and only where that takes about a minute at most. Otherwise it flies
    so many `flights`; 0 flies none. They are the first runs of the scenario's campaign, on every core, so a script
    must call this under `if __name__ == "__main__":`. Raises InputError, or HardwareError if the workers fail.
    """
    if flights is not None and not 0 <= flights <= MAX_RUNS:
        raise InputError(f"`flights` is {flights}. Give 0 to {MAX_RUNS:,}.")
    if flights == 0 or (flights is None and not is_in_doubt(design)):
        return design
    scenario, orbits, gains = flight_plan(design)
    try:
        work = plan_timeline(scenario, orbits).steps * step_work(scenario)
    except InputError as refusal:
        if flights:
            raise
        return with_flights(design, f"It cannot be flown to settle this. {refusal}")
    fewest = FEWEST_FLIGHTS if is_random(scenario) else 1
    count = flights or min(FLIGHTS_A_FAILURE if is_random(scenario) else 1, _MOST_WORK // work)
    if not flights and count < fewest:
        return with_flights(
            design, f"Flights to settle this would take over a minute: ask for them with --fly {fewest}."
        )

    cores = usable_cores()
    workers = min(cores, MAX_WORKERS, count, 1 + count * work // _WORK_A_PROCESS)
    job = partial(fly, scenario, Plan.of(scenario, orbits, gains), threads=cores // workers)
    records = _flown(job, count, workers, (lambda _: False) if flights else partial(_is_clear, scenario), progress)
    faults = [f"In run {record.run}: {fault}" for record in records if (fault := _fault(scenario, record))]
    found = Flights(
        count=len(records),
        orbits=orbits,
        failed=len(faults),
        fault=next(iter(faults), ""),
        mean_total_w=float(np.mean([record.figures.mean_total_w for record in records])),
        checks=summarise(scenario, orbits, records).checks,
        is_random=is_random(scenario),
        limitation="".join(overlap_warnings(scenario)),
    )
    return with_flights(design, found)


def _flown(
    job: Callable[[int], Record],
    count: int,
    workers: int,
    is_clear: Callable[[Sequence[Record]], bool],
    progress: Progress,
) -> list[Record]:
    """All of them, or only the first few if those are clear. The order in which they finish makes no difference."""
    records: dict[int, Record] = {}
    progress("Flying the design", 0)
    with closing(fly_locally(job, range(count), workers)) as flights:
        for record in flights:
            records[record.run] = record
            progress("Flying the design", len(records) / count)
            first = [records[run] for run in range(FEWEST_FLIGHTS) if run in records]
            if len(first) == FEWEST_FLIGHTS and is_clear(first):
                return first
    return [records[run] for run in range(count)]


def _is_clear(scenario: Scenario, records: Sequence[Record]) -> bool:
    if failed := sum(bool(_fault(scenario, record)) for record in records):
        return shows_failure(failed - 1, len(records))  # Even without one of them.
    return not scenario.simulation.failures and max(_use(scenario, record) for record in records) < _CLEAR_USE


def _use(scenario: Scenario, record: Record) -> float:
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
