"""A packet of version 1 is understood for good. The sample came over the first link of table_v2.emt."""

import struct
import zlib

import numpy as np
import pytest

import flight
from tests.flight.packets import fields
from tests.support import FORMATS

SAMPLE = bytes.fromhex((FORMATS / "packet_v1.txt").read_text())
TABLE = flight.load_table(FORMATS / "table_v2.emt")


def test_version_1_reads_as_documented():
    assert struct.unpack_from("<BBH4iiq", SAMPLE) == (1, 1, 160, *TABLE.links[0].neighbour, *TABLE.satellite, 0, 14)
    assert SAMPLE[156:] == struct.pack("<I", zlib.crc32(SAMPLE[:156]))


def test_a_runtime_takes_up_the_estimate_in_version_1():
    command = flight.Runtime(TABLE).step_at(150, packets=[SAMPLE, None, None])
    assert command.link_status[0] == flight.Status.NO_FEEDBACK

    given, answer, gains = fields(SAMPLE), fields(command.packets[0]), TABLE.gains
    of_j_less_k = given["acceleration_m_s2"] * (-1 if TABLE.links[0].end == "j" else 1)
    acceleration = of_j_less_k + np.array([0, given["disturbance_m_s2"][:2].sum(), 0])
    expected = gains.transition @ given["error"] + gains.response @ acceleration
    assert expected.all()
    assert answer["error"] == pytest.approx(expected, rel=1e-6, abs=0)
