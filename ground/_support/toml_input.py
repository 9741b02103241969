"""Checking a TOML file against a model, with errors that name the file, the field and the cure."""

import difflib
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator, model_validator
from pydantic_core import ErrorDetails

from ground._support.errors import InputError
from ground._support.text_input import has_legacy_bytes
from ground._support.toml_syntax import parse_toml

_CURES = {
    "missing": "is missing. Add it.",
    "finite_number": "is {input}. Give a finite number.",
    "greater_than": "is {input}. Give a value above {gt:g}.",
    "greater_than_equal": "is {input}. Give a value of at least {ge:g}.",
    "less_than": "is {input}. Give a value below {lt:g}.",
    "less_than_equal": "is {input}. Give a value of at most {le:g}.",
    "literal_error": "is {input}. Give {expected}.",
    "int_from_float": "is {input}. Give a whole number.",
    "int_parsing": "is {input}. Give a whole number, in digits alone.",
    "float_parsing": "is {input}. Give a number, with a decimal point and no unit or thousands separator.",
    "tuple_type": "is {input}. Give a list in square brackets.",
    "too_long": "is {input}. Give at most {max_length} items.",
    "model_type": "is {input}. Give it as a section, with its keys under a [heading].",
    "value_error": "{error}",
}


class Section(BaseModel):
    """A table of a user's file. A validator's ValueError reads on from the field's name: "is 4. Give an odd …"."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True)
    # Each group holds keys that stand in for each other.
    _alternatives: ClassVar[tuple[tuple[str, ...], ...]] = ()
    # A pattern of keys that people write, and what to tell them, where likeness of spelling would mislead or fail.
    _other_names: ClassVar[tuple[tuple[str, str], ...]] = ()

    @classmethod
    def _rivals(cls, key: str) -> set[str]:
        """The key, and those that cannot be given beside it."""
        return {key}.union(*(group for group in cls._alternatives if key in group))

    def _kept(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The keys that stay when these change."""
        displaced = set().union(*map(self._rivals, given_keys(changes)))
        return {key: value for key, value in self.model_dump(exclude_none=True).items() if key not in displaced}

    @model_validator(mode="before")
    @classmethod
    def _fold_key_case(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        folded: dict[str, Any] = {}
        for key, value in table.items():
            name = _folded(key)
            if name in folded:
                raise ValueError(f"has {name} twice, in different letter case. Keep one.")
            folded[name] = value
        return folded

    @field_validator("*", mode="before")
    @classmethod
    def _read_as_meant(cls, value: Any, info: ValidationInfo) -> Any:
        kinds = list(_annotations_within(cls.model_fields[str(info.field_name)].annotation))
        for item in _items_within(value):
            if isinstance(item, bool) and bool not in kinds:
                raise ValueError(f"is {str(item).lower()}, but is not a switch. Give its value, or remove the key.")
            if isinstance(item, str) and has_legacy_bytes(item):
                raise ValueError("has letters in an unknown code page. Save the file as UTF-8.")
        if isinstance(value, str) and str not in kinds and any(get_origin(kind) is Literal for kind in kinds):
            word = value.strip().lower()
            return int(word) if word.isdecimal() else word
        return value


SectionT = TypeVar("SectionT", bound=Section)


def given_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """In lower case, and without those that are None."""
    return {_folded(key): value for key, value in table.items() if value is not None}


def changed_keys(section: Section, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The section's table after these changes. A new key displaces its alternatives, and None takes a key out."""
    table, present = section._kept(changes), dict(section)
    for key, value in changes.items():
        inner = present.get(_folded(key))
        is_nested = isinstance(inner, Section) and isinstance(value, Mapping)
        table[_folded(key)] = changed_keys(inner, value) if inner and is_nested else value
    return given_keys(table)


def _folded(key: Any) -> str:
    return str(key).strip().lower()


def load_toml(path: str | os.PathLike[str], model: type[SectionT]) -> SectionT:
    return validate(parse_toml(Path(path)), model, source=str(path), folder=Path(path).parent)


def validate(table: Mapping[str, Any], model: type[SectionT], *, source: str, folder: Path = Path()) -> SectionT:
    """Build `model`, or raise an InputError about the first fault. Files that it names are sought in `folder`."""
    try:
        return model.model_validate(table, context={"folder": folder})
    except ValidationError as failure:
        # A newer format explains every other fault, and a mistyped key explains a missing one.
        first = min(failure.errors(), key=lambda e: (e["loc"] != ("format_version",), e["type"] != "extra_forbidden"))
        raise InputError(f"{source}: {_explain(first, model, table)}") from None


def _explain(error: ErrorDetails, model: type[Section], table: Mapping[str, Any]) -> str:
    field = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error["loc"]).lstrip(".")
    if error["type"] == "extra_forbidden":
        return f"{field} is not a known key. {_suggest(error['loc'], model, table)}"
    if error["loc"] == ("format_version",):
        return f"format_version is {error['input']!r}, which this release cannot read. Upgrade emff."
    cure = _CURES.get(error["type"], "is {input}. {complaint}.")
    context = {**error.get("ctx", {}), "input": repr(error["input"])[:60], "complaint": error["msg"]}
    return f"{field} {cure.format(**context)}".lstrip()


def _suggest(location: tuple[int | str, ...], model: type[Section], table: Mapping[str, Any]) -> str:
    *within, key = (part for part in location if isinstance(part, str))
    sections = dict(_sections(model))
    here = sections[tuple(within)]
    beside = list(here.model_fields)
    if cure := next((cure for pattern, cure in here._other_names if re.fullmatch(pattern, key)), None):
        return cure
    # A section that already says the same thing is no home for it: there the key would mean something else.
    homes = [
        f"under [{'.'.join(path)}]" if path else "above the first [section]"
        for path, section in sections.items()
        if key in section.model_fields and not section._rivals(key) & _keys_at(table, path)
    ]
    if homes:
        return f"Move it {' or '.join(homes)}."
    # Only a slip of the hand: a key that is merely similar is another quantity, and taking it gives a wrong design.
    close = difflib.get_close_matches(key, [name for name in beside if _same_words(key, name)], n=1)
    close = close or [name for name in beside if name.startswith(f"{key}_") or name.endswith(f"_{key}")]
    if len(close) == 1 and not _same_unit(key, close[0]):
        return f"Did you mean {close[0]}? If so, give its value in that unit."
    if close:
        return f"Did you mean {' or '.join(close)}?"
    return f"The keys here are {', '.join(beside)}. Use one of them, or remove it."


def _same_words(typed: str, known: str) -> bool:
    """Whether every word of the typed key, but for short ones such as units, is in the known one, however misspelt."""
    words = [word for word in typed.split("_") if len(word) > 3 or word in ("min", "max")]
    near = all(difflib.get_close_matches(word, known.split("_"), cutoff=0.7) for word in words)
    return near or typed.replace("_", "") == known.replace("_", "")


def _same_unit(typed: str, known: str) -> bool:
    """False for spacing_mm and spacing_m, which differ in their last word alone."""
    (typed_stem, _, typed_unit), (stem, _, unit) = typed.rpartition("_"), known.rpartition("_")
    return not stem or typed_stem != stem or typed_unit == unit


def _sections(model: type[Section], path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], type[Section]]]:
    yield path, model
    for name, field in model.model_fields.items():
        for kind in _annotations_within(field.annotation):
            if isinstance(kind, type) and issubclass(kind, Section):
                yield from _sections(kind, (*path, name))


def _keys_at(table: Any, path: tuple[str, ...]) -> set[str]:
    given = given_keys(table) if isinstance(table, Mapping) else {}
    return _keys_at(given.get(path[0]), path[1:]) if path else set(given)


def _annotations_within(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _annotations_within(argument)


def _items_within(value: Any) -> Iterator[Any]:
    if isinstance(value, list | tuple):
        for item in value:
            yield from _items_within(item)
    else:
        yield value
