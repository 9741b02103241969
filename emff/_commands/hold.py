"""`emff hold`: a steady current for a meter."""

import math
from typing import Annotated

import typer

from emff._console import say


def command(
    port: Annotated[str, typer.Argument(help="The driver's serial port, or a pyserial URL.", show_default=False)],
    channel: Annotated[int, typer.Option(min=1, max=3, help="The channel to drive.")] = 1,
    current_a: Annotated[float, typer.Option(help="The current, with its sign.")] = 0.1,
    duration_s: Annotated[float, typer.Option(help="How long to hold it.")] = 10,
    sensor_gain: Annotated[float, typer.Option(help="The true current over the sensor's reading.")] = 1,
) -> None:
    """Measure a Pico's coils, then hold a steady current in one, to compare with a meter."""
    from ground._support import InputError
    from hil._instruments import hold_current

    if not math.isfinite(current_a):
        raise InputError(f"--current-a is {current_a}. Give the current in amps, such as 0.1.")
    if not 0 < duration_s < math.inf:
        raise InputError(f"--duration-s is {duration_s:g}. Give the seconds to hold the current, above zero.")
    read_a, identity = hold_current(port, channel, current_a, duration_s, sensor_gain, say)
    say(f"Its sensor read {read_a:.4f} A{' (emulated)' if identity.emulated else ''}")
