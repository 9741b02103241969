"""Turns a waveform into a device's settings, or says why the device or its link cannot carry it."""

import math
from dataclasses import dataclass

import numpy as np

from flight._internal import IntArray
from hil._instruments.driver import Load, Waveform
from hil._instruments.native.framing import FULL_FRAME_BYTES
from hil._instruments.native.messages import MAX_CHANNELS, MAX_TICKS, ChannelCoil, Hardware, Settings

_SAMPLES_PER_CYCLE = 10
_MIN_SAMPLES_PER_CYCLE = 4
_MIN_TICKS_PER_CYCLE = 40  # a staircase of fewer steps loses over 0.1% of its amplitude
_SLOW_SAMPLE_HZ = 500
_TURNAROUND_S = 0.02  # the request, and the 16 ms for which a USB adapter may hold a reply's tail
_LINK_SHARE = 0.75  # the rest is for escapes, and for catching up after a retry
_TRIP_OVER_LIMIT = 1.05
NOISE_OVER_ACCURACY = 5
# The larger of the two steps with which a Pico measures a coil, and what limits that measurement.
_STEP_SHARE, _MOST_STEP_A, _MOST_STEP_V, _STEP_S = 0.45, 0.135, 2.85, 0.0256
_STEP_ERROR_SHARE, _STEP_ERROR_A, _STEP_ERROR_V, _STEP_ERROR_A_PER_S = 0.01, 2e-4, 0.005, 1.0


@dataclass(frozen=True, eq=False)
class Playback:
    settings: Settings  # its limits are the widest of the channels'
    coils: tuple[ChannelCoil, ...]
    harmonics: IntArray
    duration_ticks: int

    @property
    def sample_count(self) -> int:
        return -(-self.duration_ticks // self.settings.sample_ticks)


def plan_playback(waveform: Waveform, load: Load, hardware: Hardware, *, byte_s: float, watchdog_s: float) -> Playback:
    """Raises ValueError, saying what to change. `byte_s` is the time of one byte on the wire."""
    read_s = FULL_FRAME_BYTES * byte_s + _TURNAROUND_S
    if watchdog_s < 2 * read_s:
        raise ValueError(
            f"One block of samples takes {read_s:.2f} s at this baud rate, too long for a watchdog of "
            f"{watchdog_s:g} s. Raise the option baud, or watchdog_s to {2.1 * read_s:.2f} or more."
        )
    _check_amplitudes(waveform, load, hardware)
    coils = tuple(_channel_coil(load.of_channel(channel), hardware) for channel in range(MAX_CHANNELS))
    settings = Settings(
        window_ticks=_window_ticks(waveform.window_s, hardware.tick_hz),
        sample_ticks=_sample_ticks(float(waveform.tone_hz.max(initial=0)), hardware, read_s),
        watchdog_ticks=max(1, round(watchdog_s * hardware.tick_hz)),
        clamp_a=max(coil.clamp_a for coil in coils),
        trip_a=max(coil.trip_a for coil in coils),
    )
    duration_ticks = math.ceil(waveform.duration_s * hardware.tick_hz)
    if duration_ticks > MAX_TICKS:
        raise ValueError(f"It can play for {MAX_TICKS / hardware.tick_hz:.0f} s at most. Shorten duration_s.")
    return Playback(settings, coils, _harmonics(waveform, hardware), duration_ticks)


def resistance_accuracy_ohm(coil: ChannelCoil, found_ohm: float, found_h: float) -> float:
    """A bound on the error of a resistance that a device measured. A slow coil hardly shows it within a step."""
    step_a = min(_STEP_SHARE * coil.clamp_a, _MOST_STEP_A, _MOST_STEP_V / max(found_ohm, 1))
    unsettled = min(1, found_h / _STEP_S / (coil.resistance_ohm or max(found_ohm, 1)))
    error_v = _STEP_ERROR_V + found_ohm * _STEP_ERROR_A + unsettled * found_h * _STEP_ERROR_A_PER_S
    return _STEP_ERROR_SHARE * found_ohm + error_v / step_a


def _channel_coil(coil: Load, hardware: Hardware) -> ChannelCoil:
    clamp_a = min(coil.max_current_a, hardware.max_current_a)
    trip_a = _TRIP_OVER_LIMIT * clamp_a + NOISE_OVER_ACCURACY * hardware.accuracy_a
    return ChannelCoil(coil.resistance_ohm, coil.inductance_h, 1.0, clamp_a, trip_a)


def _check_amplitudes(waveform: Waveform, load: Load, hardware: Hardware) -> None:
    peaks = zip(waveform.peak_current_a(), waveform.peak_voltage_v(load), strict=True)
    for channel, (peak_a, peak_v) in enumerate(peaks):
        coil = load.of_channel(channel)
        for peak, limit, unit in (
            (peak_a, min(hardware.max_current_a, coil.max_current_a), "A"),
            (peak_v, min(hardware.max_voltage_v, coil.max_voltage_v or math.inf), "V"),
        ):
            if not peak <= limit:
                raise ValueError(
                    f"The waveform needs {peak:.4g} {unit} on channel {channel + 1}, and the lower of the bench's "
                    f"limit and the driver's rating is {limit:.4g} {unit}. Raise that, or ask for less force."
                )


def _window_ticks(window_s: float, tick_hz: int) -> int:
    ticks = round(window_s * tick_hz)
    if not (1 <= ticks <= MAX_TICKS and math.isclose(ticks, window_s * tick_hz, rel_tol=1e-9)):
        raise ValueError(
            f"The window must be a whole number of the driver's ticks of {1 / tick_hz:g} s, and at most "
            f"{MAX_TICKS / tick_hz:.0f} s. Change window_s from {window_s:.12g}."
        )
    return ticks


def _harmonics(waveform: Waveform, hardware: Hardware) -> IntArray:
    if len(waveform.tone_hz) > hardware.max_tones:
        raise ValueError(f"The driver plays {hardware.max_tones} tones at once, not {len(waveform.tone_hz)}.")
    cycles = waveform.tone_hz * waveform.window_s
    harmonics: IntArray = np.rint(cycles).astype(np.int64)
    if not np.allclose(cycles, harmonics, rtol=1e-9, atol=0):
        raise ValueError("Every tone must be a whole multiple of 1/window_s.")
    return harmonics


def _sample_ticks(top_hz: float, hardware: Hardware, read_s: float) -> int:
    if top_hz * _MIN_TICKS_PER_CYCLE > hardware.tick_hz:
        raise ValueError(
            f"The driver makes clean tones up to {hardware.tick_hz / _MIN_TICKS_PER_CYCLE:g} Hz, and one here is at "
            f"{top_hz:g} Hz. Lower band_hz."
        )
    link_hz = _LINK_SHARE * min(hardware.samples_per_reply, hardware.sample_capacity) / read_s
    wanted_hz = max(_SAMPLES_PER_CYCLE * top_hz, _SLOW_SAMPLE_HZ)
    ticks = max(math.floor(hardware.tick_hz / wanted_hz), math.ceil(hardware.tick_hz / link_hz))
    sample_hz = hardware.tick_hz / ticks
    if sample_hz < _MIN_SAMPLES_PER_CYCLE * top_hz:
        raise ValueError(
            f"At this baud rate the link carries {sample_hz:.0f} samples a second, too few for a tone of "
            f"{top_hz:g} Hz. Raise the option baud, or keep band_hz under {sample_hz // _MIN_SAMPLES_PER_CYCLE:g} Hz."
        )
    return ticks
