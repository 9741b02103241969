"""A steady current in one channel, for a first power-up and for calibration against a meter."""

import contextlib
import time
from collections.abc import Callable

import numpy as np

from ground._support import HardwareError, InputError
from hil._instruments.driver import Identity, Load, Waveform
from hil._instruments.native.driver import NativeDriver
from hil._instruments.native.messages import MAX_CHANNELS

_HEADROOM = 1.2  # of the limit over the held current
_LEAST_LIMIT_A = 0.05
_SLOW_REPLY_S = 20  # for an emulated board
_READ_PAUSE_S = 0.002


def hold_current(
    port: str, channel: int, current_a: float, duration_s: float, sensor_gain: float, tell: Callable[[str], None]
) -> tuple[float, Identity]:
    """Returns the median reading [A] of `channel`, counted from 1, once the outputs are confirmed at zero."""
    level_a = np.zeros((1, MAX_CHANNELS))
    level_a[0, channel - 1] = current_a
    waveform = Waveform(window_s=1, duration_s=duration_s, tone_hz=np.zeros(1), sine_a=0 * level_a, cosine_a=level_a)
    unknown = Load(resistance_ohm=0, inductance_h=0, max_current_a=max(_HEADROOM * abs(current_a), _LEAST_LIMIT_A))
    readings_a: list[float] = []

    def tell_coils(direction: str, text: bytes) -> None:
        if direction == "note" and text.startswith(b"channel"):
            tell(text.decode())

    try:
        with contextlib.ExitStack() as stack:
            try:
                driver = NativeDriver(port, timeout_s=_SLOW_REPLY_S, sensor_gain=[sensor_gain] * MAX_CHANNELS)
                stack.callback(driver.close)
                stack.callback(driver.stop)
                identity = driver.open(unknown, tell_coils)
                if channel > identity.channels:
                    raise ValueError(f"The driver has {identity.channels} channel(s). Choose one of them.")
                driver.check(waveform)
            except ValueError as error:
                raise InputError(f"{port}: {error}") from None
            driver.load(waveform)
            tell(f"Holding {current_a:g} A on channel {channel} for {duration_s:g} s")
            driver.start()
            while (samples := driver.read()) is not None:
                readings_a += list(samples.current_a[:, channel - 1])
                time.sleep(_READ_PAUSE_S)
    except HardwareError as error:
        if isinstance(first := error.__context__, HardwareError) and not error.__suppress_context__:
            raise HardwareError(f"{first} {error}") from None  # A failed sensor also keeps a stop from being confirmed.
        raise
    return float(np.nanmedian(readings_a)), identity
