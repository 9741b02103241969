import math

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from ground._design.study import design
from ground._support.errors import InputError
from hil import _simulation_core as core
from hil._simulation import recorder, simulate
from hil._simulation.dispersions import Dispersions
from hil._simulation.world import hardware_of
from tests.hil.simulation.rigs import CALM
from tests.support import make_scenario, shaped

DISPERSED = {"initial_error_m": 0.005, "sensor_noise_m": 0.001, "gain_error": 0.02}
EVERYTHING = {**DISPERSED, "initial_velocity_error_m_s": 1e-6, "clock_offset_s": 1e-3, "differential_drag_m_s2": 1e-9}


def swarm(side=3, torque="shared", failed=(), **simulation):
    return make_scenario(swarm={"side": side, "failed": failed}, control={"torque": torque}, simulation=simulation)


def kinds(run):
    return [event.kind for event in run.events]


@pytest.mark.parametrize("torque", ["brigade", "shared"])
def test_the_swarm_holds_at_the_designed_power(torque):
    scenario = swarm(5, torque)
    run = simulate(scenario, orbits=1.02)  # past the first change of tables
    assert run.verdict == "pass"
    assert run.max_position_error_m < 1e-4
    assert run.mean_total_w == pytest.approx(run.predicted_total_w, rel=1e-3)
    assert run.series["total_w"][:568].mean() == pytest.approx(design(scenario).mean_total_w, rel=2e-3)
    assert run.status_counts == {"silent_neighbour": 25, "no_feedback": 50}


def test_the_example_drifts_without_control():
    run, adrift = (simulate(swarm(11, "brigade"), orbits=0.15, control=control) for control in (True, False))
    assert adrift.max_position_error_m > 1e-3 > 100 * run.max_position_error_m
    assert adrift.mean_total_w == 0
    assert adrift.predicted_total_w == run.predicted_total_w


@pytest.mark.parametrize("torque", ["brigade", "shared"])
def test_a_dispersed_swarm_settles(torque):
    errors = simulate(swarm(3, torque, **DISPERSED), orbits=1.3).series["max_position_error_m"]
    assert errors[0] > 0.005
    assert errors.max() < 0.03
    assert errors[-170:].max() < errors[0] / 3


def test_the_truth_is_not_the_design_model():
    exact, paper = (simulate(swarm().replace(control={"disturbance": d}), orbits=0.2) for d in ("exact", "paper"))
    assert paper.max_position_error_m > 100 * exact.max_position_error_m


def test_brigade_hands_the_torque_to_the_centre_lines():
    satellites = simulate(swarm(5, "brigade"), orbits=0.2).satellites
    on_a_centre_line = (satellites["a"] == 0) | (satellites["b"] == 0)
    for column in ("max_torque_n_m", "max_momentum_n_m_s"):
        assert satellites[column][~on_a_centre_line].max() < 0.01 * satellites[column][on_a_centre_line].min()


@pytest.fixture(scope="module")
def ideal():
    return simulate(swarm(), orbits=0.05)


@pytest.mark.parametrize("option", [*EVERYTHING.items(), ("finite_coils", True)], ids=lambda option: option[0])
def test_each_option_disturbs_the_swarm(ideal, option):
    disturbed = simulate(swarm(**dict([option])), orbits=0.05)
    assert disturbed.max_position_error_m > 10 * ideal.max_position_error_m


def test_a_seed_decides_the_run():
    first, again, other = (simulate(swarm(seed=seed, **EVERYTHING), orbits=0.02) for seed in (1, 1, 2))
    assert first == again
    assert first.max_position_error_m != other.max_position_error_m


def test_a_swarm_with_empty_places_holds():
    scenario = swarm(5, failed=[(1, 1), (0, -2)])
    run = simulate(scenario, orbits=0.3)
    assert run.max_position_error_m < 1e-4
    assert run.mean_total_w == pytest.approx(run.predicted_total_w, rel=1e-3)
    assert np.count_nonzero(run.satellites["mean_w"]) == run.satellites["working"].sum() == 23


def test_survivors_recover_once_the_load_is_rerouted():
    failures = [{"satellite": (1, 0), "at_s": 300}]
    rerouted, left = (simulate(swarm(5, failures=failures, reroute_delay_s=d), orbits=0.8) for d in (200, 1e6))
    assert [(event.time_s, event.kind) for event in rerouted.events] == [(300, "failure"), (500, "rerouted")]
    assert kinds(left) == ["failure"]
    assert rerouted.final_position_error_m < 0.1 * left.final_position_error_m
    # Its four neighbours miss its messages from the window after it fails until their tables drop it.
    assert rerouted.status_counts["silent_neighbour"] == 25 + 4 * 19
    assert rerouted.verdict == left.verdict == "pass"


@pytest.mark.parametrize(
    ("torque", "dead", "reason"), [("brigade", [(1, 0)], "shared"), ("shared", [(1, 0), (0, 1)], r"[1, 1]")]
)
def test_survivors_fly_on_where_no_route_exists(torque, dead, reason):
    failures = [{"satellite": satellite, "at_s": 50} for satellite in dead]
    run = simulate(swarm(3, torque, failures=failures, reroute_delay_s=0), orbits=0.05)
    assert run.events[-1].kind == "not_rerouted"
    assert reason in run.events[-1].text
    assert run.series["total_w"][-1] > 0


def test_a_dead_satellite_can_be_hit_but_an_empty_place_cannot():
    scenario = swarm(3, failed=[(1, 1)], collision_distance_m=0.299)
    assert simulate(scenario, orbits=0.6).verdict == "pass"
    run = simulate(swarm(3, failures=[{"satellite": (1, 1), "at_s": 0}], reroute_delay_s=0, collision_distance_m=0.299))
    assert kinds(run) == ["failure", "rerouted", "collision"]
    assert (1, 1) in run.events[-1].satellites
    assert run.verdict == "fail"
    assert run.flown_s == run.events[-1].time_s < 0.6 * 5678


@pytest.mark.parametrize(("seed", "verdict"), [(0, "fail"), (1, "pass"), (6, "fail")])
def test_a_collision_between_steps_is_found_as_with_short_steps(seed, verdict):
    scenario = swarm(seed=seed, initial_velocity_error_m_s=0.02)
    coarse, fine = (simulate(scenario.replace(control={"window_s": w}), orbits=0.01, control=False) for w in (10, 0.2))
    assert coarse.verdict == fine.verdict == verdict
    assert [event.satellites for event in coarse.events] == [event.satellites for event in fine.events]


@pytest.mark.parametrize("travel_m", [0, 0.1, 10])
def test_the_least_distance_agrees_with_every_pair_at_many_instants(travel_m):
    random = np.random.default_rng(1)
    before, moves = random.normal(0, 1, (20, 3)), random.normal(5, travel_m, (20, 3))
    truth = core.Truth([1e15, 0, 0, 0, 0.63, 0], before, moves, [], step_s=1.0)
    fleet, grid = core.Fleet([(a, 0) for a in range(20)], core.Team(1)), np.zeros((2, 3))
    scenario = shaped((20, 1))
    watch = core.Watch(np.zeros((20, 2)), math.inf, math.inf, 0, math.inf, [])
    hardware = hardware_of(scenario, Dispersions(scenario), core.Magnets(fleet))
    core.Loop(truth, fleet, hardware, watch, 1, grid).fly(grid, CALM, None, None)
    least = np.min([pdist(points) for points in np.linspace(before, before + moves, 5001)])
    assert watch.least_distance_m == pytest.approx(least, rel=1e-3, abs=0)


def test_a_broken_limit_fails_the_run_and_lets_it_finish():
    run = simulate(swarm(error_limit_m=0.001), orbits=0.5, control=False)
    assert (run.verdict, kinds(run), run.flown_s) == ("fail", ["error_limit"], 2840)
    assert run.events[0].time_s == run.series["time_s"][run.series["max_position_error_m"] > 0.001][0]


def test_a_scattered_swarm_fails_with_no_limit_set():
    run = simulate(swarm(initial_velocity_error_m_s=0.05, collision_distance_m=1e-6), orbits=1)
    assert kinds(run) == ["error_limit", "lost"]


def test_weak_coils_saturate_and_fall_behind():
    run = simulate(swarm(5).replace(coil={"max_current_a": 0.015}), orbits=0.2)
    assert run.peak_current_a == pytest.approx(0.015, rel=1e-9)
    assert 0 < run.saturated_fraction < 1
    assert 0 < run.max_shortfall < 1
    assert run.mean_total_w < 0.95 * run.predicted_total_w
    assert run.max_position_error_m > 1e-4


@pytest.mark.parametrize(
    "changes",
    [
        {"orbit": {"inclination_deg": 0}},
        {"orbit": {"inclination_deg": 90, "argument_of_latitude_deg": 70}},
        {"orbit": {"inclination_deg": 180}},
        {"orbit": {"altitude_km": 35786}, "control": {"window_s": 120}},
        {"swarm": {"plane_tilt_deg": 50, "plane_twist_deg": 30, "phase_deg": 40}},
        {"control": {"window_s": 0.3, "band_hz": [10, 100]}},
        {"control": {"window_s": 45}},
    ],
    ids=str,
)
def test_other_orbits_planes_and_windows_hold(changes):
    scenario = swarm().replace(**changes)
    orbits = 0.005 if scenario.control.window_s < 1 or scenario.orbit.altitude_km > 1000 else 0.08
    run, adrift = (simulate(scenario, orbits=orbits, control=control) for control in (True, False))
    assert run.max_position_error_m < 0.02 * adrift.max_position_error_m + 1e-8
    assert run.mean_total_w == pytest.approx(run.predicted_total_w, rel=0.01, abs=1e-7)
    assert run.status_counts == {"silent_neighbour": 9, "no_feedback": 18}


def test_a_long_series_is_thinned_without_losing_peaks_or_means(monkeypatch):
    whole = simulate(swarm(**DISPERSED), orbits=0.1)
    monkeypatch.setattr(recorder, "MAX_ROWS", 10)
    thinned = simulate(swarm(**DISPERSED), orbits=0.1)
    assert thinned.series["time_s"].tolist() == [*range(60, 570, 60), 570]
    assert thinned.series["peak_current_a"].max() == whole.peak_current_a
    assert thinned.series["total_w"][-1] == pytest.approx(whole.series["total_w"][-3:].mean())
    assert thinned.mean_total_w == pytest.approx(whole.mean_total_w)


DATA_SHEET = {"turns": None, "radius_m": None, "wire_radius_m": None, "dipole_per_amp_m2": 1, "resistance_ohm": 12}


@pytest.mark.parametrize(
    ("orbits", "changes", "named"),
    [
        (0, {}, "`orbits`"),
        (float("nan"), {}, "`orbits`"),
        (1001, {}, "`orbits`"),
        (100, {"control": {"window_s": 0.01, "band_hz": [100, 5000]}}, "steps"),
        (1, {"swarm": {"side": 103}}, "swarm.side"),
        (1, {"swarm": {"side": 101}, "control": {"band_hz": [5, 10]}}, "control.band_hz"),
        (1, {"swarm": {"spacing_m": 0.07}}, "overlap"),
        (1, {"simulation": {"gain_error": 2}}, "0.02"),
        (1, {"simulation": {"finite_coils": True}, "coil": DATA_SHEET}, "coil.radius_m"),
        (1, {"simulation": {"failures": [{"satellite": (2, 0), "at_s": 0}]}}, "outside the grid"),
        (1, {"simulation": {"failures": [{"satellite": (1, 0), "at_s": t} for t in (0, 1)]}}, "twice"),
        (1, {"simulation": {"failures": [{"satellite": (1, 0), "at_s": 0}]}, "swarm": {"failed": [(1, 0)]}}, "too"),
        (1, {"simulation": {"failures": [{"satellite": (i // 3 - 1, i % 3 - 1), "at_s": 0} for i in range(8)]}}, "two"),
    ],
)
def test_what_cannot_be_simulated_is_refused_by_name(orbits, changes, named):
    with pytest.raises(InputError, match=named):
        simulate(swarm().replace(**changes), orbits=orbits)
