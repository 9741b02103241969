"""What a prediction finds."""

from collections.abc import Callable
from dataclasses import dataclass, field

from flight._internal import FloatArray

FIRST_ORBITS = 6  # The release is paid for over these: time to settle, and short enough to check by a campaign.


@dataclass(frozen=True)
class Spread:
    """Over swarms built and deployed to the same scenario."""

    mean: float
    p95: float


@dataclass(frozen=True)
class Plane:
    tilt_deg: float
    twist_deg: float
    is_proven: bool  # Its design is feasible, and not merely unproven.


@dataclass(frozen=True, eq=False)
class Prediction:
    """The total is for FIRST_ORBITS. Peaks are over the settled swarm's satellites and one orbit."""

    total_w: Spread
    peak_satellite_w: Spread
    coil_peaks: list[float]  # At the 95th percentile, for each of the analysis's demands.
    budget_w: dict[str, float]  # What each cause adds. They sum to the mean.
    position_error_m: Spread = Spread(0, 0)
    errors_m: dict[str, float] = field(default_factory=dict)  # The mean position error under each cause alone.
    deployment_error_m: Spread = Spread(0, 0)
    braking_m: float = 0.0  # How far coils at their limit let a released satellite go, at the 95th percentile.
    release_peak_w: Spread = Spread(0, 0)  # The most on a satellite before it has settled.
    momentum_n_m_s: float | None = None  # At the 95th percentile.
    residual_momentum_n_m_s: float = 0.0  # The most that a residual dipole alone leaves.
    release_momentum_n_m_s: float = 0.0  # What catching the swarm leaves, at the 95th percentile.
    serving_window_s: float | None = None  # Where the error limit is broken, a window that keeps it.
    altitudes: Callable[[], dict[str, FloatArray]] | None = None  # Finds the power at other altitudes, when asked.
    serving_plane: Plane | None = None  # Where wakes break a limit, a plane that keeps it.
    sought_plane: bool = False  # Other planes were tried, so None above means that none served.
    air_exposure: float = 1.0  # The mean share of a lone satellite's drag that is left in the wakes.
    early_cause: str = "release"  # Of `release_peak_w`, by its name in the budget.
    wheel_orbits: int = 1  # Until the wheels' momentum is as high as it gets.
    momentum_lingers: bool = False  # It builds up over many days.
    # For the test of the prediction's range.
    release_demand: float = 0.0  # The largest share of a coil's limit that is asked for, at the 95th percentile.
    steady_dipole_a_m2: float = 0.0  # Residual, or held to unload the wheels.
    table_dipole_a_m2: float = 0.0  # The largest amplitude in the tables, where there are errors to act on it.
    has_other_gains: bool = False  # The gains are not the default ones for the swarm's true errors.

    @property
    def settled_total_w(self) -> float:
        """The mean, once the release is paid for."""
        return self.total_w.mean - self.budget_w.get("release", 0)

    @property
    def largest_error_m(self) -> float:
        """At the 95th percentile, settled or not."""
        return max(self.position_error_m.p95, self.deployment_error_m.p95)

    @property
    def highest_satellite_w(self) -> float:
        """At the 95th percentile, settled or not."""
        return max(self.peak_satellite_w.p95, self.release_peak_w.p95)
