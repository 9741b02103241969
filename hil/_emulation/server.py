"""Runs an emulated device on a port, in a thread."""

import threading
import time
from typing import Self

from hil._emulation.device import EmulatedDevice
from hil._emulation.faults import Faults
from hil._emulation.ports import LoopbackPort, Port, TerminalPort
from hil._emulation.wire import Wire

_TICK_S = 0.005
_MAX_UNSENT_BYTES = 2**20


class Server:
    """Serves `device` at `.url` from now until closed, whether or not a host is there.

    The device's clock runs `speed` times as fast as real time. It reads zero at `epoch_s` on `time.monotonic`, so
    servers given one epoch share a clock. Of `faults`, the server injects those of the link.
    """

    def __init__(
        self,
        device: EmulatedDevice,
        *,
        faults: Faults | None = None,
        pty: bool = False,
        speed: float = 1.0,
        epoch_s: float | None = None,
    ) -> None:
        self._device = device
        self._wire = Wire(device, faults.link if faults else {})
        self._port: Port = TerminalPort() if pty else LoopbackPort()
        self.url = self._port.url
        self._speed = speed
        self._epoch_s = time.monotonic() if epoch_s is None else epoch_s
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"emulator {self.url}", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def output_a(self) -> tuple[float, ...]:
        """The true peak current of each output, seen without the link."""
        with self._lock:
            return tuple(self._device.output_a())

    @property
    def struck(self) -> frozenset[str]:
        """The sudden link faults that have struck so far."""
        with self._lock:
            return frozenset(self._wire.struck)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        try:
            self._serve()
        finally:
            self._port.close()
        # An unplugged device runs on, and so does its watchdog if it has one.
        while not self._closing.wait(_TICK_S):
            self._carry(b"")

    def _serve(self) -> None:
        unsent = b""
        while not (self._closing.is_set() or self._wire.unplugged):
            data = self._port.receive(_TICK_S / 10 if unsent else _TICK_S)
            if data is None:
                self._wire.hang_up()
                unsent = b""
            unsent = (unsent + self._carry(data or b""))[-_MAX_UNSENT_BYTES:]
            if unsent:
                unsent = unsent[self._port.send(unsent) :]

    def _carry(self, data: bytes) -> bytes:
        with self._lock:
            real_s = time.monotonic()
            return self._wire.carry(data, real_s, (real_s - self._epoch_s) * self._speed)
