"""Commanded and measured waveforms, and power along the orbit."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ground._report import COLOURS, Plot, new_figure
from hil._verdict.command import Satellite, coil_name
from hil._verdict.judge import SATELLITE_POWER, Step
from hil._verdict.measurement import Measurement
from hil._verdict.recording import Recording, is_readable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CYCLES_SHOWN = 8
_MAX_POINTS = 600
_MAX_SATELLITES = 4
_ROW_HEIGHT_IN = 1.7


def waveform_plot(recordings: Sequence[Recording], measurements: Sequence[Measurement]) -> Plot:
    """A column for each satellite and a row for each axis."""
    coils: dict[tuple[Satellite, int], list[Recording]] = defaultdict(list)
    for recording in recordings:
        for axis in recording.axes:
            coils[recording.command.satellite, axis].append(recording)
    satellites = list(dict.fromkeys(satellite for satellite, _ in coils))[:_MAX_SATELLITES]
    rows = sorted({axis for _, axis in coils})
    figure, panels = new_figure(len(rows), len(satellites), height_in=1 + _ROW_HEIGHT_IN * len(rows))
    fitted = {measurement.recording: measurement for measurement in measurements}
    for panel, (axis, satellite) in zip(panels, ((a, s) for a in rows for s in satellites), strict=True):
        own = coils.get((satellite, axis))
        if own is None:
            panel.set_axis_off()
            continue
        if own[0].level_a is None:
            _draw_tones(panel, own[0], own[0].axes.index(axis), fitted.get(own[0]))
        else:
            _draw_levels(panel, own, own[0].axes.index(axis))
        panel.set_title(coil_name(satellite, axis), fontsize=10)
        panel.set_ylabel("Current (mA)")
    handles, labels = next(panel for panel in panels if panel.axison).get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper right", ncols=2, frameon=False)
    return Plot(
        figure, "Commanded and measured currents. Tones are shown for a few cycles around the record's worst point."
    )


def power_plot(steps: Sequence[Step]) -> Plot:
    figure, (panel,) = new_figure(height_in=3.0)
    series = defaultdict(list)
    for check in (check for step in steps for check in step.findings.checks if check.name == SATELLITE_POWER):
        series[check.subject].append((check.time_s, check.measured, check.expected))
    for index, (subject, points) in enumerate(series.items()):
        time_s, measured_w, expected_w = np.array(sorted(points), dtype=float).T
        colour = COLOURS[index % len(COLOURS)]
        panel.plot(time_s, 1e3 * expected_w, "_", color=colour, markersize=18)
        panel.plot(time_s, 1e3 * measured_w, "o", color=colour, markersize=5, label=subject)
    panel.set(xlabel="Time along the orbit (s)", ylabel="Power (mW)")
    panel.set_ylim(bottom=0)
    panel.legend(frameon=False, ncols=2)
    return Plot(figure, "Dots are measured; bars are each satellite's share of its links' W_power.")


def _draw_tones(panel: "Axes", recording: Recording, column: int, measurement: Measurement | None) -> None:
    panel.set_xlabel("Time (s)")
    readable = is_readable(recording.time_s) & is_readable(recording.current_a[:, column])
    time_s, current_a = recording.time_s[readable], recording.current_a[readable, column]
    if not len(time_s):
        return
    rate, delay_s = 1.0, recording.start_s
    if measurement is not None and recording.start_is_fitted:
        rate, delay_s = measurement.fit.rate, measurement.alignment.delay_s
    probe = slice(None, None, 1 + len(time_s) // 20_000)
    miss_a = current_a[probe] - recording.commanded_at(rate * time_s[probe] - delay_s)[:, column]
    span_s = _CYCLES_SHOWN / recording.command.tone_hz.max()
    start_s = max(time_s.min(), min(time_s[probe][np.argmax(np.abs(miss_a))] - span_s / 2, time_s.max() - span_s))
    shown = np.flatnonzero((time_s >= start_s) & (time_s <= start_s + span_s))
    shown = shown[:: 1 + len(shown) // _MAX_POINTS]
    line_s = np.linspace(start_s, start_s + span_s, _MAX_POINTS)
    commanded_a = recording.commanded_at(rate * line_s - delay_s)[:, column]
    panel.plot(line_s, 1e3 * commanded_a, color=COLOURS[0], linewidth=1, label="commanded")
    panel.plot(time_s[shown], 1e3 * current_a[shown], ".", color=COLOURS[1], markersize=2.5, label="measured")


def _draw_levels(panel: "Axes", recordings: Sequence[Recording], column: int) -> None:
    levels_a = [recording.commanded_at(recording.time_s)[:, column] for recording in recordings]
    level_ma = 1e3 * np.concatenate(levels_a)
    read_ma = 1e3 * np.concatenate([recording.current_a[:, column] for recording in recordings])
    panel.plot(level_ma, level_ma, color=COLOURS[0], linewidth=1, label="commanded")
    panel.plot(level_ma, read_ma, "o", color=COLOURS[1], markersize=4, label="measured")
    panel.set_xlabel("DC level (mA)")
