"""The page of one simulation."""

from dataclasses import replace
from functools import partial
from pathlib import PurePath

from flight import Gains
from ground._control import gains_rows, gains_warnings
from ground._model import Scenario, area_m2, formation_of, has_wakes, orbit_rates, solar_indices
from ground._support import KeyFigure, Listing, Mood, Part, Report, check_listing, margin_figures, plot_row, quantity
from hil._simulation.checks import overlap_warnings
from hil._simulation.motion import motion
from hil._simulation.plots import simulation_drawings
from hil._simulation.result import Event, Outcome
from hil._simulation.world import has_uneven_pushes


def simulation_headline(run: Outcome) -> Report:
    """The head of the report, without the cost of its plots."""
    faults = [f"{event.text[:-1]} after {_orbits(run, event.time_s)}." for event in run.events if event.fails_the_run]
    flown = f"{formation_of(run.scenario).working_count} satellites flew {_orbits(run, run.flown_s)}"
    if failures := sum(event.kind == "failure" for event in run.events):
        flown += f" ({failures} failing on the way)"
    flown += "" if run.control else " with their coils off"
    mood: Mood = "bad" if faults else "good" if run.control else "neutral"
    limit = f", and stayed within the error limit of {quantity(run.error_limit_m, 'm')}" if run.error_limit_m else ""
    return Report(
        title=f"Simulation of {PurePath(run.scenario.source).name}",
        verdict=run.verdict.capitalize(),
        mood=mood,
        lead=" ".join(
            [*faults, flown + ("." if faults else f" with no collision{limit}."), *effects_left_out(run.scenario)]
        ),
        figures=margin_figures(run.checks) + _key_figures(run),
        warnings=_warnings(run),
    )


def simulation_report(run: Outcome) -> Report:
    plot = partial(plot_row, simulation_drawings(run))
    parts = [Part("Checks", [check_listing(run.checks)]), *([Part("Events", [_events(run)])] if run.events else [])]
    if run.flown_s and run._film:
        caption = "Each working satellite's distance from its planned place, relative to the centroid of them all."
        caption += " Dotted lines mark events." if run.events else ""
        errors = plot("position_error", "position_error_map", caption=caption)
        nearest = plot(
            "least_distance", caption="Failed satellites count too. At the limit, two collide.", height_in=2.6
        )
        parts.append(Part("Position", [motion(run, run._film), errors, nearest]))
    if run.flown_s and run.control:
        power = "Heat in the coils, against that of the tables alone, which know of no drag and no errors."
        peaks = (
            "A coil's peak is the sum of its tones and its steady current. "
            "The shortfall is the part of a command lost to the current or the voltage limit."
        )
        wheels = f"The wheels take every magnetic torque, at most {quantity(run.max_torque_n_m, 'Nm')}. "
        is_unloaded = run.scenario.satellite.wheel_momentum_n_m_s
        wheels += "Steady dipoles unload them against Earth's field." if is_unloaded else "They are never unloaded."
        parts += [
            Part("Power", [plot("total_power", "mean_power_map", caption=power)]),
            Part("Saturation", [plot("peak_current", "saturation", caption=peaks), _statuses(run)]),
            Part("Momentum", [plot("momentum", "momentum_map", caption=wheels)]),
        ]
    return replace(simulation_headline(run), parts=[*parts, conditions_part(run.scenario, run._gains)])


def conditions_part(scenario: Scenario, gains: Gains | None) -> Part:
    rows = [
        *gains_rows(scenario, gains),
        ["control.torque", scenario.control.torque],
        ["control.disturbance", scenario.control.disturbance],
        ["control.window_s", f"{scenario.control.window_s:g}"],
        *([["swarm.failed", ", ".join(map(str, scenario.swarm.failed))]] if scenario.swarm.failed else []),
    ]
    options = scenario.simulation
    for key, value in options.model_dump(exclude_none=True).items():
        if key == "failures":
            value = ", ".join(f"{failure.satellite} at {failure.at_s:g} s" for failure in options.failures) or "none"
        rows.append([f"simulation.{key}", f"{value:g}" if isinstance(value, float) else str(value).lower()])
    caption = f"From {scenario.source}. Each dispersion is a standard deviation. summary.json holds the whole scenario."
    return Part("Conditions", [_effects(scenario), Listing(["Key", "Value"], rows, caption)])


def effects_left_out(scenario: Scenario) -> list[str]:
    """A sentence for the head of a report, unless everything is on."""
    off = [name.lower() for name, state, _ in _effect_states(scenario) if not state]
    return [f"Switched off in this scenario: {'; '.join(off)}."] if off else []


def _effects(scenario: Scenario) -> Listing:
    states = _effect_states(scenario)
    return Listing(
        ["Effect", "State"],
        [[name, state or f"Off. It needs {keys}."] for name, state, keys in states],
        "Always left out: gravity beyond J2, the decay of the whole swarm's orbit, and the dynamics of attitude.",
        ["neutral" if state else "caution" for _, state, _ in states],
    )


def _effect_states(scenario: Scenario) -> list[tuple[str, str, str]]:
    """Each effect of the environment, what it is if it is on, and the keys that switch it on."""
    body, spread, (f107, ap) = scenario.satellite, scenario.simulation.ballistic_spread, solar_indices(scenario)
    area, size = f"{area_m2(scenario):g} m² ± {100 * spread:g}%", "satellite.edge_m or area_m2"
    pushed = has_uneven_pushes(scenario)
    push_keys = f"{size}, with wakes or simulation.ballistic_spread"
    drag = f"{area}, at F10.7 = {f107:g} and Ap = {ap:g}" * (pushed and body.drag_coefficient > 0)
    residual = f"{body.residual_dipole_a_m2 or 0:g} A·m² each" * bool(body.residual_dipole_a_m2)
    wheels = f"Wheels of {quantity(body.wheel_momentum_n_m_s, 'Nms')}" * bool(body.wheel_momentum_n_m_s)
    return [
        ("Air drag", drag, f"{push_keys}, and a drag_coefficient above 0"),
        (
            "Sunlight",
            f"{area}, with eclipses" * (pushed and body.reflectivity > 0),
            f"{push_keys}, and a reflectivity above 0",
        ),
        ("Wakes and shadows", "Between all satellites" * has_wakes(scenario), f"{size}, and environment.shadowing"),
        ("Residual dipoles", residual, "satellite.residual_dipole_a_m2"),
        ("Wheel limit and unloading", wheels, "satellite.wheel_momentum_n_m_s"),
    ]


def _orbits(run: Outcome, time_s: float) -> str:
    orbits = f"{float(f'{time_s / orbit_rates(run.scenario).period_s:.3g}'):g}"
    return f"{orbits} orbit{'' if orbits == '1' else 's'}"


def _key_figures(run: Outcome) -> list[KeyFigure]:
    settled = f"{quantity(run.settled_position_error_m, 'm')} in the last third"
    error = KeyFigure("Largest position error", quantity(run.max_position_error_m, "m"), settled)
    nearest = KeyFigure("Least distance", quantity(run.least_distance_m, "m"), "between any two centres")
    if not run.control:
        return [error, nearest]
    ratio = f"{run.mean_total_w / run.predicted_total_w:#.4g} × the tables'" if run.predicted_total_w else "the tables:"
    return [
        error,
        nearest,
        KeyFigure(
            "Mean total power", quantity(run.mean_total_w, "W"), f"{ratio} {quantity(run.predicted_total_w, 'W')}"
        ),
        KeyFigure(
            "Peak coil current",
            quantity(run.peak_current_a, "A"),
            f"saturated {run.saturated_fraction:.1%} of the time",
        ),
        KeyFigure("Largest stored momentum", quantity(run.max_momentum_n_m_s, "Nms"), "on any one satellite"),
    ]


def _warnings(run: Outcome) -> list[str]:
    warnings = gains_warnings(run.scenario, run._gains) + overlap_warnings(run.scenario)
    warnings += [event.text for event in run.events if event.kind == "not_rerouted"]
    failed = {event.satellites[0] for event in run.events if event.kind == "failure"}
    warnings += [
        f"The run ended before satellite {failure.satellite} was to fail, at {failure.at_s:g} s."
        for failure in run.scenario.simulation.failures
        if failure.satellite not in failed
    ]
    if run.max_shortfall:
        warnings.append(f"The coil limits cut the commanded currents by up to {run.max_shortfall:.1%}.")
    budget_w = run.scenario.satellite.power_budget_w
    if budget_w and run.peak_satellite_w > budget_w:
        drawn = quantity(run.peak_satellite_w, "W")
        warnings.append(f"One satellite drew up to {drawn}, over the power budget of {quantity(budget_w, 'W')}.")
    return warnings


def _events(run: Outcome) -> Listing:
    def mood(event: Event) -> Mood:
        return "bad" if event.fails_the_run else "neutral" if event.kind == "rerouted" else "caution"

    rows = [[f"{event.time_s:.10g} s", _orbits(run, event.time_s), event.text] for event in run.events]
    return Listing(["Time", "After", "Event"], rows, moods=[mood(event) for event in run.events])


def _statuses(run: Outcome) -> Listing:
    rows = [[name, f"{count:,}"] for name, count in run.status_counts.items()]
    caption = "What the flight runtimes reported. Every link starts with a silent window and two without feedback."
    return Listing(["Status", "Satellite-windows"], rows, caption)
