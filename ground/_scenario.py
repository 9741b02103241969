"""The scenario file: what a designer says about the orbit, the swarm, its coils and their control."""

import math
import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from ground._coil import COPPER_RESISTIVITY_OHM_M, CoilModel, winding_dipole_per_amp_m2, winding_resistance_ohm
from ground._errors import InputError
from ground._simulation_options import SimulationOptions
from ground._toml_input import Section, load_toml, validate

MAX_SIDE = 2001
MIN_ALTITUDE_KM, MAX_ALTITUDE_KM = 100, 50_000
MIN_SPACING_M, MAX_SPACING_M = 1e-3, 1e3
MIN_TILT_DEG = 0.1

# Bounds far outside any design, which keep every product of inputs finite.
Positive = Annotated[float, Field(gt=0, le=1e12)]
Angle = Annotated[float, Field(ge=-360, le=360)]
_SMALLEST = 1e-12


class _Quantities(Section):
    @field_validator("*")
    @classmethod
    def _not_vanishing(cls, value: Any, info: Any) -> Any:
        if isinstance(value, float) and 0 < value < _SMALLEST and not info.field_name.endswith("_deg"):
            raise ValueError(f"is {value:g}. Give a value of at least {_SMALLEST:g}.")
        return value

    def _require_one(self, first: str, second: str) -> None:
        given = [getattr(self, key) is not None for key in (first, second)]
        if all(given):
            raise ValueError(f"has both {first} and {second}. Keep one.")
        if not any(given):
            raise ValueError(f"has neither {first} nor {second}. Add one.")


class Orbit(Section):
    altitude_km: float
    inclination_deg: Annotated[float, Field(ge=0, le=180)]
    argument_of_latitude_deg: Angle = 0.0

    @field_validator("altitude_km")
    @classmethod
    def _in_earth_orbit(cls, altitude: float) -> float:
        if MIN_ALTITUDE_KM <= altitude <= MAX_ALTITUDE_KM:
            return altitude
        if MIN_ALTITUDE_KM <= altitude / 1000 <= MAX_ALTITUDE_KM:
            raise ValueError(f"is {altitude:g}, which looks like metres. Give kilometres: {altitude / 1000:g}.")
        raise ValueError(f"is {altitude:g}. Give {MIN_ALTITUDE_KM} to {MAX_ALTITUDE_KM} km above the equator.")


class Swarm(_Quantities):
    side: Annotated[int, Field(ge=3, le=MAX_SIDE)]
    spacing_m: Positive | None = None
    length_m: Positive | None = None
    satellite_mass_kg: Positive | None = None
    total_mass_kg: Positive | None = None
    plane_tilt_deg: Angle = 30.0
    plane_twist_deg: Angle = 0.0
    phase_deg: Angle = 0.0
    failed: tuple[tuple[int, int], ...] = ()

    @field_validator("side")
    @classmethod
    def _has_a_centre(cls, side: int) -> int:
        if side % 2 == 0:
            raise ValueError(f"is {side}, but the grid needs a centre. Give an odd number: {side - 1} or {side + 1}.")
        return side

    @field_validator("plane_tilt_deg")
    @classmethod
    def _has_a_finite_orbit(cls, tilt: float) -> float:
        if abs(math.remainder(tilt, 180)) < MIN_TILT_DEG:
            raise ValueError(
                f"is {tilt:g}, a plane with no finite relative orbit. "
                f"Keep it at least {MIN_TILT_DEG}° from 0° and 180°; 30° gives a circle."
            )
        return tilt

    @field_validator("failed", mode="before")
    @classmethod
    def _listed_in_pairs(cls, failed: Any) -> Any:
        if isinstance(failed, list | tuple) and not all(isinstance(p, list | tuple) and len(p) == 2 for p in failed):
            raise ValueError("is not a list of pairs. Write it as [[a, b], ...], also for one satellite.")
        return failed

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self._require_one("spacing_m", "length_m")
        self._require_one("satellite_mass_kg", "total_mass_kg")
        reach = self.side // 2
        seen = set()
        for a, b in self.failed:
            if max(abs(a), abs(b)) > reach:
                raise ValueError(f"lists [{a}, {b}] in failed, outside the grid. Count from {-reach} to {reach}.")
            if (a, b) in seen:
                raise ValueError(f"lists [{a}, {b}] twice in failed. Keep one.")
            seen.add((a, b))
        return self


class Coil(_Quantities):
    turns: Annotated[int, Field(ge=1, le=10**9)] | None = None
    radius_m: Positive | None = None
    wire_radius_m: Positive | None = None
    resistivity_ohm_m: Positive | None = None
    dipole_per_amp_m2: Positive | None = None
    resistance_ohm: Positive | None = None
    inductance_h: Annotated[float, Field(ge=0, le=1e6)] | None = None
    max_current_a: Positive | None = None
    max_voltage_v: Positive | None = None

    @model_validator(mode="after")
    def _is_described_once(self) -> Self:
        given = {key for key, value in self if value is not None}
        ways = "turns, radius_m and wire_radius_m, or else dipole_per_amp_m2 and resistance_ohm"
        wound = sorted(given & {"turns", "wire_radius_m", "resistivity_ohm_m"})
        data_sheet = sorted(given & {"dipole_per_amp_m2", "resistance_ohm"})
        if wound and data_sheet:
            raise ValueError(f"has both {wound[0]} and {data_sheet[0]}. Keep {ways}.")
        needed = {"dipole_per_amp_m2", "resistance_ohm"} if data_sheet else {"turns", "radius_m", "wire_radius_m"}
        if needed - given:
            raise ValueError(f"lacks {' and '.join(sorted(needed - given))}. Give {ways}.")
        if self.wire_radius_m and self.radius_m and self.wire_radius_m >= self.radius_m:
            raise ValueError("has a wire_radius_m no smaller than its radius_m. Give both in metres.")
        return self


class Control(Section):
    disturbance: Literal["exact", "gradient", "paper"] = "exact"
    torque: Literal["brigade", "shared"] = "brigade"
    window_s: Annotated[float, Field(ge=0.01, le=600)] = 10.0
    band_hz: tuple[float, float] = (5.0, 100.0)

    @field_validator("band_hz")
    @classmethod
    def _rises(cls, band: tuple[float, float]) -> tuple[float, float]:
        if not 0 < band[0] < band[1] <= 1e5:
            raise ValueError(f"is [{band[0]:g}, {band[1]:g}]. Give [low, high], above 0 and up to 100000 Hz.")
        return band


class Scenario(Section):
    """A checked scenario. The sections hold what the file says; the properties resolve its alternatives."""

    format_version: Literal[1] = 1
    orbit: Orbit
    swarm: Swarm
    coil: Coil
    control: Control = Control()
    simulation: SimulationOptions = SimulationOptions()
    _source: str = PrivateAttr("scenario")

    @model_validator(mode="after")
    def _has_a_usable_spacing(self) -> Self:
        if not MIN_SPACING_M <= self.spacing_m <= MAX_SPACING_M:
            key = "spacing_m" if self.swarm.spacing_m else "length_m"
            raise ValueError(
                f"swarm.{key} puts neighbours {self.spacing_m:g} m apart. "
                f"Keep them {MIN_SPACING_M:g} to {MAX_SPACING_M:g} m apart."
            )
        return self

    @property
    def source(self) -> str:
        """The file it was read from, as error messages name it."""
        return self._source

    @property
    def spacing_m(self) -> float:
        return self.swarm.spacing_m or self.length_m / self.swarm.side

    @property
    def length_m(self) -> float:
        return self.swarm.length_m or self.spacing_m * self.swarm.side

    @property
    def satellite_mass_kg(self) -> float:
        return self.swarm.satellite_mass_kg or self.total_mass_kg / self.swarm.side**2

    @property
    def total_mass_kg(self) -> float:
        """Of the whole grid, failed satellites included."""
        return self.swarm.total_mass_kg or self.satellite_mass_kg * self.swarm.side**2

    @property
    def coil_model(self) -> CoilModel:
        coil = self.coil
        dipole_per_amp, resistance = coil.dipole_per_amp_m2, coil.resistance_ohm
        if coil.turns and coil.radius_m and coil.wire_radius_m:
            resistivity = coil.resistivity_ohm_m or COPPER_RESISTIVITY_OHM_M
            dipole_per_amp = winding_dipole_per_amp_m2(coil.turns, coil.radius_m)
            resistance = winding_resistance_ohm(coil.turns, coil.radius_m, coil.wire_radius_m, resistivity)
        assert dipole_per_amp is not None
        assert resistance is not None
        return CoilModel(
            dipole_per_amp, resistance, coil.inductance_h, coil.radius_m, coil.max_current_a, coil.max_voltage_v
        )

    def replace(self, **sections: Mapping[str, Any]) -> "Scenario":
        """A checked copy with some keys changed: `replace(swarm={"side": 21})`. None takes a key out."""
        table = self.model_dump(exclude_none=True)
        for name, changes in sections.items():
            merged = {**table.get(name, {}), **changes}
            table[name] = {key: value for key, value in merged.items() if value is not None}
        scenario = validate(table, Scenario, source=self._source)
        scenario._source = self._source
        return scenario


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read and check a scenario file. Raises InputError."""
    scenario = load_toml(path, Scenario)
    scenario._source = str(path)
    return scenario


def refusal(scenario: Scenario, field: str, problem: str) -> InputError:
    """The error for a fault that only a computation finds. `problem` reads on from the field and ends in the cure."""
    return InputError(f"{scenario.source}: {field} {problem}")
