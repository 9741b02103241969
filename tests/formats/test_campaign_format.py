import shutil

import pytest

from ground import InputError
from hil import campaign, replay
from hil._simulation.campaigns.records import Archive, run_seed
from tests.support import FORMATS, make_scenario, read_summary, write_scenario

SECTIONS = {"swarm": {"side": 3}, "simulation": {"seed": 7, "initial_error_m": 0.005}}


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_campaign_opens_summarises_and_replays(version, tmp_path):
    shutil.copytree(FORMATS / f"campaign_v{version}", tmp_path / "runs")
    archive, scenario = Archive(tmp_path), make_scenario(**SECTIONS)
    record = archive.record(archive.plan(), 0)
    assert (record.format_version, record.seed, record.fault, record.flown_s) == (version, run_seed(7, 0), "", 20)

    summary = campaign(scenario, tmp_path, runs=1, orbits=0.003)
    summary.write(tmp_path)
    assert summary.percentiles["mean_total_w"]["p50"] == record.figures.mean_total_w
    assert ("least_distance_m" in summary.percentiles) == (version > 1)
    # Two windows have no feedback, so this is the seed's own draw, whatever the gains become.
    assert abs(replay(scenario, tmp_path, 0).max_position_error_m - record.figures.max_position_error_m) < 1e-8


def test_an_earlier_release_is_named_and_its_runs_are_not_added_to(emff, tmp_path):
    shutil.copytree(FORMATS / "campaign_v1", tmp_path / "runs")
    with pytest.raises(InputError, match=r"emff 0\.1\.0.*at most 1 to summarise"):
        campaign(make_scenario(**SECTIONS), tmp_path, runs=2, orbits=0.003)
    replayed = emff("campaign", write_scenario(tmp_path / "s.toml", **SECTIONS), "--replay", 0, "--out", tmp_path)
    assert (replayed.exit_code, "0.1.0" in replayed.stderr) == (0, True)
    assert read_summary(tmp_path / "replay_0")["flown_s"] == 20
    for stored in (FORMATS / "campaign_v1").iterdir():
        assert (tmp_path / "runs" / stored.name).read_bytes() == stored.read_bytes()


def test_a_stored_campaign_with_its_own_gains_replays_with_them(tmp_path):
    shutil.copytree(FORMATS / "campaign_gains_v2", tmp_path / "runs")
    archive, scenario = Archive(tmp_path), make_scenario(**SECTIONS)
    plan, record = archive.plan(), archive.record(archive.plan(), 0)
    assert (plan.format_version, plan.own_gains.adaptation.capture_filter.shape) == (2, (12, 9, 3))
    assert replay(scenario, tmp_path, 0).mean_total_w == pytest.approx(record.figures.mean_total_w, rel=1e-6)
    assert campaign(scenario, tmp_path, runs=1, orbits=0.02, gains=plan.own_gains).verdict == "pass"
