"""Checking one source's coils, and naming the cause of what fails rather than each of its effects."""

import numpy as np

from ground._support import Check, quantity
from hil._verdict.alignment import is_on_time, nearest_mirror
from hil._verdict.checks import (
    OPEN_SHARE,
    OVERDRIVE_GAIN,
    SIGMAS,
    Fault,
    Findings,
    Tolerances,
    any_failed,
    compare,
    not_checked,
)
from hil._verdict.coil_checks import CoilView, check_offset, check_power, check_tones
from hil._verdict.command import AXES, Phasors, coil_name
from hil._verdict.measurement import Measurement, has_tones
from hil._verdict.naming import UNSIGNED_DETAIL, dead_band_detail, gain_detail, name_misshapen, name_unsteady
from hil._verdict.resistance import judge_resistance
from hil._verdict.shapes import Clipping, DeadBand, find_dropout_s, find_shape
from hil._verdict.steadiness import Unsteady, judge_steadiness

_CONTINUITY = "continuity"
_STRONG_SHARE = 0.2  # of the busiest coil: a tone whose check must not go missing in silence


def judge_source(measurement: Measurement, tolerances: Tolerances) -> Findings:
    findings = _judge_frequency(measurement, tolerances.frequency)
    of_the_clock = len(findings.faults)
    recording, source = measurement.recording, measurement.alignment.source
    coils = [CoilView(measurement, column, tolerances.general) for column in range(len(recording.axes))]
    for coil in coils:
        findings += _judge_coil(coil, tolerances)
    if any(check.name == _CONTINUITY for check in findings.checks):  # Tones that are cut short blur the fitted rate.
        findings.faults = findings.faults[of_the_clock:]
    moved = [
        (recording.axes[column], recording.axes[origin]) for column, origin in enumerate(source) if column != origin
    ]
    if moved and any_failed(findings.checks):
        subject = coil_name(recording.command.satellite, *(axis for axis, _ in moved))
        detail = ", ".join(f"{AXES[axis]} carries the command of {AXES[origin]}" for axis, origin in moved)
        findings.add_fault("swapped axes", subject, detail)
    if not any_failed(findings.checks) and not coils[0].is_near_zero(recording.commanded_a):
        findings += _judge_evidence(measurement, tolerances.general)
    return findings


def _judge_frequency(measurement: Measurement, tolerance: float) -> Findings:
    recording, fit = measurement.recording, measurement.fit
    if measurement.unsigned.all() or not has_tones(recording, fit):
        return Findings([not_checked("frequency", recording.name, "no tone stands out of the noise")])
    loudest = np.unravel_index(np.argmax(np.abs(fit.phasor)), fit.phasor.shape)
    tone_hz = float(recording.command.tone_hz[loudest[0]])
    doubt_hz = SIGMAS * fit.sigma[loudest] / abs(fit.phasor[loudest]) / np.ptp(recording.time_s)
    check = compare("frequency", recording.name, fit.rate * tone_hz, tone_hz, "Hz", tolerance, doubt=doubt_hz)
    findings = Findings([check], blind_spots=["frequency"] if check.outcome == "not checked" else [])
    if check.outcome == "fail":
        detail = f"{tone_hz:g} Hz plays at {fit.rate * tone_hz:.4g} Hz ({fit.rate - 1:+.1%})"
        findings.add_fault("wrong frequency", recording.name, detail)
    return findings


def _judge_evidence(measurement: Measurement, tolerance: float) -> Findings:
    """That nothing failed is not enough: noise of the right power fails nothing either."""
    recording, findings = measurement.recording, Findings()
    command = recording.command
    if not has_tones(recording, measurement.fit):
        reason = "no tone stands out of the noise. Record for longer, or on a finer range"
        findings.checks.append(Check(name="data", subject=recording.name, outcome="fail", note=reason))
        findings.add_fault("missing data", recording.name, reason)
    on_time = recording.start_is_fitted or is_on_time(measurement.alignment.delay_s, recording.start_s, command.tone_hz)
    if not on_time and nearest_mirror(recording.commanded_a, command.tone_hz, command.table.window_s)[1] < tolerance:
        reason = "the source lags its time stamps, and with these tones a lag can look like reversing every coil"
        findings.add_blind_spot("overall polarity", recording.name, reason)
    skew_s = np.ptp(recording.skews_s)
    if skew_s > max(np.median(np.diff(recording.time_s)), tolerance / (2 * np.pi * command.tone_hz.max())):
        reason = "the stated skew is longer than a sample takes, so it may hide a coil that is really late"
        findings.add_blind_spot("phase between axes", recording.name, reason)
    return findings


def _judge_coil(coil: CoilView, tolerances: Tolerances) -> Findings:
    measurement, column = coil.measurement, coil.column
    recording = measurement.recording
    commanded_a, matched_a = recording.commanded_a[:, column], measurement.matched_a[:, column]
    power = check_power(coil, commanded_a, recording.command.coil_power_w[recording.axes[column]])
    tones, offset = check_tones(coil, commanded_a), check_offset(coil)
    findings = Findings([power, *tones, offset])
    findings.blind_spots += _too_faint(coil, power, tones)

    absent = _is_absent(coil, matched_a)
    plays = not (absent or measurement.unsigned[column] or coil.is_near_zero(matched_a))
    shape = find_shape(coil, matched_a) if plays else None
    dropout_s = find_dropout_s(coil) if plays and not shape else None
    if isinstance(shape, Clipping):
        findings.checks.append(compare("clipping", coil.name, shape.lost_share, 0.0, "", coil.tolerance))
    if isinstance(shape, DeadBand) and shape.width_a > _widest_band_a(coil):
        findings.checks.append(compare("dead band", coil.name, shape.width_a, 0.0, "A", _widest_band_a(coil)))
    unsteady = None
    if plays:
        steadiness, unsteady = judge_steadiness(coil, matched_a, is_bent=shape is not None)
        findings.checks.append(steadiness)
        if (power.outcome, steadiness.outcome) == ("pass", "not checked"):
            findings.blind_spots.append("the steadiness of a coil that is too faint for the noise")
    # A capture's ends are judged with all of it in view.
    if dropout_s is not None and (unsteady or not recording.start_is_fitted):
        findings.checks.append(Check(name=_CONTINUITY, subject=coil.name, outcome="fail", note="the current drops out"))

    if any_failed(findings.checks):
        if measurement.unsigned[column]:
            findings.faults.append(coil.fault("unsigned reading", UNSIGNED_DETAIL))
        elif absent:
            findings.faults.append(_name_absence(coil, matched_a, offset))
        else:
            findings.faults += _name_faults(coil, matched_a, offset, shape, unsteady, dropout_s)

    findings += judge_resistance(coil, tolerances.resistance, has_other_fault=bool(findings.faults))
    return findings


def _too_faint(coil: CoilView, power: Check, tones: list[Check]) -> list[str]:
    """What is large enough to matter, yet lost in the noise or in the driver's stated accuracy."""
    recording = coil.measurement.recording
    commanded_a = recording.commanded_a[:, coil.column]
    if coil.is_near_zero(commanded_a):
        return []
    if power.outcome == "not checked":
        return ["the power of a coil that is too faint for the noise"]
    unseen = {check.subject for check in tones if check.outcome == "not checked"}
    strong = np.abs(commanded_a) >= min(_STRONG_SHARE * recording.command.strongest_a, np.abs(commanded_a).max())
    lost = any(coil.subject(int(tone)) in unseen for tone in np.flatnonzero(strong))
    return ["a tone that is too faint for the noise"] if lost else []


def _name_absence(coil: CoilView, commanded_a: Phasors, offset: Check) -> Fault:
    wanted_a = float(np.linalg.norm(commanded_a)) / np.sqrt(2)
    if offset.outcome == "fail" and abs(offset.measured or 0.0) > OPEN_SHARE * wanted_a:
        return coil.fault("stuck output", f"{quantity(offset.measured, 'A')} of DC flows, and none of the tones")
    return coil.fault("open coil", f"next to no current flows where {quantity(wanted_a, 'A')} rms is commanded")


def _name_faults(
    coil: CoilView,
    matched_a: Phasors,
    offset: Check,
    shape: Clipping | DeadBand | None,
    unsteady: Unsteady | None,
    dropout_s: float | None,
) -> list[Fault]:
    """What fails even against the command as this coil seems to have got it."""
    recording, alignment = coil.measurement.recording, coil.measurement.alignment
    matched_w = coil.resistance_ohm * float(np.sum(np.abs(matched_a) ** 2)) / 2
    if alignment.source[coil.column] == coil.column:
        matched_w = recording.command.coil_power_w[recording.axes[coil.column]]
    misshapen = any_failed([check_power(coil, matched_a, matched_w, with_offset=False), *check_tones(coil, matched_a)])
    clipped = isinstance(shape, Clipping) and shape.lost_share > coil.tolerance / (2 if misshapen else 1)
    faults = []
    if isinstance(shape, Clipping) and clipped:
        detail = f"the current stops at {quantity(shape.level_a, 'A')}, {shape.lost_share:.0%} short of its peak"
        faults.append(coil.fault("clipping", detail))
        if shape.gain > OVERDRIVE_GAIN:
            faults.append(coil.fault("gain error", gain_detail(shape.gain)))
    elif isinstance(shape, DeadBand) and (
        shape.width_a > _widest_band_a(coil) or (misshapen and _is_mostly_the_band(coil, matched_a, shape))
    ):
        faults.append(coil.fault("dead band", dead_band_detail(shape.width_a)))
    elif unsteady and not (unsteady.is_absence and dropout_s is not None):
        faults.append(name_unsteady(coil, matched_a, unsteady))
    elif misshapen:
        faults += name_misshapen(coil, matched_a, dropout_s)
    elif dropout_s is not None:
        faults.append(
            coil.fault("dropout", f"its current is absent at about {dropout_s:.3g} s. Look for a loose contact")
        )
    has_a_phase = not coil.is_near_zero(matched_a) and all(fault.name != "wrong frequency" for fault in faults)
    if alignment.sign[coil.column] < 0 and has_a_phase:
        likeness = np.vdot(matched_a, coil.current_a).real / np.linalg.norm(matched_a) / np.linalg.norm(coil.current_a)
        if likeness > 0.9:  # The sign means something only if the coil follows the negated command closely.
            faults.append(coil.fault("reversed polarity", "the current is the negative of the command"))
    has_a_mean = any(
        fault.name in ("clipping", "dead band", "drift") or (fault.name == "distortion" and dropout_s is not None)
        for fault in faults
    )  # Tones that are bent or cut short no longer average to zero.
    if offset.outcome == "fail" and not has_a_mean:
        faults.append(coil.fault("offset", f"{quantity(offset.measured, 'A')} of DC flows"))
    return faults


def _widest_band_a(coil: CoilView) -> float:
    return 2 * coil.stray_limit_a


def _is_mostly_the_band(coil: CoilView, commanded_a: Phasors, band: DeadBand) -> bool:
    """A slight dead band must not take the blame for a large error of gain or phase."""
    gain = np.vdot(commanded_a, coil.current_a).real / np.sum(np.abs(commanded_a) ** 2)
    other = np.linalg.norm(coil.current_a - gain * commanded_a) / np.linalg.norm(commanded_a)
    return bool(band.gain - gain > max(abs(band.gain - 1), other / 2))


def _is_absent(coil: CoilView, commanded_a: Phasors) -> bool:
    """Not so if any tone, however weak, flows as commanded."""
    fit, column = coil.measurement.fit, coil.column
    size_a = np.sqrt(2) * np.hypot(fit.tones_rms[column], fit.distortion_rms[column])
    clear = np.abs(commanded_a) > np.maximum(4 * coil.doubt_a, coil.stray_limit_a / 10)
    flows = clear & (np.abs(coil.current_a - commanded_a) < np.abs(commanded_a) / 3)
    limit_a = OPEN_SHARE * np.linalg.norm(commanded_a) + min(fit.noise_rms[column], np.linalg.norm(commanded_a) / 3)
    return not (coil.is_near_zero(commanded_a) or flows.any()) and bool(size_a < limit_a)
