"""A simulation's figures."""

from dataclasses import replace
from functools import partial

from flight._internal import FloatArray
from ground._model import coils_of, contact_distance_m, formation_of, orbit_rates, satellite_map
from ground._support import LIMIT_LINE, Axes, Draw, from_zero, label_axes, log_y
from hil._simulation.result import Outcome

_Curves = dict[str, FloatArray]
_MOST_PEAK_OVER_MEAN = 10  # Beyond it, a release's peak would flatten the rest of a linear plot.
_MOST_LIMIT_OVER_PEAK = 4  # A limit far above the curve would only flatten it.


def simulation_drawings(run: Outcome) -> dict[str, Draw]:
    if not run.flown_s:
        return {}
    scenario, grid, series, each = run.scenario, formation_of(run.scenario), run.series, run.satellites
    dead = tuple((a, b) for a, b in grid.satellites()[each["working"] == 0].tolist())
    on_grid, in_time = partial(partial, satellite_map, replace(grid, failed=dead)), partial(partial, _in_time, run)
    errors = {"largest": series["max_position_error_m"], "RMS": series["rms_position_error_m"]}
    nearest = {"any two centres": series["least_distance_m"]}
    drawings: dict[str, Draw] = {
        "position_error": in_time("Position error", "m", run.error_limit_m, errors),
        "position_error_map": on_grid(each["max_position_error_m"], "Largest error", "m"),
        "least_distance": in_time("Least distance", "m", contact_distance_m(scenario), nearest),
    }
    if not run.control:
        return drawings
    powers = {"flown": series["total_w"], "tables": series["predicted_total_w"]}
    is_peaked = series["total_w"].max() > _MOST_PEAK_OVER_MEAN * run.mean_total_w
    limit_a = min(filter(None, (coil.max_current_a for coil in coils_of(scenario))), default=None)
    wheel, held = scenario.satellite.wheel_momentum_n_m_s, {"largest": series["max_momentum_n_m_s"]}
    return drawings | {
        "total_power": in_time("Total power", "W", None, powers, log=is_peaked),
        "mean_power_map": on_grid(each["mean_w"], "Mean power", "W"),
        "peak_current": in_time("Peak coil current", "A", limit_a, {"largest": series["peak_current_a"]}),
        "saturation": partial(_saturation, run),
        "momentum": in_time("Stored momentum", "Nms", wheel, held),
        "momentum_map": on_grid(each["max_momentum_n_m_s"], "Largest momentum", "Nms"),
    }


def _in_time(
    run: Outcome, title: str, unit: str, limit: float | None, curves: _Curves, ax: Axes, *, log: bool = False
) -> None:
    _lines(run, curves, ax)
    if limit and limit < _MOST_LIMIT_OVER_PEAK * max(values.max() for values in curves.values()):
        ax.axhline(limit, label="limit", **LIMIT_LINE)
    (log_y if log else from_zero)(ax)
    label_axes(ax, title, "Time [orbits]", title, y_unit=unit)


def _saturation(run: Outcome, ax: Axes) -> None:
    saturated = run.series["saturated_satellites"] / formation_of(run.scenario).working_count
    _lines(run, {"satellites at a limit": 100 * saturated, "largest shortfall": 100 * run.series["max_shortfall"]}, ax)
    ax.set_ylim(-2, 102)
    label_axes(ax, "Saturation", "Time [orbits]", "Share [%]")


def _lines(run: Outcome, curves: _Curves, ax: Axes) -> None:
    period_s = orbit_rates(run.scenario).period_s
    for label, values in curves.items():
        ax.plot(run.series["time_s"] / period_s, values, "--" if label == "tables" else "-", linewidth=1, label=label)
    for event in run.events:
        ax.axvline(event.time_s / period_s, label=f"_{event.kind}", color="0.3", linestyle=":", linewidth=1)
