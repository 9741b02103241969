"""What an emulated device offers to the server that puts it on a port."""

from collections.abc import Sequence
from typing import Protocol


class EmulatedDevice(Protocol):
    """Bytes in, bytes out. Time is passed in, so a device needs no clock and can run at any speed."""

    def exchange(self, data: bytes, now_s: float) -> bytes:
        """Run up to `now_s`, take `data` from the host (often none), and return what the device sends."""

    def restart(self, now_s: float) -> None:
        """Return to the power-on state."""

    def output_a(self) -> Sequence[float]:
        """The true peak current that each output is driving, as of the last exchange; zero when it is off."""
