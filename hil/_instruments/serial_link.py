"""A pyserial port with deadlines, a transcript, and errors that name the port and the cure."""

import contextlib
import errno
import select
import socket
import time
from collections.abc import Iterator
from functools import partial
from typing import Self

import serial
from serial.urlhandler import protocol_socket

from ground._support import HardwareError
from hil._instruments.driver import Transcript

POLL_S = 0.02
WRITE_TIMEOUT_S = 1.0
# Well over the 16 ms for which a USB adapter may hold bytes back.
QUIET_S = 0.05
DRAIN_LIMIT_S = 2.0
_BITS_PER_BYTE = 10
_STANDARD_BAUD = 38400
_READ_SIZE = 65536


class StalledError(HardwareError):
    """A write timed out. Unlike a lost link, this may pass after `Link.unblock`."""


class Deadline:
    """One time limit for a whole exchange, however its bytes arrive."""

    def __init__(self, seconds: float) -> None:
        self._end_s = time.monotonic() + seconds

    @property
    def left_s(self) -> float:
        return max(0.0, self._end_s - time.monotonic())

    @property
    def expired(self) -> bool:
        return self.left_s == 0.0


class Link:
    """An exclusively opened 8N1 port, by device name or pyserial URL. Every failure is a `HardwareError`.

    A binary link has no software flow control, which would eat its 0x11 and 0x13 bytes; a text link has XON/XOFF.
    Timeouts are set once, at opening: on Windows, changing one corrupts the bytes in flight.
    """

    def __init__(self, port: str, *, baud: int, binary: bool, transcript: Transcript | None = None) -> None:
        self.port = port
        self._baud = baud
        self._binary = binary
        self._transcript = (lambda direction, data: None) if transcript is None else transcript
        try:
            self._serial = _open(port, baud, binary)
        except Exception as error:  # pyserial's URL handlers raise all kinds, TypeError and KeyError among them
            raise HardwareError(f"{port}: cannot open the port ({error}). {_cure_for_opening(error)}") from error
        self.note(f"opened at {baud} baud")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def transfer_s(self, byte_count: int) -> float:
        """The time that so many bytes spend on the wire."""
        return byte_count * _BITS_PER_BYTE / self._baud

    def note(self, text: str) -> None:
        """Put a remark, such as the reason for a retry, in the transcript."""
        self._transcript("note", text.encode("ascii", "replace"))

    def write(self, data: bytes) -> None:
        """Send all of `data`, in pieces that the wire carries well within the write timeout."""
        piece = max(1, int(0.25 * WRITE_TIMEOUT_S / self.transfer_s(1)))
        self._transcript("sent", data)
        with self._named_errors():
            for start in range(0, len(data), piece):
                self._serial.write(data[start : start + piece])

    def read(self, deadline: Deadline) -> bytes:
        """Whatever has arrived, as soon as anything has. Empty once the deadline has passed, even if bytes wait."""
        while not deadline.expired:
            if data := self._poll():
                return data
        return b""

    def drain(self, *, quiet_s: float = QUIET_S, limit_s: float = DRAIN_LIMIT_S) -> None:
        """Discard input until the line is quiet. Resetting the input buffer would miss what an adapter still holds."""
        limit = Deadline(limit_s)
        while self.read(Deadline(quiet_s)):
            if limit.expired:
                raise HardwareError(
                    f"{self.port}: the device keeps sending and never falls quiet. "
                    "Check the port and the baud rate, then switch the device off and on."
                )

    def unblock(self) -> None:
        """Drop unsent bytes and override an XOFF whose XON never came, so that the next write goes out at once."""
        if isinstance(self._serial, _Socket):
            return
        # Not every kind of port has these calls; and if the port is gone, the next write says so.
        with contextlib.suppress(Exception):
            if self._serial.out_waiting:
                self._serial.reset_output_buffer()
        with contextlib.suppress(Exception):
            if not self._binary:
                self._serial.set_output_flow_control(False)
                self._serial.set_output_flow_control(True)

    def close(self) -> None:
        """Release the port. Never raises, and never waits on bytes that cannot be sent."""
        self.unblock()
        with contextlib.suppress(Exception):
            self._serial.close()

    def _poll(self) -> bytes:
        with self._named_errors():
            if isinstance(self._serial, _Socket):
                # A socket's `in_waiting` is only 0 or 1, so it is read without blocking instead.
                select.select([self._serial], [], [], POLL_S)
                data = self._serial.read(_READ_SIZE)
            elif data := self._serial.read(1):
                data += self._serial.read(self._serial.in_waiting)
        if data:
            self._transcript("received", data)
        return data

    @contextlib.contextmanager
    def _named_errors(self) -> Iterator[None]:
        try:
            yield
        except serial.SerialTimeoutException as error:
            self.note("write timed out")
            raise StalledError(
                f"{self.port}: the device accepted no data for {WRITE_TIMEOUT_S:g} s. It may have sent XOFF and no "
                "XON: check its flow control setting, then switch it off and on."
            ) from error
        except Exception as error:  # after an unplug this can be termios.error, which is not even an OSError
            self.note(f"link lost: {error}")
            raise HardwareError(
                f"{self.port}: the link was lost ({error}). "
                "Check the cable and the USB adapter, and that no other program reads the port."
            ) from error


class _Socket(protocol_socket.Serial):
    """pyserial's socket:// port, without its delays."""

    _socket: socket.socket

    def open(self) -> None:
        super().open()
        # Otherwise a query that follows a command waits some 40 ms for TCP to acknowledge that command.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._socket.close()


def _open(port: str, baud: int, binary: bool) -> _Socket | serial.Serial:
    scheme = port.lower().partition("://")[0] if "://" in port else ""
    if scheme == "socket":
        return _Socket(port, timeout=0, write_timeout=WRITE_TIMEOUT_S)
    # The RFC 2217 client refuses a write timeout; its socket has one of its own.
    write_timeout = None if scheme == "rfc2217" else WRITE_TIMEOUT_S
    open_at = partial(
        serial.serial_for_url, port, xonxoff=not binary, exclusive=True, timeout=POLL_S, write_timeout=write_timeout
    )
    try:
        return open_at(baudrate=baud)
    except OSError as error:
        # macOS sets a high rate by a call that a pseudo-terminal lacks. Having no wire, it works at any rate.
        if error.errno != errno.ENOTTY:
            raise
        return open_at(baudrate=_STANDARD_BAUD)


def _cure_for_opening(error: Exception) -> str:
    code = getattr(error, "errno", None)
    # Windows reports a port in use as access denied, and only in the text.
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return "Another program has it open: close that program."
    if code == errno.EACCES:
        return "Get permission to use it; on Linux, join the group that owns it (often dialout)."
    return (
        "Check its name, and that the device is plugged in or served; `python -m serial.tools.list_ports` lists ports."
    )
