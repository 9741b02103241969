"""The keys of [orbit], and a TLE in their place."""

import json
import pickle
from datetime import UTC, datetime

import numpy as np
import pytest
from sgp4.api import Satrec, jday
from sgp4.propagation import gstime

import ground
from tests.support import make_scenario, write_scenario

LINE_1 = "1 99001U 26001A   26079.25000000  .00001200  00000-0  56000-4 0  999"
LINE_2 = "2 99001  97.4123 211.5000 0042000  75.2500 301.1250 15.19000000  123"
NO_ELEMENTS = {"altitude_km": None, "inclination_deg": None}


def signed(line):
    return line + str(sum(int(each) if each.isdigit() else each == "-" for each in line) % 10)


TLE = [signed(LINE_1), signed(LINE_2)]


@pytest.fixture
def load(tmp_path):
    return lambda **orbit: ground.load_scenario(write_scenario(tmp_path / "swarm.toml", orbit=orbit))


@pytest.mark.parametrize("tle", [TLE, ["SWARM 1", *TLE], "\r\n".join(["", *TLE, ""]), [f" {line}  " for line in TLE]])
def test_a_tle_fills_every_key(load, tle):
    orbit = load(**NO_ELEMENTS, tle=tle).orbit
    assert (orbit.inclination_deg, orbit.ascending_node_deg, orbit.argument_of_perigee_deg) == (97.4123, 211.5, 75.25)
    assert (orbit.eccentricity, orbit.epoch) == (0.0042, datetime(2026, 3, 20, 6, tzinfo=UTC))
    assert orbit.altitude_km == pytest.approx(510, abs=5)


@pytest.mark.parametrize(
    "tle",
    [
        [LINE_1, LINE_2],
        [LINE_1[:63], LINE_2[:63]],
        [TLE[0], TLE[1] + "      0.0   1440.0   20.00"],
        [LINE_1 + "  # ours", LINE_2 + "\t0 90"],
        [signed(LINE_1.replace("00000-0", " " * 7)), TLE[1]],
    ],
)
def test_an_intact_tle_is_read_without_its_checksums_or_with_more_columns(load, tle):
    scenario = load(**NO_ELEMENTS, tle=tle).replace(swarm={"side": 3})
    assert dict(scenario.orbit, tle=None) == dict(make_scenario(orbit={"tle": TLE}).orbit, tle=None)


@pytest.mark.parametrize("mean_motion", [" 0.65", "16.60"])
def test_the_mean_motions_that_a_refusal_offers_are_served(mean_motion):
    line = signed(LINE_2.replace("15.19", mean_motion).replace("0042000", "0000000"))
    assert 100 < make_scenario(orbit={"tle": [TLE[0], line]}).orbit.altitude_km < 50_000


@pytest.mark.parametrize(("ltan", "hours"), [("10:30", 10.5), ("6:00 PM", 18), ("12:15 am", 0.25), ("22:30:36", 22.51)])
@pytest.mark.parametrize("epoch", ["1999-11-03T00:00:00Z", "2031-07-26T17:45:00Z"])
def test_the_node_lies_where_the_mean_local_time_is_ltan(ltan, hours, epoch):
    orbit = make_scenario(orbit={"ltan": ltan}).replace(orbit={"epoch": epoch}).orbit
    utc = orbit.epoch
    longitude_deg = orbit.ascending_node_deg - np.degrees(gstime(sum(jday(*utc.timetuple()[:6]))))
    assert (utc.hour + utc.minute / 60 + longitude_deg / 15) % 24 == pytest.approx(hours, abs=1e-4)


def test_ltan_may_be_a_toml_time_and_is_told_to_take_quotes_otherwise(tmp_path):
    path = write_scenario(tmp_path / "swarm.toml", orbit={"ltan": "10:30"})
    quoted, text = ground.load_scenario(path), path.read_text()
    path.write_text(text.replace('"10:30"', "10:30:00"))
    assert ground.load_scenario(path) == quoted
    path.write_text(text.replace('"10:30"', "10:30"))
    with pytest.raises(ground.InputError, match="time of day in double quotes"):
        ground.load_scenario(path)


@pytest.mark.parametrize("inclination", [" 97.4123", " 51.6400", "  0.0500"])
def test_a_tles_orbit_stays_with_sgp4_for_a_day(inclination):
    tle = [signed(LINE_1.replace("56000-4", "00000-0")), signed(LINE_2.replace(" 97.4123", inclination))]
    minutes, record = np.linspace(0, 1440, 200), Satrec.twoline2rv(*tle)
    theirs_km = np.array([record.sgp4_tsince(each)[1] for each in minutes])
    ours_km = ground.Ephemeris(make_scenario(orbit={"tle": tle})).centre(60 * minutes)[:, :3] / 1e3
    # SGP4 has J3 too, which moves the eccentricity by up to 0.001: 15 km, either way of where both start.
    assert np.linalg.norm(ours_km - theirs_km, axis=1).max() < 25


def test_a_tle_survives_dumps_and_changes():
    scenario = make_scenario(orbit={"tle": TLE})
    stored = json.loads(json.dumps(scenario.model_dump(exclude_none=True)))
    assert stored["orbit"] == {"tle": TLE}
    assert ground.Scenario.model_validate(stored).orbit == scenario.orbit
    assert pickle.loads(pickle.dumps(scenario)).replace(swarm={"side": 3}, orbit={}).orbit == scenario.orbit
    assert dict(scenario.replace(orbit={"altitude_km": 600}).orbit) == {
        **dict(scenario.orbit),
        "altitude_km": 600,
        "tle": None,
    }


@pytest.mark.parametrize(
    ("tle", "message"),
    [
        (TLE[:1], "has 1 line"),
        (TLE + TLE, "has 4 lines"),
        ([1, 2], "is not lines of text"),
        (TLE[::-1], "line 1 starts with '2'"),
        ([TLE[0], TLE[1][:-1]], "line 2 has a length of 68 characters"),
        ([" ".join(TLE[0].split()), TLE[1]], "line 1 has a length of 63"),
        ([TLE[0], TLE[1].replace("97.4", "98.4")], "line 2 ends in the checksum"),
        ([TLE[0], TLE[1].replace("0042000", "OO42000")], "line 2 has 'OO42000' in columns 27 to 33.* eccentricity"),
        ([TLE[0].replace("26079.", "26079,"), TLE[1]], "line 1 .* cannot be its epoch"),
        ([TLE[0].replace("U 26", "U_26"), TLE[1]], "line 1 has '_' in column 9"),
        ([TLE[0], signed(LINE_2.replace("99001", "99002"))], "line 2 has the catalogue number 99002"),
        ([TLE[0], signed(LINE_2.replace(" 97.4", "197.4"))], "line 2 gives the inclination as 197.4"),
        ([signed(LINE_1.replace("26079", "26366")), TLE[1]], "line 1 gives the epoch as day 366"),
        ([TLE[0], signed(LINE_2.replace("15.19", " 0.00"))], "line 2 gives the mean motion as 0"),
        ([TLE[0], signed(LINE_2.replace("15.19", "16.90"))], "line 2 .* 16.9 orbits a day, which puts the perigee at"),
        ([TLE[0], signed(LINE_2.replace("15.19", " 0.60"))], "line 2 .* 0.6 orbits a day, which is too slow[^C]*$"),
        ([LINE_1, LINE_2.replace("97.4", "7.4")], "line 2 .* cannot be its inclination"),
        ([TLE[0], TLE[1] + "7"], "line 2 has a length of 70"),
        ([TLE[0], signed(LINE_2.replace("0042000", "7200000"))], "line 2 gives the eccentricity as 0.72, too far"),
    ],
)
def test_a_damaged_tle_is_refused_by_line_and_cause(load, tle, message):
    with pytest.raises(ground.InputError, match=f"swarm.toml: orbit.tle {message}"):
        load(**NO_ELEMENTS, tle=tle)


def test_no_changed_character_of_the_elements_goes_unnoticed():
    whole, generator = make_scenario(orbit={"tle": TLE}), np.random.default_rng(0)
    for column in range(69):
        for letter in generator.choice(list("0123456789 .-+O٣"), 4):
            try:
                changed = whole.replace(orbit={"tle": [TLE[0], TLE[1][:column] + letter + TLE[1][column + 1 :]]})
            except ground.InputError as refusal:
                assert "line 2" in str(refusal)  # noqa: PT017
            else:
                assert dict(changed.orbit, tle=None) == dict(whole.orbit, tle=None)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tle": TLE}, "orbit has both tle and altitude_km"),
        ({**NO_ELEMENTS, "tle": TLE, "epok": 1}, "orbit.epok is not a known key"),
        ({"eccentricity": 0.1, "altitude_km": 2000}, "orbit.eccentricity is 0.1, too far from a circle.* at most 0.02"),
        ({"eccentricity": 0.02, "altitude_km": 200}, "orbit.eccentricity is 0.02, which puts the perigee at 68 km"),
        ({"eccentricity": -0.001}, "orbit.eccentricity is -0.001. Give a value of at least 0"),
        ({"ltan": "10:30", "ascending_node_deg": 0}, "both ascending_node_deg and ltan"),
        ({"ltan": 10.30}, "orbit.ltan is 10.3, which is no time of day"),
        ({"ltan": "25:00"}, "orbit.ltan is 25:00, which is no time of day"),
        ({"epoch": 2026}, "orbit.epoch is 2026, which is no date"),
        ({"epoch": "20/03/2026"}, "orbit.epoch is 20/03/2026, which is no date"),
        ({"epoch": "0026-03-20"}, "orbit.epoch is in the year 26"),
    ],
)
def test_an_orbit_that_cannot_be_served_is_refused_with_the_reason(load, keys, message):
    with pytest.raises(ground.InputError, match=message):
        load(**keys)


@pytest.mark.parametrize(
    "written",
    ["2027-01-02T00:00:00Z", "2027-01-02T09:00:00+09:00", "2027-01-02 00:00:00", "2027-01-02", '"2027-01-02"'],
)
def test_an_epoch_is_utc_however_it_is_written(tmp_path, written):
    path = write_scenario(tmp_path / "swarm.toml")
    path.write_text(path.read_text().replace("[orbit]", f"[orbit]\nepoch = {written}"))
    scenario = ground.load_scenario(path).replace(swarm={"side": 3})
    assert scenario.orbit.epoch == datetime(2027, 1, 2, tzinfo=UTC)
    assert scenario.model_dump()["orbit"]["epoch"] == "2027-01-02T00:00:00Z"
