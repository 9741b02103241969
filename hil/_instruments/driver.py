"""What the bench asks of a current source. Subclass `Driver` to use your own hardware."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from flight._internal import FloatArray
from ground._support import HardwareError as HardwareError

STOP_LIMIT_S = 3.0

Transcript = Callable[[Literal["sent", "received", "note"], bytes], None]


@dataclass(frozen=True, kw_only=True)
class Load:
    """The coil on each of a driver's channels, and the limits that protect it.

    Where the coils differ, `channels` holds each channel's own, and the other fields hold values
    that are safe for all of them: the lowest limits, and the highest resistance and inductance.
    """

    resistance_ohm: float
    inductance_h: float  #: 0 where it is not known
    max_current_a: float  #: peak
    max_voltage_v: float | None = None  #: peak; None for no limit
    channels: tuple["Load", ...] = ()  #: each channel's own coil; empty where all are alike

    @classmethod
    def for_channels(cls, channels: Sequence["Load"]) -> "Load":
        """The load of a driver with these coils, in the order of its channels."""
        if len(set(channels)) == 1:
            return channels[0]
        return cls(
            resistance_ohm=max(coil.resistance_ohm for coil in channels),
            inductance_h=max(coil.inductance_h for coil in channels),
            max_current_a=min(coil.max_current_a for coil in channels),
            max_voltage_v=min((v for coil in channels if (v := coil.max_voltage_v) is not None), default=None),
            channels=tuple(channels),
        )

    def of_channel(self, channel: int) -> "Load":
        """One channel's coil, counting from 0. A channel that is not listed gets the values that are safe for all."""
        return self.channels[channel] if channel < len(self.channels) else replace(self, channels=())


@dataclass(frozen=True, kw_only=True, eq=False)
class Waveform:
    """Currents to play: i(t) = Σ sine_a·sin(2πft) + cosine_a·cos(2πft), with t = 0 at the start.

    There is one column for each of the driver's channels; an unused channel holds zeros. Every
    tone is a whole multiple of 1/window_s. A DC level is a single tone of 0 Hz.
    """

    window_s: float
    duration_s: float  #: play at least this long; it may be shorter or longer than the window
    tone_hz: FloatArray  #: (tones,)
    sine_a: FloatArray  #: (tones, channels)
    cosine_a: FloatArray  #: (tones, channels)
    #: The satellite's table file, for a device that works out the same amplitudes itself. Where the duration outlasts
    #: a window, the bench gives a table that holds these amplitudes throughout.
    table: bytes = b""
    table_time_s: float = 0.0  #: from that table's start
    axes: tuple[int | None, ...] = ()  #: the axis (0, 1, 2 or None) wired to each channel

    @property
    def is_dc(self) -> bool:
        """Whether the currents are constant."""
        return not self.tone_hz.any()

    def current_a(self, time_s: FloatArray) -> FloatArray:
        """The commanded currents at the given times, shape (times, channels)."""
        angle = 2 * np.pi * np.outer(time_s, self.tone_hz)
        return np.sin(angle) @ self.sine_a + np.cos(angle) @ self.cosine_a

    def peak_current_a(self) -> FloatArray:
        """Each channel's current if all its tones peak together, shape (channels,)."""
        return np.asarray(np.hypot(self.sine_a, self.cosine_a).sum(axis=0))

    def peak_voltage_v(self, load: Load) -> FloatArray:
        """Each channel's voltage if all its tones peak together, shape (channels,)."""
        coils = [load.of_channel(channel) for channel in range(self.sine_a.shape[1])]
        reactance_ohm = 2 * np.pi * np.outer(self.tone_hz, [coil.inductance_h for coil in coils])
        impedance_ohm = np.hypot([coil.resistance_ohm for coil in coils], reactance_ohm)
        return np.asarray(np.sum(impedance_ohm * np.hypot(self.sine_a, self.cosine_a), axis=0))


@dataclass(frozen=True, kw_only=True)
class Identity:
    """What an opened instrument is, and what it can promise."""

    text: str  #: its maker, model and firmware, for the record
    emulated: bool  #: the instrument says that it drives no real coil
    channels: int  #: how many outputs it has
    watchdog: bool = False  #: it zeroes its outputs when the host goes silent
    phase_control: bool = False  #: after `start_together`, outputs and time stamps share one clock
    reads_ac: bool = True  #: False: read-back is averaged, so only DC levels can be checked
    accuracy_a: float = 0.0  #: read-back error that is no fault: resolution and zero error
    #: How long after a sample's time stamp each channel is read, as by one multiplexed ADC. Empty: all at once.
    skew_s: tuple[float, ...] = ()
    probes_on_load: bool = False  #: `load` drives brief currents to measure the coils


@dataclass(frozen=True, kw_only=True, eq=False)
class Samples:
    """Readings, never the set points. A missing one is NaN, which fails the verdict.

    A current over the instrument's range is infinite, which also trips the bench.
    """

    time_s: FloatArray  #: (samples,), rising, from the start of the waveform
    current_a: FloatArray  #: (samples, channels)
    voltage_v: FloatArray | None = None  #: (samples, channels), across the coil, if measured
    #: (channels,), of each coil, from an instrument that measures it and gives no voltage. NaN where it did not.
    resistance_ohm: FloatArray | None = None
    resistance_accuracy_ohm: FloatArray | None = None  #: (channels,), how far off that may be


class Driver(ABC):
    """One current source.

    The bench calls `open`; `check` for every waveform; then `load`, `start_together`, `read` and
    `stop` for each; and `close`. It never makes two calls on one driver at once, but calls may
    come from different threads. Every call must have a time limit, and raise `HardwareError` on
    an instrument or link fault.

    A bench file builds a driver as `Class(port, **options)`. The constructor does no I/O, and
    raises ValueError on a bad option.
    """

    @abstractmethod
    def open(self, load: Load, transcript: Transcript) -> Identity:
        """Connect, identify, apply the limits and leave the outputs at zero.

        Pass all traffic from now on to `transcript(direction, data)`, for the run's record. The direction is
        "sent", "received" or "note", and the data are bytes.
        """

    @abstractmethod
    def check(self, waveform: Waveform) -> None:
        """Raise ValueError, saying what to change, if this cannot be played. No current flows."""

    @abstractmethod
    def load(self, waveform: Waveform) -> None:
        """Make ready to play. The outputs are at zero and stay there, so this may be slow.

        With `Identity.probes_on_load` it may drive pulses, if the instrument ends them by itself.
        """

    @abstractmethod
    def start(self) -> None:
        """Start the loaded waveform and return at once."""

    @classmethod
    def start_together(cls, drivers: Sequence[Self]) -> None:
        """Start all the bench's drivers of this class. Override it to start them in phase."""
        for driver in drivers:
            driver.start()

    @abstractmethod
    def read(self) -> Samples | None:
        """Return the samples not yet given (there may be none), or None once all have been.

        All means those of the waveform's `duration_s`. The bench calls this every few
        milliseconds, and `stop` has to wait for it: return within about half a second, and
        fetch a long record in pieces. Raise if an instrument that should answer stays silent.
        """

    @abstractmethod
    def stop(self) -> None:
        """Zero the outputs, and return only once the instrument has confirmed it.

        This must work from any state: twice over, after a failed call, after a failed `open`
        that reached the instrument, or part-way through a record. The bench waits 3 s for it.
        """

    @abstractmethod
    def close(self) -> None:
        """Release the port. This follows `stop` whatever happened, even if `open` failed."""
