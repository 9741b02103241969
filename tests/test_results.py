"""What every kind of result offers: checks as data, tables, a summary, and figures by name."""

import csv
import pickle
import sys
from dataclasses import fields

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

import ground
import hil
from ground._design import quick_design
from ground._support.drawing import plotted_data
from tests.support import EXAMPLES, make_scenario, read_summary

REAL = ground.load_scenario(EXAMPLES / "real-orbit.toml").replace(swarm={"side": 3})
TABLES = {
    "design": ["checks", "satellites", "series", "causes", "power_by_altitude"],
    "routed design": ["checks"],
    "sweep": ["columns"],
    "pair": ["checks", "cases"],
    "simulation": ["checks", "satellites", "series", "events", "positions"],
    "campaign": ["checks", "columns", "percentiles"],
    "bench": ["checks", "faults"],
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder, routed = tmp_path_factory.mktemp("results"), {"torque": "shared", "band_hz": (5, 6)}
    (folder / "bench.toml").write_text(
        f"scenario = '{EXAMPLES / 'smallsat.toml'}'\ntimes_s = [700, 2100]\n[[driver]]\ntype = 'emff'\n"
        "port = 'emulated'\nsatellite = [0, 0]\naxes = ['x']\nfaults = { gain_error = 0.2 }\n"
    )
    dying = REAL.replace(simulation={"failures": [{"satellite": (1, 1), "at_s": 100}]})
    return {
        "design": ground.design(REAL),
        "routed design": ground.design(make_scenario(swarm={"side": 5, "failed": [(1, 0)]}, control=routed)),
        "sweep": ground.sweep(make_scenario(), [3, 5]),
        "pair": ground.pair(EXAMPLES / "pair.toml"),
        "simulation": hil.simulate(dying, orbits=0.05, record_every_s=60),
        "campaign": hil.campaign(REAL, folder, runs=2, orbits=0.02, workers=1),
        "bench": hil.run_bench(folder / "bench.toml", folder / "bench"),
    }


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_every_figure_draws_on_a_users_axes_and_every_table_fills_a_data_frame(results):
    for kind, result in results.items():
        assert result.figures
        for name in result.figures:
            ax = Figure().subplots()
            assert result.plot(name, ax) is ax
            assert ax.get_title()
            assert len(plotted_data(ax)["series"]), name
        for name in TABLES[kind]:
            assert len(pd.DataFrame(getattr(result, name))), name
        assert 2 < len(repr(result).splitlines()) < 14
        if "checks" in TABLES[kind]:
            assert {"name", "value", "limit", "unit", "outcome", "margin"} <= set(pd.DataFrame(result.checks))
            tightest = min((check for check in result.checks if check.margin is not None), key=lambda c: c.margin)
            assert f"{tightest.margin:+.1%}" in repr(result).splitlines()[2]
            assert tightest.name in repr(result).splitlines()[2]
            assert all((check.margin >= 0) == (check.outcome == "pass") for check in result.checks if check.margin)


def test_an_emulated_benchs_figures_say_so_outside_their_report(results):
    titles = [results["bench"].plot(name).get_title() for name in results["bench"].figures]
    assert len(titles) > 1
    assert all("(emulated)" in title for title in titles)


def test_the_plotted_data_are_the_results_own_numbers(results):
    design = results["design"]
    each = (
        pd.DataFrame(plotted_data(design.plot("mean_power_map")))
        .astype({"a": float, "b": float})
        .round({"a": 6, "b": 6})
        .merge(pd.DataFrame(design.satellites))
    )
    assert len(each) == 9
    assert each["Mean power [W]"].tolist() == each["mean_w"].tolist()
    budget = plotted_data(design.plot("power_budget"))
    assert budget["Mean total power [W]"].tolist() == design.causes["power_w"]
    assert sum(design.causes["share"]) == pytest.approx(1)
    series = pd.DataFrame(plotted_data(design.plot("total_power"))).groupby("series")["Power [W]"].apply(list)
    assert series.to_dict() == {"power": design.series["total_w"].tolist(), "Mean, W∮": [design.mean_total_w]}


def test_a_plot_takes_the_users_style_shows_in_a_notebook_and_changes_nothing_global(results, tmp_path):
    with matplotlib.rc_context({"axes.prop_cycle": "cycler(color=['red'])", "backend": "agg"}):
        before, had_pyplot = dict(matplotlib.rcParams), "matplotlib.pyplot" in sys.modules
        ax = results["pair"].plot("power")
        results["pair"].write(tmp_path)
        assert dict(matplotlib.rcParams) == before
    assert ax.lines[0].get_color() == "red"
    assert ax._repr_png_().startswith(b"\x89PNG")
    assert ("matplotlib.pyplot" in sys.modules) == had_pyplot


def test_an_unknown_figure_or_kind_of_file_is_refused_with_the_choices(results, tmp_path):
    with pytest.raises(ground.InputError, match="currents_k, currents_j, power"):
        results["pair"].plot("currents")
    for kind in ("pair", "bench"):
        with pytest.raises(ground.InputError, match='"pdf", "png" or "svg"'):
            results[kind].write(tmp_path / "out", figures="jpg")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("kind", "start"), [("pdf", b"%PDF"), ("png", b"\x89PNG"), ("svg", b"<?xml")])
def test_figures_come_with_their_data_and_go_with_their_result(emff, tmp_path, kind, start):
    assert emff("pair", EXAMPLES / "pair.toml", "--out", tmp_path, "--figures", kind.upper()).exit_code == 0
    folder, summary = tmp_path / "figures", read_summary(tmp_path)
    assert (folder / f"power.{kind}").read_bytes().startswith(start)
    titles, *points = rows(folder / "power.csv")
    assert titles == ["series", "Case", "Power [W]"]
    assert [float(row[2]) for row in points] == pytest.approx([case["power_w"] for case in summary["cases"]])
    assert sorted(f"figures/{path.name}" for path in folder.iterdir()) == summary["optional_files"]

    (folder / "mine.pdf").write_text("mine")
    emff("pair", EXAMPLES / "pair.toml", "--out", tmp_path)
    assert [path.name for path in folder.iterdir()] == ["mine.pdf"]


def test_a_benchs_figures_are_set_aside_with_its_record(results, tmp_path, monkeypatch):
    monkeypatch.setattr("hil._verdict.plots._MAX_DETAILED_STEPS", 1)
    results["bench"].write(tmp_path, figures="svg")
    listed = read_summary(tmp_path)["optional_files"]
    results["bench"].write(tmp_path)
    (earlier,) = (tmp_path / "earlier").iterdir()
    assert "figures/current_0_0_x_at_700s.csv" in listed
    assert all((earlier / name).exists() and not (tmp_path / name).exists() for name in listed)


def test_a_file_in_the_way_of_the_figures_costs_no_earlier_result(results, tmp_path):
    results["sweep"].write(tmp_path)
    (tmp_path / "figures").write_text("mine")
    with pytest.raises(ground.InputError, match="figures: cannot write"):
        results["pair"].write(tmp_path, figures="svg")
    assert read_summary(tmp_path)["command"] == "sweep"


def test_the_summary_holds_the_checks(results, tmp_path):
    for kind in ("design", "simulation"):
        results[kind].write(tmp_path, report=False)
        assert [hil.Check(**entry) for entry in read_summary(tmp_path)["checks"]] == list(results[kind].checks)


@pytest.mark.parametrize(
    ("given", "margin"),
    [
        ({"measured": 3, "limit": 4}, 0.25),
        ({"measured": 5, "limit": 4}, -0.25),
        ({"measured": 5, "limit": 4, "at_least": True}, 0.25),
        ({"measured": 9.9, "expected": 10, "error": -0.01, "limit": 0.04}, 0.75),
        ({"measured": 3}, None),
        ({"measured": np.nan, "limit": 4}, None),
        ({"measured": 3, "limit": 4, "outcome": "not checked"}, None),
    ],
)
def test_the_margin_is_the_share_of_the_limit_that_is_left(given, margin):
    assert hil.Check(**{"name": "", "subject": "", "outcome": "pass"} | given).margin == margin


def test_a_quick_design_has_the_same_numbers_and_says_that_it_was_not_audited():
    with threadpool_limits(1, "blas"):  # The order of BLAS's sums goes by its threads.
        whole, quick = ground.design(REAL), quick_design(REAL)
    differing = {f.name for f in fields(whole) if f.repr and getattr(whole, f.name) != getattr(quick, f.name)}
    assert differing == {"audit_difference", "other_policy", "checks", "not_checked"}
    assert quick.checks[:-1] == whole.checks[:-1]
    assert (quick.checks[-1].name, quick.checks[-1].outcome) == (whole.checks[-1].name, "not checked")


def test_a_design_crosses_to_another_process_with_what_it_has_yet_to_compute():
    design = ground.design(REAL)
    copy = pickle.loads(pickle.dumps(design))
    assert copy.power_by_altitude["mean_sun_w"].tolist() == design.power_by_altitude["mean_sun_w"].tolist()
