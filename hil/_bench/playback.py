"""Playing one waveform on each of several drivers at once, and watching the current."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from flight._internal import FloatArray
from ground._support import HardwareError
from hil._bench.safety import Station, wait_for
from hil._bench.trips import Trips
from hil._instruments import STOP_LIMIT_S, Driver, Load, Samples, Waveform

_LOAD_LIMIT_S = 600.0
_START_LIMIT_S = 10.0
_READ_LIMIT_S = 10.0
_BARREN_LIMIT_S = 180.0  # past the waveform's end; a full Keithley buffer takes 150 s at its lowest baud rate
_SCOPE_LIMIT_S = 3600.0  # a driver may play on this long for a recorder
_OVERRUN_S = 0.5
_READ_PAUSE_S = 0.002


@dataclass(eq=False)
class Take:
    """One waveform on one driver, and the samples that have come so far."""

    station: Station
    waveform: Waveform
    load: Load
    save: Callable[["Take", Samples], None]  # must not block
    pieces: list[Samples] = field(default_factory=list)

    @property
    def is_for_a_scope(self) -> bool:
        """Tones on a driver that cannot read them back."""
        identity = self.station.identity
        return identity is not None and not identity.reads_ac and not self.waveform.is_dc

    def samples(self) -> Samples:
        pieces, channels = list(self.pieces), self.waveform.sine_a.shape[1]
        voltages_v = [piece.voltage_v for piece in pieces if piece.voltage_v is not None]
        if voltages_v:
            voltages_v = [p.current_a * np.nan if p.voltage_v is None else p.voltage_v for p in pieces]
        ohmmeter = next((piece for piece in reversed(pieces) if piece.resistance_ohm is not None), None)
        return Samples(
            time_s=np.concatenate([np.empty(0), *(piece.time_s for piece in pieces)]),
            current_a=np.concatenate([np.empty((0, channels)), *(piece.current_a for piece in pieces)]),
            voltage_v=np.concatenate(voltages_v) if voltages_v else None,
            resistance_ohm=ohmmeter.resistance_ohm if ohmmeter else None,
            resistance_accuracy_ohm=ohmmeter.resistance_accuracy_ohm if ohmmeter else None,
        )


def clock_of(station: Station) -> tuple[type[Driver], bool]:
    """Drivers that can be started together: of one class, and all real or all emulated."""
    return type(station.driver), station.identity is not None and station.identity.emulated


def play(takes: Sequence[Take], tick: Callable[[], None]) -> None:
    """Load all, start all, then read each to its end and stop it. Raises HaltedError if the run is halted."""
    stations = [take.station for take in takes]
    wait_for(stations, [take.station.submit(partial(_load, take)) for take in takes], tick)
    done = []
    for group in _start_groups(takes):
        # Reading is queued behind the start at once, because it is also what keeps a watchdog fed.
        started = group[0].station.submit(partial(_start, [take.station for take in group]))
        done += [take.station.submit(partial(_record, take, started)) for take in group]
    wait_for(stations, done, tick)


def _start_groups(takes: Sequence[Take]) -> list[list[Take]]:
    """A class with no way to start in phase starts each driver on its own thread, so none waits on another."""
    groups: dict[object, list[Take]] = defaultdict(list)
    for take in takes:
        defined_in = next(kind for kind in type(take.station.driver).__mro__ if "start_together" in vars(kind))
        groups[take if defined_in is Driver else clock_of(take.station)].append(take)
    return list(groups.values())


def _load(take: Take) -> None:
    station = take.station

    def load() -> None:
        if station.identity is not None and station.identity.probes_on_load:
            station.mark_live()
        station.driver.load(take.waveform)

    station.call("load", _LOAD_LIMIT_S, load)


def _start(stations: Sequence[Station]) -> None:
    def start() -> None:
        for station in stations:
            station.mark_live()
        type(stations[0].driver).start_together([station.driver for station in stations])

    stations[0].call("start", _START_LIMIT_S, start, also=stations[1:])


def _record(take: Take, started: threading.Event) -> None:
    station, duration_s = take.station, take.waveform.duration_s
    while not started.wait(_READ_PAUSE_S):
        station.halt.raise_if_requested()
    give_up_s = time.monotonic() + duration_s + (_SCOPE_LIMIT_S if take.is_for_a_scope else 0) + _BARREN_LIMIT_S
    latest_s, channels = -np.inf, take.waveform.sine_a.shape[1]
    trips = Trips(take.load, channels, station.identity.accuracy_a if station.identity else 0.0)
    while (piece := station.call("read", _READ_LIMIT_S, station.driver.read)) is not None:
        piece = _as_arrays(piece, channels)
        if len(piece.time_s):
            take.pieces.append(piece)
            take.save(take, piece)
            trips.watch(piece)
        if len(piece.time_s) and piece.time_s[-1] > latest_s:
            latest_s = piece.time_s[-1]
            give_up_s = max(give_up_s, time.monotonic() + _BARREN_LIMIT_S)
        if latest_s > duration_s + _OVERRUN_S and not take.waveform.is_dc:
            break
        if time.monotonic() > give_up_s:
            raise HardwareError(f"no new sample has come for {_BARREN_LIMIT_S:g} s. Check its link.")
        time.sleep(_READ_PAUSE_S)
    station.call("stop", 2 * STOP_LIMIT_S, station.stop)


def _as_arrays(piece: Samples, channels: int) -> Samples:
    """Copies, as a driver may use its buffers again."""
    time_s = np.array(piece.time_s, dtype=float).reshape(-1)
    shape = (len(time_s), channels)

    def copy(values: FloatArray, due: tuple[int, ...]) -> FloatArray:
        if np.shape(values) != due and (np.size(values) or due[0]):
            raise HardwareError(f"read gave values of shape {np.shape(values)}, where {due} is due. Mend the driver.")
        return np.array(values, dtype=float).reshape(due)

    ohms, accuracy_ohm = piece.resistance_ohm, piece.resistance_accuracy_ohm
    return Samples(
        time_s=time_s,
        current_a=copy(piece.current_a, shape),
        voltage_v=None if piece.voltage_v is None else copy(piece.voltage_v, shape),
        resistance_ohm=None if ohms is None else copy(ohms, (channels,)),
        resistance_accuracy_ohm=np.zeros(channels) if accuracy_ohm is None else copy(accuracy_ohm, (channels,)),
    )
