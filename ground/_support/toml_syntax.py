"""TOML as people type and paste it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ground._support.errors import InputError
from ground._support.text_input import as_western, read_text

MAX_TOML_BYTES = 2**20

_STRING_OR_COMMENT = r'''"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*'''
_TOKEN = re.compile(
    rf"(?P<kept>{_STRING_OR_COMMENT})|[“„‘](?P<curly>[^“”‘’'\n]*)[”“’]|(?P<boolean>\b(?i:true|false)\b)"
    r"|(?P<space>[\u00a0\u2009\u202f\u3000\u200b\ufeff])|(?P<minus>[−–])|(?P<bare_point>(?<=[=\s,\[+-])\.(?=\d))"
)
_CURES = (
    (r"=\s*\d\d?:\d\d", 'Put a time of day in double quotes: "10:30".'),
    (r"=\s*[-+]?\d+(,\d+)+", "Write numbers with a decimal point and no thousands separator."),
    (r"=\s*[-+]?[\d.]+(e[-+]?\d+)?\s*[^\d\s#.,e]", "Write the number alone: the key names its unit."),
    (r'=\s*"[^"]*\\', "Put a path with backslashes in single quotes, or use forward slashes."),
    (r"=\s*[^\W\d]", "Put text in double quotes."),
    (r"=\s*(#|$)", "Give a value after the equals sign, or remove the line."),
)


def parse_toml(path: Path) -> dict[str, Any]:
    text = _TOKEN.sub(_straighten, read_text(path, max_bytes=MAX_TOML_BYTES))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {_explain(str(error), text)}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is too long or nested too deeply. Check that this is the file.") from None


def _straighten(token: re.Match[str]) -> str:
    """Undo what word processors and habit do to a value, where only one reading is possible."""
    match token.lastgroup:
        case "curly":
            return f"'{token['curly']}'"
        case "boolean":
            return token[0].lower()
        case "space":
            return " "
        case "minus":
            return "-"
        case "bare_point":
            return "0."
    return token[0]


def _explain(complaint: str, text: str) -> str:
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"at line (\d+)", complaint)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = as_western(lines[number - 1].strip())
    if "overwrite" in complaint or "twice" in complaint:
        cure = "It is given twice: keep one."
    else:
        general = f"{complaint.split(' (at')[0]}. Write each line as [section] or key = value."
        cure = next((cure for pattern, cure in _CURES if re.search(pattern, line.split("#")[0])), general)
    return f"line {number} ({line[:80]!r}) is not valid TOML. {cure}"
