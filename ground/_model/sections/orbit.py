"""The scenario's [orbit] section."""

import re
from collections.abc import Mapping
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from ground._model.rates import EARTH_RADIUS_M
from ground._model.sections.mean_elements import MeanElements
from ground._model.sections.omm import is_omm_text, read_omm
from ground._model.sections.quantities import Angle
from ground._model.sections.tle import read_tle
from ground._support import Section, given_keys

MIN_ALTITUDE_KM, MAX_ALTITUDE_KM = 100, 50_000
MAX_ECCENTRICITY = 0.02
_FIRST_YEAR, _LAST_YEAR = 1957, 2100
_EARTH_RADIUS_KM = EARTH_RADIUS_M / 1e3
_ELEMENT_SETS = ("tle", "omm")
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?\s*(?:([ap])\.?m\.?)?", re.ASCII)


class Orbit(Section):
    """A `tle` or an `omm` fills the other fields, and `ltan` the node. A dump leaves out what was filled."""

    # First, so that a damaged set is the fault reported, and not the keys that it would have filled.
    tle: tuple[str, str] | None = None
    omm: str | None = None
    altitude_km: float
    inclination_deg: Annotated[float, Field(ge=0, le=180)]
    argument_of_latitude_deg: Angle = 0.0
    eccentricity: Annotated[float, Field(ge=0)] = 0.0
    argument_of_perigee_deg: Angle = 0.0
    epoch: datetime = datetime(2026, 3, 20, 12, tzinfo=UTC)
    ltan: str | None = None
    ascending_node_deg: Angle = Field(0.0, validate_default=True)

    _alternatives = (("ascending_node_deg", "ltan"),)
    _other_names = (
        (r"raan.*|ra_of_asc.*|right_asc.*|lan(_deg)?", "Did you mean ascending_node_deg?"),
        (r"(aop|argp|arg_(of_)?peri).*", "Did you mean argument_of_perigee_deg?"),
        (r"m?ltdn.*|.*descending.*", "Give the ascending node's local time, 12 hours later, as ltan."),
        (r"mltan.*|ltan_.*|.*local_(solar_)?time.*", 'Did you mean ltan? If so, write it as "10:30".'),
        (r"(semi_?major|sma).*", f"Give altitude_km: the semi-major axis in km, less {_EARTH_RADIUS_KM}."),
    )

    @model_validator(mode="before")
    @classmethod
    def _filled_from_an_element_set(cls, table: Any, info: ValidationInfo) -> Any:
        given = given_keys(table) if isinstance(table, Mapping) else {}
        key = next((key for key in _ELEMENT_SETS if key in given), None)
        if key is None:
            if "ltan" in given and "ascending_node_deg" in given:
                raise ValueError("has both ascending_node_deg and ltan. Keep one.")
            return table
        if others := [other for other in given if other != key and other in cls.model_fields]:
            raise ValueError(f"has both {key} and {others[0]}. {key} gives the whole orbit, so keep one of them.")
        if key == "tle" and is_omm_text(given[key]):
            key, given["omm"] = "omm", given.pop("tle")
        try:
            return {**given, **_filled(key, given[key], info)}
        except ValueError:
            return given  # The field's own validator reports it.

    @field_validator(*_ELEMENT_SETS, mode="before")
    @classmethod
    def _is_whole(cls, written: Any, info: ValidationInfo) -> Any:
        key = str(info.field_name)
        return None if written is None else _filled(key, written, info)[key]

    @field_validator("ltan", mode="before")
    @classmethod
    def _is_a_time_of_day(cls, ltan: Any) -> str | None:
        if ltan is None:
            return None
        if match := _CLOCK.fullmatch(str(ltan).strip().lower()):
            hour, minute, second, half = int(match[1]), int(match[2]), round(float(match[3] or 0)), match[4]
            if hour <= 12 if half else (hour, minute, second) <= (24, 0, 0):
                hour = hour % 12 + (12 if half == "p" else 0) if half else hour
                clock = datetime.min + timedelta(hours=hour, minutes=minute, seconds=second)
                return f"{clock:%H:%M:%S}".removesuffix(":00")
        raise ValueError(
            f'is {str(ltan)[:60]}, which is no time of day. Give hours and minutes, as "10:30" or "22:30".'
        )

    @field_validator("ascending_node_deg")
    @classmethod
    def _follows_from_ltan(cls, node_deg: float, info: ValidationInfo) -> float:
        if not (info.data.get("ltan") and "epoch" in info.data):
            return node_deg
        ltan = time.fromisoformat(info.data["ltan"])
        days = (info.data["epoch"] - datetime(2000, 1, 1, 12, tzinfo=UTC)) / timedelta(days=1)
        mean_sun_deg = 280.46061837 + 0.98564736629 * days  # Its right ascension, where local time is noon.
        return float(round((mean_sun_deg + 15 * (ltan.hour - 12 + ltan.minute / 60 + ltan.second / 3600)) % 360, 6))

    @field_validator("altitude_km")
    @classmethod
    def _in_earth_orbit(cls, altitude: float) -> float:
        if MIN_ALTITUDE_KM <= altitude <= MAX_ALTITUDE_KM:
            return altitude
        if MIN_ALTITUDE_KM <= altitude / 1000 <= MAX_ALTITUDE_KM:
            raise ValueError(f"is {altitude:g}, which looks like metres. Give kilometres: {altitude / 1000:g}.")
        raise ValueError(f"is {altitude:g}. Give {MIN_ALTITUDE_KM} to {MAX_ALTITUDE_KM} km above the equator.")

    @field_validator("eccentricity")
    @classmethod
    def _is_nearly_round(cls, eccentricity: float, info: Any) -> float:
        if fault := _shape_fault(info.data.get("altitude_km", MAX_ALTITUDE_KM), eccentricity):
            raise ValueError(f"is {eccentricity:g}, {fault}")
        return eccentricity

    @field_validator("epoch", mode="before")
    @classmethod
    def _is_an_instant(cls, epoch: Any) -> datetime:
        try:
            instant = datetime.fromisoformat(epoch.isoformat() if isinstance(epoch, date) else epoch.strip().upper())
        except (AttributeError, TypeError, ValueError):
            raise ValueError(f"is {str(epoch)[:60]}, which is no date. Write it as 2026-03-20T12:00:00Z.") from None
        if not _FIRST_YEAR <= instant.year <= _LAST_YEAR:
            raise ValueError(f"is in the year {instant.year}. Give a date from {_FIRST_YEAR} to {_LAST_YEAR}.")
        return instant.astimezone(UTC) if instant.tzinfo else instant.replace(tzinfo=UTC)

    @model_serializer(mode="wrap")
    def _as_written(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        table: dict[str, Any] = dump(self)
        if "epoch" in table:  # As text in every mode, so that any dump can be stored as JSON.
            table["epoch"] = self.epoch.isoformat().replace("+00:00", "Z")
        if self.ltan:
            table.pop("ascending_node_deg", None)
        return {key: table[key] for key in _ELEMENT_SETS if table.get(key)} or table

    def keys_beside(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The keys that stay when these change."""
        return self._kept(changes)

    def _kept(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        if given_keys(changes).keys() & _ELEMENT_SETS:
            return {}
        if changes and (self.tle or self.omm):
            return self.model_copy(update=dict.fromkeys(_ELEMENT_SETS))._kept(changes)
        return super()._kept(changes)


def _filled(key: str, written: Any, info: ValidationInfo) -> dict[str, Any]:
    """A TLE or an OMM as it is stored, and the keys that it fills. Raises ValueError."""
    if key == "tle":
        lines, elements = read_tle(written)
        return {key: lines, **_served(elements, "line 2 gives the mean motion", "line 2 gives the eccentricity")}
    text, elements = read_omm(written, (info.context or {}).get("folder", Path()))
    if not _FIRST_YEAR <= elements.epoch.year <= _LAST_YEAR:
        raise ValueError(f"gives EPOCH in the year {elements.epoch.year}. Give one from {_FIRST_YEAR} to {_LAST_YEAR}.")
    return {key: text, **_served(elements, "gives MEAN_MOTION", "gives ECCENTRICITY")}


def _served(elements: MeanElements, gives_motion: str, gives_eccentricity: str) -> dict[str, Any]:
    """The keys of an intact set, unless its orbit is one that emff does not serve."""
    eccentricity = elements.eccentricity
    # Before sgp4 sees them, which cannot start from every eccentricity and mean motion.
    if fault := _shape_fault(MAX_ALTITUDE_KM, eccentricity):
        raise ValueError(f"{gives_eccentricity} as {eccentricity:g}, {fault}")
    where = "is too slow" if elements.orbits_a_day < 1 else "is too fast"
    if 0.5 <= elements.orbits_a_day <= 17 and (keys := elements.orbit_keys())["altitude_km"] <= MAX_ALTITUDE_KM:
        if (perigee_km := _perigee_km(keys["altitude_km"], eccentricity)) >= MIN_ALTITUDE_KM:
            return keys
        where = f"puts the perigee at {perigee_km:.0f} km"
    raise ValueError(
        f"{gives_motion} as {elements.orbits_a_day:g} orbits a day, which {where}. Give an orbit from "
        f"{MIN_ALTITUDE_KM} to {MAX_ALTITUDE_KM} km up: for a circle, 0.65 to 16.6 orbits a day."
    )


def _perigee_km(altitude_km: float, eccentricity: float) -> float:
    return altitude_km - eccentricity * (_EARTH_RADIUS_KM + altitude_km)


def _shape_fault(altitude_km: float, eccentricity: float) -> str | None:
    if eccentricity > MAX_ECCENTRICITY:
        return (
            "too far from a circle. The formation's path and its controller are those of a circular orbit, where the "
            f"tide is steady; above {MAX_ECCENTRICITY:g} it swings by over {3 * MAX_ECCENTRICITY:.0%}. "
            f"Give an orbit with an eccentricity of at most {MAX_ECCENTRICITY:g}."
        )
    if (perigee_km := _perigee_km(altitude_km, eccentricity)) < MIN_ALTITUDE_KM:
        return (
            f"which puts the perigee at {perigee_km:.0f} km, where no orbit lasts. "
            f"Lower it, or raise altitude_km, until the perigee is above {MIN_ALTITUDE_KM} km."
        )
    return None
