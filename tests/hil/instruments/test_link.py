import contextlib
import errno
import socket
import time

import pytest
import serial

from ground._support.errors import HardwareError
from hil._instruments.emulation import Faults, Server
from hil._instruments.scpi.session import NUMBER, Dialect, GarbledError, Session
from hil._instruments.serial_link import Deadline, Link, StalledError
from tests.hil.instruments.rig import HAS_PTY, Traffic, needs_pty, wait_until

EVERY_BYTE = bytes(range(256))
DIALECT = Dialect(name="meter", model="MAKER", terminator=b"\n", cancel=b"", pause_s=0, settings="the cable")
ON_BOTH_PORTS = pytest.mark.parametrize("pty", [False, pytest.param(True, marks=needs_pty)])


class Parrot:
    """Sends back what it hears, or a set reply."""

    def __init__(self, reply=None):
        self.reply = reply
        self.heard = b""

    def exchange(self, data, now_s):
        self.heard += data
        return self.reply if data and self.reply is not None else data

    def driven_a(self):
        return (0.0,)


def read_exactly(link, count):
    data, deadline = b"", Deadline(20)
    while len(data) < count and not deadline.expired:
        data += link.read(deadline)
    return data


@ON_BOTH_PORTS
def test_a_binary_link_passes_every_byte_and_records_it(pty):
    traffic = Traffic()
    with Server(Parrot(), pty=pty) as server, Link(server.port, baud=460800, binary=True, transcript=traffic) as link:
        link.write(EVERY_BYTE * 8)
        assert read_exactly(link, 2048) == EVERY_BYTE * 8
    assert traffic.of("sent") == traffic.of("received") == EVERY_BYTE * 8


def test_any_pyserial_url_opens():
    with Link("loop://", baud=115200, binary=True) as link:
        link.write(b"abc")
        assert read_exactly(link, 3) == b"abc"


@pytest.mark.parametrize(
    "port", ["no-such-port", "nonsense://x", "socket://127.0.0.1", "socket://127.0.0.1:port", "a\0b"]
)
def test_a_bad_port_is_named_with_a_cure(port):
    with pytest.raises(HardwareError, match=r"cannot open the port(?s:.*)Check its name") as caught:
        Link(port, baud=9600, binary=False)
    assert str(caught.value).startswith(port)


def test_a_port_that_nobody_serves_is_named():
    with socket.socket() as unserved:
        unserved.bind(("127.0.0.1", 0))
        with pytest.raises(HardwareError, match="cannot open the port"):
            Link(f"socket://127.0.0.1:{unserved.getsockname()[1]}", baud=9600, binary=False)


@needs_pty
def test_a_second_opener_is_refused_until_the_first_lets_go():
    with Server(Parrot(), pty=True) as server:
        with Link(server.port, baud=9600, binary=True), pytest.raises(HardwareError, match="Another program has it"):
            Link(server.port, baud=9600, binary=True)
        Link(server.port, baud=9600, binary=True).close()


@needs_pty
def test_a_pseudo_terminal_that_refuses_a_high_rate_as_on_macos_still_works(monkeypatch):
    def refuse(port, baud):
        raise OSError(errno.ENOTTY, "Inappropriate ioctl for device")

    monkeypatch.setattr(serial.Serial, "_set_special_baudrate", refuse)
    monkeypatch.setattr(serial.Serial, "BAUDRATE_CONSTANTS", {})
    monkeypatch.delattr("termios.B460800", raising=False)
    with Server(Parrot(), pty=True) as server, Link(server.port, baud=460800, binary=True) as link:
        link.write(b"abc")
        assert read_exactly(link, 3) == b"abc"


def test_the_socket_is_on_loopback_and_turns_a_second_host_away():
    with Server(Parrot()) as server, Link(server.port, baud=9600, binary=True) as first:
        assert server.port.startswith("socket://127.0.0.1:")
        with pytest.raises(HardwareError), Link(server.port, baud=9600, binary=True) as second:
            second.read(Deadline(20))
        first.write(b"mine")
        assert read_exactly(first, 4) == b"mine"


@needs_pty
def test_the_port_is_configured_once_and_always_has_a_write_timeout(monkeypatch):
    timeouts = []
    configure = serial.Serial._reconfigure_port

    def counted(port, **options):
        timeouts.append(port.write_timeout)
        configure(port, **options)

    monkeypatch.setattr(serial.Serial, "_reconfigure_port", counted)
    with Server(Parrot(), pty=True) as server, Link(server.port, baud=9600, binary=False) as link:
        link.write(b"x")
        link.read(Deadline(20))
        link.read(Deadline(0.01))
        link.drain()
        link.unblock()
    assert timeouts == [1.0]


@ON_BOTH_PORTS
def test_after_an_unplug_every_call_is_a_named_error_and_closing_is_quiet(pty):
    faults = Faults(link="unplug", link_message=1)
    with Server(Parrot(), faults=faults, pty=pty) as server, Link(server.port, baud=9600, binary=False) as link:
        link.write(b"x")
        for call in (lambda: link.read(Deadline(20)), link.drain):
            with pytest.raises(HardwareError, match=f"{server.port}: the link was lost"):
                call()
        link.unblock()


@needs_pty
def test_xoff_without_xon_times_out_and_can_be_overridden():
    parrot = Parrot(b"\x13ok")
    with Server(parrot, pty=True) as server, Link(server.port, baud=9600, binary=False) as link:
        # Having sent, pyserial waits for the port to take more, and the XOFF may get in before it looks.
        with contextlib.suppress(StalledError):
            link.write(b"first")
        assert read_exactly(link, 2) == b"ok"
        with pytest.raises(HardwareError, match="XOFF"):
            link.write(b"stuck")
        parrot.reply = b""
        link.unblock()
        link.write(b"off")
        wait_until(lambda: parrot.heard.endswith(b"off"))


def test_a_trickle_extends_neither_a_reply_nor_a_drain():
    faults = Faults(link="trickle", link_message=1)
    with Server(Parrot(), faults=faults) as server, Link(server.port, baud=57600, binary=False) as link:
        with pytest.raises(GarbledError, match="an unfinished reply"):
            Session(link, DIALECT).ask("X?", NUMBER, seconds=0.5)
        with pytest.raises(HardwareError, match="never falls quiet"):
            link.drain(quiet_s=5, limit_s=0.1)


def test_draining_outlasts_bytes_that_the_adapter_still_holds():
    with (
        Server(Parrot(b""), faults=Faults(link="stale-bytes")) as server,
        Link(server.port, baud=9600, binary=False) as link,
    ):
        link.write(b"x")
        link.read(Deadline(20))
        link.drain(quiet_s=0.5)
        time.sleep(0.1)
        assert link.read(Deadline(0.05)) == b""


@pytest.mark.parametrize(
    "reply", [b"1.5\r", b"1.5\n", b"1.5\r\n", b"1.5\n\r", b"\x131.5\r\n\x11", b"X?\r\n1.5\r\n>", b">!1.5\r\n"]
)
def test_each_framing_of_a_reply_is_read(reply):
    with Server(Parrot(reply), pty=HAS_PTY) as server, Link(server.port, baud=9600, binary=False) as link:
        session = Session(link, DIALECT)
        assert [session.ask_number("X?"), session.ask_number("X?")] == [1.5, 1.5]


@pytest.mark.parametrize("reply", [b"1.5", b"1.\x155\r\n", b"nan\r\n", b"1E999\r\n", b"1_0\r\n", b"\xb2\r\n"])
def test_half_a_line_or_a_damaged_one_is_no_number(reply):
    with (
        Server(Parrot(reply), pty=HAS_PTY) as server,
        Link(server.port, baud=57600, binary=False) as link,
        pytest.raises(GarbledError, match=server.port),
    ):
        Session(link, DIALECT).ask("X?", NUMBER, seconds=0.3)
