"""Which links and satellites of a swarm carry loads of their own.

In a whole grid, parallel lines carry the same loads and each line's halves mirror each other. So side − 1 links and
one quadrant of satellites stand for all. A failure breaks that, and each stands for itself.
"""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from flight._types import BoolArray, FloatArray, IntArray
from ground._grid import Grid, Satellite
from ground._scenario import Scenario

_Scalar = TypeVar("_Scalar", bound=np.generic)


@dataclass(frozen=True)
class Symmetry:
    grid: Grid
    links: IntArray  # The distinct links.
    twin_link: IntArray  # For every link, the place in `links` of one with the same cost.
    satellites: IntArray  # The distinct satellites.
    twin_satellite: IntArray  # For every satellite, the place in `satellites` of one with the same figures.

    def links_around(self) -> tuple[IntArray, FloatArray]:
        """For each distinct satellite: its four links' places in `links`, and 1 where it has that link, else 0."""
        present = around(self.grid, np.ones(self.grid.link_count, dtype=np.bool_))
        return around(self.grid, self.twin_link)[self.satellites], present[self.satellites].astype(np.float64)


def find_symmetry(scenario: Scenario) -> Symmetry:
    grid = Grid(scenario.swarm.side)
    side, reach = grid.side, grid.reach
    if scenario.swarm.failed:
        links, satellites = np.arange(grid.link_count), np.arange(grid.satellite_count)
        return Symmetry(grid, links, links, satellites, satellites)
    outward = np.arange(reach)
    along_line = np.concatenate([outward[::-1], outward])
    from_centre = np.abs(np.arange(-reach, reach + 1))
    return Symmetry(
        grid,
        links=half_line_links(grid),
        twin_link=np.concatenate([np.repeat(along_line, side), np.tile(reach + along_line, side)]),
        satellites=np.arange(grid.satellite_count).reshape(side, side)[reach:, reach:].ravel(),
        twin_satellite=np.add.outer(from_centre * (reach + 1), from_centre).ravel(),
    )


def half_line_links(grid: Grid) -> IntArray:
    """The links from the centre outward along a, then those along b."""
    outward = range(grid.reach)
    return np.array([grid.link_id((a, 0), 0) for a in outward] + [grid.link_id((0, b), 1) for b in outward])


def around(grid: Grid, per_link: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Each satellite's four values in the order −a, +a, −b, +b, with zero past an edge. Shape (satellites, 4)."""
    side = grid.side
    along_a, along_b = np.split(per_link, 2)
    values = np.zeros((side, side, 4), dtype=per_link.dtype)
    values[1:, :, 0] = values[:-1, :, 1] = along_a.reshape(side - 1, side)
    values[:, 1:, 2] = values[:, :-1, 3] = along_b.reshape(side, side - 1)
    return values.reshape(-1, 4)


def working_satellites(scenario: Scenario) -> BoolArray:
    grid = Grid(scenario.swarm.side)
    working = np.ones(grid.satellite_count, dtype=np.bool_)
    working[grid.satellite_ids(np.reshape(scenario.swarm.failed, (-1, 2)))] = False
    return working


def highest(grid: Grid, per_satellite: FloatArray) -> Satellite:
    """(a, b) of the satellite with the highest value; of equals, the nearest to the centre."""
    places = np.argwhere(per_satellite.reshape(grid.side, grid.side) == per_satellite.max()) - grid.reach
    a, b = places[np.argmin((places**2).sum(axis=1))].tolist()
    return a, b
