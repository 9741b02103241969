import cvxpy
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from ground._design.routing import assess_routing
from ground._design.routing_report import routing_part
from ground._loads import Loads, loads_of
from ground._loads.disturbance import step_accelerations
from ground._loads.routing import FlowSolver, unit_flows, working_network
from ground._model import formation_of
from ground._model.formation import Formation
from ground._support.errors import InputError
from tests.support import make_scenario

TIMES_S = np.array([0.0, 1234.5, 4e5])


def failing(side, *failed, **swarm):
    return make_scenario(swarm={"side": side, "failed": failed, **swarm}, control={"torque": "shared"})


def balance(scenario):
    """Built link by link: the matrix from link forces to working satellites' forces, and their loads less the mean."""
    grid, failed = formation_of(scenario), set(scenario.swarm.failed)
    working = [(a, b) for a, b in grid.satellites().tolist() if (a, b) not in failed]
    matrix = np.zeros((len(working), grid.link_count))
    for row, satellite in enumerate(working):
        for link, other in grid.links_of(satellite):
            matrix[row, link] = 0 if other in failed else 1 if satellite > other else -1
    load_n = scenario.satellite_mass_kg * np.array(working) @ step_accelerations(scenario, TIMES_S)
    return matrix, load_n - load_n.mean(axis=1, keepdims=True)


def forces_n(scenario):
    return loads_of(scenario).wrenches(TIMES_S, np.arange(formation_of(scenario).link_count))[1][..., :3]


def reached_from_one(side, failed):
    working = set(map(tuple, Formation((side, side)).satellites().tolist())) - failed
    reached = [min(working)]
    for satellite in reached:
        reached += [
            other
            for _, other in Formation((side, side)).links_of(satellite)
            if other in working and other not in reached
        ]
    return len(reached) == len(working)


@pytest.mark.parametrize("side", [3, 11, 41])
def test_with_none_failed_the_flow_is_the_bucket_brigade(side):
    scenario = failing(side)
    brigade = loads_of(scenario.replace(control={"torque": "brigade"})).flows(
        np.arange(Formation((side, side)).link_count)
    )
    np.testing.assert_allclose(unit_flows(scenario), brigade, rtol=1e-8)


@settings(max_examples=40)
@given(
    st.sets(st.tuples(st.integers(-3, 3), st.integers(-3, 3)), min_size=1, max_size=16), st.sampled_from([1e-6, 1e4])
)
def test_any_failures_are_balanced_by_the_least_squares_flow_or_refused(failed, mass_kg):
    scenario = failing(7, *failed, satellite_mass_kg=mass_kg, plane_twist_deg=20)
    if not reached_from_one(7, failed):
        with pytest.raises(InputError, match="cuts off"):
            unit_flows(scenario)
        return
    matrix, load_n = balance(scenario)
    flown_n = forces_n(scenario)
    one_step_n = mass_kg * np.abs(step_accelerations(scenario, TIMES_S)).max()
    assert np.abs(matrix @ flown_n + load_n).max() < 1e-6 * one_step_n
    np.testing.assert_allclose(flown_n, -np.linalg.pinv(matrix) @ load_n, atol=1e-6 * one_step_n, rtol=0)
    assert not flown_n[:, ~matrix.any(axis=0)].any()


def test_the_flow_agrees_with_clarabel():
    scenario = failing(9, (1, 0), (1, 1), (-4, 4))
    matrix, load_n = balance(scenario)
    forces_nn = cvxpy.Variable((matrix.shape[1], 3))
    least = cvxpy.Minimize(cvxpy.sum_squares(forces_nn))
    cvxpy.Problem(least, [matrix @ forces_nn + 1e9 * load_n[1] == 0]).solve(solver=cvxpy.CLARABEL)
    np.testing.assert_allclose(1e9 * forces_n(scenario)[1], forces_nn.value, atol=1e-5)


def test_a_maze_that_leaves_one_long_chain_is_balanced():
    walls = [(a, b) for a in range(-19, 20, 2) for b in range(-20, 21) if b != (20 if a % 4 == 1 else -20)]
    assert assess_routing(loads_of(failing(41, *walls))).passed


@pytest.mark.parametrize("left", [[(1, 1), (1, 2)], [(a, 1) for a in range(-2, 3)]])
def test_a_last_pair_or_a_last_line_is_balanced(left):
    failed = set(map(tuple, Formation((5, 5)).satellites().tolist())) - set(left)
    assert assess_routing(loads_of(failing(5, *failed))).passed


def test_two_solvers_give_the_same_bits():
    network = working_network(failing(21, (3, 2)))
    load = network.places[:, 0] - network.centroid[0]
    assert FlowSolver(network).flow(load).tobytes() == FlowSolver(network).flow(load).tobytes()


def test_a_link_that_symmetry_leaves_idle_is_off():
    # (0, 0) hangs on one link, and sits at the centre of mass.
    scenario = failing(9, (-1, 0), (0, 1), (0, -1), (1, 3), (0, -3))
    assert not working_network(scenario).centroid.any()
    assert not unit_flows(scenario)[Formation((9, 9)).link_id((0, 0), 0)].any()


def test_the_common_drift_is_the_mean_disturbance():
    scenario = failing(5, (2, 2), (2, 1))
    routing = assess_routing(loads_of(scenario))
    places = [place for place in Formation((5, 5)).satellites().tolist() if tuple(place) not in scenario.swarm.failed]
    mean = (np.array(places) @ step_accelerations(scenario, routing.time_s)).mean(axis=1)
    np.testing.assert_allclose(routing.drift_m_s2, mean, atol=1e-22)
    assert routing.summary()["peak_drift_m_s2"] == pytest.approx(np.linalg.norm(mean, axis=1).max(), rel=1e-9, abs=0)
    assert routing.summary()["working_links"] == 36
    assert routing.passed
    assert "Peak common drift" in str(routing_part(routing))


@pytest.mark.parametrize(("circulates", "balanced"), [(False, False), (True, True)])
def test_the_checks_catch_a_wrong_flow(monkeypatch, circulates, balanced):
    scenario = failing(5, (2, 2))
    grid, links = Formation((5, 5)), working_network(scenario).links
    loop = {grid.link_id((0, 0), 0): 1, grid.link_id((1, 0), 1): 1, grid.link_id((0, 1), 0): -1}
    loop[grid.link_id((0, 0), 1)] = -1 if circulates else 0

    wrenches = Loads.wrenches

    def disturbed(*arguments):
        r, wrench = wrenches(*arguments)
        wrench[:, np.searchsorted(links, list(loop)), 0] += 1e-12 * np.array(list(loop.values()))
        return r, wrench

    monkeypatch.setattr(Loads, "wrenches", disturbed)
    routing = assess_routing(loads_of(scenario))
    assert (routing.equilibrium_error < 1e-6) == balanced
    assert routing.audit_difference > 1e-6
    assert not routing.passed


def test_no_disturbance_leaves_every_figure_finite():
    calm = failing(5, (1, 1), plane_tilt_deg=90).replace(orbit={"inclination_deg": 0})
    for model in ("exact", "gradient"):
        routing = assess_routing(loads_of(calm.replace(control={"disturbance": model})))
        assert routing.passed
        assert np.isfinite(np.hstack(list(routing.summary().values()))).all()


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (make_scenario(swarm={"failed": [(1, 1)]}), r'swarm.failed .* Set torque = "shared"'),
        (failing(11, (5, 4), (4, 5)), r"swarm.failed cuts off \[5, 5\] from"),
        (failing(11, *((4, b) for b in range(-5, 6))), r"cuts off \[5, -5\], .* and 3 more from"),
        (failing(3, *Formation((3, 3)).satellites()[1:].tolist()), "leaves no pair"),
        (failing(203, (1, 1)), "swarm.side is 203.* at or below 201 × 201"),
    ],
)
def test_what_cannot_be_routed_is_refused(scenario, message):
    with pytest.raises(InputError, match=message):
        unit_flows(scenario)
