"""Runs the kernel and the flight step on the emulated Cortex-M7. cpp_ext/firmware/probe is the other half."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flight._internal import FloatArray, IntArray
from ground._support import HardwareError
from hil._instruments import Deadline
from tools.qemu import HOST_MEMORY, run_image

# Each instruction takes 2¹⁰ ns of QEMU's time, so the board's 25 MHz timer resolves single instructions.
_COUNT_INSTRUCTIONS = ("-icount", "shift=10,sleep=off")
_CYCLES_PER_INSTRUCTION = 25.6
_TIME_LIMIT_S = 300
_POLL_S = 0.05
_RUNNING, _DONE = 0, 1

_EFFORT = np.dtype([("clock_cycles", "<u4"), ("stack_bytes", "<u4")])
_FIGURES = [(name, "<f8") for name in ("cost", "residual", "gap", "status")]
_ANSWER = np.dtype([("amplitudes", "<f8", (4, 3)), ("multiplier", "<f8", 6), *_FIGURES, ("effort", _EFFORT)])
_CASE = np.dtype([("r", "<f8", 3), ("wrench", "<f8", 6), ("allocated", _ANSWER), ("recovered", _ANSWER)])
_JOB = np.dtype([("count", "<u4"), ("stage", "<u4"), ("nothing", _EFFORT), ("thousand", _EFFORT), ("tick", _EFFORT)])

# The structs of emff/emff.h, as the target lays them out.
_MEASUREMENT = np.dtype([("values", "<f8", 7), ("has_velocity", "?")], align=True)
_PACKET = np.dtype([("size", "<u4"), ("bytes", "u1", 256)])
_LINK_COMMAND = np.dtype(
    [
        *[("harmonic", "<u4"), ("link_status", "<u4"), ("path", "<u4"), ("tone_hz", "<f8")],
        *[(name, "<f8", 3) for name in ("sine_a", "cosine_a", "r", "feedback_n")],
        *[("wrench", "<f8", 6), ("amplitudes", "<f8", (4, 3)), ("packets", _PACKET)],
    ],
    align=True,
)
_COMMAND = np.dtype(
    [
        *[("status", "<u4"), ("link_count", "<u4"), ("window_start_s", "<f8"), ("power_w", "<f8")],
        *[("shortfall", "<f8"), ("steady_a", "<f8", 3), ("steady_dipole_a_m2", "<f8", 3), ("links", _LINK_COMMAND, 4)],
    ]
)
_CALL = np.dtype(
    [
        *[("table_offset", "<u4"), ("table_size", "<u4"), ("mission_time_s", "<f8"), ("attitude", "<f8", (3, 3))],
        *[("steady_dipole_a_m2", "<f8", 3), ("measurements", _MEASUREMENT, 4), ("packets", _PACKET, 4)],
        *[("command", _COMMAND), ("effort", _EFFORT)],
    ]
)


@dataclass(frozen=True, eq=False)
class Answers:
    """One kernel call on the target, for each command."""

    ok: NDArray[np.bool_]
    amplitudes: FloatArray  # (N, 4, 3): s_j, c_j, s_k, c_k
    multiplier: FloatArray
    cost: FloatArray
    residual: FloatArray
    gap: FloatArray
    instructions: IntArray
    stack_bytes: IntArray


@dataclass(frozen=True, eq=False)
class Probe:
    allocated: Answers
    recovered: Answers  # from the multiplier that `allocate` gave
    tick_instructions: int  # the driver core's longest tick


@dataclass(frozen=True, eq=False)
class Call:
    """The arguments of one `Runtime.step_at` of satellite (0, 0), with four links, and any table to activate first."""

    mission_time_s: float
    attitude: FloatArray
    measurements: FloatArray
    packets: Sequence[bytes | None]
    steady_dipole_a_m2: FloatArray
    table: bytes = b""


@dataclass(frozen=True, eq=False)
class Replay:
    commands: dict[str, NDArray[Any]]  # by the names of flight.Command, with a row for each call
    instructions: IntArray
    stack_bytes: IntArray


def run_probe(image: Path, r: FloatArray, wrench: FloatArray) -> Probe:
    cases = np.zeros(len(r), _CASE)
    cases["r"], cases["wrench"] = r, wrench
    job, cases = _run(image, cases)
    return Probe(
        _answers(cases["allocated"], job), _answers(cases["recovered"], job), int(_instructions(job["tick"], job)[0])
    )


def run_replay(image: Path, calls: Sequence[Call]) -> Replay:
    rows = np.zeros(len(calls), _CALL)
    for name in ("mission_time_s", "attitude", "steady_dipole_a_m2"):
        rows[name] = [getattr(call, name) for call in calls]
    rows["packets"] = [[_to_packet(packet or b"") for packet in call.packets] for call in calls]
    measured = np.array([call.measurements for call in calls])
    rows["measurements"]["values"][..., : measured.shape[-1]] = measured
    rows["measurements"]["has_velocity"] = measured.shape[-1] == 7
    sizes = np.array([len(call.table) for call in calls])
    rows["table_size"], rows["table_offset"] = sizes, _JOB.itemsize + rows.nbytes + sizes.cumsum() - sizes
    job, rows = _run(image, rows, b"".join(call.table for call in calls))
    command, links = rows["command"], rows["command"]["links"]
    fields = {name: part[name] for part in (command, links) for name in part.dtype.names or () if name != "links"}
    sent = [[packet["bytes"][: packet["size"]].tobytes() for packet in row] for row in fields["packets"]]
    fields["packets"] = np.array(sent, dtype=object)
    return Replay(fields, _instructions(rows["effort"], job), rows["effort"]["stack_bytes"].astype(np.int64))


def _to_packet(data: bytes) -> tuple[int, list[int]]:
    return len(data), list(data.ljust(_PACKET["bytes"].itemsize, b"\0"))


def _run(image: Path, cases: NDArray[Any], appendix: bytes = b"") -> tuple[NDArray[Any], NDArray[Any]]:
    """The job and its cases, as the image left them."""
    job = np.zeros(1, _JOB)
    job["count"] = len(cases)
    deadline, memory = Deadline(_TIME_LIMIT_S), job.tobytes() + cases.tobytes() + appendix
    with run_image(image, host_memory=memory, options=_COUNT_INSTRUCTIONS) as machine:
        while job["stage"] == _RUNNING and not deadline.expired:
            time.sleep(_POLL_S)
            job = np.frombuffer(machine.read_memory(HOST_MEMORY, _JOB.itemsize), _JOB)
        if job["stage"] != _DONE:
            raise HardwareError(f"{image}: the probe {'did not finish' if deadline.expired else 'faulted'}.")
        cases = np.frombuffer(machine.read_memory(HOST_MEMORY + _JOB.itemsize, cases.nbytes), cases.dtype)
    # The compiler may move an instruction or two in between the readings of the timer.
    if abs((thousand := _instructions(job["thousand"], job)[0]) - 1000) > 2:
        raise HardwareError(f"This QEMU counts 1000 instructions as {thousand}.")
    return job, cases


def _instructions(effort: NDArray[Any], job: NDArray[Any]) -> IntArray:
    cycles = effort["clock_cycles"].astype(np.int64) - job["nothing"]["clock_cycles"]
    return np.asarray(np.rint(cycles / _CYCLES_PER_INSTRUCTION), dtype=np.int64)


def _answers(rows: NDArray[Any], job: NDArray[Any]) -> Answers:
    return Answers(
        ok=rows["status"] == 0,
        **{name: rows[name] for name in ("amplitudes", "multiplier", "cost", "residual", "gap")},
        instructions=_instructions(rows["effort"], job),
        stack_bytes=rows["effort"]["stack_bytes"].astype(np.int64),
    )
