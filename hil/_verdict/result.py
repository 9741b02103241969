"""The outcome of a bench run or of a capture's check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ground._support import Check
from hil._instruments import Identity
from hil._verdict.checks import Fault
from hil._verdict.judging import Step
from hil._verdict.recording import Recording

Verdict = Literal["pass", "fail", "error", "aborted"]


@dataclass(frozen=True, kw_only=True)
class Instrument:
    """A driver as it took part in a run. `identity` is None if it never answered."""

    label: str
    port: str
    identity: Identity | None
    output: Literal["never started", "confirmed zero", "NOT CONFIRMED ZERO"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Evidence:
    """Everything that a verdict rests on."""

    command: Literal["bench", "check"]
    inputs: Mapping[str, Any]
    emulated: bool
    steps: Sequence[Step]
    warnings: Sequence[str] = ()
    instruments: Sequence[Instrument] = ()
    raw: Sequence[tuple[float, Recording]] = ()  # every sample that came, by its time along the orbit
    transcript: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Judgement:
    verdict: Verdict  #: "pass", "fail", "error" or "aborted"
    partial: bool  #: the set-up could not observe something that matters
    reason: str  #: why, as a sentence
    measured_w: float | None  #: the measured currents' power in the stated resistances
    predicted_w: float | None
    dissipated_w: float | None = None  #: their power in the measured resistances; None if none was measured
    stated_resistance: tuple[str, ...] = ()  #: the driven coils whose resistance was not measured, or too roughly
    emulated: bool  #: at least one source drove no real coil
    faults: tuple[Fault, ...]  #: the likely causes of a failure
    checks: tuple[Check, ...] = field(repr=False)  #: every comparison, passed, failed or not made
    _evidence: Evidence = field(repr=False)
