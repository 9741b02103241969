"""Timing, memory and the one table that every benchmark prints."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
FIRST_RELEASE = "85b30bb"
# Changes to examples/real-orbit.toml that make the spread in drag its main load.
WITHOUT_WAKES = {
    "orbit": {"altitude_km": 500},
    "swarm": {"plane_tilt_deg": 30, "plane_twist_deg": 0},
    "environment": {"shadowing": False},
    "simulation": {"sensor_frame": "orbit", "attitude_error_deg": 1},
}


@dataclass(frozen=True)
class Result:
    name: str
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        above = self.at_least is None or self.value >= self.at_least
        return above and (self.at_most is None or self.value <= self.at_most)


def best_time_s(work: Callable[[], object], *, repeats: int = 5) -> float:
    """The least wall time of several runs: the one that the rest of the machine disturbed least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def released_python() -> str:
    """A Python with release 0.1.0: EMFF_RELEASED_PYTHON, or one that is installed from git under build/ on first use.

    Start it with -P, or outside the checkout, lest it import the checkout's packages.
    """
    if given := os.environ.get("EMFF_RELEASED_PYTHON"):
        return given
    folder = ROOT / "build" / FIRST_RELEASE
    if not (folder / "bin" / "emff").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin" / "pip", "install", "-q", f"git+{ROOT.as_uri()}@{FIRST_RELEASE}"], check=True)
    return str(folder / "bin" / "python")


def run_emff(*arguments: object, statuses: Sequence[int] = (0,), python: str = sys.executable) -> tuple[float, float]:
    """Wall time [s] and peak memory [MiB] of one command, start-up included."""
    command = [python, "-P", "-m", "emff", *map(str, arguments)]
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    elapsed_s = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in statuses:
        raise subprocess.CalledProcessError(process.returncode, command)
    return elapsed_s, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def report(results: Sequence[Result]) -> None:
    """Print the results, and exit with 1 if any misses its target."""
    width = max(len(result.name) for result in results)
    for result in results:
        bounds = (("at least", result.at_least), ("at most", result.at_most))
        target = ", ".join(f"{word} {bound:g}" for word, bound in bounds if bound is not None)
        outcome = f"{target}: {'met' if result.met else 'MISSED'}" if target else ""
        print(f"{result.name:{width}}  {result.value:10.4g} {result.unit:8} {outcome}".rstrip())
    sys.exit(0 if all(result.met for result in results) else 1)
