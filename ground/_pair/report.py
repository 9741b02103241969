"""The page of a pair: what to drive each coil with."""

from dataclasses import replace

import numpy as np

from ground._pair.advice import vector_text
from ground._pair.figures import ENDS, PairCase, PairFigures
from ground._pair.pair_file import AXES
from ground._pair.plots import drawn_case, pair_drawings
from ground._support import KeyFigure, Listing, Part, Report, check_listing, margin_figures, plot_row, quantity

_MOST_DETAILED_CASES = 12


def pair_headline(figures: PairFigures) -> Report:
    cases, tone_hz = figures.cases, figures.tone_hz
    failed = [
        f"{check.subject} need {quantity(check.measured, check.unit)}, over their limit of "
        f"{quantity(check.limit, check.unit)}"
        for check in figures.checks
        if check.outcome == "fail"
    ]
    first = cases[0]
    lead = f"{vector_text(first.force_n)} N on j at {vector_text(first.separation_m)} m, on a tone of {tone_hz:g} Hz."
    lead = lead if len(cases) == 1 else f"{len(cases)} cases on a tone of {tone_hz:g} Hz."
    if failed:
        lead += f" But {'; '.join(failed)}. Ask for less force, or bring the coils closer."
        if len(figures.axes) > len({check.subject for check in figures.checks if check.outcome == "fail"}):
            lead += " The other axes may make it within their limits, for more power: list those alone in pair.axes."
    most = ", in the case that needs most" if len(cases) > 1 else ""
    key_figures = [
        *margin_figures(figures.checks),
        KeyFigure("Power", quantity(max(case.power_w for case in cases), "W"), f"both ends together{most}"),
        KeyFigure("Peak current", quantity(figures.peak_current_a, "A"), "in any one coil"),
        KeyFigure("Peak voltage", quantity(figures.peak_voltage_v, "V"), "across any one coil"),
    ]
    if radii := figures.closest_radii:
        error = max(case.dipole_model_error for case in cases)
        note = f"solved as real loops; point dipoles would be {error:.1%} off"
        key_figures.append(KeyFigure("Closest" if len(cases) > 1 else "Apart", f"{radii:.3g} radii", note))
    return Report(
        title="A pair of coils",
        verdict="Feasible" if figures.feasible else "Infeasible",
        mood="good" if figures.feasible else "bad",
        lead=lead,
        figures=key_figures,
        warnings=figures.warnings,
    )


def pair_report(figures: PairFigures) -> Report:
    drawings, caption = pair_drawings(figures), f"Two cycles of case {drawn_case(figures) + 1}."
    currents = plot_row(drawings, "currents_k", "currents_j", caption=caption, height_in=3)
    power = plot_row(drawings, "power", caption="The power of each case.", height_in=2.8)
    parts = [
        *([Part("Limits", [check_listing(figures.checks)])] if figures.checks else []),
        Part("Currents", [_current_listing(figures), currents]),
        Part("Force and torque", [_case_listing(figures), power]),
    ]
    return replace(pair_headline(figures), parts=parts)


def current_rows(case: PairCase) -> list[list[str]]:
    """End, coil, peak current, phase and peak voltage, of each coil that carries any."""
    return [
        [
            end,
            AXES[axis],
            quantity(abs(current), "A"),
            f"{np.angle(current, deg=True):z.1f}°",
            quantity(volts[axis], "V"),
        ]
        for end, currents, volts in zip(ENDS, case._phasors_a, (case.voltage_k_v, case.voltage_j_v), strict=True)
        for axis, current in enumerate(currents)
        if current
    ]


def _current_listing(figures: PairFigures) -> Listing:
    shown = figures.cases[:_MOST_DETAILED_CASES]
    rows = [[str(number), *row] for number, case in enumerate(shown, 1) for row in current_rows(case)]
    caption = "Each coil carries its peak current times sin(2πft + phase). Coils that are not listed carry none."
    if len(shown) < len(figures.cases):
        caption += f" These are the first {len(shown)} cases; summary.json holds them all."
    return Listing(["Case", "End", "Coil", "Peak current", "Phase", "Peak voltage"], rows, caption)


def _case_listing(figures: PairFigures) -> Listing:
    rows = [
        [
            str(number),
            f"{case.time_s:g}",
            *map(vector_text, (case.separation_m, case.force_n, case.torque_n_m)),
            quantity(case.power_w, "W"),
        ]
        for number, case in enumerate(figures.cases, 1)
    ]
    caption = "Means over a cycle, on j. The force on k is the opposite. The time is that at which the tables play it."
    return Listing(["Case", "Time [s]", "Separation [m]", "Force [N]", "Torque [N m]", "Power"], rows, caption)
