"""The record of every byte that crossed a link."""

import threading
import time
from collections import deque
from typing import Literal

Direction = Literal["sent", "received", "note"]

_ARROWS = {"sent": ">", "received": "<", "note": "#"}
MAX_BYTES = 32 * 2**20


class Transcript:
    """Time-stamped traffic of one or more ports. Past `max_bytes` the oldest goes: an abort is explained by the end."""

    def __init__(self, *, max_bytes: int = MAX_BYTES) -> None:
        self._entries: deque[tuple[float, str, Direction, bytes, bool]] = deque()
        self._room = max_bytes
        self._dropped = 0
        self._start_s = time.monotonic()
        # Re-entrant, because a signal handler may switch outputs off in the middle of an `add`.
        self._lock = threading.RLock()

    def add(self, port: str, direction: Direction, data: bytes, *, binary: bool = False) -> None:
        with self._lock:
            self._entries.append((time.monotonic() - self._start_s, port, direction, data, binary))
            self._room -= len(data)
            while self._room < 0:
                self._room += len(self._entries.popleft()[3])
                self._dropped += 1

    def text(self) -> str:
        """One line an entry: seconds, port, `>` sent, `<` received or `#` note, then hex or escaped ASCII."""
        with self._lock:
            entries = list(self._entries)
        lines = [f"# {self._dropped} earlier entries were dropped\n"] if self._dropped else []
        for time_s, port, direction, data, binary in entries:
            shown = data.hex(" ") if binary else data.decode("latin-1").encode("unicode_escape").decode("ascii")
            lines.append(f"{time_s:10.4f} {port} {_ARROWS[direction]} {shown}\n")
        return "".join(lines)
