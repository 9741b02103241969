"""Starting, resuming and replaying a campaign."""

import os
from contextlib import closing
from functools import partial
from importlib.metadata import version
from pathlib import Path

from flight import Gains
from ground._model import Scenario
from ground._support import InputError, Progress, require_writable, silent, usable_cores
from ground._tables import checked_gains
from hil._simulation.campaigns.cluster import fly_on_cluster
from hil._simulation.campaigns.job import fly, record_of, seeded
from hil._simulation.campaigns.local import MAX_WORKERS, fly_locally
from hil._simulation.campaigns.records import PLAN_NAME, Archive
from hil._simulation.campaigns.summary import Campaign, summarise
from hil._simulation.run import Simulation, simulate
from hil._simulation.timeline import plan_timeline

MAX_RUNS = 100_000


def campaign(
    scenario: Scenario,
    folder: str | os.PathLike[str],
    *,
    runs: int,
    orbits: float = 1.0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    gains: Gains | None = None,
) -> Campaign:
    """Simulate runs 0 to `runs` − 1, each with its own seed, derived from the scenario's.

    Each run is recorded under `folder` as it ends, and runs found there are not flown again. They fly in `workers`
    local processes (at most and by default, one a core), or on the Dask `scheduler` at that address. `gains`,
    as in `simulate`, are recorded too, so `replay` needs none.
    Raises InputError, or HardwareError if the workers fail.
    """
    _check_counts(runs, workers, scheduler)
    plan_timeline(scenario, orbits)
    archive = Archive(Path(folder))
    require_writable(archive.folder)
    plan = archive.plan_for(scenario, orbits, checked_gains(scenario, gains))
    records = {run: record for run in range(runs) if (record := archive.record(plan, run))}
    missing = [run for run in range(runs) if run not in records]
    if missing and plan.version != version("emff"):
        cure = f"Give `runs` of at most {missing[0]} to summarise it, or" if missing[0] else "To fly it,"
        raise InputError(
            f"{archive.folder}: was flown by emff {plan.version}, and runs of two releases are not mixed. "
            f"{cure} choose another `folder`."
        )
    progress("Runs", len(records) / runs)
    if scheduler is None or not missing:
        cores = usable_cores()
        workers = max(min(workers or cores, cores, MAX_WORKERS, len(missing)), 1)
        flights = fly_locally(partial(fly, scenario, plan, threads=cores // workers), missing, workers)
    else:
        flights = fly_on_cluster(partial(fly, scenario, plan), missing, scheduler)
    # The folder is claimed only once there is a record, so a campaign that never flew blocks no other.
    if records:
        archive.claim(plan)
    with closing(flights):
        for record in flights:
            if not records:
                archive.claim(plan)
            archive.add(record)
            records[record.run] = record
            progress("Runs", len(records) / runs)
    return summarise(scenario, orbits, [records[run] for run in range(runs)], plan.own_gains)


def replay(scenario: Scenario, folder: str | os.PathLike[str], run: int, *, progress: Progress = silent) -> Simulation:
    """Fly one recorded run of the campaign in `folder` again, for its whole time series and report."""
    archive = Archive(Path(folder))
    plan = archive.plan()
    if plan is None:
        raise InputError(f"{folder}: holds no campaign. Give the campaign's folder as `folder`.")
    if differences := plan.differences(scenario, plan.orbits, source=archive.folder / PLAN_NAME):
        raise InputError(
            f"{scenario.source}: is not the scenario of the campaign in {folder}: {'; '.join(differences)}. "
            "Change it back."
        )
    if run < 0 or archive.record(plan, run) is None:
        raise InputError(f"`run` is {run}, but {archive.folder} has no such run. Give a number from runs.csv.")
    return simulate(seeded(scenario, run), orbits=plan.orbits, progress=progress, gains=plan.own_gains)


def other_release(folder: Path) -> str | None:
    """The release that flew a campaign, if it is not this one."""
    plan = Archive(folder).plan()
    return plan.version if plan and plan.version != version("emff") else None


def matches_record(simulation: Simulation, folder: Path, run: int) -> bool:
    """Whether a replay gave the recorded figures, to the bit."""
    archive = Archive(folder)
    plan = archive.plan()
    return plan is not None and archive.record(plan, run) == record_of(plan, run, simulation)


def _check_counts(runs: int, workers: int | None, scheduler: str | None) -> None:
    if not 1 <= runs <= MAX_RUNS:
        raise InputError(f"`runs` is {runs}. Give 1 to {MAX_RUNS:,}.")
    if workers is not None and scheduler is not None:
        raise InputError("`workers` counts local processes, and `scheduler` uses the cluster's. Keep one.")
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"`workers` is {workers}. Give 1 to {MAX_WORKERS}.")
