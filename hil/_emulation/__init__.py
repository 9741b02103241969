"""Emulated devices: their faults, and serving them on a port that pyserial can open."""

from hil._emulation.faults import Faults
from hil._emulation.server import Server, emulate

__all__ = ["Faults", "Server", "emulate"]
