"""The checks of one coil: power, each tone's amplitude and phase, and offset."""

from dataclasses import dataclass

import numpy as np

from flight._internal import FloatArray
from ground._support import Check
from hil._verdict.checks import NEAR_ZERO, OPEN_SHARE, SIGMAS, Fault, compare, is_near_zero, not_checked
from hil._verdict.command import Phasors, coil_name
from hil._verdict.measurement import Measurement


@dataclass(frozen=True, eq=False)
class CoilView:
    """One column of a measurement."""

    measurement: Measurement
    column: int
    tolerance: float

    @property
    def name(self) -> str:
        recording = self.measurement.recording
        return coil_name(recording.command.satellite, recording.axes[self.column])

    @property
    def resistance_ohm(self) -> float:
        recording = self.measurement.recording
        return float(recording.command.resistance_ohm[recording.axes[self.column]])

    @property
    def current_a(self) -> Phasors:
        return self.measurement.current_a[:, self.column]

    @property
    def doubt_a(self) -> FloatArray:
        """How far noise may have moved each tone's phasor."""
        return SIGMAS * self.measurement.fit.sigma[:, self.column]

    @property
    def stray_limit_a(self) -> float:
        """The current that may flow where none is commanded."""
        recording = self.measurement.recording
        return self.tolerance * recording.command.strongest_a + recording.accuracy_a

    def subject(self, tone: int | None) -> str:
        return self.name if tone is None else f"{self.name} at {self.measurement.recording.command.tone_hz[tone]:g} Hz"

    def fault(self, name: str, detail: str, tone: int | None = None) -> Fault:
        return Fault(name=name, subject=self.subject(tone), detail=detail)

    def is_near_zero(self, commanded_a: Phasors) -> bool:
        recording = self.measurement.recording
        return is_near_zero(float(np.linalg.norm(commanded_a)), recording.command.strongest_a, recording.accuracy_a)


def check_power(coil: CoilView, commanded_a: Phasors, expected_w: float, *, with_offset: bool = True) -> Check:
    """Of all that flows, unless the tones alone are wrong: what else is there must not make up for them."""
    fit, column, near_zero = coil.measurement.fit, coil.column, coil.is_near_zero(commanded_a)

    def check(measured_a2: float, doubt_a2: float) -> Check:
        if near_zero:
            doubt_a2 += float(np.linalg.norm(commanded_a) + coil.stray_limit_a) ** 2 / 2
        measured_w, doubt_w = coil.resistance_ohm * measured_a2, coil.resistance_ohm * doubt_a2
        return compare(
            "coil power", coil.name, measured_w, expected_w, "W", coil.tolerance, doubt=doubt_w, near_zero=near_zero
        )

    tones_doubt_a2 = float(np.linalg.norm(commanded_a * coil.doubt_a) + np.sum(coil.doubt_a**2) / SIGMAS)
    offset_a2 = fit.offset[column] ** 2
    # Noise, a little hum or crosstalk, and an offset that is within its own limit may be the sensor's and heat nothing.
    pickup_a2 = min(fit.hum_rms[column] ** 2 + fit.distortion_rms[column] ** 2, offset_limit_a(coil) ** 2 * 4)
    excused_a2 = fit.noise_rms[column] ** 2 + pickup_a2 + with_offset * min(offset_a2, offset_limit_a(coil) ** 2)
    whole_a2 = coil.measurement.mean_square_a2[column] - (0 if with_offset else offset_a2)
    whole, tones = check(whole_a2, tones_doubt_a2 + excused_a2), check(fit.tones_rms[column] ** 2, tones_doubt_a2)
    return tones if tones.outcome == "fail" != whole.outcome else whole


def check_tones(coil: CoilView, commanded_a: Phasors) -> list[Check]:
    checks = []
    for tone, (measured, commanded, doubt_a) in enumerate(zip(coil.current_a, commanded_a, coil.doubt_a, strict=True)):
        subject = coil.subject(tone)
        near_zero = coil.is_near_zero(commanded)
        slack_a = doubt_a + (coil.stray_limit_a if near_zero else 0)
        checks.append(
            compare(
                "amplitude",
                subject,
                abs(measured),
                abs(commanded),
                "A",
                coil.tolerance,
                doubt=slack_a,
                near_zero=near_zero,
            )
        )
        if near_zero:
            checks.append(not_checked("phase", subject, NEAR_ZERO))
        elif abs(measured) <= max(doubt_a, OPEN_SHARE * abs(commanded)):
            checks.append(not_checked("phase", subject, "the tone is absent"))
        else:
            phase_rad = float(np.angle(measured / commanded))
            checks.append(
                compare("phase", subject, phase_rad, 0.0, "rad", coil.tolerance, doubt=doubt_a / abs(measured))
            )
    return checks


def check_offset(coil: CoilView) -> Check:
    fit = coil.measurement.fit
    offset_a, doubt_a = float(fit.offset[coil.column]), float(coil.doubt_a.min())
    return compare("offset", coil.name, offset_a, 0.0, "A", offset_limit_a(coil), doubt=doubt_a)


def offset_limit_a(coil: CoilView) -> float:
    recording = coil.measurement.recording
    return float(coil.tolerance * recording.command.strongest_a / np.sqrt(2) + recording.accuracy_a)
