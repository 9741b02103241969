"""The prediction's own verdict: where it doubts itself, and what it says of wakes. Nothing is flown here."""

import re

import numpy as np
import pytest

import ground
from ground._design import quick_design
from tests.support import real, shaped

WEAK_COILS = {"coil": {"max_current_a": 0.1}, "simulation": {"initial_error_m": 0.01}}
FLAT_AND_LOW = {"orbit": {"altitude_km": 520}, "swarm": {"plane_tilt_deg": 30, "plane_twist_deg": 0}}


def doubts(design):
    return " ".join(check.note for check in design.checks if check.outcome == "unproven")


@pytest.fixture(scope="module")
def baseline():
    return quick_design(real())


def test_a_swarm_well_inside_its_limits_and_the_range_is_feasible(baseline):
    assert (baseline.verdict, baseline.feasible, baseline.flights) == ("feasible", True, 0)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        (WEAK_COILS, "Coil demand at release"),
        ({"simulation": {"initial_error_m": 0.015}, "satellite": {"power_budget_w": None}}, "Position error, over"),
        ({"satellite": {"residual_dipole_a_m2": 0.003}}, "steady dipoles"),
        ({"control": {"band_hz": [10, 10.3]}}, "stray force"),
        ({"simulation": {"message_loss": 0.06}}, "messages lost"),
        ({"simulation": {"clock_offset_s": 0.01}}, "Phase error"),
        ({"simulation": {"gain_error": 0.12}}, "gain and direction"),
        ({"control": {"window_s": 80}}, "Window"),
        ({"control": {"disturbance": "paper"}}, "load that the tables leave"),
        ({"coil": {"radius_m": 0.048}}, "do not act as points"),
        ({"simulation": {"failures": [{"satellite": [0, 1], "at_s": 100}]}}, "fail in flight"),
        ({"simulation": {"collision_distance_m": 0.16}}, "may collide"),
        ({"control": {"assumed": {"sensor_noise_m": 0.002}}}, "Gains other"),
        ({"coil": {"inductance_h": None}}, "resistance alone"),
        (
            {
                "swarm": {"side": 102},
                "coil": {"max_current_a": None, "max_voltage_v": None},
                "satellite": {"power_budget_w": None},
            },
            "too large",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_outside_the_range_the_verdict_is_unproven_with_the_reason(changes, reason):
    design = quick_design(real(**changes))
    assert (design.verdict, design.feasible) == ("unproven", True)
    assert reason in doubts(design)
    assert any(reason in warning for warning in design.warnings)
    assert repr(design).splitlines()[1].startswith("Unproven: ")


@pytest.mark.parametrize(("share", "verdict"), [(0.98, "infeasible"), (1.1, "unproven"), (1.6, "feasible")])
def test_close_to_a_limit_the_verdict_is_unproven(baseline, share, verdict):
    limits = [
        {"satellite": {"power_budget_w": share * baseline.p95_peak_satellite_w}},
        {"satellite": {"wheel_momentum_n_m_s": share * baseline.p95_momentum_n_m_s}},
        {"simulation": {"error_limit_m": share * baseline.p95_deployment_error_m}},
    ]
    assert [quick_design(real(**limit)).verdict for limit in limits] == [verdict] * 3


def test_an_ideal_swarm_has_its_position_checked_too():
    assert {"Position error", "Collisions"} <= {check.name for check in quick_design(shaped((3, 3))).checks}
    assert "even an ideal swarm" in doubts(quick_design(shaped((3, 3), simulation={"error_limit_m": 1e-6})))


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"simulation": {"collision_distance_m": 0.35}}, "collision_distance_m"),
        ({"satellite": {"area_m2": 0.1}}, "area_m2.*give satellite.edge_m"),
        ({"satellite": {"edge_m": 0.31}}, "edge_m"),
    ],
)
def test_satellites_that_touch_on_their_planned_path_are_infeasible(changes, key):
    design = quick_design(shaped((3, 3), environment={"shadowing": False}, **changes))
    assert re.search(f"collide at .*{key}", design.violations[0])


def test_cubes_that_could_touch_at_their_corners_are_warned_of(baseline):
    larger = quick_design(real(satellite={"edge_m": 0.11}))
    assert [any("corners" in warning for warning in one.warnings) for one in (baseline, larger)] == [False, True]


def test_wakes_cost_power_with_no_spread_and_the_plane_that_is_advised_serves():
    scenario = real(5, **FLAT_AND_LOW).replace(simulation={"ballistic_spread": 0, "error_limit_m": 0.1})
    design = ground.design(scenario)
    assert design.causes["cause"][0] == "wakes"
    assert "wakes" not in quick_design(scenario.replace(environment={"shadowing": False})).budget
    tilt, twist = re.search(
        r"tilt_deg = (\d+) with plane_twist_deg = (\d+).*would serve", design.violations[0]
    ).groups()
    cured = quick_design(scenario.replace(swarm={"plane_tilt_deg": int(tilt), "plane_twist_deg": int(twist)}))
    assert cured.verdict == "feasible"
    assert any("Faint wakes" in warning for warning in cured.warnings)


def test_grouping_a_large_grids_modes_hardly_changes_what_wakes_cost(monkeypatch):
    scenario = real(11, **FLAT_AND_LOW)
    exact = quick_design(scenario)
    monkeypatch.setattr("ground._design.prediction.wakes._EXACT_MODES", 40)
    monkeypatch.setattr("ground._design.prediction.wakes._MODES_A_GROUP", 2)
    grouped = quick_design(scenario)
    assert 0 < abs(grouped.budget["wakes"] / exact.budget["wakes"] - 1) < 0.01
    assert grouped.error_budget["wakes"] == pytest.approx(exact.error_budget["wakes"], rel=0.01)


def test_where_no_plane_serves_none_is_advised():
    design = ground.design(real(**FLAT_AND_LOW).replace(orbit={"altitude_km": 330}))
    assert "no twist of the plane" in design.violations[0]


def test_a_peak_while_the_loop_learns_is_not_blamed_on_a_perfect_release():
    stormy = real(environment={"solar_activity": "high", "shadowing": False}, orbit={"altitude_km": 500})
    scenario = stormy.replace(simulation={"initial_error_m": 0})
    design = quick_design(scenario)
    settled_w, peak_w = design._analysis.prediction.peak_satellite_w.p95, design.p95_peak_satellite_w
    assert peak_w > 1.05 * settled_w
    tight = scenario.replace(satellite={"power_budget_w": (settled_w + peak_w) / 2})
    (violation,) = quick_design(tight).violations
    assert "main cause is differential drag" in violation
    assert quick_design(tight.replace(simulation={"ballistic_spread": 0.01})).feasible


def test_a_settled_peak_is_not_blamed_on_the_release():
    rough = real(
        environment={"shadowing": False}, simulation={"initial_error_m": 0.03}, satellite={"power_budget_w": None}
    )
    design = quick_design(rough)
    assert design.causes["cause"][0] == "release"
    violations = quick_design(rough.replace(coil={"max_current_a": 0.98 * design.p95_peak_current_a})).violations
    (violation,) = (each for each in violations if "With feedback" in each)
    assert "release" not in violation


def test_a_small_swarm_with_unlike_coils_costs_a_little_more(baseline):
    unlike = quick_design(real(coil={"turns": [200, 200, 190]}))
    assert 1 < unlike.expected_total_w / baseline.expected_total_w < 1.06


def test_a_peak_that_the_release_makes_is_blamed_on_it():
    rough = real(simulation={"initial_error_m": 0.02}, satellite={"power_budget_w": 0.1})
    assert "main cause is settling after release: deploy more gently" in quick_design(rough).violations[-1]
    assert quick_design(rough.replace(simulation={"initial_error_m": 0.002})).feasible


@pytest.mark.slow
def test_the_peak_at_release_hardly_depends_on_the_predictions_own_draws(monkeypatch):
    seeded, peaks_w = np.random.default_rng, []
    for shift in range(0, 600, 100):
        monkeypatch.setattr(np.random, "default_rng", lambda seed, shift=shift: seeded(seed + shift))
        peaks_w.append(quick_design(real(11)).p95_peak_satellite_w)
    assert len(set(peaks_w)) == len(peaks_w)
    assert peaks_w == pytest.approx([np.mean(peaks_w)] * len(peaks_w), rel=0.05)


@pytest.mark.parametrize("disturbance", ["gradient", pytest.param("paper", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "changes",
    [
        ({"eccentricity": 0.001}, 0),
        ({}, 0.001),
        ({"eccentricity": 0.015, "argument_of_perigee_deg": 80, "argument_of_latitude_deg": 200}, 0.002),
    ],
    ids=str,
)
def test_an_approximate_model_balances_on_an_eccentric_orbit_and_with_a_tolerance(disturbance, changes):
    orbit, tolerance_m = changes
    control = {"disturbance": disturbance, "tolerance_m": tolerance_m}
    assert quick_design(shaped((3, 3), "shared", orbit=orbit, control=control)).violations == ()
