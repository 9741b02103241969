"""Whether the links' forces and torques hold the satellites on their path, by Newton's law alone.

It shares no arithmetic with the load model. The centre's orbit is integrated here, in inertial axes, and a
satellite's acceleration comes from differences of its planned positions.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from flight._internal import FloatArray, IntArray
from ground._loads import Loads, loads_of
from ground._model import EARTH_MU_M3_S2, K_J2_M5_S2, NEIGHBOURS, Scenario, initial_inertial_state, orbit_rates

TOLERANCE = 1e-3
_INTEGRATION_STEPS = 512  # In an orbit.
_INSTANTS = np.arange(11, _INTEGRATION_STEPS - 2, 41)
_SECOND_DIFFERENCE = np.array([-1, 16, -30, 16, -1]) / 12
_FAINTEST_LOAD = 1e-4  # Of the tide. The differences are good to a millionth of it, and loads can vanish.
_MOST_SATELLITES = 400


@dataclass(frozen=True)
class Balance:
    """Each figure is the most that is left on a satellite, over the most that one needs."""

    force_error: float  # Against the scenario's disturbance model.
    torque_error: float  # Against what the torque policy gives each satellite.
    uncancelled: float  # Force, against two-body + J2 gravity. An approximate model leaves some.
    satellites: int

    @property
    def error(self) -> float:
        return float(np.max([self.force_error, self.torque_error]))


def check_balance(loads: Loads) -> Balance:
    scenario, formation = loads.scenario, loads.formation
    rates = orbit_rates(scenario)
    time_s = _INSTANTS.astype(np.float64) * (rates.period_s / _INTEGRATION_STEPS)
    step_m, true_m_s2 = loads.steps(time_s), _true_needs(loads)
    needs_m_s2 = true_m_s2 if scenario.control.disturbance == "exact" else true_m_s2 + _model_error(scenario, time_s)
    working = formation.working()
    places = _sampled_places(loads)
    centroid = formation.satellites()[working].mean(axis=0) if formation.failed else formation.centre
    offsets_kg = scenario.satellite_mass_kg * (places - centroid)
    force_n, torque_n_m, shared_n_m = _sums_over_links(loads, time_s, places)
    given_n_m = (
        shared_n_m if scenario.control.torque == "shared" else _brigade_torques(loads, places, step_m, needs_m_s2)
    )

    floor_n = _FAINTEST_LOAD * rates.kepler_rad_s**2 * _longest(offsets_kg @ step_m)

    def left(made: FloatArray, needed: FloatArray, floor: float) -> float:
        return _longest(made - needed) / max(_longest(needed), floor)

    return Balance(
        force_error=left(force_n, offsets_kg @ needs_m_s2, floor_n),
        torque_error=left(torque_n_m, given_n_m, floor_n * _longest(step_m) * max(formation.shape)),
        uncancelled=left(force_n, offsets_kg @ true_m_s2, floor_n),
        satellites=len(places),
    )


def _sampled_places(loads: Loads) -> IntArray:
    """All working satellites; of a large swarm, random ones, some of them moved to the middles and ends of lines."""
    formation = loads.formation
    if formation.satellite_count <= _MOST_SATELLITES:
        return formation.satellites()[formation.working()]
    random = np.random.default_rng(0)
    places = random.integers(formation.first, formation.last, (_MOST_SATELLITES, 2), endpoint=True)
    special = np.array([formation.first, formation.last, (0, 0)])[random.integers(0, 3, places.shape), [0, 1]]
    places = np.unique(np.where(random.random(places.shape) < 0.2, special, places), axis=0)
    kept: IntArray = places[formation.working()[formation.satellite_ids(places)]]
    return kept


def _sums_over_links(loads: Loads, time_s: FloatArray, places: IntArray) -> FloatArray:
    """On each satellite: the force, the torque, and half the couple of its links' forces. Shape (3, T, S, 3)."""
    formation = loads.formation
    sums = np.zeros((3, len(time_s), len(places), 3))
    for slot, toward in enumerate(NEIGHBOURS):
        own = [row for row, (a, b) in enumerate((places + toward).tolist()) if formation.contains((a, b))]
        if not own:
            continue
        k_ends = np.minimum(places[own], places[own] + toward).tolist()
        r_m, wrench = loads.wrenches(time_s, np.array([formation.link_id((a, b), slot // 2) for a, b in k_ends]))
        force_n, torque_n_m = wrench[..., :3], wrench[..., 3:]
        couple_n_m = np.cross(r_m, force_n)
        on_end = (force_n, torque_n_m) if sum(toward) < 0 else (-force_n, -torque_n_m - couple_n_m)
        sums[:, :, own] += [*on_end, -couple_n_m / 2]
    return sums


def _brigade_torques(loads: Loads, places: IntArray, step_m: FloatArray, needs_m_s2: FloatArray) -> FloatArray:
    """The middle of each line, or its two middles, take the moment of the whole line. The rest take none."""
    formation = loads.formation
    counts = np.array(formation.shape)
    inertia_kg = loads.scenario.satellite_mass_kg * counts * (counts**2 - 1) / 12
    share = np.maximum(1 - np.abs(places - formation.centre), 0)
    torques_n_m: FloatArray = -(share * inertia_kg) @ np.cross(step_m, needs_m_s2)
    return torques_n_m


def _true_needs(loads: Loads) -> FloatArray:
    """The thrust that keeps a point on each of the grid's two steps, in the orbit frame [m/s²]. Shape (T, 2, 3)."""
    interval_s = orbit_rates(loads.scenario).period_s / _INTEGRATION_STEPS
    stencil = _INSTANTS[:, None] + np.arange(-2, 3)
    position_m, velocity_m_s = np.split(_orbit(initial_inertial_state(loads.scenario), interval_s)[stencil], 2, axis=-1)
    up, normal = _unit(position_m), _unit(np.cross(position_m, velocity_m_s))
    axes = np.stack([up, np.cross(normal, up), normal], axis=-2)
    offset_m = loads.steps(interval_s * stencil.ravel()).reshape(*stencil.shape, 2, 3) @ axes
    acceleration_m_s2 = np.einsum("s,tsix->tix", _SECOND_DIFFERENCE, offset_m) / interval_s**2
    needs_m_s2: FloatArray = (acceleration_m_s2 - offset_m[:, 2] @ _tide(position_m[:, 2])) @ axes[:, 2].mT
    return needs_m_s2


def _model_error(scenario: Scenario, time_s: FloatArray) -> FloatArray:
    """The approximate models are for the paper's path on a circular orbit. What else there is, they take exactly."""
    orbit = scenario.orbit
    # The circle that keeps step with the orbit is behind it by the equation of the centre.
    anomaly_rad = math.radians(orbit.argument_of_latitude_deg - orbit.argument_of_perigee_deg)
    mean_deg = orbit.argument_of_latitude_deg - math.degrees(2 * orbit.eccentricity * math.sin(anomaly_rad))
    circle = {"eccentricity": 0, "argument_of_latitude_deg": mean_deg % 360}
    plain = loads_of(scenario.replace(orbit=circle, control={"tolerance_m": 0}, swarm={"failed": ()}))
    return _modelled_needs(scenario, time_s, plain.steps(time_s)) - _true_needs(plain)


def _modelled_needs(scenario: Scenario, time_s: FloatArray, step_m: FloatArray) -> FloatArray:
    """The same as the approximate models define it: the tide's swing about its mean on a circle, and a steady part."""
    rates, paper = orbit_rates(scenario), scenario.control.disturbance == "paper"
    sin_i, cos_i = math.sin(rates.inclination_rad), math.cos(rates.inclination_rad)

    def tide_at(angle_rad: FloatArray) -> FloatArray:
        sin, cos = np.sin(angle_rad), np.cos(angle_rad)
        up, ahead = np.stack([cos, cos_i * sin, sin_i * sin], -1), np.stack([-sin, cos_i * cos, sin_i * cos], -1)
        axes = np.stack([up, ahead, np.cross(up, ahead)], axis=-2)
        return np.asarray(axes @ _tide(rates.radius_m * up) @ axes.mT)

    line_s = time_s[:, None] + [0, paper * rates.period_s / 4]  # The paper's second line is a quarter orbit late.
    angle_rad = math.radians(scenario.orbit.argument_of_latitude_deg) + rates.cross_track_rad_s * line_s
    swing = tide_at(angle_rad) - tide_at(np.linspace(0, math.tau, 8, endpoint=False)).mean(axis=0)
    swing *= np.where(np.eye(3), 1, 0.5 if paper else 1)
    swing[..., 2, 2] -= rates.cross_track_rad_s**2 - rates.in_plane_rad_s**2
    return np.asarray(-(swing @ step_m[..., None])[..., 0])


def _gravity(x: Any, y: Any, z: Any) -> tuple[Any, Any, Any]:
    """Of floats or of arrays."""
    square = x * x + y * y + z * z
    central, oblate = EARTH_MU_M3_S2 * square**-1.5, K_J2_M5_S2 * square**-2.5
    inward = central + oblate * (1 - 5 * z * z / square)
    return -inward * x, -inward * y, -(inward + 2 * oblate) * z


def _tide(position_m: FloatArray) -> FloatArray:
    """The gradient of gravity, by a complex step, which loses no digits. Shape (..., 3, 3)."""
    nudged = position_m[..., None, :] + 1j * np.eye(3)
    gradient: FloatArray = np.stack(_gravity(*np.moveaxis(nudged, -1, 0)), axis=-1).imag
    return gradient


def _orbit(start: FloatArray, interval_s: float) -> FloatArray:
    """One orbit of inertial states, by Nyström's fourth-order method, in plain floats for speed."""
    position, velocity, states = start[:3].tolist(), start[3:].tolist(), [start.tolist()]
    h = interval_s
    for _ in range(_INTEGRATION_STEPS):
        first = _gravity(*position)
        middle = _gravity(*[x + h / 2 * v + h * h / 8 * a for x, v, a in zip(position, velocity, first, strict=True)])
        last = _gravity(*[x + h * v + h * h / 2 * a for x, v, a in zip(position, velocity, middle, strict=True)])
        parts = list(zip(position, velocity, first, middle, last, strict=True))
        position = [x + h * v + h * h / 6 * (a + 2 * b) for x, v, a, b, _ in parts]
        velocity = [v + h / 6 * (a + 4 * b + c) for _, v, a, b, c in parts]
        states.append(position + velocity)
    return np.array(states)


def _unit(vectors: FloatArray) -> FloatArray:
    units: FloatArray = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    return units


def _longest(vectors: FloatArray) -> float:
    return float(np.linalg.norm(vectors, axis=-1).max())
