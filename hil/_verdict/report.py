"""The page of a verdict: faults first, then waveforms, then every check."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ground._support import (
    MOODS,
    Check,
    KeyFigure,
    Listing,
    Mood,
    Part,
    Plot,
    Report,
    margin_figures,
    plot_row,
    quantity,
)
from hil._verdict.checks import Fault
from hil._verdict.judging import SATELLITE_POWER, Step
from hil._verdict.pair import PAIR_POWER
from hil._verdict.plots import detailed_steps, unjudged_steps, verdict_drawings, waveform_drawings
from hil._verdict.result import Instrument, Judgement

_MAX_ROWS = 400
_MOODS: dict[str, Mood] = {**MOODS, "error": "bad", "aborted": "caution"}
_TONE_CHECKS = ("amplitude", "phase")
_BEYOND_THE_SENSOR = (
    "Currents are judged at the sensor. A coil wound backwards, a cable swapped beyond the sensor, or an error in "
    "the sensor's own scale needs a field probe or a second meter."
)


def verdict_head(result: Judgement) -> Report:
    """The report without its parts, which take a while to draw."""
    evidence = result._evidence
    partial_pass = result.verdict == "pass" and result.partial
    unconfirmed = [
        f"{instrument.label}: ITS OUTPUT IS NOT CONFIRMED ZERO. Switch it off by hand."
        for instrument in evidence.instruments
        if instrument.output == "NOT CONFIRMED ZERO"
    ]
    return Report(
        title="Bench test" if evidence.command == "bench" else "Capture check",
        verdict="PARTIAL PASS" if partial_pass else result.verdict.upper(),
        mood="caution" if partial_pass else _MOODS[result.verdict],
        lead=result.reason,
        figures=[*margin_figures(result.checks), *_figures(result)],
        warnings=[*unconfirmed, *evidence.warnings],
        emulated=result.emulated,
    )


def verdict_report(result: Judgement) -> Report:
    evidence = result._evidence
    parts = [Part("Faults", [_fault_listing(result.faults)])] if result.faults else []
    power = plot_row(verdict_drawings(result), "power", caption="", height_in=2.8)
    parts += [Part("Power at each time", [power])] if power.draws else []
    detailed = detailed_steps(evidence)
    parts += [_step_part(step) for step in detailed]
    for step in unjudged_steps(evidence):
        parts.append(Part(f"At {step.time_s:g} s: interrupted, so not judged", [_waveform_plot(step)]))
    parts.append(Part("Not checked", [*_unchecked_listing(result.checks), _BEYOND_THE_SENSOR]))
    if evidence.instruments:
        parts.append(Part("Instruments", [_instrument_listing(evidence.instruments)]))
    if len(detailed) < len(evidence.steps):
        note = f"This page details {len(detailed)} of {len(evidence.steps)} times. summary.json holds them all."
        parts.append(Part("Other times", [note]))
    return replace(verdict_head(result), parts=parts)


def fault_lines(faults: Sequence[Fault]) -> list[str]:
    """Each fault once, however many times showed it."""
    return [f"{first.name}, {first.subject}: {first.detail}" for first, *_ in _recurring(faults)]


def _recurring(faults: Sequence[Fault]) -> list[list[Fault]]:
    groups = defaultdict(list)
    for fault in faults:
        groups[fault.name, fault.subject].append(fault)
    return list(groups.values())


def _figures(result: Judgement) -> list[KeyFigure]:
    figures = []
    if result.measured_w is not None and result.predicted_w:
        note = f"{result.measured_w / result.predicted_w - 1:+z.2%} from the prediction, in the stated resistance"
        figures.append(KeyFigure("Measured power", quantity(result.measured_w, "W"), note))
        if result.dissipated_w is not None:
            error = result.dissipated_w / result.predicted_w - 1
            note = f"{error:+z.2%} from the prediction, in the measured resistance"
            if result.stated_resistance:
                note += f"; in the stated one for {_some(result.stated_resistance)}"
            figures.append(KeyFigure("Dissipated power", quantity(result.dissipated_w, "W"), note))
        figures.append(KeyFigure("Predicted power", quantity(result.predicted_w, "W"), "all measured coils and tones"))
    for name in (PAIR_POWER, "force", "torque"):
        made = [check for check in result.checks if check.name == name and check.error is not None]
        if made:
            worst = max(made, key=lambda check: abs(check.error or 0))
            if name == PAIR_POWER:
                note = f"{worst.subject}; its W_power is {quantity(worst.expected, 'W')}"
                figures.append(KeyFigure("Pair power", quantity(worst.measured, "W"), note))
            else:
                figures.append(KeyFigure(f"{name.capitalize()} error", f"{worst.error:.2%}", worst.subject))
    return figures


def _step_part(step: Step) -> Part:
    checks = [check for check in step.findings.checks if check.measured is not None or check.outcome == "fail"]
    overall = [check for check in checks if check.name in (SATELLITE_POWER, PAIR_POWER, "force", "torque")]
    tones = [check for check in checks if check.name in _TONE_CHECKS]
    coils = [check for check in checks if check not in overall and check.name not in _TONE_CHECKS]
    has_wrench = any(check.name == "force" for check in overall)
    caption = "Force and torque errors are shares of the whole commanded wrench." if has_wrench else ""
    listings = [_check_listing(overall + coils, caption)] if overall or coils else []
    if tones:
        worst: dict[tuple[str, str], Check] = {}
        for check in sorted(tones, key=lambda check: (check.outcome == "pass", abs(check.error or 0))):
            worst[check.name, check.subject.partition(" at ")[0]] = check
        shown = [check for check in tones if check.outcome == "fail" or check in worst.values()]
        listings.append(_check_listing(shown, "Tones: those that failed, and each coil's worst of the others."))
    return Part(f"At {step.time_s:g} s", [_waveform_plot(step), *listings])


def _waveform_plot(step: Step) -> Plot:
    drawings, columns = waveform_drawings(step)
    caption = "Lines are commanded and dots measured. Of the tones, a few cycles around each coil's worst miss."
    return Plot(list(drawings.values()), caption, 2.2, columns)


def _check_listing(checks: Sequence[Check], caption: str) -> Listing:
    checks = sorted(checks, key=lambda check: check.outcome != "fail")[:_MAX_ROWS]
    titles = ["Check", "Of", "Measured", "Expected", "Error", "Limit", "Outcome"]
    return Listing(titles, [_check_row(check) for check in checks], caption, [_MOODS[c.outcome] for c in checks])


def _check_row(check: Check) -> list[str]:
    absolute = check.expected == 0 and check.unit in ("A", "rad")
    if check.error is None or check.limit is None:
        error = limit = ""
    elif absolute:
        error, limit = "", quantity(check.limit, check.unit)
    else:
        error, limit = f"{check.error:+z.2%}", f"{check.limit:.2%}"
    values = [quantity(value, check.unit) if check.unit else "" for value in (check.measured, check.expected)]
    outcome = f"{check.outcome}: {check.note}" if check.note else check.outcome
    return [check.name, check.subject, *values, error, limit, outcome]


def _fault_listing(faults: Sequence[Fault]) -> Listing:
    rows = [
        [group[0].name, group[0].subject, group[0].detail, ", ".join(f"{fault.time_s:g}" for fault in group[:8])]
        for group in _recurring(faults)
    ]
    return Listing(["Fault", "Where", "Evidence", "At (s)"], rows, moods=["bad"] * len(rows))


def _unchecked_listing(checks: Sequence[Check]) -> list[Listing]:
    subjects: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for check in checks:
        if check.outcome == "not checked":
            subjects[check.name, check.note][check.subject] = None
    rows = [[name, note, _some(list(of))] for (name, note), of in subjects.items()]
    return [Listing(["Check", "Why not", "Of"], rows)] if rows else []


def _some(subjects: Sequence[str]) -> str:
    return "; ".join(subjects[:4]) + (f"; and {len(subjects) - 4} more" if len(subjects) > 4 else "")


def _instrument_listing(instruments: Sequence[Instrument]) -> Listing:
    rows = []
    for instrument in instruments:
        identity = instrument.identity
        traits = (identity.watchdog, identity.phase_control) if identity else ()
        answers = ["yes" if trait else "no" for trait in traits] or ["", ""]
        text = identity.text if identity else "no answer"
        rows.append([instrument.label, instrument.port, text, *answers, instrument.output])
    moods: list[Mood] = ["bad" if item.output == "NOT CONFIRMED ZERO" else "neutral" for item in instruments]
    return Listing(["Driver", "Port", "Identity", "Watchdog", "Phase control", "Output at the end"], rows, moods=moods)
