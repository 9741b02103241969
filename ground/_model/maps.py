"""Figures that show a value on each satellite, or on each link, of a formation."""

from typing import Any

import numpy as np

from flight._internal import FloatArray
from ground._model.formation import Formation
from ground._support import Axes, label_axes

_MOST_LINES_A_SIDE = 31
_MOST_CELLS_A_SIDE = 250
_MOST_TRUE_ASPECT = 4


def satellite_map(formation: Formation, values: FloatArray, title: str, unit: str, ax: Axes) -> None:
    """Colour each satellite by its value. Failed ones are blank and crossed out."""
    image = _cells(ax, formation, np.where(formation.working(), values, np.nan).reshape(formation.shape), "_satellite")
    _colour_bar(ax, image, 0, title, unit)
    grid_axes(ax, formation, title)


def link_map(formation: Formation, values: FloatArray, title: str, unit: str, ax: Axes, *, low: float = 0) -> None:
    """Colour each link by its value, on a scale from `low`. The links of failed satellites are left blank."""
    from matplotlib.collections import LineCollection

    if formation.failed:
        values = np.where(formation.working_links(), values, np.nan)
    if (longest := max(formation.shape)) <= _MOST_LINES_A_SIDE:
        ends = list(np.stack(formation.link_ends(np.arange(formation.link_count)), axis=1))
        links = ax.add_collection(LineCollection(ends, array=values, linewidths=min(70 / longest, 5), label="_link"))
    else:  # Each link counts at its k end.
        along_a, along_b = formation.split(values)
        cells = np.full(formation.shape, np.nan)
        cells[:-1] = along_a
        cells[:, :-1] = np.fmax(cells[:, :-1], along_b.T)
        links = _cells(ax, formation, cells, "_link")
    _colour_bar(ax, links, low, title, unit)
    grid_axes(ax, formation, title)


def grid_axes(ax: Axes, formation: Formation, title: str) -> None:
    """Show the whole formation, to scale unless it is slender, with failed satellites crossed out."""
    left, right, bottom, top = _extent(formation)
    size = min(max(90 / max(formation.shape), 4), 8)
    ax.plot(*np.reshape(formation.failed, (-1, 2)).T, "xC1", markersize=size, markeredgewidth=1.5, label="_failed")
    to_scale = max(formation.shape) <= _MOST_TRUE_ASPECT * min(formation.shape)
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal" if to_scale else "auto")
    ax.locator_params(integer=True, min_n_ticks=1)
    ax.grid(visible=False)
    label_axes(ax, title, "a", "b")


def _extent(formation: Formation) -> tuple[float, float, float, float]:
    (left, bottom), (right, top) = formation.first, formation.last
    return left - 0.5, right + 0.5, bottom - 0.5, top + 0.5


def _cells(ax: Axes, formation: Formation, cells: FloatArray, label: str) -> Any:
    """No more cells than pixels, each the highest of its block, so that a single high one is not lost in resampling."""
    for along, count in enumerate(cells.shape):
        starts = np.linspace(0, count, min(count, _MOST_CELLS_A_SIDE), endpoint=False).astype(np.intp)
        cells = np.fmax.reduceat(cells, starts, axis=along)
    return ax.imshow(cells.T, origin="lower", extent=_extent(formation), interpolation="none", label=label)


def _colour_bar(ax: Axes, coloured: Any, low: float, title: str, unit: str) -> None:
    """With no unit, the values are ratios."""
    from matplotlib.ticker import EngFormatter, MaxNLocator, PercentFormatter

    coloured.set_clim(low, coloured.get_array().max() or 1)
    bar = ax.figure.colorbar(
        coloured,
        ax=ax,
        format=EngFormatter(unit) if unit else PercentFormatter(1),
        ticks=MaxNLocator(5, steps=[1, 2, 5, 10]),
        label=title,
    )
    bar.ax.yaxis.label.set_visible(False)  # It repeats the title, and only names the data's column.
