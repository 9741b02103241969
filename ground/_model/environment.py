"""What an orbit passes through: the air, sunlight and Earth's magnetic field.

Vectors are inertial, (T, 3), with z along Earth's axis and x toward the equinox. Nothing is downloaded.
"""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

import numpy as np

from flight._internal import FloatArray
from ground._model.orbit import orbit_rates
from ground._model.rates import EARTH_RADIUS_M
from ground._model.scenario import Scenario, area_m2

_J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
_DAY_S = 86400.0
_EARTH_SPIN_RAD_S = 7.2921159e-5
_EARTH_FLATTENING = 1 / 298.257223563
_SUN_PRESSURE_PA = 1361 / 299_792_458  # At one astronomical unit.
_SUN_RADIUS_RAD = 4.65e-3
SUNLIGHT_SPREAD_RAD = _SUN_RADIUS_RAD / 2  # The standard deviation of a point on an even disc, along one axis.
_BOLTZMANN_J_K = 1.380649e-23
_MSIS_DENSITY, _MSIS_SPECIES, _MSIS_TEMPERATURE = 0, slice(1, 10), 10  # Columns of its result.
_MOST_AIR_SPREAD_RAD = 10.0  # Where the air keeps pace with the satellite, and there is no wake.
# The dipole terms g11, h11 and g10 of the International Geomagnetic Reference Field for 2025, and their radius.
_DIPOLE_T = (-1410.3e-9, 4545.5e-9, -29350.0e-9)
_DIPOLE_RADIUS_M = 6371.2e3


def solar_indices(scenario: Scenario) -> tuple[float, float]:
    """F10.7 and Ap. A scenario that gives neither has a mean Sun."""
    return scenario.environment._indices


def unloading_rate(scenario: Scenario) -> float:
    """The k [1/s] of the steady dipole k·(h × B)/|B|² that unloads a wheel. Without a wheel limit it is 0.

    Twice the orbit's rate lets the field turn while it works; a long window needs less, to stay stable.
    """
    if scenario.satellite.wheel_momentum_n_m_s is None:
        return 0.0
    return min(2 * math.tau / orbit_rates(scenario).period_s, 0.5 / scenario.control.window_s)


@dataclass(frozen=True)
class Surroundings:
    """Along a path of inertial states, at times (T,) from the epoch. Each part is computed on first use."""

    scenario: Scenario
    epoch: datetime
    time_s: FloatArray
    position_m: FloatArray
    velocity_m_s: FloatArray

    @cached_property
    def drag_m_s2(self) -> FloatArray:
        """Of a satellite with the scenario's area and mass; zero without an area."""
        if not (scale_m2_kg := self.scenario.satellite.drag_coefficient * self._area_m2_kg / 2):
            return np.zeros_like(self.position_m)
        airspeed = self.airspeed_m_s
        return -(scale_m2_kg * self.density_kg_m3 * _lengths(airspeed))[:, None] * airspeed

    @cached_property
    def sunlight_m_s2(self) -> FloatArray:
        """Of the same satellite, taken as a sphere."""
        if not (scale_m2_kg := self.scenario.satellite.reflectivity * self._area_m2_kg):
            return np.zeros_like(self.position_m)
        return -(scale_m2_kg * _SUN_PRESSURE_PA * self.sunlit / _lengths(self.sun_au) ** 3)[:, None] * self.sun_au

    @cached_property
    def airspeed_m_s(self) -> FloatArray:
        """The velocity through an atmosphere that turns with Earth."""
        return self.velocity_m_s - np.cross([0, 0, _EARTH_SPIN_RAD_S], self.position_m)

    @cached_property
    def density_kg_m3(self) -> FloatArray:
        """Shape (T,)."""
        return self._air[:, _MSIS_DENSITY]

    @cached_property
    def air_spread_rad(self) -> FloatArray:
        """√(kT/m) over the airspeed, for the mean molecule: the angle at which a wake widens and fills. Shape (T,)."""
        pressure_pa = _BOLTZMANN_J_K * self._air[:, _MSIS_TEMPERATURE] * np.nansum(self._air[:, _MSIS_SPECIES], axis=1)
        thermal_m_s = np.sqrt(pressure_pa / np.maximum(self.density_kg_m3, np.finfo(float).tiny))
        return np.asarray(thermal_m_s / np.maximum(_lengths(self.airspeed_m_s), thermal_m_s / _MOST_AIR_SPREAD_RAD))

    @cached_property
    def _air(self) -> FloatArray:
        """By NRLMSISE-00, with the solar indices held constant."""
        import pymsis

        x, y, z = self.position_m.T
        longitude_deg = np.degrees(np.arctan2(y, x) - self._greenwich_rad) % 360
        # To first order in the flattening, which is good to some tens of metres.
        radius_m, central_rad = _lengths(self.position_m), np.arctan2(z, np.hypot(x, y))
        latitude_deg = np.degrees(central_rad + _EARTH_FLATTENING * EARTH_RADIUS_M / radius_m * np.sin(2 * central_rad))
        altitude_km = (radius_m - EARTH_RADIUS_M * (1 - _EARTH_FLATTENING * np.sin(central_rad) ** 2)) / 1e3
        start = np.datetime64(self.epoch.astimezone(UTC).replace(tzinfo=None), "ms")
        dates = start + np.round(1e3 * self.time_s).astype("timedelta64[ms]")
        f107, ap = solar_indices(self.scenario)
        flux, aps = np.full(len(dates), f107), np.full((len(dates), 7), ap)
        air = pymsis.calculate(dates, longitude_deg, latitude_deg, altitude_km, flux, flux, aps, version=0)
        return np.array(air.reshape(len(dates), -1), dtype=np.float64)

    @cached_property
    def sun_au(self) -> FloatArray:
        """Where the Sun is, by the Astronomical Almanac's short series, which is good to 0.01°."""
        anomaly = np.radians(357.528 + 0.9856003 * self._days)
        longitude = np.radians(280.460 + 0.9856474 * self._days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
        distance = 1.00014 - 0.01671 * np.cos(anomaly) - 0.00014 * np.cos(2 * anomaly)
        obliquity, across = np.radians(23.439 - 4e-7 * self._days), np.sin(longitude)
        toward = np.stack([np.cos(longitude), np.cos(obliquity) * across, np.sin(obliquity) * across], axis=-1)
        return np.asarray(distance[:, None] * toward)

    @cached_property
    def sunlit(self) -> FloatArray:
        """The share of the Sun's disc that stands above Earth's limb, 0 to 1. Shape (T,)."""
        radius_m = _lengths(self.position_m)
        from_nadir = -np.sum(self.position_m * self.sun_au, axis=-1) / (radius_m * _lengths(self.sun_au))
        height_rad = np.arccos(from_nadir.clip(-1, 1)) - np.arcsin(np.minimum(EARTH_RADIUS_M / radius_m, 1))
        height = np.clip(height_rad / _SUN_RADIUS_RAD, -1, 1)
        return np.asarray(0.5 + (np.arcsin(height) + height * np.sqrt(1 - height**2)) / math.pi)

    @cached_property
    def field_t(self) -> FloatArray:
        """Earth's magnetic field, as a tilted dipole that turns with it."""
        (g11, h11, g10), cos, sin = _DIPOLE_T, np.cos(self._greenwich_rad), np.sin(self._greenwich_rad)
        dipole = np.stack([g11 * cos - h11 * sin, g11 * sin + h11 * cos, np.full_like(cos, g10)], axis=-1)
        radius_m = _lengths(self.position_m)[:, None]
        outward = self.position_m / radius_m
        along = np.sum(dipole * outward, axis=-1, keepdims=True)
        return np.asarray((_DIPOLE_RADIUS_M / radius_m) ** 3 * (3 * along * outward - dipole))

    @property
    def _area_m2_kg(self) -> float:
        return area_m2(self.scenario) / self.scenario.satellite_mass_kg

    @cached_property
    def _days(self) -> FloatArray:
        return ((self.epoch - _J2000).total_seconds() + self.time_s) / _DAY_S

    @cached_property
    def _greenwich_rad(self) -> FloatArray:
        return np.asarray(np.radians((280.46061837 + 360.98564736629 * self._days) % 360))


def _lengths(vectors: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.norm(vectors, axis=-1))
