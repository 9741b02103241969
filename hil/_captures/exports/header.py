"""What the lines above a plain file's samples state: the sampling rate, and the channels' names."""

import re
from typing import NamedTuple

from hil._captures.exports.sheet import Sheet
from hil._captures.exports.titles import read_quantity

_TIMING = re.compile(
    r"\W*(?:(?P<rate>(?:(?:sampl\w*?|scan|acquisition)[ _]?)?rate|sampl\w*?[ _]?freq\w*|fs)"
    r"|(?:sampl\w*?|time)[ _]?(?:interval|period|step)|dt|delta[ _]?t)"
    r"\s*(?:[(\[](?P<bracketed>[\w/]+)[)\]])?[\s:=]+"
    r"(?P<value>(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)\s*(?P<unit>(?:[^\W\d][\w/]*)?))(?:\s+(?P=value))*",
    re.IGNORECASE,
)
_RATE_UNIT = re.compile(r"([kKMG]?)(?i:hz|sps|s(?:a|amples?)?/s(?:ec)?)?")
_RATE_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
_CHANNELS = re.compile(r"\W*channel(?:s| names)\s*(?:\([\d/]+\))?\s*[:=](.*)", re.IGNORECASE)


class Header(NamedTuple):
    step_s: float | None
    assumptions: list[str]  # that the step rests on
    names: list[str]
    end: int  # the row after the last that states one of these


def read_header(sheet: Sheet, start: int) -> Header:
    steps_s, assumptions, names, end = set[float](), list[str](), list[str](), 0
    for row, cells in enumerate(sheet.top[:start]):
        if listed := _CHANNELS.fullmatch(",".join(cells)):
            names, end = [name.strip() for name in listed[1].split(",") if name.strip()], row + 1
        elif (timing := _TIMING.fullmatch(" ".join(cells).strip())) and (step_s := _step_s(sheet, timing)):
            steps_s, end = steps_s | {step_s}, row + 1
            if not (timing["unit"] or timing["bracketed"]):
                unit = "samples a second" if timing["rate"] else "seconds"
                assumptions = [f"Line {row + 1} has no unit, so {unit} are assumed. If that is wrong, give `step_s`."]
    return Header(steps_s.pop() if len(steps_s) == 1 else None, assumptions, names, end)


def _step_s(sheet: Sheet, timing: re.Match[str]) -> float | None:
    number, unit = timing["number"], timing["unit"] or timing["bracketed"] or ""
    if re.fullmatch(r"[1-9]\d{0,2}" + (r"\." if sheet.decimal_comma else ",") + r"\d{3}", number):
        return None  # It may have a thousands mark.
    if not timing["rate"]:
        step_s = read_quantity(number + unit, "s")
    elif (known := _RATE_UNIT.fullmatch(unit)) and (rate := float(number.replace(",", "."))):
        step_s = 1 / (rate * _RATE_PREFIXES[known[1]])
    else:
        return None
    return step_s if step_s and 1e-15 < step_s < 1e9 else None
