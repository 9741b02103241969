"""An orbit given as an OMM. The messages are written from a TLE, by sgp4's exporter and by brahe."""

import json

import numpy as np
import pytest
from hypothesis import given, strategies as st
from sgp4 import exporter, omm
from sgp4.api import Satrec

import ground
import hil
from tests.ground.model.test_orbit_section import NO_ELEMENTS, TLE
from tests.support import make_scenario, read_summary, write_scenario

FIELDS = exporter.export_omm(Satrec.twoline2rv(*TLE), "SWARM, 1")


def as_csv(*sets, separator=","):
    return "\r\n".join(separator.join(f'"{cell}"' for cell in row) for row in (sets[0], *map(dict.values, sets)))


def as_kvn(fields):
    units = {"MEAN_MOTION": " [rev/day]", "INCLINATION": " [deg]"}
    return "COMMENT EPOCH = launch\n" + "".join(f"{k:20} = {v}{units.get(k, '')}\n" for k, v in fields.items())


def as_xml(fields):
    body = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm xmlns="urn:ccsds"><omm><segment>{body}</segment></omm></ndm>'


FORMS = {"json": lambda fields: json.dumps([fields]), "csv": as_csv, "kvn": as_kvn, "xml": as_xml}
SAVED = {name: write(FIELDS) for name, write in FORMS.items()} | {
    "json of texts": json.dumps({key: str(value) for key, value in FIELDS.items()}, indent=2),
    "decimal commas": as_csv({k: str(v).replace(".", ",") for k, v in FIELDS.items()}, separator=";"),
    "day of the year": as_kvn(FIELDS | {"EPOCH": "2026-079T06:00:00Z"}),
    "pasted": f"```json\n// ours\n{json.dumps(FIELDS)}\n```",
    "nine digits": as_kvn(FIELDS | {"NORAD_CAT_ID": 799500001}),
}


def load(folder, **orbit):
    return ground.load_scenario(write_scenario(folder / "swarm.toml", orbit=NO_ELEMENTS | orbit))


def assert_is_the_tles(orbit):
    ours, theirs = (
        {key: value for key, value in each if isinstance(value, float)} | {"epoch": round(each.epoch.timestamp(), 3)}
        for each in (orbit, make_scenario(orbit={"tle": TLE}).orbit)
    )
    assert ours == pytest.approx(theirs, rel=1e-13)


@pytest.mark.parametrize("form", SAVED)
def test_each_form_gives_its_tles_orbit_as_a_file_beside_the_scenario_or_as_text(tmp_path, form):
    (tmp_path / "set.txt").write_text(SAVED[form], encoding="utf-8-sig")
    for keys in ({"omm": "set.txt"}, {"omm": SAVED[form]}, {"tle": SAVED[form]}):
        assert_is_the_tles(load(tmp_path, **keys).orbit)
    for written in (tmp_path / "set.txt", FIELDS):
        assert_is_the_tles(make_scenario(orbit={"omm": written}).orbit)


@pytest.mark.parametrize("form", ["KVN", "XML", "JSON"])
def test_brahes_messages_are_read(tmp_path, form):
    from brahe.ccsds import OMM

    header = {"CCSDS_OMM_VERS": "3.0", "CREATION_DATE": "2026-03-20T07:00:00", "ORIGINATOR": "TEST"}
    (tmp_path / "set").write_text(OMM.from_str(as_kvn(header | FIELDS).partition("\n")[2]).to_string(form))
    assert_is_the_tles(load(tmp_path, omm="set").orbit)


@pytest.mark.parametrize("seed", range(5))
def test_the_orbit_stays_with_sgp4(seed):
    node, perigee, anomaly, tilt = np.random.default_rng(seed).uniform(0, [360, 360, 360, 180])
    fields = FIELDS | {"RA_OF_ASC_NODE": node, "ARG_OF_PERICENTER": perigee, "MEAN_ANOMALY": anomaly}
    fields |= {"INCLINATION": tilt, "BSTAR": 0}
    minutes, record = np.linspace(0, 300, 50), Satrec()
    omm.initialize(record, fields)
    ours_km = ground.Ephemeris(make_scenario(orbit={"omm": as_xml(fields)})).centre(60 * minutes)[:, :3] / 1e3
    # The bound is that of J3, as for a TLE.
    assert np.linalg.norm(ours_km - [record.sgp4_tsince(each)[1] for each in minutes], axis=1).max() < 25


def test_a_campaign_is_reproduced_without_the_file_and_notices_a_changed_one(tmp_path):
    (tmp_path / "set.json").write_text(SAVED["json"])
    scenario = load(tmp_path, omm="set.json").replace(swarm={"side": 2})
    flown = hil.campaign(scenario, tmp_path, runs=1, orbits=0.003)
    flown.write(tmp_path)
    (tmp_path / "set.json").write_text(json.dumps(FIELDS | {"MEAN_ANOMALY": 5}))
    with pytest.raises(ground.InputError, match=r"orbit\.omm was"):
        hil.replay(load(tmp_path, omm="set.json").replace(swarm={"side": 2}), tmp_path, 0)
    (tmp_path / "set.json").unlink()
    recorded = ground.Scenario.model_validate(read_summary(tmp_path)["inputs"]["scenario"])
    assert recorded.orbit == scenario.orbit
    assert hil.replay(recorded, tmp_path, 0).mean_total_w == flown.percentiles["mean_total_w"]["p50"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"MEAN_MOTION": ""}, "MEAN_MOTION"),
        ({"EPOCH": ""}, "no value for EPOCH"),
        ({"EPOCH": "03/04/2026 06:00"}, "EPOCH as '03/04/2026 06:00', which is no date"),
        ({"EPOCH": "2026-366T00:00:00"}, "EPOCH .* no date"),
        ({"EPOCH": "1026-03-20T06:00:00"}, "EPOCH in the year 1026"),
        ({"MEAN_ANOMALY": "3O1.1"}, "MEAN_ANOMALY as '3O1.1', which is no number"),
        ({"MEAN_ANOMALY": float("nan")}, "MEAN_ANOMALY as 'nan', which is no number"),
        ({"MEAN_ANOMALY": "5.2 [rad]"}, "MEAN_ANOMALY in 'rad'. Give it in deg"),
        ({"INCLINATION": 197.4}, "INCLINATION as 197.4, outside 0 to 180"),
        ({"ECCENTRICITY": 0.7}, "ECCENTRICITY as 0.7, too far from a circle"),
        ({"MEAN_MOTION": 0.3}, "MEAN_MOTION as 0.3 orbits a day, which is too slow"),
        ({"MEAN_ELEMENT_THEORY": "DSST"}, "MEAN_ELEMENT_THEORY as 'DSST'"),
        ({"REF_FRAME": "EME2000"}, "REF_FRAME as 'EME2000'"),
        ({"TIME_SYSTEM": "GPS"}, "TIME_SYSTEM as 'GPS'"),
        ({"CENTER_NAME": "MOON"}, "CENTER_NAME as 'MOON'"),
    ],
)
def test_a_bad_field_is_refused_by_name_and_cause(tmp_path, form, changes, message):
    with pytest.raises(ground.InputError, match=rf"swarm\.toml: orbit\.omm .*{message}"):
        load(tmp_path, omm=FORMS[form](FIELDS | changes))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SAVED["json"][:200], "is not whole JSON"),
        (SAVED["xml"][:200], "is not whole XML"),
        (SAVED["csv"][:-60], "has a row of .* cells"),
        (json.dumps([FIELDS] * 3), "holds 3 element sets"),
        (as_csv(FIELDS, FIELDS), "holds 2 element sets"),
        (SAVED["kvn"] + "INCLINATION = 5", "gives INCLINATION 2 times"),
        ('<!DOCTYPE ndm [<!ENTITY e "1">]><ndm><EPOCH>&e;</EPOCH></ndm>', "has a DOCTYPE"),
        ("\n".join(TLE), "holds a TLE"),
        ("Nothing found", "begins 'Nothing found', and is no OMM"),
    ],
    ids=lambda value: value[:20],
)
def test_a_damaged_file_is_named_with_the_cause(tmp_path, text, message):
    (tmp_path / "set").write_text(text)
    with pytest.raises(ground.InputError, match=f"orbit.omm names .*set, which {message}"):
        load(tmp_path, omm="set")


def test_a_missing_file_and_a_second_orbit_are_refused(tmp_path):
    with pytest.raises(ground.InputError, match=r"orbit\.omm names .*absent\.json: there is no such file"):
        load(tmp_path, omm="absent.json")
    with pytest.raises(ground.InputError, match="both omm and ltan"):
        load(tmp_path, omm=SAVED["kvn"], ltan="10:30")


@given(st.sampled_from(sorted(SAVED)), st.floats(0, 1), st.integers(0, 99), st.text('09e.,;"=<[{\n-', max_size=4))
def test_any_damage_is_read_or_refused_in_our_own_words(form, place, cut, inserted):
    at = int(place * len(SAVED[form]))
    try:
        scenario = make_scenario(orbit={"omm": SAVED[form][:at] + inserted + SAVED[form][at + cut :]})
    except ground.InputError as refusal:
        assert str(refusal).endswith(".")  # noqa: PT017
    else:
        assert ground.Scenario.model_validate(scenario.model_dump(mode="json")).orbit == scenario.orbit
