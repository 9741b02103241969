import itertools
from functools import partial

import magpylib
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hil._simulation_core import SteadyDipoles
from tests.hil.simulation.rigs import magnets_in_a_line, tone_forces, wrenches

RADIUS_M = 0.04
CIRCLES = [(RADIUS_M, False)] * 3
UNLIKE = [(0.05, True), (RADIUS_M, False), (0.03, True)]  # Squares by their sides.
Z_ONTO_AXES = [Rotation.from_euler("y", 90, True), Rotation.from_euler("x", -90, True), Rotation.identity()]


def random_pair(seed, range_m):
    random = np.random.default_rng(seed)
    direction = random.normal(size=3)
    return range_m * direction / np.linalg.norm(direction), *random.normal(size=(2, 2, 3))


def points(moment, position):
    return [magpylib.misc.Dipole(moment=moment, position=position)]


def loops(shapes, moment, position):
    corners = np.array([[1, 1, 0], [-1, 1, 0], [-1, -1, 0], [1, -1, 0], [1, 1, 0]]) / 2
    coils = []
    for (size, is_square), component, orientation in zip(shapes, moment, Z_ONTO_AXES, strict=True):
        where = {"position": position, "orientation": orientation}
        if is_square:
            coils.append(magpylib.current.Polyline(current=component / size**2, vertices=size * corners, **where))
        else:
            coils.append(magpylib.current.Circle(current=component / (np.pi * size**2), diameter=2 * size, **where))
    return coils


def magpylib_wrench(body, target_dipoles, target_at, source_dipoles, source_at):
    """The mean over a cycle: half the sum of the static wrenches of the sine and of the cosine amplitudes."""
    wrench = np.zeros((2, 3))
    for target, source in zip(target_dipoles, source_dipoles, strict=True):
        both = magpylib.getFT(body(source, source_at), body(target, target_at), pivot=target_at, eps=1e-6, meshing=600)
        wrench += np.reshape(both, (2, -1, 3)).sum(axis=1) / 2
    return wrench


def pair_wrench(r, j, k, shapes):
    magnets, tones = magnets_in_a_line(2), np.zeros((2, 4, 2, 3))
    tones[0, 1], tones[1, 0] = k, j
    magnets.set([[0, 1, 0, 0], [1, 0, 0, 0]], tones, np.zeros((2, 3)))
    force, torque = wrenches(tone_forces(magnets, loops=shapes), [np.zeros(3), r])
    return force[1], torque[1], torque[0]


def assert_agrees_with_magpylib(shapes, body, r, j, k, tolerance):
    force, on_j, on_k = pair_wrench(r, j, k, shapes)
    expected_force, expected_on_j = magpylib_wrench(body, j, r, k, np.zeros(3))
    expected_on_k = magpylib_wrench(body, k, np.zeros(3), j, r)[1]
    for found, expected in [(force, expected_force), (on_j, expected_on_j), (on_k, expected_on_k)]:
        assert np.linalg.norm(found - expected) < tolerance * np.linalg.norm(expected)


@pytest.mark.parametrize("seed", range(4))
def test_point_dipoles_agree_with_magpylib(seed):
    r, j, k = random_pair(seed, 0.3)
    assert_agrees_with_magpylib(None, points, r, j, k, 1e-7)


@pytest.mark.parametrize("radii", [2.5, 4, 7.5, 20, 100])
@pytest.mark.parametrize("shapes", [CIRCLES, UNLIKE], ids=["circles", "unlike"])
def test_finite_coils_agree_with_magpylib(radii, shapes):
    r, j, k = random_pair(int(radii), radii * RADIUS_M)
    assert_agrees_with_magpylib(shapes, partial(loops, shapes), r, j, k, 1e-4)


@pytest.mark.parametrize(("radii", "ratio"), [(4, 1.32), (7.5, 1.09), (10, 1.05), (20, 1.013)])
def test_points_overstate_the_force_of_close_coaxial_coils(radii, ratio):
    r, coaxial = [radii * RADIUS_M, 0, 0], np.array([[1.0, 0, 0], [0, 0, 0]])
    as_points, as_loops = (pair_wrench(r, coaxial, coaxial, shapes)[0][0] for shapes in (None, CIRCLES))
    assert as_points / as_loops == pytest.approx(ratio, abs=0.005)


def test_steady_dipoles_agree_with_magpylib_and_turn_toward_the_field():
    r, j, k = random_pair(5, 0.3)
    magnets, field_t = magnets_in_a_line(2), np.array([1e-5, -2e-5, 3e-5])
    magnets.set(np.zeros((2, 4)), np.zeros((2, 4, 2, 3)), [k[0], j[0]])
    force, torque = wrenches([SteadyDipoles(magnets, 1.0, [[0, 1]])], [np.zeros(3), r], [*np.zeros(6), *field_t, 0, 0])
    expected = magpylib_wrench(points, [j[0], j[0]], r, [k[0], k[0]], np.zeros(3))
    np.testing.assert_allclose(force[1], expected[0], rtol=1e-6)
    np.testing.assert_allclose(torque[1], expected[1] + np.cross(j[0], field_t), rtol=1e-6)


def test_a_satellite_that_is_not_there_is_refused():
    magnets = magnets_in_a_line(3)
    with pytest.raises(IndexError):
        wrenches(tone_forces(magnets), np.eye(3)[:2])
    with pytest.raises(ValueError, match="wrong size"):
        magnets.set(np.ones((2, 4)), np.ones((2, 4, 2, 3)), np.ones((2, 3)))
    with pytest.raises(ValueError, match="out of range"):
        SteadyDipoles(magnets, 1.0, [[0, 3]])


def random_swarm(seed, count=12):
    """Twelve tones, each used several times: on links, and on ports that face no such tone."""
    random = np.random.default_rng(seed)
    harmonic = np.array([random.choice(13, 4, replace=False) for _ in range(count)])
    for k in range(0, count - 1, 2):
        if harmonic[k, 1] not in harmonic[k + 1]:
            harmonic[k + 1, 0] = harmonic[k, 1]
    position = 0.3 * np.indices((2, 2, count // 4)).reshape(3, -1).T + random.normal(0, 0.02, (count, 3))
    magnets, tones = magnets_in_a_line(count), random.normal(size=(count, 4, 2, 3))
    magnets.set(harmonic, tones, np.zeros((count, 3)))
    return magnets, position, harmonic, tones


@pytest.mark.parametrize("seed", range(4))
def test_every_two_emitters_on_one_tone_act_once_on_any_number_of_threads(seed):
    magnets, position, harmonic, tones = random_swarm(seed)
    expected = np.zeros((2, *position.shape))
    for j, k in itertools.combinations(np.ndindex(harmonic.shape), 2):
        if harmonic[j] == harmonic[k] != 0:
            force, on_j, on_k = pair_wrench(position[j[0]] - position[k[0]], tones[j], tones[k], None)
            expected[:, j[0]] += force, on_j
            expected[:, k[0]] += -force, on_k
    alone, shared = (wrenches(tone_forces(magnets, threads=threads), position) for threads in (1, 3))
    np.testing.assert_allclose(alone, expected, rtol=0, atol=1e-13 * np.abs(expected).max())
    assert np.array_equal(alone, shared)


@pytest.mark.parametrize("shapes", [None, UNLIKE])
@pytest.mark.parametrize("seed", range(3))
def test_the_magnets_leave_no_net_force_or_torque(seed, shapes):
    magnets, position, _, _ = random_swarm(seed)
    force, torque = wrenches(tone_forces(magnets, loops=shapes), position)
    assert np.abs(force.sum(axis=0)).max() < 1e-13 * np.abs(force).max()
    assert np.abs((np.cross(position, force) + torque).sum(axis=0)).max() < 1e-13 * np.abs(torque).max()
