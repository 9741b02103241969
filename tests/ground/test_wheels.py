import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from ground._disturbance import step_accelerations
from ground._grid import Grid
from ground._loads import link_loads
from ground._orbit import orbit_rates, steps
from ground._symmetry import find_symmetry
from ground._wheels import wheel_loads
from tests.support import make_scenario


def wheels_of(scenario):
    return wheel_loads(scenario, find_symmetry(scenario))


def one_orbit_s(scenario):
    return np.linspace(0, orbit_rates(scenario).period_s, 2001)


@pytest.mark.parametrize(("torque", "failed"), [("brigade", []), ("shared", []), ("shared", [[1, 0], [-2, 2]])])
def test_wheel_loads_match_a_sum_over_both_ends_of_every_link(torque, failed):
    scenario = make_scenario(swarm={"side": 5, "failed": failed, "plane_twist_deg": 20}, control={"torque": torque})
    grid, times_s = Grid(5), one_orbit_s(scenario)
    links = np.arange(grid.link_count)
    r, wrench = (values.swapaxes(0, 1) for values in link_loads(scenario, times_s, links))
    k, j = map(grid.satellite_ids, grid.link_ends(links))
    torques = np.zeros((25, len(times_s), 3))
    np.add.at(torques, j, wrench[..., 3:])
    np.add.at(torques, k, -wrench[..., 3:] - np.cross(r, wrench[..., :3]))
    to_inertial = Rotation.from_rotvec(np.outer(orbit_rates(scenario).kepler_rad_s * times_s, [0, 0, 1]))
    held = cumulative_trapezoid([to_inertial.apply(torque) for torque in torques], times_s, axis=1)
    held, wheels = np.linalg.norm(held, axis=-1), wheels_of(scenario)
    np.testing.assert_allclose(wheels.peak_torque_n_m, np.linalg.norm(torques, axis=-1).max(axis=1), 1e-4, 1e-20)
    np.testing.assert_allclose(wheels.peak_momentum_n_m_s, held.max(axis=1), atol=1e-3 * held.max())
    np.testing.assert_allclose(wheels.momentum_per_orbit_n_m_s, held[:, -1], atol=1e-3 * held.max())


def test_under_brigade_each_lines_centre_takes_the_lines_whole_gradient_torque():
    scenario = make_scenario()
    torque = wheels_of(scenario).peak_torque_n_m.reshape(11, 11)
    a, b = Grid(11).satellites().T
    np.testing.assert_array_equal(torque.ravel() > 0, (a == 0) | (b == 0))
    times_s, places = one_orbit_s(scenario), np.arange(-5, 6)[:, None, None]
    positions, forces = (
        places * steps(scenario, times_s)[:, 0],
        0.5 * places * step_accelerations(scenario, times_s)[:, 0],
    )
    whole_line = np.linalg.norm(np.cross(positions, forces).sum(axis=0), axis=-1).max()
    assert torque[5, 2] == pytest.approx(whole_line, rel=1e-4)
