"""Runtimes together: what the two ends of a link agree on, and what they do when something is missing."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import flight
from flight import Runtime, SolvePath, Status
from ground._tables.build import build_tables
from tests.flight.swarm import Swarm, currents, small_tables
from tests.support import make_scenario

K, J = (0, 0), (1, 0)
SILENT = Status.SILENT_NEIGHBOUR | Status.NO_FEEDBACK


def scenario(**control):
    return make_scenario(swarm={"side": 3}, control={"torque": "shared", **control})


@pytest.fixture(params=["packets", "messages"])
def swarm(request):
    """Under feedback, with an error to correct and its own noise at every end."""
    swarm = Swarm(scenario(), 2000, error_m=5e-3, noise_m=1e-3)
    if request.param == "messages":
        swarm.use_messages()
    swarm.fly(5)
    return swarm


def window(swarm, *, measurements=(), inbox=()):
    """Fly one window with some rows spoilt, and give the status of the link K–J at K and at J."""
    swarm.measure()
    for end, value in dict(measurements).items():
        swarm.measurements[swarm.ends.index(end)] = value
    for end, value in dict(inbox).items():
        swarm.inbox[swarm.ends.index(end)] = value
    swarm.step()
    swarm.move()
    return swarm.link_status(K, J), swarm.link_status(J, K)


def ends_agree(swarm):
    amplitudes = swarm.gather("amplitudes")
    return np.array_equal(amplitudes, amplitudes[swarm.peer])


def feedback_n(swarm):
    return swarm.gather("feedback_n")[swarm.ends.index((K, J))]


def test_feedback_starts_in_the_third_window_and_both_ends_hold_the_same_bits():
    swarm = Swarm(scenario(), 2000, error_m=5e-3, noise_m=1e-3)
    for status in [SILENT, Status.NO_FEEDBACK] + [Status.OK] * 40:
        assert window(swarm) == (status, status)
        assert ends_agree(swarm)
        assert feedback_n(swarm).any() == (status == Status.OK)


def test_the_wrench_is_made_at_the_estimated_range_with_the_torque_shared(swarm):
    r, wrench = swarm.gather("r"), swarm.gather("wrench")
    made = flight.average_wrench(r, *swarm.gather("amplitudes").swapaxes(0, 1))
    assert made == pytest.approx(wrench, abs=1e-9 * np.abs(wrench).max())
    assert wrench[:, 3:] == pytest.approx(-np.cross(r, wrench[:, :3]) / 2, abs=1e-4 * np.abs(wrench[:, 3:]).max())
    assert set(swarm.gather("path")) == {SolvePath.EXACT}


@pytest.mark.parametrize("velocity", [False, True])
def test_an_initial_error_dies_away(velocity):
    error_m, _ = Swarm(scenario(window_s=60), 12_000, error_m=5e-3, velocity=velocity).fly(200)
    assert error_m[-1] < 0.02 * error_m[0]


def test_a_velocity_reading_is_used():
    def first_answer(velocity):
        swarm = Swarm(scenario(), 100, velocity=velocity)
        swarm.offset[swarm.places.index(J), 5] = 1e-5
        swarm.fly(3)
        return feedback_n(swarm)[2]

    assert first_answer(True) < 1.5 * first_answer(False) < 0


def test_feedback_is_all_but_free_with_ideal_sensors_and_smooths_noisy_ones():
    def fly(**errors):
        error_m, power_w = Swarm(make_scenario(swarm={"side": 5}), 3000, **errors).fly(300)
        return error_m[150:].max(), power_w.mean()

    tables = build_tables(make_scenario(swarm={"side": 5}), span_s=3000)
    planned_w = sum(np.mean([runtime.step(t).power_w for t in range(0, 3000, 10)]) for runtime in map(Runtime, tables))
    (ideal_m, ideal_w), (noisy_m, noisy_w) = fly(), fly(noise_m=1e-3)
    assert ideal_m < 1e-5
    assert ideal_w == pytest.approx(planned_w, rel=1e-3)
    assert noisy_m < 1.5e-3
    assert noisy_w < 1.1 * planned_w


def test_saturated_coils_still_bring_the_swarm_back():
    limited = scenario(window_s=60).replace(coil={"max_current_a": 0.04})
    swarm = Swarm(limited, 18_000, error_m=5e-3)
    swarm.fly(3)
    assert max(command.shortfall for command in swarm.commands) > 0.3
    assert ends_agree(swarm)
    assert swarm.fly(297)[0][-1] < 1e-3


def test_one_end_with_a_sensor_is_enough():
    swarm = Swarm(scenario(window_s=60), 12_000, error_m=5e-3)
    blind = {end: np.nan for end, is_j in zip(swarm.ends, swarm.is_j, strict=True) if is_j}
    start_m = swarm.error_m
    for _ in range(200):
        statuses = window(swarm, measurements=blind)
        assert ends_agree(swarm)
    assert statuses == (Status.OK, Status.BAD_MEASUREMENT)
    assert swarm.error_m < 0.02 * start_m


@pytest.mark.parametrize("lead_s", [-10, -4, 10])
def test_a_measurement_counts_at_its_own_time(lead_s):
    # The formation turns 3 mm in 10 s, which must not be taken for an error.
    swarm = Swarm(scenario(), 200)
    for _ in range(10):
        swarm.measure(lead_s)
        swarm.step()
        swarm.move()
    assert {command.status for command in swarm.commands} == {Status.OK}
    assert np.abs(swarm.gather("feedback_n")).max() < 1e-11


@pytest.mark.parametrize("windows_ahead", [-1, 1])
def test_a_measurement_a_whole_window_away_counts_however_its_time_rounds(windows_ahead):
    table = next(build_tables(scenario(window_s=0.1, band_hz=[10, 200]), satellites=[K], span_s=10))
    runtime, r = Runtime(table), Runtime(table).step(0).r
    for n in range(100):
        command = runtime.step(n * 0.1, None, np.column_stack([np.full(4, (n + windows_ahead) * 0.1), r]))
        assert command.status == SILENT


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ([np.nan, 0, 0, 0], Status.BAD_MEASUREMENT),
        ([0, np.inf, 0, 0], Status.BAD_MEASUREMENT),
        ([0, 0, 1e300, 0], Status.BAD_MEASUREMENT),
        ([0, 0, 0, 0.4], Status.BAD_MEASUREMENT),
        ([11, 0, 0, 0], Status.BAD_MEASUREMENT),
        ([-11, 0, 0, 0], Status.STALE_MEASUREMENT),
        ([-10, 0, 0, 0], Status.STALE_MEASUREMENT),  # the time of the reading before
    ],
)
def test_a_spoilt_measurement_is_named_and_left_out(swarm, change, status):
    swarm.measure()
    spoilt = swarm.measurements[swarm.ends.index((K, J))] + change
    assert window(swarm, measurements={(K, J): spoilt}) == (status, Status.OK)
    assert window(swarm) == (Status.OK, Status.OK)
    assert ends_agree(swarm)
    assert np.linalg.norm(feedback_n(swarm)) < 1e-7


def test_without_measurements_feedback_coasts_then_stops_then_resumes(swarm):
    coast = int(swarm.tables[0].gains.coast_s // 10) + 1
    statuses = [window(swarm, measurements={(K, J): np.nan, (J, K): np.nan}) for _ in range(coast + 2)]
    bad, stopped = Status.BAD_MEASUREMENT, Status.BAD_MEASUREMENT | Status.NO_FEEDBACK
    assert statuses == [(bad, bad)] * coast + [(stopped, stopped)] * 2
    assert ends_agree(swarm)
    assert not feedback_n(swarm).any()
    assert [window(swarm)[0] for _ in range(2)] == [Status.NO_FEEDBACK, Status.OK]


def test_a_silent_link_flies_its_table_and_the_others_carry_on(swarm):
    for _ in range(3):
        assert window(swarm, inbox={(K, J): None, (J, K): None}) == (SILENT, SILENT)
        assert ends_agree(swarm)
    centre = swarm.places.index(K)
    command, alone = swarm.commands[centre], Runtime(swarm.tables[centre]).step(swarm.t - 10)
    assert command.link_status == (Status.OK, SILENT, Status.OK, Status.OK)
    assert np.array_equal(currents(command)[:, 1], currents(alone)[:, 1])


def test_a_link_deaf_one_way_disagrees_for_one_window_only(swarm):
    assert window(swarm, inbox={(K, J): None}) == (SILENT, Status.OK)
    assert not ends_agree(swarm)
    for _ in range(3):
        assert window(swarm, inbox={(K, J): None}) == (SILENT, Status.NO_FEEDBACK)
        assert ends_agree(swarm)
    for status in (Status.NO_FEEDBACK, Status.OK):
        assert window(swarm) == (status, status)
        assert ends_agree(swarm)


@pytest.mark.parametrize("sender", ["itself", "another link", "an earlier window"])
def test_a_misdelivered_message_is_silence(swarm, sender):
    earlier = swarm.inbox.copy()[swarm.ends.index((K, J))]
    window(swarm)
    others = {"itself": (J, K), "another link": (K, (0, 1))}
    message = swarm.inbox[swarm.ends.index(others[sender])] if sender in others else earlier
    assert window(swarm, inbox={(K, J): message})[0] == SILENT


def test_a_restarted_satellite_rejoins(swarm):
    index = swarm.places.index(J)
    swarm.runtimes[index] = Runtime(swarm.tables[index])
    assert window(swarm) == (Status.OK, Status.NO_FEEDBACK)
    assert window(swarm) == (Status.OK, Status.OK)
    assert ends_agree(swarm)


def test_a_second_call_in_a_window_changes_neither_filter_nor_message(swarm):
    index = swarm.places.index(K)
    first, again = swarm.commands[index], swarm.runtimes[index].step_at(swarm.t - 1, None, np.ones((4, 4)))
    assert np.array_equal(currents(again), currents(first))
    assert np.array_equal(again.messages, first.messages)
    assert again.packets == first.packets
    assert swarm.runtimes[index].step_at(np.nan).status == Status.BAD_TIME
    assert window(swarm) == (Status.OK, Status.OK)
    assert ends_agree(swarm)


def arm(swarm, tables):
    for table in tables:
        runtime = swarm.runtimes[swarm.places.index(table.satellite)]
        runtime.stage(table)
        runtime.activate()


def test_feedback_runs_on_through_a_change_of_tables(swarm):
    arm(swarm, build_tables(scenario(), start_s=1000, span_s=1000))
    swarm.fly(95)
    before_n = feedback_n(swarm)
    assert window(swarm) == (Status.OK, Status.OK)
    assert {runtime.table.start_s for runtime in swarm.runtimes} == {1000}
    assert np.linalg.norm(feedback_n(swarm) - before_n) < 0.3 * np.linalg.norm(before_n)
    assert window(swarm) == (Status.OK, Status.OK)
    assert ends_agree(swarm)


def test_inputs_follow_the_old_table_in_the_step_that_drops_a_link(swarm):
    index = swarm.places.index(K)
    arm(swarm, [replace(swarm.tables[index], links=swarm.tables[index].links[:0:-1])])
    swarm.measure()
    command = swarm.step_one(index, swarm.t)
    assert command.link_status == (Status.OK,) * 3

    far_end = swarm.step_one(swarm.places.index(J), swarm.t)
    assert np.array_equal(command.amplitudes[2], far_end.amplitudes[0])


def test_ends_on_different_tables_switch_their_tone_off_until_they_match(swarm):
    tables = {table.satellite: table for table in build_tables(scenario(torque="brigade"), span_s=2000)}
    arm(swarm, [tables.pop(J)])
    window(swarm)
    mismatch = Status.TABLE_MISMATCH | Status.NO_FEEDBACK
    assert window(swarm) == (mismatch, mismatch)
    assert not currents(swarm.commands[swarm.places.index(J)]).any()
    assert not currents(swarm.commands[swarm.places.index(K)])[:, 1].any()

    arm(swarm, tables.values())
    window(swarm)
    assert window(swarm) == (Status.OK, Status.OK)
    assert ends_agree(swarm)


def test_silence_does_not_switch_a_mismatched_tone_back_on_but_a_new_table_does(swarm):
    other_plan = list(build_tables(scenario(torque="brigade"), satellites=[J, K], span_s=2000))
    arm(swarm, other_plan[:1])
    swarm.fly(2)
    deaf = {(K, J): None, (J, K): None}
    for skipped in (0, 0, 1):
        swarm.window += skipped
        assert window(swarm, inbox=deaf) == (SILENT | Status.TABLE_MISMATCH,) * 2
        assert not swarm.gather("amplitudes")[[swarm.ends.index(end) for end in deaf]].any()

    arm(swarm, other_plan)
    assert window(swarm, inbox=deaf) == (SILENT, SILENT)


@functools.cache
def recorded_inputs():
    """Twelve windows of what the centre satellite is given."""
    swarm, calls = Swarm(make_scenario(swarm={"side": 3}), 2000, error_m=5e-3, noise_m=1e-3, velocity=True), []
    swarm.use_messages()
    rows = swarm.owner == swarm.places.index(K)
    for _ in range(12):
        swarm.measure()
        calls.append((np.array([swarm.t]), np.eye(3), swarm.measurements[rows], swarm.inbox[rows]))
        swarm.step()
        swarm.move()
    return calls


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 3), st.integers(0, 59), st.floats()), max_size=12))
def test_no_value_raises_or_breaks_a_limit(damage):
    table = small_tables()[K]
    calls = [[argument.copy() for argument in call] for call in recorded_inputs()]
    for call, argument, place, value in damage:
        calls[call][argument].flat[place % calls[call][argument].size] = value
    runtime = Runtime(table)
    for t, *arguments in calls:
        command = runtime.step(t[0], *arguments)
        assert np.hypot(command.sine_a, command.cosine_a).sum(axis=0).max() <= table.coil.max_current_a
        assert np.isfinite(command.power_w)
