"""The emulated converter and the guide's fuse, neither of which needs the image."""

import re
import subprocess
import sys

import numpy as np
import pytest

from tests.support import ROOT
from tools.pico.adc import Adc
from tools.pico.coil import Coil, Wiring


def error_step(adc, code):
    """How the reading's error changes from just below a code to just above it [counts]."""
    inputs = code + np.r_[np.linspace(-150, -50, 1500), np.linspace(50, 150, 1500)]
    codes = [adc.convert(level / 4096) for level in inputs]
    line = np.column_stack([inputs - code, np.ones_like(inputs), inputs > code])
    return np.linalg.lstsq(line, codes)[0][2]


def test_each_chips_error_is_a_staircase_of_its_own_within_the_range_of_real_ones():
    steps = np.array([[error_step(Adc(seed), code) for code in range(512, 4096, 512)] for seed in range(6)])
    assert steps[:, ::2] == pytest.approx(-9.6, abs=1.1 + 0.6)
    assert steps[:, 3] == pytest.approx(1.45, abs=0.35 + 0.6)
    assert steps[:, [1, 5]] == pytest.approx(0, abs=0.6)
    assert np.ptp(steps[:, ::2].mean(axis=1)) > 1


def test_the_guides_fuse_carries_its_coils_limit_and_opens_on_a_stuck_output():
    texts = [(ROOT / "docs" / name).read_text("utf-8") for name in ("guides/pico.md", "pictures/pico-wiring.svg")]
    (rating_ma,) = {int(re.search(r"F (\d+) mA", text)[1]) for text in texts}
    coil = Coil(Wiring(8.4, 0.007, supply_v=11.5), Adc(0))
    coil.set_awake(0, True)
    coil.set_input(0, 0, True)
    coil.advance(0.1)
    assert coil.current_a > 2.75 * rating_ma / 1000  # IEC 60127-2 opens a quick-acting fuse within 2 s of that
    assert 0.5**2 / coil.current_a < 0.75 * rating_ma / 1000  # the supply gives the coil's current times the duty


def test_the_tools_use_the_installed_packages_and_not_the_checkouts_unbuilt_ones(tmp_path):
    (tmp_path / "tools").mkdir()
    (tmp_path / "tools" / "__init__.py").write_bytes((ROOT / "tools" / "__init__.py").read_bytes())
    (tmp_path / "tools" / "job.py").write_text("import serial", encoding="utf-8")
    (tmp_path / "serial.py").write_text("raise ImportError('not built')", encoding="utf-8")
    assert subprocess.run([sys.executable, "-m", "tools.job"], cwd=tmp_path, check=False).returncode == 0
