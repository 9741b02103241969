"""The step on mission time, and what two ends do when their times differ."""

import numpy as np
import pytest

from flight import Runtime, Status
from ground import build_tables
from tests.flight.swarm import Swarm, currents, small_tables
from tests.support import make_scenario

K, J = (0, 0), (1, 0)
SILENT = Status.SILENT_NEIGHBOUR | Status.NO_FEEDBACK
MISMATCH = SILENT | Status.TIME_MISMATCH
PAIR = make_scenario(swarm={"side": None, "shape": (2, 1)}, control={"torque": "shared"})


@pytest.fixture
def pair():
    """Under feedback, at 1000 s. Row 0 is the end k, and row 1 the end j."""
    pair = Swarm(PAIR, 3000, error_m=5e-3)
    pair.window = 95
    pair.fly(5)
    return pair


def window(pair):
    """Each end's status, but for that of its measurement."""
    pair.fly(1)
    return tuple(command.status & MISMATCH for command in pair.commands)


def tones_on(pair):
    return [bool(currents(command).any()) for command in pair.commands]


def test_mission_time_does_not_depend_on_the_first_table():
    early, late = small_tables(0, 2000)[K], small_tables(1300, 700)[K]
    command = Runtime(late).step_at(1505)
    assert command.window_start_s == 1500
    assert np.array_equal(currents(command), currents(Runtime(late).step(205)))
    assert command.wrench == pytest.approx(Runtime(early).step_at(1505).wrench, abs=1e-4 * np.abs(command.wrench).max())
    assert [Runtime(late).step_at(t).status for t in (205, 2000)] == [Status.NOT_YET_VALID, Status.EXPIRED]


@pytest.mark.parametrize("window_s", [0.1, 0.03])
def test_rounding_moves_no_window_and_spoils_no_measurement_late_in_a_mission(window_s):
    scenario = PAIR.replace(control={"window_s": window_s, "band_hz": [40, 200]})
    table = next(build_tables(scenario, start_s=9.9e8, span_s=9))
    runtime, first = Runtime(table), round(table.start_s / window_s)
    r = Runtime(table).step_at(table.start_s).r[0]
    for n in range(first, first + 90):
        command = runtime.step_at(n * window_s, None, [[(n + 1) * window_s, *r]])
        assert (round(command.window_start_s / window_s), command.status) == (n, SILENT)


def test_an_end_that_reboots_onto_its_newest_table_rejoins(pair):
    newest = list(build_tables(PAIR, start_s=1000, span_s=1000))
    for runtime, table in zip(pair.runtimes, newest, strict=True):
        runtime.stage(table)
        runtime.activate()
    pair.fly(3)
    pair.runtimes[1] = Runtime(newest[1])
    assert [window(pair) for _ in range(2)] == [(Status.OK, Status.NO_FEEDBACK), (Status.OK, Status.OK)]
    assert np.array_equal(pair.commands[0].amplitudes, pair.commands[1].amplitudes)


@pytest.mark.parametrize("error_s", [-900, -20, -10, 10, 20, 900])
def test_ends_on_different_times_switch_their_tone_off_until_they_match(pair, error_s):
    pair.clock_error_s[1] = error_s
    pair.fly(3)
    for _ in range(3):
        assert window(pair) == (MISMATCH, MISMATCH)
        assert tones_on(pair) == [False, False]

    pair.inbox[:] = None
    assert window(pair) == (MISMATCH, MISMATCH)  # silence mends nothing

    pair.clock_error_s[1] = 0
    assert [window(pair) for _ in range(5)][-1] == (Status.OK, Status.OK)
    assert tones_on(pair) == [True, True]


def test_a_neighbour_far_behind_is_noticed_even_if_it_is_deaf(pair):
    pair.clock_error_s[1] = -900
    for _ in range(3):
        pair.inbox[1] = None
        statuses = window(pair)
    assert statuses == (MISMATCH, SILENT)


@pytest.mark.parametrize("delay_windows", [1, 2, 10])
def test_packets_that_are_all_late_count_as_lost(pair, delay_windows):
    queue = [np.full(2, None)] * delay_windows
    for _ in range(delay_windows + 5):
        queue.append(pair.inbox)
        pair.inbox = queue.pop(0)
        assert window(pair) == (SILENT, SILENT)
        assert tones_on(pair) == [True, True]


def test_an_old_packet_counts_as_lost_however_often_it_comes(pair):
    old = pair.inbox
    for _ in range(30):
        pair.inbox = old
        statuses = window(pair)
    assert statuses == (SILENT, SILENT)


def test_a_packet_from_a_neighbour_that_stepped_first_counts_as_lost(pair):
    pair.measure()
    pair.inbox[0] = pair.step_one(1, pair.t).packets[0]
    assert pair.step_one(0, pair.t).status == SILENT


@pytest.mark.parametrize("seed", range(3))
def test_no_mix_of_delays_and_losses_passes_for_another_time(pair, seed):
    random, sent = np.random.default_rng(seed), []
    for _ in range(100):
        sent.insert(0, pair.inbox)
        delays = np.minimum(random.choice([0, 0, 0, 1, 2, 10], 2), len(sent) - 1)
        pair.inbox = np.array([sent[delay][end] for end, delay in enumerate(delays)], dtype=object)
        pair.inbox[random.random(2) < 0.1] = None
        assert not any(status & Status.TIME_MISMATCH for status in window(pair))
