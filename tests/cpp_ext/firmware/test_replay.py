"""The whole flight step on the emulated Cortex-M7."""

import numpy as np
import pytest

from flight import SolvePath, Status
from tests.cpp_ext.firmware.flights import recorded_flight, unequal_fields
from tests.cpp_ext.firmware.tools import HEAP
from tools.firmware import symbols
from tools.probe import run_replay

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("velocity", [False, True])
def test_a_closed_loop_run_gives_the_hosts_bits(image, velocity):
    calls, commands = recorded_flight(400, velocity=velocity)
    replay = run_replay(image("replay"), calls)
    assert unequal_fields(replay, commands) == []
    assert unequal_fields(replay, commands[::-1])

    raised = Status(int(np.bitwise_or.reduce(replay.commands["status"])))
    assert Status.CURRENT_LIMIT | Status.STEADY_LIMIT | Status.SILENT_NEIGHBOUR | Status.TIME_MISMATCH in raised
    assert set(replay.commands["path"].ravel()) == {SolvePath.OFF, SolvePath.RECOVERED, SolvePath.EXACT}
    assert replay.commands["feedback_n"][-20:].any()  # long after the first table's end
    assert 1000 < replay.instructions.max() <= 50_000
    assert 500 < replay.stack_bytes.max() <= 4096


def test_the_replay_holds_the_packet_reader_and_no_heap(image):
    names = {name.partition("(")[0] for name in symbols(image("replay"))}
    assert "emff::read_packet" in names
    assert not names & HEAP
