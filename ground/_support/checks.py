"""One comparison of a figure with what it should be."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Outcome = Literal["pass", "fail", "not checked", "warning", "unproven"]


@dataclass(frozen=True, kw_only=True)
class Check:
    """A value set against its limit.

    In a design, a pair or a flight, `value` must be at most `limit`, or with `at_least`, at least that. On a bench,
    `value` is compared with `expected`, and `limit` bounds the `error`: both are relative, or in `unit` about zero.
    A "warning" fails nothing. A design's check that can only warn has no limit, and warns past `expected`.
    A design's check is "unproven" where its model may not hold, or is too rough for so small a margin.
    """

    name: str  #: such as "amplitude"
    subject: str  #: the satellite, link, coil or tone
    outcome: Outcome  #: "pass", "fail", "not checked", "warning" or "unproven"
    time_s: float = 0.0  #: the time along the orbit that was played
    measured: float | None = None  #: in `unit`
    expected: float | None = None  #: in `unit`
    unit: str = ""  #: such as "W"; empty for a ratio
    error: float | None = None  #: how far `measured` is from `expected`
    limit: float | None = None  #: the last value that passes
    note: str = ""  #: a reason or a cure, where there is one
    at_least: bool = False  #: the limit is a lower one
    value: float | None = None  #: always set to `measured`
    #: always set to the share of the limit that is left: negative if it is broken, None if nothing was compared
    margin: float | None = None

    def __post_init__(self) -> None:
        used, margin = self.measured if self.error is None else abs(self.error), None
        if used is not None and self.limit and self.outcome != "not checked" and math.isfinite(used):
            margin = float(used / self.limit - 1 if self.at_least else 1 - used / self.limit)
        # Fields and not properties, so that they reach summary.json and a DataFrame.
        vars(self).update(value=self.measured, margin=margin)


def tightest_first(checks: Iterable[Check]) -> list[Check]:
    """Failures lead. Checks with no margin come last."""
    return sorted(checks, key=lambda check: (check.outcome != "fail", check.margin is None, check.margin or 0))
