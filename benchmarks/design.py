"""Time and memory of `emff design`, from start-up to the written report and CSV file."""

import tempfile
from pathlib import Path

from measure import EXAMPLES, Result, report, run_emff

SHARED = '[control]\ntorque = "shared"\n'


def run(side: int, *options: str, failed: str = "[]", control: str = "") -> tuple[float, float]:
    """The small-satellite example at another side. Large ones break its coil's limits, and so exit with 1."""
    text = (EXAMPLES / "smallsat.toml").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder) / "scenario.toml"
        scenario.write_text(text.replace("side = 11", f"side = {side}\nfailed = {failed}") + control, encoding="utf-8")
        measured = run_emff("design", scenario, "--out", folder, *options, statuses=(0, 1))
        with (Path(folder) / "satellites.csv").open(encoding="utf-8") as rows:
            if sum(1 for _ in rows) != 1 + side**2:
                raise RuntimeError(f"the design of side {side} did not finish")
        return measured


def main() -> None:
    results = [Result("side 101", min(run(101)[0] for _ in range(5)), "s", at_most=5)]
    for policy, control in (("brigade", ""), ("shared", SHARED)):
        time_s, memory_mib = run(1001, control=control)
        results.append(Result(f"side 1001, {policy}", time_s, "s", at_most=20))
        results.append(Result(f"side 1001, {policy}, memory", memory_mib, "MiB", at_most=1024))
    results.append(Result("side 41, one failure", run(41, failed="[[3, 2]]", control=SHARED)[0], "s", at_most=30))
    results.append(Result("side 11, --solver cvxpy", run(11, "--solver", "cvxpy")[0], "s"))
    report(results)


if __name__ == "__main__":
    main()
