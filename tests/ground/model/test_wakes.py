"""The wake model on planned places, against test particles and a plain sum, and the keys that switch it on."""

import math

import numpy as np
import pytest
from scipy.constants import Boltzmann, atomic_mass

import ground
from ground._model import Surroundings, area_m2, contact_distance_m, exposure, formation_of, has_wakes, inertial_states
from ground._model.orbit import orbit_rates, steps
from tests.ground.model import particles
from tests.support import make_scenario, shaped


def planned_places_m(scenario, time_s):
    grid = formation_of(scenario)
    return grid.offsets()[grid.working()] @ steps(scenario, time_s)


def air_along(time_s, position_m):
    """Over a round Earth, from the default epoch, when Greenwich is 358° east of the equinox."""
    for t, (x, y, z) in zip(time_s, position_m, strict=True):
        date = np.datetime64("2026-03-20T12:00") + np.timedelta64(round(t), "s")
        longitude_deg = (math.degrees(math.atan2(y, x)) - 358 - 360 * t / 86164) % 360
        radius_m = math.hypot(x, y, z)
        yield particles.air_at(date, longitude_deg, math.degrees(math.asin(z / radius_m)), radius_m / 1e3 - 6375)


def by_particles_and_by_model(altitude_km, plane, instants=13, molecules=2000):
    """The mean and the spread of the drag's share, over a side-5 grid and an orbit, from each."""
    scenario = make_scenario(
        orbit={"altitude_km": altitude_km}, swarm={"side": 5, **plane}, satellite={"edge_m": particles.EDGE_M}
    )
    time_s = np.linspace(0, orbit_rates(scenario).period_s, instants, endpoint=False)
    centre, random = inertial_states(scenario, time_s), np.random.default_rng(0)
    around = Surroundings(scenario, scenario.orbit.epoch, time_s, centre[:, :3], centre[:, 3:])
    wind_m_s = -np.einsum("tij,tj->ti", ground.orbit_frame(centre)[0], around.airspeed_m_s)
    flows = list(zip(planned_places_m(scenario, time_s), wind_m_s, air_along(time_s, centre[:, :3]), strict=True))
    # Two runs share the signal and not the noise, so their covariance is the variance without the noise.
    one, other = (np.ravel([particles.drag_shares(*flow, random, molecules) for flow in flows]) for _ in range(2))
    model = exposure(scenario, time_s, wind_m_s, around.air_spread_rad)
    return (np.mean([one, other]), math.sqrt(np.cov(one, other, bias=True)[0, 1])), (model.mean(), model.std())


@pytest.mark.slow
@pytest.mark.parametrize("altitude_km", [400, 700])
@pytest.mark.parametrize("plane", [{}, {"plane_twist_deg": 15}], ids=["default", "twisted"])
def test_the_model_agrees_with_particles_within_a_tenth(altitude_km, plane):
    (mean, spread), model = by_particles_and_by_model(altitude_km, plane)
    assert spread > 0.05
    assert model == pytest.approx((mean, spread), rel=0.1)


def one_gas(atomic_masses, temperature_k):
    return particles.Air(np.array([atomic_masses * atomic_mass]), np.ones(1), temperature_k)


@pytest.mark.parametrize("atomic_masses", [1, 4, 16])
@pytest.mark.parametrize("wind_m_s", [(0, -7600, 0), (2000, -6000, 4000)], ids=["face on", "oblique"])
def test_particles_give_a_lone_cube_the_drag_of_six_flat_plates(atomic_masses, wind_m_s):
    air, speed_m_s = one_gas(atomic_masses, 1000), math.hypot(*wind_m_s)
    ratio = speed_m_s / math.sqrt(2 * Boltzmann * air.temperature_k / air.molecule_kg[0])
    expected = 0
    for cosine in np.outer([1, -1], wind_m_s).ravel() / speed_m_s:  # Sentman's plate, wetted on one side.
        thermal, facing = math.exp(-((ratio * cosine) ** 2)) / math.sqrt(math.pi), 1 + math.erf(ratio * cosine)
        recoil = math.sqrt(math.pi * particles.WALL_K / air.temperature_k) / (2 * ratio)
        expected += thermal / ratio + cosine * (1 + 1 / (2 * ratio**2)) * facing
        expected += cosine * recoil * (cosine * facing + thermal / ratio)
    drag = particles.drag_coefficients(np.zeros((1, 3)), np.array(wind_m_s), air, np.random.default_rng(0), 100_000)
    assert drag == pytest.approx([expected], rel=0.005)


def test_particles_push_no_cube_in_still_air_as_warm_as_the_walls():
    # The bounces in a narrow gap must make up exactly for the molecules that it keeps out.
    air, centres_m = one_gas(16, particles.WALL_K), [[0, 0, 0], [0.02, 1.2 * particles.EDGE_M, 0]]
    drag = particles.drag_coefficients(centres_m, np.array([0, 1e-3, 0]), air, np.random.default_rng(0), 100_000)
    pressure = Boltzmann * air.temperature_k / air.molecule_kg[0] / (1e-3**2 / 2)  # On one face, as a coefficient.
    assert np.abs(drag).max() < 0.05 * pressure


def test_exposure_agrees_with_a_double_loop_over_the_working_satellites():
    scenario = shaped((5, 4), "shared", failed=[(0, 0), (2, -1)], satellite={"area_m2": 0.02})
    time_s, spread_rad, core_m2 = np.array([0, 700, 2500.0]), np.array([0.1, 0.002, 0.3]), 0.02 / math.tau
    flow = np.array([[0, -5, 0.2], [0.5, 1, 0.9], [-0.3, -2, -0.4]])
    expected = []
    for places_m, along, spread in zip(planned_places_m(scenario, time_s), flow, spread_rad, strict=True):
        odds = np.zeros(len(places_m))
        for i, target in enumerate(places_m):
            for source in places_m:
                if (behind_m := (apart_m := target - source) @ along / np.linalg.norm(along)) > 0:
                    width_m2 = core_m2 + (spread * behind_m) ** 2
                    hidden = core_m2 / width_m2 * math.exp(-(apart_m @ apart_m - behind_m**2) / (2 * width_m2))
                    odds[i] += hidden / (1 - hidden)
        assert odds.max() > 0.1
        expected.append(1 / (1 + odds))
    np.testing.assert_allclose(exposure(scenario, time_s, flow, spread_rad), expected, rtol=1e-9)


def test_an_area_alone_makes_wakes_until_shadowing_is_off():
    scenario = make_scenario(satellite={"area_m2": 0.01})
    assert has_wakes(scenario)
    assert not has_wakes(scenario.replace(environment={"shadowing": False}))
    assert not has_wakes(make_scenario())


@pytest.mark.parametrize("change", [{"f107": 100, "ap": 5}, {"ap": 5}, {"solar_activity": "low"}], ids=str)
def test_a_change_of_solar_activity_keeps_shadowing_off(change):
    scenario = make_scenario(environment={"solar_activity": "high", "shadowing": False})
    assert scenario.replace(environment=change).environment.shadowing is False


@pytest.mark.parametrize(
    ("satellite", "area", "contact_m"),
    [
        ({"edge_m": 0.1}, 0.01, 0.1),
        ({"edge_m": 0.1, "area_m2": 0.04}, 0.04, 0.1),
        ({"area_m2": 0.04}, 0.04, 0.2),
        ({"edge_m": 0.05}, 0.0025, 0.08),  # The coils are wider.
    ],
    ids=str,
)
def test_the_edge_gives_the_area_and_the_contact_distance(satellite, area, contact_m):
    scenario = make_scenario(satellite=satellite)
    assert (area_m2(scenario), contact_distance_m(scenario)) == pytest.approx((area, contact_m))


@pytest.mark.parametrize("edge", [0, -0.1, math.nan, math.inf, 1e4, "wide", True, 900])
def test_a_bad_edge_is_refused_by_name(edge):
    with pytest.raises(ground.InputError, match=r"satellite\.edge_m"):
        make_scenario(satellite={"edge_m": edge})
