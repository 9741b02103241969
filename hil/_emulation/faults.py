"""The vocabulary of injectable faults, written `name`, `name=value` or `name=value@output`."""

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ground._errors import InputError

OUTPUTS = "xyz"


class _Kind(NamedTuple):
    meaning: str
    example: str = ""  # a value to show; empty where the fault takes none


COIL_FAULTS = {
    "open-coil": _Kind("no current flows"),
    "reversed": _Kind("the current has the wrong sign"),
    "swapped-axes": _Kind("the first two outputs are exchanged"),
    "gain": _Kind("the current is multiplied by this factor", "1.2"),
    "offset": _Kind("this many amps are added while the output is on", "0.01"),
    "clipping": _Kind("the current is cut off at this many amps", "0.05"),
    "frequency": _Kind("every tone is multiplied by this factor", "1.02"),
    "phase-slip": _Kind("every tone lags by this many degrees", "30"),
}
# Present from the moment the port opens.
STANDING_LINK_FAULTS = {
    "reset-on-open": "opening the port restarts the device, which is deaf for a while and then prints a banner",
    "stale-bytes": "replies to an earlier session arrive after the port is opened",
    "eaten-xon": "bytes 0x11 and 0x13 vanish from replies",
    "latency": "the adapter holds each reply for 16 ms",
    "terminator": "only CR ends a line, in both directions",
    "echo": "each byte sent comes back before the reply",
}
# Strike once: when current first flows or, written `name=N`, at the host's Nth message.
SUDDEN_LINK_FAULTS = {
    "half-line": "a reply stops half way",
    "trickle": "bytes trickle in for ever, with no terminator",
    "unplug": "the adapter is pulled out",
    "corrupt-write": "the end of a message from the host is garbled",
    "stolen-bytes": "another reader takes a byte out of a reply",
    "late-reply": "a reply is held back until the next one",
    "xoff": "the device sends XOFF and never XON",
    "silence": "nothing passes either way from then on, but the port stays open",
}
FAULT_NAMES = (*COIL_FAULTS, *STANDING_LINK_FAULTS, *SUDDEN_LINK_FAULTS)


@dataclass(frozen=True)
class OutputFaults:
    """What is wrong with one output: current = clip(gain · command + offset_a, ±clip_a), or none if the coil is open."""

    open_coil: bool = False
    gain: float = 1.0  # negative when reversed
    offset_a: float = 0.0
    clip_a: float = math.inf


@dataclass(frozen=True)
class Faults:
    """All that is wrong with one emulated device. The device applies all but `link`, which its server applies."""

    outputs: tuple[OutputFaults, ...] = (OutputFaults(),) * len(OUTPUTS)
    swapped_axes: bool = False
    frequency_ratio: float = 1.0
    phase_slip_rad: float = 0.0
    link: Mapping[str, int | None] = field(default_factory=dict)  # name -> the message it strikes at, if one is given


def parse_faults(texts: Iterable[str]) -> Faults:
    """Read faults such as `gain=1.2`, `open-coil@y` or `unplug=40`. Raises `InputError` on any other text."""
    faults = Faults()
    for text in texts:
        head, _, output = text.strip().lower().partition("@")
        name, _, value = (part.strip() for part in head.partition("="))
        name = name.replace("_", "-")
        if name not in FAULT_NAMES:
            close = difflib.get_close_matches(name, FAULT_NAMES, n=1)
            cure = f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(FAULT_NAMES)}."
            raise InputError(f"fault {text!r} is unknown. {cure}")
        if name in ("open-coil", "reversed", "gain", "offset", "clipping"):
            faults = _with_output_fault(faults, name, _coil_value(name, value), output.strip())
        elif output:
            raise InputError(f"fault {text!r} affects the whole device: leave out @{output}.")
        elif name in COIL_FAULTS:
            faults = _with_device_fault(faults, name, _coil_value(name, value))
        else:
            faults = replace(faults, link={**faults.link, name: _message_number(name, value)})
    return faults


def _with_output_fault(faults: Faults, name: str, value: float, output: str) -> Faults:
    if output not in ("", *OUTPUTS):
        raise InputError(f"fault {name!r} names output {output!r}: write @x, @y or @z, or none for all outputs.")

    def changed(old: OutputFaults) -> OutputFaults:
        match name:
            case "open-coil":
                return replace(old, open_coil=True)
            case "reversed":
                return replace(old, gain=-old.gain)
            case "gain":
                return replace(old, gain=old.gain * value)
            case "offset":
                return replace(old, offset_a=value)
        return replace(old, clip_a=value)

    pairs = zip(OUTPUTS, faults.outputs, strict=True)
    return replace(faults, outputs=tuple(changed(old) if output in ("", axis) else old for axis, old in pairs))


def _with_device_fault(faults: Faults, name: str, value: float) -> Faults:
    if name == "frequency":
        return replace(faults, frequency_ratio=value)
    if name == "phase-slip":
        return replace(faults, phase_slip_rad=math.radians(value))
    return replace(faults, swapped_axes=True)


def _coil_value(name: str, text: str) -> float:
    example = COIL_FAULTS[name].example
    if not example:
        if text:
            raise InputError(f"fault {name!r} takes no value: leave out ={text}.")
        return 0.0
    low, high = {"frequency": (0.1, 10.0), "clipping": (0.0, 1000.0)}.get(name, (-1000.0, 1000.0))
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        raise InputError(f"fault {name!r} needs a number from {low:g} to {high:g}, as in {name}={example}.")
    return value


def _message_number(name: str, text: str) -> int | None:
    if not text:
        return None
    if name in STANDING_LINK_FAULTS:
        raise InputError(f"fault {name!r} takes no value: leave out ={text}.")
    if not text.isdecimal() or len(text) > 9 or int(text) < 1:
        raise InputError(f"fault {name!r} takes the number of the message it strikes at, as in {name}=40, or no value.")
    return int(text)
