"""Made-up runs of a pair amid noise, hum and lag, with one random fault or none. No arithmetic is the verdict's."""

from dataclasses import dataclass

import numpy as np

from flight import Runtime
from hil import check_capture
from hil._verdict.command import command_at
from hil._verdict.recording import Recording
from tests.hil.bench.benches import PAIR, tables, verdict, write_tables

# What is done, and what it should be called.
KINDS = {
    "open": "open coil",
    "reversed": "reversed polarity",
    "swapped": "swapped axes",
    "gain": "gain error",
    "offset": "offset",
    "stuck": "stuck output",
    "clipped": "clipping",
    "dead time": "dead band",
    "threshold": "dead band",
    "unsigned": "unsigned reading",
    "interrupted": "distortion",
    "late coil": "phase error",
    "turned coil": "phase error",
    "turned tone": "phase error",
    "resized tone": "amplitude error",
    "lost tone": "missing tone",
    "tone lost on all coils": "missing tone",
    "moved tone": "wrong frequency",
    "coil's clock": "wrong frequency",
    "source's clock": "wrong frequency",
    "late source": "phase slip",
    "gain ramp": "drift",
    "sag": "drift",
    "gain step": "drift",
    "offset ramp": "drift",
    "phase wander": "drift",
    "dip": "droop",
    "spike": "spike",
    "burst": "spike",
}
_ON_A_TONE = ("turned tone", "resized tone", "lost tone", "tone lost on all coils")
_ON_A_SOURCE = ("tone lost on all coils", "source's clock", "late source")


@dataclass
class Run:
    kind: str | None
    at_s: float
    time_s: np.ndarray
    currents_a: list
    satellite: tuple
    axes: set
    tone_hz: float
    size: float

    def on_the_bench(self):
        return verdict(
            *(
                Recording(
                    command=command_at(tables()[satellite], self.at_s, source="test"),
                    axes=(0, 1, 2),
                    time_s=self.time_s,
                    current_a=current_a,
                    voltage_v=(None,) * 3,
                    duration_s=np.ptp(self.time_s),
                    time_base="shared",
                )
                for satellite, current_a in zip(PAIR, self.currents_a, strict=True)
            )
        )

    def as_a_capture(self, folder, satellites=PAIR):
        coils = [f"{a},{b}:{axis}" for a, b in satellites for axis in "xyz"]
        names = "ABCDEF"[: len(coils)]
        header = ",".join(["Time (s)", *(f"{name} (A)" for name in names)])
        columns = np.column_stack([self.time_s, *(self.currents_a[PAIR.index(one)] for one in satellites)])
        np.savetxt(folder / "scope.csv", columns, "%.7e", ",", header=header, comments="")
        channels = dict(zip(names, coils, strict=True))
        return check_capture(
            folder / "scope.csv", write_tables(folder, satellites), channels=channels, time_s=self.at_s
        )

    def is_judged_right(self, result):
        """Every fault that is named must be the true one, in the true place."""
        if self.kind is None:
            return result.verdict == "pass"
        return result.verdict == "fail" and all(
            fault.name == KINDS[self.kind] and self._is_placed(fault.subject) for fault in result.faults
        )

    def _is_placed(self, subject):
        if self.kind == "late source":
            return subject == "link 0,0 to 1,0"
        place, _, tone = subject.partition(" at ")
        _, satellite, axes = place.split()
        return (
            satellite == "{},{}".format(*self.satellite)
            and (self.kind in _ON_A_SOURCE or set(axes.split("+")) == self.axes)
            and (self.kind not in _ON_A_TONE or tone == f"{self.tone_hz:g} Hz")
        )


def random_run(seed, *, healthy=False, triggered=False):
    """A fault is large enough to break the default tolerance, on a coil and a tone that are strong enough to check."""
    rng = np.random.default_rng(seed)
    kind = None if healthy else list(KINDS)[seed % len(KINDS)]
    at_s, faulty, size, sign = float(rng.integers(1500)), rng.integers(2), rng.random(), rng.choice([-1, 1])
    time_s = np.arange(0.02, rng.uniform(1, 2), 1 / rng.choice([500, 1000]))
    lag_s, smoothing_s = rng.uniform(0, 1e-3), rng.uniform(0, 4e-4)
    played_s = (1 + rng.uniform(-1e-4, 1e-4)) * time_s - lag_s + triggered * rng.random()
    mains_hz = rng.choice([50, 60]) + rng.uniform(-0.1, 0.1)
    when = np.random.default_rng([seed, 1]).uniform(0.2, 0.8)  # as a share of the run

    def between(low, high):
        return low * (high / low) ** size

    currents_a, place = [], ()
    for index, satellite in enumerate(PAIR):
        step = Runtime(tables()[satellite]).step(at_s)
        tone_hz, amplitude_a = step.tone_hz, np.hypot(step.sine_a, step.cosine_a)
        busiest_a = np.linalg.norm(amplitude_a, axis=0).max()
        # A first-order current loop, and gains that are a little off.
        loop_rad = np.arctan(2 * np.pi * tone_hz * smoothing_s)[:, None]
        phase = np.arctan2(step.cosine_a, step.sine_a) - loop_rad
        amplitude_a = amplitude_a * np.cos(loop_rad) * rng.uniform(0.995, 1.005, 3)
        frequency_hz = np.repeat(tone_hz[:, None], 3, axis=1)
        tone, axis = rng.choice(np.argwhere(amplitude_a > 0.15 * busiest_a))
        own = kind if index == faulty else None
        _spoil_tones(own, amplitude_a, frequency_hz, phase, tone, axis, sign, between)
        if own == "phase wander":
            bow = np.cos(2 * np.pi * time_s / time_s[-1])[:, None, None]
            phase = phase + sign * between(0.12, 0.5) * bow * (np.arange(3) == axis)
        current_a = np.sum(amplitude_a * np.sin(2 * np.pi * frequency_hz * played_s[:, None, None] + phase), axis=1)
        other = (axis + sign) % 3
        if own == "swapped":
            current_a[:, [axis, other]] = current_a[:, [other, axis]]
        current_a[:, axis] = _spoil_samples(own, current_a[:, axis], busiest_a, sign, between, when)
        if index == faulty:
            place = satellite, {"xyz"[axis], "xyz"[other if own == "swapped" else axis]}, tone_hz[tone]
        hum = np.sin(2 * np.pi * mains_hz * time_s[:, None] + rng.uniform(0, 7, 3)) * rng.uniform(0, 0.03, 3)
        noise = rng.normal(rng.uniform(-0.005, 0.005, 3), rng.uniform(0.001, 0.01), current_a.shape)
        currents_a.append(current_a + busiest_a * (hum + noise))
    return Run(kind, at_s, time_s, currents_a, *place, size)


def _spoil_tones(kind, amplitude_a, frequency_hz, phase, tone, axis, sign, between):
    match kind:
        case "late coil":
            phase[:, axis] -= between(0.09, 2) * frequency_hz[:, axis] / frequency_hz[tone, axis]
        case "turned coil":
            phase[:, axis] += sign * between(0.09, 2.5)
        case "turned tone":
            phase[tone, axis] += sign * between(0.09, 2.5)
        case "resized tone":
            amplitude_a[tone, axis] *= between(1.1, 2) ** sign
        case "lost tone":
            amplitude_a[tone, axis] = 0
        case "tone lost on all coils":
            amplitude_a[tone] = 0
        case "moved tone":
            frequency_hz[tone, axis] = frequency_hz.max() + between(2, 8)
        case "coil's clock":
            frequency_hz[:, axis] *= 1 + sign * between(0.015, 0.2)
        case "source's clock":
            frequency_hz *= 1 + sign * between(0.015, 0.3)
        case "late source":
            phase -= 2 * np.pi * frequency_hz * between(0.003, 0.012)


def _spoil_samples(kind, current_a, busiest_a, sign, between, when):
    peak_a, elapsed = np.abs(current_a).max(), np.linspace(0, 1, len(current_a))
    index = np.arange(len(current_a)) - round(when * len(current_a))
    spoil = {
        "open": lambda: 0 * current_a,
        "reversed": lambda: -current_a,
        "gain": lambda: between(1.045, 2) ** sign * current_a,
        "offset": lambda: current_a + sign * between(0.05, 2) * busiest_a,
        "stuck": lambda: 0 * current_a + sign * between(0.2, 2) * busiest_a,
        "clipped": lambda: np.clip(current_a, -between(0.8, 0.2) * peak_a, between(0.8, 0.2) * peak_a),
        "dead time": lambda: np.sign(current_a) * np.maximum(np.abs(current_a) - between(0.03, 0.3) * peak_a, 0),
        "threshold": lambda: current_a * (np.abs(current_a) > between(0.45, 0.7) * peak_a),
        "unsigned": lambda: np.abs(current_a),
        "interrupted": lambda: current_a * (np.abs(elapsed - 0.6) > between(0.06, 0.4)),
        "gain ramp": lambda: current_a * (1 + sign * between(0.08, 0.5) * (2 * elapsed - 1)),
        "sag": lambda: current_a * (1 + between(0.08, 0.5) * np.expm1(-3 * elapsed)),
        "gain step": lambda: current_a * (1 + sign * between(0.08, 0.5) * (elapsed > when)),
        "offset ramp": lambda: current_a + sign * between(0.08, 1) * busiest_a * (2 * elapsed - 1),
        "dip": lambda: current_a * (1 - between(0.15, 0.6) * (np.abs(elapsed - when) < 0.05)),
        "spike": lambda: current_a + sign * between(2.5, 300) * busiest_a * (np.abs(index) < 1),
        "burst": lambda: current_a + between(2.5, 300) * busiest_a * (np.abs(index) < 4) * np.cos(2 * index),
    }
    return spoil[kind]() if kind in spoil else current_a
