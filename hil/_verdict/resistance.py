"""A coil's resistance, from its voltage or from the driver's own measurement, and the power that it dissipates."""

from dataclasses import replace

import numpy as np

from ground._support import Check
from hil._verdict.checks import NO_VOLTAGE, SIGMAS, TOO_ROUGH, CoilPower, Findings, compare, not_checked
from hil._verdict.coil_checks import CoilView
from hil._verdict.command import coil_name
from hil._verdict.naming import resistance_detail
from hil._verdict.recording import Recording, Resistance
from hil._verdict.steadiness import STEADINESS, resistance_drift
from hil._verdict.tones import ToneFit, fit_tones

RESISTANCE = "resistance"
_MAX_DOUBT_SHARE = 0.1  # past this, a measurement that agrees with the stated resistance says less than that does


def judge_resistance(coil: CoilView, tolerance: float, *, has_other_fault: bool) -> Findings:
    recording, fit = coil.measurement.recording, coil.measurement.fit
    findings = judge_reported(recording, coil.column, tolerance)
    measured = recording.measured_ohm.get(coil.column)
    voltage_v, is_idle = recording.voltage_v[coil.column], coil.is_near_zero(coil.current_a)
    if voltage_v is not None and not is_idle:
        time_s = recording.time_s + recording.skews_s[coil.column]
        voltage = fit_tones(time_s, voltage_v[:, None], recording.command.tone_hz, fit.rate, fit.hum_hz)
        measured = _in_phase(coil, voltage)
        findings += _judge_voltage(coil, voltage, measured, tolerance, has_other_fault)
    elif measured is None:
        why = NO_VOLTAGE if voltage_v is None else "too little current flows"
        findings.checks.append(not_checked(RESISTANCE, coil.name, why))
    stated_ohm, square_a2 = coil.resistance_ohm, float(coil.measurement.mean_square_a2[coil.column])
    if measured and measured.doubt_ohm <= max(_MAX_DOUBT_SHARE * stated_ohm, abs(measured.ohm - stated_ohm)):
        findings.powers.append(CoilPower(coil.name, measured.ohm * square_a2, "measured"))
    else:
        findings.powers.append(CoilPower(coil.name, stated_ohm * square_a2, "idle" if is_idle else "stated"))
    return findings


def judge_reported(recording: Recording, column: int, tolerance: float) -> Findings:
    """What the driver measured by itself, before the run, so that no fault of the run accounts for it."""
    if column not in recording.measured_ohm:
        return Findings()
    command, axis = recording.command, recording.axes[column]
    name = coil_name(command.satellite, axis)
    check = _compare(name, recording.measured_ohm[column], float(command.resistance_ohm[axis]), tolerance)
    if check.outcome == "not checked":
        check = replace(check, note=TOO_ROUGH)
    findings = Findings([check])
    if check.outcome == "fail":
        detail = f"the driver measured {resistance_detail(check.measured, check.expected)}"
        findings.add_fault("wrong resistance", name, f"{detail}. Check the coil, the sensor's gain and the supply")
    return findings


def _judge_voltage(
    coil: CoilView, voltage: ToneFit, measured: Resistance, tolerance: float, has_other_fault: bool
) -> Findings:
    check = _compare(coil.name, measured, coil.resistance_ohm, tolerance)
    if has_other_fault:
        note = "may follow from this coil's other fault"
        return Findings([replace(check, note=note) if check.outcome == "fail" else check])
    findings = Findings([check])
    if check.outcome == "fail":
        findings.add_fault("wrong resistance", coil.name, resistance_detail(check.measured, check.expected))
    if story := resistance_drift(coil, voltage, measured.ohm, tolerance):
        findings.checks.append(Check(name=STEADINESS, subject=coil.name, outcome="fail", note=story))
        findings.add_fault("drift", coil.name, story)
    return findings


def _in_phase(coil: CoilView, voltage: ToneFit) -> Resistance:
    """From the part of the voltage that is in phase with the current, which the inductance leaves alone."""
    current_a = coil.measurement.fit.phasor[:, coil.column]
    size_a = float(np.linalg.norm(current_a))
    doubt_v = float(np.hypot(SIGMAS * voltage.sigma.max(), coil.resistance_ohm * coil.doubt_a.max()))
    return Resistance(float(np.vdot(current_a, voltage.phasor[:, 0]).real) / size_a**2, doubt_v / size_a)


def _compare(coil: str, measured: Resistance, stated_ohm: float, tolerance: float) -> Check:
    return compare(RESISTANCE, coil, measured.ohm, stated_ohm, "Ω", tolerance, doubt=measured.doubt_ohm)
