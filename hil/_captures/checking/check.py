"""From a capture and the tables that were played to a verdict."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from flight import Table, load_table
from ground._support import InputError, is_emulated_record
from hil._captures.checking.mapping import ChannelMap
from hil._captures.checking.spikes import with_spikes, without_gross_spikes
from hil._captures.checking.thinning import thin_capture
from hil._captures.checking.timing import mirror_delay_s, with_fitted_start
from hil._captures.checking.traces import Traces
from hil._captures.checking.windows import search_windows, shape_cost, window_amplitudes_a
from hil._captures.exports import FilePath, read_capture
from hil._verdict import (
    DEFAULT_FREQUENCY_TOLERANCE,
    DEFAULT_TOLERANCE,
    MAX_TOLERANCE,
    BenchResult,
    Evidence,
    Recording,
    Step,
    Tolerances,
    ToneFit,
    any_failed,
    command_at,
    conclude,
    data_defect,
    judge,
    line_up,
    require_one_plan,
)


def check_capture(
    capture: FilePath | Sequence[FilePath],
    tables: Sequence[FilePath],
    *,
    channels: Mapping[str, str],
    amps_per_volt: float | Mapping[str, float] | None = None,
    voltages: Mapping[str, str] | None = None,
    time_s: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    frequency_tolerance: float = DEFAULT_FREQUENCY_TOLERANCE,
    emulated: bool = False,
    duration_s: float | None = None,
    skew_s: Mapping[str, float] | None = None,
    units: Mapping[str, str] | None = None,
    time_unit: str | None = None,
    step_s: float | None = None,
) -> BenchResult:
    """Judge a recording of coil currents against one window of the satellites' tables.

    `capture` is one export, or the files of one acquisition.

    `channels` maps the capture's channel names to coils: "x", or with several tables "1,0:x". `voltages` does the same
    for channels across a coil. `amps_per_volt` is signed, and is one number or one for each channel. `time_s` picks
    the window, in seconds from the tables' start; without it the best match is sought.

    `duration_s` is how long the tones should be seen to play; without it, tones that start late or end early make a
    pass partial. `skew_s` gives, by channel, the seconds after its time stamp at which it is read.

    Where the file does not state them, `units` gives channels' units ("mV"), and `time_unit` ("ms") or `step_s`, the
    seconds between samples, gives the time's. Raises InputError.
    """
    if duration_s is not None and not 0 < duration_s < math.inf:
        raise InputError(f"`duration_s` is {duration_s:g}. Give the seconds that the tones played, above zero.")
    for argument, value in (("`tolerance`", tolerance), ("`frequency_tolerance`", frequency_tolerance)):
        if not 0 < value <= MAX_TOLERANCE:
            raise InputError(f"{argument} is {value:g}. Give a fraction above 0, up to {MAX_TOLERANCE:g}: 0.05 is 5%.")
    tolerances = Tolerances(general=tolerance, frequency=frequency_tolerance, resistance=tolerance)
    paths = [tables] if isinstance(tables, str | os.PathLike) else list(tables)
    loaded = _load_tables(paths, time_s)
    read = thin_capture(read_capture(capture, time_unit=time_unit, step_s=step_s, units=units), loaded)
    emulated = emulated or any(map(is_emulated_record, read.paths))
    mapping = ChannelMap(read, [table.satellite for table in loaded])
    probes = mapping.probes(channels, amps_per_volt, voltages or {}, skew_s or {})
    elapsed_s, cleaned, spikes = without_gross_spikes(read.time_s - read.time_s[0], probes, loaded)
    try:
        traces = Traces(read.source, loaded, elapsed_s, cleaned)
    except InputError as error:  # Too short or too slow may only be a wrong assumption.
        raise InputError("\n".join([str(error), *read.assumptions])) from None
    step = _judge_at(traces, time_s, tolerances) if time_s is not None else _judge_best_window(traces, tolerances)
    findings = step.findings
    spiked = {(fault.name, fault.subject) for fault in spikes.faults}  # A spike's tail is no second fault.
    findings.faults = [fault for fault in findings.faults if (fault.name, fault.subject) not in spiked]
    findings += spikes.at(step.time_s)
    findings += traces.judge_rest(step.time_s)
    if not any_failed(findings.checks):
        findings += traces.judge_evidence(step, duration_s, emulated=emulated)
    if spikes.faults:
        step = with_spikes(step, read.time_s - read.time_s[0], probes)
    inputs = {
        "capture": capture,
        "tables": paths,
        "channels": channels,
        "amps_per_volt": amps_per_volt,
        "voltages": voltages or {},
        "time_s": time_s,
        "tolerance": tolerance,
        "frequency_tolerance": frequency_tolerance,
        "duration_s": duration_s,
        "skew_s": skew_s or {},
        "units": units or {},
        "time_unit": time_unit,
        "step_s": step_s,
    }
    warnings = [*read.assumptions, *mapping.warnings, *traces.warnings]
    return conclude(Evidence(command="check", inputs=inputs, emulated=emulated, steps=[step], warnings=warnings))


def _load_tables(paths: Sequence[FilePath], time_s: float | None) -> list[Table]:
    if not paths:
        raise InputError("`tables` is missing. Give the table of each satellite that the capture shows.")
    tables = [load_table(path) for path in paths]
    require_one_plan(tables, source="`tables`")
    if time_s is not None:  # Refused now rather than after a long read.
        command_at(tables[0], time_s, source=f"`time_s`: at {time_s:g} s")
    return tables


def _judge_at(traces: Traces, time_s: float, tolerances: Tolerances, fits: Sequence[ToneFit] = ()) -> Step:
    recordings = traces.recordings(time_s)
    if any(map(data_defect, recordings)):
        return judge(time_s, recordings, tolerances)
    fits = fits or traces.rough_fits([np.linalg.norm(own.command.current_a, axis=1) for own in recordings])
    recordings = with_fitted_start(recordings, fits, tolerances.general)
    step = judge(time_s, recordings, tolerances)
    delay_s = mirror_delay_s(recordings, tolerances.general)
    if delay_s is None:
        return step
    if any(fault.name == "phase error" for fault in step.findings.faults):
        # A weak tone may show a reversal that the strong ones hide.
        for shift_s in (delay_s, -delay_s):
            turned = judge(time_s, [replace(own, start_s=own.start_s + shift_s) for own in recordings], tolerances)
            if {fault.name for fault in turned.findings.faults} == {"reversed polarity"}:
                return turned
    reason = (
        "with these tones, reversing every coil looks the same as starting at another time. Coils are compared "
        "with each other only, and one named as reversed may be the only one that is right"
    )
    step.findings.add_blind_spot("overall polarity", "the capture", reason, time_s=time_s)
    return step


def _judge_best_window(traces: Traces, tolerances: Tolerances) -> Step:
    times_s, amplitudes_a = window_amplitudes_a(traces.tables)
    if any(map(data_defect, traces.recordings(times_s[0]))):
        return _judge_at(traces, float(times_s[0]), tolerances)
    fits = traces.rough_fits([np.sqrt(np.mean(amplitude_a**2, axis=(0, 2))) for amplitude_a in amplitudes_a])
    commanded_a = [amplitude_a[..., list(axes)] for amplitude_a, axes in zip(amplitudes_a, traces.axes, strict=True)]
    search = search_windows(times_s, commanded_a, fits)
    window = min(
        search.candidates(), key=lambda one: _mismatch(traces.recordings(float(times_s[one])), fits, tolerances.general)
    )
    time_s = float(times_s[window])
    step = _judge_at(traces, time_s, tolerances, fits)
    rival = search.rival(window, tolerances.general)
    if rival is not None and not any_failed(step.findings.checks):
        raise InputError(
            f"{traces.source}: fits the windows at {time_s:g} s and {times_s[rival]:g} s alike but for its size, so a "
            "gain error could not show. Give the time that was played with `time_s`."
        )
    traces.warnings.append(f"The capture best matches the window at {time_s:g} s. Give `time_s` to hold it to one.")
    reason = "it was fitted, so a fault that makes the currents those of another window would pass. Give `time_s`"
    step.findings.add_blind_spot("the window", "the capture", reason, time_s=time_s)
    return step


def _mismatch(recordings: Sequence[Recording], fits: Sequence[ToneFit], tolerance: float) -> float:
    """How unlike a window the capture is, phases included. As in the first search, size hardly counts."""
    total = 0.0
    for recording, fit in zip(with_fitted_start(recordings, fits, tolerance), fits, strict=True):
        measurement = line_up(recording, fit, tolerance)
        measured_a, matched_a = measurement.current_a, measurement.matched_a
        total += shape_cost(
            np.vstack([matched_a.real, matched_a.imag])[None], np.vstack([measured_a.real, measured_a.imag])
        )[0]
        if not np.array_equal(matched_a, recording.commanded_a):
            total += (tolerance / 2) ** 2 * np.sum(np.abs(measured_a) ** 2)
    return float(total)
