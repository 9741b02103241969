import numpy as np
import pytest

import flight
from tests.flight.swarm import small_tables


def test_the_torque_opposes_the_momentum_across_the_field_with_the_least_dipole():
    random = np.random.default_rng(0)
    momentum, field = random.normal(0, 1e-4, (5, 20, 3)), random.normal(0, 3e-5, (20, 3))
    dipole = flight.unloading_dipole(momentum, field, 0.002)
    along = field / np.linalg.norm(field, axis=1, keepdims=True)
    across = momentum - np.vecdot(momentum, along)[..., None] * along
    assert np.cross(dipole, field) == pytest.approx(-0.002 * across, abs=1e-20)
    assert np.vecdot(dipole, along) == pytest.approx(0, abs=1e-16)


def test_with_no_field_the_step_flags_the_dipole_and_leaves_it_out():
    dipole = flight.unloading_dipole([1e-4, 0, 0], [0, 0, 0], 0.002)
    command = flight.Runtime(small_tables()[0, 0]).step_at(0, steady_dipole_a_m2=dipole)
    assert (command.status, command.steady_a.any()) == (flight.Status.BAD_STEADY_DIPOLE, False)


def test_a_wrong_shape_is_named():
    with pytest.raises(ValueError, match="field_t must be numbers of the shape"):
        flight.unloading_dipole([1, 0, 0], [1, 0], 0.002)
