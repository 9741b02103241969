"""Which links carry the same load, so that each load is solved once."""

import numpy as np
from numpy.typing import ArrayLike

from flight._types import IntArray
from ground._grid import Grid
from ground._scenario import Scenario


def stand_ins(scenario: Scenario, links: ArrayLike) -> IntArray:
    """For each link, one whose r and wrench have the same bits: its twin on the centre line, or itself.

    Parallel lines carry equal loads until a satellite fails.
    """
    if scenario.swarm.failed:
        return np.asarray(links, dtype=np.int64)
    grid = Grid(scenario.swarm.side)
    axes, (k, _) = grid.link_axes(links), grid.link_ends(links)
    first, second = (grid.link_id((0, 0), axis) for axis in (0, 1))
    return np.where(axes == 0, first + grid.side * k[..., 0], second + k[..., 1])
