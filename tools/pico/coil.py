"""One bridge, coil and current sensor, which know only the levels on the Pico's pins and when they change."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from tools.pico.adc import Adc

_SERIES_OHM = 0.8  # the bridge and the shunt
_DEAD_TIME_S = 300e-9
_WAKE_S = 1e-3
_SENSOR_V_PER_A = 2.0
_RAIL_V = 3.3
_SWING_V = (0.05, 3.1)


@dataclass
class Wiring:
    """What is on one channel. A test may change it at any time."""

    resistance_ohm: float
    inductance_h: float
    supply_v: float = 12.0
    sense: Callable[[float], float] = lambda current_a: current_a  # the current that the sensor takes it for


class Coil:
    """The exact solution of L·di/dt + R·i = v between edges."""

    def __init__(self, wiring: Wiring, adc: Adc) -> None:
        self.wiring = wiring
        self._adc = adc
        self.current_a = 0.0
        self.charge_c = 0.0
        self.peak_a = 0.0
        self._time_s = 0.0
        self._high = [False, False]  # IN1, IN2
        self._awake_from_s = math.inf

    def set_input(self, time_s: float, leg: int, high: bool) -> None:
        if high == self._high[leg]:
            return
        self.advance(time_s)
        self._high[leg] = high
        # In the dead time a diode holds the output, and so delays the edges that would raise the current's size.
        if time_s >= self._awake_from_s and (self.current_a > 0) == (high == (leg == 0)):
            lost_a = min(abs(self.current_a), self.wiring.supply_v * _DEAD_TIME_S / self.wiring.inductance_h)
            self.current_a -= math.copysign(lost_a, self.current_a)

    def set_awake(self, time_s: float, awake: bool) -> None:
        self.advance(time_s)
        self._awake_from_s = min(self._awake_from_s, time_s + _WAKE_S) if awake else math.inf

    def read(self, time_s: float) -> int:
        """The ADC's code for the sensor's output."""
        self.advance(time_s)
        sensor_v = _RAIL_V / 2 + _SENSOR_V_PER_A * self.wiring.sense(self.current_a)
        return self._adc.convert(min(max(sensor_v, _SWING_V[0]), _SWING_V[1]) / _RAIL_V)

    def advance(self, time_s: float) -> None:
        if self._time_s < self._awake_from_s:
            self._empty_into_supply(min(time_s, self._awake_from_s))
        if self._time_s < time_s:
            self._hold(self.wiring.supply_v * (self._high[0] - self._high[1]), time_s - self._time_s)
            self._time_s = time_s

    def _empty_into_supply(self, time_s: float) -> None:
        if self.current_a:
            wiring, resistance_ohm = self.wiring, self.wiring.resistance_ohm + _SERIES_OHM
            drop = abs(self.current_a) * resistance_ohm / wiring.supply_v
            empty_s = wiring.inductance_h / resistance_ohm * math.log1p(drop)
            self._hold(-math.copysign(wiring.supply_v, self.current_a), min(empty_s, time_s - self._time_s))
            if empty_s <= time_s - self._time_s:
                self.current_a = 0.0
        self._time_s = time_s

    def _hold(self, voltage_v: float, span_s: float) -> None:
        resistance_ohm = self.wiring.resistance_ohm + _SERIES_OHM
        time_constant_s, final_a = self.wiring.inductance_h / resistance_ohm, voltage_v / resistance_ohm
        change_a = (self.current_a - final_a) * math.expm1(-span_s / time_constant_s)
        self.charge_c += final_a * span_s - change_a * time_constant_s
        self.current_a += change_a
        self.peak_a = max(self.peak_a, abs(self.current_a))
