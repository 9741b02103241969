"""One four-link step of the flight runtime: its time and memory from Python, and its effort on the Cortex-M7."""

import resource
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from measure import EXAMPLES, ROOT, Result, best_time_s, report
from scipy.spatial.transform import Rotation

import flight
from ground._model import load_scenario
from ground._tables import build_tables
from tools.firmware import build_image, footprint, missing_tools
from tools.probe import run_replay

sys.path.insert(0, str(ROOT))

from tests.cpp_ext.firmware.flights import recorded_flight, unequal_fields

SENSOR_NOISE_M = 1e-3
STEP_LIMIT_US = 30


def record_closed_loop(tables: Sequence[flight.Table], times_s: Sequence[float]) -> list[tuple]:
    """The arguments of each step of the first table's satellite, among its neighbours, with noisy measurements."""
    centre, *others = (flight.Runtime(table) for table in tables)
    facing = [[link.neighbour for link in table.links].index(tables[0].satellite) for table in tables[1:]]
    plan, random = flight.Runtime(tables[0]), np.random.default_rng(0)
    attitude = Rotation.random(random_state=0).as_matrix()
    inbox = outbox = [None] * 4
    calls = []
    for t in times_s:
        r = plan.step_at(t).r + random.normal(0, SENSOR_NOISE_M, (4, 3))
        calls.append((t, attitude, np.column_stack([np.full(4, t + tables[0].window_s / 2), r]), inbox))
        command = centre.step_at(*calls[-1][:-1], packets=inbox)
        inbox = [
            other.step_at(t, packets=[packet] * 4).packets[link]
            for other, link, packet in zip(others, facing, outbox, strict=True)
        ]
        outbox = command.packets
    if command.status:
        sys.exit(f"The loop did not close: {command}")
    return calls


def fly(runtime: flight.Runtime, calls: Sequence[tuple]) -> None:
    for t, attitude, measurements, packets in calls:
        runtime.step_at(t, attitude, measurements, packets=packets)


def resident_kib() -> float:
    """The memory in use now, where the system tells; otherwise the peak, which can hide a small leak."""
    statm = Path("/proc/self/statm")
    if statm.exists():
        return int(statm.read_text().split()[1]) * resource.getpagesize() / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1024 if sys.platform == "darwin" else 1)


def target_results() -> list[Result]:
    image = build_image(ROOT, ROOT / "build" / "firmware", "replay")
    calls, commands = recorded_flight(2000)
    replay = run_replay(image, calls)
    return [
        Result("Emulated Cortex-M7: outputs unlike the host's", len(unequal_fields(replay, commands)), at_most=0),
        Result("Emulated Cortex-M7: mean instructions a step", replay.instructions.mean()),
        Result("Emulated Cortex-M7: worst instructions a step", replay.instructions.max(), at_most=50_000),
        Result("Emulated Cortex-M7: stack", replay.stack_bytes.max(), "B"),
        Result("Emulated Cortex-M7: flash, with the kernel", footprint(image).flash_bytes / 1000, "kB"),
    ]


def main() -> None:
    scenario = load_scenario(EXAMPLES / "smallsat.toml")
    tables = list(build_tables(scenario, satellites=[(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)]))
    times_s = np.arange(0, tables[0].span_s, tables[0].window_s).tolist()
    closed_loop, open_loop = record_closed_loop(tables, times_s), [(t, None, None, None) for t in times_s]
    runtime, data = flight.Runtime(tables[0]), tables[0].to_bytes()

    def step_us(calls: Sequence[tuple]) -> float:
        return 1e6 * best_time_s(lambda: fly(runtime, calls), repeats=100) / len(calls)

    results = [
        Result("Four-link step, table alone", step_us(open_loop), "µs", at_most=STEP_LIMIT_US),
        Result("Four-link step, attitude and feedback", step_us(closed_loop), "µs", at_most=STEP_LIMIT_US),
        Result("Verifying a one-orbit table", 1e6 * best_time_s(lambda: flight.Runtime(data), repeats=100), "µs"),
    ]
    before_kib, start = resident_kib(), time.perf_counter()
    orbits = -(-1_000_000 // len(closed_loop))
    for _ in range(orbits):
        fly(runtime, closed_loop)
    mean_us = 1e6 * (time.perf_counter() - start) / (orbits * len(closed_loop))
    results.append(Result("Mean of a million steps with feedback", mean_us, "µs", at_most=STEP_LIMIT_US))
    results.append(Result("Growth of memory over them", resident_kib() - before_kib, "KiB", at_most=64))
    if missing := missing_tools():
        print(missing)
    report(results if missing else results + target_results())


if __name__ == "__main__":
    main()
