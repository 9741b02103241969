import cvxpy as cp
import numpy as np
import pytest

import flight
import ground
from tests.ground.pair.loops import wrench_of
from tests.support import EXAMPLES, FORMATS, read_summary

CIRCLES = {"turns": 500, "radius_m": 0.1, "resistance_ohm": 10}
UNLIKE_CIRCLES = {"turns": [500, 90, 2000], "radius_m": [0.06, 0.1, 0.02], "resistance_ohm": [10, 2, 35]}
SQUARES = {"turns": 200, "side_m": 0.1 * np.sqrt(np.pi), "resistance_ohm": 8}
UNLIKE_SQUARES = {"turns": [200, 300, 50], "side_m": [0.177, 0.05, 0.12], "resistance_ohm": [8, 4, 1]}
POINTS = {"dipole_per_amp_m2": 15, "resistance_ohm": 10}


def solve(coil, **keys):
    defaults = {"separation_m": [0.4, 0, 0], "force_n": [-1e-3, 0, 0], "tone_hz": 20}
    return ground.pair({"coil": coil, "pair": defaults | keys})


def random_cases(ranges_m, seed=0):
    rng = np.random.default_rng(seed)
    r, force_n, torque_n_m = rng.normal(size=(3, len(ranges_m), 3))
    r *= (ranges_m / np.linalg.norm(r, axis=1))[:, None]
    torque_n_m *= rng.choice([0, 1e-5, 4e-4, 4e-3], (len(r), 1))
    return {"separation_m": r, "force_n": 1e-3 * force_n, "torque_n_m": torque_n_m}


def error(case, made, force_n, torque_n_m):
    weights = np.repeat([np.linalg.norm(case.separation_m), 1], 3)
    wanted = np.concatenate([force_n, torque_n_m])
    return np.linalg.norm(weights * (made - wanted)) / np.linalg.norm(weights * wanted)


@pytest.mark.parametrize("coil", [CIRCLES, UNLIKE_CIRCLES, SQUARES, UNLIKE_SQUARES])
def test_real_loops_make_the_wrench_from_three_radii_out(coil):
    asked = random_cases(np.array([0.3, 0.3, 0.4, 2.0]))
    for case, *wanted in zip(solve(coil, **asked).cases, asked["force_n"], asked["torque_n_m"], strict=True):
        assert error(case, wrench_of(coil, case), *wanted) < 5e-4


def test_point_dipoles_cost_what_the_certified_allocation_does():
    asked = random_cases(np.geomspace(0.01, 100, 100))
    result = solve(POINTS, **asked)
    least = flight.allocate(asked["separation_m"], np.hstack([asked["force_n"], asked["torque_n_m"]]))
    assert [case.power_w for case in result.cases] == pytest.approx(least.cost * 10 / 15**2, rel=1e-7, abs=0)
    assert "point dipoles" in result.warnings[0]


def test_unlike_loops_get_the_least_power():
    asked = random_cases(np.full(12, 0.3), seed=1)
    result = solve(UNLIKE_SQUARES, **asked)
    reach = np.multiply(UNLIKE_SQUARES["turns"], np.square(UNLIKE_SQUARES["side_m"]))
    reach /= np.sqrt(UNLIKE_SQUARES["resistance_ohm"])
    for case, coupling in zip(result.cases, result._figures.couplings, strict=True):
        # The power's matrix, relaxed to any rank: both ends' currents, scaled to roots of this case's watts.
        gram = cp.Variable((6, 6), PSD=True)
        rows = 1e3 * case.power_w * (coupling * np.outer(reach, reach) / 2).reshape(6, 9)
        makes = rows @ cp.vec(gram[:3, 3:], order="C") == 1e3 * np.r_[case.force_n, case.torque_n_m]
        assert cp.Problem(cp.Minimize(cp.trace(gram) / 2), [makes]).solve("CLARABEL") == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("turns", [[1, 30_000, 2.5], [80_000, 5, 1], [1, 14, 1600], [1, 1e5, 1e5]])
def test_three_axes_make_any_wrench_however_unlike_they_are(turns):
    coil, asked = CIRCLES | {"turns": turns}, random_cases(np.full(30, 0.4), seed=2)
    asked["separation_m"][:10] = 0.4 * np.eye(3)[np.arange(10) % 3] + 1e-8
    cases = solve(coil, **asked).cases
    for case, *wanted in zip(cases, asked["force_n"], asked["torque_n_m"], strict=True):
        assert error(case, np.r_[case.force_n, case.torque_n_m], *wanted) < 1e-3
    assert error(cases[-1], wrench_of(coil, cases[-1]), asked["force_n"][-1], asked["torque_n_m"][-1]) < 1e-3


def test_the_torque_is_shared_unless_given():
    case = solve(CIRCLES, force_n=[0, 1e-3, 0]).cases[0]
    on_j = wrench_of(CIRCLES, case)
    on_k = -on_j[3:] - np.cross(case.separation_m, on_j[:3])
    assert on_j[3:] == pytest.approx(on_k, abs=2e-7)
    assert on_j[5] == pytest.approx(-2e-4, abs=2e-7)


@pytest.mark.parametrize(
    ("axes", "r", "force_n"),
    [
        ("x", [0.08, 0, 0], [-1e-3, 0, 0]),
        ("z", [0.3, 0, 0], [1e-3, 0, 0]),
        ("xy", [0.3, 0.2, 0], [1e-3, -2e-3, 0]),
        ("yz", [0.4, 0, 0], [-1e-3, 0, 0]),
    ],
)
def test_only_the_listed_axes_are_used(axes, r, force_n):
    case = solve(CIRCLES, axes=list(axes), separation_m=r, force_n=force_n).cases[0]
    absent = [axis for axis in range(3) if "xyz"[axis] not in axes]
    assert not np.array([case.sine_j_a, case.cosine_j_a, case.sine_k_a, case.cosine_k_a])[:, absent].any()
    assert error(case, wrench_of(CIRCLES, case), force_n, np.cross(force_n, r) / 2) < 5e-4


@pytest.mark.parametrize(("coil", "axes"), [(POINTS, "xyz"), (UNLIKE_SQUARES, "xyz"), (UNLIKE_CIRCLES, "xy")])
def test_the_torque_is_shared_in_any_direction(coil, axes):
    asked = random_cases(np.full(40, 0.3)) | {"torque_n_m": None, "axes": list(axes)}
    for case, force_n in zip(solve(coil, **asked).cases, asked["force_n"], strict=True):
        shared = np.cross(force_n, case.separation_m) / 2
        assert error(case, np.r_[case.force_n, case.torque_n_m], force_n, shared) < 1e-5


@pytest.mark.parametrize("tone_hz", [20, 0.3, 12.5, 33.333])
def test_the_tables_play_what_is_reported(tone_hz):
    forces_n = [[-1e-3, 0, 0], [0, 0, 0], [2e-3, 0, 0], [1e-6, 0, 0]]
    result = solve(UNLIKE_CIRCLES, axes=["z"], force_n=forces_n, tone_hz=tone_hz)
    for table, end in zip(result.tables, "kj", strict=True):
        for case in result.cases:
            step = flight.Runtime(table.to_bytes()).step(case.time_s)
            assert (step.status, step.tone_hz[0]) == (flight.Status.OK, pytest.approx(tone_hz, rel=1e-12))
            assert step.sine_a[0] == pytest.approx(getattr(case, f"sine_{end}_a"), abs=1e-12)
            assert step.cosine_a[0] == pytest.approx(getattr(case, f"cosine_{end}_a"), abs=1e-12)
            assert step.power_w == pytest.approx(case.power_w / 2, abs=1e-9)


def test_the_command_writes_its_report_summary_and_tables(emff, tmp_path):
    run = emff("pair", EXAMPLES / "pair.toml", "--out", tmp_path)
    summary = read_summary(tmp_path)
    assert run.exit_code == 0
    assert {path.name for path in tmp_path.iterdir()} == {"report.html", "summary.json", "sat_0_0.emt", "sat_1_0.emt"}
    resistance_ohm, amps = 1.68e-8 * 300 * 2 * 0.08 / 0.0003**2, summary["sine_k_a"][0]
    assert summary["sine_j_a"] == pytest.approx([amps, 0, 0], abs=1e-12)
    assert summary["power_w"] == summary["cases"][0]["power_w"] == pytest.approx(resistance_ohm * amps**2)
    assert summary["cases"][0]["voltage_j_v"][0] == pytest.approx(amps * np.hypot(resistance_ohm, 40 * np.pi * 0.028))
    assert summary["cases"][1]["sine_j_a"][0] == pytest.approx(-amps / np.sqrt(2))


@pytest.mark.parametrize("limit", ["max_current_a = 0.1", "max_voltage_v = 1", "max_dipole_a_m2 = 1"])
def test_a_case_beyond_a_limit_fails(emff, tmp_path, limit):
    path = tmp_path / "pair.toml"
    path.write_text((FORMATS / "pair_v1.toml").read_text().replace("[pair]", f"{limit}\n[pair]"))
    run = emff("pair", path, "--out", tmp_path / "out")
    assert (run.exit_code, read_summary(tmp_path / "out")["feasible"]) == (1, False)
    assert "over their limit" in run.stdout


def test_a_file_of_version_1_opens():
    result = ground.pair(FORMATS / "pair_v1.toml")
    wrench = wrench_of({"turns": 400, "radius_m": 0.09}, result.cases[1])
    assert wrench == pytest.approx([0, 2e-4, 0, 0, 0, 1e-5], abs=1e-7)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"axes": ["x"], "force_n": [[1e-3, 0, 0], [1e-3, 1e-4, 0]]},
            r"force_n\[2\].*only x coils.*nearest is \[0.001, 0, 0\] N. Ask for that, or add an axis",
        ),
        ({"axes": "X", "torque_n_m": [0, 0, 1e-4]}, "leave out torque_n_m"),
        ({"axes": ["x"], "force_n": [0, 1e-3, 0]}, r"no part of it"),
        ({"axes": []}, "pair.axes"),
        ({"axes": ["x", "x"]}, "once"),
        ({"separation_m": [0, 0, 0]}, "pair.separation_m"),
        ({"separation_m": [0.15, 0, 0]}, "would touch"),
        ({"separation_m": [0, 0.15, 0], "axes": ["x"]}, "would touch"),
        ({"separation_m": 0.4}, "three numbers"),
        ({"force_n": []}, "three numbers"),
        ({"force_n": [float("nan"), 0, 0]}, "pair.force_n"),
        ({"force_n": [1e300, 0, 0]}, "SI values"),
        ({"force_n": [[1, 0, 0]] * 3, "torque_n_m": [[0, 0, 0]] * 2}, "3 cases, but torque_n_m lists 2"),
        ({"tone_hz": 0}, "pair.tone_hz"),
        ({"tone": 20}, "tone_hz"),
    ],
)
def test_bad_input_is_refused_by_name(keys, message):
    with pytest.raises(ground.InputError, match=message):
        solve(CIRCLES, **keys)


@pytest.mark.parametrize("r", [[0.23, 0, 0], [0.1, 0.23, 0.05]])
def test_squares_may_stand_as_close_as_their_edges_allow(r):
    coil = SQUARES | {"side_m": 0.2}
    case = solve(coil, separation_m=r, torque_n_m=[0, 0, 0]).cases[0]
    assert error(case, wrench_of(coil, case), [-1e-3, 0, 0], [0, 0, 0]) < 5e-3


def test_a_limit_on_one_axis_points_to_the_others(tmp_path):
    coil = CIRCLES | {"max_current_a": [0.01, 1, 1]}
    solve(coil).write(tmp_path)
    assert "list those alone in pair.axes" in (tmp_path / "report.html").read_text()
    assert solve(coil, axes=["y", "z"]).feasible
