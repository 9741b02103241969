"""Each fault of a serial link, on each driver, ends in the right readings or in a named error."""

import time
from typing import NamedTuple

import numpy as np
import pytest

from hil._driver import Waveform
from hil._emulation import Faults, emulate
from hil._emulation.faults import LINK_FAULTS, SUDDEN_FAULTS
from hil._emulation.ports import HAS_PTY
from hil._errors import HardwareError
from hil._keithley import KeithleyDriver
from hil._keithley.emulator import EmulatedKeithley
from hil._kepco import KepcoDriver
from hil._native import NativeDriver
from tests.hil.instruments.rig import LOAD, Traffic, tones, wait_until

TONE = tones({5: 0.3})
THREE_CHANNELS = Waveform(
    window_s=1, duration_s=1, tone_hz=TONE.tone_hz, sine_a=TONE.sine_a.repeat(3, 1), cosine_a=TONE.cosine_a.repeat(3, 1)
)
DRIVERS = {
    "emff": (NativeDriver, THREE_CHANNELS),
    "keithley": (KeithleyDriver, TONE),
    "kepco": (KepcoDriver, tones({0: 0.321})),
}
FATAL = ("unplug", "silence", "trickle")
# The binary protocol repeats a request. Text has no sequence numbers, so it gives up while current flows.
MUST_RECOVER = {
    "emff": set(LINK_FAULTS) - set(FATAL),
    "keithley": set(LINK_FAULTS) - set(SUDDEN_FAULTS),
    "kepco": set(LINK_FAULTS) - set(SUDDEN_FAULTS) - {"terminator"},
}


class Outcome(NamedTuple):
    error: str | None
    off_confirmed: bool


def run(name, faults, *, pty=HAS_PTY):
    """Plays as the bench does, and checks what holds whatever happens."""
    kind, waveform = DRIVERS[name]
    error, off_confirmed, last_s = None, True, 0.0
    with emulate(name, load=LOAD, faults=faults, pty=pty) as server:
        driver = kind(server.port)
        try:
            driver.open(LOAD, Traffic())
            driver.load(waveform)
            driver.start()
            while (samples := driver.read()) is not None:
                settled = samples.time_s > 0.01
                wanted_a = waveform.current_a(samples.time_s[settled])
                assert samples.current_a[settled] == pytest.approx(wanted_a, abs=0.004)
                last_s = np.max(samples.time_s, initial=last_s)
                time.sleep(0.002)
            assert last_s > 0.99 * waveform.duration_s
        except HardwareError as failure:
            error = str(failure)
            assert error.startswith(f"{server.port}: ")
        try:
            driver.stop()
        except HardwareError:
            off_confirmed = False
        finally:
            driver.close()
        if off_confirmed:
            assert not any(server.driven_a())
        elif name != "kepco":  # a watchdog, or the end of the list; a Kepco holds a DC level for ever
            wait_until(lambda: not any(server.driven_a()))
        assert server.struck() == set(faults.link) & set(SUDDEN_FAULTS)
    return Outcome(error, off_confirmed)


@pytest.mark.parametrize("fault", LINK_FAULTS)
@pytest.mark.parametrize("name", DRIVERS)
def test_a_fault_while_current_flows(name, fault):
    outcome = run(name, Faults(link=fault))
    if fault in MUST_RECOVER[name]:
        assert outcome == (None, True)
    elif fault in FATAL or fault == "terminator":
        assert outcome.error
        assert not outcome.off_confirmed
    else:
        assert outcome.off_confirmed


@pytest.mark.parametrize("fault", sorted(set(SUDDEN_FAULTS) - set(FATAL)))
@pytest.mark.parametrize("name", ["keithley", "kepco"])
def test_a_passing_fault_during_set_up_is_overcome(name, fault):
    assert run(name, Faults(link=fault, link_message=12)) == (None, True)


@pytest.mark.parametrize(
    "damage", [lambda data: data[:100], lambda data: data[:50] + data[51:], lambda data: data[28:]]
)
def test_damaged_keithley_readings_are_fetched_again(damage, monkeypatch):
    exchange, long_replies = EmulatedKeithley.exchange, []

    def damaged(self, data, now_s):
        reply = exchange(self, data, now_s)
        long_replies.extend([reply] * (len(reply) > 1000))
        return damage(reply) if len(reply) > 1000 and len(long_replies) == 2 else reply

    monkeypatch.setattr(EmulatedKeithley, "exchange", damaged)
    assert run("keithley", Faults()) == (None, True)
    assert len(long_replies) == 3  # the calibration, and the readings twice
