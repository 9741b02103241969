"""The scenario file: what a designer says about the orbit, the swarm, its coils and their control."""

import math
import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from ground._model.coil import CoilModel, Coils
from ground._model.formation import Formation
from ground._model.sections.coil import Coil, resolve_coils
from ground._model.sections.environment import Environment
from ground._model.sections.orbit import Orbit
from ground._model.sections.quantities import Angle, Positive, Quantities
from ground._model.sections.satellite import Body
from ground._model.sections.simulation import Assumed, SimulationOptions
from ground._support import InputError, Section, changed_keys, load_toml, validate

MAX_SIDE = 2001
MIN_SPACING_M, MAX_SPACING_M = 1e-3, 1e3
MIN_TILT_DEG = 0.1
MAX_PER_KG = 1e6  # In m², a sheet one atom thick; in A m², far beyond any magnet. More would overflow a design.

_Count = Annotated[int, Field(ge=1, le=MAX_SIDE)]


class Swarm(Quantities):
    side: Annotated[int, Field(ge=2, le=MAX_SIDE)] | None = None
    shape: tuple[_Count, _Count] | None = None
    spacing_m: Positive | None = None
    length_m: Positive | None = None
    satellite_mass_kg: Positive | None = None
    total_mass_kg: Positive | None = None
    plane_tilt_deg: Angle = 30.0
    plane_twist_deg: Angle = 0.0
    phase_deg: Angle = 0.0
    failed: tuple[tuple[int, int], ...] = ()

    _alternatives = (("side", "shape"), ("spacing_m", "length_m"), ("satellite_mass_kg", "total_mass_kg"))

    @field_validator("shape", mode="before")
    @classmethod
    def _has_two_axes(cls, shape: Any) -> Any:
        if shape is not None and not (isinstance(shape, list | tuple) and len(shape) == 2):
            raise ValueError("is not two numbers. Write it as [rows, columns]; a line of six is [6, 1].")
        return shape

    @field_validator("shape")
    @classmethod
    def _has_a_link(cls, shape: tuple[int, int] | None) -> tuple[int, int] | None:
        if shape == (1, 1):
            raise ValueError("is [1, 1], one satellite with nothing to push on. A pair is [2, 1].")
        return shape

    @field_validator("plane_tilt_deg")
    @classmethod
    def _has_a_finite_orbit(cls, tilt: float) -> float:
        if round(abs(math.remainder(tilt, 180)), 12) < MIN_TILT_DEG:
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
        for keys in self._alternatives:
            self._require_one(*keys)
        formation = self._formation
        seen = set()
        for a, b in self.failed:
            if not formation.contains((a, b)):
                raise ValueError(f"lists [{a}, {b}] in failed, outside the grid. {formation.index_advice}")
            if (a, b) in seen:
                raise ValueError(f"lists [{a}, {b}] twice in failed. Keep one.")
            seen.add((a, b))
        return self

    @property
    def _formation(self) -> Formation:
        side = self.side or 0
        return Formation(self.shape or (side, side), self.failed)


class Control(Section):
    disturbance: Literal["exact", "gradient", "paper"] = "exact"
    torque: Literal["brigade", "shared"] = "brigade"
    window_s: Annotated[float, Field(ge=0.01, le=600)] = 10.0
    band_hz: tuple[float, float] = (5.0, 100.0)
    tolerance_m: Annotated[float, Field(ge=0, le=MAX_SPACING_M)] = 0.0
    assumed: Assumed | None = None

    @field_validator("band_hz")
    @classmethod
    def _rises(cls, band: tuple[float, float]) -> tuple[float, float]:
        if not 0 < band[0] < band[1] <= 1e5:
            raise ValueError(f"is [{band[0]:g}, {band[1]:g}]. Give [low, high], above 0 and up to 100000 Hz.")
        return band


class Scenario(Section):
    """A checked scenario. The sections hold what the file says; the properties resolve its alternatives."""

    format_version: Literal[1] = 1  #: of the file
    orbit: Orbit  #: each section has the file's keys as attributes; docs/reference/scenario.md lists them
    swarm: Swarm  #: the shape, spacing, mass and plane
    coil: Coil  #: on each axis
    control: Control = Control()  #: the torque policy, window, band, tolerance and assumed errors
    simulation: SimulationOptions = SimulationOptions()  #: the swarm's errors and failures
    satellite: Body = Body()  #: each one's size, residual dipole and limits
    environment: Environment = Environment()  #: solar activity, and wakes
    _source: str = PrivateAttr("scenario")

    @model_validator(mode="after")
    def _has_a_usable_spacing(self) -> Self:
        if not MIN_SPACING_M <= round(self.spacing_m, 12) <= MAX_SPACING_M:
            key = "spacing_m" if self.swarm.spacing_m else "length_m"
            raise ValueError(
                f"swarm.{key} puts neighbours {self.spacing_m:g} m apart. "
                f"Keep them {MIN_SPACING_M:g} to {MAX_SPACING_M:g} m apart."
            )
        return self

    @model_validator(mode="after")
    def _has_a_body_that_can_exist(self) -> Self:
        mass = self.swarm._given("satellite_mass_kg", "total_mass_kg")
        sizes = {
            "area_m2" if self.satellite.area_m2 else "edge_m": area_m2(self),
            "residual_dipole_a_m2": self.satellite.residual_dipole_a_m2 or 0,
        }
        for key, size in sizes.items():
            if (per_kg := size / self.satellite_mass_kg) > MAX_PER_KG:
                raise ValueError(
                    f"satellite.{key} comes to {per_kg:.3g} a kilogram, and no material has over {MAX_PER_KG:g}. "
                    f"Lower it, or raise swarm.{mass}."
                )
        return self

    @property
    def source(self) -> str:
        """The file it was read from, as error messages name it."""
        return self._source

    @property
    def spacing_m(self) -> float:
        """Between neighbours."""
        return self.swarm.spacing_m or self.length_m / max(formation_of(self).shape)

    @property
    def length_m(self) -> float:
        """The spacing times the number of satellites along the longer side."""
        return self.swarm.length_m or self.spacing_m * max(formation_of(self).shape)

    @property
    def satellite_mass_kg(self) -> float:
        """Of one satellite."""
        return self.swarm.satellite_mass_kg or self.total_mass_kg / formation_of(self).satellite_count

    @property
    def total_mass_kg(self) -> float:
        """Of the whole grid, failed satellites included."""
        return self.swarm.total_mass_kg or self.satellite_mass_kg * formation_of(self).satellite_count

    @property
    def coil_model(self) -> CoilModel:
        """The coil's constants. Of unlike axes, those of the one that takes the most power for a dipole."""
        return coils_of(self).least_efficient

    def replace(self, **sections: Mapping[str, Any]) -> "Scenario":
        """A checked copy with some keys changed: `replace(swarm={"side": 21})`. None takes a key out.

        A key displaces those that it stands in for, so a new TLE or OMM replaces the whole orbit. Changing one
        element of such an orbit keeps its other elements. An OMM's file is sought from the working folder.
        """
        table = self.model_dump(exclude_none=True)
        for name, changes in sections.items():
            section = dict(self).get(name)
            table[name] = changed_keys(section, changes) if isinstance(section, Section) else changes
        scenario = validate(table, Scenario, source=self._source)
        scenario._source = self._source
        return scenario


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read and check a scenario file. Raises InputError."""
    scenario = load_toml(path, Scenario)
    scenario._source = str(path)
    return scenario


def formation_of(scenario: Scenario) -> Formation:
    return scenario.swarm._formation


def area_m2(scenario: Scenario) -> float:
    """What the air and the sunlight meet: as given, or else a face of the cube. Zero with neither."""
    return scenario.satellite.area_m2 or (scenario.satellite.edge_m or 0) ** 2


def coils_of(scenario: Scenario) -> Coils:
    return resolve_coils(scenario.coil)


def size_refusal(scenario: Scenario, problem: str) -> InputError:
    """The error for a formation's size, naming whichever key gave it. `problem` reads on from its value."""
    swarm = scenario.swarm
    key, value = ("shape", list(swarm.shape)) if swarm.shape else ("side", swarm.side)
    return refusal(scenario, f"swarm.{key}", f"is {value}, {problem}")


def refusal(scenario: Scenario, field: str, problem: str) -> InputError:
    """The error for a fault that only a computation finds. `problem` reads on from the field and ends in the cure."""
    return InputError(f"{scenario.source}: {field} {problem}")
