"""Free-molecular flow past cubes, by test particles. It shares no arithmetic with the wake model.

Each molecule starts where the undisturbed air would strike a cube, and counts only if its path back upstream is clear.
It then leaves each wall that it meets diffusely, at the wall's temperature, until it escapes.
"""

from typing import NamedTuple

import numpy as np
import pymsis
from pymsis import Variable
from scipy.constants import Boltzmann, atomic_mass

EDGE_M = 0.1
WALL_K = 300.0
_ATOMIC_MASSES = {"N2": 28, "O2": 32, "O": 16, "HE": 4, "H": 1, "AR": 40, "N": 14, "ANOMALOUS_O": 16}


class Air(NamedTuple):
    molecule_kg: np.ndarray
    mass_share: np.ndarray
    temperature_k: float


def air_at(date, longitude_deg, latitude_deg, altitude_km, f107=150.0, ap=15.0):
    state = pymsis.calculate(date, longitude_deg, latitude_deg, altitude_km, [f107], [f107], [[ap] * 7], version=0)
    state = state.ravel().astype(float)
    molecule_kg = atomic_mass * np.array(list(_ATOMIC_MASSES.values()))
    density_kg_m3 = molecule_kg * state[[Variable[name] for name in _ATOMIC_MASSES]]
    return Air(molecule_kg, density_kg_m3 / density_kg_m3.sum(), state[Variable.TEMPERATURE])


def drag_shares(centres_m, wind_m_s, air, random, molecules):
    """Each cube's drag over a lone cube's."""
    (lone,) = drag_coefficients(np.zeros((1, 3)), wind_m_s, air, random, 50_000)
    return drag_coefficients(centres_m, wind_m_s, air, random, molecules) / lone


def drag_coefficients(centres_m, wind_m_s, air, random, molecules):
    """Along the wind, on the area of one face, with `molecules` aimed at each cube. Faces are square to the axes."""
    centres, speed_m_s = np.asarray(centres_m) / EDGE_M, np.linalg.norm(wind_m_s)
    cube = np.repeat(np.arange(len(centres)), molecules)
    mass_kg = random.choice(air.molecule_kg, (len(cube), 1), p=air.mass_share)
    velocity = wind_m_s + np.sqrt(Boltzmann * air.temperature_k / mass_kg) * random.normal(size=(len(cube), 3))

    # A velocity meets three faces, each at a rate in proportion to its part across that face.
    rates = np.abs(velocity).cumsum(axis=1)
    flux = rates[:, 2]
    axis = (rates < (flux * random.random(len(cube)))[:, None]).sum(axis=1)
    normal = -np.sign(velocity) * np.eye(3)[axis]
    place = centres[cube] + np.where(normal, normal / 2, random.uniform(-0.5, 0.5, normal.shape))
    flying = _first_hits(place, -velocity, centres)[0] < 0

    push = np.zeros(len(centres))
    while flying.any():
        cube, place, normal, velocity, mass_kg, flux = (
            each[flying] for each in (cube, place, normal, velocity, mass_kg, flux)
        )
        # Fast molecules leave a wall more often, so the speed off it is Rayleigh's and not Gauss's.
        leaving = np.where(normal, normal * random.rayleigh(size=mass_kg.shape), random.normal(size=normal.shape))
        leaving *= np.sqrt(Boltzmann * WALL_K / mass_kg)
        push += np.bincount(cube, flux * ((velocity - leaving) @ wind_m_s) / speed_m_s, len(centres))
        velocity = leaving
        cube, place, normal = _first_hits(place, velocity, centres)
        flying = cube >= 0
    return push / molecules / (speed_m_s**2 / 2)


def _first_hits(place, direction, centres):
    """The unit cube that each ray enters first, or -1, with the point and the outward normal there."""
    enter, leave = -np.inf, np.inf
    for axis in range(3):
        pace = 1 / direction[:, axis, None]
        middle, half = (centres[:, axis] - place[:, axis, None]) * pace, np.abs(pace) / 2
        enter, leave = np.maximum(enter, middle - half), np.minimum(leave, middle + half)
    time = np.where((enter > 0) & (enter < leave), enter, np.inf)
    cube, hits = time.argmin(axis=1), np.isfinite(first := time.min(axis=1))
    point = place + np.where(hits, first, 0)[:, None] * direction
    face = np.eye(3)[np.abs(point - centres[cube]).argmax(axis=1)]
    return np.where(hits, cube, -1), point, -np.sign(direction) * face
