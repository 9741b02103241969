"""Emulated devices: their faults, and serving them on a port that pyserial can open."""
