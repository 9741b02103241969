"""Scenarios for tests, all variations of the small-satellite example."""

import json
from pathlib import Path

from ground._model.scenario import load_scenario

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
FORMATS = ROOT / "tests" / "formats"


def make_scenario(**sections):
    """make_scenario(swarm={"side": 3}, control={"torque": "shared"}); None takes a key out."""
    return load_scenario(EXAMPLES / "smallsat.toml").replace(**sections)


def shaped(shape, torque="brigade", *, failed=(), **sections):
    swarm = {"side": None, "shape": shape, "failed": failed, **sections.pop("swarm", {})}
    return make_scenario(swarm=swarm, control={"torque": torque, **sections.pop("control", {})}, **sections)


def real(side=3, **sections):
    """The swarm of the real-orbit example, made small."""
    swarm = {"side": side, **sections.pop("swarm", {})}
    return load_scenario(EXAMPLES / "real-orbit.toml").replace(swarm=swarm, **sections)


def write_scenario(path, **sections):
    """The same as a file. The changes are not checked, so they may be bad on purpose."""
    table = make_scenario().model_dump(exclude_defaults=True)
    lines = []
    for name in {**table, **sections}:
        keys = {**table.get(name, {}), **sections.get(name, {})}
        lines += [f"[{name}]", *(f"{key} = {_toml(value)}" for key, value in keys.items() if value is not None)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def read_summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value)
