"""A verdict holds over time: drifts, droops and spikes are named with their times, and what is harmless is not."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from tests.hil.bench.benches import PAIR, names, outcomes, recording, tables, true_currents, verdict

FIRST = PAIR[0]


def long_run(change=lambda time_s, amps: amps, *, span_s=6, rate_hz=500, noise_a=2e-4, seed=0):
    time_s = np.arange(0, span_s, 1 / rate_hz)
    amps = change(time_s[:, None], true_currents(tables()[FIRST], time_s))
    amps = amps + np.random.default_rng(seed).normal(0, noise_a, amps.shape)
    return replace(recording(FIRST), time_s=time_s, current_a=amps, duration_s=span_s)


def only_fault(result):
    (fault,) = result.faults
    return fault.name, fault.subject, [float(found) for found in re.findall(r"at ([\d.]+) s", fault.detail)]


def on_y(gain):
    return lambda time_s, amps: amps * (1 + (gain(time_s) - 1) * [0, 1, 0])


@pytest.mark.parametrize("swing", [0.05, -0.2, 0.6])
def test_a_gain_that_is_right_only_on_average_is_a_drift(swing):
    name, subject, (early_s, late_s) = only_fault(verdict(long_run(on_y(lambda t: 1 + swing * (t / 3 - 1)))))
    assert (name, subject) == ("drift", "satellite 0,0 y")
    assert early_s < 1 < 5 < late_s


def test_a_drift_that_keeps_the_power_within_its_limit_passes():
    result = verdict(long_run(on_y(lambda t: 1 + 0.02 * (t / 3 - 1))))
    assert (result.verdict, outcomes(result, "steadiness")) == ("pass", ["pass"] * 3)


@pytest.mark.parametrize(("span_s", "rate_hz"), [(6, 500), (120, 300), (6, 20_000)])
def test_a_droop_too_brief_to_move_the_mean_is_found_and_timed(span_s, rate_hz):
    result = verdict(long_run(on_y(lambda t: 1 - 0.15 * (abs(t - 4.3) < 0.1)), span_s=span_s, rate_hz=rate_hz))
    assert only_fault(result) == ("droop", "satellite 0,0 y", [pytest.approx(4.3, abs=0.1)])


def test_a_harmless_dead_band_hides_no_droop():
    def banded(time_s, amps):
        return amps - np.clip(amps, -0.005 * amps.max(axis=0), 0.005 * amps.max(axis=0))

    assert verdict(long_run(banded, span_s=60, noise_a=1e-5)).verdict == "pass"
    drooping = on_y(lambda t: 1 - 0.1 * (abs(t - 4.3) < 0.1))
    assert names(verdict(long_run(lambda t, amps: drooping(t, banded(t, amps)), span_s=60, noise_a=1e-5))) == {"droop"}


def test_one_tone_that_drifts_is_named_with_its_frequency():
    command = recording(FIRST).command
    tone = np.argsort(np.abs(command.current_a[:, 0]))[-2]

    def change(time_s, amps):
        alone_a = (command.current_a[tone, 0] * np.exp(2j * np.pi * command.tone_hz[tone] * time_s)).imag
        return amps + 0.1 * (time_s / 6 - 1) * alone_a * [1, 0, 0]

    name, subject, _ = only_fault(verdict(long_run(change, span_s=12)))
    assert (name, subject) == ("drift", f"satellite 0,0 x at {command.tone_hz[tone]:g} Hz")


@pytest.mark.parametrize(("swing", "expected"), [(0.03, set()), (0.12, {"drift"})])
def test_a_resistance_that_is_right_only_on_average_is_a_drift(swing, expected):
    run = long_run()
    ohms = tables()[FIRST].coil.resistance_ohm * (1 + swing * (run.time_s / 3 - 1))
    true_a = true_currents(tables()[FIRST], run.time_s)[:, 0]
    result = verdict(replace(run, voltage_v=(ohms * true_a + 0.05 * np.gradient(true_a, run.time_s), None, None)))
    assert (names(result), outcomes(result, "resistance")[0]) == (expected, "pass")
    assert all("resistance goes from -1" in fault.detail for fault in result.faults)


@pytest.mark.parametrize("sample", [0, 1234, 2999])
@pytest.mark.parametrize("times_peak", [2.5, -20, 1e5])
def test_one_wild_sample_is_a_spike_and_spoils_no_other_check(times_peak, sample):
    run = long_run()
    run.current_a[sample, 2] = times_peak * np.abs(run.current_a).max()
    result = verdict(run)
    assert only_fault(result) == ("spike", "satellite 0,0 z", [pytest.approx(sample / 500)])
    assert result.measured_w == pytest.approx(result.predicted_w, rel=0.002, abs=0)


def test_a_train_of_spikes_is_one_fault():
    run = long_run()
    run.current_a[50::100, 0] = 30 * run.command.strongest_a
    (fault,) = verdict(run).faults
    assert (fault.name, "the largest of 30 from 0.1 s to 5.9 s" in fault.detail) == ("spike", True)


HARMLESS = {
    "crosstalk beside a tone": lambda t, amps, rng: amps + 0.01 * amps.max() * np.sin(2 * np.pi * 9.4 * t),
    "filtered noise": lambda t, amps, rng: amps + uniform_filter1d(rng.normal(0, 0.02 * amps.max(), amps.shape), 12, 0),
    "heavy tails": lambda t, amps, rng: amps + 0.004 * amps.max() * rng.standard_t(4, amps.shape),
    "seven bits": lambda t, amps, rng: np.round(amps / amps.max() * 64) * amps.max() / 64,
    "compression": lambda t, amps, rng: amps * (1.005 - 0.03 * (amps / np.abs(amps).max(axis=0)) ** 2),
    "a soft start": lambda t, amps, rng: amps * np.minimum(t / 0.02, 1),
}


@pytest.mark.parametrize("flaw", HARMLESS)
def test_a_steady_current_with_a_harmless_flaw_passes(flaw):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        result = verdict(long_run(lambda t, amps, rng=rng: HARMLESS[flaw](t, amps, rng), span_s=2 + seed, seed=seed))
        assert result.verdict == "pass", result.faults
