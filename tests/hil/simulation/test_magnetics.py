import itertools

import magpylib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from hil._simulation.magnetics import CircularLoops, Magnetics, PointDipoles, TonePairs

RADIUS_M = 0.04
Z_ONTO_AXES = [Rotation.from_euler("y", 90, True), Rotation.from_euler("x", -90, True), Rotation.identity()]


def random_pair(seed, range_m):
    random = np.random.default_rng(seed)
    direction = random.normal(size=3)
    return range_m * direction / np.linalg.norm(direction), *random.normal(size=(2, 2, 3))


def points(moment, position):
    return [magpylib.misc.Dipole(moment=moment, position=position)]


def loops(moment, position):
    return [
        magpylib.current.Circle(
            current=component / (np.pi * RADIUS_M**2),
            diameter=2 * RADIUS_M,
            position=position,
            orientation=orientation,
        )
        for component, orientation in zip(moment, Z_ONTO_AXES, strict=True)
    ]


def magpylib_wrench(body, target_dipoles, target_at, source_dipoles, source_at):
    """The mean over a cycle: half the sum of the static wrenches of the sine and of the cosine amplitudes."""
    wrench = np.zeros((2, 3))
    for target, source in zip(target_dipoles, source_dipoles, strict=True):
        both = magpylib.getFT(body(source, source_at), body(target, target_at), pivot=target_at, eps=1e-6, meshing=600)
        wrench += np.reshape(both, (2, -1, 3)).sum(axis=1) / 2
    return wrench


def assert_agrees_with_magpylib(law, body, r, j, k, tolerance):
    force, on_j, on_k = (column[:, 0] for column in law.wrench(r[:, None]))
    expected_force, expected_on_j = magpylib_wrench(body, j, r, k, np.zeros(3))
    expected_on_k = magpylib_wrench(body, k, np.zeros(3), j, r)[1]
    for found, expected in [(force, expected_force), (on_j, expected_on_j), (on_k, expected_on_k)]:
        assert np.linalg.norm(found - expected) < tolerance * np.linalg.norm(expected)
    assert law.force(r[:, None])[:, 0] == pytest.approx(force, rel=1e-14, abs=0)


@pytest.mark.parametrize("seed", range(4))
def test_point_dipoles_agree_with_magpylib(seed):
    r, j, k = random_pair(seed, 0.3)
    assert_agrees_with_magpylib(PointDipoles(j[..., None], k[..., None]), points, r, j, k, 1e-7)


@pytest.mark.parametrize("radii", [2.5, 4, 7.5, 20, 100])
def test_finite_coils_agree_with_magpylib(radii):
    r, j, k = random_pair(int(radii), radii * RADIUS_M)
    assert_agrees_with_magpylib(CircularLoops(j[..., None], k[..., None], RADIUS_M), loops, r, j, k, 1e-4)


def test_points_overstate_the_force_of_close_coaxial_coils():
    r = RADIUS_M * np.array([[4, 7.5, 10, 20], [0] * 4, [0] * 4])
    coaxial = np.zeros((2, 3, 4))
    coaxial[0, 0] = 1
    ratio = PointDipoles(coaxial, coaxial).force(r)[0] / CircularLoops(coaxial, coaxial, RADIUS_M).force(r)[0]
    assert ratio == pytest.approx([1.32, 1.09, 1.05, 1.013], abs=0.005)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(1, 4)), max_size=20, unique=True))
def test_every_two_emitters_on_one_tone_are_paired_once(emitters):
    satellite, harmonic = np.array(emitters, dtype=np.int64).reshape(-1, 2).T
    pairs = TonePairs.find(satellite, harmonic)
    expected = [(k, j) for k, j in itertools.combinations(range(len(emitters)), 2) if harmonic[j] == harmonic[k]]
    assert sorted(zip(pairs.emitter_k, pairs.emitter_j, strict=True)) == expected


@pytest.mark.parametrize("loop_radius_m", [None, RADIUS_M])
@pytest.mark.parametrize("seed", range(3))
def test_the_magnets_leave_no_net_force_or_torque(seed, loop_radius_m):
    random = np.random.default_rng(seed)
    position = 0.3 * np.indices((2, 2, 2)).reshape(3, -1) + random.normal(0, 0.02, (3, 8))
    satellite, harmonic = np.indices((8, 3)).reshape(2, -1)
    magnetics = Magnetics(TonePairs.find(satellite, harmonic), 8, loop_radius_m)
    magnetics.energise(random.normal(size=(2, 3, 24)))
    force, torque = magnetics.wrenches(position)
    assert np.abs(force.sum(axis=1)).max() < 1e-13 * np.abs(force).max()
    assert np.abs((np.cross(position, force, axis=0) + torque).sum(axis=1)).max() < 1e-13 * np.abs(torque).max()
