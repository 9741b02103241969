"""Satellites as bodies, in flight: their wakes, the sensors that turn with them, and their contact."""

from dataclasses import replace

import numpy as np
import pytest

import ground
from ground._model import inertial_states
from hil import _simulation_core as core, simulate
from hil._simulation.dispersions import Dispersions
from tests.hil.simulation.rigs import wrenches
from tests.hil.simulation.test_real_world import same_bits
from tests.support import shaped

AREA_M2, AIR_SPREAD_RAD, SUNLIGHT_SPREAD_RAD = 0.01, 0.1, 0.0023


def lost_by_a_double_loop(position_m, lone_m_s2, spread_rad):
    downstream, core_m2 = lone_m_s2 / np.linalg.norm(lone_m_s2), AREA_M2 / (2 * np.pi)
    odds = np.zeros(len(position_m))
    for i, target in enumerate(position_m):
        for source in position_m:
            if (behind_m := (apart_m := target - source) @ downstream) > 0:
                width_m2 = core_m2 + (spread_rad * behind_m) ** 2
                hidden = core_m2 / width_m2 * np.exp(-(apart_m @ apart_m - behind_m**2) / (2 * width_m2))
                odds[i] += hidden / (1 - hidden)
    return odds / (1 + odds)


@pytest.mark.parametrize(
    ("shape", "strays"), [((2, 1, 1), False), ((17, 1, 1), False), ((3, 3, 5), False), ((9, 19, 1), True)], ids=str
)
@pytest.mark.parametrize("flows", [(1, 0), (0, 1), (1, 0.5)], ids=["air", "sunlight", "both"])
def test_wakes_agree_with_a_double_loop_and_leave_the_centroid_alone(shape, strays, flows):
    random, count = np.random.default_rng(0), np.prod(shape)
    # Rows lie nearly along the flows, so that even a narrow shadow falls on something.
    position_m = 0.3 * np.indices(shape).reshape(3, -1).T + random.normal(0, 0.02, (count, 3))
    drag, sunlight = random.normal([[1, 0, 0], [-1, 0, 0]], 0.05)
    # Runs of 16 are then thin slabs along the flows, and most are too far aside to shield each other.
    order = np.argsort(position_m[:, 1])
    if strays:  # Far from the rest of its run, and upstream of the other side of the grid.
        position_m[order[0]] = position_m[order[-1]] - [3, 0, 0]
    turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
    position_m, drag, sunlight = position_m @ turn, 1e-6 * flows[0] * drag @ turn, 1e-6 * flows[1] * sunlight @ turn
    relative_area = random.uniform(0.7, 1.3, count)

    lost_m_s2 = sum(
        np.outer(relative_area * lost_by_a_double_loop(position_m, lone, spread_rad), lone)
        for lone, spread_rad in ((drag, AIR_SPREAD_RAD), (sunlight, SUNLIGHT_SPREAD_RAD))
        if lone.any()
    )
    expected = lost_m_s2.mean(axis=0) - lost_m_s2
    weather = np.array([*drag, *sunlight, 0, 0, 0, AIR_SPREAD_RAD, SUNLIGHT_SPREAD_RAD])
    acceleration, torque = wrenches([core.Wakes(AREA_M2, relative_area, order, core.Team(1))], position_m, weather)
    assert np.abs(expected).max() > 1e-7
    np.testing.assert_allclose(acceleration, expected, rtol=0, atol=3e-11)
    np.testing.assert_allclose(acceleration.sum(axis=0), 0, atol=1e-18)
    assert not torque.any()


def test_threads_change_no_bit_of_the_wakes():
    scenario = shaped((7, 7), "shared", satellite={"edge_m": 0.1}, simulation={"ballistic_spread": 0.02})
    alone, shared = (simulate(scenario, orbits=0.02, threads=threads) for threads in (1, 2))
    assert same_bits(alone, shared)
    assert not same_bits(alone, simulate(scenario.replace(environment={"shadowing": False}), orbits=0.02, threads=1))


def test_like_satellites_drift_only_by_their_wakes():
    def coasted_m(**sections):
        return simulate(shaped((2, 1), **sections), orbits=0.05, control=False, record_every_s=60).positions_m

    body = {"area_m2": 0.01, "reflectivity": 0}
    in_vacuum, shadowed = coasted_m(), coasted_m(satellite=body)
    np.testing.assert_array_equal(coasted_m(satellite=body, environment={"shadowing": False}), in_vacuum)
    # The one behind is sheltered, so it gains on the one ahead.
    behind, ahead = np.argsort(in_vacuum[0, :, 1])
    moved_m = (shadowed - in_vacuum)[-1, :, 1]
    assert moved_m[behind] - moved_m[ahead] > 0.01


def in_both_sensor_frames(scenario, **options):
    return (simulate(scenario.replace(simulation={"sensor_frame": frame}), **options) for frame in ("orbit", "body"))


@pytest.mark.parametrize("pointing", ["orbit", "inertial"])
def test_body_sensors_turn_an_attitude_error_into_a_position_error(pointing):
    scenario = shaped((2, 1), simulation={"attitude_error_deg": 1, "pointing": pointing})
    orbit, body = in_both_sensor_frames(scenario, orbits=0.5)
    assert body.max_position_error_m > 50 * orbit.max_position_error_m

    # The default loop is about as slow as the orbit, and rings. A stiff one puts the measurement on the plan.
    stiff = {"feedback": np.kron([4e-4, 0.04], np.eye(3)), "position_filter": np.kron([[0.8], [0.03]], np.eye(3))}
    gains = replace(ground.default_gains(scenario), adaptation=None, **stiff)
    orbit, body = in_both_sensor_frames(scenario, orbits=1, record_every_s=60, gains=gains)
    settled = orbit.position_times_s > orbit.flown_s / 2
    link_m, turned_m = (np.diff(run.positions_m[settled], axis=1)[:, 0] for run in (orbit, body))
    error_rad = Dispersions(scenario).attitude_error_rad.mean(axis=0)  # The two ends pull equally.
    if pointing == "inertial":
        error_rad = ground.orbit_frame(inertial_states(scenario, orbit.position_times_s[settled]))[0] @ error_rad
    misread_m = np.cross(error_rad, link_m)
    assert np.linalg.norm(turned_m + misread_m - link_m) < 0.05 * np.linalg.norm(misread_m)


@pytest.mark.parametrize("pointing", ["orbit", "inertial"])
def test_the_sensor_frame_changes_no_bit_without_an_attitude_error(pointing):
    scenario = shaped((3, 2), simulation={"sensor_noise_m": 0.001, "pointing": pointing})
    orbit, body = in_both_sensor_frames(scenario, orbits=0.05)
    assert same_bits(orbit, replace(body, scenario=orbit.scenario))


@pytest.mark.parametrize(
    ("satellite", "collision_distance_m", "contact_m"),
    [
        ({"edge_m": 0.29}, None, 0.29),
        ({"area_m2": 0.29**2}, None, 0.29),
        ({"edge_m": 0.29}, 0.285, 0.285),
        ({"edge_m": 0.285}, 0.295, 0.295),
    ],
    ids=str,
)
def test_bodies_wider_than_their_coils_collide_at_their_edge(satellite, collision_distance_m, contact_m):
    # The planned path alone brings this pair from 0.3 m to 0.283 m, where the coils are still far apart.
    points = shaped((2, 1), swarm={"plane_tilt_deg": 32}, environment={"shadowing": False})
    assert simulate(points, orbits=0.25).verdict == "pass"
    bodies = points.replace(satellite=satellite, simulation={"collision_distance_m": collision_distance_m})
    run = simulate(bodies, orbits=0.25)
    assert [event.kind for event in run.events] == ["collision"]
    assert contact_m - 0.001 < run.least_distance_m <= contact_m
