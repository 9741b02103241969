"""The outcome of a campaign."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from flight import Gains
from ground._model import Scenario
from ground._support import Check

CONFIDENCE = 0.95
PERCENTILES = {"min": 0, "p5": 5, "p50": 50, "p95": 95, "p99": 99, "max": 100}


@dataclass(frozen=True)
class Statistics:
    verdict: Literal["pass", "fail"]  #: "fail" if any run failed
    runs: int  #: how many
    failed_runs: tuple[int, ...]  #: their numbers
    predicted_total_w: float  #: the power of the tables alone
    percentiles: Mapping[str, Mapping[str, float]]  #: the min, p5, p50, p95, p99 and max of each figure
    worst_run: int  #: its number, for `replay`

    scenario: Scenario = field(repr=False)  #: as given; each run has its own seed
    orbits: float = field(repr=False)  #: of each run
    columns: Mapping[str, np.ndarray[Any, Any]] = field(repr=False, compare=False)  #: of runs.csv, each (runs,)
    checks: tuple[Check, ...] = ()  #: each limit, with the worst value of any run and its margin
    failure_rate_bound: float = 1.0  #: the most that the chance of a failed run can be, at 95% confidence
    _gains: Gains | None = field(default=None, repr=False, compare=False)  # the user's own
