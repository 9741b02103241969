"""The linear model beside two real runtimes, window by window, with the same errors fed to both."""

from dataclasses import replace

import numpy as np
import pytest

import flight
import ground
from ground._control import ESTIMATE, TRUTH, closed_loop, plant_of, stage_at, watch_gate
from tests.support import shaped

WINDOWS = 340  # A capture lasts 271.
PAIR_MODE = 2.0


def pair(**assumed):
    """Far apart and with no limits, so that nothing but the linear law acts."""
    no_limits = {"max_current_a": None, "max_voltage_v": None}
    return shaped([2, 1], "shared", swarm={"spacing_m": 3}, coil=no_limits, control={"assumed": assumed})


def fly(scenario, gains, error, sensor_m, disturbance_m_s2):
    """The runtimes' feedback over the mass, and the link's true error, in each window."""
    k, j = (
        flight.Runtime(table) for table in ground.build_tables(scenario, span_s=10 * WINDOWS, error=1e-8, gains=gains)
    )
    plant, planned, seen = plant_of(scenario), ground.Ephemeris(scenario), []
    to_k = to_j = [None]
    for window, (at_k, at_j) in enumerate(sensor_m):
        time_s = 10.0 * window
        r_m = np.diff(planned.positions(time_s), axis=0)[0] + error[:3]
        of_k = k.step_at(time_s, None, [[time_s, *r_m + at_k]], packets=to_k)
        of_j = j.step_at(time_s, None, [[time_s, *r_m + at_j]], packets=to_j)
        to_k, to_j, acceleration = of_j.packets, of_k.packets, of_j.feedback_n[0] / scenario.satellite_mass_kg
        seen.append([*acceleration, *error[:3]])
        error = plant.transition @ error + plant.response @ (PAIR_MODE * acceleration + disturbance_m_s2)
    return np.array(seen)


def model(scenario, gains, error, sensor_m, disturbance_m_s2):
    """The same from the linear model, which the gate's model switches; and the stage in each window."""
    plant, adaptation = plant_of(scenario), gains.adaptation
    inputs = ((errors_m[:, None], disturbance_m_s2[None]) for errors_m in sensor_m)
    gate = list(watch_gate(gains, plant, 10.0, error[None, 3:], inputs))
    state = np.zeros(19)
    state[TRUTH] = plant.transition @ error + plant.response @ disturbance_m_s2
    state[ESTIMATE] = gains.transition[:, :3] @ (error[:3] + sensor_m[0].mean(axis=0))
    seen, elapsed = [[0, 0, 0, *error[:3]]], adaptation.capture_until[-1] - adaptation.first_capture_windows
    for window, (errors_m, watched) in enumerate(zip(sensor_m[1:], gate, strict=True), 1):
        # The force is commanded before the measurement is taken in, so a new capture stiffens it a window later.
        elapsed += 1
        commanding, filtering = (
            closed_loop(gains, plant, PAIR_MODE, stage=None if stage == 12 else stage, acting=window > 1)
            for stage in (int(stage_at(adaptation, elapsed)), int(watched.stage[0]))
        )
        elapsed = np.fmin(elapsed, watched.entry[0])
        seen.append([*commanding.to_acceleration[0] @ state, *commanding.to_position @ state])
        innovation_m = errors_m.mean(axis=0) + state[TRUTH][:3] - state[ESTIMATE][:3]
        state = commanding.transition[0] @ state + commanding.from_disturbance[0] @ disturbance_m_s2
        state += commanding.from_sensor[0] @ errors_m.mean(axis=0)
        state += (filtering.from_sensor - commanding.from_sensor)[0] @ innovation_m
    return np.array(seen), [int(watched.stage[0]) for watched in gate]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("assumed", "speed_m_s", "stages"),
    [({}, 0, {12}), ({"initial_velocity_error_m_s": 2e-4}, 2e-4, set(range(13))), ({}, 2e-4, set(range(5, 13)))],
    ids=["settled", "planned capture", "capture by the gate"],
)
def test_the_model_gives_the_runtimes_forces_in_every_window(assumed, speed_m_s, stages, seed):
    scenario, random = pair(**assumed), np.random.default_rng(seed)
    gains = ground.default_gains(scenario)
    gains = replace(gains, feedback=0.8 * gains.feedback, adaptation=replace(gains.adaptation)) if seed else gains
    error = np.concatenate([random.normal(0, 5e-3, 3), speed_m_s * np.array([0.6, -1, 0.8])])
    # Both ends get the same error, so that they pass the gate together.
    sensor_m = np.repeat(random.normal(0, 1e-3, (WINDOWS, 1, 3)) + random.normal(0, 1e-3, 3), 2, axis=1)
    given = scenario, gains, error, sensor_m, np.array([1e-8, 3e-8, -1e-8])
    flown, (modelled, seen_stages) = fly(*given), model(*given)
    assert stages <= set(seen_stages)
    assert (len(set(seen_stages)) == 1) == (len(stages) == 1)
    for part in (slice(0, 3), slice(3, 6)):
        miss = np.linalg.norm((modelled - flown)[2:, part], axis=1)
        assert (miss < 1e-4 * np.linalg.norm(flown[2:, part], axis=1)).all()
