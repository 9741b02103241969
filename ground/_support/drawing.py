"""Figures, by matplotlib. It is imported only when one is drawn, and pyplot never is.

A figure is one function that draws on the axes that it is given, in SI units. It names colours by their place in the
cycle ("C1"), so that a user's own style applies.
"""

import io
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    import matplotlib.axes
    from matplotlib.figure import Figure

Axes: TypeAlias = "matplotlib.axes.Axes"
Draw = Callable[[Axes], None]

LIMIT_LINE: dict[str, Any] = {"color": "0.3", "linestyle": "--", "linewidth": 1}
RING: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 11, "fillstyle": "none", "markeredgewidth": 1.5}
_SIZE_IN = (6.0, 4.0)
_LEGEND_COLUMNS = 4
_MOST_TICK_STEPS = 6
_STYLE = {
    # Okabe and Ito's colours, which colour-blind readers can tell apart.
    "axes.prop_cycle": "cycler(color=['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#333333'])",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titley": 1.0,  # Else matplotlib measures every tick label to place the title.
    "font.size": 9,
    "grid.color": "#e3e6ea",
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # TrueType, which journals ask for.
    "savefig.dpi": 150,
    "svg.fonttype": "none",
    "svg.hashsalt": "emff",
    "text.parse_math": False,  # A $ in a user's text is a dollar sign.
}
# With no date in it, the same result gives the same file.
FILE_METADATA: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "png": {}, "svg": {"Date": None}}


def label_axes(ax: Axes, title: str, x: str, y: str, *, x_unit: str = "", y_unit: str = "") -> None:
    """Call it last. Ticks with a unit get SI prefixes. The legend stands under the title, where it hides nothing."""
    from matplotlib.ticker import AutoLocator, EngFormatter

    for axis, text, unit in ((ax.xaxis, x, x_unit), (ax.yaxis, y, y_unit)):
        axis.set_label_text(text)
        if unit:
            axis.set_major_formatter(EngFormatter(unit))
        if isinstance(locator := axis.get_major_locator(), AutoLocator):
            locator.set_params(nbins=_MOST_TICK_STEPS, steps=[1, 2, 5, 10])
    entries = len(ax.get_legend_handles_labels()[1])
    if entries:
        spacing: dict[str, Any] = {"borderaxespad": 0, "columnspacing": 1, "handlelength": 1.5, "handletextpad": 0.5}
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=_LEGEND_COLUMNS, frameon=False, **spacing)
    ax.set_title(title, pad=8 + 14 * math.ceil(entries / _LEGEND_COLUMNS), parse_math=False)


def from_zero(ax: Axes) -> None:
    """Start the y axis at zero, with room above the highest value."""
    ax.update_datalim([(0, 0)], updatex=False)
    ax.autoscale_view()
    ax.set_ylim(bottom=0)


def log_y(ax: Axes) -> None:
    """A logarithmic y axis. Over a narrow range, where powers of ten are few, 2 and 5 get ticks too."""
    from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

    ax.set_yscale("log", nonpositive="mask")
    low, high = ax.get_ylim()
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.yaxis.set_minor_locator(NullLocator())


def draw_alone(draw: Draw) -> Axes:
    """On a new figure, in the user's own style. A notebook shows the axes, or their figure, as a picture."""
    ax = _drawn([draw], _SIZE_IN, columns=1).axes[0]
    vars(ax)["_repr_png_"] = vars(ax.figure)["_repr_png_"] = partial(_saved, ax.figure, "png")
    return ax


def picture(
    draws: Sequence[Draw], kind: str, size_in: tuple[float, float] = _SIZE_IN, columns: int = 1
) -> tuple[bytes, list[Axes]]:
    """The figures in rows of `columns`, in emff's style, as a file's bytes; and the axes that they are on."""
    from matplotlib import style

    with style.context(["default", _STYLE]):
        figure = _drawn(draws, size_in, columns)
        return _saved(figure, kind), figure.axes


def plotted_data(ax: Axes) -> dict[str, Any]:
    """A row for each point that is drawn. It is read back from the axes, so it cannot differ from the picture."""

    def title(axis: Any) -> str:
        unit = getattr(axis.get_major_formatter(), "unit", "")
        return str(axis.get_label_text() or "Name") + (f" [{unit}]" if unit else "")

    titles = ["series", title(ax.xaxis), title(ax.yaxis)]
    titles += [title(item.colorbar.ax.yaxis) for item in (*ax.images, *ax.collections) if item.colorbar]
    rows = [(str(label).lstrip("_"), *point) for label, points in _series(ax) for point in points]
    padded = np.array([(*row, "")[: len(titles)] for row in rows], dtype=object).reshape(-1, len(titles))
    return dict(zip(titles, padded.T, strict=True))


def _series(ax: Any) -> Iterator[tuple[str, Sequence[Any]]]:
    """Each artist's label, and its points: x, y and, on a colour scale, the value."""
    for line in ax.lines:
        points = line.get_xydata().tolist()
        if line.get_transform() is ax.get_yaxis_transform():
            points = [("", points[0][1])]
        elif line.get_transform() is ax.get_xaxis_transform():
            points = [(points[0][0], "")]
        yield line.get_label(), points
    for bars in ax.containers:
        names = [tick.get_text() for tick in ax.get_yticklabels()]
        yield bars.get_label(), list(zip(bars.datavalues.tolist(), names, strict=True))
    for links in ax.collections:
        middles = np.mean(links.get_segments(), axis=1)
        yield links.get_label(), np.column_stack([middles, links.get_array().filled(np.nan)]).tolist()
    for image in ax.images:
        cells, (left, right, bottom, top) = image.get_array().filled(np.nan), image.get_extent()
        row, column = np.indices(cells.shape) + 0.5
        x, y = left + (right - left) * column / cells.shape[1], bottom + (top - bottom) * row / cells.shape[0]
        yield image.get_label(), np.stack([x, y, cells], axis=-1).reshape(-1, 3).tolist()


def _drawn(draws: Sequence[Draw], size_in: tuple[float, float], columns: int) -> "Figure":
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import TightLayoutEngine

    figure = Figure(size_in)
    grid = figure.subplots(math.ceil(len(draws) / columns), columns, squeeze=False)
    for draw, ax in zip(draws, grid.flat, strict=True):
        draw(ax)
    # One pass. An engine that stays on the figure, as `tight_layout` leaves one, draws it again at every save.
    TightLayoutEngine(pad=0.6, w_pad=2).execute(figure)
    return figure


def _saved(figure: Any, kind: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=kind, metadata=FILE_METADATA[kind])
    return file.getvalue()
