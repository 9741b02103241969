"""Size a swarm: the public result of a design study, and its files."""

import math
import os
from dataclasses import replace
from typing import Any

from flight import Gains
from ground._control import gains_input
from ground._design.analysis import Analysis, PolicyCost, analyse
from ground._design.checks import predicted_checks, run_checks
from ground._design.flights import Flights, flight_orbits, flown_scenario
from ground._design.planes import serving_plane
from ground._design.plots import design_drawings
from ground._design.power import Solver, surface_ratio, unlike_axes_loss_w
from ground._design.prediction.checks import UNCERTAINTY, blames_wakes
from ground._design.report import design_headline, design_report
from ground._design.result import DesignNumbers, highest
from ground._model import Scenario
from ground._support import Check, Progress, Result, silent

_UNCERTAINTY_OUT_OF_RANGE = 3  # A limit that is broken by a larger factor needs no flight.


class Design(Result, DesignNumbers):
    """The numbers of a design, under their names in summary.json.

    Power is for the first orbit, as in the paper, unless named `mission_`. Current, voltage, torque and momentum are
    the highest on any satellite in any orbit of the mission. Those are for an ideal swarm. The `expected_` and `p95_`
    values are the mean and the 95th percentile under the scenario's errors; they are None if the swarm is too large,
    or its gains unstable.
    """

    _headline, _drawings = design_headline, design_drawings

    def write(self, folder: str | os.PathLike[str], *, report: bool = True, figures: str | None = None) -> None:
        """Write summary.json, satellites.csv and, with `report`, report.html. A failure leaves the folder as it was.

        `figures` ("pdf", "png" or "svg") adds each figure, with its data.
        """
        inputs = {"scenario": self._analysis.scenario.model_dump(exclude_none=True), "solver": self._analysis.solver}
        page = design_report(self) if report else None
        self._write(
            folder,
            "design",
            inputs | gains_input(self._analysis.gains),
            {"satellites.csv": self.satellites},
            page,
            figures,
        )


def design(
    scenario: Scenario, *, solver: Solver = "kernel", progress: Progress = silent, gains: Gains | None = None
) -> Design:
    """Find the power, coil and wheel loads of every satellite, and check them against the scenario's limits.

    `solver="cvxpy"` takes the first orbit's power from the paper's SDP. The prediction is for `gains`, or else
    for `default_gains(scenario)`. A design that breaks a limit is returned with `feasible` false. It flies
    nothing, so a doubt leaves the `verdict` "unproven" until `hil.fly_design` settles it. Raises InputError
    where the coils overlap, the band holds too few tones, the load cannot be routed around the failures, or the
    problem is too large.
    """
    analysis = analyse(scenario, solver, gains, progress)
    if not gains and analysis.prediction and any(map(blames_wakes, predicted_checks(analysis))):
        progress("Seeking a plane that is clear of wakes", 0)
        plane = serving_plane(scenario, lambda other: quick_design(other).verdict)
        analysis = replace(analysis, prediction=replace(analysis.prediction, serving_plane=plane, sought_plane=True))
    return _judged(analysis)


def quick_design(scenario: Scenario) -> Design:
    """The same numbers and checks, for a search that tries hundreds: with no audit, and no other policy or path."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"):  # The matrices are small, and BLAS's threads would add a third to the time.
        return _judged(analyse(scenario, "kernel", None, silent, quick=True))


def is_in_doubt(design: Design) -> bool:
    """Whether flights could change the verdict, and the prediction alone is not enough for it."""
    predicted = predicted_checks(design._analysis)
    failed = [check for check in design.checks if check.outcome == "fail"]
    if any(check.name == "Flights" for check in design.checks) or any(check not in predicted for check in failed):
        return False
    if not failed:
        return any(check.outcome == "unproven" for check in predicted)
    is_in_range = all(condition.is_met for condition in design._analysis.conditions)
    return all(
        1 - (check.margin or 0) < (UNCERTAINTY.get(check.unit, 1) if is_in_range else _UNCERTAINTY_OUT_OF_RANGE)
        for check in failed
    )


def flight_plan(design: Design) -> tuple[Scenario, float, Gains | None]:
    """What to fly, for how many orbits, and with which gains."""
    analysis = design._analysis
    return flown_scenario(analysis), flight_orbits(analysis, predicted_checks(analysis)), analysis.gains


def with_flights(design: Design, flights: Flights | str) -> Design:
    """Judged again. In place of flights, a sentence says why there were none."""
    if isinstance(flights, Flights):
        return _judged(design._analysis, flights)
    reason = Check(name="Flights", subject="the swarm", outcome="not checked", note=flights)
    return replace(design, checks=(*design.checks, reason), not_checked=(*design.not_checked, flights))


def _judged(analysis: Analysis, flights: Flights | None = None) -> Design:
    scenario, checks, other = analysis.scenario, run_checks(analysis, flights), analysis.other

    def details(*outcomes: str) -> tuple[str, ...]:
        return tuple(check.note for check in checks if check.outcome in outcomes)

    return Design(
        feasible=not details("fail"),
        **_policy_figures(analysis.chosen),
        surface_ratio=surface_ratio(scenario),
        mission_mean_total_w=analysis.mission.mean_total_w,
        mission_peak_satellite_w=analysis.mission.peak_satellite_w,
        peak_current_a=float(highest(analysis, "A").max()),
        peak_voltage_v=float(highest(analysis, "V").max()),
        audit_difference=analysis.audit.largest_difference if analysis.audit else math.nan,
        violations=details("fail"),
        warnings=details("unproven", "warning"),
        not_checked=details("not checked"),
        _analysis=analysis,
        balance_error=analysis.balance.error,
        unlike_axes_loss_w=unlike_axes_loss_w(scenario, analysis.power),
        **_predicted_figures(analysis),
        checks=tuple(checks),
        other_policy={"torque": other.torque, **_policy_figures(other)} if other else None,
        tones=analysis.tones.summary(),
        routing=analysis.routing.summary() if analysis.routing else None,
        tolerance=analysis.tolerance.summary() if analysis.tolerance else None,
        verdict="infeasible" if details("fail") else "unproven" if details("unproven") else "feasible",
        flights=flights.count if flights else 0,
        _flights=flights,
    )


def _predicted_figures(analysis: Analysis) -> dict[str, Any]:
    if not (prediction := analysis.prediction):
        return {}
    peaks = list(zip(analysis.demands, prediction.coil_peaks, strict=True))
    return {
        "expected_total_w": prediction.total_w.mean,
        "p95_total_w": prediction.total_w.p95,
        "p95_peak_satellite_w": prediction.highest_satellite_w,
        "expected_position_error_m": prediction.position_error_m.mean,
        "p95_position_error_m": prediction.position_error_m.p95,
        "p95_deployment_error_m": prediction.deployment_error_m.p95,
        "p95_peak_current_a": max(peak for demand, peak in peaks if demand.unit == "A"),
        "p95_peak_voltage_v": max(peak for demand, peak in peaks if demand.unit == "V"),
        "p95_momentum_n_m_s": prediction.momentum_n_m_s or float(analysis.chosen.wheels.peak_momentum_n_m_s.max()),
        "serving_window_s": prediction.serving_window_s,
        "budget": prediction.budget_w,
        "error_budget": prediction.errors_m,
    }


def _policy_figures(policy: PolicyCost) -> dict[str, Any]:
    power, wheels = policy.power, policy.wheels
    return {
        "mean_total_w": power.mean_total_w,
        "peak_bound_w": power.peak_bound_w,
        "mean_square_dipole": power.mean_square_dipole,
        "peak_satellite_w": power.peak_satellite_w,
        "peak_torque_n_m": float(wheels.peak_torque_n_m.max()),
        "peak_momentum_n_m_s": float(wheels.peak_momentum_n_m_s.max()),
        "momentum_per_orbit_n_m_s": float(wheels.momentum_per_orbit_n_m_s.max()),
    }
