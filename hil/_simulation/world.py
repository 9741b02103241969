"""The simulated world of one scenario and seed. Its laws are in cpp_ext/simulation/truth."""

from itertools import product

import numpy as np

from flight._internal import FloatArray, IntArray
from ground._loads import loads_of
from ground._model import (
    SUNLIGHT_SPREAD_RAD,
    Scenario,
    Surroundings,
    area_m2,
    coils_of,
    formation_of,
    has_wakes,
    initial_inertial_state,
    unloading_rate,
)
from hil import _simulation_core as core
from hil._simulation.dispersions import Dispersions

# The force of a steady dipole falls as the fourth power: this far away, it is 0.4% of a neighbour's.
STEADY_REACH_STEPS = 4
WEATHER_SIZE = 11  # The numbers of a Weather, in cpp_ext/simulation/truth/truth.hpp.
_CLUSTER_SIDE = 4  # The wakes are worked out for 16 satellites at a time.


def forces_of(scenario: Scenario, drawn: Dispersions, magnets: core.Magnets, team: core.Team) -> list[core.Force]:
    mass_kg, loops = scenario.satellite_mass_kg, None
    if scenario.simulation.finite_coils:
        loops = [(coil.side_m or coil.radius_m or 0, bool(coil.side_m)) for coil in coils_of(scenario)]
    forces = [
        core.Gravity(),
        core.LinkTones(magnets, mass_kg, loops),
        core.StrayTones(magnets, mass_kg, team),
        core.Push(drawn.extra_area, drawn.along_track_m_s2),
    ]
    if has_wakes(scenario):
        forces.append(core.Wakes(area_m2(scenario), 1 + drawn.extra_area, _in_clusters(scenario), team))
    if has_steady_dipoles(scenario):
        forces.append(core.SteadyDipoles(magnets, mass_kg, _near_pairs(scenario)))
    return forces


def has_uneven_pushes(scenario: Scenario) -> bool:
    """Whether air and sunlight push one satellite more than another. Only then are they simulated."""
    return has_wakes(scenario) or bool(area_m2(scenario) and scenario.simulation.ballistic_spread)


def has_steady_dipoles(scenario: Scenario) -> bool:
    return bool(scenario.satellite.residual_dipole_a_m2 or scenario.satellite.wheel_momentum_n_m_s)


def deploy(scenario: Scenario, drawn: Dispersions, forces: list[core.Force], step_s: float) -> core.Truth:
    """Every satellite at its place and moving with it, but for the initial errors."""
    loads, start = loads_of(scenario), np.zeros(1)
    offsets = loads.formation.offsets()[loads.formation.working()]
    return core.Truth(
        initial_inertial_state(scenario),
        offsets @ loads.steps(start)[0] + drawn.position_m,
        offsets @ loads.step_velocities(start)[0] + drawn.velocity_m_s,
        forces,
        step_s,
        inertial=scenario.simulation.pointing == "inertial",
    )


def hardware_of(scenario: Scenario, drawn: Dispersions, magnets: core.Magnets) -> core.Hardware:
    coils = coils_of(scenario)
    return core.Hardware(
        magnets,
        window_s=scenario.control.window_s,
        unloading_rate=unloading_rate(scenario),
        dipole_per_amp_m2=coils.each("dipole_per_amp_m2"),
        resistance_ohm=coils.each("resistance_ohm"),
        gain=drawn.gain,
        residual_dipole_a_m2=drawn.residual_dipole_a_m2,
        clock_ahead_s=drawn.clock_ahead_s,
        attitude_error=_turned_axes(drawn.attitude_error_rad) if scenario.simulation.attitude_error_deg else None,
        body_sensors=scenario.simulation.sensor_frame == "body",
    )


def weather_ahead(scenario: Scenario, truth: core.Truth, time_s: FloatArray) -> FloatArray:
    """Drag, sunlight, Earth's field and the two flows' spreads, in the middle of each coming step."""
    weather = np.zeros((len(time_s), WEATHER_SIZE))
    pushes = has_uneven_pushes(scenario)
    if pushes or has_steady_dipoles(scenario):
        path = truth.path_ahead(len(time_s))
        around = Surroundings(scenario, scenario.orbit.epoch, time_s, path[:, :3], path[:, 3:])
        weather[:, 6:9] = around.field_t
        if pushes:
            weather[:, :3], weather[:, 3:6] = around.drag_m_s2, around.sunlight_m_s2
            weather[:, 9], weather[:, 10] = around.air_spread_rad, SUNLIGHT_SPREAD_RAD
    return weather


def _in_clusters(scenario: Scenario) -> IntArray:
    """The satellites' rows, up and down strips of the grid, so that each run of 16 is nearly a square."""
    grid = formation_of(scenario)
    a, b = (grid.satellites()[grid.working()] - grid.first).T
    strip = a // _CLUSTER_SIDE
    return np.lexsort([a, np.where(strip % 2, -b, b), strip])


def _turned_axes(rotation_rad: FloatArray) -> FloatArray:
    """Rodrigues's formula. Row i of each result is where the rotation takes axis i. Shape (N, 3, 3)."""
    angle = np.linalg.norm(rotation_rad, axis=1)[:, None, None]
    once = np.cross(rotation_rad[:, None], np.eye(3))
    twice = np.cross(rotation_rad[:, None], once)
    return np.asarray(np.eye(3) + np.sinc(angle / np.pi) * once + np.sinc(angle / (2 * np.pi)) ** 2 / 2 * twice)


def _near_pairs(scenario: Scenario) -> IntArray:
    """The rows of every two satellites within reach. One that fails may drift anywhere, so it is paired with all."""
    grid, reach = formation_of(scenario), STEADY_REACH_STEPS
    present = grid.working()
    row = np.where(present, np.cumsum(present) - 1, -1)
    drifting = grid.satellite_ids(np.reshape([failure.satellite for failure in scenario.simulation.failures], (-1, 2)))
    held = row.copy()
    held[drifting] = -1
    padded, (along_a, along_b) = np.pad(held.reshape(grid.shape), reach, constant_values=-1), grid.shape
    others = [
        padded[reach + a : reach + a + along_a, reach + b : reach + b + along_b].ravel()
        for a, b in product(range(reach + 1), range(-reach, reach + 1))
        if (a, b) > (0, 0) and a * a + b * b <= reach * reach
    ]
    pairs = [np.column_stack([held, other]) for other in others]
    for done, one in enumerate(row[drifting]):
        pairs.append(np.column_stack(np.broadcast_arrays(one, np.concatenate([held, row[drifting[:done]]]))))
    listed = np.concatenate(pairs)
    return np.asarray(listed[(listed >= 0).all(axis=1)])
