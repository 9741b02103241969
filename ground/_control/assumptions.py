"""The errors that the default gains are tuned for, and the few numbers that the gains take from them."""

import math
from typing import NamedTuple

import numpy as np

from ground._model import (
    Scenario,
    SimulationOptions,
    Surroundings,
    area_m2,
    formation_of,
    inertial_states,
    orbit_rates,
    wake_acceleration_m_s2,
)

ORDINARY_DISTURBANCE_M_S2 = 3e-8  # Up to here, the filter's nominal bandwidths serve.
HARMLESS_VELOCITY_M_S = 2e-5  # The settled filter takes in a release this slow without passing the gate.

_LEAST_SENSOR_ERROR_M = 1e-3
_GATE_PER_NOISE, _GATE_PER_BIAS = 5, 3
_MOST_BANDWIDTH_SCALE = 6.0
_DRAG_SAMPLES = 16
_J2_LOAD = 4e-3  # In low orbit, over the spacing and the orbit rate squared.
_DISTURBANCE_PER_COIL_ERROR = 3  # Of a link's load: it has two ends, and a satellite has four links.


class Assumptions(NamedTuple):
    noise_m: float
    gate_m: float  # Innovations beyond this start a capture.
    bandwidth_scale: float  # A factor on the filter's nominal bandwidths.
    starts_with_capture: bool


def assumed_errors(scenario: Scenario) -> SimulationOptions:
    """Those of [simulation], but for the keys that [control.assumed] gives."""
    assumed = scenario.control.assumed
    return scenario.simulation.model_copy(update=assumed.model_dump(exclude_none=True) if assumed else {})


def assumptions_of(scenario: Scenario) -> Assumptions:
    errors = assumed_errors(scenario)
    noise_m, bias_m = (max(error_m, _LEAST_SENSOR_ERROR_M) for error_m in (errors.sensor_noise_m, errors.sensor_bias_m))
    if errors.sensor_frame == "body":
        bias_m = math.hypot(bias_m, math.radians(errors.attitude_error_deg) * scenario.spacing_m)
    # The innovation under a disturbance goes as that disturbance over the bandwidth squared.
    scale = math.sqrt(_disturbance_m_s2(scenario, errors) / ORDINARY_DISTURBANCE_M_S2)
    return Assumptions(
        noise_m=noise_m,
        gate_m=_GATE_PER_NOISE * noise_m + _GATE_PER_BIAS * bias_m,
        bandwidth_scale=round(min(max(scale, 1), _MOST_BANDWIDTH_SCALE), 1),
        starts_with_capture=errors.initial_velocity_error_m_s > HARMLESS_VELOCITY_M_S,
    )


def _disturbance_m_s2(scenario: Scenario, errors: SimulationOptions) -> float:
    """The acceleration that the tables do not cancel: from the spread in drag, wakes, and the coils' errors."""
    drag_m_s2 = 0.0
    if errors.ballistic_spread and area_m2(scenario):
        time_s = np.linspace(0, orbit_rates(scenario).period_s, _DRAG_SAMPLES, endpoint=False)
        path = inertial_states(scenario, time_s)
        around = Surroundings(scenario, scenario.orbit.epoch, time_s, path[:, :3], path[:, 3:])
        drag_m_s2 = float(np.linalg.norm(around.drag_m_s2, axis=1).mean())
    coil_error = math.hypot(errors.gain_error, math.radians(errors.attitude_error_deg))
    of_coils_m_s2 = _DISTURBANCE_PER_COIL_ERROR * coil_error * _heaviest_load_m_s2(scenario)
    of_wakes_m_s2 = wake_acceleration_m_s2(scenario)
    return math.hypot(errors.ballistic_spread * drag_m_s2, errors.differential_drag_m_s2, of_wakes_m_s2, of_coils_m_s2)


def _heaviest_load_m_s2(scenario: Scenario) -> float:
    """Roughly: the middle link of a line carries half of it, and under `brigade` that load's moment too."""
    side = max(formation_of(scenario).shape)
    per_step_m_s2 = _J2_LOAD * orbit_rates(scenario).kepler_rad_s ** 2 * scenario.spacing_m
    return per_step_m_s2 * side**2 / 8 * (side if scenario.control.torque == "brigade" else 1)
