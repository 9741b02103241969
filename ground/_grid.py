"""How the satellites and links of a square grid are numbered."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from flight._types import IntArray

Satellite = tuple[int, int]


@dataclass(frozen=True)
class Grid:
    """Satellites (a, b), with a and b in −reach…reach, and the links between neighbours.

    A link joins k = (a, b) to j, one step further along its axis (0: a, 1: b). An array over satellites reshapes to
    [a + reach, b + reach]. An array over links holds axis 0 and then axis 1, which reshape to (side − 1, side) and
    (side, side − 1), indexed by their k end in the same way.
    """

    side: int

    @property
    def reach(self) -> int:
        return self.side // 2

    @property
    def satellite_count(self) -> int:
        return self.side**2

    @property
    def link_count(self) -> int:
        return 2 * self.side * (self.side - 1)

    def contains(self, satellite: Satellite) -> bool:
        return max(abs(satellite[0]), abs(satellite[1])) <= self.reach

    def satellites(self) -> IntArray:
        """(a, b) of every satellite, shape (satellite_count, 2)."""
        places: IntArray = np.stack(np.divmod(np.arange(self.satellite_count), self.side), axis=-1)
        return places - self.reach

    def satellite_ids(self, satellites: ArrayLike) -> IntArray:
        """The numbers of satellites given as (..., 2)."""
        shifted = np.asarray(satellites, dtype=np.int64) + self.reach
        return shifted[..., 0] * self.side + shifted[..., 1]

    def link_axes(self, links: ArrayLike) -> IntArray:
        return np.asarray(links, dtype=np.int64) // (self.link_count // 2)

    def link_ends(self, links: ArrayLike) -> tuple[IntArray, IntArray]:
        """(a, b) of each link's k end and of its j end, both of shape (..., 2)."""
        axis, place = np.divmod(np.asarray(links, dtype=np.int64), self.link_count // 2)
        k = np.stack(np.divmod(place, self.side - axis), axis=-1) - self.reach
        return k, k + np.stack([1 - axis, axis], axis=-1)

    def link_id(self, k: Satellite, axis: int) -> int:
        return axis * (self.link_count // 2) + (k[0] + self.reach) * (self.side - axis) + k[1] + self.reach

    def links_of(self, satellite: Satellite) -> list[tuple[int, Satellite]]:
        """Each link of a satellite with the neighbour at its far end, in the order −a, +a, −b, +b."""
        a, b = satellite
        around = [(0, (a - 1, b)), (0, (a + 1, b)), (1, (a, b - 1)), (1, (a, b + 1))]
        return [(self.link_id(min(satellite, other), axis), other) for axis, other in around if self.contains(other)]
