"""A pair's figures."""

from functools import partial

import numpy as np

from ground._pair.figures import ENDS, PairFigures
from ground._pair.pair_file import AXES
from ground._support import Axes, Draw, from_zero, label_axes


def pair_drawings(pair: PairFigures) -> dict[str, Draw]:
    drawings: dict[str, Draw] = {"currents_k": partial(_currents, pair, 0), "currents_j": partial(_currents, pair, 1)}
    return drawings | ({"power": partial(_power, pair)} if len(pair.cases) > 1 else {})


def drawn_case(pair: PairFigures) -> int:
    """The first that carries any current."""
    return next((place for place, case in enumerate(pair.cases) if case.power_w), 0)


def _currents(pair: PairFigures, end: int, ax: Axes) -> None:
    phasors_a, cycles = pair.cases[drawn_case(pair)]._phasors_a, np.linspace(0, 2, 161)
    for axis in pair.axes:
        current_a = (phasors_a[end, axis] * np.exp(2j * np.pi * cycles)).imag
        ax.plot(cycles / pair.tone_hz, current_a, f"C{axis}", label=AXES[axis])
    reach_a = 1.1 * (np.abs(phasors_a).max() or 1)
    ax.set_ylim(-reach_a, reach_a)
    label_axes(ax, ENDS[end], "Time", "Current", x_unit="s", y_unit="A")


def _power(pair: PairFigures, ax: Axes) -> None:
    ax.plot(range(1, len(pair.cases) + 1), [case.power_w for case in pair.cases], "o", label="_power")
    ax.locator_params(axis="x", integer=True)
    from_zero(ax)
    label_axes(ax, "Both ends together", "Case", "Power", y_unit="W")
