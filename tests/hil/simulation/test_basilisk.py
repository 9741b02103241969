"""The same flight code and the same draws, in a world that someone else wrote."""

import json
import subprocess
import sys

import numpy as np
import pytest

from tests.support import ROOT, read_summary, write_scenario

pytestmark = pytest.mark.slow

CASES = {
    "drag": {"swarm": {"side": 5}, "simulation": {"ballistic_spread": 0.02, "sensor_noise_m": 0.001}},
    "low and eccentric": {
        "orbit": {"altitude_km": 420, "inclination_deg": 97, "eccentricity": 0.005, "ascending_node_deg": 40},
        "swarm": {"side": None, "shape": [3, 4], "failed": [[1, 2]]},
        "environment": {"solar_activity": "low"},
        "simulation": {"ballistic_spread": 0.03, "sensor_noise_m": 0.0002, "sensor_bias_m": 0.001},
    },
    "sunlight": {
        "orbit": {"altitude_km": 1000, "epoch": "2027-01-10T03:00:00Z"},
        "swarm": {"side": 3},
        "simulation": {"ballistic_spread": 0.1, "sensor_noise_m": 0.0001},
    },
}


@pytest.mark.parametrize("case", CASES)
def test_power_and_error_agree_with_basilisk(case, emff, tmp_path):
    sections = {"control": {"torque": "shared"}, "satellite": {"area_m2": 0.01}, **CASES[case]}
    sections["environment"] = {**sections.get("environment", {}), "shadowing": False}  # Basilisk has no wakes.
    scenario = write_scenario(tmp_path / "s.toml", **sections)
    assert emff("simulate", scenario, "--orbits", 2, "--out", tmp_path, "--no-report").exit_code == 0
    ours, series = read_summary(tmp_path), np.genfromtxt(tmp_path / "series.csv", delimiter=",", names=True)
    command = [sys.executable, "-m", "tests.hil.simulation.in_basilisk", scenario, str(len(series))]
    theirs = json.loads(subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout.splitlines()[-1])

    assert theirs["requests"] == []
    assert ours["mean_total_w"] > 2 * ours["predicted_total_w"]  # So the environment decides the figure.
    assert ours["mean_total_w"] == pytest.approx(np.mean(theirs["power_w"]), rel=0.02)
    assert np.abs(series["total_w"] - theirs["power_w"]).mean() < 0.05 * ours["mean_total_w"]
    assert ours["max_position_error_m"] == pytest.approx(max(theirs["error_m"]), rel=0.05)


def test_the_example_runs_as_it_is():
    program = "from tests.hil.simulation.in_basilisk import run_the_example; run_the_example()"
    assert "mm out of place" in subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True)
