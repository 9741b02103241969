"""Whether a coil's gain, phase, offset and resistance hold throughout a record. A fit gives only their means."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flight._internal import FloatArray
from ground._support import Check, quantity
from hil._verdict.checks import Fault, not_checked
from hil._verdict.coil_checks import CoilView, offset_limit_a
from hil._verdict.command import Phasors
from hil._verdict.excursions import Course, trace
from hil._verdict.tones import ToneFit, synthesise

STEADINESS = "steadiness"
_SAMPLES_PER_CYCLE = 32  # of the fastest tone; more are averaged
_LEAST_RATE_HZ = 4000.0  # so that the averaging spares the hum, which is then subtracted
_MIN_WINDOW_SAMPLES = 8
_MAX_MARGIN_SHARE = 0.05
_FLOOR_SHARE = 0.2  # of the tolerance
_ABSENT_GAIN = 0.25


class Unsteady(NamedTuple):
    fault: Fault
    is_absence: bool  # the current all but stops


@dataclass(frozen=True, eq=False)
class _Quantity:
    name: str
    course: Course
    limit: float
    show: Callable[[float], str] = "{:+z.1%}".format
    tone: int | None = None

    @property
    def is_unsteady(self) -> bool:
        """A steady error is another check's to find, and a slight drift must not take the blame for it."""
        course = self.course
        least_range = self.limit if abs(np.median(course.value)) > self.limit else 0
        return course.exceeds(self.limit) and course.sure_range > least_range

    @property
    def story(self) -> str:
        course = self.course
        moments = sorted({course.lowest, course.highest}, key=lambda window: course.time_s[window])
        shown = [f"{self.show(course.value[one])} at {course.time_s[one]:.4g} s" for one in moments]
        if self.recovers:
            return f"{self.name} is off by {shown[moments.index(course.worst)]}, and then recovers"
        return f"{self.name} goes from {' to '.join(shown)}"

    @property
    def recovers(self) -> bool:
        course, ends = self.course, list(self.course.ends)
        return bool(np.max(np.abs(course.value[ends]) - course.doubt[ends] / 2) < abs(course.value[course.worst]) / 3)


def judge_steadiness(coil: CoilView, commanded_a: Phasors, *, is_bent: bool) -> tuple[Check, Unsteady | None]:
    """`is_bent` is for clipping or a dead band, with which the gain follows the tones' beats."""
    samples, fit = _Samples(coil), coil.measurement.fit
    if is_bent:
        samples.floor_share += 2 * fit.residual_rms[coil.column] / fit.tones_rms[coil.column]
    gain, *others = _quantities(samples, commanded_a)
    unsteady = [one for one in (gain, *others) if one.is_unsteady]
    if not unsteady:
        if gain.course.doubt.min() > coil.tolerance:
            return not_checked(STEADINESS, coil.name, "too faint for the noise"), None
        return Check(name=STEADINESS, subject=coil.name, outcome="pass"), None
    # Within a short window one change mimics another, so the cause is the one that accounts for most.
    cause = max(unsteady, key=lambda one: one.course.explained.max())
    course = cause.course
    droops = cause is gain and cause.recovers and course.value[course.worst] < 0
    return Check(name=STEADINESS, subject=coil.name, outcome="fail", note=cause.story), Unsteady(
        coil.fault("droop" if droops else "drift", cause.story, cause.tone),
        is_absence=cause is gain and bool(1 + course.value[course.lowest] < _ABSENT_GAIN),
    )


def resistance_drift(coil: CoilView, voltage: ToneFit, mean_ohm: float, tolerance: float) -> str | None:
    """How the resistance changes, if it leaves the tolerance. `voltage` is the fit to the coil's measured voltage."""
    samples, recording = _Samples(coil), coil.measurement.recording
    voltage_v = recording.voltage_v[coil.column]
    assert voltage_v is not None
    left_v = samples.residual(voltage_v, voltage, 0, hum_skew_s=samples.skew_s) - mean_ohm * samples.left_a
    along, across = samples.waveforms(coil.resistance_ohm * coil.measurement.fit.phasor[:, coil.column])
    course = samples.trace(left_v, along, across, mean=mean_ohm / coil.resistance_ohm - 1, window_s=samples.slowest_s)
    resistance = _Quantity("the resistance", course, tolerance)
    return resistance.story if resistance.is_unsteady else None


def _quantities(samples: "_Samples", commanded_a: Phasors) -> list[_Quantity]:
    """The gain first."""
    coil, left_a = samples.coil, samples.left_a
    fit, tolerance = coil.measurement.fit, coil.tolerance
    fitted_a = fit.phasor[:, coil.column]
    gain = float(np.linalg.norm(fitted_a) / np.linalg.norm(commanded_a))
    sine_a, cosine_a = samples.waveforms(fitted_a)
    gains = samples.trace(left_a, sine_a / gain, cosine_a / gain, mean=gain - 1, window_s=samples.fastest_s)
    phases = samples.trace(left_a, cosine_a, sine_a, mean=0, window_s=samples.fastest_s)
    offset_a = float(fit.offset[coil.column])
    offsets = samples.trace(left_a, np.ones_like(left_a), None, mean=offset_a, window_s=samples.slowest_s)
    quantities = [
        _Quantity("the gain", gains, math.sqrt(1 + tolerance) - 1),  # The tolerance is on power.
        _Quantity("the phase", phases, tolerance, lambda rad: f"{math.degrees(rad):+z.1f}°"),
        _Quantity("the offset", offsets, offset_limit_a(coil), lambda amps: quantity(amps, "A")),
    ]
    beat_s = 1 / np.diff(np.sort(samples.tone_hz), prepend=0).min()
    if len(fitted_a) > 1 and np.ptp(samples.time_s) > 2 * beat_s:
        colour = max(1.0, float(fit.colour[coil.column]))
        for tone, alone_a in enumerate(np.diag(fitted_a)):
            if not (coil.is_near_zero(commanded_a[tone]) or coil.is_near_zero(alone_a)):
                size = abs(fitted_a[tone] / commanded_a[tone])
                along, across = samples.waveforms(alone_a / size)
                course = samples.trace(left_a, along, across, mean=size - 1, window_s=beat_s, colour=colour)
                quantities.append(_Quantity("the amplitude", course, tolerance, tone=tone))
    return quantities


class _Samples:
    """One coil's record, averaged down, and without the ends, where sources may start and stop a moment apart."""

    def __init__(self, coil: CoilView) -> None:
        recording, fit = coil.measurement.recording, coil.measurement.fit
        self.coil, self.skew_s = coil, float(recording.skews_s[coil.column])
        self.tone_hz = fit.rate * recording.command.tone_hz
        self.fastest_s, self.slowest_s = 1 / self.tone_hz.max(), 1 / self.tone_hz.min()
        span_s, count = float(np.ptp(recording.time_s)), len(recording.time_s)
        self._block = max(1, int(count / span_s / max(_SAMPLES_PER_CYCLE / self.fastest_s, _LEAST_RATE_HZ)))
        stamps_s = self._blocks(recording.time_s)
        time_s, widths_s = stamps_s.mean(axis=1), stamps_s[:, -1] - stamps_s[:, 0]
        margin_s = min(self.slowest_s, _MAX_MARGIN_SHARE * span_s)
        self._kept = (time_s >= time_s[0] + margin_s) & (time_s <= time_s[-1] - margin_s * recording.start_is_fitted)
        self._kept &= widths_s <= 2 * np.median(widths_s)  # A mean across a gap is no sample.
        self.time_s = time_s[self._kept]
        self.left_a = self.residual(recording.current_a[:, coil.column], fit, coil.column)
        self.floor_share = _FLOOR_SHARE * coil.tolerance

    def waveforms(self, phasor: Phasors) -> tuple[FloatArray, FloatArray]:
        """The tones with these phasors, and the same a quarter of a cycle on."""
        both = synthesise(self.time_s + self.skew_s, self.tone_hz, np.column_stack([phasor, 1j * phasor]))
        return both[:, 0], both[:, 1]

    def residual(self, values: FloatArray, fit: ToneFit, column: int, hum_skew_s: float = 0.0) -> FloatArray:
        hum = synthesise(self.time_s + hum_skew_s, np.array(fit.hum_hz), fit.hum[:, [column]])[:, 0]
        fitted = self.waveforms(fit.phasor[:, column])[0] + hum + fit.offset[column]
        return np.asarray(self._blocks(values).mean(axis=1)[self._kept] - fitted)

    def trace(
        self,
        residual: FloatArray,
        along: FloatArray,
        across: FloatArray | None,
        *,
        mean: float,
        window_s: float,
        colour: float = 1.0,
    ) -> Course:
        shortest = max(_MIN_WINDOW_SAMPLES, round(len(self.time_s) * window_s / np.ptp(self.time_s)))
        floor = self.floor_share * float(np.std(along))
        return trace(self.time_s, residual, along, across, mean=mean, shortest=shortest, floor=floor, colour=colour)

    def _blocks(self, values: FloatArray) -> FloatArray:
        return values[: len(values) // self._block * self._block].reshape(-1, self._block)
