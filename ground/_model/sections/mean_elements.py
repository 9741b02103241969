"""SGP4's mean elements, as a TLE or an OMM holds them, and the keys of [orbit] that they stand for."""

import math
from datetime import datetime
from typing import Any, NamedTuple

from ground._model.rates import EARTH_RADIUS_M, rates_at


class MeanElements(NamedTuple):
    epoch: datetime
    orbits_a_day: float
    eccentricity: float
    inclination_deg: float
    ascending_node_deg: float
    argument_of_perigee_deg: float
    mean_anomaly_deg: float

    def orbit_keys(self) -> dict[str, Any]:
        e, mean_rad = self.eccentricity, math.radians(self.mean_anomaly_deg)
        eccentric_rad = mean_rad
        for _ in range(10):
            eccentric_rad = mean_rad + e * math.sin(eccentric_rad)
        true_rad = math.atan2(math.sqrt(1 - e**2) * math.sin(eccentric_rad), math.cos(eccentric_rad) - e)
        return {
            "altitude_km": round(self._altitude_km(), 4),
            "inclination_deg": self.inclination_deg,
            "argument_of_latitude_deg": round((self.argument_of_perigee_deg + math.degrees(true_rad)) % 360, 6),
            "eccentricity": e,
            "argument_of_perigee_deg": self.argument_of_perigee_deg,
            "ascending_node_deg": self.ascending_node_deg,
            "epoch": self.epoch,
        }

    def _altitude_km(self) -> float:
        """The size at which the anomaly turns as fast as in SGP4. Neither drag nor the date enters that rate."""
        from sgp4.api import WGS72, Satrec

        record, rad_per_minute = Satrec(), self.orbits_a_day * math.tau / 1440
        inclination_rad = math.radians(self.inclination_deg)
        record.sgp4init(WGS72, "i", 0, 0, 0, 0, 0, self.eccentricity, 0, inclination_rad, 0, rad_per_minute, 0)
        altitude_km: float = record.a * record.radiusearthkm - EARTH_RADIUS_M / 1e3
        for _ in range(4):
            rates = rates_at(altitude_km, self.inclination_deg)
            altitude_km += rates.radius_m / 1e3 * ((rates.in_plane_rad_s * 60 / record.mdot) ** (2 / 3) - 1)
        return altitude_km
