"""Capture, and learning and carrying a push: in a linear world for the mechanism, and in the simulation."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest

import flight
import hil
from flight import Runtime, Status
from flight._internal import without_adaptation
from ground._control import closed_loop, default_gains, plant_of
from ground._tables import build_tables
from tests.flight.packets import fields
from tests.flight.swarm import Swarm, currents, small_tables
from tests.support import FORMATS, make_scenario

DEPLOYMENT = {"initial_error_m": 5e-3, "initial_velocity_error_m_s": 2e-4, "sensor_noise_m": 1e-3}
DRAG = {"ballistic_spread": 0.02, "sensor_noise_m": 1e-3, "sensor_bias_m": 1e-3}


def scenario(shape=(3, 3), **errors):
    return make_scenario(
        swarm={"side": None, "shape": shape},
        satellite={"area_m2": 0.01},
        environment={"shadowing": False},
        control={"torque": "shared"},
        simulation=errors,
    )


def ends_agree(swarm):
    amplitudes = swarm.gather("amplitudes")
    return np.array_equal(amplitudes, amplitudes[swarm.peer])


def capture_windows(swarm):
    return np.array([fields(packet)["capture_windows"] for packet in swarm.gather("packets")])


def late(run, column):
    return run.series[column][run.series["time_s"] > 3 * 5677]


def test_the_runtimes_close_the_loop_that_the_design_predicts_with():
    swarm = Swarm(scenario(), 4000)
    swarm.push_m_s2[:] = np.array(swarm.places)[:, :1] * [1e-8, 3e-8, -1e-8]  # a mode with the eigenvalue 1
    loop = closed_loop(swarm.tables[0].gains, plant_of(scenario()), [1.0])
    state, flown, predicted = np.zeros(loop.transition.shape[1]), [], []
    for _ in range(400):
        swarm.fly(1)
        state = loop.transition[0] @ state + loop.from_disturbance[0] @ [1e-8, 3e-8, -1e-8]
        flown.append(swarm.offset[swarm.places.index((1, 0)), :3] - swarm.offset[swarm.places.index((0, 0)), :3])
        predicted.append(loop.to_position @ state)
    assert np.array(flown) == pytest.approx(np.array(predicted), abs=0.01 * np.abs(predicted).max())
    assert not capture_windows(swarm).any()


@pytest.mark.parametrize("velocity", [False, True])
def test_a_kick_is_captured_with_the_same_bits_at_both_ends(velocity):
    swarm = Swarm(scenario(), 3000, noise_m=1e-3, velocity=velocity)
    swarm.fly(30)
    assert not capture_windows(swarm).any()
    swarm.offset[0, 3:] += [5e-4, -5e-4, 3e-4]
    errors_m = []
    for window in range(120):
        errors_m.append(swarm.fly(1)[0, 0])
        assert ends_agree(swarm)
        assert window != 20 or capture_windows(swarm).any()
    assert max(errors_m) < 0.07  # left alone, it would have gone a metre


def test_one_outlier_starts_no_capture():
    swarm = Swarm(scenario(), 1000, noise_m=1e-3)
    for window in range(40):
        swarm.measure()
        swarm.measurements[0, 1] += 0.05 * (window == 20)
        swarm.step()
        swarm.move()
        assert not capture_windows(swarm).any()


def test_a_message_still_reads_as_the_estimate():
    swarm = Swarm(scenario(), 100, error_m=5e-3)
    swarm.fly(3)
    toward_owner = swarm.offset[swarm.owner] - swarm.offset[swarm.owner[swarm.peer]]
    errors_m = np.where(swarm.is_j[:, None], toward_owner, -toward_owner)[:, :3]
    assert swarm.gather("messages")[:, 6:9] == pytest.approx(errors_m, abs=3e-5)


def test_feedback_alone_sets_how_hard_a_link_pushes():
    swarm = Swarm(scenario(**DEPLOYMENT), 1000, error_m=5e-3)
    built = swarm.tables[0].gains
    gains = replace(built, feedback=0 * built.feedback, adaptation=replace(built.adaptation))
    assert gains.adaptation
    swarm.runtimes = [Runtime(replace(table, gains=gains)) for table in swarm.tables]
    swarm.push_m_s2[0, 1] = 1e-7
    swarm.fly(40)
    assert {command.status for command in swarm.commands} == {Status.OK}
    assert not swarm.gather("feedback_n").any()


def test_feedback_runs_on_when_the_tables_change_version():
    swarm = Swarm(scenario(), 2000, error_m=5e-3, noise_m=1e-3)
    swarm.fly(10)
    for change in (without_adaptation, lambda table: table):
        before_n = swarm.gather("feedback_n")
        for runtime, table in zip(swarm.runtimes, swarm.tables, strict=True):
            runtime.stage(change(table))
            runtime.activate()
        for _ in range(3):
            swarm.fly(1)
            assert ends_agree(swarm)
            assert np.linalg.norm(swarm.gather("feedback_n") - before_n) < 0.5 * np.linalg.norm(before_n)


def test_a_change_of_tables_restarts_nothing():
    def feedback_n(*, changes):
        swarm = Swarm(scenario(), 1500)
        swarm.push_m_s2[0, 1] = 5e-8
        for runtime, table in zip(swarm.runtimes, build_tables(scenario(), start_s=1000, span_s=500), strict=True):
            runtime.stage(table)
            if changes:
                runtime.activate()
        swarm.fly(110)
        return swarm.gather("feedback_n")

    unchanged = feedback_n(changes=False)
    assert feedback_n(changes=True) == pytest.approx(unchanged, abs=1e-3 * np.abs(unchanged).max())


def test_a_stiffer_feedback_of_ones_own_is_not_stiffened_again_by_a_capture():
    swarm = Swarm(scenario(**DEPLOYMENT), 1500, error_m=5e-3, noise_m=1e-3)
    built = swarm.tables[0].gains
    with pytest.warns(UserWarning, match="lose their adaptation"):
        stiffer = replace(built, feedback=4 * built.feedback)
    swarm.runtimes = [Runtime(replace(table, gains=stiffer)) for table in swarm.tables]
    error_m, _ = swarm.fly(150)
    assert error_m[-1] < error_m[0]


@pytest.mark.parametrize("name", ["transition", "response", "feedback", "position_filter", "state_filter"])
def test_an_adaptation_stays_only_with_the_matrices_that_it_was_tuned_to(name):
    built = small_tables()[0, 0]
    for table in (built, flight.load_table(built.to_bytes()), deepcopy(built)):
        gains, matrix = table.gains, getattr(table.gains, name)
        with pytest.warns(UserWarning, match="lose their adaptation") as warned:
            assert replace(table, gains=replace(gains, **{name: matrix * (1 + 1e-9)})).format_version == 1
        assert warned[0].filename == __file__
        assert replace(gains, coast_s=0.0, **{name: matrix.tolist()}).adaptation is gains.adaptation


def test_without_adaptation_a_table_is_version_1_and_flies_the_same_currents():
    table = small_tables()[0, 0]
    plain = flight.load_table(without_adaptation(table).to_bytes())
    assert (table.format_version, plain.format_version) == (2, 1)
    assert np.array_equal(currents(Runtime(plain).step(700)), currents(Runtime(table).step(700)))


@pytest.mark.parametrize(
    "change",
    [{"gate_m": 0}, {"leak": -1}, {"capture_until": np.arange(12.0)[::-1]}, {"first_capture_windows": 1e6}],
    ids=lambda change: next(iter(change)),
)
def test_an_unsound_adaptation_is_never_written(change):
    table = small_tables()[0, 0]
    with pytest.raises(flight.TableError, match="bad_constant"):
        replace(table, gains=replace(table.gains, adaptation=replace(table.gains.adaptation, **change))).to_bytes()


@pytest.mark.parametrize(("shape", "loss"), [((5, 5), 0), ((5, 5), 0.05), ((2, 1), 0), ((8, 1), 0.05)])
@pytest.mark.parametrize("is_stated", [True, False])
def test_a_deployment_is_captured(shape, loss, is_stated):
    deployed = scenario(shape, **DEPLOYMENT, message_loss=loss, seed=sum(shape))
    gains = default_gains(deployed if is_stated else scenario(shape))
    run = hil.simulate(deployed, orbits=3.2, threads=1, gains=gains)
    assert run.verdict == "pass"
    assert late(run, "max_position_error_m").max() < 0.01


def test_drag_is_carried_for_less_power_than_version_1_spends():
    released = flight.load_table(FORMATS / "table_v1.emt").gains  # those of release 0.1.0 at sides 3 and 5
    old = hil.simulate(scenario((5, 5), **DRAG), orbits=5, threads=1, gains=released)
    new = hil.simulate(scenario((5, 5), **DRAG), orbits=5, threads=1)
    assert late(new, "max_position_error_m").max() < 0.02 < late(old, "max_position_error_m").max()
    assert new.mean_total_w < old.mean_total_w
    assert new.peak_satellite_w < 1.2 * old.peak_satellite_w


def test_a_long_line_bears_its_heavy_links():
    assert hil.simulate(scenario((21, 1), **DRAG), orbits=3, threads=1).verdict == "pass"


@pytest.mark.slow
def test_side_11_is_captured_and_holds_against_drag():
    for errors, most_m in ((DEPLOYMENT, 0.01), (DRAG, 0.02)):
        for seed in range(2):
            run = hil.simulate(scenario((11, 11), **errors, seed=seed), orbits=4, threads=1)
            assert run.verdict == "pass"
            assert late(run, "max_position_error_m").max() < most_m


@pytest.mark.slow
def test_nothing_winds_up_in_a_hundred_orbits_of_bias_and_lost_messages():
    run = hil.simulate(scenario((4, 4), **DRAG, message_loss=0.05), orbits=100, threads=1)
    fifths = [part.mean() for part in np.array_split(late(run, "total_w"), 5)]
    assert fifths[-1] < 1.1 * fifths[0]
    assert late(run, "max_position_error_m").max() < 0.03
