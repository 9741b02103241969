from pathlib import Path
from typing import Annotated

import typer

from emff._commands._exports import Files, Step, TimeUnit, Units, by_name
from emff._commands._figures import Figures
from emff._commands._verdict import finish


def command(
    files: Files,
    table: Annotated[list[Path], typer.Option(metavar="TABLE", help="A recorded satellite's table. Repeatable.")],
    channel: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=COIL", help="A channel's coil: CH1=x, or with several tables CH1=1,0:x. Repeatable."
        ),
    ] = None,
    amps_per_volt: Annotated[
        list[str] | None,
        typer.Option(metavar="[NAME=]NUMBER", help="The signed scale of all mapped channels, or of one. Repeatable."),
    ] = None,
    voltage: Annotated[
        list[str] | None, typer.Option(metavar="NAME=COIL", help="A channel across a coil, to check its resistance.")
    ] = None,
    time: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The time played, from the table's start. [default: fitted]")
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="How long the tones should play. Ending sooner fails.")
    ] = None,
    skew: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=SECONDS", help="How long after its time stamp a channel is read. Repeatable."),
    ] = None,
    unit: Units = None,
    time_unit: TimeUnit = None,
    step: Step = None,
    tolerance: Annotated[
        float, typer.Option(help="Relative, for power, amplitude and force; radians for phase.")
    ] = 0.05,
    frequency_tolerance: Annotated[float, typer.Option(help="Relative.")] = 0.01,
    emulated: Annotated[
        bool, typer.Option("--emulated", help="Mark the result: the capture is of no real coil.")
    ] = False,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the results go.")] = Path("out/check"),
    figures: Figures = None,
) -> None:
    """Give the bench's verdict from an oscilloscope's or a DAQ's export."""
    from ground._support import require_writable
    from hil._captures import check_capture

    require_writable(out)
    channels = by_name("--channel", channel)
    result = check_capture(
        files[0] if len(files) == 1 else files,
        table,
        channels=channels,
        amps_per_volt=_scales(amps_per_volt or [], list(channels)),
        voltages=by_name("--voltage", voltage),
        time_s=time,
        tolerance=tolerance,
        frequency_tolerance=frequency_tolerance,
        emulated=emulated,
        duration_s=duration,
        skew_s=_numbers("--skew", by_name("--skew", skew)),
        units=by_name("--unit", unit),
        time_unit=time_unit,
        step_s=step,
    )
    finish(result, out, figures)


def _scales(options: list[str], channels: list[str]) -> dict[str, float]:
    """A bare number serves every channel that has none of its own."""
    from ground._support import InputError

    bare = [option for option in options if "=" not in option]
    if len(bare) > 1:
        raise InputError("--amps-per-volt has several bare numbers. Name each one's channel, as NAME=0.1.")
    texts = by_name("--amps-per-volt", [option for option in options if "=" in option])
    own = {name.casefold() for name in texts}
    texts |= {name: text for text in bare for name in channels if name.casefold() not in own}
    return _numbers("--amps-per-volt", texts)


def _numbers(flag: str, texts: dict[str, str]) -> dict[str, float]:
    from ground._support import InputError

    try:
        return {name: float(text) for name, text in texts.items()}
    except ValueError:
        given = ", ".join(dict.fromkeys(texts.values()))
        raise InputError(f"{flag} is {given}. Give numbers, with a decimal point and no unit.") from None
