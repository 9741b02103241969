"""The instruments through `emff emulate` and `emff bench`."""

import contextlib
import signal
import subprocess
import sys

import pytest

from hil._emulation import emulate
from hil._emulation.coil import emulated_load
from tests.hil.instruments.rig import wait_until
from tests.support import EXAMPLES, read_summary

SCENARIO = EXAMPLES / "instrument-scenario.toml"
EMFF = [sys.executable, "-m", "emff"]


def write_bench(folder, name, *, port="emulated", top="", tail=""):
    path = folder / "bench.toml"
    driver = f'[[driver]]\ntype = "{name}"\nport = "{port}"\nsatellite = [1, 0]\naxes = ["x"]\n'
    path.write_text(f"scenario = '{SCENARIO}'\n{top}\n{driver}{tail}\n", encoding="utf-8")
    return path


@contextlib.contextmanager
def process(*arguments):
    with subprocess.Popen([*EMFF, *map(str, arguments)], stdout=subprocess.PIPE, text=True) as child:
        try:
            yield child
        finally:
            child.kill()


def test_the_keithley_example_passes_with_the_predicted_power(emff, tmp_path):
    assert emff("bench", EXAMPLES / "bench-keithley.toml", "--out", tmp_path).exit_code == 0
    summary = read_summary(tmp_path)
    assert (summary["verdict"], summary["emulated"]) == ("pass", True)
    assert summary["measured_w"] == pytest.approx(summary["predicted_w"], rel=0.005)


def test_the_kepco_example_passes_its_dc_checks_and_leaves_ac_unchecked(emff, tmp_path):
    run = emff("bench", EXAMPLES / "bench-kepco.toml", "--out", tmp_path)
    assert run.exit_code == 0
    assert "Not checked: AC" in run.output


@pytest.mark.parametrize("name", ["emff", "keithley", "kepco"])
def test_a_link_fault_is_named_with_exit_status_3(emff, tmp_path, name):
    bench = write_bench(tmp_path, name, tail='[driver.faults]\nlink = "unplug"')
    run = emff("bench", bench, "--out", tmp_path / "out")
    assert run.exit_code == 3
    assert "the link was lost" in run.output
    assert read_summary(tmp_path / "out")["verdict"] == "error"


def test_a_keithley_over_its_range_is_not_played_a_second_time(emff, tmp_path):
    top = "times_s = [0, 10]\nlimits = { max_current_a = 0.1 }"
    bench = write_bench(tmp_path, "keithley", top=top, tail="faults = { gain_error = 1 }")
    bench.write_text(bench.read_text().replace(str(SCENARIO), "small.toml"))
    (tmp_path / "small.toml").write_text(SCENARIO.read_text().replace("turns = 100", "turns = 220"))
    run = emff("bench", bench, "--out", tmp_path / "out")
    assert (run.exit_code, read_summary(tmp_path / "out")["times_s"]) == (3, [])
    assert "over-current: a reading over range" in run.stderr


def test_a_served_emulator_shows_its_fault_and_marks_the_bench_emulated(emff, tmp_path):
    with process("emulate", "keithley", "--scenario", SCENARIO, "--fast", "--fault", "gain_error=0.2") as served:
        port = served.stdout.readline().strip()
        assert served.stdout.readline() == "emulated output: zero\n"
        bench = write_bench(tmp_path, "keithley", port=port, top="duration_s = 10")
        run = emff("bench", bench, "--out", tmp_path / "out")
        assert (run.exit_code, read_summary(tmp_path / "out")["emulated"]) == (1, True)
        assert "gain error" in run.output
        assert served.stdout.readline().endswith(" A peak\n")
        assert served.stdout.readline() == "emulated output: zero\n"
        served.terminate()
        assert served.wait(60) == 0 or sys.platform == "win32"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send a process SIGTERM")
@pytest.mark.parametrize("name", ["keithley", "kepco"])
def test_sigterm_leaves_the_instrument_off(tmp_path, name):
    with emulate(name, load=emulated_load(SCENARIO), real_time=True) as server:
        bench = write_bench(tmp_path, name, port=server.port, top="duration_s = 12")
        with process("bench", bench, "--out", tmp_path / "out") as child:
            wait_until(lambda: any(server.driven_a()), seconds=120)
            child.send_signal(signal.SIGTERM)
            wait_until(lambda: not any(server.driven_a()), seconds=8)
            child.wait(120)
        assert not any(server.driven_a())
    assert read_summary(tmp_path / "out")["verdict"] == "aborted"


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["keithly"], "Choose from emff, keithley, kepco"),
        (["kepco", "--fault", "unplugged"], "Choose from open_coil"),
        (["kepco", "--fault", "gain=0.2"], "Did you mean gain_error"),
        (["kepco", "--fault", "gain_error"], "Give its value"),
        (["kepco", "--fault", "clip_a=nan"], "clip_a"),
        (["kepco", "--fault", "channel=2"], "one channel"),
        (["kepco", "--scenario", "missing.toml"], "missing.toml"),
    ],
)
def test_emulate_refuses_bad_input(emff, arguments, cure):
    run = emff("emulate", *arguments)
    assert run.exit_code == 2
    assert cure in run.output
