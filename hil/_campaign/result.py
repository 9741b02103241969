"""The outcome of a campaign, and its files."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np

from ground._output import output_folder
from ground._report import REPORT_NAME, render
from ground._scenario import Scenario
from hil._campaign.records import Figures, Record

PERCENTILES = {"min": 0, "p5": 5, "p50": 50, "p95": 95, "p99": 99, "max": 100}


@dataclass(frozen=True)
class Campaign:
    """The attributes from `verdict` to `worst_run` are the keys of summary.json.

    `percentiles["mean_total_w"]["p95"]` is one figure, and `columns` maps the column names of runs.csv to arrays.
    """

    verdict: Literal["pass", "fail"]
    runs: int
    failed_runs: tuple[int, ...]
    predicted_total_w: float
    percentiles: Mapping[str, Mapping[str, float]]
    worst_run: int

    scenario: Scenario = field(repr=False)
    orbits: float = field(repr=False)
    columns: Mapping[str, np.ndarray[Any, Any]] = field(repr=False, compare=False)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """summary.json, report.html and runs.csv."""
        from hil._campaign.report import campaign_report

        inputs = {"scenario": self.scenario.model_dump(exclude_none=True), "orbits": self.orbits}
        with output_folder(folder) as out:
            out.write_csv("runs.csv", self.columns)
            out.write_text(REPORT_NAME, render(campaign_report(self)))
            out.write_summary("campaign", inputs, {f.name: getattr(self, f.name) for f in fields(self) if f.repr})


def summarise(scenario: Scenario, orbits: float, records: Sequence[Record]) -> Campaign:
    figures = {name: np.array([getattr(record.figures, name) for record in records]) for name in Figures.model_fields}
    about = {
        name: np.array([getattr(record, name) for record in records]) for name in ("run", "seed", "flown_s", "fault")
    }
    failed = tuple(record.run for record in records if record.fault)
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
    )
