"""How close satellites come, when they touch, and what their nearness does to the dipole model."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np

from ground._model.orbit import steps
from ground._model.scenario import MAX_SPACING_M, Scenario, area_m2, coils_of, refusal
from ground._model.sections.coil import SIZES

TRUSTED_RADII = 10
TOUCHING_RADII = 2
_MOST_WOBBLE = 0.1  # Of the closest distance.
_CONTACT_WITHOUT_RADIUS = 0.1  # Of the same.
NO_RADIUS = "Coil overlap and the dipole model's error were not checked. Give coil.radius_m."


def neighbour_distances_m(scenario: Scenario) -> tuple[float, float]:
    """Bounds on the least and the greatest distance between neighbours. No other pair comes closer."""
    (closest_m, farthest_m), wobble_m = _semi_axes_m(scenario), wobble_limit_m(scenario)
    return closest_m - wobble_m, farthest_m + wobble_m


def error_limit_m(scenario: Scenario) -> float:
    """The scenario's limit. Without one, a satellite must stay nearer its own place than another's."""
    return scenario.simulation.error_limit_m or neighbour_distances_m(scenario)[0] / 2


def edge_m(scenario: Scenario) -> float:
    """Of the body: as given, or else that of a cube with its area. Zero with neither."""
    return scenario.satellite.edge_m or math.sqrt(area_m2(scenario))


def contact_distance_m(scenario: Scenario) -> float:
    """Between the centres of two satellites that collide, by their coils or their bodies."""
    size_m = max(TOUCHING_RADII * (coils_of(scenario).radius_m or 0), edge_m(scenario))
    default_m = size_m or _CONTACT_WITHOUT_RADIUS * neighbour_distances_m(scenario)[0]
    return scenario.simulation.collision_distance_m or default_m


def planned_contact(scenario: Scenario) -> bool:
    """Whether neighbours collide even on the paper's path."""
    return _semi_axes_m(scenario)[0] <= contact_distance_m(scenario)


def wobble_limit_m(scenario: Scenario) -> float:
    """As much of the tolerance as a plan may use. It costs each link as if at the paper's range."""
    return min(scenario.control.tolerance_m, _MOST_WOBBLE * _semi_axes_m(scenario)[0])


def _semi_axes_m(scenario: Scenario) -> tuple[float, float]:
    """The paper's two steps are conjugate radii of one ellipse."""
    farthest, closest = np.linalg.svd(steps(scenario, np.zeros(1))[0], compute_uv=False)
    return float(closest), float(farthest)


def refuse_overlap(scenario: Scenario) -> None:
    """Raise InputError if neighbours' coils meet, or could within the tolerance. With no radius they are points."""
    radius_m, tolerance_m = coils_of(scenario).radius_m or 0.0, scenario.control.tolerance_m
    closest_m, _ = _semi_axes_m(scenario)
    gap_m = closest_m - TOUCHING_RADII * radius_m
    if gap_m > tolerance_m:
        return
    if gap_m > 0:
        raise refusal(
            scenario,
            "control.tolerance_m",
            f"is {tolerance_m:g}, which would let coils touch: neighbours pass with {_rounded(gap_m, ROUND_FLOOR)} m "
            "between them. Give less than that, in metres; 0.001 is a millimetre.",
        )
    key, value = ("spacing_m", scenario.spacing_m) if scenario.swarm.spacing_m else ("length_m", scenario.length_m)
    size, growth = scenario.coil._given(*SIZES), (TOUCHING_RADII * radius_m + tolerance_m) / closest_m
    cure = f"Lower coil.{size}, which is in {'square ' if size == 'area_m2' else ''}metres"
    if scenario.spacing_m * growth < MAX_SPACING_M:
        cure += f", or raise swarm.{key} above {_rounded(value * growth, ROUND_CEILING)}"
    raise refusal(
        scenario,
        f"swarm.{key}",
        f"brings neighbours within {closest_m:.3g} m, so coils that reach {radius_m:.3g} m from their centres "
        f"would overlap. {cure}.",
    )


def _rounded(bound: float, rounding: str) -> str:
    """To three digits, toward the side on which a cure works."""
    return f"{float(Context(prec=3, rounding=rounding).create_decimal(f'{bound:.12g}')):g}"


def is_trusted(distance_radii: float) -> bool:
    """Whether the dipole model is good to 5% there. J2 takes a few parts in 10,000 off a round spacing."""
    return round(distance_radii, 2) >= TRUSTED_RADII


def dipole_model_error(distance_radii: float) -> float:
    """By what fraction the dipole model overstates the force between two equal coaxial loops."""
    if distance_radii > 50:  # The integral cancels out here, where the series has converged.
        return 5 / distance_radii**2
    # Neumann's integral, differentiated. Its integrand is periodic and smooth, so even samples are exact enough.
    cosine = np.cos(np.pi * (np.arange(64) + 0.5) / 64)
    loops = np.pi * np.mean(distance_radii * cosine / (distance_radii**2 + 2 - 2 * cosine) ** 1.5)
    return float(1.5 * math.pi / distance_radii**4 / loops - 1)
