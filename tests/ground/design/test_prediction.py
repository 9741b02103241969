import re

import numpy as np
import pytest

import ground
import hil
from flight import allocate
from ground._design.prediction.costing import Costing
from ground._design.prediction.course import SIGNAL
from ground._design.prediction.sample import sample_of
from ground._loads import loads_of, working_network
from tests import support
from tests.support import make_scenario, read_summary, shaped, write_scenario

NO_COIL_LIMITS = {"max_current_a": None, "max_voltage_v": None}


def real(side=3, **sections):
    """On the default plane at 500 km, with no wakes, so that the spread in drag is the main cause."""
    plain = {
        "orbit": {"altitude_km": 500},
        "swarm": {"plane_tilt_deg": 30, "plane_twist_deg": 0},
        "environment": {"shadowing": False},
        "simulation": {"sensor_frame": "orbit", "attitude_error_deg": 1},
    }
    return support.real(side, **plain).replace(**sections)


@pytest.fixture(scope="module")
def baseline():
    return ground.design(real())


def test_errors_leave_the_papers_figures_alone_and_add_to_them(baseline):
    ideal = ground.design(shaped([3, 3], "shared"))
    assert (baseline.mean_total_w, baseline.peak_current_a) == (ideal.mean_total_w, ideal.peak_current_a)
    assert (ideal.expected_total_w, ideal.expected_position_error_m) == (ideal.mean_total_w, 0)
    assert baseline.p95_total_w > baseline.expected_total_w > 2 * baseline.mean_total_w
    assert sum(baseline.budget.values()) == pytest.approx(baseline.expected_total_w, rel=1e-9, abs=0)
    assert max(baseline.budget, key=baseline.budget.get) == "drag"


def test_a_pair_under_steady_drag_pays_for_half_the_difference():
    """Under this much drag the link's force is m (d₁ − d₂) / 2 along the track, and gravity is nothing beside it."""
    scenario = shaped([2, 1], "shared", coil=NO_COIL_LIMITS, simulation={"differential_drag_m_s2": 1e-6})
    r_m = loads_of(scenario).steps(np.linspace(0, 5677, 100))[:, 0]
    force_n = np.tile([0, 0.5 * 1e-6 / np.sqrt(np.pi), 0], (100, 1))  # The mean of |d₁ − d₂| is 2σ/√π.
    costs = allocate(r_m, np.concatenate([force_n, -np.cross(r_m, force_n) / 2], axis=1)).cost
    expected_w = scenario.coil_model.watts_per_cost * costs.mean()
    assert ground.design(scenario).expected_total_w == pytest.approx(expected_w, rel=0.05, abs=0)


@pytest.mark.parametrize(("shape", "failed"), [([21, 21], []), ([200, 1], []), ([26, 24], [[0, 0], [0, 1], [5, 5]])])
def test_a_sample_of_a_large_swarm_has_the_variance_of_the_least_squares_flow(shape, failed):
    loads = loads_of(shaped(shape, "shared", failed=failed))
    network, sample = working_network(loads.scenario), sample_of(loads, np.ones(loads.formation.satellite_count))
    incidence = network.incidence.toarray()
    flows = incidence.T @ np.linalg.inv(incidence @ incidence.T + 1 / len(incidence))
    sampled = sample.weights @ sample.ends().sum(axis=0) @ (sample.forces**2 / sample.eigenvalues).sum(axis=1) / 2
    assert sampled == pytest.approx((flows**2).sum(), rel=0.03)


def test_a_sample_finds_the_error_that_all_satellites_and_modes_give(monkeypatch):
    scenario = make_scenario(swarm={"side": 19}, simulation={"gain_error": 0.02})
    sampled_m = ground.design(scenario).expected_position_error_m
    monkeypatch.setattr("ground._design.prediction.sample._MOST_WHOLE", 19**2)
    assert sampled_m == pytest.approx(ground.design(scenario).expected_position_error_m, rel=0.25)


@pytest.mark.parametrize(("torque", "tolerance"), [("shared", 1e-5), ("brigade", 0.01)])
def test_the_quick_cost_is_the_kernels(torque, tolerance):
    costing = Costing(loads_of(shaped([5, 5], torque)), np.arange(40))
    feedback = np.random.default_rng(0).normal(0, 1e-8, (40, 5, SIGNAL)).astype(np.float32)
    exact = costing._square_dipoles(feedback, slice(None))[0].sum(axis=-1)
    assert costing.price(feedback)[0].mean(axis=(1, 2)) == pytest.approx(
        exact.mean(axis=(1, 2)), rel=3 * tolerance, abs=0
    )


@pytest.mark.parametrize(
    ("section", "key", "figure", "cause"),
    [
        ("satellite", "power_budget_w", "p95_peak_satellite_w", "differential drag"),
        ("satellite", "wheel_momentum_n_m_s", "p95_momentum_n_m_s", "residual dipole"),
        ("coil", "max_current_a", "p95_peak_current_a", "differential drag"),
        ("coil", "max_voltage_v", "p95_peak_voltage_v", "differential drag"),
    ],
)
def test_a_limit_under_the_95th_percentile_is_broken_with_a_cause_and_a_cure(baseline, section, key, figure, cause):
    assert baseline.feasible
    (violation,) = ground.design(real(**{section: {key: 0.98 * getattr(baseline, figure)}})).violations
    assert re.search(rf"95th percentile.*{section}\.{key}.*{cause}", violation)


def test_brigade_at_side_35_cannot_bear_gain_error_and_shared_can():
    scenario = make_scenario(swarm={"side": 35}, coil=NO_COIL_LIMITS, simulation={"gain_error": 0.02})
    (violation,) = ground.design(scenario).violations
    assert re.search(r'error limit.*gain error: set control.torque = "shared"', violation)
    assert ground.design(scenario.replace(control={"torque": "shared"})).feasible


def test_dipoles_as_strong_as_a_large_brigades_are_beyond_the_linear_model():
    design = ground.design(real(19, control={"torque": "brigade"}))
    assert any(re.search('may not hold.*so strong.*torque = "shared"', warning) for warning in design.warnings)


def test_the_release_is_as_far_and_as_dear_as_in_flight():
    errors = {"initial_velocity_error_m_s": 3e-4, "initial_error_m": 0.005, "sensor_noise_m": 0.001}
    scenario = shaped([4, 4], "shared", simulation=errors)
    design = ground.design(scenario)
    flights = [hil.simulate(scenario.replace(simulation={"seed": seed}), orbits=1, threads=1) for seed in range(8)]
    assert 1 < design.p95_deployment_error_m / np.mean([run.max_position_error_m for run in flights]) < 2
    spent_j = np.mean([(run.mean_total_w - design.mean_total_w) * run.flown_s for run in flights])
    assert 6 * flights[0].flown_s * design.budget["release"] == pytest.approx(spent_j, rel=0.4)
    (violation,) = ground.design(scenario.replace(simulation={"error_limit_m": 0.03})).violations
    assert "After release" in violation
    assert "lower simulation.initial_velocity_error_m_s" in violation


def flights_of(scenario, count=6, orbits=0.3):
    return [
        hil.simulate(scenario.replace(simulation={"seed": seed}), orbits=orbits, threads=1) for seed in range(count)
    ]


def released(speed_m_s, **sections):
    return real(4, simulation={"initial_velocity_error_m_s": speed_m_s}, satellite={"power_budget_w": None}, **sections)


def test_coils_that_hold_a_swarm_but_cannot_catch_it_are_infeasible():
    weak, enough = (released(2e-4, coil={"max_current_a": limit_a}) for limit_a in (0.15, 0.4))
    design = ground.design(weak)
    (violation,) = design.violations
    assert "too weak to stop it" in violation
    assert design.p95_peak_satellite_w <= 3 * 0.15**2 * weak.coil_model.resistance_ohm / 2 * (1 + 1e-9)
    assert {run.verdict for run in flights_of(weak)} == {"fail"}
    assert ground.design(enough).feasible
    assert {run.verdict for run in flights_of(enough)} == {"pass"}


def test_the_wheels_take_the_moment_of_the_capture():
    scenario = released(4e-4)
    flown_n_m_s = max(run.max_momentum_n_m_s for run in flights_of(scenario))
    assert ground.design(scenario).p95_momentum_n_m_s == pytest.approx(flown_n_m_s, rel=0.3, abs=0)
    (violation,) = ground.design(scenario.replace(satellite={"wheel_momentum_n_m_s": flown_n_m_s / 2})).violations
    assert "after release: deploy more gently" in violation


def test_a_gentle_capture_pays_for_the_noise_that_it_magnifies():
    scenario = shaped([4, 4], "shared", simulation={"initial_velocity_error_m_s": 3e-5, "sensor_noise_m": 0.001})
    design, flights = ground.design(scenario), flights_of(scenario, orbits=1)
    settled_w = design.expected_total_w - design.budget["release"]
    assert settled_w + 6 * design.budget["release"] == pytest.approx(
        np.mean([run.mean_total_w for run in flights]), rel=0.1, abs=0
    )


def test_coils_too_weak_for_an_ideal_swarm_are_given_a_cure():
    (violation,) = ground.design(make_scenario(swarm={"side": 3}, coil={"max_current_a": 0.01})).violations
    assert re.search(r'main cause is J2.*torque = "shared".*stronger coils', violation)


def test_the_window_that_is_advised_serves():
    scenario = real(21, control={"window_s": 60})
    result = ground.design(scenario)
    assert f"window_s = {result.serving_window_s:g} would serve" in result.violations[0]
    assert ground.design(scenario.replace(control={"window_s": result.serving_window_s})).feasible


@pytest.mark.parametrize("swarm", [real, support.real], ids=["no wakes", "wakes"])
@pytest.mark.parametrize(("altitude_km", "activity"), [(400, "low"), (800, "high")])
def test_the_altitude_curves_agree_with_a_design_there_that_has_the_same_gains(swarm, altitude_km, activity):
    curves = ground.design(swarm()).power_by_altitude
    there = ground.design(swarm(orbit={"altitude_km": altitude_km}, environment={"solar_activity": activity}))
    curve_w = np.interp(altitude_km, curves["altitude_km"], curves[f"{activity}_sun_w"])
    assert curve_w == pytest.approx(there.expected_total_w, rel=0.1)


def test_a_swarm_too_large_to_predict_is_listed_as_not_checked():
    result = ground.design(real(102))
    assert result.expected_total_w is None
    assert any("10,201 satellites" in sentence for sentence in result.not_checked)


def test_the_console_says_when_drag_is_left_out_and_no_report_writes_none(emff, tmp_path):
    plain = emff("design", write_scenario(tmp_path / "plain.toml", swarm={"side": 3}), "--out", tmp_path)
    assert "Drag is left out" in plain.stdout
    keys = {"satellite": {"area_m2": 0.01}, "simulation": {"ballistic_spread": 0.02}}
    run = emff(
        "design", write_scenario(tmp_path / "real.toml", swarm={"side": 3}, **keys), "--out", tmp_path, "--no-report"
    )
    assert "left out" not in run.stdout
    assert read_summary(tmp_path)["budget"]["drag"] > 0
    assert not (tmp_path / "report.html").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("side", "runs", "sections"),
    [
        (4, 40, {}),
        (7, 4, {"control": {"torque": "brigade"}, "orbit": {"altitude_km": 700, "eccentricity": 0.005}}),
        (5, 16, {"swarm": {"failed": [[1, 0]]}, "environment": {"solar_activity": "low"}}),
        (5, 6, {"orbit": {"altitude_km": 700}, "environment": {"shadowing": True}}),
        (13, 2, {"orbit": {"altitude_km": 800}, "environment": {"shadowing": True}}),
        (4, 6, {"orbit": {"altitude_km": 650}, "environment": {"shadowing": True}, "swarm": {"failed": [[0, 0]]}}),
        (6, 8, {"simulation": {"sensor_frame": "body", "pointing": "inertial"}}),
    ],
)
def test_the_prediction_is_what_the_simulation_flies(side, runs, sections):
    scenario = real(side, **sections)
    design = ground.design(scenario)
    flights = [hil.simulate(scenario.replace(simulation={"seed": seed}), orbits=6, threads=1) for seed in range(runs)]
    assert design.expected_total_w == pytest.approx(np.mean([run.mean_total_w for run in flights]), rel=0.1, abs=0)
    assert 1 / 1.5 < design.expected_position_error_m / np.mean([run.settled_position_error_m for run in flights]) < 1.5
