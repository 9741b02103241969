"""Cutting a very long capture down to what a verdict needs. The verdict takes many times the memory of its samples."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flight import Table
from flight._internal import FloatArray
from hil._captures.exports import Capture

_MAX_WHOLE_SAMPLES = 2**20
_KEPT_SAMPLES = 2**19
_MIN_SAMPLES_PER_CYCLE = 8  # of the fastest tone
_STRETCHES = 256


def thin_capture(capture: Capture, tables: Sequence[Table]) -> Capture:
    """One sample of every few, and those that stand out.

    Each is drawn at random among its few, so that ripple neither aliases onto a tone nor averages away.
    """
    count = len(capture.time_s)
    fastest_hz = max((link.harmonic / table.window_s for table in tables for link in table.links), default=1.0)
    few = min(count // _KEPT_SAMPLES, int(1 / (_MIN_SAMPLES_PER_CYCLE * fastest_hz * capture.step_s)))
    if count <= _MAX_WHOLE_SAMPLES or few < 2:
        return capture
    drawn = few * np.arange(count // few) + np.random.default_rng(0).integers(few, size=count // few)
    outstanding = [place for readings in capture.values.T for place in _outstanding(readings)]
    kept = np.union1d(drawn, [0, *outstanding, count - 1])
    note = f"{len(kept):,} of its {count:,} samples are judged: one in {few}, and the most extreme and most abrupt."
    return replace(
        capture,
        time_s=capture.time_s[kept],
        values=capture.values[kept],
        assumptions=(*capture.assumptions, f"{capture.source}: {note}"),
    )


def _outstanding(readings: FloatArray) -> list[int]:
    """Where a spike or a missing reading would be, in each stretch. The search for a maximum stops at a NaN."""
    places, length = [], len(readings) // _STRETCHES
    for start in range(0, len(readings) - 2, length):
        stretch = readings[start : start + length + 2]
        with np.errstate(invalid="ignore", over="ignore"):
            abrupt = 1 + np.abs(np.diff(stretch, 2)).argmax()
        places += [start + int(place) for place in (stretch.argmin(), stretch.argmax(), abrupt)]
    return places
