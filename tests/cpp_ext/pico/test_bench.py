"""The commands of docs/guides/pico.md, on emulated boards behind real ports."""

import re
import struct

import magpylib
import numpy as np
import pytest

import flight
from ground._model import load_scenario
from ground._support import HardwareError
from ground._tables import build_tables
from hil._instruments.native.client import Client
from tests.cpp_ext.pico.support import SENSORS, boot, true_phasors, wired
from tests.support import ROOT, read_summary, write_scenario
from tools.pico.__main__ import main
from tools.pico.coil import Wiring

pytestmark = pytest.mark.slow
DRIVER = """
[[driver]]
type = "emff"
port = "{port}"
satellite = [0, {b}]
axes = ["x", "y", "z"]
options = {{ on_board = true, timeout_s = 60 }}
"""


def write_bench(path, head, ports):
    path.write_text(head + "".join(DRIVER.format(port=port, b=b) for b, port in enumerate(ports)), encoding="utf-8")
    return path


def test_two_boards_pass_the_bench_as_emulated_and_truly_carry_its_command(uf2, emff, tmp_path):
    control = {"window_s": 0.25, "band_hz": [20, 100]}
    path = write_scenario(tmp_path / "swarm.toml", control=control, swarm={"satellite_mass_kg": 2.0})
    rig, *_ = boot(uf2, wired(), wired(factors=((1.2, 0.8), (0.8, 1.2), (1.2, 1.2))))
    with rig.serve() as ports:
        bench = write_bench(tmp_path / "bench.toml", 'scenario = "swarm.toml"\nduration_s = 0.25\n', ports)
        run = emff("bench", bench, "--out", tmp_path / "out")
    assert run.exit_code == 0, run.output
    summary = read_summary(tmp_path / "out")
    assert (summary["verdict"], summary["emulated"]) == ("pass", True)
    outcomes = {check["name"]: check["outcome"] for check in summary["checks"]}
    assert (outcomes["phase between satellites"], outcomes["force"]) == ("pass", "pass")

    assert 2000 < rig.boards[1].stack_used_bytes() < 7500  # of 8192

    time_s, current_a = rig.true_currents()
    started_s = time_s[current_a[:, 0].any(axis=1)][0]
    over_command = []
    for board, table in enumerate(build_tables(load_scenario(path), satellites=[(0, 0), (0, 1)])):
        command = flight.Runtime(table).step(0)
        true_a = true_phasors(rig, command.tone_hz, started_s + 0.005, started_s + 0.245)[board]
        wanted_a = command.cosine_a - 1j * command.sine_a
        large = np.abs(wanted_a) > 0.02
        assert large.sum() == 8
        assert np.abs(np.abs(true_a[large] / wanted_a[large]) - 1).max() < 0.02
        over_command.append(dict(zip(command.tone_hz, (true_a * wanted_a.conj()).sum(axis=1), strict=True)))
    (shared_hz,) = over_command[0].keys() & over_command[1].keys()
    assert abs(np.angle(over_command[1][shared_hz] / over_command[0][shared_hz])) < 0.05


def run_the_pages(uf2, emff, tmp_path, coils_ohm):
    pages = [ROOT / "docs" / "tutorials" / "force.md", ROOT / "docs" / "guides" / "pico.md"]
    pair, bench, real_port = re.findall(r"(?s)```toml\n(.*?)```", "".join(page.read_text("utf-8") for page in pages))
    (tmp_path / "lab.toml").write_text(pair, encoding="utf-8")
    rig, *_ = boot(uf2, *([Wiring(ohm, 0.007), Wiring(1e9, 1), Wiring(1e9, 1)] for ohm in coils_ohm))
    bench = "duration_s = 0.12\ntimes_s = [0]\n" + bench
    with rig.serve() as ports:
        for port in ports:
            keys = real_port.replace("/dev/ttyUSB0", port).replace("{ ", "{ timeout_s = 60, ")
            bench = bench.replace('port = "emulated"\n', keys, 1)
        (tmp_path / "lab-bench.toml").write_text(bench, encoding="utf-8")
        return rig, emff("bench", tmp_path / "lab-bench.toml", "--out", tmp_path / "out")


def test_the_resistance_that_a_board_measures_is_judged_and_gives_the_dissipated_power(uf2, emff, tmp_path):
    _, run = run_the_pages(uf2, emff, tmp_path, (8.4, 11))
    assert run.exit_code == 1, run.output
    summary = read_summary(tmp_path / "out")
    assert [(fault["name"], fault["subject"]) for fault in summary["faults"]] == [
        ("wrong resistance", "satellite 1,0 z")
    ]
    assert summary["dissipated_w"] / summary["predicted_w"] == pytest.approx((8.4 + 11) / 2 / 8.4, rel=0.02, abs=0)


def test_the_pages_pair_and_bench_files_make_its_force(uf2, emff, tmp_path):
    rig, run = run_the_pages(uf2, emff, tmp_path, (8.4, 8.4))
    assert run.exit_code == 0, run.output
    assert run.stdout.startswith("PASS (emulated): The measured currents match")

    lower_a, upper_a = rig.true_currents()[1][:, :, 0].T
    last = np.flatnonzero(np.abs(lower_a) > 0.1)[-1]
    mean_product_a2 = np.mean((lower_a * upper_a)[last - 1020 : last - 20])  # two cycles
    lower = magpylib.current.Circle(diameter=0.1, current=200)
    upper = magpylib.current.Circle(diameter=0.1, current=200, position=(0, 0, 0.08))
    assert mean_product_a2 * magpylib.getFT(lower, upper, meshing=100)[0][2] == pytest.approx(-0.0005, rel=0.02, abs=0)


def hold(rig, capsys, *flags):
    with rig.serve() as (port,):
        main(["hold", port, "--duration-s", "0.02", *flags])
    return capsys.readouterr().out


def test_a_first_power_up_and_a_gain_calibration(uf2, capsys):
    loads = [Wiring(22, 0.01), Wiring(22, 0.01, sense=lambda current_a: 1.04 * current_a), Wiring(1e9, 1)]
    rig, _ = boot(uf2, loads)

    def meter_a():
        flowing_a = rig.true_currents()[1][:, 0, 1]
        return np.median(flowing_a[np.flatnonzero(flowing_a)[-150:]])

    shown = hold(rig, capsys, "--channel", "2", "--current-a", "0.3")
    assert "channel 3 has no coil" in shown
    assert "(emulated)" in shown
    gain = meter_a() / 0.3
    assert gain == pytest.approx(1 / 1.04, rel=0.005, abs=0)
    hold(rig, capsys, "--channel", "2", "--current-a", "-0.2", "--sensor-gain", f"{gain:.4f}")
    assert meter_a() == pytest.approx(-0.2, rel=0.005, abs=0)


def test_a_trip_is_named_with_its_channel_and_cure(uf2, capsys):
    rig, _ = boot(uf2, [Wiring(22, 0.01), Wiring(22, 1e-6), Wiring(22, 0.01)])
    with pytest.raises(SystemExit, match="3"):
        hold(rig, capsys, "--channel", "2")
    message = " ".join(capsys.readouterr().err.split())
    assert "channel 2 found no coil" in message
    assert "a resistor with no choke" in message


def test_a_sensor_with_no_power_is_named_though_it_also_fails_the_stop(uf2, capsys):
    rig, _ = boot(uf2, [Wiring(22, 0.01), Wiring(22, 0.01, sense=SENSORS["unpowered"]), Wiring(22, 0.01)])
    with pytest.raises(SystemExit, match="3"):
        hold(rig, capsys)
    message = " ".join(capsys.readouterr().err.split())
    assert "channel 2 read a current with the outputs off" in message
    assert "still measures" in message
    assert not rig.true_currents()[1].any()


def test_a_board_that_has_measured_its_coils_is_on_record_as_driven_and_stopped(uf2, emff, tmp_path, monkeypatch):
    def lose_the_tones(*arguments):
        raise HardwareError("no reply to TONES")

    monkeypatch.setattr(Client, "set_tones", lose_the_tones)
    write_scenario(tmp_path / "swarm.toml")
    rig, _ = boot(uf2)
    with rig.serve() as ports:
        bench = write_bench(tmp_path / "bench.toml", 'scenario = "swarm.toml"\n', ports)
        bench.write_text(bench.read_text("utf-8").replace("on_board", "measure_coils"), encoding="utf-8")
        run = emff("bench", bench, "--out", tmp_path / "out")
    assert run.exit_code == 3
    assert rig.true_currents()[1].any()
    assert not rig.boards[0].awake
    assert read_summary(tmp_path / "out")["instruments"][0]["output"] == "confirmed zero"


def test_a_coil_that_it_cannot_regulate_is_refused_before_any_current_flows(uf2, emff, tmp_path):
    write_scenario(tmp_path / "swarm.toml", coil={"inductance_h": 1e-4})
    rig, _ = boot(uf2)
    with rig.serve() as ports:
        run = emff("bench", write_bench(tmp_path / "bench.toml", 'scenario = "swarm.toml"\n', ports), "--out", tmp_path)
    assert run.exit_code == 3
    assert "choke in series" in " ".join(run.output.split())
    assert not rig.true_currents()[1].any()


def test_the_file_is_uf2_for_an_rp2040(uf2):
    data = uf2.read_bytes()
    heads = [struct.unpack_from("<8I", data, start) for start in range(0, len(data), 512)]
    assert {head[:3] + head[4:5] + head[6:] for head in heads} == {
        (0x0A324655, 0x9E5D5157, 0x2000, 256, len(heads), 0xE48BFF56)
    }
    assert [(head[3], head[5]) for head in heads] == [(0x10000000 + 256 * n, n) for n in range(len(heads))]
