"""The drivers' part of a run: open them, ask whether they can play everything, then play and judge each time."""

import re
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import numpy as np

from ground._support import HardwareError, InputError, Progress
from hil._bench.bench_file import MAX_DRIVERS
from hil._bench.echo import fail_unmeasured
from hil._bench.plan import Plan, tone_waveform
from hil._bench.playback import Take, clock_of, play
from hil._bench.registry import build_driver
from hil._bench.safety import Halt, Station, wait_for
from hil._bench.transcript import TranscriptLog
from hil._bench.trips import settling_s
from hil._instruments import Identity, Samples, Waveform, emulate
from hil._verdict import LEVEL_SHARES, Record, Recording, Resistance, Step, any_failed, is_worth_playing, judge

_OPEN_LIMIT_S = 60.0
_LEVEL_DURATION_S = 0.2
_MAX_SETTLING_SHARE = 0.04
_TONES_KEY = re.compile(r"(the scenario's )?band_hz")  # A driver does not know where its tones come from.


class Session:
    """Holds what has happened so far, so that a run that ends early can still be recorded."""

    def __init__(self, plan: Plan, halt: Halt, progress: Progress, record: Record) -> None:
        self.plan = plan
        self.stations: list[Station] = []
        self.ports: list[str] = []
        self.steps: list[Step] = []
        self.transcript = TranscriptLog(record.add_transcript)
        self._halt, self._progress, self._record = halt, progress, record
        self._takes: list[tuple[float, Take]] = []

    def prepare(self, emulators: ExitStack) -> None:
        """All that can refuse the run. No current flows."""
        plan = self.plan
        for index, (entry, kind) in enumerate(zip(plan.entries, plan.kinds, strict=True)):
            self.ports.append(self._start_emulator(index, emulators) if entry.is_emulated else entry.port)
            driver = build_driver(kind, self.ports[-1], entry.options)
            self.stations.append(Station(plan.label(index), driver, self.transcript.for_driver(index + 1), self._halt))
        opened = [station.submit(partial(self._open, index)) for index, station in enumerate(self.stations)]
        wait_for(self.stations, opened, partial(self._progress, "Opening the drivers", 0.0))
        self._require_something_to_check()

    def run(self) -> None:
        for number, time_s in enumerate(self.plan.commands):
            self._play(time_s, number / len(self.plan.commands))
            self.steps.append(self._judge(time_s))
        self._halt.raise_if_requested()

    def raw(self) -> list[tuple[float, Recording]]:
        """Every sample so far, by its time along the orbit."""
        return [(time_s, self._recording(time_s, take, take.samples())) for time_s, take in self._takes]

    def _judge(self, time_s: float) -> Step:
        takes = [take for when_s, take in self._takes if when_s == time_s]
        recordings = [_settled(self._recording(time_s, take, take.samples()), take) for take in takes]
        step = judge(time_s, recordings, self.plan.file.tolerances)
        if not any_failed(step.findings.checks):
            real = [one for one, take in zip(recordings, takes, strict=True) if not _identity(take.station).emulated]
            fail_unmeasured(step, real, self.steps)
        return step

    def _start_emulator(self, index: int, emulators: ExitStack) -> str:
        plan, entry = self.plan, self.plan.entries[index]
        seed = plan.file.seed * MAX_DRIVERS + index
        try:
            return emulators.enter_context(
                emulate(entry.type.lower(), load=plan.loads[index], faults=entry.faults, seed=seed)
            ).port
        except InputError as error:
            raise InputError(f"{plan.path}: driver[{index + 1}].faults: {error}") from None

    def _open(self, index: int) -> None:
        """Runs on the station's thread."""
        plan, station = self.plan, self.stations[index]
        entry, load = plan.entries[index], plan.loads[index]
        identity = station.call("open", _OPEN_LIMIT_S, partial(station.driver.open, load, station.transcript))
        station.identity = replace(identity, emulated=identity.emulated or entry.is_emulated)
        _require_credible(identity)
        if len(entry.axes) > identity.channels:
            raise InputError(
                f"{plan.path}: driver[{index + 1}].axes has {len(entry.axes)} entries, but the instrument has "
                f"{identity.channels} channel(s). Give each further axis a [[driver]] of its own."
            )
        for time_s in plan.commands:
            for waveform in self._waveforms(index, time_s):
                try:
                    station.call("check", _OPEN_LIMIT_S, partial(station.driver.check, waveform))
                except ValueError as error:
                    why = _TONES_KEY.sub("the pair's tone_hz", str(error)) if plan.file.pair else error
                    raise InputError(
                        f"{plan.path}: {station.label} cannot play the command at {time_s:g} s: {why}"
                    ) from None

    def _require_something_to_check(self) -> None:
        plan = self.plan
        if not any(
            is_worth_playing(commands[entry.satellite], entry.wired_axes, _identity(station).accuracy_a)
            for commands in plan.commands.values()
            for entry, station in zip(plan.entries, self.stations, strict=True)
        ):
            cure = "Wire the axes that emff pair gives current, or ask for more force"
            cure = cure if plan.file.pair else "Choose other axes or times_s, or a scenario with larger currents"
            raise InputError(
                f"{plan.path}: every wired coil is commanded a current too near zero for its driver to measure, so "
                f"nothing could be checked. {cure}."
            )

    def _waveforms(self, index: int, time_s: float) -> list[Waveform]:
        """A driver's DC levels, if that is all it can read back, and then its tones."""
        entry, identity = self.plan.entries[index], _identity(self.stations[index])
        axes = entry.channel_axes + (None,) * (identity.channels - len(entry.axes))
        tones = tone_waveform(self.plan.commands[time_s][entry.satellite], axes, self.plan.duration_s)
        peak_a = tones.peak_current_a()[None]
        level = partial(
            Waveform, window_s=tones.window_s, duration_s=_LEVEL_DURATION_S, tone_hz=np.zeros(1), sine_a=0 * peak_a
        )
        return [level(cosine_a=share * peak_a) for share in LEVEL_SHARES if not identity.reads_ac] + [tones]

    def _play(self, time_s: float, fraction: float) -> None:
        queues = [self._waveforms(index, time_s) for index in range(len(self.stations))]
        # Counted from the end, so that all drivers play their tones together, after any DC levels.
        for turn in range(-max(map(len, queues)), 0):
            takes = [
                Take(station, waveforms[turn], load, partial(self._save, time_s))
                for station, load, waveforms in zip(self.stations, self.plan.loads, queues, strict=True)
                if len(waveforms) >= -turn
            ]
            for take in takes:
                self._save(time_s, take, take.samples())  # Even a driver that gives none has a file.
            self._takes += [(time_s, take) for take in takes if not take.is_for_a_scope]
            stage = f"Playing {'the tones' if turn == -1 else 'DC levels'} of {time_s:g} s"
            self._progress(stage, fraction)
            play(takes, partial(self._progress, stage, fraction))

    def _save(self, time_s: float, take: Take, samples: Samples) -> None:
        if not take.is_for_a_scope:
            self._record.add_samples(time_s, self._recording(time_s, take, samples))

    def _recording(self, time_s: float, take: Take, samples: Samples) -> Recording:
        entry, identity = self.plan.entries[self.stations.index(take.station)], _identity(take.station)
        channels = [channel for channel, axis in enumerate(entry.channel_axes) if axis is not None]
        waveform, skew_s = take.waveform, entry.skew_s or identity.skew_s
        return Recording(
            command=self.plan.commands[time_s][entry.satellite],
            axes=entry.wired_axes,
            time_s=samples.time_s,
            current_a=samples.current_a[:, channels],
            voltage_v=tuple(
                None if samples.voltage_v is None else samples.voltage_v[:, channel] for channel in channels
            ),
            duration_s=waveform.duration_s,
            accuracy_a=identity.accuracy_a,
            time_base=str(clock_of(take.station)) if identity.phase_control else None,
            level_a=waveform.cosine_a[0, channels] if waveform.is_dc else None,
            skew_s=tuple(skew_s[channel] for channel in channels) if len(skew_s) else (),
            measured_ohm={
                column: ohms for column, channel in enumerate(channels) if (ohms := _resistance(samples, channel))
            },
        )


def _resistance(samples: Samples, channel: int) -> Resistance | None:
    ohms, accuracy_ohm = samples.resistance_ohm, samples.resistance_accuracy_ohm
    if ohms is None or accuracy_ohm is None or np.isnan(ohms[channel]):
        return None
    return Resistance(float(ohms[channel]), float(accuracy_ohm[channel]))


def _settled(recording: Recording, take: Take) -> Recording:
    """Without the start's transient and whatever came after the end. Bad samples stay, to be counted."""
    if recording.level_a is not None:
        return recording
    start_s = min(settling_s(take.load), _MAX_SETTLING_SHARE * recording.duration_s)
    outside = (recording.time_s < start_s) | (recording.time_s > recording.duration_s)
    return recording.only(~(outside & recording.readable))


def _require_credible(identity: Identity) -> None:
    """These figures widen what passes."""
    if not 0 <= identity.accuracy_a < np.inf:
        raise HardwareError(f"its accuracy_a is {identity.accuracy_a}, where amps from 0 up are due. Mend the driver.")
    if len(identity.skew_s) not in (0, identity.channels) or not np.isfinite(identity.skew_s).all():
        raise HardwareError(f"its skew_s is {identity.skew_s}, where a time for each channel is due. Mend the driver.")


def _identity(station: Station) -> Identity:
    if station.identity is None:
        raise RuntimeError(f"{station.label} is not open")
    return station.identity
