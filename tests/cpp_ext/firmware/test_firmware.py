"""The Cortex-M7 images under QEMU."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import flight
from ground._loads.sdp import interaction_matrices, range_powers
from hil._instruments.native.client import Client, RefusalError
from hil._instruments.native.messages import Settings, StartMode, State, StopReason
from hil._instruments.serial_link import Link
from tests.commands import commands
from tests.cpp_ext.firmware.tools import HEAP
from tests.hil.instruments.native.support import (
    LOAD,
    assert_plays,
    eventually,
    playing_host,
    table_bytes,
    table_waveform,
)
from tests.support import ROOT, read_summary, write_scenario
from tools.firmware import footprint, symbols
from tools.probe import run_probe
from tools.qemu import run_firmware

pytestmark = pytest.mark.slow
FIRMWARE_LAG_S = 116e-6


def connect(machine):
    return Link(machine.port, baud=460800, binary=True)


def test_the_image_holds_the_kernel_and_the_driver_core_and_no_heap(image):
    names = {name.partition("(")[0] for name in symbols(image("firmware"))}
    assert {"emff::allocate", "emff::recover", "emff::Runtime::step_at", "emff::driver::Player::tick"} <= names
    assert not names & HEAP


def test_the_target_agrees_with_the_host_on_ten_thousand_commands_within_its_budgets(image):
    r, wrench = commands(10_000)
    probe = run_probe(image("probe"), r, wrench)
    host = flight.allocate(r, wrench)
    for answers in (probe.allocated, probe.recovered):
        assert answers.ok.all()
        np.testing.assert_allclose(answers.cost, host.cost, rtol=1e-12, atol=0)
        assert answers.residual.max() <= 1e-10
        assert answers.gap.max() <= 1e-10
        assert_certified(r, wrench, answers)
        assert 100 < answers.instructions.max() <= 3500
        assert 100 < answers.stack_bytes.max() <= 2048
    assert 1000 < footprint(image("kernel_only")).flash_bytes <= 16_000


def assert_certified(r, wrench, answers):
    """The certificate again, from the target's amplitudes and multiplier and the paper's Q."""
    q = interaction_matrices(r)
    s_j, c_j, s_k, c_k = answers.amplitudes.transpose(1, 0, 2)
    products = (s_k[:, :, None] * s_j[:, None, :] + c_k[:, :, None] * c_j[:, None, :]).reshape(-1, 9)
    wanted = wrench * 8 * np.pi / (4e-7 * np.pi)
    error = np.linalg.norm((np.einsum("nij,nj->ni", q, products) - wanted) * range_powers(r), axis=1)
    assert (error <= 1e-10 * np.linalg.norm(wanted * range_powers(r), axis=1)).all()
    norms = np.linalg.norm(np.einsum("nij,ni->nj", q, answers.multiplier).reshape(-1, 3, 3), ord=2, axis=(1, 2))
    assert norms.max() <= 1 + 1e-10
    cost = (answers.amplitudes**2).sum(axis=(1, 2)) / 2
    np.testing.assert_allclose(-(answers.multiplier * wanted).sum(axis=1), cost, rtol=1e-10, atol=0)


def test_one_command_builds_the_image_and_passes_the_bench(build_folder, tmp_path):
    scenario = write_scenario(tmp_path / "scenario.toml", control={"window_s": 1}, coil={"turns": [150, 200, 120]})
    script = ROOT / "cpp_ext" / "firmware" / "bench_on_qemu.py"
    command = [sys.executable, script, scenario, "--out", tmp_path / "out", "--build", build_folder]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    summary = read_summary(tmp_path / "out")
    assert (summary["verdict"], summary["emulated"]) == ("pass", True)
    assert summary["measured_w"] == pytest.approx(summary["predicted_w"], rel=0.005)
    (transcript,) = (tmp_path / "out").glob("transcript*")
    assert transcript.read_text(encoding="utf-8").count("the device recovered its own amplitudes") == 2


def test_a_damaged_or_interrupted_upload_leaves_the_previous_table_running(image):
    first, second = table_bytes(span_s=60), table_bytes(mass_kg=2.0)
    with run_firmware(image("firmware"), LOAD) as machine, connect(machine) as link:
        client = Client(link, timeout_s=8)
        hardware = client.identify()
        client.upload_table(first, (0, 0))
        client.configure(Settings(10_000, 100, 100_000, 1.0, 1.1))
        client.play_table(0, (0, 1, 2))
        client.start(StartMode.TIMED, delay_ticks=0, duration_ticks=600_000)

        with pytest.raises(RefusalError, match="bad_checksum"):
            client.upload_table(second[:3000] + bytes([second[3000] ^ 1]) + second[3001:], (0, 0))
        client.begin_table(len(second))
        client.send_table(second[:2000])

        # The target has yet to work out this window.
        window = client.read(0, hardware).status.window + 2
        block = eventually(lambda: (read := client.read(100 * window, hardware)).status.window > window and read)
        time_s = np.arange(len(block.readings)) / 100
        assert_plays(time_s, block.readings[:, :3], table_waveform(first, window), lag_s=FIRMWARE_LAG_S)
        assert machine.stack_used_bytes() < 7000  # of 8192


def test_the_watchdog_zeroes_the_outputs_when_the_host_is_killed(image):
    with run_firmware(image("firmware"), LOAD) as machine:
        with playing_host(machine.port, watchdog_s=2) as host:
            eventually(lambda: any(machine.true_currents_a()))
            host.kill()
        eventually(lambda: not any(machine.true_currents_a()))
        with connect(machine) as link:
            status = Client(link, timeout_s=8).stop()
    assert (status.state, status.reason) == (State.IDLE, StopReason.WATCHDOG)


PARENT = """
import pathlib, sys
from tools.qemu import run_image
with run_image(pathlib.Path(sys.argv[1]), host_memory=bytes(64)) as machine:
    print(machine.pid, flush=True)
    input()
"""


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="it looks for the process in /proc")
@pytest.mark.parametrize("ending", ["returns", "raises", "is killed"])
def test_no_qemu_is_left_however_its_parent_ends(image, ending, tmp_path):
    def is_running(pid):
        try:
            return b"qemu" in Path(f"/proc/{pid}/cmdline").read_bytes()
        except OSError:
            return False

    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-c", PARENT, image("firmware")]
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(tmp_path)}, **pipes) as parent:
        pid = int(parent.stdout.readline())
        assert is_running(pid)
        if ending == "is killed":
            parent.kill()
        parent.communicate(b"\n" if ending == "returns" else b"")
    eventually(lambda: not is_running(pid))
