"""A design's figures by name, and those of the ideal swarm."""

from functools import partial

import numpy as np

from flight._internal import FloatArray
from ground._design.analysis import Analysis
from ground._design.prediction_report import prediction_drawings
from ground._design.result import DesignNumbers
from ground._design.routing_report import routing_drawings
from ground._design.tolerance_report import tolerance_drawings
from ground._design.tone_report import tone_drawings
from ground._model import satellite_map
from ground._support import Axes, Draw, from_zero, label_axes

MOST_DOTS_A_SIDE = 41


def design_drawings(design: DesignNumbers) -> dict[str, Draw]:
    analysis, real = design._analysis, design._analysis.with_errors
    grid, power, wheels = analysis.loads.formation, analysis.power, analysis.chosen.wheels
    peaks = {"Peak": power.peak_satellite_w, "Bound for the mission": design.mission_peak_satellite_w}
    busiest = f"Busiest satellite, {grid.highest(power.peak_w)}"
    on_grid, in_orbit = partial(partial, satellite_map, grid), partial(partial, _power, power.time_s)
    return {
        **(prediction_drawings(design, real) if real else {}),
        "formation_plane": partial(_formation, analysis, in_plane=True),
        "formation_along_track": partial(_formation, analysis, in_plane=False),
        "neighbour_distance": partial(_distances, analysis),
        "mean_power_map": on_grid(power.mean_w, "Mean power", "W"),
        "peak_power_map": on_grid(power.peak_w, "Peak power", "W"),
        "total_power": in_orbit("Whole swarm", power.total_w, {"Mean, W∮": power.mean_total_w}),
        "busiest_power": in_orbit(busiest, power.busiest_w, peaks),
        **(tolerance_drawings(analysis.tolerance, real) if analysis.tolerance else {}),
        "peak_momentum_map": on_grid(wheels.peak_momentum_n_m_s, "Most held in an orbit", "Nms"),
        "momentum_per_orbit_map": on_grid(wheels.momentum_per_orbit_n_m_s, "Left after an orbit", "Nms"),
        **tone_drawings(analysis.tones),
        **(routing_drawings(analysis.routing) if analysis.routing else {}),
    }


def _formation(analysis: Analysis, ax: Axes, *, in_plane: bool) -> None:
    step_m, grid = analysis.loads.steps(analysis.power.time_s), analysis.loads.formation
    plane, sizes = np.linalg.qr(step_m[0].T)
    step_m = step_m @ (plane * np.sign(np.diag(sizes)) if in_plane else np.eye(3)[:, [0, 2]])
    shown = [
        np.linspace(first, last, min(count, MOST_DOTS_A_SIDE)).round()
        for first, last, count in zip(grid.first, grid.last, grid.shape, strict=True)
    ]
    places = np.stack(np.meshgrid(*shown), axis=-1).reshape(-1, 2) - grid.centre
    size = min(5, 42 / max(map(len, shown)) + 0.5)
    ax.plot(*(places[-1] @ step_m).T, "--C5", linewidth=0.9, label="_corner's path")
    ax.plot(*(places @ step_m[0]).T, "oC0", markersize=size, markeredgewidth=0, label="_satellite")
    ax.plot(*((np.reshape(grid.failed, (-1, 2)) - grid.centre) @ step_m[0]).T, "xC1", markersize=7, label="_failed")
    reach_m = 1.08 * np.abs(ax.dataLim.extents).max()
    ax.set(xlim=(-reach_m, reach_m), ylim=(-reach_m, reach_m), aspect="equal")
    if in_plane:
        label_axes(ax, "In the formation's plane", "Along a [m]", "Across [m]")
    else:
        label_axes(ax, "Seen along the track", "Radial x [m]", "Orbit normal z [m]")


def _distances(analysis: Analysis, ax: Axes) -> None:
    time_s = analysis.power.time_s
    range_m = np.linalg.norm(analysis.loads.steps(time_s), axis=-1)
    for along in analysis.loads.formation.linked_axes:
        ax.plot(time_s / 60, range_m[:, along], "--" if along else "-", label=f"Along {'ab'[along]}")
    from_zero(ax)
    label_axes(ax, "Between neighbours", "Time [min]", "Distance [m]")


def _power(time_s: FloatArray, title: str, power_w: FloatArray, levels: dict[str, float], ax: Axes) -> None:
    ax.plot(time_s / 60, power_w, "C0", label="_power")
    for place, (label, level_w) in enumerate(levels.items(), 1):
        ax.axhline(level_w, color=f"C{place}", linestyle="--", linewidth=1, label=label)
    ax.margins(x=0)
    from_zero(ax)
    label_axes(ax, title, "Time [min]", "Power", y_unit="W")
