"""Run every analysis of one scenario."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import get_args

from flight import Gains
from ground._control import default_gains
from ground._design.audit import Audit, audit_costs
from ground._design.balance import Balance, check_balance
from ground._design.coil_limits import CoilDemand, coil_demands
from ground._design.mission import Mission, survey_mission
from ground._design.power import PowerTotals, PowerUse, Solver, orbit_times_s, power_totals, power_use
from ground._design.prediction.figures import Prediction
from ground._design.prediction.predict import predict
from ground._design.prediction.stability import instability
from ground._design.prediction.validity import Condition, conditions
from ground._design.routing import RoutingAssessment, assess_routing
from ground._design.tolerance import ToleranceAssessment, assess_tolerance
from ground._design.tones import ToneAssessment, assess_tones
from ground._design.wheels import WheelLoads, wheel_loads
from ground._loads import Loads, loads_of
from ground._model import Scenario, coils_of, refuse_overlap, size_refusal
from ground._support import InputError, Progress
from ground._tables import checked_gains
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
    loads: Loads
    solver: Solver
    power: PowerUse
    chosen: PolicyCost
    other: PolicyCost | None  # With failures there is no choice.
    mission: Mission
    demands: list[CoilDemand]
    tones: ToneAssessment
    routing: RoutingAssessment | None
    audit: Audit | None
    balance: Balance
    tolerance: ToleranceAssessment | None
    prediction: Prediction | None  # None for a swarm that is too large for one, or unstable.
    gains: Gains | None  # The user's own.
    instability: str | None  # How they are unstable, as a sentence.

    @property
    def with_errors(self) -> Prediction | None:
        """The prediction, unless it is that of an ideal swarm."""
        return self.prediction if self.prediction and self.prediction.momentum_n_m_s is not None else None

    @property
    def conditions(self) -> list[Condition]:
        """Those under which the prediction holds, if there is one."""
        if self.prediction is None:
            return []
        return conditions(self.scenario, self.prediction, tones=self.tones, uncancelled=self.balance.uncancelled)


def analyse(
    scenario: Scenario, solver: Solver, gains: Gains | None, progress: Progress, *, quick: bool = False
) -> Analysis:
    """Everything that can refuse the scenario comes before any long work.

    `quick` leaves out what sizes nothing: the audit, the other policy, the paper's path and the search for a window.
    """
    if solver not in get_args(Solver):
        raise InputError(f'solver is {solver!r}. Give "kernel" or "cvxpy".')
    refuse_overlap(scenario)
    progress("Planning tones and loads", 0)
    loads = loads_of(scenario)
    _refuse_too_many_sdps(loads, solver)
    tone_hz, gains = plan_tones(scenario).tone_hz, checked_gains(scenario, gains)

    progress("Costing the links", 0)
    power = power_use(loads, solver=solver, progress=progress)
    beside = ThreadPoolExecutor(1)
    try:
        audit = None if quick else beside.submit(audit_costs, loads, power)
        wheels = beside.submit(wheel_loads, loads)
        other = None if quick or scenario.swarm.failed else beside.submit(_other_policy, loads)
        mission = _by_own_axes(survey_mission(loads, progress), scenario, power)
        progress("Checking the design", 0)
        demands = coil_demands(loads, mission, tone_hz)
        progress("Checking the design", 1 / 3)
        tones = assess_tones(loads, mission.worst_costs.max(axis=1))
        routing = assess_routing(loads) if scenario.swarm.failed else None
        progress("Checking the design", 2 / 3)
        balance = check_balance(loads)
        tolerance = assess_tolerance(loads, gains) if scenario.control.tolerance_m and not quick else None
        progress("Predicting the real orbit", 0)
        fault, prediction = instability(loads, gains) if gains else None, None
        if not fault:  # Another window would need other gains, so one is sought only for the default ones.
            flown, seek_window = gains or default_gains(scenario), not (quick or gains)
            prediction = predict(loads, flown, power, demands, tone_hz, seek_window=seek_window)
        return Analysis(
            scenario=scenario,
            loads=loads,
            solver=solver,
            power=power,
            chosen=PolicyCost(scenario.control.torque, power, wheels.result()),
            other=other.result() if other else None,
            mission=mission,
            demands=demands,
            tones=tones,
            routing=routing,
            audit=audit.result() if audit else None,
            balance=balance,
            tolerance=tolerance,
            prediction=prediction,
            gains=gains,
            instability=fault,
        )
    finally:
        beside.shutdown(wait=False, cancel_futures=True)


def _by_own_axes(mission: Mission, scenario: Scenario, power: PowerTotals) -> Mission:
    """The survey prices every dipole on the worst axis. Share them between the axes as the first orbit does."""
    worst_w = coils_of(scenario).watts_per_cost * power.mean_square_dipole * scenario.total_mass_kg
    return replace(mission, mean_total_w=mission.mean_total_w * power.mean_total_w / worst_w) if worst_w else mission


def _refuse_too_many_sdps(loads: Loads, solver: Solver) -> None:
    sdps = len(loads.distinct_links()[0]) * len(orbit_times_s(loads.scenario))
    if solver == "cvxpy" and sdps > MAX_SDPS:
        raise size_refusal(
            loads.scenario,
            f"for which the cvxpy solver would need {sdps:,} SDPs; the limit is {MAX_SDPS:,}. "
            "Use the kernel solver, which is audited against cvxpy, or a smaller formation.",
        )


def _other_policy(chosen: Loads) -> PolicyCost:
    scenario = chosen.scenario
    torque = "shared" if scenario.control.torque == "brigade" else "brigade"
    loads = loads_of(scenario.replace(control={"torque": torque}))
    loads.symmetry = chosen.symmetry  # It is the formation's, and takes long to find for a large one.
    return PolicyCost(torque, power_totals(loads), wheel_loads(loads))
