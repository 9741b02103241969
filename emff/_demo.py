"""The whole chain on the packaged scenario: design, tables, a short flight and an emulated bench."""

from pathlib import Path

from ground._design import Design, design, design_report
from ground._model import load_scenario, starter_text
from ground._support import REPORT_NAME, KeyFigure, Link, Part, Plot, Progress, Report, output_folder, quantity, render
from ground._tables import build_tables, table_name, write_tables
from hil._bench import run_bench
from hil._simulation import Simulation, simulate, simulation_report
from hil._verdict import BenchResult, verdict_report

_ORBITS = 3.0
_PLOTS_A_STAGE = 2
_BENCH_FILE = f"""\
# The centre satellite and a neighbour, on emulated drivers.
format_version = 1
tables = ["../tables/{table_name((0, 0))}", "../tables/{table_name((1, 0))}"]
times_s = [700]
"""


def run_demo(folder: Path, progress: Progress, figures: str | None = None) -> Report:
    """Write each stage's results in a folder of its own, and return the page that sums them up."""
    with output_folder(folder / "inputs") as inputs:
        inputs.write_text("demo-scenario.toml", starter_text())
        inputs.write_text("demo-bench.toml", _BENCH_FILE)
    scenario = load_scenario(inputs.folder / "demo-scenario.toml")
    designed = design(scenario, progress=progress)
    designed.write(folder / "design", figures=figures)
    tables = write_tables(build_tables(scenario, progress=progress), folder / "tables")
    flown = simulate(scenario, orbits=_ORBITS, progress=progress)
    flown.write(folder / "simulation", figures=figures)
    benched = run_bench(inputs.folder / "demo-bench.toml", folder / "bench", progress=progress, figures=figures)

    passed = designed.verdict == "feasible" and flown.verdict == benched.verdict == "pass"
    report = Report(
        title="emff demo",
        verdict="pass" if passed else "fail",
        mood="good" if passed else "bad",
        lead=f"{len(tables.paths)} satellites designed, tabulated, and flown for {_ORBITS:g} orbits with wakes and "
        "real errors; two of them benched.",
        figures=_figures(designed, flown, benched),
        parts=[
            _excerpt("design", design_report(designed)),
            _excerpt("simulation", simulation_report(flown)),
            _excerpt("bench", verdict_report(benched)),
        ],
        emulated=benched.emulated,
    )
    results = {
        "verdict": report.verdict,
        **_attributes(benched, "emulated", "measured_w", "predicted_w"),
        **_attributes(designed, "feasible", "mean_total_w", "peak_bound_w", "mean_square_dipole", "peak_satellite_w"),
        **_attributes(designed, "expected_total_w", "expected_position_error_m"),
        **_attributes(flown, "max_position_error_m"),
    }
    with output_folder(folder) as out:
        out.write_text(REPORT_NAME, render(report))
        out.write_summary("demo", {"scenario": scenario.model_dump(exclude_none=True), "orbits": _ORBITS}, results)
    return report


def _figures(designed: Design, flown: Simulation, benched: BenchResult) -> list[KeyFigure]:
    ideal, error = quantity(designed.mean_total_w, "W"), quantity(designed.expected_position_error_m, "m")
    return [
        KeyFigure("Expected power", quantity(designed.expected_total_w, "W"), f"{ideal} for an ideal swarm"),
        KeyFigure("Simulated power", quantity(flown.mean_total_w, "W"), "one seed, from its release"),
        KeyFigure("Settled position error", quantity(flown.settled_position_error_m, "m"), f"{error} expected"),
        KeyFigure(
            "Bench power",
            quantity(benched.measured_w, "W"),
            f"emulated; {quantity(benched.predicted_w, 'W')} predicted",
        ),
    ]


def _excerpt(stage: str, report: Report) -> Part:
    plots = [block for part in report.parts for block in part.blocks if isinstance(block, Plot)]
    title = f"{stage.capitalize()}: {report.verdict.lower()}{' (emulated)' if report.emulated else ''}"
    link = Link(f"The full {stage} report", f"{stage}/{REPORT_NAME}")
    return Part(title, [report.lead, *report.warnings, *plots[:_PLOTS_A_STAGE], link])


def _attributes(result: object, *names: str) -> dict[str, object]:
    return {name: getattr(result, name) for name in names}
