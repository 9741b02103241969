"""One satellite's flight table, and its bytes. docs/reference/table-format.md gives the layout.

Whether bytes are a sound table is decided by the C++ reader alone, the same one that runs on board.
"""

import io
import os
import struct
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from math import prod
from operator import attrgetter
from pathlib import Path
from typing import Any, Literal

import numpy as np

from flight import _runtime_core
from flight._types import FloatArray

_HEADER = struct.Struct("<8sIIQiiIIq12d")
_AXES = struct.Struct("<15dQ")  # then one bit for each link that is played as stored
_LINK = struct.Struct("<iiII")
_RESERVED = bytes(4)
_CHECKSUM = struct.Struct("<I")
_REAL = np.dtype("<f8")
_ENDS: tuple[Literal["k"], Literal["j"]] = ("k", "j")
_GAIN_SHAPES = {
    "transition": (6, 6),
    "response": (6, 3),
    "feedback": (3, 6),
    "position_filter": (6, 3),
    "state_filter": (6, 6),
}
CAPTURE_STAGES = 12
_ADAPTATION_SHAPES = {
    "push_transition": (3, 3),
    "push_filter": (3, 3),
    "push_state_filter": (3, 6),
    **dict.fromkeys(("share_gain", "carry_gain_s", "momentum", "leak", "gate_m", "first_capture_windows"), ()),
    "capture_until": (CAPTURE_STAGES,),
    "capture_stiffness": (CAPTURE_STAGES,),
    "capture_filter": (CAPTURE_STAGES, 9, 3),
}
_ADAPTATION = np.dtype([(name, _REAL, shape) for name, shape in _ADAPTATION_SHAPES.items()])
_ROW_WIDTHS = {"r": 3, "wrench": 6, "multiplier": 6, "s_j": 3, "c_j": 3, "s_k": 3, "c_k": 3}
_columns_of = attrgetter(*_ROW_WIDTHS)
_ROW_REALS = sum(_ROW_WIDTHS.values())
_GAIN_REALS = sum(prod(shape) for shape in _GAIN_SHAPES.values())
_GAINS_END = _HEADER.size + _GAIN_REALS * _REAL.itemsize
_LINKS_OFFSETS = {1: _GAINS_END, 2: _GAINS_END + _AXES.size + _ADAPTATION.itemsize}
_READ_BYTES = 1 << 16
_ADAPTATION_DROPPED = (
    "These gains lose their adaptation, which was tuned to other matrices, and so neither cancel drag nor capture a "
    "fast satellite. To keep it, also pass adaptation=dataclasses.replace(gains.adaptation); to drop it without this "
    "warning, pass adaptation=None."
)

MAX_TABLE_BYTES = _runtime_core.MAX_TABLE_BYTES

TableSource = str | os.PathLike[str] | bytes | bytearray | memoryview


class TableError(ValueError):
    """A table was refused. `defect`, such as "bad_checksum", is one of those in docs/reference/table-format.md."""

    def __init__(self, defect: str, message: str) -> None:
        super().__init__(defect, message)
        self.defect = defect

    def __str__(self) -> str:
        return f"{self.args[1]} [{self.defect}]"


@dataclass(frozen=True)
class CoilConstants:
    """One of a satellite's three coils. None means an unknown inductance, or no limit."""

    dipole_per_amp_m2: float  #: γ
    resistance_ohm: float
    inductance_h: float | None = None
    max_current_a: float | None = None  #: peak
    max_voltage_v: float | None = None  #: peak


@dataclass(frozen=True, eq=False, kw_only=True)
class Adaptation:
    """How a link estimates and cancels an along-track disturbance, and captures a satellite that escapes its filter.

    The disturbance, `push` in these names, is three accelerations [m/s²]: steady, swinging once an orbit, and that a
    quarter orbit on. `carry` is its feed-forward. docs/reference/control.md gives the equations.

    It is tuned to the matrices of the first `Gains` that hold it, and with others could be unstable. So gains with
    other matrices leave it out, with a warning. A copy, from `dataclasses.replace(adaptation)`, is bound to none.
    """

    push_transition: FloatArray  #: (3, 3): push one window later, per push
    push_filter: FloatArray  #: (3, 3): correction of the push, per innovation in position
    push_state_filter: FloatArray  #: (3, 6): the same, when velocity is measured too
    share_gain: float  #: the carry's gain on each satellite's share of the push, for one window
    carry_gain_s: float  #: its gain on the potentials
    momentum: float  #: the part of its last change that it repeats
    leak: float  #: the part that it forgets in a window
    gate_m: float  #: two innovations in a row beyond this start a capture
    first_capture_windows: float  #: how much of a capture a new estimate begins with
    capture_until: FloatArray  #: (12,): the end of each stage, in windows
    capture_stiffness: FloatArray  #: (12,): a factor on the feedback
    capture_filter: FloatArray  #: (12, 9, 3): correction of error and push, per innovation in position
    _tuned_to: list[bytes] = field(default_factory=list, init=False, repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Gains:
    """A link's feedback and filter. They act on its error: position [m], then velocity [m/s], in the orbit frame."""

    coast_s: float  #: how long feedback outlasts the last measurement
    transition: FloatArray  #: (6, 6): error one window later, per error
    response: FloatArray  #: (6, 3): error one window later, per acceleration held over it
    feedback: FloatArray  #: (3, 6): minus the acceleration asked of end j, per error
    position_filter: FloatArray  #: (6, 3): correction of the estimate, per innovation in position
    state_filter: FloatArray  #: (6, 6): the same, when velocity is measured too
    adaptation: Adaptation | None = None  #: None in a version 1 table, and once a matrix has been replaced

    def __post_init__(self) -> None:
        if self.adaptation is not None:
            matrices = [np.asarray(getattr(self, name), dtype=_REAL).tobytes() for name in _GAIN_SHAPES]
            if not self.adaptation._tuned_to:
                self.adaptation._tuned_to.extend(matrices)
            elif self.adaptation._tuned_to != matrices:
                object.__setattr__(self, "adaptation", None)
                warnings.warn(_ADAPTATION_DROPPED, stacklevel=4)  # the caller of dataclasses.replace


@dataclass(frozen=True, eq=False, kw_only=True)
class Link:
    """One link over time, in the orbit frame. Its two ends hold the same rows."""

    neighbour: tuple[int, int]  #: its (a, b)
    end: Literal["j", "k"]  #: this satellite's
    harmonic: int  #: the tone is harmonic / window_s
    r: FloatArray = field(repr=False)  #: (rows, 3): from k to j [m]
    wrench: FloatArray = field(repr=False)  #: (rows, 6): force [N] and torque [N m] on j
    multiplier: FloatArray = field(repr=False)  #: (rows, 6): the allocation's λ
    s_j: FloatArray = field(repr=False)  #: (rows, 3) [A m²], gauge-aligned from row to row
    c_j: FloatArray = field(repr=False)  #: (rows, 3), likewise
    s_k: FloatArray = field(repr=False)  #: (rows, 3), likewise
    c_k: FloatArray = field(repr=False)  #: (rows, 3), likewise
    as_stored: bool = False  #: play these amplitudes as they are, with no solve and no feedback


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """What one satellite flies from the mission time `start_s`, for `span_s`. Both are whole numbers of windows."""

    satellite: tuple[int, int]  #: its (a, b)
    plan_id: int  #: shared by the tables of one plan
    start_s: float
    span_s: float
    window_s: float
    first_row: int  #: row i is at the mission time (first_row + i) * row_step_s
    row_step_s: float
    mass_kg: float
    sampling_error: float  #: of the wrench between rows, relative to each link's peak
    coil: CoilConstants  #: on all three axes, unless there are `axes`
    gains: Gains = field(repr=False)  #: the same on every link
    links: tuple[Link, ...]  #: one to four
    axes: tuple[CoilConstants, CoilConstants, CoilConstants] | None = None  #: x, y and z, in place of `coil`

    @property
    def coils(self) -> tuple[CoilConstants, CoilConstants, CoilConstants]:
        """The coils on x, y and z."""
        return self.axes or (self.coil, self.coil, self.coil)

    @property
    def format_version(self) -> int:
        """The earliest version that can hold this table, which is the one that `to_bytes` writes."""
        return 2 if self.axes or self.gains.adaptation or any(link.as_stored for link in self.links) else 1

    @property
    def row_times_s(self) -> FloatArray:
        """(rows,): the mission time of each row."""
        return (self.first_row + np.arange(len(self.links[0].r), dtype=np.float64)) * self.row_step_s

    def to_bytes(self) -> bytes:
        """The table as it is stored and sent. Raises TableError rather than give bytes that would be refused."""
        data = encode(self)
        require_sound(_runtime_core.find_defect(data), self)
        return data


def load_table(source: TableSource) -> Table:
    """Verify and read a table, from a path or from its bytes. Raises TableError on any damage."""
    data = read_bytes(source)
    require_sound(_runtime_core.find_defect(data), source)
    return decode(data)


def align_gauge(amplitudes: FloatArray) -> FloatArray:
    """Turn each row of (..., rows, 4, 3) amplitudes (s_j, c_j, s_k, c_k) to the gauge of the one before."""
    return _runtime_core.align_gauge(amplitudes)


def interpolate(values: FloatArray, position: FloatArray) -> FloatArray:
    """The runtime's own cubic through (rows, K) values, at (T,) positions counted in rows from the first: (T, K)."""
    return _runtime_core.interpolate(values, position)


def no_feedback_gains() -> Gains:
    """For a table that is flown without measurements."""
    zeros = {name: np.zeros(shape) for name, shape in _GAIN_SHAPES.items()}
    return Gains(coast_s=0.0, adaptation=None, **zeros)


def without_adaptation(table: Table) -> Table:
    """The table with a controller that version 1 can hold. Without feedback, it flies the same currents."""
    return replace(table, gains=replace(table.gains, adaptation=None))


def table_size(links: int, rows: int, version: int = 2) -> int:
    """The size in bytes of a table of that shape."""
    link_size = _LINK.size + rows * _ROW_REALS * _REAL.itemsize
    return _LINKS_OFFSETS[version] + links * link_size + len(_RESERVED) + _CHECKSUM.size


def require_sound(defect: tuple[str, str] | None, source: Table | TableSource) -> None:
    """Raise the C++ reader's finding, if it has one, naming the file where there is one."""
    if defect is not None:
        name, explanation = defect
        raise TableError(name, f"{source}: {explanation}" if isinstance(source, str | os.PathLike) else explanation)


def read_bytes(source: TableSource) -> bytes:
    """The unverified bytes: of an oversized file, only enough to be refused."""
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    try:
        with Path(source).open("rb") as file:
            data = io.BytesIO()
            # In pieces: one read would reserve the whole limit, which a flight computer may not have.
            while data.tell() <= MAX_TABLE_BYTES and data.write(file.read(_READ_BYTES)):
                pass
            return data.getvalue()
    except OSError as error:
        message = f"{source}: cannot read the table ({error.strerror}); give a .emt file from `emff tables`"
        raise TableError("unreadable", message) from None


def encode(table: Table) -> bytes:
    """The table's bytes, not yet verified."""
    return _encode(table, _encode_gains, _encode_rows)


def encode_each(tables: Iterable[Table]) -> Iterator[tuple[Table, bytes]]:
    """As `encode`, but gains and rows that tables share are encoded once. Their arrays must not change meanwhile."""
    encoded: dict[tuple[int, ...], tuple[Link, bytes]] = {}  # The link is held, so that no other array gets its ids.
    encode_gains = cache(_encode_gains)

    def encode_rows(link: Link, rows: int) -> bytes:
        key = rows, *map(id, _columns_of(link))
        if key not in encoded:
            encoded[key] = link, _encode_rows(link, rows)
        return encoded[key][1]

    return ((table, _encode(table, encode_gains, encode_rows)) for table in tables)


def _encode(
    table: Table, encode_gains: Callable[[Gains], tuple[bytes, bytes]], encode_rows: Callable[[Link, int], bytes]
) -> bytes:
    rows = len(table.links[0].r) if table.links else 0
    if any(link.end not in _ENDS for link in table.links):
        raise TableError("bad_link", "a link's end must be 'j' or 'k'")
    if table.axes is not None and len(table.axes) != 3:
        raise TableError("bad_layout", "axes must be three coils, for x, y and z, or None")
    if any(coil.dipole_per_amp_m2 == 0 for coil in table.coils):  # all zeros would be stored as no axes
        raise TableError("bad_constant", "each coil's dipole per ampere must be positive")
    if any(0 in (coil.max_current_a, coil.max_voltage_v) for coil in (table.coil, *table.coils)):  # 0 is no limit
        raise TableError("bad_constant", "a current or voltage limit must be positive, or None for no limit")
    try:
        gains, adaptation = encode_gains(table.gains)
        parts = [
            _encode_header(table, rows),
            gains,
            _encode_axes(table) + adaptation if table.format_version == 2 else b"",
            *(_LINK.pack(*link.neighbour, _ENDS.index(link.end), link.harmonic) for link in table.links),
            *(encode_rows(link, rows) for link in table.links),
            _RESERVED,
        ]
    except struct.error as error:
        raise TableError("bad_layout", f"a field does not fit the table format: {error}") from None
    body = b"".join(parts)
    return body + _CHECKSUM.pack(zlib.crc32(body))


def _encode_header(table: Table, rows: int) -> bytes:
    return _HEADER.pack(
        _runtime_core.MAGIC,
        table.format_version,
        table_size(len(table.links), rows, table.format_version),
        table.plan_id,
        *table.satellite,
        len(table.links),
        rows,
        table.first_row,
        table.row_step_s,
        table.start_s,
        table.span_s,
        table.window_s,
        table.mass_kg,
        table.sampling_error,
        *_coil_reals(table.coil),
        table.gains.coast_s,
    )


def _encode_axes(table: Table) -> bytes:
    axes = [value for coil in table.axes for value in _coil_reals(coil)] if table.axes else [0.0] * 15
    return _AXES.pack(*axes, sum(1 << index for index, link in enumerate(table.links) if link.as_stored))


def _encode_gains(gains: Gains) -> tuple[bytes, bytes]:
    """The part that every version has, and the part that version 2 adds."""
    head = b"".join(_reals(gains, name, shape).tobytes() for name, shape in _GAIN_SHAPES.items())
    if (adaptation := gains.adaptation) is None:
        return head, bytes(_ADAPTATION.itemsize)
    if adaptation.gate_m == 0:  # it would be stored as no adaptation
        raise TableError("bad_constant", "gate_m must be positive")
    return head, b"".join(_reals(adaptation, name, shape).tobytes() for name, shape in _ADAPTATION_SHAPES.items())


def _coil_reals(coil: CoilConstants) -> tuple[float, ...]:
    optional = coil.inductance_h or 0.0, coil.max_current_a or 0.0, coil.max_voltage_v or 0.0
    return coil.dipole_per_amp_m2, coil.resistance_ohm, *optional


def _encode_rows(link: Link, rows: int) -> bytes:
    columns = [_reals(link, name, (rows, width)) for name, width in _ROW_WIDTHS.items()]
    return np.concatenate(columns, axis=1, dtype=_REAL).tobytes()


def _reals(record: Gains | Adaptation | Link, name: str, shape: tuple[int, ...]) -> FloatArray:
    values: FloatArray = np.asarray(getattr(record, name), dtype=_REAL)
    if values.shape != shape:
        raise TableError("bad_layout", f"{name} has the shape {values.shape}; it must be {shape}")
    return values


def decode(data: bytes) -> Table:
    """The table in verified bytes. Its arrays are read-only views of them."""
    _, version, _, plan_id, a, b, link_count, row_count, first_row, *reals = _HEADER.unpack_from(data)
    row_step_s, start_s, span_s, window_s, mass_kg, sampling_error, *coil, coast_s = reals
    *axes, stored = _AXES.unpack_from(data, _GAINS_END) if version == 2 else (0,)
    rows_offset = _LINKS_OFFSETS[version] + link_count * _LINK.size
    records = _LINK.iter_unpack(data[_LINKS_OFFSETS[version] : rows_offset])
    row_type = np.dtype([(name, _REAL, (width,)) for name, width in _ROW_WIDTHS.items()])
    rows = np.frombuffer(data, row_type, link_count * row_count, rows_offset).reshape(link_count, row_count)
    gains = np.frombuffer(data, [(name, _REAL, shape) for name, shape in _GAIN_SHAPES.items()], 1, _HEADER.size)
    return Table(
        satellite=(a, b),
        plan_id=plan_id,
        start_s=start_s,
        span_s=span_s,
        window_s=window_s,
        first_row=first_row,
        row_step_s=row_step_s,
        mass_kg=mass_kg,
        sampling_error=sampling_error,
        coil=_decode_coil(coil),
        gains=Gains(
            coast_s=coast_s,
            adaptation=_decode_adaptation(data) if version == 2 else None,
            **{name: gains[name][0] for name in _GAIN_SHAPES},
        ),
        links=tuple(_decode_link(record, rows[i], as_stored=bool(stored >> i & 1)) for i, record in enumerate(records)),
        axes=(_decode_coil(axes[:5]), _decode_coil(axes[5:10]), _decode_coil(axes[10:])) if any(axes) else None,
    )


def _decode_adaptation(data: bytes) -> Adaptation | None:
    stored = np.frombuffer(data, _ADAPTATION, 1, _GAINS_END + _AXES.size)
    values: dict[str, Any] = {
        name: stored[name][0] if shape else stored[name].item() for name, shape in _ADAPTATION_SHAPES.items()
    }
    return Adaptation(**values) if values["gate_m"] else None


def _decode_coil(reals: list[float]) -> CoilConstants:
    dipole_per_amp_m2, resistance_ohm, *optional = reals
    return CoilConstants(dipole_per_amp_m2, resistance_ohm, *(value or None for value in optional))


def _decode_link(record: tuple[int, ...], rows: np.ndarray[tuple[int], np.dtype[np.void]], *, as_stored: bool) -> Link:
    a, b, end, harmonic = record
    columns = {name: rows[name] for name in _ROW_WIDTHS}
    return Link(neighbour=(a, b), end=_ENDS[end], harmonic=harmonic, as_stored=as_stored, **columns)
