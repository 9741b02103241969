"""The one cause that best accounts for a coil that does not follow its command."""

import math

import numpy as np

from ground._support import quantity
from hil._verdict.checks import OPEN_SHARE, Fault
from hil._verdict.coil_checks import CoilView, check_tones
from hil._verdict.command import Phasors
from hil._verdict.measurement import own_rate
from hil._verdict.steadiness import Unsteady
from hil._verdict.tones import fit_tones, spectrum


def name_misshapen(coil: CoilView, commanded_a: Phasors, dropout_s: float | None) -> list[Fault]:
    """For a coil that is not open, clipped or in a dead band."""
    if coil.is_near_zero(commanded_a):
        flowing = quantity(float(np.sqrt(coil.measurement.mean_square_a2[coil.column])), "A")
        return [coil.fault("stray current", f"{flowing} rms flows where next to none is commanded")]
    lost = lost_tones(coil, commanded_a)
    if fault := _wrong_frequency(coil, commanded_a):
        return [fault]
    if dropout_s is not None:
        return [coil.fault("distortion", f"the current drops out at about {dropout_s:.3g} s")]
    if lost:
        detail = "next to none of it flows, where {} is commanded"
        return [coil.fault("missing tone", detail.format(quantity(abs(commanded_a[tone]), "A")), tone) for tone in lost]
    return [_distortion(coil, commanded_a) or _phase_error(coil, commanded_a) or _size_error(coil, commanded_a)]


def name_unsteady(coil: CoilView, commanded_a: Phasors, unsteady: Unsteady) -> Fault:
    """A tone at the wrong frequency also drifts against the command."""
    return _wrong_frequency(coil, commanded_a) or unsteady.fault


def lost_tones(coil: CoilView, commanded_a: Phasors) -> list[int]:
    gone = np.abs(coil.current_a) < np.minimum(OPEN_SHARE * np.abs(commanded_a) + coil.doubt_a, np.abs(commanded_a) / 2)
    return [int(tone) for tone in np.flatnonzero(gone) if not coil.is_near_zero(commanded_a[tone])]


def gain_detail(gain: float) -> str:
    return f"the current is {gain - 1:+.1%} off, and so the power {gain**2 - 1:+.1%}"


def resistance_detail(measured_ohm: float | None, expected_ohm: float | None) -> str:
    return f"{quantity(measured_ohm, 'Ω')} in place of {quantity(expected_ohm, 'Ω')}"


def dead_band_detail(width_a: float) -> str:
    return f"commands within about {quantity(width_a, 'A')} of zero drive no current, which distorts the rest"


UNSIGNED_DETAIL = (
    "the reading has no sign: it is the current's magnitude. Measure at the coil, after any polarity bridge"
)


def _wrong_frequency(coil: CoilView, commanded_a: Phasors) -> Fault | None:
    """One tone that is found, about as strong, at another place; or all of them, on a clock of this coil's own."""
    measurement, tone_hz = coil.measurement, coil.measurement.recording.command.tone_hz
    recording, fit = measurement.recording, measurement.fit
    time_s, current_a = measurement.samples(coil.column)
    distortion_a2 = fit.distortion_rms[coil.column] ** 2
    if 2 * distortion_a2 > (coil.tolerance * np.linalg.norm(commanded_a)) ** 2:
        rate = own_rate(recording, coil.column)
        own = fit_tones(time_s, current_a[:, None], tone_hz, rate)
        if own.distortion_rms[0] ** 2 < distortion_a2 / 10:
            tone = tone_hz[np.argmax(np.abs(commanded_a))]
            return coil.fault("wrong frequency", f"{tone:g} Hz plays at {rate * tone:.4g} Hz ({rate - 1:+.1%})")
    lost_a = np.abs(commanded_a) - np.abs(coil.current_a)
    worst = int(np.argmax(lost_a))
    if lost_a[worst] < abs(commanded_a[worst]) / 2:
        return None
    left_a = current_a[:, None] - measurement.as_played(time_s, coil.current_a[:, None])
    frequency_hz, amplitude_a = spectrum(time_s, left_a, 4 * tone_hz.max())
    peak = int(np.argmax(amplitude_a))
    if amplitude_a[peak] < 0.7 * max(lost_a[worst], fit.distortion_rms[coil.column] * np.sqrt(2)):
        return None
    return coil.fault("wrong frequency", f"{tone_hz[worst]:g} Hz plays at {frequency_hz[peak]:.4g} Hz")


def _distortion(coil: CoilView, commanded_a: Phasors) -> Fault | None:
    """What is in none of the tones is to blame only if it outweighs what is wrong with them."""
    fit, column = coil.measurement.fit, coil.column
    size_a2 = float(np.sum(np.abs(commanded_a) ** 2))
    tones_are_right = abs(2 * fit.tones_rms[column] ** 2 / size_a2 - 1) <= coil.tolerance and not any(
        check.outcome == "fail" for check in check_tones(coil, commanded_a)
    )
    if tones_are_right and fit.hum_rms[column] > fit.residual_rms[column]:
        return coil.fault("distortion", f"{quantity(fit.hum_rms[column], 'A')} rms of hum at {fit.hum_hz[0]:.3g} Hz")
    if tones_are_right or 2 * fit.distortion_rms[column] ** 2 > coil.tolerance / 2 * size_a2:
        left = quantity(float(fit.residual_rms[column]), "A")
        return coil.fault("distortion", f"{left} rms is in none of the tones: noise, ringing or an interruption")
    return None


def _phase_error(coil: CoilView, commanded_a: Phasors) -> Fault | None:
    checks = [check for check in check_tones(coil, commanded_a) if check.name == "phase"]
    failed = np.array([check.outcome == "fail" for check in checks])
    phase_rad = np.array([check.measured or 0.0 for check in checks])
    size_a = np.abs(commanded_a)
    resized_a = np.maximum(np.abs(np.abs(coil.current_a) - size_a) - coil.doubt_a, 0)
    if not failed.any() or np.linalg.norm(phase_rad * size_a) < np.linalg.norm(resized_a):
        return None
    worst = int(np.argmax(np.abs(phase_rad) * failed))
    tone_hz, worst_rad = coil.measurement.recording.command.tone_hz[worst], phase_rad[worst]
    detail = (
        f"{abs(math.degrees(worst_rad)):.1f}° {'early' if worst_rad > 0 else 'late'} at {tone_hz:g} Hz, which is "
        f"{quantity(abs(worst_rad) / (2 * np.pi * tone_hz), 's')}"
    )
    shifted = np.abs(phase_rad) * size_a > np.maximum(coil.doubt_a, max(coil.tolerance, abs(worst_rad)) / 5 * size_a)
    if shifted.sum() <= 1 < sum(check.outcome != "not checked" for check in checks):
        return coil.fault("phase error", detail, worst)
    return coil.fault("phase error", f"{detail}. If the channels are read in turn, state their skew")


def _size_error(coil: CoilView, commanded_a: Phasors) -> Fault:
    """One gain for all the tones, or one tone alone of the wrong size: whichever leaves less."""
    wanted_a, measured_a = np.abs(commanded_a), np.abs(coil.current_a)
    weight = 1 / (coil.doubt_a**2 + (coil.tolerance / 5 * wanted_a) ** 2 + (coil.stray_limit_a / 50) ** 2)
    gain = float(np.sum(weight * wanted_a * measured_a) / np.sum(weight * wanted_a**2))
    misfits = weight * (measured_a - wanted_a) ** 2
    worst = int(np.argmax(misfits))
    if np.sum(weight * (measured_a - gain * wanted_a) ** 2) <= misfits.sum() - misfits[worst] + 1:
        return coil.fault("gain error", gain_detail(float(np.linalg.norm(measured_a) / np.linalg.norm(wanted_a))))
    detail = f"{quantity(measured_a[worst], 'A')} in place of {quantity(wanted_a[worst], 'A')}"
    return coil.fault("amplitude error", detail, worst)
