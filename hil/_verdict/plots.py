"""A verdict's figures: commanded and measured waveforms, and power from one time to the next."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from flight._internal import FloatArray
from ground._model import Satellite
from ground._support import Axes, Check, Draw, from_zero, label_axes
from hil._verdict.checks import Findings, any_failed
from hil._verdict.command import AXES, coil_name
from hil._verdict.judging import SATELLITE_POWER, Step
from hil._verdict.measurement import Measurement
from hil._verdict.recording import Recording, is_readable
from hil._verdict.result import Evidence, Judgement

_CYCLES_SHOWN = 8
_MAX_POINTS = 600
_MAX_SATELLITES = 4
_MAX_DETAILED_STEPS = 2


@dataclass(frozen=True, eq=False)
class _Excerpt:
    """Rows of (time or DC level, current)."""

    commanded: FloatArray
    measured: FloatArray
    of_levels: bool = False


def verdict_drawings(result: Judgement) -> dict[str, Draw]:
    evidence = result._evidence
    drawings: dict[str, Draw] = {}
    mark = " (emulated)" if result.emulated else ""  # A figure leaves its report, and must say so itself.
    if len(evidence.steps) > 1 and result.measured_w is not None:
        drawings["power"] = partial(_power, result.checks, mark)
    for step in (*detailed_steps(evidence), *unjudged_steps(evidence)):
        drawings |= waveform_drawings(step, mark=mark, legend=True)[0]
    return drawings


def detailed_steps(evidence: Evidence) -> Sequence[Step]:
    """The first times that failed, or else the first of all."""
    failed = [step for step in evidence.steps if any_failed(step.findings.checks)]
    return failed[:_MAX_DETAILED_STEPS] or evidence.steps[:1]


def unjudged_steps(evidence: Evidence) -> list[Step]:
    """The time at which a run was interrupted, if samples of it came."""
    judged = {step.time_s for step in evidence.steps}
    left = [(time_s, recording) for time_s, recording in evidence.raw if time_s not in judged]
    has_samples = any(len(recording.time_s) for _, recording in left)
    return [Step(left[0][0], [recording for _, recording in left], [], Findings())] if has_samples else []


def waveform_drawings(step: Step, *, mark: str = "", legend: bool = False) -> tuple[dict[str, Draw], int]:
    """A row for each axis and a column for each satellite, on one scale but for a spike; and how many columns."""
    coils: dict[tuple[Satellite, int], list[Recording]] = defaultdict(list)
    for recording in step.recordings:
        for axis in recording.axes:
            coils[recording.command.satellite, axis].append(recording)
    satellites = list(dict.fromkeys(satellite for satellite, _ in coils))[:_MAX_SATELLITES]
    fitted = {measurement.recording: measurement for measurement in step.measurements}
    excerpts = {
        (satellite, axis): _levels(own, axis)
        if own[0].level_a is not None
        else _tones(own[0], axis, fitted.get(own[0]))
        for (satellite, axis), own in coils.items()
        if satellite in satellites
    }
    sizes_a = [np.sort(np.abs(rows[:, 1])) for e in excerpts.values() for rows in (e.commanded, e.measured)]
    reach_a = max(each[:-1].max(initial=0) for each in sizes_a)
    return {
        f"current_{a}_{b}_{AXES[axis]}_at_{step.time_s:.10g}s": partial(
            _waveform, coil_name((a, b), axis) + mark, excerpts.get(((a, b), axis)), 1.1 * (reach_a or 1), legend
        )
        for axis, (a, b) in product(sorted({axis for _, axis in coils}), satellites)
    }, len(satellites)


def _waveform(title: str, excerpt: _Excerpt | None, reach_a: float, legend: bool, ax: Axes) -> None:
    if excerpt:
        hidden, reach_a = "" if legend else "_", max(reach_a, 1.1 * np.abs(excerpt.measured[:, 1]).max(initial=0))
        ax.plot(*excerpt.measured.T, "oC1", markersize=4 if excerpt.of_levels else 2, label=f"{hidden}measured")
        ax.plot(*excerpt.commanded.T, "C0", linewidth=0.9, label=f"{hidden}commanded")
    ax.set_ylim(-reach_a, reach_a)
    x, x_unit = ("DC level", "A") if excerpt and excerpt.of_levels else ("Time [s]", "")
    label_axes(ax, title if excerpt else f"{title}: not measured", x, "Current", x_unit=x_unit, y_unit="A")


def _power(checks: Sequence[Check], mark: str, ax: Axes) -> None:
    series = defaultdict(list)
    for check in checks:
        if check.name == SATELLITE_POWER:
            series[check.subject].append((check.time_s, check.measured, check.expected))
    for index, (subject, points) in enumerate(series.items()):
        time_s, measured_w, expected_w = np.array(sorted(points), dtype=float).T
        ax.plot(time_s, expected_w, "_", color=f"C{index}", markersize=16, label=f"_{subject}, predicted")
        ax.plot(time_s, measured_w, "o", color=f"C{index}", markersize=max(4, 8 - 3 * index), label=subject)
    from_zero(ax)
    label_axes(ax, f"Measured (dots) and predicted (bars){mark}", "Time [s]", "Power", y_unit="W")


def _tones(recording: Recording, axis: int, measurement: Measurement | None) -> _Excerpt:
    """A few cycles around the coil's worst miss."""
    column = recording.axes.index(axis)
    readable = is_readable(recording.time_s) & is_readable(recording.current_a[:, column])
    time_s, current_a = recording.time_s[readable], recording.current_a[readable, column]
    if not len(time_s):
        return _Excerpt(np.empty((0, 2)), np.empty((0, 2)))
    rate, delay_s = 1.0, recording.start_s
    if measurement is not None and recording.start_is_fitted:
        rate, delay_s = measurement.fit.rate, measurement.alignment.delay_s
    probe = np.append(np.arange(0, len(time_s), 1 + len(time_s) // 20_000), np.abs(current_a).argmax())
    miss_a = current_a[probe] - recording.commanded_at(rate * time_s[probe] - delay_s)[:, column]
    worst, span_s = probe[np.abs(miss_a).argmax()], _CYCLES_SHOWN / recording.command.tone_hz.max()
    start_s = max(time_s.min(), min(time_s[worst] - span_s / 2, time_s.max() - span_s))
    shown = np.flatnonzero((time_s >= start_s) & (time_s <= start_s + span_s))
    shown = np.union1d(shown[:: 1 + len(shown) // _MAX_POINTS], [worst])
    line_s = np.linspace(start_s, start_s + span_s, _MAX_POINTS)
    commanded_a = recording.commanded_at(rate * line_s - delay_s)[:, column]
    return _Excerpt(np.column_stack([line_s, commanded_a]), np.column_stack([time_s[shown], current_a[shown]]))


def _levels(recordings: Sequence[Recording], axis: int) -> _Excerpt:
    column = recordings[0].axes.index(axis)
    level_a = np.concatenate([recording.commanded_at(recording.time_s)[:, column] for recording in recordings])
    read_a = np.concatenate([recording.current_a[:, column] for recording in recordings])
    return _Excerpt(np.column_stack([level_a, level_a]), np.column_stack([level_a, read_a])[is_readable(read_a)], True)
