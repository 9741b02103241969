from .built_in import BUILT_IN as BUILT_IN
from .driver import (
    STOP_LIMIT_S as STOP_LIMIT_S,
    Driver as Driver,
    HardwareError as HardwareError,
    Identity as Identity,
    Load as Load,
    Samples as Samples,
    Transcript as Transcript,
    Waveform as Waveform,
)
from .emulation.coil import emulated_load as emulated_load
from .emulation.faults import Faults as Faults, parse_faults as parse_faults
from .emulation.server import Server as Server, emulate as emulate
from .native.driver import NativeDriver as NativeDriver
from .native.emulator import mark_emulated as mark_emulated, simulated_ratings as simulated_ratings
from .native.hold import hold_current as hold_current
from .serial_link import Deadline as Deadline
