"""What runs on board: dipole allocation, tables and the runtime."""

from flight._allocation import Allocation, allocate, average_wrench, recover

__all__ = ["Allocation", "allocate", "average_wrench", "recover"]
