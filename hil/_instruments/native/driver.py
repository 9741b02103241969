"""The bench's driver for a device that speaks the project's own protocol."""

import functools
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from flight import Runtime, Table, load_table
from flight._internal import without_adaptation
from ground._support import HardwareError
from hil._instruments.driver import STOP_LIMIT_S, Driver, Identity, Load, Samples, Transcript, Waveform
from hil._instruments.native.client import Client, RefusalError
from hil._instruments.native.messages import (
    MAX_CHANNELS,
    MAX_WATCHDOG_S,
    SENSOR_GAINS,
    Block,
    Hardware,
    LoopFault,
    Result,
    StartMode,
    State,
    Status,
    StopReason,
)
from hil._instruments.native.playback import NOISE_OVER_ACCURACY, Playback, plan_playback, resistance_accuracy_ohm
from hil._instruments.serial_link import Deadline, Link

_BOOT_S = 2.0  # opening a port restarts some boards
_START_S = 0.04  # for one device to be sent a timed start
_STOP_S = 0.7 * STOP_LIMIT_S
_LAST_STOP_S = 0.1 * STOP_LIMIT_S
_SETTLE_POLL_S = 0.005
_OFF_OVER_LIMIT = 0.01
_ROUNDING = 1e-6

_WHY_STOPPED = {
    StopReason.NONE: "has restarted. Check its power supply",
    StopReason.COMMANDED: "was told to stop. Check that no other program uses the port",
    StopReason.WATCHDOG: "heard nothing in time, and its watchdog tripped. Check the link, or raise watchdog_s",
    StopReason.OVER_CURRENT: "measured an over-current and tripped. Check the amplifier's gain and the wiring",
    StopReason.SYNC_LOST: "lost its leader's pulses. Check the sync line, and whether the first driver stopped",
    StopReason.TABLE: "had no tones for a window. Build tables with a longer span, or a longer window_s",
}
_WHAT_FAILED: dict[int, str] = {
    LoopFault.MISMATCH: (
        "read a current that does not match the voltage. Check the supply; look for a short, an open coil, or a dead, "
        "stuck or reversed sensor; and check the coil's resistance and inductance, or set the option measure_coils"
    ),
    LoopFault.SATURATED: (
        "could not reach the current with its whole supply, or with the voltage that the coil's limit allows. Check "
        "the supply, the coil's resistance, and that the sensor does not read low"
    ),
    LoopFault.NO_COIL: (
        "found no coil that it can drive. Check the supply; look for a short, an open coil, a resistor with no choke, "
        "or a dead or reversed sensor"
    ),
    LoopFault.BAD_ZERO: "read a current with the outputs off. Check the sensor's supply and its REF pins",
}


class NativeDriver(Driver):
    """docs/reference/protocol.md describes the options."""

    _hardware: Hardware
    _load: Load
    _playback: Playback
    _start_deadline: Deadline

    def __init__(
        self,
        port: str,
        *,
        baud: int = 460800,
        sync: str = "line",
        on_board: bool = False,
        watchdog_s: float = 1.0,
        timeout_s: float = 1.0,
        sensor_gain: Sequence[float] = (1.0,) * MAX_CHANNELS,
        measure_coils: bool = False,
    ) -> None:
        _require_within("baud", baud, 1200, 100_000_000)
        _require_within("watchdog_s", watchdog_s, 0.05, MAX_WATCHDOG_S)
        _require_within("timeout_s", timeout_s, 0.05, 60)
        if sync not in ("line", "host"):
            raise ValueError(f'sync must be "line" or "host", not {sync!r}.')
        for option, value in (("on_board", on_board), ("measure_coils", measure_coils)):
            if not isinstance(value, bool):
                raise ValueError(f"{option} must be true or false, not {value!r}.")
        if not isinstance(sensor_gain, list | tuple) or len(sensor_gain) != MAX_CHANNELS:
            raise ValueError(f"sensor_gain must be a list of three numbers, one a channel, not {sensor_gain!r}.")
        for gain in sensor_gain:
            _require_within("sensor_gain", gain, *SENSOR_GAINS)
        self._port = port
        self._baud = int(baud)
        self._sync = sync
        self._on_board = on_board
        self._watchdog_s = watchdog_s
        self._timeout_s = timeout_s
        self._sensor_gain = tuple(sensor_gain)
        self._measure_coils = measure_coils
        self._connection: Client | None = None
        self._identified = False
        self._uploaded = b""
        self._next_sample = 0
        self._measured_ohm, self._accuracy_ohm = np.full((2, MAX_CHANNELS), np.nan)

    def open(self, load: Load, transcript: Transcript) -> Identity:
        self._load = load
        link = Link(self._port, baud=self._baud, binary=True, transcript=transcript)
        self._connection = Client(link, timeout_s=self._timeout_s)
        # An earlier host may have left it playing.
        self._client.stop(timeout_s=_BOOT_S + self._timeout_s)
        self._hardware = hardware = self._client.identify()
        self._identified = True
        known = all(coil.resistance_ohm and coil.inductance_h for coil in map(load.of_channel, range(MAX_CHANNELS)))
        return Identity(
            text=hardware.name,
            emulated=hardware.emulated,
            channels=hardware.channels,
            watchdog=True,
            phase_control=self._on_sync_line,
            accuracy_a=hardware.accuracy_a,
            probes_on_load=hardware.tunes_to_coils and (self._measure_coils or not known),
        )

    def check(self, waveform: Waveform) -> None:
        self._plan(waveform)

    def load(self, waveform: Waveform) -> None:
        self._playback = playback = self._plan(waveform)
        self._next_sample = 0
        self._configure(playback)
        if not self._on_board:
            self._client.set_tones(0, playback.harmonics, waveform.sine_a, waveform.cosine_a)
            return
        table = _plainest(waveform.table)
        if waveform.table != self._uploaded:
            self._upload(table)
            self._uploaded = waveform.table
        start_s = Runtime(table).step_at(table.start_s + waveform.table_time_s).window_start_s
        power_w = self._client.play_table(round(start_s / table.window_s), waveform.axes)
        self._client.link.note(f"the device recovered its own amplitudes, and predicts {power_w:.9g} W")

    def start(self) -> None:
        self._start(StartMode.TIMED)

    @classmethod
    def start_together(cls, drivers: Sequence[Self]) -> None:
        """Those on the sync line follow the first of them. The rest count down to one instant of the host's clock."""
        wired = [driver for driver in drivers if driver._on_sync_line]
        timed = [driver for driver in drivers if not driver._on_sync_line]
        if len({driver._hardware.tick_hz for driver in wired}) > 1:
            raise HardwareError(
                f"{wired[0]._port}: drivers on one sync line need the same tick rate, and these differ. "
                'Give them the same firmware, or set the option sync = "host".'
            )
        for follower in wired[1:]:
            follower._start(StartMode.FOLLOW)
        start_s = time.monotonic() + (_START_S * (len(timed) + 1) if timed else 0.0)
        for driver in timed:
            driver._start(StartMode.TIMED, start_s - time.monotonic())
        if wired:
            wired[0]._start(StartMode.LEAD, start_s - time.monotonic())

    def read(self) -> Samples | None:
        if self._next_sample >= self._playback.sample_count:
            return None
        overdue = self._start_deadline.expired
        block = self._client.read(self._next_sample, self._hardware)
        self._require_running(block.status, overdue)
        if not self._next_sample <= block.first <= self._playback.sample_count - len(block.readings):
            raise HardwareError(f"{self._port}: the coil driver sent samples of some other run. Check the firmware.")
        return self._samples(block)

    def stop(self) -> None:
        if not self._identified:
            return  # nothing was started, and `open` has already sent STOP
        deadline = Deadline(_STOP_S)
        hardware = self._hardware
        limit_a = [self._load.of_channel(channel).max_current_a for channel in range(hardware.channels)]
        off_a = np.maximum(
            NOISE_OVER_ACCURACY * hardware.accuracy_a, _OFF_OVER_LIMIT * np.minimum(limit_a, hardware.max_current_a)
        )
        self._client.link.unblock()
        while True:
            overdue = deadline.expired
            status = self._client.stop(timeout_s=max(deadline.left_s, _LAST_STOP_S))
            flowing_a = np.abs(status.current_a[: hardware.channels])
            if status.state == State.IDLE and (flowing_a <= off_a).all():
                return
            if overdue:
                raise HardwareError(
                    f"{self._port}: the coil driver was stopped, but still measures {flowing_a.max():.3g} A. "
                    "Switch off the amplifiers' supply."
                )
            time.sleep(_SETTLE_POLL_S)

    def close(self) -> None:
        if self._connection:
            self._connection.link.close()
        self._connection = None
        self._identified = False
        self._uploaded = b""

    @property
    def _client(self) -> Client:
        if self._connection is None:
            raise HardwareError(f"{self._port}: the driver is not open.")
        return self._connection

    @property
    def _on_sync_line(self) -> bool:
        return self._sync == "line" and self._hardware.has_sync_line

    def _plan(self, waveform: Waveform) -> Playback:
        if not self._hardware.tunes_to_coils and (self._measure_coils or set(self._sensor_gain) != {1}):
            raise ValueError("This driver has no use for the options sensor_gain and measure_coils. Remove them.")
        if self._on_board:
            _check_table(waveform, self._hardware.table_capacity)
        byte_s = self._client.link.transfer_s(1)
        return plan_playback(waveform, self._load, self._hardware, byte_s=byte_s, watchdog_s=self._watchdog_s)

    def _configure(self, playback: Playback) -> None:
        coils = [
            replace(coil, sensor_gain=gain, inductance_h=0 if self._measure_coils else coil.inductance_h)
            for coil, gain in zip(playback.coils, self._sensor_gain, strict=True)
        ]
        try:
            if self._hardware.tunes_to_coils or len({coil.clamp_a for coil in coils}) > 1:
                self._client.set_coils(coils)
        except RefusalError as refusal:
            if refusal.result != Result.UNKNOWN_KIND:
                raise
            self._client.link.note("the device takes one current limit, and gets the highest of the channels'")
        try:
            circuits = self._client.configure(playback.settings)
        except RefusalError as refusal:
            if refusal.result != Result.OUT_OF_RANGE or not self._hardware.tunes_to_coils:
                raise
            told = ", ".join(f"{coil.resistance_ohm:.3g} ohm and {coil.inductance_h:.3g} H" for coil in coils)
            raise HardwareError(
                f"{self._port}: the coil driver cannot regulate one of these coils: {told}. Give one with little "
                "inductance a choke in series; docs/guides/pico.md has the limits."
            ) from None
        self._measured_ohm, self._accuracy_ohm = np.full((2, MAX_CHANNELS), np.nan)
        for channel, (coil, (resistance_ohm, inductance_h)) in enumerate(zip(coils, circuits, strict=False)):
            found = f"is tuned to {resistance_ohm:.3g} ohm and {inductance_h:.3g} H" if inductance_h else "has no coil"
            self._client.link.note(f"channel {channel + 1} {found}")
            if inductance_h and not (coil.resistance_ohm and coil.inductance_h):  # Else it repeats what it was told.
                self._measured_ohm[channel] = resistance_ohm
                self._accuracy_ohm[channel] = resistance_accuracy_ohm(coil, resistance_ohm, inductance_h)

    def _upload(self, table: Table) -> None:
        try:
            self._client.upload_table(table.to_bytes(), table.satellite)
        except RefusalError as refusal:
            if refusal.detail != "unknown_version":
                raise
            raise HardwareError(
                f"{self._port}: the coil driver's firmware is too old for a table of version {table.format_version}, "
                "which unlike axes and `emff pair` need. Update it, or remove the option on_board."
            ) from None

    def _start(self, mode: StartMode, delay_s: float = 0.0) -> None:
        delay_ticks = max(0, round(delay_s * self._hardware.tick_hz))
        self._client.start(mode, delay_ticks=delay_ticks, duration_ticks=self._playback.duration_ticks)
        self._start_deadline = Deadline(self._watchdog_s + self._timeout_s)

    def _require_running(self, status: Status, start_overdue: bool) -> None:
        if status.state == State.IDLE and status.reason != StopReason.FINISHED:
            raise HardwareError(f"{self._port}: the coil driver's outputs are off: {self._why_stopped(status)}.")
        if status.state == State.WAITING and start_overdue:
            raise HardwareError(
                f"{self._port}: no start came on the sync line. Wire it between the drivers, "
                'or set the option sync = "host" on each.'
            )

    def _why_stopped(self, status: Status) -> str:
        if status.reason == StopReason.OVER_CURRENT and self._hardware.tunes_to_coils:
            status = self._client.stop()
            if status.fault in _WHAT_FAILED:
                why = f"it tripped, as channel {status.fault_channel + 1} {_WHAT_FAILED[status.fault]}"
                found_ohm = dict(enumerate(self._measured_ohm)).get(status.fault_channel, math.nan)
                return why if math.isnan(found_ohm) else f"{why}. It measured that coil at {found_ohm:.3g} ohm"
        return f"it {_WHY_STOPPED[status.reason]}"

    def _samples(self, block: Block) -> Samples:
        readings = block.readings
        if lost := block.first - self._next_sample:
            self._client.link.note(f"{lost} samples were overwritten before they were read")
            readings = np.vstack([np.full((lost, readings.shape[1]), np.nan), readings])
        index = self._next_sample + np.arange(len(readings), dtype=np.float64)
        self._next_sample += len(readings)
        channels = self._hardware.channels
        return Samples(
            time_s=index * (self._playback.settings.sample_ticks / self._hardware.tick_hz),
            current_a=readings[:, :channels],
            voltage_v=readings[:, channels:] if readings.shape[1] > channels else None,
            resistance_ohm=self._measured_ohm[:channels],
            resistance_accuracy_ohm=self._accuracy_ohm[:channels],
        )


@functools.lru_cache(maxsize=1)
def _plainest(data: bytes) -> Table:
    """A device plays without feedback, so it gets the table without the newer gains, which older firmware refuses."""
    return without_adaptation(load_table(data))


def _check_table(waveform: Waveform, capacity: int) -> None:
    if not waveform.table:
        raise ValueError("The option on_board needs a table, and this waveform has none. Remove the option.")
    if len(waveform.table) > capacity:
        raise ValueError(
            f"The table has {len(waveform.table)} bytes, and the driver has room for {capacity}. "
            "Build tables with a shorter span, or remove the option on_board."
        )
    table = _plainest(waveform.table)
    first, end = ((table.start_s + time_s) / table.window_s for time_s in (waveform.table_time_s, table.span_s))
    windows = math.ceil(end - _ROUNDING) - math.floor(first + _ROUNDING)
    if waveform.duration_s / table.window_s > windows + _ROUNDING:
        raise ValueError(
            f"With the option on_board it can play {windows * table.window_s:g} s, to its table's end, and not "
            f"{waveform.duration_s:g} s. Shorten duration_s, lengthen window_s, or remove the option."
        )


def _require_within(option: str, value: object, low: float, high: float) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise ValueError(f"{option} must be a number from {low:g} to {high:.10g}, not {value!r}.")
