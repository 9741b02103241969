"""Designs that are settled by flights."""

import pytest

import hil
from ground._design import Flights, quick_design, with_flights
from tests import random_designs
from tests.support import read_summary, real, shaped, write_scenario

NOISY = {"sensor_noise_m": 0.001, "initial_error_m": 0.003}
LOSSY_PAIR = {"swarm": {"side": None, "shape": [2, 1]}, "simulation": {**NOISY, "message_loss": 0.06}}


def flights(failed, count, **others):
    return Flights(count, 3, failed, "It broke." * bool(failed), 1.0, (), **{"is_random": True} | others)


@pytest.fixture(scope="module")
def predicted():
    budget_w = quick_design(real()).p95_peak_satellite_w
    shares = {"feasible": 2, "unproven": 1.1, "infeasible": 0.95}
    return {name: quick_design(real(satellite={"power_budget_w": share * budget_w})) for name, share in shares.items()}


@pytest.mark.parametrize(
    ("found", "verdicts"),
    [
        (flights(0, 10), "feasible feasible feasible"),
        (flights(1, 40), "feasible feasible feasible"),
        (flights(0, 3), "feasible unproven infeasible"),
        (flights(0, 1, is_random=False), "feasible feasible feasible"),
        (flights(1, 10), "unproven unproven infeasible"),
        (flights(4, 40), "unproven unproven infeasible"),
        (flights(0, 40, limitation="It is not modelled."), "unproven unproven infeasible"),
        (flights(2, 10), "infeasible infeasible infeasible"),
        (flights(5, 40), "infeasible infeasible infeasible"),
    ],
    ids=str,
)
def test_flights_overrule_the_prediction_where_there_are_enough(predicted, found, verdicts):
    assert [design.verdict for design in predicted.values()] == list(predicted)
    judged = [with_flights(design, found) for design in predicted.values()]
    assert [design.verdict for design in judged] == verdicts.split()
    assert [design.feasible for design in judged] == [verdict != "infeasible" for verdict in verdicts.split()]


def test_flights_do_not_overrule_a_bound_for_the_whole_mission():
    design = quick_design(shaped((2, 1), coil={"max_current_a": 1e-3}))
    assert hil.fly_design(design) is design
    assert with_flights(design, flights(0, 40)).verdict == "infeasible"


def test_a_design_in_no_doubt_is_flown_only_if_asked(tmp_path):
    design = quick_design(shaped((2, 1), simulation=NOISY))
    assert hil.fly_design(design) is design
    flown, campaign = (
        hil.fly_design(design, 2),
        hil.campaign(shaped((2, 1), simulation=NOISY), tmp_path, runs=2, orbits=3, workers=1),
    )
    assert (flown.verdict, flown.flights) == ("feasible", 2)
    assert flown._flights.mean_total_w == campaign.columns["mean_total_w"].mean()


def test_the_command_settles_a_doubt_and_says_so(emff, tmp_path):
    scenario = write_scenario(tmp_path / "s.toml", **LOSSY_PAIR)
    run = emff("design", scenario, "--out", tmp_path, "--strict")
    summary = read_summary(tmp_path)
    assert (run.exit_code, summary["verdict"], summary["flights"]) == (0, "feasible", 10)
    assert "checked by 10 flights of 3 orbits, of which none failed" in run.stdout
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Flights" in page
    assert "Share of messages lost" in page


def test_an_unproven_design_fails_only_a_strict_command(emff, tmp_path):
    command = "design", write_scenario(tmp_path / "s.toml", **LOSSY_PAIR), "--out", tmp_path, "--no-report"
    assert emff(*command, "--fly", 0, "--strict").exit_code == 1
    run, summary = emff(*command, "--fly", 0), read_summary(tmp_path)
    assert (run.exit_code, summary["verdict"], summary["feasible"], summary["flights"]) == (0, "unproven", True, 0)
    refused = emff(*command, "--fly", -1)
    assert (refused.exit_code, "--fly is -1" in refused.stderr) == (2, True)


@pytest.mark.parametrize(
    ("shape", "changes"),
    [
        ((3, 3), {"coil": {"max_current_a": 0.035}, "simulation": {"initial_error_m": 0.025}}),
        ((5, 5), {"control": {"band_hz": [10, 10.3]}}),
        ((3, 3), {"simulation": {"clock_offset_s": 0.3}}),
    ],
    ids=["weak coils", "too few tones", "clocks apart"],
)
def test_a_swarm_that_only_flights_show_to_fail_is_infeasible(shape, changes):
    design = quick_design(shaped(shape, "shared", **changes))
    assert design.verdict == "unproven"
    flown = hil.fly_design(design)
    assert (flown.verdict, flown.feasible) == ("infeasible", False)
    assert "In run" in flown.violations[0]


def test_drawing_over_the_budget_fails_a_flight():
    flown = hil.fly_design(quick_design(shaped((2, 1), simulation=NOISY, satellite={"power_budget_w": 1e-3})), 3)
    assert any("3 flights" in violation and "A satellite drew" in violation for violation in flown.violations)


@pytest.mark.parametrize(
    ("errors", "verdict"), [({}, "unproven"), ({"differential_drag_m_s2": 1e-7}, "feasible")], ids=["stays", "leaves"]
)
def test_a_late_failure_is_flown_past_and_settled_only_once_the_dead_satellite_has_left(errors, verdict):
    failures = [{"satellite": [1, 0], "at_s": 12_000}]
    sections = {"swarm": {"spacing_m": 1}, "coil": random_designs.NO_LIMITS, "control": {"window_s": 20}}
    scenario = shaped((3, 1), "shared", simulation={"failures": failures, **errors}, **sections)
    flown = hil.fly_design(quick_design(scenario), 10 if errors else None)
    assert (flown.verdict, flown._flights.failed) == (verdict, 0)
    assert any("may yet collide" in warning for warning in flown.warnings) == (verdict == "unproven")


def test_fewer_flights_do_not_replace_more(predicted):
    failed = with_flights(predicted["feasible"], flights(3, 10))
    assert hil.fly_design(failed, 1) is hil.fly_design(failed) is failed


@pytest.mark.parametrize(
    ("shape", "errors", "reason"),
    [
        ((41, 41), {"message_loss": 0.06}, "--fly 10"),
        ((3, 3), {"failures": [{"satellite": [5, 0], "at_s": 0}]}, "outside the grid"),
        ((3, 3), {"failures": [{"satellite": [1, 0], "at_s": 1e7}]}, "earlier simulation.failures"),
    ],
)
def test_a_swarm_that_is_not_flown_stays_unproven_and_says_why(shape, errors, reason):
    design = hil.fly_design(quick_design(shaped(shape, "shared", simulation=errors)))
    assert (design.verdict, design.flights) == ("unproven", 0)
    assert reason in design.not_checked[-1]


def test_a_simulation_warns_of_clocks_whose_windows_overlap():
    runs = [hil.simulate(shaped((2, 1), simulation={"clock_offset_s": each}), orbits=0.01) for each in (0.1, 0.2)]
    assert [any("windows' starts" in warning for warning in run._headline().warnings) for run in runs] == [False, True]


@pytest.mark.slow
def test_a_wheel_over_the_equator_fills_as_far_as_predicted():
    body = {"residual_dipole_a_m2": 0.001, "wheel_momentum_n_m_s": 1.0}
    scenario = shaped(
        (3, 3), "shared", orbit={"altitude_km": 35_786, "inclination_deg": 0}, satellite=body, swarm={"spacing_m": 1}
    )
    scenario = scenario.replace(control={"window_s": 120})
    series = hil.simulate(scenario, orbits=50).series["max_momentum_n_m_s"]
    assert series.max() > 3 * series[: len(series) // 25].max()  # So two days would not show it.
    assert quick_design(scenario).p95_momentum_n_m_s == pytest.approx(series.max(), rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2000, 2008))
def test_a_random_swarm_that_is_called_feasible_flies(seed):
    trial = random_designs.trial(seed)
    assert trial.verdict == "feasible" or trial.flights or trial.verdict == trial.predicted
    assert (trial.failed or 0) <= random_designs.MOST_FAILED
