"""Reading a two-line element set. sgp4 reads a damaged line without complaint, so every column is checked first."""

import re
from datetime import UTC, datetime, timedelta
from typing import Any

from ground._model.sections.mean_elements import MeanElements

_LENGTH = 69
_CATALOGUE = r"[A-Z\d]\d{4}| *\d+"
_ANGLE = r" *\d+\.\d{4}"
_EXPONENTIAL = r"[ +\-0][ \d]{5}[ +\-\d]\d| +"
# Each field's name, first and last column, and form. Every other column but the first and the last is blank.
_FIELDS = (
    (
        ("catalogue number", 3, 7, _CATALOGUE),
        ("classification", 8, 8, r"[A-Z ]"),
        ("designator", 10, 17, r"[\w ]+"),
        ("epoch", 19, 32, r"\d\d *\d+\.\d{8}"),
        ("mean motion's first derivative", 34, 43, r"[ +\-0]\.\d{8}"),
        ("mean motion's second derivative", 45, 52, _EXPONENTIAL),
        ("drag term", 54, 61, _EXPONENTIAL),
        ("ephemeris type", 63, 63, r"[ \d]"),
        ("element set number", 65, 68, r" *\d* *"),
    ),
    (
        ("catalogue number", 3, 7, _CATALOGUE),
        ("inclination", 9, 16, _ANGLE),
        ("ascending node", 18, 25, _ANGLE),
        ("eccentricity", 27, 33, r" *\d+"),
        ("argument of perigee", 35, 42, _ANGLE),
        ("mean anomaly", 44, 51, _ANGLE),
        ("mean motion", 53, 63, r" *\d+\.\d{8}"),
        ("revolution number", 64, 68, r" *\d* *"),
    ),
)
_MOST_DEG = {"inclination": 180, "ascending node": 360, "argument of perigee": 360, "mean anomaly": 360}
_CURE = "Copy the line again from its source, with every space."


def read_tle(tle: Any) -> tuple[tuple[str, str], MeanElements]:
    """The two lines and their elements, from a list or from one text, which may have a title. Raises ValueError."""
    lines = tle.splitlines() if isinstance(tle, str) else tle
    if not (isinstance(lines, list | tuple) and all(isinstance(line, str) for line in lines)):
        raise ValueError('is not lines of text. Write it as ["1 ...", "2 ..."].')
    lines = [line.replace("\N{NO-BREAK SPACE}", " ").strip() for line in lines if line.strip()]
    if len(lines) == 3 and not lines[0].startswith(("1 ", "2 ")):
        del lines[0]
    if len(lines) != 2:
        raise ValueError(
            f'has {len(lines)} line{"s" * (len(lines) != 1)}. Give the two of one set: ["1 ...", "2 ..."].'
        )
    # Some sources add columns, such as the span of time to propagate over.
    lines = [line[:_LENGTH].rstrip() if re.search(r"\s", line[_LENGTH - 1 : _LENGTH + 1]) else line for line in lines]
    # One short line has lost a character. Two come from a source that writes no checksums.
    has_checksums = any(len(line) >= _LENGTH for line in lines)
    for number, line in enumerate(lines, 1):
        if fault := _fault(number, line, has_checksums):
            raise ValueError(f"line {number} {fault}")
    first, second = lines
    if first[2:7].lstrip(" 0") != second[2:7].lstrip(" 0"):
        raise ValueError(
            f"line 2 has the catalogue number {second[2:7].strip()}, but line 1 has {first[2:7].strip()}. "
            "Give both lines of one satellite."
        )
    return (first, second), _elements(first, second)


def _fault(number: int, line: str, has_checksum: bool) -> str | None:
    if line[0] != str(number):
        return f"starts with {line[0]!r}, not with its line number. Give line 1, then line 2."
    if has_checksum and len(line) != _LENGTH:
        return f"has a length of {len(line)} characters, not {_LENGTH} with its checksum. {_CURE}"
    line = line.ljust(_LENGTH)
    blank = set(range(2, _LENGTH))
    for name, first, last, form in _FIELDS[number - 1]:
        text = line[first - 1 : last]
        if not re.fullmatch(form, text, re.ASCII):
            return f"has {text!r} in columns {first} to {last}, which cannot be its {name}. {_CURE}"
        blank -= set(range(first, last + 1))
    if filled := [column for column in sorted(blank) if line[column - 1] != " "]:
        return f"has {line[filled[0] - 1]!r} in column {filled[0]}, where a space belongs. {_CURE}"
    checksum = (sum(int(digit) for digit in line[:-1] if digit.isdigit()) + line[:-1].count("-")) % 10
    if has_checksum and line[-1] != str(checksum):
        return f"ends in the checksum {line[-1]!r}, but its digits give {checksum}, so one is wrong. {_CURE}"
    return _out_of_range({name: line[first - 1 : last] for name, first, last, _ in _FIELDS[number - 1]})


def _out_of_range(fields: dict[str, str]) -> str | None:
    for name, text in fields.items():
        if name in _MOST_DEG and float(text) > _MOST_DEG[name]:
            return (
                f"gives the {name} as {text.strip()}°, which is over {_MOST_DEG[name]}°. Give a set without that fault."
            )
        if name == "epoch" and not 1 <= float(text[2:]) < 366 + (int(text[:2]) % 4 == 0):
            return f"gives the epoch as day {text[2:].strip()}, which no year has. Give a set without that fault."
    return None


def _elements(first: str, second: str) -> MeanElements:
    year = 1957 + (int(first[18:20]) - 57) % 100
    fields = {name: second[start - 1 : end] for name, start, end, _ in _FIELDS[1]}
    return MeanElements(
        datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=float(first[20:32]) - 1),
        float(fields["mean motion"]),
        int(fields["eccentricity"]) / 1e7,
        *(float(fields[name]) for name in _MOST_DEG),
    )
