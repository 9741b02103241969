"""Run every analysis of one scenario."""

from dataclasses import dataclass
from typing import get_args

from ground._design.audit import Audit, audit_costs
from ground._design.coil_limits import CoilDemand, coil_demands
from ground._design.mission import Mission, survey_mission
from ground._design.power import PowerTotals, PowerUse, Solver, orbit_times_s, power_use, whole_grid_power
from ground._design.routing_report import RoutingAssessment, assess_routing
from ground._design.symmetry import Symmetry, find_symmetry
from ground._design.tone_report import ToneAssessment, assess_tones
from ground._design.wheels import WheelLoads, wheel_loads
from ground._errors import InputError
from ground._loads import link_flows
from ground._progress import Progress
from ground._scenario import Scenario, refusal
from ground._spacing import refuse_overlap
from ground._tones import plan_tones

MAX_SDPS = 100_000  # A few minutes' work.


@dataclass(frozen=True)
class PolicyCost:
    """What one torque policy asks of the coils and of the wheels."""

    torque: str
    power: PowerTotals
    wheels: WheelLoads


@dataclass(frozen=True)
class Analysis:
    scenario: Scenario
    solver: Solver
    power: PowerUse
    chosen: PolicyCost
    other: PolicyCost | None  # With failures there is no choice.
    mission: Mission
    current: CoilDemand
    voltage: CoilDemand
    tones: ToneAssessment
    routing: RoutingAssessment | None
    audit: Audit


def analyse(scenario: Scenario, solver: Solver, progress: Progress) -> Analysis:
    """Everything that can refuse the scenario comes before any long work."""
    if solver not in get_args(Solver):
        raise InputError(f'solver is {solver!r}. Give "kernel" or "cvxpy".')
    refuse_overlap(scenario)
    progress("Planning tones and loads", 0)
    symmetry = _routable_symmetry(scenario, solver)
    tone_hz = plan_tones(scenario).tone_hz

    progress("Costing the links", 0)
    power = power_use(scenario, symmetry, solver=solver, progress=progress)
    chosen = PolicyCost(scenario.control.torque, power, wheel_loads(scenario, symmetry))
    progress("Costing the links", 0.5)
    other = None if scenario.swarm.failed else _other_policy(scenario, symmetry)
    mission = survey_mission(scenario, symmetry, progress)
    progress("Checking the design", 0)
    current, voltage = coil_demands(scenario, symmetry, mission, tone_hz)
    progress("Checking the design", 1 / 3)
    tones = assess_tones(scenario, symmetry, mission.worst_costs.max(axis=1))
    routing = assess_routing(scenario) if scenario.swarm.failed else None
    progress("Checking the design", 2 / 3)
    audit = audit_costs(scenario, power)
    return Analysis(scenario, solver, power, chosen, other, mission, current, voltage, tones, routing, audit)


def _routable_symmetry(scenario: Scenario, solver: Solver) -> Symmetry:
    symmetry = find_symmetry(scenario)
    sdps = len(symmetry.links) * len(orbit_times_s(scenario))
    if solver == "cvxpy" and sdps > MAX_SDPS:
        raise refusal(
            scenario,
            "swarm.side",
            f"is {scenario.swarm.side}, for which the cvxpy solver would need {sdps:,} SDPs; the limit is "
            f"{MAX_SDPS:,}. Use the kernel solver, which is audited against cvxpy, or a smaller side.",
        )
    link_flows(scenario, symmetry.links[:1])  # Raises if the load cannot be routed.
    return symmetry


def _other_policy(scenario: Scenario, symmetry: Symmetry) -> PolicyCost:
    torque = "shared" if scenario.control.torque == "brigade" else "brigade"
    other = scenario.replace(control={"torque": torque})
    return PolicyCost(torque, whole_grid_power(other), wheel_loads(other, symmetry))
