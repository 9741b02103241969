"""Taking gross spikes out of a capture first, as they would pass for the only part of it in which a current flows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flight import Table
from flight._internal import FloatArray
from hil._captures.checking.mapping import Coil, Probe
from hil._verdict import Findings, Step, coil_name, gross_spikes, is_readable, name_spikes, sampling_defect, spike_free


def without_gross_spikes(
    time_s: FloatArray, probes: dict[Coil, Probe], tables: Sequence[Table]
) -> tuple[FloatArray, dict[Coil, Probe], Findings]:
    """A capture that cannot be judged anyway is left as it is, to be refused for that."""
    currents_a = [probe.current_a for probe in probes.values()]
    slowest_hz = min(link.harmonic / table.window_s for table in tables for link in table.links)
    if sampling_defect(time_s, np.array([slowest_hz])) or not all(is_readable(own).all() for own in currents_a):
        return time_s, probes, Findings()
    spikes = gross_spikes(time_s, currents_a, slowest_hz)
    findings = name_spikes([coil_name(*coil) for coil in probes], time_s, currents_a, spikes)
    if not findings.faults:
        return time_s, probes, findings
    kept = spike_free(len(time_s), spikes)
    cleaned = {
        coil: replace(
            own, current_a=own.current_a[kept], voltage_v=None if own.voltage_v is None else own.voltage_v[kept]
        )
        for coil, own in probes.items()
    }
    return time_s[kept], cleaned, findings


def with_spikes(step: Step, time_s: FloatArray, probes: dict[Coil, Probe]) -> Step:
    """The judged step on the capture's own samples again, so that its figures show the spikes."""
    whole = {}
    for own in step.recordings:
        within = (time_s >= own.time_s[0]) & (time_s <= own.time_s[-1])
        coils = [probes[own.command.satellite, axis] for axis in own.axes]
        whole[own] = replace(
            own,
            time_s=time_s[within],
            current_a=np.column_stack([coil.current_a[within] for coil in coils]),
            voltage_v=tuple(None if coil.voltage_v is None else coil.voltage_v[within] for coil in coils),
        )
    measurements = [replace(own, recording=whole[own.recording]) for own in step.measurements]
    return replace(step, recordings=list(whole.values()), measurements=measurements)
