"""Measured currents, and whether there are enough of them to judge."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from flight._internal import BoolArray, FloatArray
from hil._verdict.command import Phasors, SatelliteCommand, coil_name
from hil._verdict.tones import Index, synthesise

MIN_SAMPLES_PER_CYCLE = 4
_MAX_READING = 1e9
_MIN_SAMPLES = 32
_MIN_CYCLES = 2
_MAX_MISSING_SHARE = 0.1


class Resistance(NamedTuple):
    ohm: float
    doubt_ohm: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """Samples of some of one satellite's coils, all driven by one source."""

    command: SatelliteCommand
    axes: tuple[int, ...]
    time_s: FloatArray  # (samples,)
    current_a: FloatArray  # (samples, axes)
    voltage_v: tuple[FloatArray | None, ...]  # one for each axis; None where it is not measured
    duration_s: float  # how long the samples should last
    accuracy_a: float = 0.0
    time_base: str | None = None  # the phases of recordings on the same one can be compared
    start_s: float = 0.0  # when the waveform is expected to start, on these time stamps
    start_is_fitted: bool = False  # the time stamps are a recorder's, not the source's own
    level_a: FloatArray | None = None  # (axes,), where a DC level was played in place of the tones
    skew_s: tuple[float, ...] = ()  # for each axis, how long after its time stamp it is read; empty for none
    measured_ohm: Mapping[int, Resistance] = field(default_factory=dict)  # by column, where the driver measured it

    @property
    def commanded_a(self) -> Phasors:
        """Shape (tones, axes)."""
        return self.command.current_a[:, list(self.axes)]

    @property
    def skews_s(self) -> FloatArray:
        """Shape (axes,)."""
        return np.array(self.skew_s or [0.0] * len(self.axes))

    @property
    def name(self) -> str:
        return coil_name(self.command.satellite, *self.axes)

    @property
    def readable(self) -> BoolArray:
        """For each sample, whether all of its values are."""
        columns = [self.time_s, *self.current_a.T, *(volts for volts in self.voltage_v if volts is not None)]
        return np.asarray(np.all([is_readable(column) for column in columns], axis=0))

    def only(self, kept: BoolArray | Index) -> "Recording":
        voltage_v = tuple(None if volts is None else volts[kept] for volts in self.voltage_v)
        return replace(self, time_s=self.time_s[kept], current_a=self.current_a[kept], voltage_v=voltage_v)

    def commanded_at(self, time_s: FloatArray) -> FloatArray:
        """Shape (times, axes), for a start at time zero: what a perfect source would read at these time stamps."""
        if self.level_a is not None:
            return np.tile(self.level_a, (len(time_s), 1))
        tone_hz = self.command.tone_hz
        return synthesise(time_s, tone_hz, self.commanded_a * np.exp(2j * np.pi * np.outer(tone_hz, self.skews_s)))


def is_readable(values: FloatArray) -> BoolArray:
    """Instruments mark a reading that is over range with numbers such as 9.9e37, as well as with NaN."""
    return np.asarray(np.abs(values) < _MAX_READING)


def resolving_time_s(tone_hz: FloatArray) -> float:
    """How long it takes for the closest tones to beat once, and for the slowest to show."""
    closest_hz = np.diff(np.sort(tone_hz)).min(initial=np.inf)
    return float(max(1 / closest_hz, 2 * _MIN_CYCLES / tone_hz.min()))


def shortest_time_s(tone_hz: FloatArray) -> float:
    """The least that a least-squares fit can do with."""
    return resolving_time_s(tone_hz) / 2


def sampling_defect(time_s: FloatArray, tone_hz: FloatArray) -> str | None:
    """Why samples at these rising times cannot show these tones."""
    span_s = float(np.ptp(time_s)) if len(time_s) else 0.0
    if len(time_s) < _MIN_SAMPLES or span_s < (1 - _MAX_MISSING_SHARE) * shortest_time_s(tone_hz):
        tones = ", ".join(f"{tone:g}" for tone in np.sort(tone_hz))
        return (
            f"too short: {len(time_s)} samples over {span_s:.3g} s, where tones of {tones} Hz need at least "
            f"{shortest_time_s(tone_hz):.3g} s and {_MIN_SAMPLES} samples"
        )
    rate_hz, needed_hz = np.count_nonzero(np.diff(time_s)) / span_s, MIN_SAMPLES_PER_CYCLE * tone_hz.max()
    if rate_hz < needed_hz * (1 - 1e-6):
        return (
            f"sampled too slowly: {rate_hz:.4g} samples a second, where a tone of {tone_hz.max():g} Hz needs "
            f"at least {needed_hz:.4g}"
        )
    return None


def data_defect(recording: Recording) -> str | None:
    """Why a recording cannot be judged at all."""
    time_s = recording.time_s
    if not len(time_s):
        return "no samples came"
    unreadable = int(np.count_nonzero(~recording.readable))
    if unreadable:
        return f"{unreadable} of {len(time_s)} samples are missing, over range or not finite"
    if recording.level_a is not None:
        return None
    steps_s = np.diff(time_s)
    if (steps_s < 0).any():
        return "the time stamps run backwards"
    if defect := sampling_defect(time_s, recording.command.tone_hz):
        return defect
    gaps_s = steps_s[
        steps_s > max(3 * np.median(steps_s), 1 / (MIN_SAMPLES_PER_CYCLE * recording.command.tone_hz.max()))
    ]
    covered_s = np.ptp(time_s) - gaps_s.sum()
    if covered_s < (1 - _MAX_MISSING_SHARE) * recording.duration_s:
        return f"the samples cover {covered_s:.3g} s of the {recording.duration_s:.3g} s that were played"
    return None
