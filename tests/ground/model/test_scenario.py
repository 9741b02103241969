import re

import pytest

from ground._model.scenario import Scenario, load_scenario
from ground._model.starter import starter_text
from ground._support.errors import InputError
from ground._support.toml_syntax import MAX_TOML_BYTES
from tests.support import EXAMPLES, make_scenario, write_scenario

CLEAN = (EXAMPLES / "smallsat.toml").read_text() + '\n[control]\ntorque = "shared"\n'
DATA_SHEET = {"turns": None, "wire_radius_m": None, "dipole_per_amp_m2": 2, "resistance_ohm": 8}


def load(tmp_path, data):
    path = tmp_path / "swarm.toml"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return load_scenario(path)


def test_a_winding_gives_its_resistance_and_dipole():
    coil = make_scenario().coil_model
    assert coil.resistance_ohm == pytest.approx(11.947, abs=5e-4)
    assert coil.dipole_per_amp_m2 == pytest.approx(1.0053, abs=5e-5)


def test_a_data_sheet_coil_keeps_its_constants():
    assert make_scenario(coil=DATA_SHEET).coil_model.watts_per_cost == 2


def test_length_and_total_mass_stand_for_spacing_and_satellite_mass():
    whole = make_scenario(swarm={"spacing_m": None, "length_m": 3.3, "satellite_mass_kg": None, "total_mass_kg": 60.5})
    for scenario in (whole, make_scenario()):
        resolved = scenario.spacing_m, scenario.length_m, scenario.satellite_mass_kg, scenario.total_mass_kg
        assert resolved == pytest.approx((0.3, 3.3, 0.5, 60.5))


SAVED = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian, unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "western comment": ("# Größe, 45°\n" + CLEAN).encode("cp1252"),
    "japanese comment": ("# 衛星の表\n" + CLEAN).encode("shift_jis"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "upper case": CLEAN.upper(),
    "11.0": CLEAN.replace("side = 11", "side = 11.0"),
    "quoted numbers": re.sub(r"= ([\d.]+)", r'= "\1"', CLEAN),
    "quoted 11.0": CLEAN.replace("side = 11", 'side = " 11.0 "'),
    "curly quotes": CLEAN.replace('"shared"', "“shared”"),
    "no-break spaces": CLEAN.replace(" = ", "\u00a0=\u00a0"),
    "bare point": CLEAN.replace("0.3", ".3"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_as_the_clean_one(tmp_path, form):
    assert load(tmp_path, SAVED[form]).model_dump() == load(tmp_path, CLEAN).model_dump()


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"swarm": {"side": 1}}, r"swarm.side is 1.*at least 2"),
        ({"swarm": {"shape": [3, 8]}}, r"swarm has both side and shape"),
        ({"swarm": {"side": None}}, r"swarm has neither side nor shape"),
        ({"swarm": {"side": None, "shape": [1, 1]}}, r"swarm.shape is \[1, 1\].*A pair is"),
        ({"swarm": {"side": None, "shape": 6}}, r"swarm.shape is not two numbers"),
        ({"swarm": {"side": None, "shape": [0, 4]}}, r"swarm.shape\[1\] is 0.*at least 1"),
        ({"swarm": {"side": None, "shape": [2, 5], "failed": [[-1, 0]]}}, r"a from 0 to 1, and b from -2 to 2"),
        ({"swarm": {"side": 11.5}}, r"swarm.side is 11.5.*whole number"),
        ({"swarm": {"side": 10**6 + 1}}, r"swarm.side.*at most 2001"),
        ({"swarm": {"satellite_mass_kg": -1}}, r"swarm.satellite_mass_kg is -1.*above 0"),
        ({"swarm": {"satellite_mass_kg": True}}, r"swarm.satellite_mass_kg is true"),
        ({"swarm": {"spacing_m": float("nan")}}, r"swarm.spacing_m is nan.*finite"),
        ({"swarm": {"spacing_m": "0,3"}}, r"swarm.spacing_m is '0,3'.*decimal point"),
        ({"swarm": {"spacing_m": 1e-5}}, r"swarm.spacing_m puts neighbours"),
        ({"swarm": {"satellite_mass_kg": 1e-9}, "satellite": {"area_m2": 5}}, r"area_m2 comes to 5e\+09 a kilo"),
        ({"satellite": {"residual_dipole_a_m2": 1e6}}, r"residual_dipole_a_m2 .* raise swarm.satellite_mass_kg"),
        ({"swarm": {"length_m": 3}}, r"both spacing_m and length_m"),
        ({"swarm": {"satellite_mass_kg": None}}, r"neither satellite_mass_kg nor total_mass_kg"),
        ({"swarm": {"plane_tilt_deg": 0}}, r"plane_tilt_deg is 0.*no finite"),
        ({"swarm": {"plane_tilt_deg": 180}}, r"plane_tilt_deg is 180.*no finite"),
        ({"swarm": {"failed": [1, 2]}}, r"swarm.failed.*\[\[a, b\]"),
        ({"swarm": {"failed": [[6, 0]]}}, r"\[6, 0\].*-5 to 5"),
        ({"swarm": {"failed": [[1, 0], [1, 0]]}}, r"\[1, 0\] twice"),
        ({"swarm": {"SIDE": 11}}, r"side twice"),
        ({"orbit": {"altitude_km": 500000}}, r"orbit.altitude_km.*metres.*500\.$"),
        ({"orbit": {"altitude_km": None}}, r"orbit.altitude_km is missing"),
        ({"orbit": {"altitude_km": None, "altitud_km": 500}}, r"altitud_km is not a known key.*mean altitude_km"),
        ({"orbit": {"window_s": 5}}, r"Move it under \[control\]"),
        ({"contrl": {"window_s": 5}}, r"contrl is not a known key.*mean control"),
        ({"coil": {"resistance_ohm": 5}}, r"both wire_radius_m and resistance_ohm"),
        ({"coil": {**DATA_SHEET, "resistance_ohm": None}}, r"neither wire_radius_m nor .* resistance_ohm"),
        ({"coil": {"wire_radius_m": 0.15}}, r"wire_radius_m for a wire no thinner"),
        ({"coil": {"wire_radius_m": 1e-200}}, r"coil.wire_radius_m.*at least"),
        ({"control": {"torque": "share"}}, r"control.torque is 'share'.*'shared'"),
        ({"control": {"band_hz": [100, 5]}}, r"control.band_hz.*\[low, high\]"),
    ],
)
def test_a_bad_value_names_the_file_the_field_and_the_cure(tmp_path, sections, message):
    with pytest.raises(InputError, match=r"swarm\.toml: .*" + message):
        load_scenario(write_scenario(tmp_path / "swarm.toml", **sections))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CLEAN.replace("0.3", "0,3"), r"line 10 .*decimal point"),
        (CLEAN.replace("= 500", "= 500 km"), r"line 5 .*number alone"),
        (CLEAN.replace('"shared"', "shared"), r"double quotes"),
        (CLEAN + "torque = 'brigade'\n", r"given twice"),
        (CLEAN.replace("shared", "sharéd").encode("cp1252"), r"control.torque.*UTF-8"),
        (CLEAN.replace("version = 1", "version = 2\nnew_key = 1"), r"format_version is 2.*Upgrade"),
        (CLEAN.encode("utf-16")[:-1], r"not whole utf-16"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), r"binary file"),
        ("", r"orbit is missing"),
        ("#" * (MAX_TOML_BYTES + 1), r"limit of 1 MiB"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, data, message):
    with pytest.raises(InputError, match=r"swarm\.toml: .*" + message):
        load(tmp_path, data)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.toml: there is no such file"):
        load_scenario(tmp_path / "absent.toml")
    with pytest.raises(InputError, match="cannot be read"):
        load_scenario(tmp_path)


def test_replace_checks_its_changes():
    with pytest.raises(InputError, match=r"smallsat\.toml: swarm\.side is 1"):
        make_scenario(swarm={"side": 1})


def test_the_starter_shows_every_key_and_the_true_defaults(tmp_path):
    scenario = load(tmp_path, starter_text())
    shown = set(re.findall(r"^(?:# )?(\w+)(?:\.\w+)? =", starter_text(), re.MULTILINE))
    sections = set(Scenario.model_fields) - {"format_version", "simulation"}
    assert {key for name in sections for key, _ in getattr(scenario, name)} <= shown
    defaults = r"(?m)^# (?=argument|asc|ecc|epoch|plane|phase|drag|refl|disturbance|tolerance|window|band|seed)"
    assert load(tmp_path, re.sub(defaults, "", starter_text())).model_dump() == scenario.model_dump()
