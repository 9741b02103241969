"""What a user is told when a pair cannot do as asked, or when its figures are in doubt."""

from collections.abc import Sequence

import numpy as np

from flight._internal import FloatArray
from ground._model import TOUCHING_RADII, Coils
from ground._pair.loops import wire_gap_m
from ground._pair.pair_file import AXES, PairFile
from ground._support import InputError

_TRUSTED_RADII = 3.0
_LEAST_GAP_RADII = 0.2


def closest_radii(coils: Coils, axes: Sequence[int], r: FloatArray) -> float | None:
    """The least separation, in radii of the largest coil. A square's is that of the circle with its area."""
    radius_m = max(coils[axis].radius_m or 0.0 for axis in axes)
    return float(np.linalg.norm(r, axis=-1).min() / radius_m) if radius_m else None


def vector_text(vector: FloatArray) -> str:
    return f"[{', '.join(f'{value:z.4g}' for value in tidy(vector))}]"


def tidy(vector: FloatArray) -> FloatArray:
    """Without the parts that are only rounding."""
    return np.where(np.abs(vector) > 1e-6 * np.abs(vector).max(), vector, 0.0)


def refuse_contact(source: str, coils: Coils, axes: Sequence[int], r: FloatArray) -> None:
    """Single loops may pass close, as in a Helmholtz pair. Sets of them may not reach into each other."""
    listed = Coils(*(coils[axis if axis in axes else axes[0]] for axis in range(3)))
    reach_m = listed.radius_m or 0.0
    clear_m = (TOUCHING_RADII + _LEAST_GAP_RADII) * reach_m
    if np.linalg.norm(r) >= clear_m:
        return
    half_width_m = max(coil.side_m / 2 if coil.side_m else coil.radius_m or 0.0 for coil in listed)
    if np.abs(r).max() >= 2 * half_width_m + _LEAST_GAP_RADII * reach_m:  # Squares, with no corner in the way.
        return
    if len(axes) == 1 and wire_gap_m(listed.x, axes[0], r) >= _LEAST_GAP_RADII * reach_m:
        return
    raise InputError(
        f"{source}: pair.separation_m is {vector_text(r)}, where coils that reach {reach_m:.3g} m from their "
        f"centres would touch, or nearly. Put them {1.005 * clear_m:.3g} m "
        "apart or more" + (", or list in pair.axes the only axis that the lab has." if len(axes) > 1 else ".")
    )


def unmakeable(file: PairFile, case: int, axes_j: Sequence[int], axes_k: Sequence[int], made: FloatArray) -> str:
    asked = file.pair
    wanted, r = asked.wrenches()[case], asked.separations_m()[case]
    on_j, on_k = (" and ".join(AXES[axis] for axis in axes) for axes in (axes_j, axes_k))
    which = f"{on_j} coils" if on_j == on_k else f"{on_j} on satellite 1,0 and {on_k} on satellite 0,0"
    made = np.where(np.abs(made) > 1e-9 * np.abs(wanted).max(), made, 0.0)
    asked_text, made_text = (
        f"{vector_text(own[:3])} N" + (f" with a torque of {vector_text(own[3:])} N m" if asked.torque_n_m else "")
        for own in (wanted, made)
    )
    key = f"pair.force_n[{case + 1}]" if len(asked.force_n) > 1 else "pair.force_n"
    cures = [
        *(["ask for that"] if made.any() else []),
        *(["add an axis"] if min(len(axes_j), len(axes_k)) < len(AXES) else []),
        *(["leave out torque_n_m"] if asked.torque_n_m else []),
        "move the coils",
    ]
    nearest = f"The nearest is {made_text}" if made.any() else "They make no part of it"
    return (
        f"{key}: {asked_text} cannot be made by only {which}, at a separation of {vector_text(r)} m. "
        f"{nearest}. {', or '.join(cures).capitalize()}."
    )


def doubts(coils: Coils, axes: Sequence[int], r: FloatArray) -> list[str]:
    warnings = []
    if (radii := closest_radii(coils, axes, r)) is None:
        warnings.append(
            "The coils are taken for point dipoles, which miss the force by a quarter at four radii. "
            "Give coil.radius_m, side_m or area_m2."
        )
    elif round(radii, 6) < _TRUSTED_RADII:
        warnings.append(
            f"The coils are {radii:.2g} radii apart. Under three, their windings' thickness starts to tell."
        )
    if any(coils[axis].inductance_h is None for axis in axes):
        warnings.append("The voltages leave out the inductance, and so are too low. Give coil.inductance_h.")
    return warnings
