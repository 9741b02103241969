"""The two ends of a link: which one a satellite is, and what its coils dissipate there."""

import math

import numpy as np

from flight import allocate
from flight._internal import MU0, BoolArray, FloatArray, IntArray
from ground._loads import Loads
from ground._model import Scenario, coils_of, inertial_states, orbit_frame
from ground._support import chunks


def is_j_end(loads: Loads, terms: IntArray) -> BoolArray:
    """Whether each distinct satellite is the j end of the distinct links that stand for its own. Shape (S, 4).

    `terms` is from `Symmetry.links_around`. Where a link is the mirror image of its twin, the ends change roles.
    """
    formation, symmetry = loads.formation, loads.symmetry
    _, j = formation.link_ends(symmetry.links)
    along = np.where(formation.link_axes(symmetry.links), j[:, 1], j[:, 0])
    places = np.stack(np.divmod(symmetry.satellites, formation.shape[1]), axis=-1) + formation.first
    at_j: BoolArray = along[terms] == np.repeat(places, 2, axis=1)
    return at_j


def axis_watts_per_cost(scenario: Scenario) -> FloatArray:
    """R/γ² on x, y and z. Shape (3,)."""
    return np.array([coil.watts_per_cost for coil in coils_of(scenario)])


def body_axes(scenario: Scenario, time_s: FloatArray) -> FloatArray:
    """The rotation from the orbit frame to the coils' axes, under the scenario's pointing. Shape (T, 3, 3)."""
    if scenario.simulation.pointing == "orbit":
        return np.broadcast_to(np.eye(3), (len(time_s), 3, 3))
    return orbit_frame(inertial_states(scenario, time_s))[0].mT


def coaxial_force_n(amplitude_a_m2: float, distance_m: float) -> float:
    """The mean force between two ends that play one tone along their line. Steady dipoles make twice that."""
    return 3 * MU0 / (4 * math.pi) * amplitude_a_m2**2 / distance_m**4


def dipoles(r_m: FloatArray, wrench: FloatArray) -> FloatArray:
    """The least-dipole amplitudes [A m²] of (..., 3) and (..., 6), as [j or k, sine or cosine, ..., axis]."""
    found = allocate(np.broadcast_to(r_m, (*wrench.shape[:-1], 3)).reshape(-1, 3), wrench.reshape(-1, 6))
    return np.stack([found.s_j, found.c_j, found.s_k, found.c_k]).reshape(2, 2, *wrench.shape[:-1], 3)


def end_watts(loads: Loads, time_s: FloatArray, links: IntArray) -> FloatArray:
    """The heat at each link's j end and at its k end, by each axis's own R/γ². Shape (2, L, T)."""
    to_body, weights = body_axes(loads.scenario, time_s).mT, axis_watts_per_cost(loads.scenario) / 2
    watts = np.empty((2, len(links), len(time_s)))
    for chunk in chunks(len(links), len(time_s)):
        in_body = dipoles(*loads.wrenches(time_s, links[chunk])) @ to_body
        watts[:, chunk] = ((in_body**2).sum(axis=1) @ weights).mT
    return watts
