"""Gains that are tuned for other errors than the true ones, and gains of the user's own."""

import json
from dataclasses import replace

import numpy as np
import pytest

import ground
import hil
from ground._control import tuning
from ground._control.gains import FEEDBACK_SHAPE
from ground._design.prediction.alarms import alarms_of
from tests.support import EXAMPLES, make_scenario, read_summary, write_scenario

REAL = ground.load_scenario(EXAMPLES / "real-orbit.toml").replace(swarm={"side": 4})
NOMINAL = {"sensor_noise_m": 1e-3, "sensor_bias_m": 1e-3, "initial_velocity_error_m_s": 0}
LARGER = {
    "sensor_noise_m": 5e-3,
    "sensor_bias_m": 5e-3,
    "gain_error": 0.25,
    "attitude_error_deg": 30,
    "ballistic_spread": 0.2,
    "differential_drag_m_s2": 3e-7,
    "initial_velocity_error_m_s": 2e-4,
}


def scaled(factor, scenario=REAL):
    gains = ground.default_gains(scenario)
    return replace(gains, feedback=factor * gains.feedback, adaptation=replace(gains.adaptation))


@pytest.mark.parametrize(("key", "value"), LARGER.items())
def test_an_assumed_error_tunes_the_gains_as_the_true_one_would_and_shields_them_from_it(key, value):
    plain = make_scenario(satellite={"area_m2": 0.01})
    true = plain.replace(simulation={key: value})
    assert ground.default_gains(true) is not ground.default_gains(plain)
    assert ground.default_gains(plain.replace(control={"assumed": {key: value}})) is ground.default_gains(true)
    assert ground.default_gains(true.replace(control={"assumed": {key: 0}})) is ground.default_gains(plain)


def test_the_section_is_read_changed_key_by_key_and_refused_by_name(tmp_path):
    path = write_scenario(tmp_path / "s.toml")
    path.write_text(path.read_text() + "[control.assumed]\nsensor_noise_m = 0.002\n")
    changed = ground.load_scenario(path).replace(control={"assumed": {"gain_error": 0.1}})
    assert (changed.control.assumed.sensor_noise_m, changed.control.assumed.gain_error) == (0.002, 0.1)
    assert changed.replace(control={"assumed": None}) == ground.load_scenario(path).replace(control={"assumed": None})
    with pytest.raises(ground.InputError, match=r"s\.toml: control\.assumed\.gain_error is 2\. Give a fraction"):
        changed.replace(control={"assumed": {"gain_error": 2}})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("errors", "gains", "captures"),
    [
        ({"sensor_noise_m": 5e-3}, None, True),
        ({"initial_velocity_error_m_s": 2e-4}, None, True),
        ({"sensor_noise_m": 1.5e-3}, None, False),
        ({}, scaled(3), False),
    ],
)
def test_the_prediction_follows_flights_with_gains_that_are_not_tuned_to_them(errors, gains, captures, monkeypatch):
    found = []
    monkeypatch.setattr(
        "ground._design.prediction.predict.alarms_of", lambda *given: found.append(alarms_of(*given)) or found[-1]
    )
    scenario = REAL.replace(simulation={**errors, "ballistic_spread": 0.005}, control={"assumed": NOMINAL})
    if gains:
        stiffness = np.maximum(gains.adaptation.capture_stiffness / 3, 1)
        gains = replace(
            gains,
            adaptation=replace(
                gains.adaptation, capture_stiffness=stiffness, carry_gain_s=gains.adaptation.carry_gain_s / 3
            ),
        )
    design = ground.design(scenario, gains=gains)
    runs = [hil.simulate(scenario.replace(simulation={"seed": n}), orbits=6, threads=1, gains=gains) for n in range(8)]
    assert design.expected_total_w == pytest.approx(np.mean([run.mean_total_w for run in runs]), rel=0.2)
    assert 1 < design.p95_peak_satellite_w / np.median([run.peak_satellite_w for run in runs]) < 5
    assert (found[0] is not None) == captures
    assert design.verdict != "feasible"


def test_a_peak_from_captures_that_noise_sets_off_is_blamed_on_them_and_the_cure_works():
    tuned = REAL.replace(simulation={"sensor_noise_m": 4e-3}, satellite={"power_budget_w": 0.3})
    (problem,) = ground.design(tuned.replace(control={"assumed": {"sensor_noise_m": 1e-3}})).violations
    assert "power_budget_w" in problem
    assert "tune the gains" in problem
    assert ground.design(tuned).feasible


def test_the_default_gains_given_by_hand_change_nothing_but_the_record(tmp_path):
    gains = ground.default_gains(REAL)
    assert ground.design(REAL, gains=gains).budget == ground.design(REAL).budget
    assert next(ground.build_tables(REAL, gains=gains)).to_bytes() == next(ground.build_tables(REAL)).to_bytes()
    run = hil.simulate(REAL, orbits=0.05, gains=gains)
    assert run == hil.simulate(REAL, orbits=0.05) != hil.simulate(REAL, orbits=0.05, gains=scaled(0.9))
    run.write(tmp_path, report=False)
    assert read_summary(tmp_path)["inputs"]["gains"]["feedback"] == gains.feedback.tolist()
    assert next(ground.build_tables(REAL, gains=scaled(0.9))).plan_id != next(ground.build_tables(REAL)).plan_id


@pytest.mark.parametrize(("factor", "fault"), [(-1, "doubles every"), (2.5, "in a capture")])
def test_gains_that_lose_the_swarm_in_flight_are_infeasible(factor, fault):
    scenario = REAL.replace(
        simulation={"initial_velocity_error_m_s": 1e-4}, coil={"max_current_a": None, "max_voltage_v": None}
    )
    gains = scaled(factor, scenario)
    design = ground.design(scenario, gains=gains)
    assert (design.feasible, design.expected_total_w) == (False, None)
    assert fault in design.violations[0]
    assert hil.simulate(scenario, gains=gains).verdict == "fail"


def test_gains_for_another_window_or_with_no_adaptation_are_warned_of():
    other = replace(ground.default_gains(REAL.replace(control={"window_s": 9})), adaptation=None)
    for text in (
        " ".join(ground.design(REAL, gains=other).warnings),
        str(hil.simulate(REAL, orbits=0.01, gains=other)._headline()),
    ):
        assert "no adaptation" in text
        assert "a window of about 9 s" in text


@pytest.mark.parametrize("change", [{"feedback": np.eye(3)}, {"coast_s": np.nan}, {"response": "fast"}, None])
def test_gains_that_cannot_fly_are_refused_at_once(change, tmp_path):
    gains = replace(ground.default_gains(REAL), adaptation=None, **change) if change else {"feedback": 1}
    for call in (
        ground.design,
        ground.build_tables,
        hil.simulate,
        lambda *a, **k: hil.campaign(*a, tmp_path, runs=1, **k),
    ):
        with pytest.raises(ground.InputError, match=r"`gains` .* ground\.default_gains"):
            call(REAL, gains=gains)


def test_a_campaign_records_its_gains_replays_with_them_and_mixes_no_others(tmp_path):
    gains, given = scaled(0.7), {"runs": 2, "orbits": 0.02, "workers": 1}
    flown = hil.campaign(REAL, tmp_path, gains=gains, **given)
    assert hil.replay(REAL, tmp_path, 1).mean_total_w == flown.columns["mean_total_w"][1]
    assert flown.percentiles != hil.campaign(REAL, tmp_path / "default", **given).percentiles
    assert hil.campaign(REAL, tmp_path, gains=gains, **given).percentiles == flown.percentiles
    assert "gains" not in json.loads((tmp_path / "default" / "runs" / "campaign.json").read_text())
    for other in (None, scaled(0.8)):
        with pytest.raises(ground.InputError, match="other gains"):
            hil.campaign(REAL, tmp_path, gains=other, **given)


def test_the_tuning_improves_a_poor_shape_and_keeps_it_stable():
    poor = FEEDBACK_SHAPE * [[1], [1], [0.05]]
    tuned = tuning.tune(poor, sides=[5], trials=60)
    assert tuning.cost(tuned, [5]) < 0.9 * tuning.cost(poor, [5])
    assert tuning.is_stable_at_any_gain(tuned)
    assert tuning.cost(np.hstack([np.eye(3), np.eye(3)])) == np.inf  # A plain spring and damper.
