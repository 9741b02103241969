"""From the evidence to the public result, and the record that it leaves."""

import logging
import os
from dataclasses import replace
from functools import partial
from typing import Any

from ground._support import REPORT_NAME, SUMMARY_NAME, Check, InputError, Result, output_folder, render, summary_text
from hil._verdict.checks import NO_VOLTAGE, TOO_ROUGH, Fault, any_failed
from hil._verdict.judging import SATELLITE_POWER
from hil._verdict.levels import DC_GAIN
from hil._verdict.plots import verdict_drawings
from hil._verdict.record import Record
from hil._verdict.report import verdict_head, verdict_report
from hil._verdict.result import Evidence, Judgement, Verdict

_UNFINISHED = "The run has not finished: it is still going, or it was killed. Its samples so far are saved."


class BenchResult(Result, Judgement):
    """The verdict on measured currents.

    `partial` is set where the set-up could not observe something that matters; `reason` then says what.
    The powers are those of all measured coils together, averaged over the times along the orbit. They are None
    where no tone was measured.
    """

    _headline, _drawings = verdict_head, verdict_drawings

    def write(self, folder: str | os.PathLike[str], *, figures: str | None = None) -> None:
        """Write summary.json and report.html and, of a bench run, the raw samples and the transcript.

        `figures` ("pdf", "png" or "svg") adds each figure, with its data. A record that is already there moves to a
        subfolder of `earlier`. If not all can be written, the rest is, and InputError is raised.
        """
        with Record(folder, figures) as record:
            write_record(record, self)
        if record.earlier:
            logging.getLogger("hil").warning(record.earlier)
        if record.shortfall:
            raise InputError(record.shortfall)


def conclude(evidence: Evidence, interruption: tuple[Verdict, str] | None = None) -> BenchResult:
    """`interruption` is the verdict and the reason of a run that did not finish."""
    checks = [check for step in evidence.steps for check in step.findings.checks]
    faults = [fault for step in evidence.steps for fault in step.findings.faults]
    blind_spots = list(dict.fromkeys(name for step in evidence.steps for name in step.findings.blind_spots))
    blind_spots += _unseen_sources(checks)
    verdict, reason = interruption or _decide(checks, faults, blind_spots)
    powers = [check for check in checks if check.name == SATELLITE_POWER]
    times = len({check.time_s for check in powers})
    coils = [power for step in evidence.steps for power in step.findings.powers]
    has_resistance = any(coil.resistance == "measured" for coil in coils)
    return BenchResult(
        verdict=verdict,
        partial=bool(blind_spots),
        reason=reason,
        measured_w=sum(check.measured or 0.0 for check in powers) / times if powers else None,
        predicted_w=sum(check.expected or 0.0 for check in powers) / times if powers else None,
        dissipated_w=sum(coil.dissipated_w for coil in coils) / times if has_resistance else None,
        stated_resistance=tuple(dict.fromkeys(coil.coil for coil in coils if coil.resistance == "stated")),
        emulated=evidence.emulated,
        faults=tuple(faults),
        checks=tuple(checks),
        _evidence=evidence,
    )


def begin_record(record: Record, evidence: Evidence) -> None:
    """Open the record, with a summary that stands if the process dies. Raises InputError."""
    record.open()
    unfinished = conclude(replace(evidence, steps=()), ("error", _UNFINISHED))
    if not record.put(SUMMARY_NAME, partial(_summary, _with_notes(unfinished, record), [])):
        raise InputError(" ".join(filter(None, (record.shortfall, record.earlier, "Choose another folder."))))


def end_record(record: Record, result: BenchResult) -> None:
    """The samples, the summary, the page and the figures: what is hardest to make again comes first."""
    record.end_samples()
    kept = result
    listed: list[str] = []

    def summary() -> str:
        return _summary(_with_notes(kept, record), listed)

    if not record.put(SUMMARY_NAME, summary, is_owed=False):
        record.remove(SUMMARY_NAME)  # On a full disk, the unfinished run's summary has kept room for this one.
        if not record.put(SUMMARY_NAME, summary):
            kept = replace(result, checks=())
            record.put(SUMMARY_NAME, summary)
    if not record.put(REPORT_NAME, lambda: render(verdict_report(_with_notes(result, record)))):
        record.put(SUMMARY_NAME, summary, is_owed=False)
    if record.figures:
        with record.noting_loss("the figures"), output_folder(record.folder) as out:
            result._write_figures(out, record.figures)
            listed = out.staged("figures/*")
        record.put(SUMMARY_NAME, summary, is_owed=False)


def write_record(record: Record, result: BenchResult) -> None:
    """A whole record at once. Raises InputError if the folder cannot be used at all."""
    for line in result._evidence.transcript:
        record.add_transcript(line)
    for orbit_time_s, recording in result._evidence.raw:
        record.add_samples(orbit_time_s, recording)
    begin_record(record, result._evidence)
    end_record(record, result)


def _with_notes(result: BenchResult, record: Record) -> BenchResult:
    warnings = dict.fromkeys(filter(None, (*result._evidence.warnings, record.earlier, record.shortfall)))
    return replace(result, _evidence=replace(result._evidence, warnings=list(warnings)))


def _summary(result: BenchResult, optional_files: list[str]) -> str:
    evidence = result._evidence
    keys = ("verdict", "partial", "reason", "measured_w", "predicted_w", "dissipated_w", "emulated")
    results: dict[str, Any] = {
        **{key: getattr(result, key) for key in keys},
        "stated_resistance": result.stated_resistance,
        "faults": result.faults,
        "warnings": evidence.warnings,
        "times_s": [step.time_s for step in evidence.steps],
        "instruments": evidence.instruments,
        "checks": result.checks,
        "optional_files": optional_files,
    }
    return summary_text(evidence.command, evidence.inputs, results)


def _unseen_sources(checks: list[Check]) -> list[str]:
    """One source that passes does not vouch for another, in which no current was ever seen."""
    totals = [check for check in checks if check.name in (SATELLITE_POWER, DC_GAIN)]
    seen = {check.subject for check in totals if check.outcome != "not checked"}
    return list(dict.fromkeys(f"the current of {check.subject}" for check in totals if check.subject not in seen))


def _decide(checks: list[Check], faults: list[Fault], blind_spots: list[str]) -> tuple[Verdict, str]:
    if faults or any_failed(checks):
        return "fail", f"Found: {', '.join(dict.fromkeys(fault.name for fault in faults))}."
    passed = [check for check in checks if check.outcome == "pass"]
    names = {check.name for check in passed}
    if not names & {SATELLITE_POWER, DC_GAIN}:
        return "fail", "Nothing could be checked: every measured coil is commanded near zero."
    if not names & {"amplitude", "frequency", DC_GAIN}:  # Noise alone can have the right power.
        return "fail", "Nothing could be checked: no tone stands clear of the noise. Record for longer."
    unseen = [*blind_spots, *{check.name for check in checks if check.note in (NO_VOLTAGE, TOO_ROUGH)}]
    if unseen:
        return "pass", f"{len(passed)} checks passed. Not checked: {'; '.join(unseen)}."
    return "pass", f"The measured currents match the command in all {len(passed)} checks."
