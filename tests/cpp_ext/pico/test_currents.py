"""The real image on rp2040py: what its coils truly carry, and how long its tick takes."""

from dataclasses import replace

import numpy as np
import pytest

from hil._instruments.native.messages import StartMode, State, StopReason
from hil._instruments.native.playback import resistance_accuracy_ohm
from tests.cpp_ext.pico.support import (
    EIGHT_HZ,
    FOR_EVER,
    SIZES,
    TOLD,
    arm,
    boot,
    busiest_run,
    calibrated_errors,
    play_on_two,
    scattered,
    start,
    true_phasors,
)
from tests.hil.instruments.native.support import phasors
from tools.pico.adc import GAINED_COUNTS, LOST_COUNTS
from tools.pico.coil import Wiring

pytestmark = pytest.mark.slow
LAB_COIL = replace(TOLD, resistance_ohm=10.5, inductance_h=0.1)
OFF = ((1.2, 0.8), (0.8, 1.2), (1.2, 1.2))
OFF_THE_OTHER_WAY = ((0.8, 0.8), (1.2, 0.8), (0.8, 1.2))


@pytest.mark.parametrize(
    ("told", "factors", "tone_hz", "amplitude_a", "clock_error"),
    [
        (TOLD, OFF, EIGHT_HZ, 0.05, 200e-6),
        (TOLD, OFF_THE_OTHER_WAY, [100.0], 0.5, -200e-6),
        (LAB_COIL, OFF, [50.0, 100.0], 0.07, 50e-6),
    ],
)
def test_two_boards_carry_the_command_in_phase_though_one_has_coils_a_fifth_off(
    uf2, told, factors, tone_hz, amplitude_a, clock_error
):
    command_a = scattered(amplitude_a, len(tone_hz))
    true_a, hosts = play_on_two(uf2, told, factors, clock_error, tone_hz, command_a)
    assert np.abs(np.abs(true_a) / amplitude_a - 1).max() < 0.02
    assert np.abs(np.angle(true_a[1] / true_a[0])).max() < 0.02  # the promise is 0.05

    # The samples are on the command's clock, so they show its phase too.
    for host in hosts:
        readings_a = host.read(10, host.identify()).readings
        read_a = phasors((10 + np.arange(len(readings_a))) / 1000, readings_a, tone_hz)
        assert np.abs(read_a / command_a - 1).max() < 0.025


@pytest.mark.parametrize(("lost", "gained"), [*zip(LOST_COUNTS, reversed(GAINED_COUNTS), strict=True)])
def test_after_the_guides_calibration_currents_are_true_to_one_per_cent_on_the_worst_chips(uf2, lost, gained):
    assert np.abs(calibrated_errors(uf2, lost, gained, SIZES)).max() < 0.01


@pytest.mark.parametrize("clamp_a", [0.5, 0.06])
@pytest.mark.parametrize(
    "truth", [[(6, 0.004), (1.7, 0.001), (220, 0.08)], [(15, 0.2), (40, 0.6), (45, 0.01)]], ids=["quick", "slow"]
)
def test_a_measured_resistance_is_as_accurate_as_the_host_takes_it_to_be(uf2, truth, clamp_a):
    rig, host = boot(uf2, [Wiring(*coil, sense=lambda current_a: current_a / 1.08) for coil in truth])
    told = [replace(TOLD, resistance_ohm=ohm, inductance_h=0, sensor_gain=1.08, clamp_a=clamp_a) for ohm, _ in truth]
    for coil, found in zip(told, arm(host, [0.0], np.zeros((1, 3)), coils=told), strict=True):
        assert abs(found[0] - coil.resistance_ohm) < resistance_accuracy_ohm(coil, *found)
    assert not rig.boards[0].awake


def test_each_channel_is_tuned_to_its_own_coil_and_an_unused_one_needs_none(uf2):
    rod = replace(TOLD, resistance_ohm=60, inductance_h=0.25)
    rig, host = boot(uf2, [Wiring(60, 0.25), Wiring(12, 0.006), Wiring(1e9, 1)])
    arm(host, [50.0], np.array([[0.08j, 0.08j, 0]]), coils=(rod, TOLD, TOLD))
    start(host)
    rig.run(0.05)
    assert np.abs(true_phasors(rig, [50.0], rig.time_s - 0.04)[0, 0]) == pytest.approx([0.08, 0.08, 0], abs=0.0008)
    assert host.stop().reason == StopReason.COMMANDED


@pytest.mark.parametrize("told", [None, (replace(TOLD, inductance_h=0),) * 3], ids=["release 0.1.0", "no inductance"])
def test_coils_that_the_host_does_not_give_are_measured(uf2, told):
    truth = [(12, 0.006), (2.5, 0.002), (60, 0.1)]
    rig, host = boot(uf2, [Wiring(*coil) for coil in truth])
    circuits = arm(host, [100.0], scattered(0.08, 1), coils=told)
    assert np.array(circuits) == pytest.approx(np.array(truth if told else []), rel=0.1, abs=0)
    assert max(coil.peak_a for coil in rig.boards[0].coils) < 0.25
    assert rig.boards[0].stack_used_bytes() < 7500  # of 8192
    start(host)
    rig.run(0.03)
    assert np.abs(true_phasors(rig, [100.0], rig.time_s - 0.02)) == pytest.approx(0.08, rel=0.02, abs=0)


def test_a_sensors_zero_is_measured_before_each_run_and_its_gain_is_the_hosts(uf2):
    rig, host = boot(uf2)
    host.identify()
    coils = rig.boards[0].coils
    coils[0].wiring.sense = lambda current_a: current_a + 0.03
    coils[1].wiring.sense = coils[2].wiring.sense = lambda current_a: current_a / 1.05
    arm(host, [0.0], np.full((1, 3), 0.1), coils=(TOLD, replace(TOLD, sensor_gain=1.05), TOLD))
    start(host)
    rig.run(0.015)
    assert rig.true_currents()[1][-100:, 0].mean(axis=0) == pytest.approx([0.1, 0.1, 0.105], rel=0.006, abs=0)


def test_the_longest_tick_takes_under_four_fifths_of_its_period(uf2):
    board, status, ticks = busiest_run(uf2)
    assert (status.reason, status.window) == (StopReason.COMMANDED, 1)
    assert status.samples > ticks  # only by double steps
    assert 50e-6 < board.longest_tick_s < 80e-6


def test_no_reading_begins_near_a_switching_edge_even_while_the_host_is_served_from_flash(uf2):
    rig, host = boot(uf2)
    (board,) = rig.boards
    arm(host, EIGHT_HZ, scattered(0.03, 8), sample_ticks=2)
    start(host)
    hardware = host.identify()
    readings_s, edges_s = [], []
    convert = board.chip.adc.on_adc_read
    board.chip.adc.on_adc_read = lambda channel: (readings_s.append(board.time_s), convert(channel))
    board.chip.gpio[2].add_listener(lambda state, before: edges_s.append(board.time_s))
    for _ in range(5):
        rig.run(0.004)
        assert len(host.read(0, hardware).readings)
    assert board.cache_misses > 5
    assert np.abs(np.subtract.outer(readings_s, edges_s)).min() > 0.8e-6
    assert board.chip.gpio[23].value.name == "HIGH"  # the regulator's mode with less ripple


def test_the_tick_needs_neither_flash_nor_the_main_loop(uf2):
    rig, host = boot(uf2)
    (board,) = rig.boards
    arm(host, EIGHT_HZ * 10 / 4, scattered(0.05, 8), window_ticks=400, watchdog_ticks=600)
    host.start(StartMode.LEAD, delay_ticks=0, duration_ticks=FOR_EVER)
    host.set_tones(1, np.array([4]), np.full((1, 3), 0.2), np.zeros((1, 3)))
    while not board.chip.core.waiting:
        board.run_until(board.time_s + 5e-6)
    spare = 0x20041F00  # where the boot stage ran
    board.chip.write_uint32(spare, 0xE7FDBF30)  # wfi; b .-2
    board.chip.core.pc = spare
    board.chip.flash[: 2**19] = b"\x00\xbe" * 2**18  # bkpt
    board.chip.on_break = lambda code: pytest.fail("the tick ran code from flash")
    rig.run(0.055)
    assert np.abs(true_phasors(rig, [100.0], rig.time_s - 0.01)) == pytest.approx(0.2, rel=0.02, abs=0)
    rig.run(0.01)
    assert not board.awake
    assert board.watchdog_resets == 0


def test_a_run_that_ends_gives_all_its_samples_and_leaves_the_coils_dead(uf2):
    rig, host = boot(uf2)
    arm(host, [0.0], np.full((1, 3), -0.3), window_ticks=100)
    start(host, duration_ticks=100)
    rig.run(0.013)
    block = host.read(0, host.identify())
    assert (block.status.state, block.status.reason, block.status.window) == (State.IDLE, StopReason.FINISHED, 0)
    assert block.readings[1:] == pytest.approx(np.full((9, 3), -0.3), abs=0.006)
    assert [coil.current_a for coil in rig.boards[0].coils] == [0, 0, 0]
