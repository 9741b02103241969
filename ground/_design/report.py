"""The design report: the verdict, the figures that size the swarm, and the evidence for them."""

from dataclasses import replace
from functools import partial
from pathlib import PurePath

import numpy as np

from ground._control import gains_rows
from ground._design.analysis import Analysis, PolicyCost
from ground._design.coil_limits import CoilDemand
from ground._design.plots import MOST_DOTS_A_SIDE, design_drawings
from ground._design.prediction_report import key_figures, left_out, prediction_part
from ground._design.proof_report import flown_figures, proof_parts
from ground._design.result import DesignNumbers
from ground._design.routing_report import routing_part
from ground._design.tolerance_report import tolerance_part
from ground._design.tone_report import tone_part
from ground._model import CoilModel, Scenario, coils_of, formation_of, orbit_rates
from ground._support import (
    KeyFigure,
    Listing,
    Mood,
    Part,
    Plot,
    Report,
    check_listing,
    margin_figures,
    plot_row,
    quantity,
)


def design_headline(design: DesignNumbers) -> Report:
    """The head of the report, which needs no plots."""
    analysis, scenario = design._analysis, design._analysis.scenario
    mood: Mood
    flown = f" It was checked by {design._flights}." if design._flights else ""
    if design.violations:
        verdict, mood, lead = "Infeasible", "bad", " ".join(design.violations)
    elif design.verdict == "unproven":
        doubts = " ".join(check.note for check in design.checks if check.outcome == "unproven")
        verdict, mood, lead = "Unproven", "caution", f"{doubts} {_summary_sentence(analysis, 'may hold')}"
    elif not any(demand.limit for demand in analysis.demands):
        verdict, mood, lead = "No coil limits given", "neutral", _summary_sentence(analysis, "hold") + flown
    else:
        lead = f"{_summary_sentence(analysis, 'hold')} It stays within the limits given.{flown}"
        verdict, mood = "Feasible", "good"
    title = f"Design of {PurePath(scenario.source).name}"
    figures = margin_figures(design.checks) + flown_figures(design._flights) + _key_figures(analysis)
    besides = ("warning", "not checked", *["unproven"] * bool(design.violations))
    warnings = [check.note for check in design.checks if check.outcome in besides]
    return Report(title, verdict, mood, lead + left_out(scenario), figures, warnings)


def design_report(design: DesignNumbers) -> Report:
    analysis, real, grid = design._analysis, design._analysis.with_errors, design._analysis.loads.formation
    plot = partial(plot_row, design_drawings(design))
    crosses = " Crosses mark failed satellites." if grid.failed else ""
    turning = "The grid at time zero. It turns once an orbit in the orbit frame; the dashed line is a corner's path."
    if max(grid.shape) > MOST_DOTS_A_SIDE:
        turning += f" At most {MOST_DOTS_A_SIDE} satellites a side are drawn."
    formation = plot("formation_plane", "formation_along_track", "neighbour_distance", caption=turning + crosses)
    each = f"Each satellite's power over the first orbit, as in satellites.csv.{crosses}"
    powers = [
        plot("mean_power_map", "peak_power_map", caption=each),
        plot("total_power", "busiest_power", caption="Power along the first orbit, averaged over the tones."),
    ]
    held = f"Each satellite's wheel momentum in its worst orbit, from rest.{crosses}"
    parts = [
        _checks_part(design),
        *proof_parts(design),
        *([prediction_part(design, real)] if real else []),
        Part("Formation", [formation]),
        Part("Power", [*powers, _power_listing(design)]),
        *([tolerance_part(analysis.tolerance, real)] if analysis.tolerance else []),
        _torque_part(analysis, plot("peak_momentum_map", "momentum_per_orbit_map", caption=held)),
        tone_part(analysis.tones),
        *([routing_part(analysis.routing)] if analysis.routing else []),
        _basis_part(analysis),
    ]
    return replace(design_headline(design), parts=parts)


def _summary_sentence(analysis: Analysis, verb: str) -> str:
    scenario, formation, real = analysis.scenario, analysis.loads.formation, analysis.with_errors
    failed = f", {len(formation.failed)} failed" if formation.failed else ""
    power = f"an expected {quantity(real.total_w.mean, 'W')}" if real else quantity(analysis.power.mean_total_w, "W")
    return (
        f"{formation.working_count:,} satellites ({formation}{failed}), {scenario.spacing_m:.4g} m apart, {verb} "
        f"formation at {scenario.orbit.altitude_km:.5g} km on {power}."
    )


def _key_figures(analysis: Analysis) -> list[KeyFigure]:
    grid, power, real = analysis.loads.formation, analysis.power, analysis.with_errors
    momentum = analysis.chosen.wheels.peak_momentum_n_m_s
    total, note = quantity(power.mean_total_w, "W"), f"M = {power.mean_square_dipole:.4g} A²m⁴/kg"
    if analysis.tolerance:
        note += f"; {quantity(analysis.tolerance.paper.mean_total_w, 'W')} with no tolerance"
    tightest = [_tightest(analysis, unit) for unit in "AV"]
    if real:
        peaks = dict(zip(analysis.demands, real.coil_peaks, strict=True))
        return [
            *key_figures(real),
            KeyFigure("Power if ideal", total, f"against gravity alone; {note}"),
            *(_demand_figure(demand, peaks[demand], " once settled") for demand in tightest),
            KeyFigure("Largest wheel", quantity(real.momentum_n_m_s, "Nms"), "95th percentile"),
        ]
    busiest = f"{grid.highest(power.peak_w)}; W̄ = {quantity(power.peak_bound_w, 'W')}"
    return [
        KeyFigure("Mean total power", total, note),
        KeyFigure("Peak satellite power", quantity(power.peak_satellite_w, "W"), busiest),
        *(_demand_figure(demand, demand.peak) for demand in tightest),
        KeyFigure("Largest wheel", quantity(float(momentum.max()), "Nms"), f"{grid.highest(momentum)}; for one orbit"),
    ]


def _tightest(analysis: Analysis, unit: str) -> CoilDemand:
    demands = [demand for demand in analysis.demands if demand.unit == unit]
    return max(demands, key=lambda demand: demand.peak / (demand.limit or 1))


def _demand_figure(demand: CoilDemand, peak: float, when: str = "") -> KeyFigure:
    limit = demand.limit
    note = "no limit given" if limit is None else f"limit {limit:.4g} {demand.unit}, margin {1 - peak / limit:+.0%}"
    return KeyFigure(
        f"Peak coil {demand.title}", quantity(peak, demand.unit), f"a bound for any attitude{when}; {note}"
    )


def _checks_part(design: DesignNumbers) -> Part:
    current = _tightest(design._analysis, "A")
    basis = (
        "Current and voltage are upper bounds for the whole mission and for any attitude: all of a satellite's tones "
        "are taken to lie along one coil and to crest together. For comparison, with its coils along the orbit "
        f"frame's axes, satellite {current.satellite} peaks at {quantity(current.aligned, 'A')} in the first orbit."
    )
    return Part("Checks", [check_listing(design.checks), basis])


def _power_listing(design: DesignNumbers) -> Listing:
    mission_peak = quantity(design.mission_peak_satellite_w, "W")
    rows = [
        ["Mean total power, W∮", quantity(design.mean_total_w, "W"), quantity(design.mission_mean_total_w, "W")],
        ["Peak on one satellite", quantity(design.peak_satellite_w, "W"), f"≤ {mission_peak}"],
        ["Peak of the links that meet there, W̄", quantity(design.peak_bound_w, "W"), ""],
        ["Mean square dipole, M", f"{design.mean_square_dipole:.4g} A²m⁴/kg", ""],
        ["Surface over that of one body of equal volume", f"{design.surface_ratio:.4g}", ""],
    ]
    caption = (
        f"The formation's phase drifts against the orbit's by {design._analysis.mission.drift_deg_day:.2g}° a day, so "
        "later orbits differ. The mission covers every alignment, which takes 180° of drift."
    )
    return Listing(["", "First orbit", "Mission"], rows, caption)


def _torque_part(analysis: Analysis, maps: Plot) -> Part:
    chosen, other = analysis.chosen, analysis.other
    titles = ["Torque policy", "Mean total power", "Peak satellite power", "Satellites with wheels"]
    titles += ["Peak torque", "Most held", "Left after an orbit"]
    rows = [_policy_row(policy) for policy in (chosen, other) if policy]
    caption = f"This design uses {chosen.torque}. Torque and momentum are the largest on any satellite in any orbit."
    if other is None:
        caption += " The brigade policy needs whole lines, so it cannot serve a swarm with failures."
    return Part(
        "Torque and wheels",
        [
            "Forces between satellites cannot cancel the torque on the swarm as a whole. The brigade policy passes it "
            "to the centre of each line; the shared policy leaves a little on every satellite and takes less power. "
            "What is left after an orbit builds up until it is dumped, against the Earth's field for example.",
            Listing(titles, rows, caption),
            maps,
        ],
    )


def _policy_row(policy: PolicyCost) -> list[str]:
    wheels = policy.wheels
    cells = [
        policy.torque,
        quantity(policy.power.mean_total_w, "W"),
        quantity(policy.power.peak_satellite_w, "W"),
        f"{np.count_nonzero(wheels.peak_torque_n_m):,}",
        quantity(float(wheels.peak_torque_n_m.max()), "Nm"),
        quantity(float(wheels.peak_momentum_n_m_s.max()), "Nms"),
        quantity(float(wheels.momentum_per_orbit_n_m_s.max()), "Nms"),
    ]
    return [cell.replace(" ", "\N{NO-BREAK SPACE}") for cell in cells]


def _basis_part(analysis: Analysis) -> Part:
    solver = "the kernel's closed form"
    if analysis.solver == "cvxpy":
        solver = "the paper's SDP in cvxpy for the first orbit; the kernel for the mission and the other policy"
    rows = [*input_rows(analysis.scenario), *gains_rows(analysis.scenario, analysis.gains), ["Solver", solver]]
    return Part(
        "Inputs and assumptions",
        [
            Listing(["Input", "Value"], rows),
            "Power is the coils' ohmic loss, between point dipoles. It leaves out driver losses, the voltage that "
            "neighbours induce, and the step in current between windows. From “Formation” on, the figures are those "
            "of an ideal swarm, which flies its tables against two-body + J2 gravity with no feedback.",
        ],
    )


def _coil_text(coil: CoilModel) -> str:
    inductance = "" if coil.inductance_h is None else f", {quantity(coil.inductance_h, 'H')}"
    return f"{coil.dipole_per_amp_m2:.4g} A·m² per A, {quantity(coil.resistance_ohm, 'Ω')}{inductance}"


def input_rows(scenario: Scenario) -> list[list[str]]:
    orbit, swarm, coils, control = scenario.orbit, scenario.swarm, coils_of(scenario), scenario.control
    named = {"Coil": coils.x} if len(set(coils)) == 1 else dict(zip(("Coil x", "Coil y", "Coil z"), coils, strict=True))
    return [
        [
            "Orbit",
            f"{orbit.altitude_km:g} km, inclination {orbit.inclination_deg:g}°, "
            f"eccentricity {orbit.eccentricity:g}, "
            f"starting {orbit.argument_of_latitude_deg:g}° past the node; "
            f"period {orbit_rates(scenario).period_s / 60:.4g} min",
        ],
        ["Formation", f"{formation_of(scenario)}, {scenario.spacing_m:.4g} m apart"],
        ["Plane", f"tilt {swarm.plane_tilt_deg:g}°, twist {swarm.plane_twist_deg:g}°, phase {swarm.phase_deg:g}°"],
        ["Mass", f"{scenario.satellite_mass_kg:.4g} kg each, {scenario.total_mass_kg:.6g} kg in all"],
        *([name, _coil_text(coil)] for name, coil in named.items()),
        ["Control", f"{control.disturbance} disturbance model, {control.torque} torque, {control.window_s:g} s window"],
    ]
