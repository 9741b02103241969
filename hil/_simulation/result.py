"""The outcome of one simulation, and its files."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal

from flight._types import FloatArray
from ground._output import output_folder
from ground._report import REPORT_NAME, render
from ground._scenario import Scenario
from hil._simulation.watch import Event


@dataclass(frozen=True)
class Simulation:
    """The attributes from `verdict` to `events` are the keys of summary.json.

    `series` and `satellites` map the column names of series.csv and satellites.csv to arrays.
    """

    verdict: Literal["pass", "fail"]
    flown_s: float
    max_position_error_m: float
    final_position_error_m: float
    error_limit_m: float | None
    mean_total_w: float
    predicted_total_w: float
    peak_satellite_w: float
    peak_current_a: float
    saturated_fraction: float
    max_shortfall: float
    max_torque_n_m: float
    max_momentum_n_m_s: float
    status_counts: Mapping[str, int]
    events: tuple[Event, ...]

    scenario: Scenario = field(repr=False)
    orbits: float = field(repr=False)
    control: bool = field(repr=False)
    series: Mapping[str, FloatArray] = field(repr=False, compare=False)
    satellites: Mapping[str, FloatArray] = field(repr=False, compare=False)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """summary.json, report.html, series.csv and satellites.csv."""
        from hil._simulation.report import simulation_report

        inputs = {
            "scenario": self.scenario.model_dump(exclude_none=True),
            "orbits": self.orbits,
            "control": self.control,
        }
        with output_folder(folder) as out:
            out.write_csv("series.csv", self.series)
            out.write_csv("satellites.csv", self.satellites)
            out.write_text(REPORT_NAME, render(simulation_report(self)))
            out.write_summary("simulate", inputs, summary_of(self))


def summary_of(simulation: Simulation) -> dict[str, Any]:
    summary = {item.name: getattr(simulation, item.name) for item in fields(simulation) if item.repr}
    return summary | {"events": [asdict(event) for event in simulation.events]}
