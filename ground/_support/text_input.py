"""Reading a text file however an editor, a spreadsheet or an instrument saved it."""

import codecs
import io
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO, overload

from ground._support.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_END_OF_FILE = "\x1a"
_BLOCK_CHARACTERS = 2**18
_MAX_LINE_CHARACTERS = 2**24


def read_text(path: Path, *, max_bytes: int) -> str:
    """The file's text with LF line ends.

    Bytes of a legacy code page come back as lone surrogates, since the page cannot be known: the caller ignores
    them where they carry no meaning, and finds the rest with `has_legacy_bytes`.
    """
    with _opened(path, max_bytes) as file:
        return _cleaned(path, file.read())


@contextmanager
def open_lines(path: Path, *, max_bytes: int) -> Iterator["TextLines"]:
    """The lines that `read_text` would give, for a file too large to hold."""
    with _opened(path, max_bytes) as file:
        yield TextLines(path, file)


class TextLines(Sequence[str]):
    """A file's lines up to the last that is not blank. Only the block that was last used is in memory."""

    def __init__(self, path: Path, file: TextIO) -> None:
        self._path, self._file = path, file
        self._places: list[tuple[int, int]] = []  # each block's position and length
        self._first_rows, self._count = [0], 0
        self._held = -1, list[str]()
        while True:
            position = file.tell()
            if not (block := file.read(_BLOCK_CHARACTERS)):
                break
            if len(rest := file.readline(_MAX_LINE_CHARACTERS)) == _MAX_LINE_CHARACTERS:
                raise InputError(f"{path}: has a line of millions of characters. Export it with a row for each sample.")
            self._places.append((position, len(block) + len(rest)))
            text = _cleaned(path, block + rest)
            if filled := text.rstrip():
                self._count = self._first_rows[-1] + filled.count("\n") + 1
            self._first_rows.append(self._first_rows[-1] + text.count("\n") + (not text.endswith("\n")))

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return self.between(0, len(self))

    @overload
    def __getitem__(self, rows: int) -> str: ...
    @overload
    def __getitem__(self, rows: slice) -> list[str]: ...
    def __getitem__(self, rows: int | slice) -> str | list[str]:
        picked = range(len(self))[rows]
        if isinstance(picked, range):
            return list(self.between(picked.start, picked.stop))[:: picked.step]
        first, lines = self._block_with(picked)
        return lines[picked - first]

    def between(self, start: int, stop: int) -> Iterator[str]:
        while start < stop:
            first, lines = self._block_with(start)
            yield from lines[start - first : stop - first]
            start = first + len(lines)

    def _block_with(self, row: int) -> tuple[int, list[str]]:
        """Its first row, and its lines."""
        block = bisect_right(self._first_rows, row) - 1
        first, following = self._first_rows[block : block + 2]
        if self._held[0] != first:
            position, length = self._places[block]
            self._file.seek(position)
            lines = _cleaned(self._path, self._file.read(length)).removesuffix("\n").split("\n")
            if len(lines) != following - first:
                raise InputError(f"{self._path}: changed while it was read. Try again once it is saved.")
            self._held = first, lines
        return self._held


def has_legacy_bytes(text: str) -> bool:
    return any("\udc80" <= character <= "\udcff" for character in text)


def as_western(text: str) -> str:
    """Legacy bytes read as Windows-1252, for text that is only shown."""
    return text.encode("utf-8", "surrogateescape").decode("cp1252", "replace") if has_legacy_bytes(text) else text


@contextmanager
def _opened(path: Path, max_bytes: int) -> Iterator[TextIO]:
    encoding = None
    try:
        with path.open("rb") as file:
            # A pipe reports no size and cannot be read twice, so it is held, up to the limit.
            data: BinaryIO = file if file.seekable() and path.stat().st_size else io.BytesIO(file.read(max_bytes + 1))
            if data.seek(0, io.SEEK_END) > max_bytes:
                raise InputError(
                    f"{path}: is over the limit of {max_bytes / 2**20:g} MiB. Check the name, or cut the file."
                )
            data.seek(0)
            encoding = _wide_encoding(data.read(512))
            data.seek(0)
            with io.TextIOWrapper(data, encoding or "utf-8", None if encoding else "surrogateescape", "") as text:
                yield text
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not whole {encoding} text. Save it again as UTF-8.") from None
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Name a file that you may read.") from None


def _cleaned(path: Path, text: str) -> str:
    text = text.lstrip("\ufeff").rstrip(_END_OF_FILE + "\0")
    if "\0" in text:
        raise InputError(f"{path}: this is a binary file, not text. Save or export it as plain text.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows as a zero byte beside each ASCII character.
    even, odd = data[0:512:2].count(0), data[1:512:2].count(0)
    if max(even, odd) > min(len(data), 512) / 4 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
