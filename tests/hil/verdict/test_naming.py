"""The named fault is the true one, on the true coil."""

from dataclasses import replace

import numpy as np
import pytest

import ground
from hil._verdict.command import command_at
from hil._verdict.levels import LEVEL_SHARES
from tests.hil.bench.benches import PAIR, names, outcomes, recording, tables, true_currents, verdict
from tests.hil.verdict.random_faults import KINDS, random_run

FIRST, SECOND = PAIR


def found(result):
    return [(fault.name, fault.subject) for fault in result.faults]


def playing(change, satellite=FIRST, **fields):
    """A recording whose phasors, (tones, axes), are multiplied by `change`."""
    healthy = recording(satellite, **fields)
    command = healthy.command
    extra_a = np.exp(2j * np.pi * np.outer(healthy.time_s, command.tone_hz)) @ ((change - 1) * command.current_a)
    return replace(healthy, current_a=healthy.current_a + extra_a.imag)


@pytest.mark.slow
@pytest.mark.parametrize("way", ["bench", "capture"])
def test_random_faults_are_named_and_placed_and_healthy_runs_pass(way, tmp_path):
    def judged(seed, healthy):
        run = random_run(seed, healthy=healthy, triggered=way == "capture")
        return run, run.as_a_capture(tmp_path) if way == "capture" else run.on_the_bench()

    faulty = [judged(seed, False) for seed in range(50_000, 50_150)]
    assert {run.kind for run, _ in faulty} == set(KINDS)
    assert all(result.verdict == "fail" for _, result in faulty)
    assert sum(run.is_judged_right(result) for run, result in faulty) >= 147
    assert all(judged(seed, True)[1].verdict == "pass" for seed in range(60_000, 60_100))


@pytest.mark.parametrize("seed", range(len(KINDS)), ids=KINDS)
def test_each_kind_of_fault_is_named_amid_noise_hum_and_lag(seed):
    run = random_run(seed)
    result = run.on_the_bench()
    assert run.is_judged_right(result), result.faults


@pytest.mark.parametrize("degrees", [4, 10, 90])
@pytest.mark.parametrize("axis", range(3))
def test_one_late_coil_is_blamed_alone_however_strong_it_is(axis, degrees):
    result = verdict(playing(np.exp(-1j * np.radians(degrees) * np.eye(3)[axis])), recording(SECOND))
    assert found(result) == [("phase error", f"satellite 0,0 {'xyz'[axis]}")]
    assert "late" in result.faults[0].detail


@pytest.mark.parametrize("tone", range(4))
def test_a_missing_tone_is_named_with_its_frequency(tone):
    lacking = playing(1 - np.eye(4)[tone][:, None])
    result = verdict(lacking, recording(SECOND))
    assert names(result) == {"missing tone"}
    assert all(fault.subject.endswith(f" at {lacking.command.tone_hz[tone]:g} Hz") for fault in result.faults)


def test_a_meter_without_a_sign_is_no_open_coil():
    result = verdict(recording(FIRST, np.abs))
    assert found(result) == [("unsigned reading", f"satellite 0,0 {axis}") for axis in "xyz"]
    assert "no sign" in result.faults[0].detail


def test_a_dead_band_of_one_per_cent_is_no_gain_error_nor_does_it_hide_one():
    def banded(current):
        return np.sign(current) * np.maximum(np.abs(current) - 0.01 * np.abs(current).max(), 0)

    assert names(verdict(recording(FIRST, banded))) == {"dead band"}
    assert names(verdict(recording(FIRST, lambda current: 0.7 * banded(current)))) == {"gain error"}


def test_a_stated_skew_is_taken_out_but_a_long_one_makes_the_pass_partial():
    def multiplexed(step_s):
        healthy, skew_s = recording(FIRST), (0.0, step_s, 2 * step_s)
        columns = [true_currents(tables()[FIRST], healthy.time_s + skew_s[axis])[:, axis] for axis in range(3)]
        return replace(healthy, current_a=np.column_stack(columns), skew_s=skew_s)

    assert "phase error" in names(verdict(replace(multiplexed(8e-4), skew_s=())))
    for step_s, partial in ((8e-4, False), (5e-3, True)):
        result = verdict(multiplexed(step_s), recording(SECOND))
        assert (result.verdict, result.partial) == ("pass", partial)


@pytest.mark.parametrize(
    ("expected", "response"),
    [
        ("unsigned reading", abs),
        ("stuck output", lambda _: 0.7),
        ("dead band", lambda share: share - 0.05 * np.sign(share)),
    ],
)
def test_dc_levels_name_the_same_faults(expected, response):
    assert names(verdict(*levels(response))) == {expected}


def levels(response, axes=(0,), **kind):
    tones = recording(FIRST, axes=axes, **kind).only(slice(3))
    peak_a = np.abs(tones.commanded_a).sum(axis=0)
    return [replace(tones, level_a=s * peak_a, current_a=np.tile(response(s) * peak_a, (3, 1))) for s in LEVEL_SHARES]


def test_dc_in_a_coil_that_should_be_idle_fails():
    healthy = levels(lambda share: share, (1, 2), tilt_deg=90, at_s=0)
    assert verdict(*healthy).verdict == "pass"
    strayed = [replace(level, current_a=level.current_a[:, [0, 0]]) for level in healthy]
    assert found(verdict(*strayed)) == [("stray current", "satellite 0,0 z")]


def test_noise_of_just_the_right_power_does_not_pass():
    healthy = recording(FIRST, axes=(0,)).only(slice(None, None, 6))
    for seed in range(20):
        noise = np.random.default_rng(seed).normal(size=healthy.current_a.shape)
        noise_a = noise / np.sqrt(np.mean(noise**2)) * np.linalg.norm(healthy.commanded_a) / np.sqrt(2)
        assert verdict(replace(healthy, current_a=noise_a)).verdict == "fail"


def test_hum_cannot_make_up_for_lost_current():
    weak = recording(FIRST, lambda current: 0.96 * current)
    hum_a = np.outer(np.sin(2 * np.pi * 50 * weak.time_s), 0.28 * np.linalg.norm(weak.commanded_a, axis=0))
    result = verdict(replace(weak, current_a=weak.current_a + hum_a))
    assert (outcomes(result, "satellite power"), names(result)) == (["pass"], {"gain error"})


def test_filtered_noise_fails_no_healthy_coil():
    healthy = recording(FIRST, noise_a=0)
    for seed in range(15):
        white_a = np.random.default_rng(seed).normal(0, 0.004 * healthy.command.strongest_a, healthy.current_a.shape)
        filtered_a = sum(np.roll(white_a - white_a.mean(axis=0), shift, axis=0) for shift in range(12))
        assert verdict(replace(healthy, current_a=healthy.current_a + filtered_a)).verdict == "pass"


def test_clear_tones_of_the_right_power_pass_in_part_where_noise_blurs_each_amplitude():
    healthy = recording(FIRST, noise_a=0)
    white_a = np.random.default_rng(0).normal(0, 0.01 * healthy.command.strongest_a, healthy.current_a.shape)
    filtered_a = sum(np.roll(white_a - white_a.mean(axis=0), shift, axis=0) for shift in range(12))
    result = verdict(replace(healthy, current_a=healthy.current_a + filtered_a))
    assert (result.verdict, "too faint for the noise" in result.reason) == ("pass", True)
    assert "pass" not in outcomes(result, "amplitude")


def test_a_current_that_dies_just_before_the_end_fails():
    time_s = np.arange(0, 20, 1 / 400)
    current_a = true_currents(tables()[FIRST], time_s) * (time_s < 19.8)[:, None]
    result = verdict(replace(recording(FIRST), time_s=time_s, current_a=current_a, duration_s=20))
    assert (result.verdict, names(result)) == ("fail", {"dropout"})


def test_an_open_coil_under_a_coarse_drivers_accuracy_is_no_full_pass():
    healthy = recording(FIRST)
    sizes_a = np.linalg.norm(healthy.commanded_a, axis=0)
    result = verdict(replace(healthy, accuracy_a=sizes_a.min() / 4), recording(SECOND))
    assert (result.verdict, result.partial) == ("pass", True)
    assert "too small for its driver" in result.reason


def test_repeated_time_stamps_are_no_faster_sampling():
    slow = recording(FIRST).only(np.repeat(np.arange(0, 392, 8), 8))
    assert "sampled too slowly" in verdict(slow).faults[0].detail


@pytest.mark.parametrize(
    ("tone_hz", "expected", "spoil"),
    [
        (20, set(), lambda current: current),
        (20, {"clipping"}, lambda current: np.clip(current, -0.5 * current.max(), 0.5 * current.max())),
        (20, {"dead band"}, lambda current: current * (np.abs(current) > 0.35 * current.max())),
        (30, {"unsigned reading"}, np.abs),
        (30, {"open coil"}, np.zeros_like),
    ],
)
def test_a_single_tones_harmonics_and_mains_hum_are_told_apart(tone_hz, expected, spoil):
    asked = {"separation_m": [0.4, 0, 0], "force_n": [1e-3, 0, 0], "tone_hz": tone_hz}
    table = ground.pair({"coil": {"dipole_per_amp_m2": 15, "resistance_ohm": 10}, "pair": asked}).tables[0]
    time_s = np.arange(0, 1, 1e-3)
    current_a = true_currents(table, time_s, 0)
    noise = np.random.default_rng(0).normal(0, 0.002, current_a.shape)
    read_a = spoil(current_a) + current_a.max() * (noise + 0.04 * np.sin(2 * np.pi * 60 * time_s)[:, None])
    command = command_at(table, 0, source="test")
    assert names(verdict(replace(recording(FIRST), command=command, time_s=time_s, current_a=read_a))) == expected


@pytest.mark.parametrize("end_s", [0.3, 0.4, 0.5, 0.6, 0.9])
def test_a_current_that_dies_has_no_wrong_frequency_or_phase(end_s):
    healthy = recording(FIRST)
    result = verdict(recording(FIRST, lambda amps: amps * (healthy.time_s < end_s)[:, None]))
    assert result.verdict == "fail"
    assert all("drops out" in fault.detail or fault.name == "dropout" for fault in result.faults)
