"""A table of each version opens for good. It is read by docs/reference/table-format.md, and by the product."""

import struct
import zlib

import numpy as np
import pytest

import flight
from tests.formats.table_flight import fly_first_link
from tests.support import FORMATS

PATH = FORMATS / "table_v1.emt"


def test_version_1_opens_as_documented():
    data, table = PATH.read_bytes(), flight.load_table(PATH)
    assert data[:8] == b"\x89EMT\r\n\x1a\n"
    assert struct.unpack_from("<IIQ", data, 8) == (1, len(data), table.plan_id)
    assert struct.unpack_from("<iiIIq", data, 24) == (*table.satellite, 3, 6, table.first_row) == (1, 0, 3, 6, 0)
    timing = (table.row_step_s, table.start_s, table.span_s, table.window_s, table.mass_kg, table.sampling_error)
    assert struct.unpack_from("<6d", data, 48) == timing
    assert timing[1:] == (100, 100, 10, 0.5, 1e-4)
    assert flight.CoilConstants(*struct.unpack_from("<5d", data, 96)) == table.coil
    assert struct.unpack_from("<d", data, 136) == (table.gains.coast_s,)
    for name, offset in {
        "transition": 144,
        "response": 432,
        "feedback": 576,
        "position_filter": 720,
        "state_filter": 864,
    }.items():
        matrix = getattr(table.gains, name)
        assert np.array_equal(np.frombuffer(data, "<f8", matrix.size, offset), matrix.ravel())

    rows = np.frombuffer(data, "<f8", 3 * 6 * 27, 1152 + 3 * 16).reshape(3, 6, 27)
    for i, link in enumerate(table.links):
        assert struct.unpack_from("<iiII", data, 1152 + 16 * i) == (*link.neighbour, link.end == "j", link.harmonic)
        columns = link.r, link.wrench, link.multiplier, link.s_j, link.c_j, link.s_k, link.c_k
        assert np.array_equal(rows[i], np.hstack(columns))
    assert data[-8:] == struct.pack("<II", 0, zlib.crc32(data[:-4]))
    assert table.to_bytes() == data


def test_version_1_flies_its_own_rows():
    table = flight.load_table(PATH)
    command = flight.Runtime(table).step(50)
    assert command.status == flight.Status.OK
    for link, wrench in zip(table.links, command.wrench, strict=True):
        cubic = np.polynomial.polynomial.polyfit(table.row_times_s[1:5] - 155, link.wrench[1:5], 3)
        assert np.allclose(wrench, cubic[0], rtol=1e-9, atol=0)


@pytest.mark.parametrize("name", ["table_v1", "table_v2"])
def test_each_version_flies_under_feedback_as_its_release_did(name):
    flown = fly_first_link(flight.load_table(FORMATS / f"{name}.emt"))
    released = np.loadtxt(FORMATS / f"{name}_flight.txt")
    assert np.array_equal(flown[:, :21], released[:, :21])
    assert np.allclose(flown[:, 21:], released[:, 21:], rtol=0, atol=1e-12 * np.abs(released[:, 21:]).max())


def test_version_2_opens_as_documented():
    data = (FORMATS / "table_v2.emt").read_bytes()
    table = flight.load_table(data)
    assert struct.unpack_from("<II", data, 8) == (table.format_version, len(data)) == (2, len(table.to_bytes()))
    assert tuple(flight.CoilConstants(*struct.unpack_from("<5d", data, 1152 + 40 * i)) for i in range(3)) == table.axes
    assert table.axes[2].dipole_per_amp_m2 < table.axes[0].dipole_per_amp_m2
    assert struct.unpack_from("<Q", data, 1272) == (0b100,)
    assert [link.as_stored for link in table.links] == [False, False, True]
    for name, offset in {
        "push_transition": 1280,
        "push_filter": 1352,
        "push_state_filter": 1424,
        "share_gain": 1568,
        "carry_gain_s": 1576,
        "momentum": 1584,
        "leak": 1592,
        "gate_m": 1600,
        "first_capture_windows": 1608,
        "capture_until": 1616,
        "capture_stiffness": 1712,
        "capture_filter": 1808,
    }.items():
        values = np.ravel(getattr(table.gains.adaptation, name))
        assert values.any()
        assert np.array_equal(np.frombuffer(data, "<f8", values.size, offset), values)
    assert struct.unpack_from("<ii", data, 4400) == table.links[0].neighbour
    assert table.to_bytes() == data

    command = flight.Runtime(data).step(50)
    assert (command.status, command.path[2]) == (flight.Status.OK, flight.SolvePath.STORED)
