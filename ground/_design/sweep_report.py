"""The sweep's report: the paper's two result figures, and what becomes of them when coils shrink."""

from dataclasses import replace
from functools import partial
from pathlib import PurePath

import numpy as np

from flight._internal import FloatArray, IntArray
from ground._design.report import input_rows
from ground._design.sweep_figures import SweepFigures
from ground._model import formation_of
from ground._support import (
    Axes,
    Draw,
    KeyFigure,
    Listing,
    Part,
    Report,
    from_zero,
    label_axes,
    log_y,
    plot_row,
    quantity,
)

_MOST_TICKS = 10


def sweep_headline(sweep: SweepFigures) -> Report:
    """The head of the report, which needs no plots."""
    scenario, first, last = sweep._scenario, sweep.side[0], sweep.side[-1]
    ends = [0, -1] if last > first else [0]

    def span(column: list[float]) -> str:
        return " to ".join(quantity(column[end], "W") for end in ends)

    lead = (
        f"At {scenario.length_m:.4g} m and {scenario.total_mass_kg:.6g} kg, the swarm takes "
        f"{span(sweep.mean_total_w.tolist())} with the scenario's coil on every satellite, and "
        f"{span(sweep.shrinking_coil_total_w.tolist())} with coils scaled to their satellites. "
        "That is against gravity alone: drag and errors are left out."
    )
    figures = [
        KeyFigure(
            f"Side {sweep.side[row]}",
            quantity(sweep.mean_total_w[row], "W"),
            f"M = {sweep.mean_square_dipole[row]:.4g} A²m⁴/kg",
        )
        for row in sorted({round(part * (len(sweep.side) - 1) / 3) for part in range(4)})
    ]
    verdict = f"Sides {first} to {last}" if last > first else f"Side {first}"
    return Report(f"Sweep of {PurePath(scenario.source).name}", verdict, "neutral", lead, figures, sweep.warnings)


def sweep_report(sweep: SweepFigures) -> Report:
    shrinking = (
        "M does not depend on the coil, but power does. A coil's R/γ² goes as 1/(wire volume × radius²). If it must "
        "fit a satellite that shrinks as the swarm is split, R/γ² grows faster than M falls, and total power rises. "
        f"Both curves use the scenario's coil at its own size, {formation_of(sweep._scenario)}."
    )
    plot = partial(plot_row, sweep_drawings(sweep))
    paper = "The paper's two result figures, for this scenario's orbit, length and plane."
    power = plot("total_power", "peak_power", caption="Power over the first orbit.")
    parts = [
        Part("Scaling with the number of satellites", [plot("mean_square_dipole", "surface_ratio", caption=paper)]),
        Part("Coils that shrink with their satellites", [shrinking, power]),
        Part("Figures and inputs", [_listing(sweep), Listing(["Input", "Value"], input_rows(sweep._scenario))]),
    ]
    return replace(sweep_headline(sweep), parts=parts)


def sweep_drawings(sweep: SweepFigures) -> dict[str, Draw]:
    control, by_side = sweep._scenario.control, partial(partial, _by_side, sweep.side)
    dipoles = {
        f"Scenario: {control.disturbance}, {control.torque}": sweep.mean_square_dipole,
        "As in the paper": sweep.paper_mean_square_dipole,
    }
    totals = {"One coil design": sweep.mean_total_w, "Shrinking coils": sweep.shrinking_coil_total_w}
    surface = {"Cube root of the number": sweep.surface_ratio}
    return {
        "mean_square_dipole": by_side("Mean square dipole", "M [A²m⁴/kg]", dipoles),
        "surface_ratio": by_side("Surface over that of one body", "Ratio", surface, log=False),
        "total_power": by_side("Mean total power, W∮", "Power [W]", totals),
        "peak_power": by_side(
            "Peak on the busiest satellite", "Power [W]", {"One coil design": sweep.peak_satellite_w}
        ),
    }


def _by_side(side: IntArray, title: str, y: str, curves: dict[str, FloatArray], ax: Axes, log: bool = True) -> None:
    for label, values in curves.items():
        ax.plot(side, values, "o-", label=label)
    ax.set_xscale("log")
    ticks = side if len(side) <= _MOST_TICKS else np.unique(np.geomspace(side[0], side[-1], 6).round().astype(int))
    ax.set_xticks(ticks, [str(tick) for tick in ticks])
    ax.set_xticks([], minor=True)
    (log_y if log and np.min(list(curves.values())) > 0 else from_zero)(ax)  # Power is 0 where the disturbance is.
    label_axes(ax, title, "Satellites along the longer side", y)


def _listing(sweep: SweepFigures) -> Listing:
    columns = {
        "Side": [str(side) for side in sweep.side],
        "Spacing": [quantity(value, "m") for value in sweep.spacing_m],
        "Satellite": [quantity(1e3 * value, "g") for value in sweep.satellite_mass_kg],
        "M [A²m⁴/kg]": [f"{value:.4g}" for value in sweep.mean_square_dipole],
        "Paper's M": [f"{value:.4g}" for value in sweep.paper_mean_square_dipole],
        "W∮": [quantity(value, "W") for value in sweep.mean_total_w],
        "W∮, shrinking coils": [quantity(value, "W") for value in sweep.shrinking_coil_total_w],
        "W̄": [quantity(value, "W") for value in sweep.peak_bound_w],
        "Surface ratio": [f"{value:.4g}" for value in sweep.surface_ratio],
    }
    return Listing(list(columns), list(zip(*columns.values(), strict=True)), "As in sweep.csv.")
