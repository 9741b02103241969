"""What a design's report says of its tolerance, and the figures for that."""

from functools import partial

import numpy as np

from flight._internal import FloatArray
from ground._design.prediction.figures import Prediction
from ground._design.tolerance import ToleranceAssessment
from ground._support import LIMIT_LINE, RING, Axes, Draw, Listing, Part, from_zero, label_axes, plot_row, quantity


def tolerance_part(tolerance: ToleranceAssessment, real: Prediction | None) -> Part:
    """`real` is the design's prediction, or None where it has no errors or is too large to have one."""
    facts, control, planned, paper = tolerance.summary(), tolerance.scenario.control, tolerance.planned, tolerance.paper
    lead = (
        f"Each link may stray {quantity(control.tolerance_m, 'm')} from the paper's path, and follows the cheapest "
        f"smooth path within that. Gravity alone then takes {_beside(planned.mean_total_w, paper.mean_total_w)}. "
    )
    rows = [
        _row("Mean power against gravity", planned.mean_total_w, paper.mean_total_w, "W"),
        _row("Its peak on the busiest satellite", planned.peak_satellite_w, paper.peak_satellite_w, "W"),
        ("Largest wobble of a link", quantity(facts["link_wobble_m"], "m"), "none"),
        (f"Largest wobble of satellite {tolerance.corner}", quantity(facts["corner_wobble_m"], "m"), "none"),
    ]
    if real and tolerance.paper_prediction:
        expected_w = real.total_w.mean, tolerance.paper_prediction.total_w.mean
        lead += f"No tolerance saves drag or errors: with them, expect {_beside(*expected_w)}. "
        rows.insert(0, _row("Expected power, with the scenario's errors", *expected_w, "W"))
    if real and "drag" in real.budget_w:
        lead += f"Drag's share of that is {quantity(real.budget_w['drag'], 'W')}."
    else:
        lead += "Drag is left out of these figures. It is often the larger load, and no tolerance saves it."
    plot = partial(plot_row, tolerance_drawings(tolerance, real))
    saving = "Once the natural wobble fits, only the steady part of gravity's load is left."
    wobble = "The planned wobble adds up along the grid. ground.Ephemeris gives it for a payload."
    plots = plot("power_by_tolerance", caption=saving), plot("link_wobble", "corner_wobble", caption=wobble)
    return Part(
        "Position tolerance", [lead, Listing(("", "Planned path", "Paper's path"), rows, _nearness(tolerance)), *plots]
    )


def tolerance_drawings(tolerance: ToleranceAssessment, real: Prediction | None) -> dict[str, Draw]:
    wobble = partial(_wobble, tolerance.time_s)
    return {
        "power_by_tolerance": partial(_power, tolerance, real),
        "link_wobble": partial(wobble, "A link", tolerance.link_wobble_m),
        "corner_wobble": partial(wobble, f"Far corner {tolerance.corner}", tolerance.corner_wobble_m),
    }


def _nearness(tolerance: ToleranceAssessment) -> str:
    if tolerance.scenario.swarm.failed:
        return "The path is the whole grid's, so that tables made before and after a failure join."
    if tolerance.scenario.control.torque == "shared":
        return ""
    return (
        'The plan minimises the cost of "brigade" over groups of like links. Planning for each link could save '
        f"at most {tolerance.grouping_gap:.1%} more."
    )


def _power(tolerance: ToleranceAssessment, real: Prediction | None, ax: Axes) -> None:
    own_m = tolerance.scenario.control.tolerance_m
    ax.plot(*tolerance.power_curve.values(), "o-", label="Gravity alone")
    ax.plot(own_m, tolerance.planned.mean_total_w, color="k", label="This design", **RING)
    if real and (paper := tolerance.paper_prediction):
        ax.plot([own_m, 0], [real.total_w.mean, paper.total_w.mean], "oC1", label="Expected, with errors")
    if real and "drag" in real.budget_w:
        ax.axhline(real.budget_w["drag"], label="Drag's share", **LIMIT_LINE)
    from_zero(ax)
    label_axes(ax, "Power against tolerance", "Tolerance", "Mean total power", x_unit="m", y_unit="W")


def _wobble(time_s: FloatArray, title: str, wobble_m: FloatArray, ax: Axes) -> None:
    ax.plot(time_s / 60, wobble_m, label=["Radial", "Along-track", "Orbit normal"])
    ax.plot(time_s / 60, np.linalg.norm(wobble_m, axis=1), "--", label="Length")
    label_axes(ax, title, "Time [min]", "Off the paper's path", y_unit="m")


def _row(name: str, planned: float, paper: float, unit: str) -> tuple[str, str, str]:
    return name, quantity(planned, unit), quantity(paper, unit)


def _beside(planned_w: float, paper_w: float) -> str:
    saving = f", or {1 - planned_w / paper_w:z.0%} less" if paper_w else ""
    return f"{quantity(planned_w, 'W')} in place of {quantity(paper_w, 'W')}{saving}"
