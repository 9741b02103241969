"""The numbers of a design."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from flight._internal import FloatArray
from ground._design.analysis import Analysis
from ground._design.flights import Flights
from ground._support import Check


@dataclass(frozen=True, eq=False)
class DesignNumbers:
    feasible: bool  #: no check failed. It is true of an unproven design too: see `verdict`
    mean_total_w: float  #: W∮, the swarm's mean power
    peak_bound_w: float  #: W̄, twice `peak_satellite_w`: both ends of that satellite's links
    mean_square_dipole: float  #: M = W∮ / (total mass × R/γ²) [A² m⁴/kg]; the same for any coil or mass
    peak_satellite_w: float  #: the most on one satellite
    surface_ratio: float  #: the satellites' surface over that of one body of equal volume
    mission_mean_total_w: float  #: over every alignment
    mission_peak_satellite_w: float  #: an upper bound
    peak_current_a: float  #: an upper bound, for any coil at any attitude
    peak_voltage_v: float  #: likewise
    peak_torque_n_m: float  #: that a satellite must absorb
    peak_momentum_n_m_s: float  #: the most that a wheel holds in one orbit from rest
    momentum_per_orbit_n_m_s: float  #: what it holds at the end of that orbit
    audit_difference: float  #: the largest relative difference from the SDP's cost, on a sample of loads
    violations: tuple[str, ...]  #: a sentence for each failed check
    warnings: tuple[str, ...]  #: sentences, among them the reasons for an "unproven"
    not_checked: tuple[str, ...]  #: a sentence for each check that lacks its input
    _analysis: Analysis = field(repr=False)
    balance_error: float = 0.0  #: the links' relative departure from what Newton's law asks
    unlike_axes_loss_w: float = 0.0  #: a bound on the power lost by flying the least dipole on unlike coils
    expected_total_w: float | None = None  #: mean power in the first six orbits from release
    p95_total_w: float | None = None  #: likewise
    p95_peak_satellite_w: float | None = None  #: the most on one satellite, which is often just after release
    #: the largest in an orbit, as a simulation's `settled_position_error_m`
    expected_position_error_m: float | None = None
    p95_position_error_m: float | None = None  #: likewise
    p95_deployment_error_m: float | None = None  #: the largest between release and settling
    p95_peak_current_a: float | None = None  #: the settled bound, with feedback
    p95_peak_voltage_v: float | None = None  #: likewise
    p95_momentum_n_m_s: float | None = None  #: in a day with unloading; with no wheel limit, in one orbit
    #: where the error limit is broken, the longest round window that would keep it, if any
    serving_window_s: float | None = None
    budget: Mapping[str, float] | None = None  #: the power that each cause adds [W]; it sums to `expected_total_w`
    error_budget: Mapping[str, float] | None = None  #: the settled position error under each cause alone [m]
    checks: tuple[Check, ...] = ()  #: each limit, with its value and margin
    other_policy: Mapping[str, Any] | None = None  #: the power and wheels under the other torque policy
    tones: Mapping[str, Any] | None = None  #: the tones in use, and the bound on their stray force
    routing: Mapping[str, Any] | None = None  #: with failures: the common drift, and the busiest link
    tolerance: Mapping[str, Any] | None = None  #: with a tolerance: the power that it saves, and the wobble
    #: "feasible" where every limit was checked by a model that holds there, or by flights; "infeasible"; or "unproven"
    verdict: Literal["feasible", "infeasible", "unproven"] = "unproven"
    flights: int = 0  #: how many the verdict rests on
    _flights: Flights | None = field(default=None, repr=False)

    @property
    def satellites(self) -> Mapping[str, NDArray[Any]]:
        """The columns of satellites.csv. Each reshapes to the formation's shape, from the lowest a and b."""
        analysis = self._analysis
        power, wheels = analysis.power, analysis.chosen.wheels
        a, b = analysis.loads.formation.satellites().T
        return {
            "a": a,
            "b": b,
            "working": analysis.loads.formation.working(),
            "mean_w": power.mean_w,
            "peak_w": power.peak_w,
            "peak_current_a": highest(analysis, "A"),
            "peak_voltage_v": highest(analysis, "V"),
            "peak_torque_n_m": wheels.peak_torque_n_m,
            "peak_momentum_n_m_s": wheels.peak_momentum_n_m_s,
            "momentum_per_orbit_n_m_s": wheels.momentum_per_orbit_n_m_s,
        }

    @property
    def series(self) -> Mapping[str, FloatArray]:
        """The ideal swarm's first orbit: `time_s`, `total_w`, and `busiest_w` of the satellite that peaks highest."""
        return {name: getattr(self._analysis.power, name) for name in ("time_s", "total_w", "busiest_w")}

    @property
    def causes(self) -> Mapping[str, list[Any]]:
        """`budget` and `error_budget` as one table, dearest first: `cause`, `power_w`, `share`, `position_error_m`."""
        budget, errors_m = self.budget or {}, self.error_budget or {}
        names = sorted(budget, key=lambda name: -budget[name])
        return {
            "cause": names,
            "power_w": [budget[name] for name in names],
            "share": [budget[name] / (self.expected_total_w or 1) for name in names],
            "position_error_m": [errors_m.get(name) for name in names],
        }

    @cached_property
    def power_by_altitude(self) -> Mapping[str, FloatArray] | None:
        """Expected power with the same gains: `altitude_km`, `low_sun_w`, `mean_sun_w`, `high_sun_w`. Needs drag."""
        prediction = self._analysis.prediction
        return prediction.altitudes() if prediction and prediction.altitudes else None

    @property
    def power_by_tolerance(self) -> Mapping[str, FloatArray] | None:
        """Gravity's power: `tolerance_m`, `mean_total_w`. It needs a tolerance, and takes seconds the first time."""
        return self._analysis.tolerance.power_curve if self._analysis.tolerance else None


def highest(analysis: Analysis, unit: str) -> FloatArray:
    """On any of each satellite's coils."""
    return reduce(np.maximum, [demand.peaks for demand in analysis.demands if demand.unit == unit])
