"""Time and memory of `emff design`, from start-up to the written report and CSV file, beside release 0.1.0."""

import re
import sys
import tempfile
from pathlib import Path

from measure import EXAMPLES, Result, best_time_s, released_python, report, run_emff

from ground import load_scenario
from ground._design import quick_design

SHARED = '[control]\ntorque = "shared"\n'
REAL = """
[satellite]
area_m2 = 0.01
residual_dipole_a_m2 = 0.001
wheel_momentum_n_m_s = 0.001
[simulation]
ballistic_spread = 0.02
sensor_noise_m = 0.001
sensor_bias_m = 0.001
gain_error = 0.02
attitude_error_deg = 1
error_limit_m = 100  # A broken limit would start the search for a cure.
"""


def run(
    side: int, *options: str, failed: str = "[]", more: str = "", python: str = sys.executable
) -> tuple[float, float]:
    """The small-satellite example at another side. Large ones break its coil's limits, and so exit with 1."""
    text = (EXAMPLES / "smallsat.toml").read_text(encoding="utf-8")
    if REAL in more:
        text = re.sub(r"(?m)^max_.*", "", text)  # As for the error limit.
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder) / "scenario.toml"
        scenario.write_text(text.replace("side = 11", f"side = {side}\nfailed = {failed}") + more, encoding="utf-8")
        measured = run_emff("design", scenario, "--out", folder, *options, statuses=(0, 1), python=python)
        with (Path(folder) / "satellites.csv").open(encoding="utf-8") as rows:
            if sum(1 for _ in rows) != 1 + side**2:
                raise RuntimeError(f"the design of side {side} did not finish")
        return measured


def quick_s(altitude_km: float) -> float:
    """Each try has another spacing, as in a search, so that no cache serves it."""
    scenario = load_scenario(EXAMPLES / "real-orbit.toml").replace(orbit={"altitude_km": altitude_km})
    tries = (scenario.replace(swarm={"spacing_m": 0.3 + step / 1000}) for step in range(5))
    return best_time_s(lambda: quick_design(next(tries)))


def main() -> None:
    results = []
    for side, repeats in ((11, 5), (1001, 2)):
        pairs = [(run(side), run(side, python=released_python())) for _ in range(repeats)]
        (time_s, memory_mib), (released_s, released_mib) = map(min, zip(*pairs, strict=True))
        results += [
            Result(f"side {side}", time_s, "s"),
            Result(f"side {side}, memory", memory_mib, "MiB", at_most=round(released_mib)),
            Result(f"side {side}, speed over 0.1.0", released_s / time_s, "×", at_least=1),
        ]
    for side in (11, 101):
        pairs = [
            (run(side, "--no-report", more=SHARED), run(side, "--no-report", "--fly", "0", more=SHARED + REAL))
            for _ in range(5)
        ]
        (plain_s, _), (real_s, _) = map(min, zip(*pairs, strict=True))
        results.append(Result(f"side {side}, time with the prediction over without", real_s / plain_s, "×", at_most=2))
    results.append(Result("side 41, one failure", run(41, failed="[[3, 2]]", more=SHARED)[0], "s", at_most=30))
    results.append(Result("side 11, --solver cvxpy", run(11, "--solver", "cvxpy")[0], "s"))
    results.append(Result("side 11, --no-report", min(run(11, "--no-report")[0] for _ in range(5)), "s"))
    results += [
        Result(f"quick design of the real orbit at {km} km", quick_s(km), "s", at_most=0.5) for km in (620, 300)
    ]
    report(results)


if __name__ == "__main__":
    main()
