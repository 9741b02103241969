"""The verdict on one time along the orbit, from all of its recordings."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ground._model import Satellite
from ground._support import Check
from hil._verdict.checks import Findings, Tolerances, any_failed, compare, is_near_zero, not_checked
from hil._verdict.command import SatelliteCommand, coil_name, satellite_name
from hil._verdict.diagnosis import judge_source
from hil._verdict.levels import judge_levels
from hil._verdict.measurement import Measurement
from hil._verdict.pair import WRENCH, judge_pair
from hil._verdict.recording import Recording, data_defect
from hil._verdict.slip import SATELLITE_PHASE, judge_slip, start_together
from hil._verdict.spikes import measure_without_spikes

SATELLITE_POWER = "satellite power"
# After one of these a source's phase means nothing, so a slip would be a second name for one fault.
_SPOILS_PHASE = frozenset(
    {"wrong frequency", "clipping", "distortion", "open coil", "stuck output", "unsigned reading", "drift"}
)


@dataclass(frozen=True, eq=False)
class Step:
    """What was recorded for one time along the orbit, and what was found."""

    time_s: float
    recordings: Sequence[Recording]
    measurements: Sequence[Measurement]
    findings: Findings


def judge(time_s: float, recordings: Sequence[Recording], tolerances: Tolerances) -> Step:
    findings = Findings()
    measurements: list[Measurement] = []
    names: dict[Measurement, set[str]] = {}
    for source in _by_source(recordings):
        if len(source[0].axes) == 1 or source[0].level_a is not None:
            findings.checks.append(
                not_checked("order of axes", source[0].name, "it takes the tones of two coils on one source")
            )
        if defect := next(filter(None, map(data_defect, source)), None):
            findings.checks.append(Check(name="data", subject=source[0].name, outcome="fail", note=defect))
            findings.add_fault("missing data", source[0].name, defect)
        elif source[0].level_a is not None:
            findings += judge_levels(source, tolerances)
        else:
            measurement, spikes = measure_without_spikes(source[0], tolerances.general)
            found = judge_source(measurement, tolerances)
            measurements.append(replace(measurement, recording=source[0]))  # The record shows the spikes.
            findings += spikes
            names[measurements[-1]] = {fault.name for fault in found.faults}
            findings += found
    for first, second in combinations(measurements, 2):
        found = judge_slip(first, second, tolerances.general)
        named = names[first] | names[second]
        explained = named & _SPOILS_PHASE or (named and start_together(first, second, tolerances.general))
        findings += replace(found, faults=[]) if explained else found
    findings += _judge_satellites(measurements, tolerances.general)
    findings += _unseen_axes(recordings)
    _name_unexplained(findings)
    return Step(time_s, recordings, measurements, findings.at(time_s))


def is_worth_playing(command: SatelliteCommand, axes: Sequence[int], accuracy_a: float) -> bool:
    """Whether any of these coils is commanded a current that could be checked."""
    sizes_a = np.linalg.norm(command.current_a[:, list(axes)], axis=0)
    return not is_near_zero(float(sizes_a.max()), command.strongest_a, accuracy_a)


def _by_source(recordings: Sequence[Recording]) -> list[list[Recording]]:
    sources = defaultdict(list)
    for recording in recordings:
        sources[recording.name].append(recording)
    return list(sources.values())


def _judge_satellites(measurements: Sequence[Measurement], tolerance: float) -> Findings:
    satellites: dict[Satellite, list[Measurement]] = defaultdict(list)
    for measurement in measurements:
        satellites[measurement.recording.command.satellite].append(measurement)
    findings = Findings([_check_power(own, tolerance) for own in satellites.values()])
    for first, second in combinations(satellites.values(), 2):
        findings += judge_pair(first, second, tolerance)
    for satellite, own in satellites.items():
        if all(own[0].recording.command.link_to(other) is None for other in satellites):
            for name in (SATELLITE_PHASE, WRENCH):
                findings.add_blind_spot(name, satellite_name(satellite), "none of its neighbours is measured")
    return findings


def _check_power(own: Sequence[Measurement], tolerance: float) -> Check:
    """No allowance for noise here: whatever the single coils are excused, their sum has to be right."""
    command = own[0].recording.command
    axes = [axis for measurement in own for axis in measurement.recording.axes]
    subject = satellite_name(command.satellite) if len(axes) == 3 else coil_name(command.satellite, *sorted(axes))
    measured_w = float(
        command.resistance_ohm[axes] @ np.concatenate([measurement.mean_square_a2 for measurement in own])
    )
    near_zero = not is_worth_playing(command, axes, max(measurement.recording.accuracy_a for measurement in own))
    expected_w = float(command.coil_power_w[axes].sum())
    doubt_w = np.inf if near_zero else 0.0
    return compare(SATELLITE_POWER, subject, measured_w, expected_w, "W", tolerance, doubt=doubt_w, near_zero=near_zero)


def _unseen_axes(recordings: Sequence[Recording]) -> Findings:
    findings = Findings()
    commands = {recording.command.satellite: recording.command for recording in recordings}
    wired = {(recording.command.satellite, axis) for recording in recordings for axis in recording.axes}
    for satellite, command in commands.items():
        for axis in (axis for axis in range(3) if (satellite, axis) not in wired):
            findings.checks.append(not_checked("other axes", coil_name(satellite, axis), "it is not measured"))
            if is_worth_playing(command, [axis], 0.0):
                findings.blind_spots.append("other axes")
    for recording in recordings:
        for axis in recording.axes:
            if is_worth_playing(recording.command, [axis], 0.0) > is_worth_playing(
                recording.command, [axis], recording.accuracy_a
            ):
                findings.blind_spots.append("a coil whose current is too small for its driver to measure")
    return findings


def _name_unexplained(findings: Findings) -> None:
    """Small errors can add up to a failed check that no single fault explains."""
    if any_failed(findings.checks) and not findings.faults:
        failed = next(check for check in findings.checks if check.outcome == "fail")
        detail = "it is out of tolerance through noise, or several small errors together"
        findings.add_fault(f"{failed.name} error", failed.subject, detail)
