import magpylib
import numpy as np
import pytest
from matplotlib.figure import Figure

import flight
from ground._design.mission import survey_mission
from ground._design.tone_report import tone_drawings, tone_part
from ground._design.tones import assess_tones
from ground._loads import loads_of
from ground._model import formation_of
from ground._model.orbit import steps
from ground._model.spacing import neighbour_distances_m
from ground._support.progress import silent
from ground._tables.build import build_tables
from ground._tones.plan import plan_tones
from ground._tones.stray import stray_force_bounds_n
from tests.ground.tones.test_tones import ends_of, with_tones
from tests.support import make_scenario


def assess(scenario):
    loads = loads_of(scenario)
    return assess_tones(loads, survey_mission(loads, silent).worst_costs.max(axis=1))


def flown_rows(scenario, **span):
    """Row times, and each link's amplitudes (links, rows, end, sine or cosine, 3) and force (links, rows, 3)."""
    grid, tables = formation_of(scenario), list(build_tables(scenario, **span))
    time_s = tables[0].row_times_s
    amplitudes, force_n = np.zeros((grid.link_count, len(time_s), 2, 2, 3)), np.zeros((grid.link_count, len(time_s), 3))
    for table in tables:
        numbers = {other: number for number, other in grid.links_of(table.satellite)}
        for link in table.links:
            rows = np.stack([link.s_k, link.c_k, link.s_j, link.c_j], axis=1)
            amplitudes[numbers[link.neighbour]] = rows.reshape(-1, 2, 2, 3)
            force_n[numbers[link.neighbour]] = link.wrench[:, :3]
    return time_s, amplitudes, force_n


def all_pairs_stray_n(scenario, time_s, amplitudes):
    """The peak of the summed force from every satellite of every other link on the tone, at each link's worse end."""
    harmonic = plan_tones(scenario).harmonic
    positions = np.einsum("lea,tax->ltex", ends_of(formation_of(scenario).shape), steps(scenario, time_s))
    stray_n = np.zeros(positions.shape)
    victims, sources = np.nonzero((harmonic[:, None] == harmonic) & ~np.eye(len(harmonic), dtype=bool))
    for here, there in np.ndindex(2, 2):
        r = positions[victims, :, here] - positions[sources, :, there]
        dipoles = [
            amplitudes[links, :, end, part] for links, end in ((victims, here), (sources, there)) for part in (0, 1)
        ]
        wrench = flight.average_wrench(*(array.reshape(-1, 3) for array in (r, *dipoles)))
        np.add.at(stray_n[:, :, here], victims, wrench[:, :3].reshape(r.shape))
    return np.linalg.norm(stray_n, axis=-1).max(axis=(1, 2))


@pytest.mark.parametrize(
    ("side", "count"),
    [
        (3, 4),
        (7, 20),
        (7, 70),
        (29, 4),
        (29, 97),
        (31, 951),
        (31, 1800),
        ((2, 600), 51),
        ((1, 1700), 90),
        ((60, 16), 97),
    ],
)
def test_the_bound_is_the_sum_over_all_pairs(side, count):
    scenario = with_tones(side, count, plane_tilt_deg=60)
    plan, ends = plan_tones(scenario), ends_of(side) * neighbour_distances_m(scenario)[0]
    costs = np.random.default_rng(0).lognormal(0, 2, len(ends))
    expected = np.zeros(len(ends))
    for link in range(len(ends)):
        others = np.flatnonzero((plan.harmonic == plan.harmonic[link]) & (np.arange(len(ends)) != link))
        distances = np.linalg.norm(ends[link][:, None, None] - ends[others], axis=-1)
        expected[link] = (3e-7 * np.sqrt(costs[link] * costs[others, None]) / distances**4).sum(axis=(1, 2)).max()
    np.testing.assert_allclose(stray_force_bounds_n(scenario, plan, costs), expected, rtol=1e-8)


def test_coaxial_dipoles_in_phase_reach_the_bound():
    scenario = with_tones(3, 11)
    plan, ends = plan_tones(scenario), ends_of(3) * neighbour_distances_m(scenario)[0]
    victim, source = np.flatnonzero(np.bincount(plan.harmonic)[plan.harmonic] == 2)
    costs = np.zeros(12)
    costs[[victim, source]] = 4, 9

    def coaxial_n(distance_m):
        target = magpylib.misc.Dipole(moment=(0, 0, 2), position=(0, 0, distance_m))
        crest_n, _ = magpylib.getFT(magpylib.misc.Dipole(moment=(0, 0, 3)), target)
        return np.linalg.norm(crest_n) / 2

    expected = max(sum(coaxial_n(np.linalg.norm(here - there)) for there in ends[source]) for here in ends[victim])
    assert stray_force_bounds_n(scenario, plan, costs)[victim] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("torque", "swarm", "start_s"),
    [("brigade", {}, 0), ("shared", {}, 1e6), ("shared", {"failed": [(1, 0)], "plane_tilt_deg": 40}, 0)],
)
def test_what_tables_fly_stays_under_the_bound(torque, swarm, start_s):
    scenario = with_tones(7, 24).replace(swarm=swarm, control={"torque": torque})
    tones = assess(scenario)
    time_s, amplitudes, force_n = flown_rows(scenario, start_s=start_s)
    flown_n = all_pairs_stray_n(scenario, time_s, amplitudes)
    assert (flown_n <= tones.stray_n).all()
    own_n = np.linalg.norm(force_n, axis=-1).max(axis=1)
    worst = (flown_n[own_n > 0] / own_n[own_n > 0]).max()
    assert worst < tones.worst_ratio < 15 * worst  # docs/reference/tones.md gives the factor for these cases.


def test_no_reuse_means_no_stray_force():
    tones = assess(make_scenario(swarm={"side": 3}))
    assert tones.summary()["stray_ratio_bound"] == 0
    assert tones.summary()["stray_worst_link"] is None
    assert tones.warning is None
    assert "No tone is reused" in str(tone_part(tones))


def test_a_crowded_band_is_warned_of_and_called_a_bound():
    tones = assess(with_tones(5, 4))
    assert str(tones.worst_link[0]) in tones.warning
    assert "control.band_hz" in tones.warning
    assert "upper bound" in str(tone_part(tones))


def test_a_large_grid_is_drawn_as_cells_that_keep_the_worst_link():
    tones = assess(make_scenario(swarm={"side": 261}, control={"band_hz": (5, 6)}))
    tone_drawings(tones)["stray_force_map"](ax := Figure().subplots())
    cells = ax.images[0].get_array()
    assert cells.shape == (250, 250)
    assert cells.max() == tones.worst_ratio


def test_no_disturbance_gives_no_stray_force():
    calm = with_tones(5, 6).replace(orbit={"inclination_deg": 0}, swarm={"plane_tilt_deg": 90})
    tones = assess(calm.replace(control={"disturbance": "gradient"}))
    assert np.isfinite(tones.stray_ratio).all()
    assert tones.stray_n.max() < 1e-20
