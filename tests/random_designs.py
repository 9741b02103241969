"""Seeded random scenarios whose limits lie close to their own figures, and what flights make of each verdict."""

import math
import tempfile
from typing import NamedTuple

import numpy as np

import ground
import hil
from tests.support import make_scenario

FLIGHTS, ORBITS, ORBITS_WITH_A_FAILURE = 10, 3, 30
MOST_FAILED = 2
NO_LIMITS = {"max_current_a": None, "max_voltage_v": None}


class Trial(NamedTuple):
    predicted: str  # The verdict before any flight.
    verdict: str
    flights: int  # That the verdict rests on.
    failed: int | None  # Of FLIGHTS others. Only a feasible swarm flies them.


def is_extreme(seed):
    return seed % 2 == 1


def trial(seed, *, unflown=False):
    """`unflown` tests the prediction alone, on limits that leave it just enough room to decide."""
    scenario = random_scenario(seed, (1.55, 2) if unflown else (1, 2))
    predicted = ground.design(scenario)
    design = hil.fly_design(predicted, 0 if unflown else None)
    failed = failed_flights(scenario) if design.verdict == "feasible" else None
    return Trial(predicted.verdict, design.verdict, design.flights, failed)


def failed_flights(scenario):
    """On seeds that the design did not fly. Drawing over the power budget counts as failing."""
    other = scenario.replace(simulation={"seed": scenario.simulation.seed + 10**6})
    orbits = ORBITS_WITH_A_FAILURE if scenario.simulation.failures else ORBITS
    with tempfile.TemporaryDirectory() as folder:
        runs = hil.campaign(other, folder, runs=FLIGHTS, orbits=orbits, workers=1).columns
    over = runs["peak_satellite_w"] > (scenario.satellite.power_budget_w or math.inf)
    return int(np.count_nonzero(over | (runs["fault"] != "")))


def random_scenario(seed, room):
    """Draws that the design refuses, such as failures that cut the grid in two, are drawn again."""
    random = np.random.default_rng(seed)
    while True:
        try:
            scenario = _ordinary(random, seed)
            for extreme in random.choice(_EXTREMES, 3 * is_extreme(seed), replace=False):
                scenario = scenario.replace(**extreme(random, scenario))
            return _with_close_limits(random, scenario, room)
        except ground.InputError:
            continue


def _between(random, low, high):
    return float(np.exp(random.uniform(math.log(low), math.log(high))))


def _ordinary(random, seed):
    def sometimes(chance, low, high):
        return _between(random, low, high) if random.random() < chance else 0

    shapes = [[2, 1], [6, 1], [2, 2], [3, 3], [3, 3], [2, 4], [4, 4], [3, 5], [5, 5], [5, 5], [4, 7], [7, 7]]
    spacing_m, (tilt, twist) = _between(random, 0.25, 1), [(30, 0), (30, 0), (30, 20), (45, 45)][random.integers(4)]
    edge_m = spacing_m * random.uniform(0.12, 0.3)
    radius_m = 0.4 * edge_m
    return make_scenario(
        orbit={
            "altitude_km": random.uniform(520, 900),
            "inclination_deg": random.uniform(20, 100),
            "ascending_node_deg": random.uniform(0, 360),
            "eccentricity": sometimes(0.3, 2e-4, 3e-3),
        },
        swarm={
            "shape": shapes[random.integers(len(shapes))],
            "spacing_m": spacing_m,
            "satellite_mass_kg": edge_m**3 * random.uniform(500, 1300),
            "plane_tilt_deg": tilt,
            "plane_twist_deg": twist,
        },
        coil={"radius_m": radius_m, "wire_radius_m": radius_m / 270, "inductance_h": 0.15 * radius_m, **NO_LIMITS},
        satellite={
            "edge_m": edge_m if random.random() < 0.85 else None,
            "residual_dipole_a_m2": sometimes(0.6, 0.2, 2) * edge_m**3 or None,
            "wheel_momentum_n_m_s": 1.0 if random.random() < 0.6 else None,
        },
        environment={"solar_activity": random.choice(["low", "mean", "mean", "high"])},
        control={"torque": "shared" if random.random() < 0.8 else "brigade", "window_s": random.choice([10, 10, 20])},
        simulation={
            "seed": seed,
            "ballistic_spread": sometimes(0.8, 0.005, 0.03),
            "sensor_noise_m": sometimes(0.9, 2e-4, 2e-3),
            "sensor_bias_m": sometimes(0.7, 2e-4, 2e-3),
            "gain_error": sometimes(0.8, 0.005, 0.04),
            "attitude_error_deg": sometimes(0.8, 0.05, 1),
            "sensor_frame": random.choice(["orbit", "body"]),
            "initial_error_m": sometimes(0.8, 1e-3, 8e-3),
            "initial_velocity_error_m_s": sometimes(0.3, 5e-6, 1e-4),
            "message_loss": sometimes(0.3, 0.002, 0.04),
            "clock_offset_s": sometimes(0.3, 2e-5, 5e-4),
            "pointing": "orbit" if random.random() < 0.8 else "inertial",
        },
    )


def _rescaled(random, scenario):
    factor, coil = _between(random, 0.3, 30), scenario.coil
    return {
        "swarm": {"spacing_m": factor * scenario.spacing_m},
        "coil": {"radius_m": factor * coil.radius_m, "wire_radius_m": factor * coil.wire_radius_m},
    }


def _any_satellite(random, scenario):
    return random.choice(ground.Ephemeris(scenario).satellites).tolist()


def _error(key, low, high):
    return lambda random, _: {"simulation": {key: _between(random, low, high)}}


_EXTREMES = [
    _rescaled,
    _error("gain_error", 0.04, 0.25),
    _error("attitude_error_deg", 1, 8),
    _error("ballistic_spread", 0.03, 0.2),
    _error("sensor_noise_m", 2e-3, 0.02),
    _error("sensor_bias_m", 2e-3, 0.015),
    _error("initial_error_m", 8e-3, 0.04),
    _error("initial_velocity_error_m_s", 1e-4, 1e-3),
    _error("message_loss", 0.03, 0.3),
    _error("clock_offset_s", 5e-4, 6e-3),
    _error("differential_drag_m_s2", 1e-8, 5e-7),
    lambda random, _: {"orbit": {"altitude_km": random.uniform(330, 500)}},
    lambda random, _: {"orbit": {"altitude_km": _between(random, 1000, 8000)}},
    lambda random, _: {"orbit": {"inclination_deg": random.choice([0, 5, 63.4, 116.6, 150])}},
    lambda random, _: {"orbit": {"eccentricity": random.uniform(0.004, 0.02)}},
    lambda random, _: {"swarm": {"plane_tilt_deg": random.uniform(15, 165), "plane_twist_deg": random.uniform(0, 90)}},
    lambda random, _: {"swarm": {"shape": [[9, 9], [14, 1], [2, 9]][random.integers(3)]}},
    lambda random, _: {"satellite": {"residual_dipole_a_m2": _between(random, 2e-3, 0.03)}},
    lambda random, _: {"control": {"window_s": random.choice([5, 30, 60, 120, 200])}},
    lambda random, _: {"control": {"band_hz": [10, 10 + _between(random, 0.3, 3)]}},
    lambda random, _: {"control": {"disturbance": random.choice(["gradient", "paper"])}},
    lambda random, _: {"control": {"tolerance_m": _between(random, 3e-4, 3e-3)}},
    lambda random, _: {"control": {"assumed": {"sensor_noise_m": 0, "ballistic_spread": 0, "sensor_bias_m": 0}}},
    lambda random, scenario: {"swarm": {"failed": [_any_satellite(random, scenario)]}, "control": {"torque": "shared"}},
    lambda random, scenario: {
        "simulation": {"failures": [{"satellite": _any_satellite(random, scenario), "at_s": 3e3}]}
    },
]


def _with_close_limits(random, scenario, room):
    """Most limits are given, each as the design's own figure times a factor within `room`."""
    design = ground.design(scenario)

    def close_to(figure):
        return figure * _between(random, *room) if figure and random.random() < 0.75 else None

    wheel_n_m_s = scenario.satellite.wheel_momentum_n_m_s and design.p95_momentum_n_m_s * _between(random, *room)
    return scenario.replace(
        coil={
            "max_current_a": close_to(design.p95_peak_current_a),
            "max_voltage_v": close_to(design.p95_peak_voltage_v),
        },
        satellite={"power_budget_w": close_to(design.p95_peak_satellite_w), "wheel_momentum_n_m_s": wheel_n_m_s},
        simulation={"error_limit_m": close_to(max(design.p95_position_error_m, design.p95_deployment_error_m))},
    )
