"""Finding the few samples that leap away from a current, so that they are named and then kept out of every fit."""

from collections.abc import Sequence

import numpy as np

from flight._internal import BoolArray, FloatArray, IntArray
from ground._support import Check, quantity
from hil._verdict.checks import Findings
from hil._verdict.coil_checks import CoilView
from hil._verdict.command import coil_name
from hil._verdict.measurement import Measurement, measure
from hil._verdict.recording import Recording
from hil._verdict.tones import CHUNK_SAMPLES, synthesise, thinned

_MIN_BLOCK_SAMPLES = 16
_OVER_SUSTAINED = 8.0  # eight equal tones that peak together reach seven times their upper quartile
_OVER_SCATTER = 6.0  # of the ninth decile of what the tones leave: 10σ of white noise
_LEAST_SHARE = 0.5  # of the coil's amplitude


def measure_without_spikes(recording: Recording, tolerance: float) -> tuple[Measurement, Findings]:
    columns = list(recording.current_a.T)
    spikes = gross_spikes(recording.time_s, columns, float(recording.command.tone_hz.min()))
    measurement = measure(_without(recording, spikes), tolerance)
    slight = [_slight_spikes(CoilView(measurement, column, tolerance), recording) for column in range(len(columns))]
    if any(map(len, slight)):
        found = [np.union1d(*both) for both in zip(spikes, slight, strict=True)]
        if sum(map(len, found)) > sum(map(len, spikes)):
            spikes, measurement = found, measure(_without(recording, found), tolerance)
    names = [coil_name(recording.command.satellite, axis) for axis in recording.axes]
    return measurement, name_spikes(names, recording.time_s, columns, spikes)


def gross_spikes(time_s: FloatArray, currents_a: Sequence[FloatArray], slowest_hz: float) -> list[IntArray]:
    """Each coil's samples that dwarf what any coil sustains for two cycles. It needs no fit, which they would ruin."""
    count = len(time_s)
    block = min(max(_MIN_BLOCK_SAMPLES, round(count / (np.ptp(time_s) * slowest_hz))), count // 2)
    centres_a = [float(np.median(current_a[thinned(count)])) for current_a in currents_a]
    sustained_a = 0.0
    for current_a, centre_a in zip(currents_a, centres_a, strict=True):
        cycles_a = current_a[: count // block * block].reshape(-1, block)[:, :: 1 + block // 256]
        levels_a = np.quantile(np.abs(cycles_a - centre_a), 0.75, axis=1)
        sustained_a = max(sustained_a, float(np.minimum(levels_a[1:], levels_a[:-1]).max()))
    reach_a = _OVER_SUSTAINED * sustained_a or np.inf
    return [
        np.flatnonzero((current_a > centre_a + reach_a) | (current_a < centre_a - reach_a))
        for current_a, centre_a in zip(currents_a, centres_a, strict=True)
    ]


def spike_free(count: int, spikes: Sequence[IntArray]) -> BoolArray:
    kept = np.ones(count, dtype=bool)
    kept[np.concatenate(spikes)] = False
    return kept


def name_spikes(
    coils: Sequence[str], time_s: FloatArray, currents_a: Sequence[FloatArray], spikes: Sequence[IntArray]
) -> Findings:
    findings = Findings()
    for coil, current_a, own in zip(coils, currents_a, spikes, strict=True):
        if len(own):
            worst = own[np.argmax(np.abs(current_a[own]))]
            detail = f"a reading of {quantity(float(current_a[worst]), 'A')} at {time_s[worst]:.5g} s"
            if len(own) > 1:
                detail += f", the largest of {len(own)} from {time_s[own[0]]:.5g} s to {time_s[own[-1]]:.5g} s"
            findings.checks.append(Check(name="spike", subject=coil, outcome="fail", note=detail))
            findings.add_fault("spike", coil, f"{detail}. Look for a loose contact, or pickup in the sensor's leads")
    return findings


def _without(recording: Recording, spikes: Sequence[IntArray]) -> Recording:
    return recording.only(spike_free(len(recording.time_s), spikes)) if any(map(len, spikes)) else recording


def _slight_spikes(coil: CoilView, whole: Recording) -> IntArray:
    """Samples well beyond the fitted current, the command and zero alike: one that only falls short is no spike."""
    measurement, column = coil.measurement, coil.column
    fit, tone_hz = measurement.fit, whole.command.tone_hz
    time_s, current_a = whole.time_s, whole.current_a[:, column]
    skew_s = whole.skews_s[column]

    def fitted_a(when_s: FloatArray) -> FloatArray:
        tones_a = synthesise(when_s + skew_s, fit.rate * tone_hz, fit.phasor[:, [column]])
        return tones_a[:, 0] + float(fit.offset[column])

    def commanded_a(when_s: FloatArray) -> FloatArray:
        return measurement.as_played(when_s + skew_s, measurement.matched_a[:, [column]])[:, 0]

    few = thinned(len(time_s))
    scatter_a = np.quantile(np.abs(current_a[few] - fitted_a(time_s[few])), 0.9)
    least_a = max(_OVER_SCATTER * scatter_a, _LEAST_SHARE * np.linalg.norm(coil.current_a) + 2 * coil.stray_limit_a)
    spikes = []
    for start in range(0, len(time_s), CHUNK_SAMPLES):
        far = start + np.flatnonzero(np.abs(current_a[start : start + CHUNK_SAMPLES]) > least_a)
        for expected_a in (fitted_a, commanded_a):
            far = far[np.sign(current_a[far]) * (current_a[far] - expected_a(time_s[far])) > least_a]
        spikes.append(far)
    return np.concatenate(spikes)
