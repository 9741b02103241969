"""What one step of the runtime returns."""

import enum

import numpy as np

from flight._types import FloatArray, Records


class Status(enum.IntFlag):
    """What was out of the ordinary in a step. docs/reference/runtime.md gives the safe state of each."""

    OK = 0
    # Every coil is off.
    BAD_TIME = 1 << 0
    NOT_YET_VALID = 1 << 1
    EXPIRED = 1 << 2
    BAD_ATTITUDE = 1 << 3
    # Every current is scaled down alike.
    CURRENT_LIMIT = 1 << 4
    VOLTAGE_LIMIT = 1 << 5
    # The link's measurement is ignored.
    BAD_MEASUREMENT = 1 << 6
    STALE_MEASUREMENT = 1 << 7
    # The link flies its table alone.
    SILENT_NEIGHBOUR = 1 << 8
    NO_FEEDBACK = 1 << 9
    # The link's tone is off.
    TABLE_MISMATCH = 1 << 10
    NO_SOLUTION = 1 << 11
    # The steady dipole is scaled down, or left out.
    STEADY_LIMIT = 1 << 12
    BAD_STEADY_DIPOLE = 1 << 13
    # The link's tone is off.
    TIME_MISMATCH = 1 << 14


class SolvePath(enum.IntEnum):
    """How a link's amplitudes were found."""

    OFF = 0  # they were not: the tone is off
    RECOVERED = 1  # from the table's multiplier, and the certificate held
    EXACT = 2  # by the full solve
    STORED = 3  # they are the table's own


class Command:
    """A satellite's currents for one window. Arrays have one row a link, in the order of the table's links.

    Each coil carries steady_a + Σ sine_a·sin(2π·tone_hz·u) + cosine_a·cos(2π·tone_hz·u), where u = t − window_start_s.
    No later step changes a command.
    """

    __slots__ = ("_record",)  # CommandRecord, in the runtime's binding

    def __init__(self, result: Records) -> None:
        self._record = result

    def __repr__(self) -> str:
        return (
            f"Command(window_start_s={self.window_start_s:g}, status={self.status.name or 'OK'}, "
            f"power_w={self.power_w:.4g}, shortfall={self.shortfall:.3g}, tone_hz={self.tone_hz.tolist()})"
        )

    @property
    def status(self) -> Status:
        """The satellite's own flags, and those of all its links."""
        return Status(int(self._record["status"]))

    @property
    def power_w(self) -> float:
        """What the three coils dissipate, averaged over the window."""
        return float(self._record["power_w"])

    @property
    def shortfall(self) -> float:
        """The share of every tone that was given up: 0 normally, more at a limit, 1 with the coils off."""
        return float(self._record["shortfall"])

    @property
    def window_start_s(self) -> float:
        """When the window begins, on the clock of the step; 0 when the time lies in no window of the table."""
        return float(self._record["window_start_s"])

    @property
    def steady_a(self) -> FloatArray:
        """(3,): the direct current in each coil."""
        return np.array(self._record["steady_a"])

    @property
    def steady_dipole_a_m2(self) -> FloatArray:
        """(3,): what was given of the steady dipole, in the body frame. It has the direction that was asked for."""
        return np.array(self._record["steady_dipole_a_m2"])

    @property
    def tone_hz(self) -> FloatArray:
        """(links,): each link's frequency."""
        return self._of_links("tone_hz")

    @property
    def link_status(self) -> tuple[Status, ...]:
        """The flags that each link raised."""
        return tuple(map(Status, self._of_links("status").tolist()))

    @property
    def path(self) -> tuple[SolvePath, ...]:
        """How each link's amplitudes were found."""
        return tuple(map(SolvePath, self._of_links("path").tolist()))

    @property
    def sine_a(self) -> FloatArray:
        """(links, 3), in the body frame and within the limits."""
        return self._of_links("sine_a")

    @property
    def cosine_a(self) -> FloatArray:
        """(links, 3), in the body frame and within the limits."""
        return self._of_links("cosine_a")

    @property
    def r(self) -> FloatArray:
        """(links, 3): from k to j at the window's middle, in the orbit frame [m]. With feedback, as estimated."""
        return self._of_links("r")

    @property
    def feedback_n(self) -> FloatArray:
        """(links, 3): the part of the force on j that is feedback, in the orbit frame."""
        return self._of_links("feedback_n")

    @property
    def wrench(self) -> FloatArray:
        """(links, 6): force [N] and torque [N m] asked for on j, feedback included, in the orbit frame."""
        return self._of_links("wrench")

    @property
    def amplitudes(self) -> FloatArray:
        """(links, 4, 3): the s_j, c_j, s_k, c_k that make `wrench` [A m²], in the orbit frame and before any limit."""
        return self._of_links("amplitudes")

    @property
    def packets(self) -> tuple[bytes, ...]:
        """Each is to reach that link's neighbour before its next window. Empty where there is nothing to send."""
        buffers, sizes = self._of_links("packet"), self._of_links("packet_size").tolist()
        return tuple(buffer[:size].tobytes() for buffer, size in zip(buffers, sizes, strict=True))

    @property
    def messages(self) -> FloatArray:
        """(links, Runtime.MESSAGE_SIZE): the older form of `packets`, with no checksum."""
        return self._of_links("message")

    def _of_links(self, name: str) -> Records:
        return self._record["links"][name][: self._record["link_count"]]
