"""Peak memory at ten times the usual size: the check of a 500 MiB export, and a campaign on a local Dask cluster."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from measure import EXAMPLES, Result, report, run_emff

import flight

EXPORT_BYTES = 500 * 2**20
CHUNK_ROWS = 20_000
TIME_S = 700
RUNS = 100, 1000
SCENARIO = EXAMPLES / "smallsat.toml"


def write_export(path: Path, table: Path, channels: int, row_format: str) -> None:
    """Noisy channels at 100 kHz, across 1 Ω shunts. It is written in parts, since a child starts with our peak."""
    step, noise = flight.Runtime(flight.load_table(table)).step_at(TIME_S), np.random.default_rng(0)
    with path.open("w") as file:
        file.write(",".join(["Time (s)", *(f"{axis} (V)" for axis in "xyz"[:channels])]) + "\n")
        first = 0
        while file.tell() < EXPORT_BYTES:
            time_s = np.arange(first, first := first + CHUNK_ROWS) * 1e-5
            angle = 2 * np.pi * np.outer(time_s, step.tone_hz)
            volts = np.sin(angle) @ step.sine_a + np.cos(angle) @ step.cosine_a
            rows = np.column_stack([time_s, volts[:, :channels] + noise.normal(0, 1e-3, (CHUNK_ROWS, channels))])
            file.write((row_format + "\n") * CHUNK_ROWS % tuple(rows.ravel().tolist()))


def check_results(folder: Path) -> Iterator[Result]:
    run_emff("tables", SCENARIO, "--satellite", "0,0", "--out", folder)
    export, table = folder / "export.csv", folder / "sat_0_0.emt"
    for name, channels, row_format in (
        ("three channels", 3, "%.7e" + ",%.6e" * 3),
        ("one, in short rows", 1, "%.5f,%.5f"),
    ):
        write_export(export, table, channels, row_format)
        mapping = [f"--channel={axis}={axis}" for axis in "xyz"[:channels]]
        options = ["--amps-per-volt", 1, "--emulated", "--time", TIME_S, "--out", folder / "check"]
        took_s, peak_mib = run_emff("check", export, "--table", table, *mapping, *options)
        yield Result(f"emff check, 500 MiB, {name}", took_s, "s")
        yield Result("  peak memory over the file's size", peak_mib * 2**20 / export.stat().st_size, at_most=2)


@contextmanager
def dask(folder: Path, *arguments: str | Path) -> Iterator[None]:
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    command = [sys.executable, "-m", "dask", *arguments, *local]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()


def campaign_results(folder: Path) -> Iterator[Result]:
    notice, scenario = folder / "scheduler.json", folder / "swarm.toml"
    scenario.write_text(SCENARIO.read_text().replace("side = 11", "side = 3"))
    with dask(folder, "scheduler", "--port", "0", "--scheduler-file", notice):
        while not (notice.exists() and notice.read_text().rstrip().endswith("}")):
            time.sleep(0.1)
        address = json.loads(notice.read_text())["address"]
        with dask(folder, "worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", folder):
            command = ["campaign", scenario, "--orbits", 0.02, "--scheduler", address]
            usual, large = (run_emff(*command, "--runs", runs, "--out", folder / str(runs))[1] for runs in RUNS)
    yield Result(f"emff campaign on Dask, {RUNS[0]} runs: peak memory", usual, "MiB")
    yield Result(f"  {RUNS[1]} runs", large, "MiB", at_most=round(1.25 * usual))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        results = [*campaign_results(Path(name)), *check_results(Path(name))]
    report(results)


if __name__ == "__main__":
    main()
