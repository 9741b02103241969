"""A whole swarm's flight computers, for any simulator to fly."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from flight import Table, TableError
from flight._internal import FloatArray, IntArray, encode_each
from ground._model import NEIGHBOURS, Satellite
from hil import _simulation_core as core


@dataclass(frozen=True, eq=False)
class FleetCommand:
    """One window's `flight.Command` of each of N satellites. The axis of 4 is a satellite's links: −a, +a, −b, +b.

    Vectors are in each satellite's body frame. A link that is not there has harmonic 0 and no current.
    """

    harmonic: IntArray  #: (N, 4). The tone is harmonic / window_s; only equal tones push on each other.
    sine_a: FloatArray  #: (N, 4, 3)
    cosine_a: FloatArray  #: (N, 4, 3)
    steady_a: FloatArray  #: (N, 3)
    power_w: FloatArray  #: (N,)
    shortfall: FloatArray  #: (N,)
    status: IntArray  #: (N,), bits of flight.Status


class Fleet:
    """One flight runtime for each table, and the radio between them. It is the code that `simulate` flies.

    `satellites` lists their places (a, b) in the order of the tables, which is that of every array's rows.
    Raises flight.TableError for a bad table, and ValueError for no table or for two of one satellite.
    """

    def __init__(self, tables: Iterable[Table]) -> None:
        tables = list(tables)
        self.satellites: tuple[Satellite, ...] = tuple(table.satellite for table in tables)
        self._rows = {satellite: row for row, satellite in enumerate(self.satellites)}
        if not tables or len(self._rows) != len(tables):
            raise ValueError("`tables` must hold one table for each satellite")
        if len({(table.start_s, table.window_s) for table in tables}) > 1:
            raise ValueError("`tables` must all have the same start and window, or the satellites' clocks would differ")
        self._first_start_s = tables[0].start_s
        self._core = core.Fleet(self.satellites, core.Team(1))
        self.upload(tables)

    def upload(self, tables: Iterable[Table]) -> None:
        """Give satellites their next tables. Each takes over in the first new window that it covers."""
        upload(self._core, self._row, list(tables))

    def fail(self, satellite: Satellite) -> None:
        """Switch off a satellite's coils and radio, for good."""
        self._core.fail(self._row(satellite))

    def step(
        self,
        time_s: float,
        position_m: ArrayLike,
        *,
        attitude: ArrayLike | None = None,
        sensor_error_m: ArrayLike | None = None,
        lost: ArrayLike | None = None,
        steady_dipole_a_m2: ArrayLike | None = None,
    ) -> FleetCommand:
        """As `step_at`, with `time_s` counted from the first tables' start."""
        return self.step_at(
            self._first_start_s + float(time_s),
            position_m,
            attitude=attitude,
            sensor_error_m=sensor_error_m,
            lost=lost,
            steady_dipole_a_m2=steady_dipole_a_m2,
        )

    def step_at(
        self,
        mission_time_s: float,
        position_m: ArrayLike,
        *,
        attitude: ArrayLike | None = None,
        sensor_error_m: ArrayLike | None = None,
        lost: ArrayLike | None = None,
        steady_dipole_a_m2: ArrayLike | None = None,
    ) -> FleetCommand:
        """Command the window that holds a mission time. Call it in every window.

        A bad value gives a safe command with a status. An argument of the wrong shape raises ValueError.

        Args:
            position_m: (N, 3), at that time, in the orbit frame from any origin. Each end of a link measures from them.
            attitude: (N, 3, 3) rotations, v_body = attitude @ v_orbit. Without them, bodies lie along the orbit frame.
            sensor_error_m: (N, 4, 3), added to each measurement of r, from k to j. NaN where there is no measurement.
            lost: (N, 4), true where the packet that the neighbour sent in the last window does not arrive.
            steady_dipole_a_m2: (N, 3), asked by attitude control, in the body frame.
        """
        count, links = len(self.satellites), len(NEIGHBOURS)
        given = self._core.step(
            mission_time_s,
            _shaped("position_m", position_m, count, 3),
            None if sensor_error_m is None else _shaped("sensor_error_m", sensor_error_m, count, links, 3),
            None if lost is None else _shaped("lost", lost, count, links),
            None if attitude is None else _shaped("attitude", attitude, count, 3, 3),
            None if steady_dipole_a_m2 is None else _shaped("steady_dipole_a_m2", steady_dipole_a_m2, count, 3),
        )
        tone_a = given["tone_a"].reshape(count, links, 2, 3)
        return FleetCommand(
            harmonic=given["harmonic"].astype(np.int64),
            sine_a=tone_a[:, :, 0],
            cosine_a=tone_a[:, :, 1],
            steady_a=given["steady_a"],
            power_w=given["power_w"][:, 0],
            shortfall=given["shortfall"][:, 0],
            status=given["status"][:, 0].astype(np.int64),
        )

    def _row(self, satellite: Satellite) -> int:
        a, b = satellite
        if (a, b) not in self._rows:
            raise ValueError(f"satellite ({a}, {b}) is not in this fleet")
        return self._rows[a, b]


def upload(fleet: core.Fleet, row_of: Callable[[Satellite], int], tables: Iterable[Table]) -> None:
    """Send tables as the bytes that a radio would carry. Each satellite's runtime verifies its own."""
    for table, data in encode_each(tables):
        if defect := fleet.upload(row_of(table.satellite), data):
            name, explanation = defect
            raise TableError(name, f"satellite {table.satellite}: {explanation}")


def _shaped(name: str, values: ArrayLike, *shape: int) -> FloatArray:
    array = np.asarray(values, dtype=np.float64)
    if array.shape != shape:
        raise ValueError(f"`{name}` has the shape {array.shape}, and must have {shape}")
    return array
