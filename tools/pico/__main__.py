"""python -m tools.pico: build the Pico's image, hold a current for a meter, or serve two emulated boards."""

import argparse
import math
import signal
import sys
import time
from pathlib import Path

from emff._cli import EXIT_BAD_INPUT, EXIT_HARDWARE_FAULT
from emff._commands.hold import command as hold
from emff._console import say, warn
from ground._support import HardwareError, InputError
from tools.pico.image import ROOT, build_uf2

_CHANNELS = 3


def build(folder: Path) -> None:
    say(f"Built {build_uf2(folder)}")


def emulate(folder: Path, resistance_ohm: float, inductance_h: float) -> None:
    try:
        from tools.pico.board import Board
    except ModuleNotFoundError as error:
        raise InputError(f'The emulator needs {error.name}: pip install -e ".[rigs]"') from None
    from tools.pico.coil import Wiring
    from tools.pico.rig import Rig

    uf2 = build_uf2(folder)
    boards = [Board(uf2, [Wiring(resistance_ohm, inductance_h) for _ in range(_CHANNELS)], seed=n) for n in range(2)]
    with Rig(boards).serve() as (leader, follower):
        say(f"Two emulated Picos are at {leader} (list it first) and {follower}. Ctrl-C ends them.")
        sys.stdout.flush()
        while True:
            time.sleep(1)


def finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def positive(text: str) -> float:
    if (value := finite(text)) <= 0:
        raise ValueError(text)
    return value


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.pico", description="See docs/guides/pico.md.")
    commands = parser.add_subparsers(required=True)
    building = commands.add_parser("build", help="build emff-pico.uf2")
    building.set_defaults(command=build)
    holding = commands.add_parser("hold", help="the same as emff hold")
    holding.set_defaults(command=hold)
    holding.add_argument("port")
    holding.add_argument("--channel", type=int, choices=range(1, _CHANNELS + 1), default=1)
    holding.add_argument("--current-a", type=finite, default=0.1)
    holding.add_argument("--duration-s", type=positive, default=10)
    holding.add_argument("--sensor-gain", type=positive, default=1)
    emulating = commands.add_parser("emulate", help="serve two emulated boards on one sync wire")
    emulating.set_defaults(command=emulate)
    emulating.add_argument("--resistance-ohm", type=positive, default=12)
    emulating.add_argument("--inductance-h", type=positive, default=0.006)
    for command in (building, emulating):
        command.add_argument("--build", dest="folder", type=Path, default=ROOT / "build" / "pico", help="its folder")
    options = vars(parser.parse_args(arguments))
    try:
        options.pop("command")(**options)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except (InputError, HardwareError) as error:
        warn(str(error), label="error")
        sys.exit(EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_HARDWARE_FAULT)


if __name__ == "__main__":
    main()
