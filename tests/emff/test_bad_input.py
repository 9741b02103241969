"""Every command refuses bad input alike: one message, exit status 2, and nothing written."""

import pytest

from tests.support import EXAMPLES, FORMATS, write_scenario

SCENARIO_COMMANDS = [["design"], ["sweep", "--sides", "3,5"], ["tables"], ["simulate"], ["campaign"]]
CHECK = ["check", "--table", FORMATS / "table_v1.emt", "--channel", "CH1=x", "--amps-per-volt", "1"]
WRITERS = [
    *([*command, EXAMPLES / "smallsat.toml"] for command in SCENARIO_COMMANDS),
    ["bench", EXAMPLES / "bench-emulated.toml"],
    [*CHECK, "scope.csv"],
    ["demo"],
]


def name(command):
    return command[0]


@pytest.fixture
def refused(emff, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def message(*arguments):
        before = set(tmp_path.rglob("*"))
        run = emff(*arguments)
        assert (run.exit_code, run.stdout, run.stderr.count("\n")) == (2, "", 1), run.output
        assert set(tmp_path.rglob("*")) == before
        return run.stderr

    return message


@pytest.mark.parametrize("command", [*SCENARIO_COMMANDS, CHECK, ["bench"], ["inspect"], ["capture"]], ids=name)
def test_a_missing_file(refused, command):
    assert "absent.file" in refused(*command, "absent.file")


@pytest.mark.parametrize("command", SCENARIO_COMMANDS, ids=name)
def test_a_mistyped_key(refused, tmp_path, command):
    scenario = write_scenario(tmp_path / "swarm.toml", control={"windows_s": 5})
    assert "Did you mean window_s?" in refused(*command, scenario)


@pytest.mark.parametrize("command", WRITERS, ids=name)
def test_an_unwritable_folder(refused, tmp_path, command):
    (tmp_path / "scope.csv").write_text("time,CH1\n0,0.1\n1,0.2\n")
    (tmp_path / "taken").write_text("mine")
    assert "cannot write in this folder" in refused(*command, "--out", "taken/results")
