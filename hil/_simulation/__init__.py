"""The swarm in orbit, flown by the real flight runtime."""

from hil._simulation.result import Simulation
from hil._simulation.run import simulate

__all__ = ["Simulation", "simulate"]
