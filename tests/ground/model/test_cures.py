"""What a refusal tells the user to do must work, and so must a change of one key for its alternative."""

import re

import pytest

from ground import InputError, load_scenario
from ground._model import refuse_overlap, solar_indices
from tests.support import make_scenario, write_scenario


def refusal(work, *arguments, **keys):
    with pytest.raises(InputError) as refused:
        work(*arguments, **keys)
    return str(refused.value)


@pytest.mark.parametrize("size", [{"radius_m": 0.5017}, {"side_m": [0.1, 0.711, 0.1]}, {"area_m2": 64}])
@pytest.mark.parametrize("extent", [{"spacing_m": 0.3}, {"length_m": 2}])
@pytest.mark.parametrize("tolerance_m", [0, 0.05])
def test_both_cures_for_an_overlap_name_the_files_keys_and_work(size, extent, tolerance_m):
    scenario = make_scenario(coil={"resistance_ohm": 9, **size}, swarm=extent, control={"tolerance_m": tolerance_m})
    found = re.search(r"Lower coil\.(\w+),.* raise swarm\.(\w+) above (.*)\.", refusal(refuse_overlap, scenario))
    assert [found[1], found[2]] == [*size, *extent]
    refuse_overlap(scenario.replace(coil={found[1]: 0.001}))
    refuse_overlap(scenario.replace(swarm={found[2]: float(found[3]) * (1 + 1e-9)}))
    refusal(refuse_overlap, scenario.replace(swarm={found[2]: float(found[3]) * 0.98}))


@pytest.mark.parametrize("spacing_m", [0.3, 0.3007, 0.3013])
def test_a_tolerance_just_under_the_stated_gap_is_accepted(spacing_m):
    scenario = make_scenario(swarm={"spacing_m": spacing_m}, control={"tolerance_m": 1})
    gap_m = float(re.search(r"pass with (\S+) m", refusal(refuse_overlap, scenario))[1])
    refuse_overlap(scenario.replace(control={"tolerance_m": gap_m * (1 - 1e-9)}))


@pytest.mark.parametrize(
    ("section", "key", "value", "home"),
    [("swarm", "area_m2", 0.01, "satellite"), ("orbit", "window_s", 5, "control")],
)
def test_a_key_is_sent_only_to_a_section_that_can_take_it(tmp_path, section, key, value, home):
    message = refusal(load_scenario, write_scenario(tmp_path / "s.toml", **{section: {key: value}}))
    assert message.endswith(f"Move it under [{home}].")
    moved = load_scenario(write_scenario(tmp_path / "s.toml", **{home: {key: value}}))
    assert getattr(getattr(moved, home), key) == value


@pytest.mark.parametrize(
    ("section", "key", "cure"),
    [
        ("coil", "length_m", "Remove it"),
        ("satellite", "length_m", "or remove it"),
        ("coil", "side", "Did you mean side_m"),
        ("coil", "diameter_m", "half the coil's diameter as radius_m"),
        ("coil", "wire_gauge", "Did you mean awg"),
        ("coil", "swg", "wire_diameter_m"),
        ("coil", "wire_diameter_mm", "Did you mean wire_diameter_m? If so, give its value in that unit"),
        ("orbit", "RAAN", "Did you mean ascending_node_deg"),
        ("orbit", "ltdn", "12 hours later"),
        ("satellite", "mass_kg", "satellite_mass_kg"),
    ],
)
def test_a_key_by_another_name_gets_its_own_cure(section, key, cure):
    assert cure in refusal(make_scenario, **{section: {key: 1}})


def test_a_value_on_a_stated_bound_is_accepted():
    for tilt_deg in (0.1, 179.9, 180.1, -179.9, 359.9):
        assert make_scenario(swarm={"plane_tilt_deg": tilt_deg}).swarm.plane_tilt_deg == tilt_deg
    assert "at least 0.1°" in refusal(make_scenario, swarm={"plane_tilt_deg": 179.901})
    for side in range(2, 50):
        assert make_scenario(swarm={"side": side, "length_m": side / 1000}).spacing_m == pytest.approx(1e-3)


@pytest.mark.parametrize(
    ("section", "new", "old"),
    [
        ("swarm", {"total_mass_kg": 40}, "satellite_mass_kg"),
        ("swarm", {"length_m": 4}, "spacing_m"),
        ("swarm", {"shape": (2, 3)}, "side"),
        ("coil", {"side_m": 0.07}, "radius_m"),
        ("coil", {"awg": 28}, "wire_radius_m"),
        ("coil", {"resistance_ohm": 5}, "wire_radius_m"),
        ("orbit", {"ltan": "06:00"}, "ascending_node_deg"),
        ("environment", {"f107": 90}, "solar_activity"),
    ],
)
def test_replace_displaces_the_key_that_a_new_one_stands_in_for_and_back(section, new, old):
    before = make_scenario(environment={"solar_activity": "high"})
    after = before.replace(**{section: new})
    keys = after.model_dump(exclude_none=True)[section]
    assert (new.items() <= keys.items(), old in keys) == (True, False)
    old_key = {old: before.model_dump()[section][old]}
    assert after.replace(**{section: old_key}) == before
    assert "both" in refusal(before.replace, **{section: new | old_key})


def test_replace_keeps_what_a_displaced_key_also_gave():
    assert solar_indices(make_scenario(environment={"solar_activity": "high"}).replace(environment={"ap": 0})) == (
        250,
        0,
    )
    wound = make_scenario(coil={"resistivity_ohm_m": 2.8e-8})
    rod = wound.replace(coil={"dipole_per_amp_m2": 3}).coil_model
    assert (rod.dipole_per_amp_m2, rod.resistance_ohm) == (3, wound.coil_model.resistance_ohm)
