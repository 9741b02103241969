"""Driving coils with the flight runtime's currents, safely, and judging what they carry."""

from hil._bench.run import run_bench

__all__ = ["run_bench"]
