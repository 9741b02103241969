"""Any resistance or voltage that a driver measures enters the verdict."""

from dataclasses import replace

import numpy as np
import pytest

from ground._support import HardwareError
from hil import run_bench
from tests.hil.bench.benches import driver, ideal_driver, names, tables, write_bench
from tests.support import read_summary

COILS = tuple(f"satellite 0,0 {axis}" for axis in "xyz")


def run_with_ohmmeter(folder, shares, accuracy_share=None, axes="xyz", **traits):
    stated_ohm = tables()[0, 0].coil.resistance_ohm

    class Ohmmeter(ideal_driver(**traits)):
        def read(self):
            accuracy_ohm = accuracy_share and np.full(3, accuracy_share * stated_ohm)
            ohms = stated_ohm * np.array(shares)
            samples = super().read()
            return samples and replace(samples, resistance_ohm=ohms, resistance_accuracy_ohm=accuracy_ohm)

    bench = write_bench(folder, driver(axes=axes, kind="mine", port="A"))
    return run_bench(bench, folder / "out", drivers={"mine": Ohmmeter})


def test_a_hot_coil_within_its_tolerance_passes_with_its_true_power_given(emff, tmp_path):
    lines = "resistance_tolerance = 0.35", driver(faults="resistance_error = 0.3")
    run = emff("bench", write_bench(tmp_path, *lines, times_s=(100, 700)), "--out", tmp_path / "out")
    assert run.exit_code == 0, run.output
    summary = read_summary(tmp_path / "out")
    powers_w = np.array([summary["measured_w"], summary["dissipated_w"]])
    assert powers_w / summary["predicted_w"] == pytest.approx([1, 1.3], rel=0.003, abs=0)
    assert summary["stated_resistance"] == []
    for shown in (" ".join(run.output.split()), (tmp_path / "out" / "report.html").read_text("utf-8")):
        assert all(words in shown for words in ("Dissipated power", "stated resistance", "measured resistance"))


def test_with_no_resistance_measured_there_is_no_dissipated_power(tmp_path):
    result = run_with_ohmmeter(tmp_path, [np.nan] * 3)
    assert (result.verdict, result.dissipated_w, result.stated_resistance) == ("pass", None, COILS)
    assert "resistance" in result.reason.partition("Not checked")[2]


@pytest.mark.parametrize("reads_ac", [True, False])
def test_a_drivers_own_measurement_is_judged_on_the_coil_of_its_channel(tmp_path, reads_ac):
    result = run_with_ohmmeter(tmp_path, [0.9, 3, 1.02], axes=["z", "none", "x"], reads_ac=reads_ac)
    assert [(fault.name, fault.subject) for fault in result.faults] == [("wrong resistance", COILS[2])]


@pytest.mark.parametrize(("share", "expected", "stated"), [(1.2, set(), COILS), (1.5, {"wrong resistance"}, ())])
def test_a_rough_measurement_counts_only_beyond_its_accuracy(tmp_path, share, expected, stated):
    result = run_with_ohmmeter(tmp_path, [share] * 3, 0.3)
    assert (names(result), result.stated_resistance) == (expected, stated)


def test_resistances_of_the_wrong_shape_are_the_drivers_fault(tmp_path):
    with pytest.raises(HardwareError, match=r"shape \(2,\), where \(3,\) is due"):
        run_with_ohmmeter(tmp_path, [1, 1])
