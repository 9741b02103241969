"""What is controlled: a link's error under Hill's equations, and the modes into which a grid of links separates."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from flight._internal import FloatArray
from ground._model import Scenario, orbit_rates

ALONG_TRACK = 1

# Acceleration per position and velocity, with time in radians of the orbit: gravity gradient, and Coriolis.
_HILL = [[3, 0, 0, 0, 2, 0], [0, 0, 0, -2, 0, 0], [0, 0, -1, 0, 0, 0]]


class Plant(NamedTuple):
    """error ← transition · error + response · acceleration, once a window. The error is position, then velocity."""

    transition: FloatArray  # (6, 6)
    response: FloatArray  # (6, 3), to an acceleration that is held for the window


def plant_over(angle_rad: float) -> Plant:
    """In units of the orbit: time is in radians, so velocity is in metres per radian."""
    system = np.zeros((9, 9))
    system[:6, 3:] = np.eye(6)
    system[3:6, :6] = _HILL
    motion = np.asarray(expm(system * angle_rad), dtype=np.float64)
    return Plant(motion[:6, :6], motion[:6, 6:])


def plant_of(scenario: Scenario) -> Plant:
    return plant_in_si(orbit_rates(scenario).in_plane_rad_s, scenario.control.window_s)


def plant_in_si(rate_rad_s: float, window_s: float) -> Plant:
    plant, to_si = plant_over(rate_rad_s * window_s), si_factors(rate_rad_s)[:6]
    return Plant(to_si * plant.transition / to_si.T, to_si * plant.response / rate_rad_s**2)


def si_factors(rate_rad_s: float) -> FloatArray:
    """From units of the orbit, for three positions, velocities and accelerations. Shape (9, 1)."""
    return np.repeat([1.0, rate_rad_s, rate_rad_s**2], 3)[:, None]


def extreme_eigenvalues(shape: tuple[int, int]) -> tuple[float, float]:
    """Of the grid's Laplacian: the least above 0, and a bound on the largest, which is twice a satellite's links."""
    return 4 * math.sin(math.pi / (2 * max(shape))) ** 2, 8.0 if min(shape) > 1 else 4.0
