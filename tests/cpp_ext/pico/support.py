"""Booted rigs, and a host that talks straight to one, on the rig's own time."""

from dataclasses import replace

import numpy as np
import pytest

from hil._instruments.native.client import Client
from hil._instruments.native.messages import ChannelCoil, Settings, StartMode
from tests.hil.instruments.native.support import phasors
from tools.pico.coil import Wiring

pytest.importorskip("rp2040py")

from tools.pico.board import Board
from tools.pico.rig import Rig

TOLD = ChannelCoil(resistance_ohm=12, inductance_h=0.006, sensor_gain=1, clamp_a=0.6, trip_a=0.635)
GUIDES_COIL = replace(TOLD, resistance_ohm=8.4, inductance_h=0.007, clamp_a=0.5, trip_a=0.53)
# 205 mA is on one of the ADC's wide codes.
SIZES = ((0.0, [0.02, -0.02, 0.05]), (0.0, [0.205, -0.205, 0.5]), (20.0, [0.02, 0.05, 0.3]), (100.0, [0.02, 0.05, 0.5]))
FOR_EVER = 10**9
EIGHT_HZ = np.array([10, 20, 30, 40, 50, 70, 90, 100.0])
SENSORS = {
    "dead": lambda current_a: 0.0,
    "stuck": lambda current_a: 0.04,
    "reversed": lambda current_a: -current_a,
    "unpowered": lambda current_a: -1.0,
}


class RigLink:
    port = "rig"

    def __init__(self, rig, index):
        self.rig, self.index, self.unread = rig, index, b""

    def write(self, data):
        self.unread += self.rig.exchange(self.index, data)

    def wait(self, seconds):
        self.rig.run(seconds)

    def read(self, deadline):
        data, self.unread = self.unread, b""
        return data

    def transfer_s(self, byte_count):
        return 0.0

    def note(self, text):
        pass


def wired(told=TOLD, factors=((1, 1),) * 3):
    """Three coils, each with these factors on the resistance and inductance that the board is told."""
    return [Wiring(told.resistance_ohm * r, told.inductance_h * h) for r, h in factors]


def boot(uf2, *wirings, clock_error=200e-6):
    """A rig with a board for each list of coils, and a host for each. The second has another crystal."""
    boards = [Board(uf2, coils, clock_error=n * clock_error, seed=n) for n, coils in enumerate(wirings or [wired()])]
    rig = Rig(boards)
    return rig, *(Client(RigLink(rig, index), timeout_s=1) for index in range(len(boards)))


def arm(host, tone_hz, phasor_a, *, coils=(TOLD,) * 3, window_ticks=1000, sample_ticks=10, watchdog_ticks=10**5):
    """Load tones whose amplitudes are cosine − i·sine, as (tones, channels). Without `coils`, as release 0.1.0 does."""
    if coils:
        host.set_coils(coils)
    circuits = host.configure(Settings(window_ticks, sample_ticks, watchdog_ticks, TOLD.clamp_a, TOLD.trip_a))
    harmonics = np.rint(np.multiply(tone_hz, window_ticks / 10_000)).astype(int)
    host.set_tones(0, harmonics, -np.imag(phasor_a), np.real(phasor_a))
    return circuits


def start(*hosts, duration_ticks=FOR_EVER):
    for follower in hosts[1:]:
        follower.start(StartMode.FOLLOW, delay_ticks=0, duration_ticks=duration_ticks)
    hosts[0].start(StartMode.LEAD, delay_ticks=0, duration_ticks=duration_ticks)


def true_phasors(rig, tone_hz, from_s, to_s=np.inf):
    """As (boards, tones, channels), on the rig's clock."""
    time_s, current_a = rig.true_currents()
    kept = (time_s > from_s) & (time_s < to_s)
    return np.array([phasors(time_s[kept], current_a[kept, n], tone_hz) for n in range(len(rig.boards))])


def scattered(amplitude_a, tones):
    """Amplitudes of one size, with phases that differ."""
    return amplitude_a * np.exp(2j * np.pi * np.random.default_rng(0).random((tones, 3)))


def play_on_two(uf2, told, factors, clock_error, tone_hz, command_a):
    """The true phasors of a leader with the coils that it is told and a follower without, and their hosts."""
    rig, *hosts = boot(uf2, wired(told), wired(told, factors), clock_error=clock_error)
    for host in hosts:
        arm(host, tone_hz, command_a, coils=(told,) * 3)
    start(*hosts)
    settled_s = rig.time_s + 0.01
    rig.run(0.01 + 1 / min(tone_hz[0], 25))
    return true_phasors(rig, tone_hz, settled_s), hosts


def calibrated_errors(uf2, lost_counts, gained_counts, cases):
    """The guide's calibration on its coil, then the true current's error for each tone [Hz] and its three sizes [A]."""
    rig, host = boot(uf2, wired(GUIDES_COIL))
    rig.boards[0].adc.set_errors(lost_counts, gained_counts)

    def gains(tone_hz, sizes_a, sensor_gain):
        arm(host, [tone_hz], np.array([sizes_a]), coils=(replace(GUIDES_COIL, sensor_gain=sensor_gain),) * 3)
        start(host)
        span_s = 0.1 if tone_hz else 0.02  # over less, the ADC's noise is a good part of 1% of 20 mA
        rig.run(0.005 + span_s)
        mean_a = rig.true_currents()[1][-200:, 0].mean(axis=0)
        true_a = np.abs(true_phasors(rig, [tone_hz], rig.time_s - span_s)[0, 0]) if tone_hz else mean_a
        host.stop()
        return true_a / sizes_a

    sensor_gain = gains(0.0, [0.3, -0.3, 0.3], 1)[:2].mean()
    return np.array([gains(*case, sensor_gain) - 1 for case in cases])


def busiest_run(uf2):
    """Eight tones that change, a sample every tick, a busy line, and a leader whose pulses force double steps.

    Returns the board, its last status, and the ticks in which it took samples.
    """
    rig, host = boot(uf2)
    (board,) = rig.boards
    command_a = scattered(0.03, 8)
    arm(host, 2.5 * EIGHT_HZ, command_a, window_ticks=400, sample_ticks=1)
    host.start(StartMode.FOLLOW, delay_ticks=0, duration_ticks=FOR_EVER)
    host.set_tones(1, np.arange(1, 9), command_a.real, command_a.imag)
    for pulse in range(6):
        board.pull_sync(rig.time_s + 0.002 + pulse * 0.0099, True)
        board.pull_sync(rig.time_s + 0.007 + pulse * 0.0099, False)
    board.send(bytes(2400))
    rig.run(0.055)
    status = host.stop()
    return board, status, rig.true_currents()[1].any(axis=(1, 2)).sum()
