"""Flown positions, the least distance, and a flight's checks."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import ground
import hil
from tests.support import make_scenario, read_summary, shaped, write_scenario

DISPERSED = {"initial_error_m": 0.02, "initial_velocity_error_m_s": 2e-5, "sensor_noise_m": 0.001}


@pytest.mark.parametrize("seed", range(3))
def test_the_positions_give_the_errors_and_distances_that_the_flight_reports(seed):
    scenario = shaped([4, 3], "shared", failed=[(0, 1)], simulation={**DISPERSED, "seed": seed})
    run = hil.simulate(scenario, orbits=0.2, record_every_s=10)
    present = run.satellites["working"] == 1
    assert np.isnan(run.positions_m[:, ~present]).all()
    assert run.position_times_s.tolist() == [0, *run.series["time_s"]]

    error_m = (run.positions_m - ground.Ephemeris(scenario).positions(run.position_times_s))[:, present]
    error_m -= error_m.mean(axis=1, keepdims=True)
    largest_m = np.linalg.norm(error_m, axis=2).max(axis=1)
    by_row_m = [largest_m[:2].max(), *largest_m[2:]]  # The first row holds time zero too.
    assert run.series["max_position_error_m"] == pytest.approx(by_row_m, abs=1e-9)

    starts, ends = run.positions_m[:-1, present], run.positions_m[1:, present]
    least_m = [
        min(pdist(a + part * (b - a)).min() for part in np.linspace(0, 1, 21))
        for a, b in zip(starts, ends, strict=True)
    ]
    assert run.series["least_distance_m"] == pytest.approx(least_m, rel=1e-6)
    assert run.least_distance_m == run.series["least_distance_m"].min()
    assert run == hil.simulate(scenario, orbits=0.2)


@pytest.mark.parametrize(("every_s", "step_s"), [(60, 60), (64, 60), (0.001, 10), (1e300, None)])
def test_the_rate_is_a_whole_number_of_steps(every_s, step_s):
    run = hil.simulate(make_scenario(swarm={"side": 2}), orbits=0.03, record_every_s=every_s)
    assert run.position_times_s.tolist() == (list(range(0, 181, step_s)) if step_s else [0])
    assert run.positions_m.shape == (len(run.position_times_s), 4, 3)


def test_the_command_writes_the_positions_and_a_later_run_removes_them(emff, tmp_path):
    scenario = write_scenario(tmp_path / "s.toml", swarm={"side": 3})
    flags = "simulate", scenario, "--orbits", 0.03, "--no-report", "--out", tmp_path
    emff(*flags, "--record-every", 60)
    written = np.genfromtxt(tmp_path / "positions.csv", delimiter=",", names=True)
    run = hil.simulate(ground.load_scenario(scenario), orbits=0.03, record_every_s=60)
    assert written[9 + 5].tolist() == pytest.approx((60, 0, 1, *run.positions_m[1, 5]))
    assert all(written[name] == pytest.approx(column) for name, column in run.positions.items())
    emff(*flags)
    assert not (tmp_path / "positions.csv").exists()


@pytest.mark.parametrize(
    ("every_s", "cure"), [(10, "13.9 GB, over the limit of 2 GB. Give 70 or"), ("nan", "above zero")]
)
def test_positions_that_would_outgrow_memory_are_refused_before_the_flight(emff, tmp_path, every_s, cure):
    scenario = write_scenario(tmp_path / "s.toml", swarm={"side": 101}, control={"torque": "shared"})
    run = emff("simulate", scenario, "--orbits", 100, "--record-every", every_s, "--out", tmp_path / "out")
    assert run.exit_code == 2
    assert "--record-every is" in run.output
    assert cure in run.output


@pytest.mark.parametrize(
    ("sections", "name", "outcome"),
    [
        ({"simulation": {**DISPERSED, "error_limit_m": 0.01}}, "Position error", "fail"),
        ({"simulation": {"collision_distance_m": 0.31}}, "Least distance", "fail"),
        ({"satellite": {"wheel_momentum_n_m_s": 1e-9}}, "Wheel momentum", "fail"),
        ({"satellite": {"power_budget_w": 1e-6}}, "Power budget", "warning"),
        ({"coil": {"max_current_a": 0.01}}, "Coil current", "warning"),
    ],
)
def test_each_limit_breaks_its_own_check_and_the_verdict_follows(sections, name, outcome, tmp_path):
    run = hil.simulate(make_scenario(swarm={"side": 3}, **sections), orbits=0.05)
    (broken,) = [check for check in run.checks if check.outcome in ("fail", "warning")]
    assert (broken.name, broken.outcome, run.verdict == "fail") == (name, outcome, outcome == "fail")
    assert name in repr(run).splitlines()[2]
    run.write(tmp_path, report=False)
    assert broken.margin in [check["margin"] for check in read_summary(tmp_path)["checks"]]
