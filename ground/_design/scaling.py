"""How power scales with the number of satellites, at a fixed length and total mass."""

import math
import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from ground._design.power import power_totals, surface_ratio
from ground._design.sweep_figures import SweepFigures
from ground._design.sweep_report import sweep_drawings, sweep_headline, sweep_report
from ground._loads import loads_of
from ground._model import (
    MAX_SIDE,
    MAX_SPACING_M,
    MIN_SPACING_M,
    NO_RADIUS,
    TOUCHING_RADII,
    Scenario,
    coils_of,
    dipole_model_error,
    formation_of,
    is_trusted,
    neighbour_distances_m,
)
from ground._support import InputError, Progress, Result, silent

MAX_SIDES = 200
# R/γ² = 4ρ/(wire volume · radius²). With the satellite, wire volume shrinks as 1/N and radius as N^(−1/3).
_SHRINKING_EXPONENT = 1 + 2 / 3
_DEFAULT_SIDES = (3, 5, 7, 11, 21, 51, 101)


class Sweep(Result, SweepFigures):
    """The columns of sweep.csv, with one value for each side, in rising order."""

    _headline, _drawings = sweep_headline, sweep_drawings

    @property
    def columns(self) -> dict[str, Any]:
        """Those columns as one table."""
        return {name: column for name, column in self._summary().items() if name != "warnings"}

    def write(self, folder: str | os.PathLike[str], *, figures: str | None = None) -> None:
        """Write summary.json, report.html and sweep.csv. A failure leaves the folder as it was.

        `figures` ("pdf", "png" or "svg") adds each figure, with its data.
        """
        inputs = {"scenario": self._scenario.model_dump(exclude_none=True), "sides": self.side}
        self._write(folder, "sweep", inputs, {"sweep.csv": self.columns}, sweep_report(self), figures)


def sweep(scenario: Scenario, sides: Iterable[int] | None, *, progress: Progress = silent) -> Sweep:
    """Split the scenario's length and total mass over whole formations of its proportions.

    `sides` count along the longer side; None gives a spread from 3 to 101. A line stays a line.
    Coil limits are not checked, and coils that would overlap give a warning. Raises InputError for a bad side.
    """
    chosen = _checked_sides(scenario, _default_sides(scenario) if sides is None else sides)
    variants = [_with_side(scenario, side) for side in chosen]
    rows = []
    for done, variant in enumerate(variants):
        progress("Sweeping", done / len(variants))
        power = power_totals(loads_of(variant))
        as_printed = {"disturbance": "paper", "torque": "brigade", "tolerance_m": 0}
        paper = power_totals(loads_of(variant.replace(control=as_printed, orbit={"eccentricity": 0})))
        growth = formation_of(variant).satellite_count / formation_of(scenario).satellite_count
        rows.append(
            {
                "spacing_m": variant.spacing_m,
                "satellite_mass_kg": variant.satellite_mass_kg,
                "mean_square_dipole": power.mean_square_dipole,
                "paper_mean_square_dipole": paper.mean_square_dipole,
                "mean_total_w": power.mean_total_w,
                "shrinking_coil_total_w": power.mean_total_w * growth**_SHRINKING_EXPONENT,
                "peak_bound_w": power.peak_bound_w,
                "peak_satellite_w": power.peak_satellite_w,
                "surface_ratio": surface_ratio(variant),
            }
        )
    return Sweep(
        side=np.array(chosen),
        **{name: np.array([row[name] for row in rows]) for name in rows[0]},
        warnings=tuple(_warnings(scenario, variants)),
        _scenario=scenario,
    )


def _side_step(scenario: Scenario) -> int:
    """The longer side of the smallest formation with the scenario's proportions."""
    shape = formation_of(scenario).shape
    return max(shape) // math.gcd(*shape) if min(shape) > 1 else 1


def _default_sides(scenario: Scenario) -> list[int]:
    step = _side_step(scenario)
    return [step * max(round(side / step), 1) for side in _DEFAULT_SIDES]


def _checked_sides(scenario: Scenario, sides: Iterable[int]) -> list[int]:
    distinct: set[int] = set()
    step = _side_step(scenario)
    for side in sides:
        if not (2 <= side <= MAX_SIDE and side % 1 == 0):
            raise InputError(f"`sides` holds {side}. Give whole numbers from 2 to {MAX_SIDE}.")
        if side % step:
            raise InputError(
                f"`sides` holds {side}, but no formation of that length has the proportions of "
                f"{formation_of(scenario)}. Give multiples of {step}."
            )
        if not MIN_SPACING_M <= scenario.length_m / side <= MAX_SPACING_M:
            raise InputError(
                f"`sides` holds {side}, which puts neighbours {scenario.length_m / side:.3g} m apart in "
                f"{scenario.source}. Keep them {MIN_SPACING_M:g} to {MAX_SPACING_M:g} m apart."
            )
        distinct.add(int(side))
    if not 0 < len(distinct) <= MAX_SIDES:
        raise InputError(f"`sides` holds {len(distinct)} values. Give 1 to {MAX_SIDES}.")
    return sorted(distinct)


def _with_side(scenario: Scenario, side: int) -> Scenario:
    fixed = {"length_m": scenario.length_m, "total_mass_kg": scenario.total_mass_kg}
    shape = formation_of(scenario).shape
    scaled = [count * side // max(shape) if count > 1 else 1 for count in shape]
    cleared = dict.fromkeys(("side", "spacing_m", "satellite_mass_kg", "failed"))
    return scenario.replace(swarm={**cleared, "shape": scaled, **fixed})


def _warnings(scenario: Scenario, variants: list[Scenario]) -> list[str]:
    warnings = ["The sweep is of whole grids, and leaves out swarm.failed."] if scenario.swarm.failed else []
    radius_m = coils_of(scenario).radius_m
    if radius_m is None:
        return [*warnings, NO_RADIUS]
    radii = {max(formation_of(variant).shape): neighbour_distances_m(variant)[0] / radius_m for variant in variants}
    close = [side for side in radii if radii[side] > TOUCHING_RADII and not is_trusted(radii[side])]
    if close:
        errors = [f"{dipole_model_error(radii[side]):.0%} at side {side}" for side in sorted({close[0], close[-1]})]
        warnings.append(
            f"With the scenario's coil, the dipole model overstates the force by {', rising to '.join(errors)}."
        )
    last = max(radii)
    if radii[last] <= TOUCHING_RADII:
        first = max(2, math.ceil(last * radii[last] / TOUCHING_RADII))  # The spacing goes as 1/side.
        warnings.append(f"The scenario's coils would overlap from side {first} up: those need smaller ones.")
    return warnings
