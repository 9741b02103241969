"""The design's prediction beside campaigns of unlike scenarios. Name some of them to fly only those.

With --orbits, the campaigns have another length, and the release's energy is spread over that.
"""

import argparse
import csv
import tempfile
from pathlib import Path

import numpy as np
from measure import EXAMPLES, WITHOUT_WAKES, Result, report

import ground
import hil

FIRST_ORBITS = 6  # Those of expected_total_w.
BRIGADE = {"torque": "brigade"}
CALM, FAST = {"initial_error_m": 0}, {"initial_velocity_error_m_s": 2e-4}
RODS = {"turns": None, "wire_radius_m": None, "dipole_per_amp_m2": [2.5, 2.5, 1.0], "resistance_ohm": [30, 30, 12]}
FLAT = {"plane_tilt_deg": 30, "plane_twist_deg": 0}
# Changes to examples/real-orbit.toml, and the runs that find a campaign's mean to a few per cent.
WAKE_CASES = {
    "the example": (8, {}),
    "flat, side 5, 720 km": (12, {"swarm": {"side": 5, **FLAT}, "orbit": {"altitude_km": 720}}),
    "flat, side 15, 850 km": (4, {"swarm": {"side": 15, **FLAT}, "orbit": {"altitude_km": 850}}),
    "flat, line of 8, polar": (
        24,
        {"swarm": {"shape": [8, 1], "spacing_m": 0.5, **FLAT}, "orbit": {"altitude_km": 660, "inclination_deg": 98}},
    ),
    "flat, 6 by 4, two failed, low Sun": (
        16,
        {
            "swarm": {"shape": [6, 4], "failed": [[0, 0], [2, 1]], **FLAT},
            "orbit": {"altitude_km": 560},
            "environment": {"solar_activity": "low"},
        },
    ),
    "flat, side 4, 1,200 km, no spread": (
        12,
        {"swarm": {"side": 4, **FLAT}, "orbit": {"altitude_km": 1200}, "simulation": {"ballistic_spread": 0}},
    ),
    "twist 15, side 4, brigade, e = 0.003": (
        24,
        {
            "swarm": {"side": 4, "spacing_m": 0.35, "plane_tilt_deg": 30, "plane_twist_deg": 15},
            "orbit": {"altitude_km": 600, "eccentricity": 0.003},
            "control": BRIGADE,
        },
    ),
    "flat, side 5, 550 km, 4 kg, inertial": (
        24,
        {
            "swarm": {"side": 5, "satellite_mass_kg": 4, **FLAT},
            "orbit": {"altitude_km": 550},
            "simulation": {"pointing": "inertial", "attitude_error_deg": 0.3, "ballistic_spread": 0.005},
        },
    ),
    "flat, side 3, high Sun, 1 mm tolerance": (
        24,
        {
            "swarm": {"side": 3, "spacing_m": 0.4, **FLAT},
            "orbit": {"altitude_km": 780},
            "environment": {"solar_activity": "high"},
            "control": {"tolerance_m": 0.001},
        },
    ),
}
# The same, after WITHOUT_WAKES.
CASES = WAKE_CASES | {
    "side 11": (16, {}),
    "side 3, 350 km": (
        120,
        {"swarm": {"side": 3}, "orbit": {"altitude_km": 350}, "environment": {"solar_activity": "low"}},
    ),
    "side 3, brigade": (120, {"swarm": {"side": 3}, "control": BRIGADE}),
    "side 5, 700 km, polar": (16, {"swarm": {"side": 5}, "orbit": {"altitude_km": 700, "inclination_deg": 98}}),
    "side 5, high Sun": (60, {"swarm": {"side": 5}, "environment": {"solar_activity": "high"}}),
    "side 5, rods": (60, {"swarm": {"side": 5}, "coil": RODS, "simulation": {"pointing": "inertial"}}),
    "side 5, lost messages": (60, {"swarm": {"side": 5}, "simulation": {"message_loss": 0.05}}),
    "side 7, e = 0.005": (24, {"swarm": {"side": 7}, "orbit": {"eccentricity": 0.005}}),
    "side 7, failures": (40, {"swarm": {"side": 7, "failed": [[0, 0], [1, 2], [-3, 1]]}}),
    "side 7, 1 mm tolerance": (40, {"swarm": {"side": 7}, "control": {"tolerance_m": 0.001}}),
    "line of 8": (120, {"swarm": {"side": None, "shape": [8, 1]}}),
    "side 11, brigade": (4, {"control": BRIGADE}),
    "side 21": (4, {"swarm": {"side": 21}}),
    "side 4, 380 km, low Sun, no release error": (
        30,
        {
            "swarm": {"side": 4, "spacing_m": 0.4},
            "orbit": {"altitude_km": 380, "inclination_deg": 51.6},
            "environment": {"solar_activity": "low"},
            "simulation": CALM,
        },
    ),
    "side 6, 650 km, high Sun, 0.2 mm/s": (
        12,
        {
            "swarm": {"side": 6},
            "orbit": {"altitude_km": 650, "inclination_deg": 97.9},
            "environment": {"solar_activity": "high"},
            "simulation": FAST,
        },
    ),
    "line of 12, brigade, e = 0.005": (
        16,
        {
            "swarm": {"side": None, "shape": [1, 12]},
            "orbit": {"altitude_km": 550, "eccentricity": 0.005, "argument_of_perigee_deg": 70},
            "control": BRIGADE,
        },
    ),
    "side 3, 700 km, 0.1 mm/s": (
        40,
        {
            "swarm": {"side": 3, "spacing_m": 0.5, "satellite_mass_kg": 1.3},
            "orbit": {"altitude_km": 700, "inclination_deg": 20},
            "simulation": {"initial_velocity_error_m_s": 1e-4},
        },
    ),
    "side 9, brigade, 450 km, no release error": (
        5,
        {
            "swarm": {"side": 9},
            "orbit": {"altitude_km": 450, "inclination_deg": 70},
            "control": BRIGADE,
            "simulation": CALM,
        },
    ),
    "8 by 4, 2 mm tolerance, 600 km": (
        12,
        {
            "swarm": {"side": None, "shape": [8, 4]},
            "orbit": {"altitude_km": 600},
            "control": {"tolerance_m": 0.002},
            "simulation": {"sensor_noise_m": 3e-4, **CALM},
        },
    ),
    "side 5, 350 km, 0.5% spread": (
        20,
        {
            "swarm": {"side": 5, "plane_tilt_deg": 50},
            "orbit": {"altitude_km": 350, "inclination_deg": 87, "epoch": "2027-07-01T00:00:00Z"},
            "simulation": {"ballistic_spread": 0.005},
        },
    ),
    "side 5, 20 s window, 20 mm release": (
        16,
        {
            "swarm": {"side": 5},
            "orbit": {"altitude_km": 580},
            "control": {"window_s": 20},
            "simulation": {"initial_error_m": 0.02, "sensor_noise_m": 0.002},
        },
    ),
    "side 17, 620 km, low Sun": (
        2,
        {
            "swarm": {"side": 17},
            "orbit": {"altitude_km": 620, "inclination_deg": 30},
            "environment": {"solar_activity": "low"},
        },
    ),
    "side 21, 560 km, 0.2 mm/s": (
        8,
        {"swarm": {"side": 21}, "orbit": {"altitude_km": 560, "inclination_deg": 60}, "simulation": FAST},
    ),
}


def scenario_of(name: str) -> ground.Scenario:
    example = ground.load_scenario(EXAMPLES / "real-orbit.toml")
    return (example if name in WAKE_CASES else example.replace(**WITHOUT_WAKES)).replace(**CASES[name][1])


def flown(name: str, orbits: float) -> dict[str, np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        hil.campaign(scenario_of(name), folder, runs=CASES[name][0], orbits=orbits).write(folder)
        with (Path(folder) / "runs.csv").open(encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
    return {key: np.array([float(row[key]) for row in rows]) for key in ("mean_total_w", "settled_position_error_m")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--orbits", type=float, default=FIRST_ORBITS)
    given, results = parser.parse_args(), []
    for name in given.cases:
        design, runs = ground.design(scenario_of(name)), flown(name, given.orbits)
        spread_w = design.budget.get("release", 0) * (FIRST_ORBITS / given.orbits - 1)
        power = (design.expected_total_w + spread_w) / runs["mean_total_w"].mean()
        error = design.expected_position_error_m / runs["settled_position_error_m"].mean()
        off = 0.15 if name in WAKE_CASES else 0.1
        if name in WAKE_CASES:
            outside = sum(check.name == "Range of the prediction" for check in design.checks)
            results += [
                Result(f"{name}: bounds of the range that it passes", outside, at_most=0),
                Result(f"{name}: the wakes' share of the power", design.budget["wakes"] / design.expected_total_w),
            ]
        results += [
            Result(f"{name}: expected power", design.expected_total_w, "W"),
            Result(f"{name}: expected position error", design.expected_position_error_m, "m"),
            Result(f"{name}: power, predicted over flown", power, at_least=1 - off, at_most=1 + off),
            Result(f"{name}: position error, predicted over flown", error, at_least=1 / 1.5, at_most=1.5),
        ]
    report(results)


if __name__ == "__main__":
    main()
