from ._bench import run_bench
from ._captures import check_capture
from ._instruments import Driver, HardwareError, Identity, Load, Samples, Transcript, Waveform
from ._simulation import Campaign, Event, Fleet, FleetCommand, Simulation, campaign, fly_design, replay, simulate
from ._verdict import BenchResult, Check, Fault

__all__ = [
    "BenchResult",
    "Campaign",
    "Check",
    "Driver",
    "Event",
    "Fault",
    "Fleet",
    "FleetCommand",
    "HardwareError",
    "Identity",
    "Load",
    "Samples",
    "Simulation",
    "Transcript",
    "Waveform",
    "campaign",
    "check_capture",
    "fly_design",
    "replay",
    "run_bench",
    "simulate",
]
