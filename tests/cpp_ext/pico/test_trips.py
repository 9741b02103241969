"""The real image on rp2040py: every way in which it switches itself off, judged by the true currents."""

from dataclasses import replace

import numpy as np
import pytest

from hil._instruments.native.client import RefusalError
from hil._instruments.native.framing import FrameParser
from hil._instruments.native.messages import LoopFault, State, StopReason
from tests.cpp_ext.pico.support import GUIDES_COIL, SENSORS, TOLD, arm, boot, start, wired
from tests.formats.test_protocol_format import pinned
from tools.pico.coil import Wiring

pytestmark = pytest.mark.slow
LEVEL_A = np.full((1, 3), 0.1)


def assert_off(rig):
    for board in rig.boards:
        assert not board.awake
        assert [coil.current_a for coil in board.coils] == [0, 0, 0]


def playing(uf2, tone_hz=0.0, level_a=LEVEL_A, **settings):
    rig, host = boot(uf2)
    arm(host, [tone_hz], level_a, **settings)
    start(host)
    rig.run(0.004)
    assert all(coil.peak_a > 0.09 for coil in rig.boards[0].coils)
    return rig, host


@pytest.mark.parametrize("tone_hz", [0.0, 100.0])
@pytest.mark.parametrize("sensor", SENSORS)
def test_a_sensor_that_fails_in_mid_run_trips_before_the_current_doubles(uf2, sensor, tone_hz):
    rig, host = playing(uf2, tone_hz)
    coil = rig.boards[0].coils[1]
    coil.wiring.sense = SENSORS[sensor]
    rig.run(0.002)
    assert_off(rig)
    assert coil.peak_a < 0.2
    status = host.stop()
    assert status.reason == StopReason.OVER_CURRENT
    assert (status.fault, status.fault_channel) == (LoopFault.MISMATCH, 1) or sensor == "unpowered"


@pytest.mark.parametrize("coils", [(TOLD,) * 3, None], ids=["told", "measured"])
@pytest.mark.parametrize("sensor", SENSORS)
def test_a_sensor_that_never_worked_trips_too(uf2, sensor, coils):
    wiring = wired()
    wiring[2].sense = SENSORS[sensor]
    rig, host = boot(uf2, wiring)
    arm(host, [0.0], LEVEL_A, coils=coils)
    start(host)
    rig.run(0.003)
    assert_off(rig)
    assert rig.boards[0].coils[2].peak_a < 0.2
    status = host.stop()
    fault = LoopFault.BAD_ZERO if sensor == "unpowered" else LoopFault.MISMATCH if coils else LoopFault.NO_COIL
    assert (status.reason, status.fault, status.fault_channel) == (StopReason.OVER_CURRENT, fault, 2)


@pytest.mark.parametrize("inductance_h", [0.007, 0], ids=["told", "measured"])
@pytest.mark.parametrize("tone_hz", [0.0, 40.0])
def test_a_sensor_that_reads_low_cannot_take_the_guides_coil_far_past_its_limit(uf2, tone_hz, inductance_h):
    rig, host = boot(uf2, [Wiring(8.4, 0.007, sense=lambda amps, s=share: s * amps) for share in (0.7, 0.8, 0.88)])
    arm(host, [tone_hz], np.full((1, 3), 0.5), coils=(replace(GUIDES_COIL, inductance_h=inductance_h),) * 3)
    start(host)
    rig.run(0.03)
    most_a = np.abs(rig.true_currents()[1][:, 0]).max(axis=0)
    assert ((most_a > 0.5) & (most_a < 1.11 * GUIDES_COIL.clamp_a)).all()
    assert host.stop().fault == (LoopFault.NONE if tone_hz else LoopFault.SATURATED)


@pytest.mark.parametrize("share", [1, 0.1, 0], ids=["sound", "weak", "dead"])
def test_measuring_the_coils_keeps_to_their_limits_whatever_the_sensor_reads(uf2, share):
    circuits, limit_a = [(2.5, 0.002), (0.5, 0.0004), (12, 0.006)], 0.05
    rig, host = boot(uf2, [Wiring(*circuit, sense=lambda current_a: share * current_a) for circuit in circuits])
    coils = [replace(TOLD, resistance_ohm=1.2 * ohm, inductance_h=0, clamp_a=limit_a) for ohm, _ in circuits]
    found = arm(host, [0.0], LEVEL_A, coils=coils)
    assert_off(rig)
    assert all(0.005 < coil.peak_a < limit_a for coil in rig.boards[0].coils)
    if share == 1:
        assert [found[0][0], found[2][0]] == pytest.approx([2.5, 12], rel=0.1, abs=0)


@pytest.mark.parametrize(("sensor", "tone_hz"), [("dead", 0.0), ("dead", 100.0), ("reversed", 100.0)])
def test_a_failed_sensor_trips_at_five_milliamps_too(uf2, sensor, tone_hz):
    wiring = wired()
    wiring[0].sense = SENSORS[sensor]
    rig, host = boot(uf2, wiring)
    arm(host, [tone_hz], LEVEL_A / 20)
    start(host)
    rig.run(0.005)
    assert_off(rig)
    assert rig.boards[0].coils[0].peak_a < 0.035
    assert host.stop().fault == LoopFault.MISMATCH


@pytest.mark.parametrize(
    "change",
    [
        {"resistance_ohm": 0.05, "inductance_h": 1e-6},
        {"resistance_ohm": 0.5, "inductance_h": 2e-4},
        {"resistance_ohm": 1e9},
        {"inductance_h": 1e-6},
        {"supply_v": 1e-3},
    ],
    ids=["dead short", "shorted turns", "open coil", "bare resistor", "no supply"],
)
def test_a_fault_in_the_circuit_trips_within_a_millisecond(uf2, change):
    rig, host = playing(uf2)
    coil = rig.boards[0].coils[0]
    coil.wiring = replace(coil.wiring, **change)
    rig.run(0.001)
    assert not rig.boards[0].awake
    assert host.stop().reason == StopReason.OVER_CURRENT


def test_the_board_gives_the_pinned_replies(uf2):
    wiring = wired()
    wiring[1].sense = SENSORS["dead"]
    rig, _ = boot(uf2, wiring)
    *exact, (stop, stopped) = pinned("protocol_v1_coils.txt")
    for request, reply in exact:
        assert rig.exchange(0, request) == reply
    rig.run(0.003)
    new, old = (FrameParser().feed(frame)[0].body for frame in (rig.exchange(0, stop), stopped))
    assert (new[:3], new[27:]) == (old[:3], old[27:])  # between them are readings


def test_a_current_past_its_own_channels_limit_trips(uf2):
    rig, host = boot(uf2)
    arm(host, [0.0], LEVEL_A, coils=(TOLD, replace(TOLD, trip_a=0.09), TOLD))
    start(host)
    rig.run(0.003)
    assert_off(rig)
    status = host.stop()
    assert (status.reason, status.fault) == (StopReason.OVER_CURRENT, LoopFault.NONE)


def test_a_current_that_the_supply_cannot_reach_trips(uf2):
    rig, host = boot(uf2, wired(factors=((1, 1), (2, 1), (1, 1))))
    arm(host, [0.0], 5 * LEVEL_A, coils=(TOLD, replace(TOLD, resistance_ohm=24), TOLD))
    start(host)
    rig.run(0.016)
    assert_off(rig)
    assert host.stop().fault == LoopFault.SATURATED


def test_a_silent_host_trips_and_only_a_new_configuration_restarts_it(uf2):
    rig, host = playing(uf2, watchdog_ticks=100)
    rig.run(0.004)
    assert rig.boards[0].awake
    rig.run(0.003)
    assert_off(rig)
    with pytest.raises(RefusalError, match="wrong state"):
        start(host)
    assert host.stop().reason == StopReason.WATCHDOG


def test_a_follower_whose_wire_is_cut_trips(uf2):
    rig, leader, follower = boot(uf2, wired(), wired())
    for host in (leader, follower):
        arm(host, [0.0], LEVEL_A)
    start(leader, follower)
    rig.run(0.003)
    assert rig.boards[1].coils[0].current_a > 0.09
    rig.wired = False
    rig.run(0.03)
    assert [board.awake for board in rig.boards] == [True, False]
    assert follower.stop().reason == StopReason.SYNC_LOST


def hang_the_tick(board):
    board.chip.adc.on_adc_read = lambda channel: None  # the conversion never ends


def stop_the_timer(board):
    board.chip.write_uint32(0x400500A8, 0)  # PWM INTE


def fault_the_processor(board):
    board.chip.core.pending_nmi = board.chip.core.interrupts_updated = True


@pytest.mark.parametrize("mishap", [hang_the_tick, stop_the_timer, fault_the_processor])
def test_the_chips_watchdog_ends_a_hung_tick_and_the_coils_stay_dead_through_the_reset(uf2, mishap):
    rig, host = playing(uf2)
    (board,) = rig.boards
    convert = board.chip.adc.on_adc_read
    mishap(board)
    rig.run(0.0013)
    assert (board.watchdog_resets, board.awake) == (1, False)
    board.chip.adc.on_adc_read = convert
    dead_from = len(rig.true_currents()[0]) + 2
    status = host.read(0, host.identify()).status
    assert (status.state, status.reason, board.watchdog_resets) == (State.IDLE, StopReason.NONE, 1)
    assert not rig.true_currents()[1][dead_from:].any()
    assert max(coil.peak_a for coil in board.coils) < 0.12


def test_the_bridges_sleep_from_power_on_until_a_start_and_through_a_reset(uf2):
    rig, host = boot(uf2)
    (board,) = rig.boards
    woken = []
    board.chip.gpio[8].add_listener(lambda state, before: woken.append(state.name in ("HIGH", "INPUT_PULL_UP")))
    arm(host, [0.0], LEVEL_A)
    assert woken
    assert not any(woken)
    start(host)
    rig.run(0.003)
    assert any(woken)
    woken.clear()
    board.reset()
    assert host.read(0, host.identify()).status.reason == StopReason.NONE
    assert not any(woken)
    assert_off(rig)
