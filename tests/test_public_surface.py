"""What is public is kept for good, so it is listed in public_surface.txt. Lines may be added there, never removed."""

import dataclasses
import enum
import inspect

import typer

import flight
import ground
import hil
from emff._cli import app
from tests.support import ROOT


def python_surface():
    for package in (flight, ground, hil):
        for name in package.__all__:
            yield from described(f"{package.__name__}.{name}", getattr(package, name))


def described(name, thing):
    if inspect.isfunction(thing):
        yield from parameters(name, thing)
    elif inspect.isclass(thing) and issubclass(thing, enum.Enum):
        yield from (f"{name}.{member} = {value.value}" for member, value in thing.__members__.items())
    else:
        yield name
        if inspect.isclass(thing) and thing.__module__.partition(".")[0] in ("flight", "ground", "hil"):
            yield from members(name, thing)


def members(name, cls):
    if "__init__" in vars(cls) and not dataclasses.is_dataclass(cls):
        yield from parameters(name, cls.__init__)
    for member in {**vars(cls), **inspect.get_annotations(cls)}:
        if not member.startswith(("_", "model_")):
            value = inspect.unwrap(vars(cls).get(member))
            yield from parameters(f"{name}.{member}", value) if inspect.isfunction(value) else [f"{name}.{member}"]


def parameters(name, function):
    """One line each, so that a new option is a new line."""
    yield f"{name}()"
    listed = [parameter for parameter in inspect.signature(function).parameters.values() if parameter.name != "self"]
    for place, parameter in enumerate(listed):
        position = "" if parameter.kind is parameter.KEYWORD_ONLY else f"{place}: "
        yield f"{name}({position}{parameter.name}{'' if parameter.default is parameter.empty else '='})"


def command_surface():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"emff {name}"
        yield from (f"emff {name} {flag}" for option in command.params for flag in option.opts if flag[0] == "-")


def test_the_public_surface_is_the_listed_one():
    listed = set((ROOT / "tests" / "public_surface.txt").read_text(encoding="utf-8").splitlines())
    present = {*python_surface(), *command_surface()}
    assert not listed - present, "a released name is gone"
    assert not present - listed, "list each new public name, or make it private"


def test_every_module_is_private():
    modules = [path for package in ("emff", "flight", "ground", "hil") for path in (ROOT / package).iterdir()]
    assert [path.name for path in modules if not path.name.startswith("_")] == ["py.typed"] * 4
