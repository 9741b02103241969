import numpy as np
import pytest

from tests.support import read_summary, write_scenario


def run(emff, tmp_path, *options, **simulation):
    scenario = write_scenario(tmp_path / "s.toml", swarm={"side": 3}, simulation=simulation)
    return emff("simulate", scenario, "--orbits", 0.1, "--out", tmp_path / "out", *options)


def test_the_files_agree_with_each_other(emff, tmp_path):
    failures = [{"satellite": [1, 1], "at_s": 200}, {"satellite": [0, 1], "at_s": 9000}]
    result = run(emff, tmp_path, failures=failures, reroute_delay_s=100)
    assert result.exit_code == 0
    assert "ended before satellite (0, 1) was to fail" in result.stderr
    out = tmp_path / "out"
    summary = read_summary(out)
    series, satellites = (np.genfromtxt(out / f"{n}.csv", delimiter=",", names=True) for n in ("series", "satellites"))
    assert series["time_s"].tolist() == list(range(10, 580, 10))
    assert summary["max_position_error_m"] == pytest.approx(series["max_position_error_m"].max())
    assert summary["mean_total_w"] == pytest.approx(series["total_w"].mean())
    assert summary["mean_total_w"] == pytest.approx(satellites["mean_w"].sum())
    assert summary["predicted_total_w"] == pytest.approx(series["predicted_total_w"].mean())
    assert [event["kind"] for event in summary["events"]] == ["failure", "not_rerouted"]
    page = (out / "report.html").read_text(encoding="utf-8")
    assert all(f">{title}<" in page for title in ("Events", "Position", "Power", "Saturation", "Momentum"))


def test_a_broken_error_limit_exits_with_1(emff, tmp_path):
    result = run(emff, tmp_path, "--no-control", error_limit_m=1e-4)
    assert result.exit_code == 1
    assert "error limit" in result.stdout
    assert read_summary(tmp_path / "out")["mean_total_w"] == 0


def test_a_collision_at_deployment_exits_with_1_and_still_reports(emff, tmp_path):
    result = run(emff, tmp_path, collision_distance_m=0.31)
    assert result.exit_code == 1
    assert "collided" in result.stdout
    summary = read_summary(tmp_path / "out")
    assert (summary["verdict"], summary["flown_s"], summary["mean_total_w"]) == ("fail", 0, 0)


def test_a_mistyped_option_exits_with_2_and_writes_nothing(emff, tmp_path):
    result = run(emff, tmp_path, sensor_noise=0.001)
    assert result.exit_code == 2
    assert "Did you mean sensor_noise_m?" in result.stderr
    assert not (tmp_path / "out").exists()
