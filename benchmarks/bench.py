"""The emulated bench, a hundred seeded runs of it through pyserial, and the check of a million-row capture."""

import json
import tempfile
from pathlib import Path

import numpy as np
from measure import EXAMPLES, Result, report, run_emff

import flight
import hil

SEEDS = 100
ROWS = 1_000_000
TIME_S = 700
SCENARIO = EXAMPLES / "smallsat.toml"


def healthy_passes(folder: Path) -> int:
    """Each seed at another time along the orbit."""
    passes = 0
    for seed in range(SEEDS):
        bench = folder / "bench.toml"
        bench.write_text(f"scenario = {json.dumps(str(SCENARIO))}\nseed = {seed}\ntimes_s = [{56 * seed}]\n")
        passes += hil.run_bench(bench, folder / "bench").verdict == "pass"
    return passes


def write_capture(path: Path, table: Path) -> None:
    """Three noisy channels at 100 kHz, across 1 Ω shunts."""
    step = flight.Runtime(flight.load_table(table)).step_at(TIME_S)
    time_s = np.arange(ROWS) * 1e-5
    angle = 2 * np.pi * np.outer(time_s + 1.2345, step.tone_hz)
    volts = np.sin(angle) @ step.sine_a + np.cos(angle) @ step.cosine_a
    volts += np.random.default_rng(0).normal(0, 1e-3, volts.shape)
    header = "Time (s),CH1 (V),CH2 (V),CH3 (V)"
    np.savetxt(path, np.column_stack([time_s, volts]), fmt="%.6e", delimiter=",", header=header, comments="")


def check_results(folder: Path) -> list[Result]:
    run_emff("tables", SCENARIO, "--satellite", "0,0", "--out", folder)
    capture, table = folder / "capture.csv", folder / "sat_0_0.emt"
    write_capture(capture, table)
    mapping = "--channel CH1=x --channel CH2=y --channel CH3=z --amps-per-volt 1 --emulated".split()  # noqa: SIM905
    command = ["check", capture, "--table", table, *mapping, "--out", folder / "check"]
    given_s, memory_mib = min(run_emff(*command, "--time", TIME_S) for _ in range(2))
    fitted_s, _ = min(run_emff(*command) for _ in range(2))
    return [
        Result("emff check, a million rows of three channels", given_s, "s", at_most=5),
        Result("  with the window fitted too", fitted_s, "s", at_most=5),
        Result("  peak memory", memory_mib, "MiB"),
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        bench_s, _ = min(run_emff("bench", EXAMPLES / "bench-emulated.toml", "--out", folder) for _ in range(2))
        results = [Result("emff bench, emulated pair at two times", bench_s, "s", at_most=6), *check_results(folder)]
        results.append(Result(f"Healthy emulated runs that pass, of {SEEDS}", healthy_passes(folder), at_least=SEEDS))
    report(results)


if __name__ == "__main__":
    main()
