"""One run of a campaign. It is the same function wherever it is flown."""

from importlib.metadata import version

from ground._model import Scenario
from ground._support import InputError
from hil._simulation.campaigns.records import Figures, Plan, Record, run_seed
from hil._simulation.run import Simulation, simulate


def seeded(scenario: Scenario, run: int) -> Scenario:
    return scenario.replace(simulation={"seed": run_seed(scenario.simulation.seed, run)})


def fly(scenario: Scenario, plan: Plan, run: int, *, threads: int = 1) -> Record:
    if version("emff") != plan.version:
        raise InputError(
            f"`scheduler` has a worker with emff {version('emff')}, and this is {plan.version}. "
            "Install one release everywhere, so that the runs can be compared."
        )
    return record_of(
        plan, run, simulate(seeded(scenario, run), orbits=plan.orbits, threads=threads, gains=plan.own_gains)
    )


def record_of(plan: Plan, run: int, simulation: Simulation) -> Record:
    return Record(
        fingerprint=plan.fingerprint,
        run=run,
        seed=simulation.scenario.simulation.seed,
        fault=" ".join(event.text for event in simulation.events if event.fails_the_run),
        flown_s=simulation.flown_s,
        predicted_total_w=simulation.predicted_total_w,
        figures=Figures.model_validate(simulation, from_attributes=True),
    )
