"""DC checks, for a source whose read-back cannot show the tones."""

from collections.abc import Sequence

import numpy as np

from flight._internal import FloatArray
from ground._support import quantity
from hil._verdict.checks import (
    NO_VOLTAGE,
    OPEN_SHARE,
    OVERDRIVE_GAIN,
    Findings,
    Tolerances,
    any_failed,
    compare,
    is_near_zero,
    not_checked,
)
from hil._verdict.command import coil_name
from hil._verdict.naming import UNSIGNED_DETAIL, dead_band_detail, gain_detail, resistance_detail
from hil._verdict.recording import Recording
from hil._verdict.resistance import RESISTANCE, judge_reported

# Shares of each coil's peak current. The inner two give a line that the outer two must reach.
LEVEL_SHARES = (-1.0, -0.5, 0.5, 1.0)
DC_GAIN = "DC gain"


def judge_levels(recordings: Sequence[Recording], tolerances: Tolerances) -> Findings:
    """`recordings` are those of one source, one for each of LEVEL_SHARES."""
    findings = Findings()
    for column in range(len(recordings[0].axes)):
        findings += _judge_coil(recordings, column, tolerances)
    reason = "the read-back is averaged, so it shows DC only. Record the tones with a scope for emff check"
    findings.add_blind_spot("AC power, amplitude, frequency and phase", recordings[0].name, reason)
    return findings


def _judge_coil(recordings: Sequence[Recording], column: int, tolerances: Tolerances) -> Findings:
    first, tolerance = recordings[0], tolerances.general
    name = coil_name(first.command.satellite, first.axes[column])
    peak_a = float(np.abs(first.commanded_a[:, column]).sum())
    read_a = np.array([recording.current_a[:, column].mean() for recording in recordings])
    if is_near_zero(peak_a, first.command.strongest_a, first.accuracy_a):
        most_a, stray_a = float(np.abs(read_a).max()), tolerance * first.command.strongest_a + first.accuracy_a
        findings = Findings([compare(DC_GAIN, name, most_a, peak_a, "A", tolerance, doubt=stray_a, near_zero=True)])
        if any_failed(findings.checks):
            findings.add_fault("stray current", name, f"{quantity(most_a, 'A')} flows where next to none is commanded")
        return findings
    swing_a, inner_swing_a = (read_a[3] - read_a[0]) / 2, read_a[2] - read_a[1]
    gain, offset_a = swing_a / peak_a, float(read_a[1:3].mean())
    line_a = offset_a + inner_swing_a * np.array(LEVEL_SHARES)
    lost_a = float(np.max((line_a - read_a)[[0, 3]] * np.sign(inner_swing_a) * [-1, 1]))
    slack_a = tolerance * peak_a + first.accuracy_a
    # The line from half the peak to the peak, and how far short of the origin it ends.
    slope = (2 * abs(swing_a) - abs(inner_swing_a)) / peak_a
    band_a = slope * peak_a - abs(swing_a)

    # The tolerance is on power, which goes as the square of the gain.
    gain_check = compare(DC_GAIN, name, swing_a, peak_a, "A", float(np.sqrt(1 + tolerance) - 1))
    offset = compare("offset", name, offset_a, 0.0, "A", slack_a)
    linearity = compare("DC linearity", name, lost_a, 0.0, "A", slack_a)
    findings = Findings([gain_check, offset, linearity])
    if abs(gain) < OPEN_SHARE:
        fault, detail = _name_no_swing(read_a, peak_a, slack_a)
        findings.add_fault(fault, name, detail)
        return findings
    if gain < 0:
        findings.add_fault("reversed polarity", name, "the current is the negative of the command")
    if linearity.outcome == "fail" and lost_a > 0:
        findings.add_fault("clipping", name, f"the current stops at {quantity(float(np.abs(read_a).max()), 'A')}")
        if abs(inner_swing_a) > OVERDRIVE_GAIN * peak_a:
            findings.add_fault("gain error", name, gain_detail(abs(inner_swing_a) / peak_a))
    elif any_failed([gain_check, linearity]) and band_a > max(abs(slope - 1) * peak_a, first.accuracy_a, slack_a / 4):
        findings.add_fault("dead band", name, dead_band_detail(band_a))
    elif abs(abs(gain) - 1) > np.sqrt(1 + tolerance) - 1:
        findings.add_fault("gain error", name, gain_detail(abs(gain)))
    if offset.outcome == "fail":
        findings.add_fault("offset", name, f"{quantity(offset_a, 'A')} of DC is added")
    findings += _judge_resistance(recordings, column, read_a, tolerances.resistance, any_failed(findings.checks))
    return findings


def _name_no_swing(read_a: FloatArray, peak_a: float, slack_a: float) -> tuple[str, str]:
    """The highest level reads as the lowest does."""
    outer_a, inner_a = abs(read_a[[0, 3]].mean()), abs(read_a[1:3].mean())
    if outer_a - inner_a > peak_a / 4:
        return "unsigned reading", UNSIGNED_DETAIL
    if outer_a > max(OPEN_SHARE * peak_a, slack_a):
        return "stuck output", f"{quantity(float(read_a.mean()), 'A')} flows whatever is commanded"
    return "open coil", f"next to no current flows where {quantity(peak_a, 'A')} is commanded"


def _judge_resistance(
    recordings: Sequence[Recording], column: int, read_a: FloatArray, tolerance: float, explained: bool
) -> Findings:
    command = recordings[0].command
    name = coil_name(command.satellite, recordings[0].axes[column])
    read_v = [volts.mean() for recording in recordings if (volts := recording.voltage_v[column]) is not None]
    findings = judge_reported(recordings[-1], column, tolerance)
    if len(read_v) < len(read_a):
        return findings if findings.checks else Findings([not_checked(RESISTANCE, name, NO_VOLTAGE)])
    measured_ohm = float(np.polyfit(read_a, read_v, 1)[0])
    expected_ohm = float(command.resistance_ohm[recordings[0].axes[column]])
    findings.checks.append(check := compare(RESISTANCE, name, measured_ohm, expected_ohm, "Ω", tolerance))
    if check.outcome == "fail" and not explained:
        findings.add_fault("wrong resistance", name, resistance_detail(measured_ohm, expected_ohm))
    return findings
