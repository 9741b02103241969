import subprocess
import sys

import pytest

import flight
from tests.support import write_scenario


@pytest.fixture
def scenario(tmp_path):
    return write_scenario(tmp_path / "swarm.toml", swarm={"side": 3})


def test_the_default_is_every_satellite_for_one_orbit(emff, scenario, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = emff("tables", scenario)
    assert (run.exit_code, run.stderr) == (0, "")
    assert "Wrote 9 tables" in run.stdout
    table = flight.load_table("out/tables/sat_1_-1.emt")
    assert (table.start_s, table.span_s, table.sampling_error) == (0, 5680, 1e-4)


def test_satellites_start_span_and_error_are_taken(emff, scenario, tmp_path):
    chosen = ["--satellite", "-1,0", "--satellite=0, -1", "--satellite", "-1,0"]
    run = emff("tables", scenario, "--out", tmp_path / "t", *chosen, "--start", 125, "--span", 600, "--error", 1e-6)
    assert run.exit_code == 0
    assert "start at 120 s" in run.stderr
    assert {path.name for path in (tmp_path / "t").iterdir()} == {"sat_-1_0.emt", "sat_0_-1.emt"}
    table = flight.load_table(tmp_path / "t" / "sat_-1_0.emt")
    assert (table.start_s, table.span_s, table.sampling_error) == (120, 610, 1e-6)


def test_another_process_writes_the_same_bytes_for_a_routed_swarm(emff, tmp_path):
    path = write_scenario(tmp_path / "s.toml", swarm={"side": 7, "failed": [[2, 1]]}, control={"torque": "shared"})
    assert emff("tables", path, "--out", tmp_path / "all").exit_code == 0
    command = [sys.executable, "-m", "emff", "tables", path, "--out", tmp_path / "one", "--satellite", "1,1"]
    subprocess.run(command, check=True, capture_output=True)
    assert (tmp_path / "one" / "sat_1_1.emt").read_bytes() == (tmp_path / "all" / "sat_1_1.emt").read_bytes()


def test_a_whole_run_removes_the_table_of_a_satellite_that_has_failed(emff, scenario, tmp_path):
    emff("tables", scenario, "--out", tmp_path / "t")
    write_scenario(scenario, swarm={"side": 3, "failed": [[1, 1]]}, control={"torque": "shared"})
    run = emff("tables", scenario, "--out", tmp_path / "t")
    assert "removed the stale tables of an earlier run: sat_1_1.emt" in run.stderr
    assert len(list((tmp_path / "t").iterdir())) == 8


def test_a_partial_run_keeps_the_other_tables_and_names_the_stale_ones(emff, scenario, tmp_path):
    emff("tables", scenario, "--out", tmp_path / "t")
    assert emff("tables", scenario, "--out", tmp_path / "t", "--satellite", "0,0").stderr == ""
    run = emff("tables", scenario, "--out", tmp_path / "t", "--satellite", "0,0", "--start", 600)
    assert "must not fly with these: sat_-1_-1.emt" in run.stderr
    assert "and 3 more" in run.stderr
    assert len(list((tmp_path / "t").iterdir())) == 9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--satellite", "1"], "--satellite is '1'"),
        (["--satellite", "0.5,1"], "two whole numbers"),
        (["--satellite", "99999999999999999999,0"], "no satellite"),
        (["--span", "1e9"], "30 days"),
        (["--start", "nan"], "start"),
    ],
)
def test_bad_options_exit_with_2_and_write_nothing(emff, scenario, tmp_path, options, message):
    run = emff("tables", scenario, "--out", tmp_path / "t", *options)
    assert run.exit_code == 2
    assert message in run.stderr
    assert not (tmp_path / "t").exists()


def test_an_output_folder_that_is_a_file_is_refused(emff, scenario):
    run = emff("tables", scenario, "--out", scenario)
    assert run.exit_code == 2
    assert "cannot write" in run.stderr
