"""The random ways in which one simulated swarm differs from its design."""

import math
from enum import IntEnum

import numpy as np

from flight._internal import BoolArray, FloatArray
from ground._model import NEIGHBOURS, Scenario, formation_of


class _Stream(IntEnum):
    """One stream an option, so that changing one leaves the others' draws. Stored seeds rely on these numbers."""

    POSITION = 0
    VELOCITY = 1
    SENSOR = 2
    GAIN = 3
    CLOCK = 4
    DRAG = 5
    BALLISTIC = 6
    RESIDUAL = 7
    BIAS = 8
    ATTITUDE = 9
    RADIO = 10


def is_random(scenario: Scenario) -> bool:
    """Whether one seed can fly differently from another."""
    options = scenario.simulation
    of_release = options.initial_error_m, options.initial_velocity_error_m_s
    of_hardware = options.gain_error, options.attitude_error_deg, options.clock_offset_s, options.message_loss
    of_bodies = options.ballistic_spread, options.differential_drag_m_s2, scenario.satellite.residual_dipole_a_m2
    return any((*of_release, *of_hardware, *of_bodies, options.sensor_noise_m, options.sensor_bias_m))


class Dispersions:
    """The draws of one seed, with a row for each satellite that is there.

    Empty places draw too, so that emptying one leaves the others' draws.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._options = options = scenario.simulation
        self._present = present = formation_of(scenario).working()
        self._random = random = {
            stream: np.random.default_rng(np.random.SeedSequence(options.seed, spawn_key=(int(stream),)))
            for stream in _Stream
        }

        def vectors(stream: _Stream, spread: float) -> FloatArray:
            return random[stream].normal(0, spread, (3, len(present))).T[present]

        def about_the_mean(stream: _Stream, spread: float) -> FloatArray:
            """What all feel alike moves the orbit, not the formation."""
            drawn = random[stream].normal(0, spread, len(present))[present]
            return np.asarray(drawn - drawn.mean())

        self.position_m = vectors(_Stream.POSITION, options.initial_error_m)
        self.velocity_m_s = vectors(_Stream.VELOCITY, options.initial_velocity_error_m_s)
        self.gain = 1 + vectors(_Stream.GAIN, options.gain_error)
        self.clock_ahead_s = random[_Stream.CLOCK].normal(0, options.clock_offset_s, len(present))[present]
        self.along_track_m_s2 = about_the_mean(_Stream.DRAG, options.differential_drag_m_s2)
        self.extra_area = about_the_mean(_Stream.BALLISTIC, options.ballistic_spread)
        self.attitude_error_rad = vectors(_Stream.ATTITUDE, math.radians(options.attitude_error_deg))
        toward = vectors(_Stream.RESIDUAL, 1)
        size_a_m2 = scenario.satellite.residual_dipole_a_m2 or 0
        self.residual_dipole_a_m2 = size_a_m2 * toward / np.linalg.norm(toward, axis=1, keepdims=True)
        self._ports = len(present), len(NEIGHBOURS)
        self.sensor_bias_m = random[_Stream.BIAS].normal(0, options.sensor_bias_m, (*self._ports, 3))[present]

    def sensor_errors_m(self, windows: int) -> FloatArray | None:
        """The bias and fresh white noise, (windows, satellites, neighbours, 3). None for perfect sensors."""
        if not (noise_m := self._options.sensor_noise_m):
            return np.tile(self.sensor_bias_m, (windows, 1, 1, 1)) if self._options.sensor_bias_m else None
        errors_m = self._random[_Stream.SENSOR].standard_normal((windows, *self._ports, 3))
        if not self._present.all():
            errors_m = errors_m[:, self._present]
        errors_m *= noise_m
        errors_m += self.sensor_bias_m
        return errors_m

    def lost_messages(self, windows: int) -> BoolArray | None:
        """Which fail to arrive, (windows, satellites, neighbours). None for a perfect radio."""
        if not (loss := self._options.message_loss):
            return None
        return (self._random[_Stream.RADIO].random((windows, *self._ports)) < loss)[:, self._present]
