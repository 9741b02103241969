"""The page of a campaign."""

from dataclasses import replace
from functools import partial
from pathlib import PurePath

import numpy as np

from ground._control import gains_warnings
from ground._support import (
    Axes,
    Draw,
    KeyFigure,
    Listing,
    Part,
    Report,
    check_listing,
    label_axes,
    margin_figures,
    plot_row,
    quantity,
)
from hil._simulation.campaigns.result import CONFIDENCE, PERCENTILES, Statistics
from hil._simulation.checks import overlap_warnings
from hil._simulation.report import conditions_part, effects_left_out

_LISTED_RUNS = 10
_FIGURES = {
    "max_position_error_m": ("Largest position error", "m"),
    "final_position_error_m": ("Final position error", "m"),
    "mean_total_w": ("Mean total power", "W"),
    "peak_satellite_w": ("Peak power of one satellite", "W"),
    "peak_current_a": ("Peak coil current", "A"),
    "saturated_fraction": ("Time saturated", "%"),
    "max_momentum_n_m_s": ("Largest stored momentum", "Nms"),
    "settled_position_error_m": ("Settled position error", "m"),
    "least_distance_m": ("Least distance", "m"),
}


def campaign_headline(campaign: Statistics) -> Report:
    """The head of the report, without the cost of its plots."""
    runs, failed = campaign.runs, len(campaign.failed_runs)
    rate = f"rate at most {campaign.failure_rate_bound:.1%}, at {CONFIDENCE:.0%} confidence"
    figures = [*margin_figures(campaign.checks), KeyFigure("Failed runs", f"{failed} of {runs}", rate)]
    for name in ("max_position_error_m", _late_error(campaign), "mean_total_w"):
        median, high = (_shown(name, campaign.percentiles[name][key]) for key in ("p50", "p95"))
        figures.append(KeyFigure(_FIGURES[name][0], high, f"95th percentile; median {median}"))
    length = f"{campaign.orbits:g} orbit{'s' * (campaign.orbits != 1)}"
    lead = (
        f"In {runs} run{'s' * (runs > 1)} of {length}, {failed or 'none'} had a collision, broke the error limit or "
        f"filled a wheel. The worst is run {campaign.worst_run}."
    )
    return Report(
        title=f"Campaign of {PurePath(campaign.scenario.source).name}",
        verdict=campaign.verdict.capitalize(),
        mood="bad" if failed else "good",
        lead=" ".join([lead, *effects_left_out(campaign.scenario)]),
        figures=figures,
        warnings=_warnings(campaign),
    )


def _warnings(campaign: Statistics) -> list[str]:
    columns, budget_w = campaign.columns, campaign.scenario.satellite.power_budget_w
    warnings = gains_warnings(campaign.scenario, campaign._gains) + overlap_warnings(campaign.scenario)
    if campaign.runs > 1 and not np.ptp(columns["max_position_error_m"]):
        warnings.append("Every run flew alike. Add dispersions under [simulation], such as sensor_noise_m.")
    if saturated := np.count_nonzero(columns["saturated_fraction"]):
        warnings.append(f"In {saturated} of the runs, the coil limits cut the commanded currents.")
    if budget_w and (over := np.count_nonzero(columns["peak_satellite_w"] > budget_w)):
        most, budget = quantity(columns["peak_satellite_w"].max(), "W"), quantity(budget_w, "W")
        warnings.append(f"In {over} of the runs, a satellite drew over the power budget of {budget}: up to {most}.")
    return warnings


def campaign_report(campaign: Statistics) -> Report:
    drawings = campaign_drawings(campaign)
    shares = plot_row(drawings, *drawings, caption="The fraction of runs at or below each value.")
    parts = [
        Part("Checks, on the worst of the runs", [check_listing(campaign.checks)]),
        Part("Percentiles", [_percentiles(campaign), shares]),
        Part("Worst runs", [_worst_runs(campaign)]),
        conditions_part(campaign.scenario, campaign._gains),
    ]
    return replace(campaign_headline(campaign), parts=parts)


def _late_error(campaign: Statistics) -> str:
    """Records of version 1 have no settled error."""
    return "settled_position_error_m" if "settled_position_error_m" in campaign.columns else "final_position_error_m"


def _shown(name: str, value: float) -> str:
    unit = _FIGURES[name][1]
    return f"{value:.1%}" if unit == "%" else quantity(value, unit)


def _percentiles(campaign: Statistics) -> Listing:
    rows = [
        [_FIGURES[name][0], *(_shown(name, value) for value in values.values())]
        for name, values in campaign.percentiles.items()
    ]
    caption = "Over all runs, failed ones included. p95 needs 20 runs to mean much, and p99 needs 100."
    return Listing(["Figure", *PERCENTILES], rows, caption)


def campaign_drawings(campaign: Statistics) -> dict[str, Draw]:
    return {"position_error": partial(_errors, campaign), "total_power": partial(_powers, campaign)}


def _errors(campaign: Statistics, ax: Axes) -> None:
    for name in ("max_position_error_m", _late_error(campaign)):
        ax.ecdf(campaign.columns[name], label=_FIGURES[name][0].split()[0].lower())
    ax.set_ylim(0, 1.02)
    label_axes(ax, "Position error", "Position error", "Fraction of runs", x_unit="m")


def _powers(campaign: Statistics, ax: Axes) -> None:
    ax.ecdf(campaign.columns["mean_total_w"], label="flown")
    ax.axvline(campaign.predicted_total_w, color="C1", linestyle="--", label="tables alone")
    ax.set_ylim(0, 1.02)
    label_axes(ax, "Mean total power", "Power", "Fraction of runs", x_unit="W")


def _worst_runs(campaign: Statistics) -> Listing:
    columns = campaign.columns
    worst = np.lexsort((-columns["max_position_error_m"], columns["fault"] == ""))[:_LISTED_RUNS]
    shown = ("max_position_error_m", "mean_total_w")
    rows = [
        [
            str(run),
            str(columns["seed"][run]),
            *(_shown(name, columns[name][run]) for name in shown),
            columns["fault"][run] or "pass",
        ]
        for run in worst
    ]
    return Listing(
        ["Run", "Seed", *(_FIGURES[name][0] for name in shown), "Outcome"],
        rows,
        "Replay a run, with emff campaign --replay RUN or hil.replay, for its own report.",
        ["bad" if columns["fault"][run] else "neutral" for run in worst],
    )
