"""Column titles and their units."""

import re
import unicodedata
from typing import NamedTuple

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9, "p": 1e-12, "pico": 1e-12}
_PREFIXES |= dict.fromkeys(("u", "μ", "micro"), 1e-6)
_SPELLINGS = {"s": ("s", "sec", "second"), "V": ("v", "volt", "vdc"), "A": ("a", "amp", "ampere")}
_UNITS = {
    prefix + spelling + plural: (unit, scale)
    for unit, spellings in _SPELLINGS.items()
    for spelling in spellings
    for plural in (("", "s") if len(spelling) > 1 else ("",))
    for prefix, scale in _PREFIXES.items()
}
_UNITS |= {prefix + "adc": ("A", _PREFIXES[prefix]) for prefix in "muμ"}  # Alone, ADC is a converter.
_UNITS |= {"millis": ("s", 1e-3), "micros": ("s", 1e-6), "秒": ("s", 1.0), "毫秒": ("s", 1e-3), "微秒": ("s", 1e-6)}
_UNITS |= {
    prefix + letter: (unit, scale)
    for letter, unit in zip("\u0441\u0432\u0430", "sVA", strict=True)  # Cyrillic
    for prefix, scale in (("", 1.0), ("м", 1e-3), ("мк", 1e-6))
}
_OTHER_UNITS = re.compile(
    r"[kmg]?hz|db[mv]?|deg|rad|°[cf]?|%|m?w|k?(ohms?|ω)|[muμ]t|[nm]m|rpm|m?bar|logic", re.IGNORECASE
)
_PASCALS = ("Pa", "kPa")
_NO_UNIT = "-"
_TIME = re.compile(
    r"t\b|(?:(?:rel|elapsed|run)\w*\W*)?time|elapsed|(?:zeit|temps|tiempo|tempo|tijd|tid|czas|время)\b|时间|時間"
)
# Lengths of time, which are readings or settings.
_DURATION = re.compile(
    r"frac|sub\W?sec|.*(period|width|delay|aperture|interval|constant|timeout|\b(step|dt|delta|rise)\b)"
)
# A circuit simulator's trace: the voltage of a node, or the current in a part or one of its pins.
_TRACE = re.compile(r"(?<!\w)(v|i[bcdegsx]?)\(([\w:,.+#$/-]+)\)", re.IGNORECASE)
_NUMBERED = re.compile(r"(volts?|amps|amperes?|(?-i:[muμ][VA]))[ _]?\d+", re.IGNORECASE)
_COUNTER = re.compile(r"(index|idx|samples?|sequence|row|points?|no\.?|n|#|unnamed: 0)(\W*(no\.?|number|index|#))?")
_CURRENT = re.compile(r"i[xyz\d]?\b|.*(current|measured)")
_BRACKETED = re.compile(r"(.*?)\s*[(\[{<【]\s*([^()\[\]]*?)\s*[)\]}>】]([^()\[\]]*)")
_IN_UNIT = re.compile(r"(?:(.*?)\s+)?in\s+(\w+)")
_SUFFIXED = re.compile(r"(.+?)(\s*/\s*|[_ ,:-]+|(?<=\d))([^\W\d_]+)")
# In the midst of a title, only the exact symbol counts.
_SYMBOL = re.compile(r"(?<![A-Za-z])[muμn][sVA](?![A-Za-z])|(?<=[a-z])(?:Ms|Us|Millis|Micros)$")
# A range or a probe's scale, whose unit is not that of the readings: 100mV/A, 2 ms/div, (500 mV), x10 mV.
_SETTING = re.compile(
    r"[\d.]+\s*[muμn]?[sVA]\s*/\s*(?:div|[muμ]?[VA])\b|"
    r"(?<!(?i:channel) )(?<!(?i:ch) )(?:(?<![\w.])x?[\d.]{2,}\s*|(?<![\w.])\d|(?<=[(\[=])\d\s+)[muμn][sVA]\b"
)
_QUANTITY = re.compile(r"([-+]?\d*\.?\d+(?:e[-+]?\d+)?)\s*(\w*)", re.IGNORECASE)


class Title(NamedTuple):
    name: str
    unit: str = ""  # s, V or A; another unit as it was written; or empty
    scale: float = 1.0  # from the file's numbers to that unit
    assumed: str = ""  # why this unit is taken, where the file does not state it

    @property
    def words(self) -> str:
        return self.name.lower().replace("_", " ")

    @property
    def is_time(self) -> bool:
        if self.is_duration or (self.words == "t" and self.unit not in ("", "s", "min", "h")):  # Or a temperature.
            return False
        return self.unit == "s" or _TIME.match(self.words) is not None

    @property
    def is_duration(self) -> bool:
        return _DURATION.match(self.words) is not None

    @property
    def is_meter_setting(self) -> bool:
        return re.match(r"range|(\w+ )?digits", self.words) is not None

    @property
    def is_counter(self) -> bool:
        return self.unit != "s" and _COUNTER.fullmatch(self.words) is not None


SECONDS = Title("time", "s")


def known_unit(text: str) -> tuple[str, float] | None:
    """s, V or A, and the size of the written unit in it."""
    if text in _PASCALS:
        return None
    return _UNITS.get(re.sub(r"\.$| (dc|ac)$", "", _plain(text).lower()))


def is_unit_row(cells: list[str]) -> bool:
    """A row such as `Second,Volt` or `(ms),(V)`, as against titles such as `s,A,B`."""
    words = [_plain(cell) for cell in cells if cell not in ("", _NO_UNIT)]
    if not words:
        return _NO_UNIT in cells
    bracketed = all(word != _bare(word) for word in words)
    known = all(_is_unit(_bare(word)) for word in words)
    return bracketed or known or (_bare(words[0]).lower().endswith(("second", "seconds")) and _is_unit(_bare(words[0])))


def read_title(text: str, unit_cell: str = "") -> Title:
    """The unit comes from the unit row, else from brackets, else from the words, as in `time_ms` or `C1 in V`."""
    if unit_cell not in ("", _NO_UNIT):
        return _with_unit(text, _bare(_plain(unit_cell)))
    plain = _plain(text)
    if _SETTING.search(plain):
        return read_title(_SETTING.sub("", plain).replace("()", "").strip())._replace(name=text)
    if (trace := _TRACE.search(plain)) and not _brackets_a_unit(trace):
        # In a formula such as V(a)*I(R1), the result's unit is not known.
        return Title(text, ("V" if trace[1] in "Vv" else "A") if trace[0] == plain.removeprefix("-") else "")
    if _NUMBERED.fullmatch(plain):
        return _with_unit(text, plain)
    if match := _BRACKETED.fullmatch(plain):
        name, unit, rest = match.groups()
        unit = unit.removeprefix("in ")
        if _is_unit(unit) or (Title(name).is_time and not rest and not _SYMBOL.search(unit)):
            return _with_unit(text if rest else name, unit)
    if (match := _IN_UNIT.fullmatch(plain)) and _is_unit(match[2]):
        return _with_unit(match[1] or "", match[2])
    title = _with_unit(text, word := _unit_among_words(plain))
    if word in ("ma", "ua", "na", "pa", "amp", "Amp") and word != plain and not _CURRENT.match(title.words):
        return title._replace(assumed=f"is assumed to be in the unit {word!r}, which may be part of its name")
    return title


def read_quantity(text: str, unit: str) -> float | None:
    """A setting such as `400.00uS` or `2E-01`, in `unit`."""
    match = _QUANTITY.fullmatch(text.replace(",", "."))
    found = match and known_unit(match[2] or unit)
    return float(match[1]) * found[1] if match and found and found[0] == unit else None


def _brackets_a_unit(trace: re.Match[str]) -> bool:
    """I(mA) and V(mV) do. In V(ma), V(mv) and I(Vs), the brackets hold the name of a node or a source."""
    unit, _ = known_unit(trace[2]) or ("", 1.0)
    is_symbol = re.fullmatch(r"[kmuμn]?V|dB[mV]?", trace[2]) is not None
    return is_symbol or (unit == "A" and trace[1] not in "Vv") or (unit == "V" and len(trace[2]) > 3)


def _unit_among_words(text: str) -> str:
    match = _SUFFIXED.fullmatch(re.sub(r"(?<=\S) DC$", "", text))
    stem, mark, last = match.groups() if match else ("", "", text)
    unit = known_unit(last)
    if unit and unit[0] == "s":
        return last if mark or not stem or len(last) > 1 else ""
    if len(last) > (1 if stem else 2) and _is_unit(last):
        return last
    # "Channel A" and "coil_a" are names, and so are "v" and "ma" alone.
    if unit and stem and ("/" in mark or last == "V" or (mark == "_" and _CURRENT.match(Title(stem).words))):
        return last
    symbols = _SYMBOL.findall(text)
    return symbols[0] if len(symbols) == 1 else ""


def _is_unit(text: str) -> bool:
    return known_unit(text) is not None or text in _PASCALS or _OTHER_UNITS.fullmatch(text) is not None


def _with_unit(name: str, unit: str) -> Title:
    numbered = _NUMBERED.fullmatch(unit)
    return Title(name, *(known_unit(numbered[1] if numbered else unit) or (unit, 1.0)))


def _plain(text: str) -> str:
    """Full-width brackets and letters as their ASCII twins, and one kind of µ."""
    return unicodedata.normalize("NFKC", text)


def _bare(cell: str) -> str:
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]") else cell
