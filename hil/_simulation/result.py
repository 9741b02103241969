"""The outcome of one simulation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from flight import Gains
from flight._internal import FloatArray, IntArray
from ground._model import Satellite, Scenario
from ground._support import Check


@dataclass(frozen=True)
class Event:
    """Something that happened in a simulation."""

    time_s: float
    kind: str  #: collision, error_limit, lost, wheel_full, failure, rerouted or not_rerouted
    satellites: tuple[Satellite, ...]  #: the (a, b) of those involved
    text: str  #: a sentence

    @property
    def fails_the_run(self) -> bool:
        """True of a collision, a broken error limit, a lost satellite and a full wheel."""
        return self.kind in ("collision", "error_limit", "lost", "wheel_full")


@dataclass(frozen=True)
class Film:
    """Some satellites' errors, in the orbit frame, at evenly spaced times."""

    MOST_A_SIDE = 21

    time_s: FloatArray  # (frames,)
    satellites: IntArray  # (satellites, 2)
    error_m: FloatArray  # (frames, satellites, 3)


@dataclass(frozen=True)
class Outcome:
    verdict: Literal["pass", "fail"]  #: "pass", or "fail" if an event fails the run
    flown_s: float  #: less than was asked for, if the run ended early
    #: the furthest that a working satellite was from its planned place, relative to their centroid
    max_position_error_m: float
    final_position_error_m: float  #: the same, at the end
    error_limit_m: float | None  #: the limit that applied, if any
    mean_total_w: float  #: heat in all the coils
    predicted_total_w: float  #: the power of the tables alone, over the same times
    peak_satellite_w: float  #: the most on one satellite in a window
    peak_current_a: float  #: the largest sum of one coil's tones and steady current
    saturated_fraction: float  #: the share of satellite-windows at a current or voltage limit
    max_shortfall: float  #: the most that a limit took off a command, from 0 to 1
    max_torque_n_m: float  #: on any satellite
    max_momentum_n_m_s: float  #: in any satellite's wheels
    status_counts: Mapping[str, int]  #: in how many satellite-windows the runtimes raised each status
    events: tuple[Event, ...]  #: failures, reroutings and broken limits

    scenario: Scenario = field(repr=False)  #: as flown
    orbits: float = field(repr=False)  #: as asked for
    control: bool = field(repr=False)  #: whether the coils were on
    series: Mapping[str, FloatArray] = field(repr=False, compare=False)  #: the columns of series.csv, each (rows,)
    #: the columns of satellites.csv, each (satellites,)
    satellites: Mapping[str, FloatArray] = field(repr=False, compare=False)

    settled_position_error_m: float = math.nan  #: the largest position error in the run's last third
    least_distance_m: float = math.nan  #: between any two centres, at any time
    _film: Film | None = field(default=None, repr=False, compare=False)
    checks: tuple[Check, ...] = ()  #: each limit, with the flight's worst value and its margin
    #: (T,). T is 0 unless `record_every_s` was given
    position_times_s: FloatArray = field(default_factory=lambda: np.empty(0), repr=False, compare=False)
    #: (T, N, 3), in the orbit frame, in the order of `satellites`. NaN where `swarm.failed` leaves a place empty
    positions_m: FloatArray = field(default_factory=lambda: np.empty((0, 0, 3)), repr=False, compare=False)
    _gains: Gains | None = field(default=None, repr=False, compare=False)  # the user's own
