from hil._bench import run_bench
from hil._campaign import Campaign, campaign, replay
from hil._check import check_capture
from hil._driver import Driver, Identity, Load, Samples, Transcript, Waveform
from hil._errors import HardwareError
from hil._simulation import Simulation, simulate
from hil._verdict.result import BenchResult

__all__ = [
    "BenchResult",
    "Campaign",
    "Driver",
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
