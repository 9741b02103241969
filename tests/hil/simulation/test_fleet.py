from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import flight
import ground
import hil
from tests.support import shaped

SCENARIO = shaped((3, 2), "shared")
TOWARD = [(-1, 0), (1, 0), (0, -1), (0, 1)]


@pytest.fixture(scope="module")
def tables():
    return list(ground.build_tables(SCENARIO, span_s=100))


def test_it_gives_the_bits_of_runtimes_wired_by_hand(tables):
    random, plan = np.random.default_rng(0), ground.Ephemeris(SCENARIO)
    later = list(ground.build_tables(SCENARIO, start_s=100, span_s=100))
    fleet, runtimes = hil.Fleet(tables), [flight.Runtime(table) for table in tables]
    fleet.upload(later)
    for runtime, table in zip(runtimes, later, strict=True):
        runtime.stage(table)
        runtime.activate()
    mail = {}
    for time_s in range(0, 200, 10):
        position = dict(zip(plan.satellites, plan.positions(time_s) + random.normal(0, 0.002, (6, 3)), strict=True))
        attitude, steady = Rotation.from_rotvec(random.normal(size=(6, 3))).as_matrix(), random.normal(0, 0.01, (6, 3))
        errors, lost = random.normal(0, 0.001, (6, 4, 3)), random.random((6, 4)) < 0.1
        found = fleet.step_at(
            time_s, [*position.values()], attitude=attitude, sensor_error_m=errors, lost=lost, steady_dipole_a_m2=steady
        )
        sent = {}
        for row, (own, runtime) in enumerate(zip(fleet.satellites, runtimes, strict=True)):
            others = [link.neighbour for link in runtime.table.links]
            slots = [TOWARD.index(tuple(np.subtract(other, own))) for other in others]
            r = [position[max(own, other)] - position[min(own, other)] for other in others] + errors[row, slots]
            heard = [
                None if lost[row, slot] else mail.get((other, own)) for slot, other in zip(slots, others, strict=True)
            ]
            measured = np.insert(r, 0, time_s, axis=1)
            command = runtime.step_at(time_s, attitude[row], measured, None, steady[row], packets=heard)
            sent |= {(own, other): packet for other, packet in zip(others, command.packets, strict=True)}
            assert np.array_equal(found.sine_a[row, slots], command.sine_a)
            assert np.array_equal(found.cosine_a[row, slots], command.cosine_a)
            assert np.array_equal(found.steady_a[row], command.steady_a)
            assert found.harmonic[row, slots] == pytest.approx(10 * command.tone_hz)
            assert np.count_nonzero(found.harmonic[row]) == len(slots)
            assert (found.power_w[row], found.status[row]) == (command.power_w, command.status)
        mail = sent


def test_a_second_call_in_a_window_loses_no_message(tables):
    fleet, plan = hil.Fleet(tables), ground.Ephemeris(SCENARIO)
    statuses = [fleet.step(time_s, plan.positions(time_s)).status.any() for time_s in range(0, 60, 5)]
    assert statuses == [True] * 4 + [False] * 8


def test_step_counts_from_the_first_tables_and_step_at_from_mission_time_0():
    later, plan = list(ground.build_tables(SCENARIO, start_s=1000, span_s=100)), ground.Ephemeris(SCENARIO)
    one, other = hil.Fleet(later), hil.Fleet(later)
    for time_s in range(1000, 1050, 10):
        counted, dated = one.step(time_s - 1000, plan.positions(time_s)), other.step_at(time_s, plan.positions(time_s))
        assert np.array_equal(counted.sine_a, dated.sine_a)
    assert not dated.status.any()


def test_setting_the_whole_fleets_clock_switches_no_tone_off(tables):
    fleet, plan = hil.Fleet(tables), ground.Ephemeris(SCENARIO)
    for time_s in (50, 60, 0, 10, 90, np.nan, 20, 30):
        assert not (fleet.step_at(time_s, plan.positions(0)).status & flight.Status.TIME_MISMATCH).any()


def test_a_failed_satellite_falls_silent(tables):
    fleet, plan = hil.Fleet(tables), ground.Ephemeris(SCENARIO)
    fleet.fail((-1, 0))
    *_, command = (fleet.step(time_s, plan.positions(time_s)) for time_s in range(0, 50, 10))
    silent = [fleet.satellites[row] for row in np.flatnonzero(command.status & flight.Status.SILENT_NEIGHBOUR)]
    assert silent == [(-1, 1), (0, 0)]
    assert (command.power_w > 0).tolist() == [False] + [True] * 5


def test_a_bad_value_is_a_status_and_a_mistake_is_named(tables):
    fleet, position = hil.Fleet(tables), ground.Ephemeris(SCENARIO).positions(0)
    assert (fleet.step(np.nan, position).status == flight.Status.BAD_TIME).all()
    assert not fleet.step(0, position, attitude=np.zeros((6, 3, 3))).sine_a.any()
    with pytest.raises(ValueError, match=r"`position_m` has the shape \(3, 6\)"):
        fleet.step(0, position.T)
    with pytest.raises(ValueError, match=r"\(5, 5\) is not in this fleet"):
        fleet.fail((5, 5))
    for wrong in ([], tables + tables[:1]):
        with pytest.raises(ValueError, match="one table for each"):
            hil.Fleet(wrong)
    with pytest.raises(ValueError, match="same start"):
        hil.Fleet([*tables[:-1], *ground.build_tables(SCENARIO, satellites=[(1, 1)], start_s=50)])
    with pytest.raises(flight.TableError, match=r"satellite \(-1, 0\)"):
        fleet.upload([replace(tables[0], mass_kg=-1)])
    with pytest.raises(ValueError, match="not its neighbour"):
        fleet.upload([replace(tables[0], links=(replace(tables[0].links[0], neighbour=(4, 0)),))])
