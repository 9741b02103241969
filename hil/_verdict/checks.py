"""The vocabulary of a verdict: tolerances, checks and faults."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

from ground._support import Check as Check, Outcome

DEFAULT_TOLERANCE = 0.05
DEFAULT_FREQUENCY_TOLERANCE = 0.01
MAX_TOLERANCE = 0.5
# Noise this many standard deviations wide is taken as possible.
SIGMAS = 4.0
NEAR_ZERO = "commanded near zero"
NO_VOLTAGE = "voltage is not measured"
TOO_ROUGH = "the driver measures this coil too roughly"
NEAR_ZERO_SHARE = 0.02
OPEN_SHARE = 0.1  # of the commanded current, under which a coil or a tone is taken for absent
OVERDRIVE_GAIN = 1.3  # past this, too much gain is the likely cause of any clipping
_NEAR_ZERO_ACCURACIES = 5.0


@dataclass(frozen=True, kw_only=True)
class Tolerances:
    general: float = DEFAULT_TOLERANCE  # relative for power, amplitude and wrench; radians for phase
    frequency: float = DEFAULT_FREQUENCY_TOLERANCE
    resistance: float = DEFAULT_TOLERANCE


@dataclass(frozen=True, kw_only=True)
class Fault:
    """A likely cause of failed checks."""

    name: str  #: such as "open coil"; docs/reference/verdict.md lists them
    subject: str  #: where it is, such as "satellite 0,0 y"
    detail: str  #: the evidence, as a sentence
    time_s: float = 0.0  #: the time along the orbit that was played


class CoilPower(NamedTuple):
    coil: str
    dissipated_w: float
    resistance: Literal["measured", "stated", "idle"]  # an idle coil's is stated too, but counts for next to nothing


@dataclass
class Findings:
    checks: list[Check] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    blind_spots: list[str] = field(default_factory=list)  # what matters, but this set-up cannot observe
    powers: list[CoilPower] = field(default_factory=list)

    def __iadd__(self, other: "Findings") -> Self:
        self.checks += other.checks
        self.faults += other.faults
        self.blind_spots += other.blind_spots
        self.powers += other.powers
        return self

    def at(self, time_s: float) -> "Findings":
        """A copy whose checks and faults are of this time along the orbit."""
        checks = [replace(check, time_s=time_s) for check in self.checks]
        return replace(self, checks=checks, faults=[replace(fault, time_s=time_s) for fault in self.faults])

    def add_fault(self, name: str, subject: str, detail: str) -> None:
        self.faults.append(Fault(name=name, subject=subject, detail=detail))

    def add_blind_spot(self, name: str, subject: str, reason: str, *, time_s: float = 0.0) -> None:
        self.checks.append(replace(not_checked(name, subject, reason), time_s=time_s))
        self.blind_spots.append(name)


def not_checked(name: str, subject: str, reason: str) -> Check:
    return Check(name=name, subject=subject, outcome="not checked", note=reason)


def compare(
    name: str,
    subject: str,
    measured: float,
    expected: float,
    unit: str,
    limit: float,
    *,
    doubt: float = 0.0,
    near_zero: bool = False,
) -> Check:
    """Check a measurement against a relative limit, or, if zero is expected, against an absolute one.

    `doubt` is how far off the measurement itself may be, in `unit`. Where it is too large for a pass to mean
    anything, only an error beyond all doubt fails, and the rest is not checked.
    """
    scale = abs(expected) if expected or near_zero else 1.0
    miss, allowed = abs(measured - expected), limit * scale
    outcome: Outcome
    if not math.isfinite(miss):
        outcome = "fail"
    elif near_zero or doubt > allowed / 2:
        outcome = "fail" if miss > allowed + doubt else "not checked"
    else:
        outcome = "pass" if miss <= allowed else "fail"
    return Check(
        name=name,
        subject=subject,
        outcome=outcome,
        measured=float(measured),
        expected=float(expected),
        unit=unit,
        error=None if near_zero else float((measured - expected) / scale),
        limit=None if near_zero else float(limit),
        note=NEAR_ZERO if near_zero else "too faint for the noise" if outcome == "not checked" else "",
    )


def is_near_zero(amplitude_a: float, strongest_a: float, accuracy_a: float) -> bool:
    """Whether a command is too small for a relative error to mean anything."""
    return amplitude_a <= max(NEAR_ZERO_SHARE * strongest_a, _NEAR_ZERO_ACCURACIES * accuracy_a)


def any_failed(checks: list[Check]) -> bool:
    return any(check.outcome == "fail" for check in checks)
