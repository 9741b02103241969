"""Reading a CCSDS orbit mean-elements message, in JSON, CSV, XML or KVN.

sgp4's own reader takes only two of these, needs fields that a message may leave out, and names no fault.
"""

import csv
import json
import math
import os
import re
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ground._model.sections.mean_elements import MeanElements
from ground._support import InputError, as_western, read_text

_MAX_BYTES = 2**24
# In the order of MeanElements: each number's unit, least and most.
_NUMBERS = {
    "MEAN_MOTION": ("rev/day", 0, math.inf),
    "ECCENTRICITY": ("", 0, 1),
    "INCLINATION": ("deg", 0, 180),
    "RA_OF_ASC_NODE": ("deg", -360, 360),
    "ARG_OF_PERICENTER": ("deg", -360, 360),
    "MEAN_ANOMALY": ("deg", -360, 360),
}
_ELEMENTS = ("EPOCH", *_NUMBERS)
# What a message means where it leaves these out, as those in JSON and CSV do.
_CONVENTIONS = {
    "CENTER_NAME": ("EARTH",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"),
    "REF_FRAME": ("TEME", "TEME OF DATE"),
    "TIME_SYSTEM": ("UTC",),
}
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)\s*(?:\[(.*)\])?", re.ASCII | re.IGNORECASE)
_CURE = "Save the message again from its source."

_Fields = Iterable[tuple[Any, Any]]


def is_omm_text(value: Any) -> bool:
    return isinstance(value, str) and any(name in value.upper() for name in _NUMBERS)


def read_omm(omm: Any, folder: Path) -> tuple[str, MeanElements]:
    """From a message's text, its fields, or the name of its file in `folder`. Raises ValueError.

    The text returned is a message of the elements alone. It is the same from every form, and needs no file.
    """
    if isinstance(omm, Mapping):
        elements = _elements(omm.items())
    elif isinstance(omm, str) and re.search(r"\A\s*([{<]|\[\s*[{\]])|\S\s*\n\s*\S", omm):
        elements = _elements(_fields(omm))
    elif isinstance(omm, str | os.PathLike) and str(omm).strip():
        path = folder / str(omm).strip()
        try:
            elements = _elements(_fields(read_text(path, max_bytes=_MAX_BYTES)))
        except InputError as unread:
            raise ValueError(f"names {unread}") from None
        except ValueError as fault:
            raise ValueError(f"names {path}, which {fault}") from None
    else:
        raise ValueError("is neither a file's name nor an OMM's text. Write it as \"satellite.json\".")
    epoch = elements.epoch.replace(tzinfo=None).isoformat(timespec="microseconds")
    return json.dumps(dict(zip(_ELEMENTS, (epoch, *elements[1:]), strict=True))), elements


def _fields(text: str) -> _Fields:
    # Without comments, or the fence of a block that was pasted.
    text = "\n".join(re.sub(r"^\s*(#|//|```).*", "", as_western(line)) for line in text.splitlines()).strip()
    if text.startswith(("{", "[")):
        return _json_fields(text)
    if text.startswith("<"):
        return _xml_fields(text)
    if (pairs := re.findall(r"(?m)^\s*(\w+)\s*=(.*)", text)) and any(key.upper() in _ELEMENTS for key, _ in pairs):
        return pairs
    if is_omm_text(text):
        return _csv_fields(text.split("\n"))
    if re.search(r"(?m)^\s*1 .*\n\s*2 ", text):
        raise ValueError('holds a TLE, not an OMM. Give its lines in place of omm: tle = ["1 ...", "2 ..."].')
    raise ValueError(f"begins {text[:40]!r}, and is no OMM in JSON, CSV, XML or KVN. {_CURE}")


def _json_fields(text: str) -> _Fields:
    fields: list[tuple[str, Any]] = []
    try:
        json.loads(text, object_pairs_hook=fields.extend, parse_int=str)
    except json.JSONDecodeError as error:
        raise ValueError(f"is not whole JSON, at its line {error.lineno}, column {error.colno}. {_CURE}") from None
    except RecursionError:
        raise ValueError(f"is nested too deeply for an OMM. {_CURE}") from None
    return fields


def _xml_fields(text: str) -> _Fields:
    if "<!DOCTYPE" in text.upper():  # Only there can entities be declared.
        raise ValueError(f"has a DOCTYPE, as a web page does and an OMM does not. {_CURE}")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise ValueError(f"is not whole XML ({error}). {_CURE}") from None
    return [
        (node.tag.rpartition("}")[2], node.text + (f" [{node.get('units')}]" if node.get("units") else ""))
        for node in root.iter()
        if node.text
    ]


def _csv_fields(lines: list[str]) -> _Fields:
    start = next(number for number, line in enumerate(lines) if is_omm_text(line))
    separator = max(",;\t|", key=lines[start].count)
    try:
        rows = csv.reader(lines[start:], delimiter=separator, skipinitialspace=True)
        titles, *sets = (row for row in rows if any(map(str.strip, row)))
    except (csv.Error, ValueError):
        raise ValueError(f"is not a row of titles and a row of values. {_CURE}") from None
    for row in sets:
        if len(row) != len(titles):
            raise ValueError(f"has a row of {len(row)} cells under {len(titles)} titles. {_CURE}")
    return [field for row in sets for field in zip(titles, row, strict=True)]


def _elements(fields: _Fields) -> MeanElements:
    found: dict[str, list[str]] = {}
    for key, value in fields:
        if value is not None and (text := str(value).strip()):
            found.setdefault(str(key).strip().upper(), []).append(text)
    if (count := len(found.get("EPOCH", []))) > 1:
        raise ValueError(f"holds {count} element sets, each with its EPOCH. Keep only the one of your orbit.")
    for name, accepted in _CONVENTIONS.items():
        if (stated := found.get(name, accepted)[0]).upper() not in accepted:
            raise ValueError(
                f"gives {name} as {stated[:40]!r}, but only {accepted[0]} is read. "
                "Give altitude_km and the other keys of [orbit] in place of omm."
            )
    for name in _ELEMENTS:
        if name not in found:
            raise ValueError(f"has no value for {name}. {_CURE}")
        if len(found[name]) > 1:
            raise ValueError(f"gives {name} {len(found[name])} times. Keep one.")
    return MeanElements(_epoch(found["EPOCH"][0]), *(_number(name, found[name][0]) for name in _NUMBERS))


def _number(name: str, text: str) -> float:
    unit, least, most = _NUMBERS[name]
    if not (match := _NUMBER.fullmatch(text)):
        raise ValueError(f"gives {name} as {text[:40]!r}, which is no number. {_CURE}")
    if match[2] and match[2].strip().lower() not in (unit, "n/a"):
        raise ValueError(f"gives {name} in {match[2][:20]!r}. Give it {f'in {unit}' if unit else 'with no unit'}.")
    number = float(match[1].replace(",", "."))  # No element reaches a thousand, so a comma marks decimals.
    if not least <= number <= most:
        raise ValueError(f"gives {name} as {match[1][:40]}, outside {least} to {most}. {_CURE}")
    return number


def _epoch(text: str) -> datetime:
    """The standard allows a month and a day, or the day of the year."""
    try:
        if ordinal := re.fullmatch(r"(\d{4})-(\d{3})(T.*)", text):
            day = date(int(ordinal[1]), 1, 1) + timedelta(int(ordinal[2]) - 1)
            text = f"{day}{ordinal[3]}" if day.year == int(ordinal[1]) else text
        if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d", text.upper()):
            instant = datetime.fromisoformat(text.upper())
            return instant.astimezone(UTC) if instant.tzinfo else instant.replace(tzinfo=UTC)
    except (OverflowError, ValueError):
        pass
    raise ValueError(f"gives EPOCH as {text[:40]!r}, which is no date and time like 2026-03-20T12:00:00. {_CURE}")
