"""One satellite's flight runtime. The work is done by emff::Runtime, the same C++ that runs on a microcontroller."""

from collections.abc import Sequence
from typing import Final

from numpy.typing import ArrayLike

from flight import _runtime_core
from flight._command import Command
from flight._table import Table, TableError, TableSource, decode, encode, read_bytes, require_sound

MESSAGE_SIZE: Final = _runtime_core.MESSAGE_SIZE


class Runtime:
    """Turns a satellite's table, attitude and measurements into coil currents, one window at a time.

    `table` is a Table, its bytes or its path. Give `satellite` to have even this first table checked against it.
    Raises TableError.
    """

    MESSAGE_SIZE: Final = MESSAGE_SIZE  #: doubles in one message

    def __init__(self, table: Table | TableSource, *, satellite: tuple[int, int] | None = None) -> None:
        self._core = _runtime_core.Core(satellite)
        self._decoded: tuple[bytes, Table] | None = None
        self.stage(table)
        self.activate()

    @property
    def table(self) -> Table:
        """The live table."""
        data = self._core.live()
        if self._decoded is None or self._decoded[0] is not data:
            self._decoded = data, decode(data)
        return self._decoded[1]

    @property
    def staged(self) -> Table | None:
        """The table that waits to take over, if any."""
        data = self._core.staged()
        return None if data is None else decode(data)

    def stage(self, table: Table | TableSource) -> None:
        """Verify a table and hold it, in place of any staged before. A TableError leaves everything as it was."""
        data = encode(table) if isinstance(table, Table) else read_bytes(table)
        require_sound(self._core.stage(data), table)

    def activate(self) -> None:
        """Let the staged table take over in the first new window that it covers. Raises TableError if there is none.

        The old table is kept until the next take-over, and flies again at any time before the new one's start.
        """
        if not self._core.activate():
            raise TableError("not_staged", "no table is staged; call stage() first")

    def step_at(
        self,
        mission_time_s: float,
        attitude: ArrayLike | None = None,
        measurements: ArrayLike | None = None,
        messages: ArrayLike | None = None,
        steady_dipole_a_m2: ArrayLike | None = None,
        *,
        packets: Sequence[bytes | bytearray | memoryview | None] | None = None,
    ) -> Command:
        """The command for the window that holds a mission time.

        Rows follow `self.table.links` as it is before the call. A further call in one window keeps the window's
        amplitudes and only applies the new attitude and steady dipole. A bad value gives a safe command with a status,
        and never an exception; an argument of the wrong shape raises ValueError and changes nothing.

        Args:
            mission_time_s: On the clock of every table's `start_s`.
            attitude: (3, 3) rotation with v_body = attitude @ v_orbit. Without it, the body frame is the orbit frame.
            measurements: (links, 4) or (links, 7). Each row is a mission time, then the link's r [m] from k to j, at
                either end, and optionally its rate of change, in the orbit frame. NaN where there is none.
            messages: (links, MESSAGE_SIZE), in place of `packets`, from `Command.messages`. NaN where none came.
            steady_dipole_a_m2: (3,) in the body frame, for attitude control. It is sure of half of each limit, and gets
                more where the tones leave it. `Command.steady_dipole_a_m2` is what it got.
            packets: One for each link, from that neighbour's `Command.packets` of the window before. None or empty
                where none came. One that is damaged or late counts as lost.
        """
        return Command(
            self._core.step_at(mission_time_s, attitude, measurements, messages, steady_dipole_a_m2, packets)
        )

    def step(
        self,
        t: float,
        attitude: ArrayLike | None = None,
        measurements: ArrayLike | None = None,
        messages: ArrayLike | None = None,
        steady_dipole_a_m2: ArrayLike | None = None,
        *,
        packets: Sequence[bytes | bytearray | memoryview | None] | None = None,
    ) -> Command:
        """As `step_at`, with `t` and every other time in seconds from the start of this runtime's first table.

        A reboot onto a later table moves that origin, so fly `step_at`. Keep each runtime to one of the two.
        """
        return Command(self._core.step(t, attitude, measurements, messages, steady_dipole_a_m2, packets))
