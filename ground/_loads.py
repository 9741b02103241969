"""The force and torque that each link carries.

A link's wrench is the one on its j end. Whatever the policy, it has the form

    force = satellite mass × (flows · the two step accelerations)        torque = lever × (r × force)

with `flows` and `lever` constant in time.
"""

import numpy as np

from flight._types import FloatArray, IntArray
from ground._disturbance import step_accelerations
from ground._grid import Grid
from ground._orbit import steps
from ground._routing import unit_flows
from ground._scenario import Scenario

_SHARED_LEVER = -0.5


def link_loads(scenario: Scenario, time_s: FloatArray, links: IntArray) -> tuple[FloatArray, FloatArray]:
    """r from k to j [m], shape (T, L, 3), and the force [N] and torque [N m] on j, shape (T, L, 6).

    Both are in the orbit frame. A link to a failed satellite carries nothing. No value depends, to the bit, on which
    other times or links are asked for.
    """
    flows = scenario.satellite_mass_kg * link_flows(scenario, links)
    acceleration = step_accelerations(scenario, time_s)
    force_n = flows[:, :1] * acceleration[:, None, 0] + flows[:, 1:] * acceleration[:, None, 1]
    r_m = steps(scenario, time_s)[:, Grid(scenario.swarm.side).link_axes(links)]
    torque_n_m = link_levers(scenario, links)[:, None] * np.cross(r_m, force_n)
    return r_m, np.concatenate([force_n, torque_n_m], axis=-1)


def link_flows(scenario: Scenario, links: IntArray) -> FloatArray:
    """The force on j, in satellite masses times each step's acceleration. Shape (L, 2)."""
    if scenario.swarm.failed:
        return unit_flows(scenario)[links]
    grid = Grid(scenario.swarm.side)
    axes, places = _places_in_line(grid, links)
    return np.where(axes[:, None] == [0, 1], -_carried(grid.reach, places)[:, None], 0.0)


def link_levers(scenario: Scenario, links: IntArray) -> FloatArray:
    """The torque on j as a multiple of r × force. Angular momentum leaves −1 − lever for k. Shape (L,)."""
    if scenario.control.torque == "shared":
        return np.full(len(links), _SHARED_LEVER)
    grid = Grid(scenario.swarm.side)
    _, places = _places_in_line(grid, links)
    # The outer end takes up the moment of every link beyond it. On the negative half of a line that end is k.
    outward = np.maximum(places, -1 - places)
    beyond = grid.reach - 1 - outward
    outer_lever = beyond * (beyond + 1) * (3 * grid.reach + 1 - beyond) / 6 / _carried(grid.reach, places)
    levers: FloatArray = np.where(places >= 0, outer_lever, -1 - outer_lever)
    return levers


def _places_in_line(grid: Grid, links: IntArray) -> tuple[IntArray, IntArray]:
    """Each link's axis, and its k end's index along that axis."""
    axes = grid.link_axes(links)
    k, _ = grid.link_ends(links)
    return axes, np.where(axes == 0, k[:, 0], k[:, 1])


def _carried(reach: int, places: IntArray) -> FloatArray:
    """The sum of the indices past each link: the bucket brigade holds back every satellite beyond it."""
    return (reach * (reach + 1) - places * (places + 1)) / 2
