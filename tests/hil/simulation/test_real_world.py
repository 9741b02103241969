"""The environment, the wheels, attitude and the radio, in closed loop."""

import signal
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import ground
from ground._model import Surroundings, inertial_states
from hil import simulate
from hil._simulation import run as running, simulation_report, world
from hil._simulation.dispersions import Dispersions
from tests.support import shaped

SATELLITE = {"area_m2": 0.01, "residual_dipole_a_m2": 0.001, "wheel_momentum_n_m_s": 0.001}
ERRORS = {
    "ballistic_spread": 0.02,
    "sensor_noise_m": 0.001,
    "sensor_bias_m": 0.001,
    "gain_error": 0.02,
    "attitude_error_deg": 1,
    "message_loss": 0.05,
    "pointing": "inertial",
}


def swarm(side=3, **sections):
    return shaped((side, side), "shared", **sections)


def surroundings(scenario, time_s):
    states = inertial_states(scenario, time_s)
    return Surroundings(scenario, scenario.orbit.epoch, time_s, states[:, :3], states[:, 3:])


def same_bits(one, other):
    columns = [(one.series, other.series), (one.satellites, other.satellites)]
    return one == other and all(np.array_equal(a[name], b[name]) for a, b in columns for name in a)


def test_threads_change_no_bit():
    failures = [{"satellite": (1, 1), "at_s": 100}]
    simulation = {**ERRORS, "failures": failures, "reroute_delay_s": 50}
    scenario = swarm(11, satellite=SATELLITE, simulation=simulation, control={"band_hz": [5, 10]})
    alone, *shared = (simulate(scenario, orbits=0.05, threads=threads) for threads in (1, 2, 5))
    assert all(same_bits(alone, run) for run in shared)
    with pytest.raises(ground.InputError, match="`threads`"):
        simulate(scenario, threads=0)


def test_legs_may_end_inside_a_window(monkeypatch):
    scenario = swarm(satellite=SATELLITE, simulation=ERRORS, control={"window_s": 45})
    whole = simulate(scenario, orbits=0.1)
    monkeypatch.setattr(running, "_SATELLITE_STEPS_A_LEG", 9 * 3)
    assert same_bits(simulate(scenario, orbits=0.1), whole)


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="signals one thread")
def test_ctrl_c_ends_a_long_run_at_once():
    interrupted_s = []

    def interrupt():
        interrupted_s.append(time.process_time())
        signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)

    def progress(_, done):
        if done and not timer.ident:
            timer.start()

    timer, before = threading.Timer(0.02, interrupt), signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            simulate(swarm(11), orbits=1000, progress=progress, threads=1)
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert time.process_time() - interrupted_s[0] < 1  # Of the processor's time, which other programs cannot stretch.


@pytest.mark.parametrize(
    "sections",
    [
        {"simulation": {"sensor_bias_m": 0.001}},
        {"simulation": {"attitude_error_deg": 1}},
        {"satellite": {"residual_dipole_a_m2": 0.01}},
        {"satellite": {"area_m2": 0.01, "reflectivity": 0}, "simulation": {"ballistic_spread": 0.02}},
        {"satellite": {"area_m2": 0.01, "drag_coefficient": 0}, "simulation": {"ballistic_spread": 0.02}},
    ],
    ids=str,
)
def test_each_effect_disturbs_the_swarm(sections):
    ideal, disturbed = (simulate(swarm(**changes), orbits=0.05) for changes in ({}, sections))
    assert disturbed.max_position_error_m > 10 * ideal.max_position_error_m


@pytest.mark.parametrize("window_s", [10, 45])
def test_inertial_pointing_holds_as_well_at_the_same_power(window_s):
    along, fixed, adrift = (
        simulate(swarm(simulation={"pointing": pointing}, control={"window_s": window_s}), orbits=0.5, control=control)
        for pointing, control in (("orbit", True), ("inertial", True), ("orbit", False))
    )
    assert fixed.max_position_error_m < 0.001 * adrift.max_position_error_m
    assert fixed.mean_total_w == pytest.approx(along.mean_total_w, rel=0.002)
    assert fixed.peak_current_a != pytest.approx(along.peak_current_a, rel=0.01)


def test_attitude_errors_are_the_rotations_that_were_drawn():
    rotation_rad = np.vstack([np.random.default_rng(0).normal(0, 0.5, (5, 3)), np.zeros(3)])
    expected = Rotation.from_rotvec(rotation_rad).as_matrix().transpose(0, 2, 1)
    np.testing.assert_allclose(world._turned_axes(rotation_rad), expected, atol=1e-15)


def test_unlike_coils_hold_the_swarm_and_heat_each_by_its_own_resistance():
    sheet = {"turns": None, "radius_m": None, "wire_radius_m": None, "dipole_per_amp_m2": 1, "resistance_ohm": 10}
    alike = simulate(swarm(coil=sheet), orbits=0.1)
    # Each axis has the same R/γ², so the heat must not change.
    unlike = simulate(swarm(coil=sheet | {"dipole_per_amp_m2": [1, 2, 3], "resistance_ohm": [10, 40, 90]}), orbits=0.1)
    assert unlike.mean_total_w == pytest.approx(alike.mean_total_w, rel=1e-6)
    assert unlike.max_position_error_m == pytest.approx(alike.max_position_error_m, rel=1e-3)


@pytest.mark.parametrize("pointing", ["orbit", "inertial"])
def test_the_tables_power_counts_each_axis_at_its_own_efficiency(pointing):
    run = simulate(swarm(coil={"turns": [200, 100, 50]}, simulation={"pointing": pointing}), orbits=0.2)
    assert run.mean_total_w == pytest.approx(run.predicted_total_w, rel=2e-3)


def test_lost_messages_silence_links_at_their_rate():
    run = simulate(shaped((2, 1), simulation={"message_loss": 0.2}), orbits=2)
    assert run.status_counts["silent_neighbour"] / (2 * run.flown_s / 10) == pytest.approx(0.2, abs=0.025)
    assert run.max_position_error_m < 1e-4


def test_a_residual_dipole_winds_up_the_wheels_as_earths_field_says():
    scenario = shaped((2, 1), swarm={"spacing_m": 3}, satellite={"residual_dipole_a_m2": 0.001})
    run = simulate(scenario.replace(simulation={"pointing": "inertial"}), orbits=1, control=False)
    impulse = 10 * np.cumsum(surroundings(scenario, run.series["time_s"] - 5).field_t, axis=0)
    expected = np.linalg.norm(np.cross(Dispersions(scenario).residual_dipole_a_m2[:, None], impulse), axis=-1)
    assert run.satellites["max_momentum_n_m_s"] == pytest.approx(expected.max(axis=1), rel=1e-4)


@pytest.mark.parametrize("pointing", ["orbit", "inertial"])
def test_unloading_follows_its_law_and_costs_heat(pointing):
    # Light and far apart, the link makes little torque. With no radio there is no feedback, so its heat is fixed.
    light, options = {"spacing_m": 3, "satellite_mass_kg": 0.005}, {"pointing": pointing, "message_loss": 1}
    scenario = shaped((2, 1), swarm=light, satellite={"residual_dipole_a_m2": 0.01}, simulation=options)
    free, run = (simulate(scenario.replace(satellite={"wheel_momentum_n_m_s": h}), orbits=3) for h in (None, 1e-3))
    time_s, rate = run.series["time_s"] - 5, 4 * np.pi / ground.Ephemeris(scenario).period_s
    body = ground.orbit_frame(inertial_states(scenario, time_s))[0] if pointing == "orbit" else np.eye(3)[None]
    residual = np.broadcast_to(Dispersions(scenario).residual_dipole_a_m2 @ body, (len(time_s), 2, 3))
    momentum, largest, square = np.zeros((2, 3)), 0, 0
    for field, own in zip(surroundings(scenario, time_s).field_t, residual, strict=True):
        asked = rate * np.cross(momentum, field) / (field @ field)
        momentum += 10 * np.cross(own + asked, field)
        largest, square = np.maximum(largest, np.linalg.norm(momentum, axis=1)), square + np.sum(asked**2)
    assert run.satellites["max_momentum_n_m_s"] == pytest.approx(largest, rel=0.01)
    assert run.max_momentum_n_m_s < free.max_momentum_n_m_s / 2
    heat_w = scenario.coil_model.watts_per_cost * square / len(time_s)
    assert run.mean_total_w - free.mean_total_w == pytest.approx(heat_w, rel=0.01)


def test_a_full_wheel_fails_the_run():
    run = simulate(swarm(satellite={"residual_dipole_a_m2": 0.01, "wheel_momentum_n_m_s": 5e-5}), orbits=0.1)
    (event,) = run.events
    assert (run.verdict, event.kind) == ("fail", "wheel_full")
    assert event.time_s == run.series["time_s"][run.series["max_momentum_n_m_s"] > 5e-5][0]


def test_steady_dipoles_reach_near_places_and_every_drifting_satellite():
    drifting = [(2, 2), (-4, -3)]
    failures = [{"satellite": satellite, "at_s": 0} for satellite in drifting]
    scenario = shaped((9, 7), "shared", failed=[(0, 1)], simulation={"failures": failures})
    places = [place for place in ground.Ephemeris(scenario).satellites if place != (0, 1)]
    expected = [
        [k, j]
        for k, j in zip(*np.triu_indices(len(places), 1), strict=True)
        if np.hypot(*np.subtract(places[j], places[k])) <= 4 or {places[j], places[k]} & {*drifting}
    ]
    assert sorted(np.sort(world._near_pairs(scenario)).tolist()) == expected


def test_the_settled_error_is_the_largest_of_the_last_third():
    run = simulate(swarm(simulation={"initial_error_m": 0.005}), orbits=0.6)
    late = run.series["time_s"] > 2 / 3 * run.flown_s
    assert run.settled_position_error_m == run.series["max_position_error_m"][late].max() < run.max_position_error_m / 2
    assert 0.3 - 2 * run.max_position_error_m < run.least_distance_m < 0.295


def test_the_film_holds_the_errors_that_were_flown():
    run = simulate(swarm(simulation={"initial_error_m": 0.005}), orbits=0.7)
    film = run._film
    assert 80 <= len(film.time_s) <= 160
    assert film.time_s[-1] > 0.98 * run.flown_s
    filmed = np.isin(run.series["time_s"], film.time_s)
    largest_m = np.linalg.norm(film.error_m, axis=-1).max(axis=1)
    assert largest_m[1:] == pytest.approx(run.series["max_position_error_m"][filmed])


def test_the_report_names_what_is_switched_off():
    run = simulate(swarm(satellite=SATELLITE, simulation=ERRORS), orbits=0.01)
    assert "Switched off" not in run._headline().lead
    bare = replace(run, scenario=run.scenario.replace(satellite={"area_m2": None}))
    assert "Switched off in this scenario: air drag; sunlight; wakes and shadows." in bare._headline().lead
    assert "satellite.edge_m or area_m2" in simulation_report(bare).parts[-1].blocks[0].rows[0][1]
