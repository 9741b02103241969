"""Coils as data sheets give them."""

import math

import pytest

from ground import InputError, load_scenario
from ground._model import coils_of
from tests.support import make_scenario, write_scenario

NO_WINDING = {"turns": None, "radius_m": None, "wire_radius_m": None}


def coils(**keys):
    return coils_of(make_scenario(coil={**NO_WINDING, **keys}))


def test_turns_with_an_area_and_a_measured_resistance():
    (coil,) = set(coils(turns=150, area_m2=0.0064, resistance_ohm=31))
    assert (coil.dipole_per_amp_m2, coil.resistance_ohm) == (pytest.approx(0.96, rel=1e-12), 31)


def test_a_square_winding():
    square = coils(turns=100, side_m=0.08, wire_radius_m=1e-4)
    assert square.z.dipole_per_amp_m2 == pytest.approx(0.64, rel=1e-12)
    assert square.z.resistance_ohm == pytest.approx(1.68e-8 * 32 / (math.pi * 1e-8), rel=1e-12)
    assert square.radius_m == pytest.approx(math.hypot(0.04, 0.04))


def test_wire_by_its_gauge_or_diameter_has_the_resistance_of_the_wire_tables():
    kilometre = {"turns": 2500, "side_m": 0.1, "resistivity_ohm_m": 1.7241e-8}  # Annealed copper.
    assert coils(**kilometre, awg=[10, 30, 40]).each("resistance_ohm") == pytest.approx([3.277, 338.6, 3441], rel=3e-4)
    assert coils(**kilometre, wire_diameter_m=0.127e-3) == coils(**kilometre, awg=36)


def test_a_printed_spiral_has_a_fraction_of_a_turn_and_whole_turns_stay_whole():
    assert coils(turns=42.25, side_m=0.08, resistance_ohm=20).x.dipole_per_amp_m2 == pytest.approx(0.2704, rel=1e-12)
    assert '"turns":[200,90,7.5]' in make_scenario(coil={"turns": [200.0, 90, 7.5]}).model_dump_json()


def test_two_rods_and_an_air_coil_each_take_their_strictest_limit(tmp_path):
    keys = {"dipole_per_amp_m2": [4, 4, 1], "resistance_ohm": [60, 60, 20], "max_dipole_a_m2": [0.4, 0.4, 2]}
    scenario = load_scenario(write_scenario(tmp_path / "s.toml", coil={**NO_WINDING, **keys}))
    assert [coil.max_current_a for coil in coils_of(scenario)] == [0.1, 0.1, 1.0]
    assert scenario.coil_model.watts_per_cost == 20
    assert scenario.replace() == scenario


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"turns": [200, 100]}, r"coil.turns lists 2 values.*\[x, y, z\]"),
        ({"turns": [200, 100, 0.5]}, r"coil.turns\[3\] is 0.5. Give a value of at least 1"),
        ({"max_current_a": [1, -1, 1]}, r"coil.max_current_a\[2\] is -1. Give a value above 0"),
        ({"inductance_h": math.nan}, r"coil.inductance_h is nan"),
        ({"radius_m": [0.04, 1e-4, 0.04]}, "wire_radius_m for a wire no thinner"),
        ({"awg": 30, "wire_diameter_m": 3e-4}, "both wire_diameter_m and awg"),
        ({"awg": 0.0003}, "coil.awg is 0.0003. Give a value of at least 1"),
        ({"side_m": 0.08, "radius_m": 0.04}, "both radius_m and side_m"),
        ({"radius_m": None}, "lacks radius_m, side_m or area_m2"),
        ({"radius_m": None, "area_m2": 0.005}, "wire's length"),
        ({"max_dipole_am2": 1}, r"Did you mean max_dipole_a_m2\?"),
        ({"min_current_a": 1}, "The keys here are"),
        ({"core_radius_m": 1}, "The keys here are"),
        ({"radius_mm": 40}, r"Did you mean radius_m\? If so, give its value in that unit"),
        ({"radius": 0.04}, r"Did you mean radius_m\?"),
    ],
)
def test_a_bad_coil_is_refused_with_its_cure(keys, message):
    with pytest.raises(InputError, match=message):
        make_scenario(coil=keys)
