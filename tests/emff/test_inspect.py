import json
from dataclasses import replace

import numpy as np
import pytest

import flight
from tests.flight.swarm import small_tables
from tests.support import FORMATS

SAMPLE = FORMATS / "table_v1.emt"


def test_it_shows_what_a_table_holds(emff):
    run = emff("inspect", SAMPLE)
    assert (run.exit_code, run.stderr) == (0, "")
    for text in ("sound", "1,0", "from 100 s to 200 s", "11.95 Ω", "Link to 0,0   end j", "Link to 1,1   end k"):
        assert text in run.stdout


def test_its_power_is_that_of_the_rows(emff, tmp_path):
    table = small_tables()[0, 0]
    (tmp_path / "t.emt").write_bytes(table.to_bytes())
    facts = json.loads(emff("inspect", tmp_path / "t.emt", "--json").stdout)
    half_cost = sum((link.s_j**2 + link.c_j**2).sum(axis=1) / 2 for link in table.links)
    power_w = table.coil.resistance_ohm / table.coil.dipole_per_amp_m2**2 * half_cost
    in_span = np.interp(np.arange(5, table.span_s, 10), table.row_times_s, power_w)
    assert (facts["mean_power_w"], facts["peak_power_w"]) == pytest.approx((in_span.mean(), in_span.max()), rel=0.01)
    assert facts["size_bytes"] == (tmp_path / "t.emt").stat().st_size
    assert [link["tone_hz"] for link in facts["links"]] == [link.harmonic / 10 for link in table.links]


def test_it_warns_of_a_table_that_meets_a_limit(emff, tmp_path):
    table = replace(flight.load_table(SAMPLE), coil=flight.CoilConstants(1.0, 12.0, max_current_a=1e-4))
    (tmp_path / "t.emt").write_bytes(table.to_bytes())
    run = emff("inspect", tmp_path / "t.emt")
    assert run.exit_code == 0
    assert "CURRENT_LIMIT" in run.stderr


@pytest.mark.parametrize(
    ("content", "defect"),
    [(None, "unreadable"), (b"[orbit]\n", "not_a_table"), (SAMPLE.read_bytes()[:-1], "truncated")],
    ids=["missing", "text", "cut"],
)
def test_damage_is_one_message_and_status_2(emff, tmp_path, content, defect):
    if content:
        (tmp_path / "t.emt").write_bytes(content)
    run = emff("inspect", tmp_path / "t.emt")
    assert (run.exit_code, run.stdout, run.stderr.count("\n")) == (2, "", 1)
    assert "t.emt" in run.stderr
    assert defect in run.stderr
