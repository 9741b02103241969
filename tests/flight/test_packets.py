"""Packets: what they carry, and what becomes of one that is damaged."""

import numpy as np
import pytest

from flight import Runtime, Status
from flight._internal import without_adaptation
from tests.flight.packets import fields, rewritten
from tests.flight.swarm import Swarm, small_tables
from tests.support import make_scenario

K, J = (0, 0), (1, 0)
SILENT = Status.SILENT_NEIGHBOUR | Status.NO_FEEDBACK


def eventful_swarm(*, adapts=True):
    """It starts in a capture, at a current limit, and under an along-track disturbance."""
    scenario = make_scenario(swarm={"side": 3}, control={"torque": "shared"}).replace(
        coil={"max_current_a": 0.1}, simulation={"initial_velocity_error_m_s": 2e-4}
    )
    swarm = Swarm(scenario, 1000, error_m=5e-3, noise_m=1e-3)
    swarm.push_m_s2[0, 1] = 1e-7
    if not adapts:
        swarm.runtimes = [Runtime(without_adaptation(table)) for table in swarm.tables]
    return swarm


@pytest.fixture(scope="module")
def packet():
    """From J to K, of the window that begins at 90 s."""
    return Runtime(small_tables()[J]).step_at(90).packets[0]


def status_on(packet, runtime=None):
    return (runtime or Runtime(small_tables()[K])).step_at(100, packets=[None, packet, b"", None]).link_status[1]


@pytest.mark.parametrize("adapts", [True, False])
def test_packets_and_messages_give_the_same_bits(adapts):
    swarms, random = [eventful_swarm(adapts=adapts) for _ in range(2)], np.random.default_rng(0)
    swarms[1].use_messages()
    for _ in range(60):
        lost = random.random(len(swarms[0].ends)) < 0.05
        for swarm in swarms:
            swarm.inbox[lost] = None
            swarm.fly(1)
        for name in ("link_status", "feedback_n", "sine_a", "cosine_a"):
            assert np.array_equal(swarms[0].gather(name), swarms[1].gather(name))
    assert swarms[0].gather("feedback_n").any()


def test_each_field_holds_what_the_manual_puts_in_a_message():
    swarm = eventful_swarm()
    swarm.fly(6)
    sent = np.array([fields(packet) for packet in swarm.gather("packets")])
    messages = swarm.gather("messages")
    assert [(tuple(row["sender"]), tuple(row["receiver"])) for row in sent] == swarm.ends
    for name, column in {"window": 0, "digest": 2, "reception": 3, "age_windows": 4, "current_scale": 5}.items():
        assert np.array_equal(sent[name], messages[:, column])
    assert np.hstack([sent["error"], sent["acceleration_m_s2"]]) == pytest.approx(messages[:, 6:], rel=1e-6, abs=0)
    names = "disturbance_m_s2", "capture_windows", "sender_disturbance_m_s2", "sender_potential_m_s", "residual_m"
    floats = np.column_stack([sent[name] for name in names])
    assert np.array_equal(floats, messages[:, 6:].copy().view("<f4")[:, ::2])
    assert floats.any(axis=0).all()
    assert sent["current_scale"].min() < 1


def test_every_flipped_bit_and_every_other_length_counts_as_lost(packet):
    assert {status_on(kind(packet)) for kind in (bytes, bytearray, memoryview)} == {Status.NO_FEEDBACK}
    number, runtime = int.from_bytes(packet), Runtime(small_tables()[K])
    flipped = [(number ^ 1 << bit).to_bytes(len(packet)) for bit in range(8 * len(packet))]
    for damaged in flipped + [(2 * packet)[:size] for size in range(320) if size != len(packet)]:
        runtime.step_at(0)
        assert status_on(damaged, runtime) == SILENT


@pytest.mark.parametrize(
    "change",
    [
        {"version": 2},
        {"size": 164},
        {"appended": bytes(97)},
        {"sender": (0, 1)},
        {"receiver": (2, 0)},
        {"window": -(2**63)},
        {"current_scale": 1.5},
        {"current_scale": -0.5},
        *[{name: np.nan} for name in ("error", "acceleration_m_s2", "disturbance_m_s2", "residual_m")],
        *[{name: np.inf} for name in ("capture_windows", "sender_disturbance_m_s2", "sender_potential_m_s")],
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_packet_that_no_neighbour_would_send_counts_as_lost_despite_its_checksum(packet, change):
    assert rewritten(packet) == packet
    assert status_on(rewritten(packet, **change)) == SILENT


@pytest.mark.parametrize("size", [1, 96])
def test_fields_that_a_later_release_appends_are_skipped(packet, size):
    assert status_on(rewritten(packet, appended=b"\xff" * size)) == Status.NO_FEEDBACK


def test_a_runtime_outside_its_table_sends_nothing():
    assert Runtime(small_tables()[K]).step_at(-10).packets == (b"",) * 4


@pytest.mark.parametrize("packets", [[None] * 3, b"four", "four", [None, None, None, 5], np.zeros((4, 15)), 4])
def test_anything_but_bytes_for_each_link_is_a_programming_error(packets):
    with pytest.raises(ValueError, match="packets must be a sequence of 4"):
        Runtime(small_tables()[K]).step_at(0, packets=packets)


def test_packets_and_messages_together_are_refused():
    with pytest.raises(ValueError, match="only one of the two"):
        Runtime(small_tables()[K]).step(0, messages=np.zeros((4, 15)), packets=[None] * 4)
