from ._bench import run_bench
from ._campaign import Campaign, campaign, replay
from ._check import check_capture
from ._driver import Driver, Identity, Load, Samples, Transcript, Waveform
from ._errors import HardwareError
from ._simulation import Simulation, simulate
from ._simulation.watch import Event
from ._verdict.checks import Check, Fault
from ._verdict.result import BenchResult

__all__ = [
    "BenchResult",
    "Campaign",
    "Check",
    "Driver",
    "Event",
    "Fault",
    "HardwareError",
    "Identity",
    "Load",
    "Samples",
    "Simulation",
    "Transcript",
    "Waveform",
    "campaign",
    "check_capture",
    "replay",
    "run_bench",
    "simulate",
]
