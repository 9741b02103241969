"""Drawing a value on each link of the grid."""

from typing import TYPE_CHECKING

import numpy as np

from flight._types import FloatArray
from ground._grid import Grid
from ground._report import COLOURS
from ground._routing import working_network
from ground._scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES_A_SIDE = 31
_MOST_CELLS_A_SIDE = 250


def draw_links(axis: "Axes", scenario: Scenario, values: FloatArray, *, title: str, unit: str, from_zero: bool) -> None:
    """Colour each link by its value and cross out failed satellites, whose links are left blank.

    Where links are too many to draw, each cell shows the highest value in it.
    """
    from matplotlib.cm import ScalarMappable
    from matplotlib.collections import LineCollection
    from matplotlib.colors import Normalize

    grid = Grid(scenario.swarm.side)
    if scenario.swarm.failed:
        values = np.where(np.isin(np.arange(grid.link_count), working_network(scenario).links), values, np.nan)
    edge = grid.side / 2
    norm = Normalize(0 if from_zero else np.nanmin(values), np.nanmax(values) or 1)
    if grid.side <= _MOST_LINES_A_SIDE:
        segments = np.stack(grid.link_ends(np.arange(grid.link_count)), axis=1)
        axis.add_collection(LineCollection(list(segments), array=values, norm=norm, linewidths=min(70 / grid.side, 5)))
    else:
        cells = block_maxima(_cells(grid, values).T)
        axis.imshow(cells, origin="lower", extent=(-edge, edge, -edge, edge), norm=norm, interpolation="none")
    axis.figure.colorbar(ScalarMappable(norm), cax=axis.inset_axes((1.04, 0, 0.05, 1)), label=f"[{unit}]")
    failed = np.reshape(scenario.swarm.failed, (-1, 2))
    axis.scatter(failed[:, 0], failed[:, 1], marker="x", color=COLOURS[1], s=np.clip(600 / grid.side, 12, 60))
    axis.set(title=title, xlabel="a", ylabel="b", xlim=(-edge, edge), ylim=(-edge, edge), aspect="equal")
    axis.locator_params(integer=True)
    axis.grid(visible=False)


def _cells(grid: Grid, values: FloatArray) -> FloatArray:
    """Indexed [a, b], with each link counted at its k end."""
    side = grid.side
    first, second = np.split(values, 2)
    cells = np.full((side, side), np.nan)
    cells[:-1] = first.reshape(-1, side)
    cells[:, :-1] = np.fmax(cells[:, :-1], second.reshape(side, -1))
    return cells


def block_maxima(cells: FloatArray) -> FloatArray:
    """A square map with no more cells than pixels, so that a single high one is not lost in resampling."""
    starts = np.linspace(0, len(cells), min(len(cells), _MOST_CELLS_A_SIDE), endpoint=False).astype(np.intp)
    return np.fmax.reduceat(np.fmax.reduceat(cells, starts, axis=0), starts, axis=1)
