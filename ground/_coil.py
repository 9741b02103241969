"""The electrical model of one of a satellite's three equal coils."""

import math
from dataclasses import dataclass

COPPER_RESISTIVITY_OHM_M = 1.68e-8


@dataclass(frozen=True)
class CoilModel:
    """None stands for a value that the scenario does not give."""

    dipole_per_amp_m2: float
    resistance_ohm: float
    inductance_h: float | None
    radius_m: float | None
    max_current_a: float | None
    max_voltage_v: float | None

    @property
    def watts_per_cost(self) -> float:
        """R/γ², which turns a pair's cost J [A² m⁴] into its power [W]."""
        return self.resistance_ohm / self.dipole_per_amp_m2**2


def winding_dipole_per_amp_m2(turns: int, radius_m: float) -> float:
    return math.pi * turns * radius_m**2


def winding_resistance_ohm(turns: int, radius_m: float, wire_radius_m: float, resistivity_ohm_m: float) -> float:
    return 2 * radius_m * turns * resistivity_ohm_m / wire_radius_m**2
