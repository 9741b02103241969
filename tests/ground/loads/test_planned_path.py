"""The path within a tolerance: that it can be flown, that it is the cheapest, and that it goes on for a mission."""

import os
import subprocess
import sys

import cvxpy
import numpy as np
import pytest
from scipy import sparse

import ground
import hil
from flight import Runtime
from ground._design.mission import survey_mission
from ground._design.power import power_totals
from ground._design.tolerance import assess_tolerance
from ground._design.tolerance_report import tolerance_part
from ground._design.wheels import wheel_loads
from ground._loads import kernel_costs, loads_of, wobble as wobble_module
from ground._model import coils_of, frame_turn_rad, orbit_rates, steps
from ground._support import quantity, silent
from tests.ground.loads.test_disturbance import stray_m
from tests.support import ROOT, shaped

MM = {"tolerance_m": 1e-3}
ECCENTRIC = {"eccentricity": 0.01, "argument_of_perigee_deg": 70}
CASES = {
    "square": shaped([3, 3], "shared", control=MM),
    "sun-synchronous": shaped([3, 3], "shared", control=MM, orbit={"inclination_deg": 97.4}),
    "tight": shaped([2, 5], "brigade", control={"tolerance_m": 1e-4}),
    "eccentric line": shaped([4, 1], "shared", control=MM, orbit=ECCENTRIC),
    "failures": shaped([4, 3], "shared", failed=[(0, 0), (2, 1)], control=MM),
}


def on_the_papers_path(scenario):
    return scenario.replace(control={"tolerance_m": 0})


@pytest.mark.parametrize(
    ("name", "least_saving"),
    [("square", 7.5), ("sun-synchronous", 4.5), ("tight", 2), ("eccentric line", 1.5), ("failures", 6)],
)
def test_the_plan_saves_power_within_its_tolerance_and_lowers_the_peak(name, least_saving):
    scenario, time_s = CASES[name], np.linspace(0, 60_000, 4001)
    planned, paper = (power_totals(loads_of(each)) for each in (scenario, on_the_papers_path(scenario)))
    assert paper.mean_total_w > least_saving * planned.mean_total_w
    assert planned.peak_satellite_w < paper.peak_satellite_w
    wobble_m = loads_of(scenario).steps(time_s) - steps(scenario, time_s)
    assert np.linalg.norm(wobble_m, axis=-1).max() <= scenario.control.tolerance_m


@pytest.mark.parametrize(("name", "start_s"), [("square", 0), ("square", 4e8), ("eccentric line", 2e6)])
def test_its_loads_hold_a_satellite_on_it_in_nonlinear_flight(name, start_s):
    assert stray_m(CASES[name], 0, start_s) < 3e-6


def marched_cost(scenario, instants=96):
    """The least mean cost of a line by another road: free thrust at each instant, Hill's equations by differences,
    and every link's own nuclear norm. The load is frozen, so that it repeats after one turn."""
    loads, rates = loads_of(on_the_papers_path(scenario)), orbit_rates(scenario)
    time_s = np.arange(instants) / instants * rates.period_s
    r_m, load = loads.steps(time_s)[:, 0], loads.accelerations(time_s)[:, 0] / 1e-9
    ahead, per_rad = sparse.csr_array(np.roll(np.eye(instants), 1, axis=1)), instants / (2 * np.pi)
    first, second = per_rad * (ahead - ahead.T) / 2, per_rad**2 * (ahead + ahead.T - 2 * sparse.eye_array(instants))
    wobble = cvxpy.Variable((3, instants))
    x, y, z = wobble
    left = load.T - cvxpy.vstack([second @ x - 2 * first @ y - 3 * x, second @ y + 2 * first @ x, second @ z + z])
    along = r_m / np.linalg.norm(r_m, axis=1, keepdims=True)
    normal = np.tile(np.cross(along[0], along[instants // 4]), (instants, 1))
    axial, *shear = (
        cvxpy.sum(cvxpy.multiply(unit.T, left), axis=0) for unit in (along, normal, np.cross(normal, along))
    )
    links, cost = np.arange(loads.formation.link_count), 0
    for flow, lever in zip(loads.flows(links)[:, 0], loads.levers(links), strict=True):
        x00 = cvxpy.Variable(instants)
        x11 = axial / 3 + 2 * x00
        rotating = cvxpy.norm(cvxpy.vstack([x00 + x11, *((1 + 2 * lever) * part for part in shear)]), axis=0)
        mirroring = cvxpy.norm(cvxpy.vstack([x00 - x11, *(part / 3 for part in shear)]), axis=0)
        cost += abs(flow) * cvxpy.mean(cvxpy.maximum(rotating, mirroring))
    limit = scenario.control.tolerance_m * rates.in_plane_rad_s**2 / 1e-9
    least = cvxpy.Problem(cvxpy.Minimize(cost), [cvxpy.norm(wobble, axis=0) <= limit]).solve("CLARABEL")
    return least * 1e-9 * scenario.satellite_mass_kg * 2e7 * np.linalg.norm(r_m[0]) ** 4


@pytest.mark.parametrize(("torque", "tolerance_m"), [("shared", 1e-3), ("shared", 1e-4), ("brigade", 2e-4)])
def test_it_costs_little_more_than_the_best_train_of_impulses(torque, tolerance_m):
    # Here the alignment stands still, so the load does repeat.
    scenario = shaped([7, 1], torque, control={"tolerance_m": tolerance_m}, orbit={"inclination_deg": 63.4})
    cost = power_totals(loads_of(scenario)).mean_total_w / coils_of(scenario).watts_per_cost
    assert 0.99 < cost / marched_cost(scenario) < 1.15


def test_a_value_has_the_same_bits_whatever_was_asked_before_or_beside_it():
    scenario, time_s = CASES["eccentric line"], np.array([1e5, 10.0, 1.1e5, 3333.3])
    together = loads_of(scenario).wrenches(time_s, np.arange(3))
    wobble_module._planned_knots.cache_clear()
    alone = [loads_of(scenario).wrenches(time_s[[index]], np.arange(3)) for index in (3, 2, 1, 0)]
    for whole, parts in zip(together, zip(*alone, strict=True), strict=True):
        np.testing.assert_array_equal(whole, np.concatenate(parts[::-1]))


def test_tables_far_into_the_mission_join_and_keep_their_error_bound():
    scenario, join_s = CASES["square"], 3e8
    later, earlier = (
        next(ground.build_tables(scenario, satellites=[(1, 1)], start_s=start_s, span_s=6000))
        for start_s in (join_s, join_s - 6000)
    )
    links = np.array([link for link, _ in loads_of(scenario).formation.links_of((1, 1))])
    for table in (earlier, later):
        runtime, time_s = Runtime(table), table.start_s + np.arange(5, 6000, 10.0)
        flown = np.array([runtime.step(each - table.start_s).wrench[:, :3] for each in time_s])
        wanted = loads_of(scenario).wrenches(time_s, links)[1][..., :3]
        assert np.abs(flown - wanted).max() < 1e-4 * np.linalg.norm(wanted, axis=-1).max()


def test_a_failure_does_not_move_the_path():
    scenario, time_s = CASES["failures"], np.array([0, 2000.0])
    whole = ground.Ephemeris(scenario.replace(swarm={"failed": ()})).positions(time_s)
    wobble_module._planned_knots.cache_clear()
    np.testing.assert_array_equal(ground.Ephemeris(scenario).positions(time_s), whole)


@pytest.mark.parametrize("tilt_deg", [90, 89.9999999])
def test_a_formation_with_next_to_no_load_stays_where_it_is(tilt_deg):
    scenario = shaped([2, 1], control=MM, orbit={"inclination_deg": 0}, swarm={"plane_tilt_deg": tilt_deg})
    assert assess_tolerance(loads_of(scenario)).summary()["link_wobble_m"] < 1e-9


def test_planning_costs_the_same_at_any_start(monkeypatch):
    solved, solve = [], wobble_module.least_power_wobble
    monkeypatch.setattr(wobble_module, "least_power_wobble", lambda *given: solved.append(1) or solve(*given))
    loads_of(shaped([2, 1], "shared", control={"tolerance_m": 7e-4})).steps(np.array([1e9]))
    assert len(solved) == 4


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [CASES["square"], on_the_papers_path(CASES["eccentric line"]), CASES["eccentric line"]],
    ids=["planned", "eccentric", "both"],
)
def test_the_missions_bounds_hold_in_orbits_drawn_from_ten_years(scenario):
    loads, period_s = loads_of(scenario), orbit_rates(scenario).period_s
    worst, wheels = survey_mission(loads, silent).worst_costs.max(axis=1), wheel_loads(loads)
    turn_s = np.linspace(0, period_s, 241)
    time_s = np.add.outer(period_s * np.random.default_rng(0).integers(55_000, size=150), turn_s)
    costs = kernel_costs(loads, time_s.ravel(), loads.symmetry.links).max(axis=1)
    assert np.all((0.97 * worst < costs) & (costs <= worst))

    links, _ = zip(*loads.formation.links_of((1, 0)), strict=True)
    torque = loads.wrenches(time_s.ravel(), np.array(links))[1][..., 3:].sum(axis=1).reshape(*time_s.shape, 3)
    turned = (torque[..., 0] + 1j * torque[..., 1]) * np.exp(1j * frame_turn_rad(scenario, turn_s))
    torque = np.stack([turned.real, turned.imag, torque[..., 2]], axis=-1)
    momentum = np.cumsum(torque[:, 1:] + torque[:, :-1], axis=1) * turn_s[1] / 2
    own = loads.formation.satellite_ids((1, 0))
    for seen, bound in ((torque, wheels.peak_torque_n_m), (momentum, wheels.peak_momentum_n_m_s)):
        assert 0.95 < np.linalg.norm(seen, axis=-1).max() / bound[own] < 1.001


@pytest.mark.parametrize("name", ["square", "eccentric line", "failures"])
def test_the_simulation_flies_the_plan_on_the_designs_power(name):
    flown = hil.simulate(CASES[name], orbits=1)
    assert flown.max_position_error_m < 5e-5
    assert flown.mean_total_w == pytest.approx(power_totals(loads_of(CASES[name])).mean_total_w, rel=0.02)


@pytest.mark.parametrize(("radius_m", "tolerance_m"), [(0.04, 0.23), (None, 0.3), (0.04, 1)])
def test_a_tolerance_that_would_let_coils_touch_is_refused(radius_m, tolerance_m):
    coil = {"turns": None, "wire_radius_m": None, "dipole_per_amp_m2": 1, "resistance_ohm": 9, "radius_m": radius_m}
    scenario = shaped([2, 1], coil=coil, control={"tolerance_m": tolerance_m})
    for use in (ground.design, ground.build_tables, ground.Ephemeris):
        with pytest.raises(ground.InputError, match=r"control\.tolerance_m is .* would let coils touch"):
            use(scenario)


def test_the_report_finds_the_far_corner_and_plans_a_falling_curve():
    scenario = CASES["failures"]
    assessment, time_s = assess_tolerance(loads_of(scenario)), np.linspace(0, orbit_rates(scenario).period_s, 361)
    planned, paper = (ground.Ephemeris(each).positions(time_s) for each in (scenario, on_the_papers_path(scenario)))
    strays_m = np.linalg.norm(planned - paper, axis=-1).max(axis=0)[loads_of(scenario).formation.working()]
    assert assessment.summary()["corner_wobble_m"] == pytest.approx(strays_m.max(), rel=1e-9)
    assert 0 < assess_tolerance(loads_of(shaped([21, 1], control=MM))).grouping_gap < 0.01
    assert "Drag is left out" in tolerance_part(assessment, None).blocks[0]
    curve_w = assessment.power_curve["mean_total_w"]
    assert np.all(np.diff(curve_w) < 1e-3 * curve_w[-1])
    assert (curve_w[0], curve_w[-1]) == (assessment.paper.mean_total_w, assessment.planned.mean_total_w)


@pytest.mark.slow
def test_the_report_shows_how_little_is_saved_beside_drag(tmp_path):
    scenario = CASES["square"].replace(satellite={"area_m2": 0.01}, simulation={"ballistic_spread": 0.02})
    planned, paper = ground.design(scenario), ground.design(on_the_papers_path(scenario))
    planned.write(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (
        f"expect {quantity(planned.expected_total_w, 'W')} in place of {quantity(paper.expected_total_w, 'W')}" in page
    )
    assert f"share of that is {quantity(planned.budget['drag'], 'W')}" in page


@pytest.mark.slow
def test_separate_processes_write_the_same_table_and_only_a_tolerance_loads_cvxpy():
    program = """
import hashlib, sys, ground
scenario = ground.load_scenario("examples/smallsat.toml").replace(orbit={"eccentricity": 0.004})
for tolerance_m in (0, 1e-3):
    (table,) = ground.build_tables(scenario.replace(control={"tolerance_m": tolerance_m}), satellites=[(0, 0)])
    print("cvxpy" in sys.modules, hashlib.sha256(table.to_bytes()).hexdigest())
"""
    one, two = (
        subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, env={**os.environ, "OMP_NUM_THREADS": n})
        for n in "12"
    )
    assert one == two
    assert one.split()[::2] == [b"False", b"True"]
