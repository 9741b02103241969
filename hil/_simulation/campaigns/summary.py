"""From a campaign's records to its public result, and that result's files."""

import os
from collections.abc import Sequence

import numpy as np
from scipy.special import betaincinv

from flight import Gains
from ground._control import gains_input
from ground._model import Scenario
from ground._support import Result
from hil._simulation.campaigns.records import Figures, Record
from hil._simulation.campaigns.report import campaign_drawings, campaign_headline, campaign_report
from hil._simulation.campaigns.result import CONFIDENCE, PERCENTILES, Statistics
from hil._simulation.checks import flight_checks


class Campaign(Result, Statistics):
    """Many seeded flights. Except `scenario`, `orbits` and `columns`, its attributes are the keys of summary.json.

    `percentiles["mean_total_w"]["p95"]` is one figure, and `columns` maps the column names of runs.csv to arrays.
    """

    _headline, _drawings = campaign_headline, campaign_drawings

    def write(self, folder: str | os.PathLike[str], *, figures: str | None = None) -> None:
        """summary.json, report.html and runs.csv. `figures` ("pdf", "png" or "svg") adds each figure, with its data."""
        inputs = {
            "scenario": self.scenario.model_dump(exclude_none=True),
            "orbits": self.orbits,
            **gains_input(self._gains),
        }
        self._write(folder, "campaign", inputs, {"runs.csv": self.columns}, campaign_report(self), figures)


def summarise(scenario: Scenario, orbits: float, records: Sequence[Record], gains: Gains | None = None) -> Campaign:
    figures = {name: np.array([getattr(record.figures, name) for record in records]) for name in Figures.model_fields}
    figures = {name: values for name, values in figures.items() if values.dtype == np.float64}  # Not None in any.
    about = {
        name: np.array([getattr(record, name) for record in records]) for name in ("run", "seed", "flown_s", "fault")
    }
    failed = tuple(record.run for record in records if record.fault)
    worst = {name: float(each.min() if name == "least_distance_m" else each.max()) for name, each in figures.items()}
    passed = len(records) - len(failed)
    return Campaign(
        verdict="fail" if failed else "pass",
        runs=len(records),
        failed_runs=failed,
        # A run that a collision cut short predicts for a shorter time.
        predicted_total_w=max(records, key=lambda record: record.flown_s).predicted_total_w,
        percentiles={
            name: dict(zip(PERCENTILES, np.percentile(values, list(PERCENTILES.values())).tolist(), strict=True))
            for name, values in figures.items()
        },
        worst_run=max(records, key=lambda record: (bool(record.fault), record.figures.max_position_error_m)).run,
        scenario=scenario,
        orbits=orbits,
        columns={"run": about.pop("run"), "seed": about.pop("seed"), **figures, **about},
        checks=flight_checks(scenario, worst),
        # Clopper and Pearson's one-sided bound.
        failure_rate_bound=float(betaincinv(len(failed) + 1, passed, CONFIDENCE)) if passed else 1.0,
        _gains=gains,
    )
