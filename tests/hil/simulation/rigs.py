"""The truth's parts on their own. Vectors are (satellites, 3)."""

import numpy as np

from hil import _simulation_core as core
from hil._simulation.world import WEATHER_SIZE

CALM = np.zeros(WEATHER_SIZE)


def magnets_in_a_line(count):
    """Port 1 of each satellite faces port 0 of the next."""
    return core.Magnets(core.Fleet([(a, 0) for a in range(count)], core.Team(1)))


def tone_forces(magnets, mass_kg=1.0, loops=None, threads=1):
    return [core.LinkTones(magnets, mass_kg, loops), core.StrayTones(magnets, mass_kg, core.Team(threads))]


def wrenches(forces, position_m, weather=CALM):
    """The summed acceleration and torque, (2, satellites, 3)."""
    return sum(np.array(force.evaluate(np.zeros(3), position_m, weather)) for force in forces)


def fly(truth, steps, weather=CALM):
    for _ in range(steps):
        truth.advance(weather)
