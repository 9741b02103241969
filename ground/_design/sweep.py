"""How power scales with the number of satellites, at a fixed length and total mass."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, field, fields

import numpy as np

from flight._types import FloatArray, IntArray
from ground._design.power import surface_ratio, whole_grid_power
from ground._errors import InputError
from ground._output import output_folder
from ground._progress import Progress, silent
from ground._report import REPORT_NAME, render
from ground._scenario import MAX_SIDE, MAX_SPACING_M, MIN_SPACING_M, Scenario
from ground._spacing import NO_RADIUS, TOUCHING_RADII, dipole_model_error, is_trusted, neighbour_distances_m

MAX_SIDES = 200
# R/γ² = 4ρ/(wire volume · radius²). With the satellite, wire volume shrinks as side⁻² and radius as side^(−2/3).
_SHRINKING_EXPONENT = 2 + 4 / 3


@dataclass(frozen=True, eq=False)
class Sweep:
    """The columns of sweep.csv, with one value for each side, in rising order."""

    side: IntArray
    spacing_m: FloatArray
    satellite_mass_kg: FloatArray
    mean_square_dipole: FloatArray  # M [A² m⁴/kg]
    paper_mean_square_dipole: FloatArray  # M as the paper has it: its disturbance model, and brigade torque.
    mean_total_w: FloatArray  # W∮ with the scenario's coil on every satellite.
    shrinking_coil_total_w: FloatArray  # W∮ with that coil scaled to each satellite's size.
    peak_bound_w: FloatArray  # W̄
    peak_satellite_w: FloatArray
    surface_ratio: FloatArray
    warnings: tuple[str, ...]
    _scenario: Scenario = field(repr=False)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write summary.json, report.html and sweep.csv. A failure leaves the folder as it was."""
        from ground._design.sweep_report import sweep_report

        results = {item.name: getattr(self, item.name) for item in fields(self) if item.repr}
        inputs = {"scenario": self._scenario.model_dump(exclude_none=True), "sides": self.side}
        with output_folder(folder) as out:
            out.write_csv("sweep.csv", {name: column for name, column in results.items() if name != "warnings"})
            out.write_text(REPORT_NAME, render(sweep_report(self)))
            out.write_summary("sweep", inputs, results)


def sweep(scenario: Scenario, sides: Iterable[int], *, progress: Progress = silent) -> Sweep:
    """Split the scenario's length and total mass over whole grids of each side.

    Coil limits are not checked, and coils that would overlap give a warning. Raises InputError for a bad side.
    """
    variants = [_with_side(scenario, side) for side in _checked_sides(scenario, sides)]
    rows = []
    for done, variant in enumerate(variants):
        progress("Sweeping", done / len(variants))
        power = whole_grid_power(variant)
        paper = whole_grid_power(variant.replace(control={"disturbance": "paper", "torque": "brigade"}))
        growth = variant.swarm.side / scenario.swarm.side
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
                "surface_ratio": surface_ratio(variant.swarm.side),
            }
        )
    return Sweep(
        side=np.array([variant.swarm.side for variant in variants]),
        **{name: np.array([row[name] for row in rows]) for name in rows[0]},
        warnings=tuple(_warnings(scenario, variants)),
        _scenario=scenario,
    )


def _checked_sides(scenario: Scenario, sides: Iterable[int]) -> list[int]:
    distinct: set[int] = set()
    for side in sides:
        if not (3 <= side <= MAX_SIDE and side % 2 == 1):
            raise InputError(f"sides holds {side}. Give odd numbers from 3 to {MAX_SIDE}.")
        if not MIN_SPACING_M <= scenario.length_m / side <= MAX_SPACING_M:
            raise InputError(
                f"sides holds {side}, which puts neighbours {scenario.length_m / side:.3g} m apart in "
                f"{scenario.source}. Keep them {MIN_SPACING_M:g} to {MAX_SPACING_M:g} m apart."
            )
        distinct.add(int(side))
    if not 0 < len(distinct) <= MAX_SIDES:
        raise InputError(f"sides holds {len(distinct)} values. Give 1 to {MAX_SIDES}.")
    return sorted(distinct)


def _with_side(scenario: Scenario, side: int) -> Scenario:
    fixed = {"length_m": scenario.length_m, "total_mass_kg": scenario.total_mass_kg}
    return scenario.replace(swarm={"side": side, "spacing_m": None, "satellite_mass_kg": None, "failed": (), **fixed})


def _warnings(scenario: Scenario, variants: list[Scenario]) -> list[str]:
    warnings = ["The sweep is of whole grids, and leaves out swarm.failed."] if scenario.swarm.failed else []
    radius_m = scenario.coil_model.radius_m
    if radius_m is None:
        return [*warnings, NO_RADIUS]
    radii = {variant.swarm.side: neighbour_distances_m(variant)[0] / radius_m for variant in variants}
    close = [side for side in radii if radii[side] > TOUCHING_RADII and not is_trusted(radii[side])]
    if close:
        errors = [f"{dipole_model_error(radii[side]):.0%} at side {side}" for side in sorted({close[0], close[-1]})]
        warnings.append(
            f"With the scenario's coil, the dipole model overstates the force by {', rising to '.join(errors)}."
        )
    last = max(radii)
    if radii[last] <= TOUCHING_RADII:
        first = max(3, math.ceil(last * radii[last] / TOUCHING_RADII) | 1)  # The spacing goes as 1/side.
        warnings.append(f"The scenario's coils would overlap from side {first} up: those need smaller ones.")
    return warnings
