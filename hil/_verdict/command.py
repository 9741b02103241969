"""What a satellite's coils are told to carry in one window, and the power that should cost."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flight import Runtime, Status, Table, allocate
from flight._internal import FloatArray
from ground._model import Coils, Satellite
from ground._support import InputError

AXES = ("x", "y", "z")
# The phasor p = sine + j·cosine stands for the current Im(p·exp(j·2πft)).
Phasors = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class SatelliteCommand:
    """One row for each of the table's links, and so for each tone."""

    table: Table
    table_time_s: float
    tone_hz: FloatArray  # (links,)
    current_a: Phasors  # (links, 3)
    r: FloatArray  # (links, 3)
    wrench: FloatArray  # (links, 6)
    power_w: FloatArray  # (links, 3), this end's part of each link's W_power
    coils: Coils
    coupling: FloatArray | None = None  # (6, 3, 3), of a pair's real loops

    @property
    def satellite(self) -> Satellite:
        return self.table.satellite

    @property
    def resistance_ohm(self) -> FloatArray:
        """Shape (3,)."""
        return self.coils.each("resistance_ohm")

    @property
    def coil_power_w(self) -> FloatArray:
        """Shape (3,)."""
        return np.asarray(self.power_w.sum(axis=0))

    @property
    def strongest_a(self) -> float:
        """The amplitude of one tone as powerful as the busiest coil: what "near zero" is measured against."""
        return float(np.linalg.norm(self.current_a, axis=0).max())

    def link_to(self, neighbour: Satellite) -> int | None:
        return next((row for row, link in enumerate(self.table.links) if link.neighbour == neighbour), None)


def command_at(table: Table, table_time_s: float, *, source: str) -> SatelliteCommand:
    """Ask the flight runtime. W_power comes from the wrench by a solve of its own, so it checks the runtime too.

    A link that is played as stored has no such optimum, and costs what its currents do.
    """
    step = Runtime(table).step_at(table.start_s + table_time_s)
    who = f"{source}, {satellite_name(table.satellite)}"
    if step.status & (Status.NOT_YET_VALID | Status.EXPIRED | Status.BAD_TIME):
        raise InputError(f"{who} has no command. Give a time from 0 up to its table's span of {table.span_s:g} s.")
    if step.status != Status.OK:
        raise InputError(
            f"{who} cannot fly its command ({step.status.name}). Raise the coil's limits, ask for less, "
            "or choose another satellite or time."
        )
    coils, current_a = Coils.from_table(table), step.sine_a + 1j * step.cosine_a
    squares = np.abs(coils.each("dipole_per_amp_m2") * current_a) ** 2
    totals = squares.sum(axis=1, keepdims=True)
    shares = np.divide(squares, totals, out=np.zeros_like(squares), where=totals > 0)
    is_stored = [link.as_stored for link in table.links]
    cost = np.where(is_stored, totals[:, 0], allocate(step.r, step.wrench).cost)
    return SatelliteCommand(
        table=table,
        table_time_s=table_time_s,
        tone_hz=step.tone_hz,
        current_a=current_a,
        r=step.r,
        wrench=step.wrench,
        power_w=cost[:, None] / 2 * shares * [coil.watts_per_cost for coil in coils],
        coils=coils,
    )


def require_one_plan(tables: list[Table], *, source: str) -> None:
    """Refuse tables that could not fly together."""
    first = tables[0]
    seen: set[Satellite] = set()
    for table in tables:
        if table.satellite in seen:
            raise InputError(f"{source}: two tables are of {satellite_name(table.satellite)}. Give each once.")
        seen.add(table.satellite)
        if (table.plan_id, table.start_s) != (first.plan_id, first.start_s):
            raise InputError(
                f"{source}: the tables of {satellite_name(first.satellite)} and {satellite_name(table.satellite)} "
                "differ in their scenario or their start. Make them with one run of emff tables."
            )


def satellite_name(satellite: Satellite) -> str:
    return f"satellite {satellite[0]},{satellite[1]}"


def coil_name(satellite: Satellite, *axes: int) -> str:
    return f"{satellite_name(satellite)} {'+'.join(AXES[axis] for axis in axes)}"


def link_name(first: Satellite, second: Satellite) -> str:
    return f"link {first[0]},{first[1]} to {second[0]},{second[1]}"
