"""What runs on board: dipole allocation, tables and the runtime."""

from flight._allocation import Allocation, allocate, average_wrench, recover
from flight._command import Command, SolvePath, Status
from flight._runtime import Runtime
from flight._table import Adaptation, CoilConstants, Gains, Link, Table, TableError, load_table
from flight._unloading import unloading_dipole

__all__ = [
    "Adaptation",
    "Allocation",
    "CoilConstants",
    "Command",
    "Gains",
    "Link",
    "Runtime",
    "SolvePath",
    "Status",
    "Table",
    "TableError",
    "allocate",
    "average_wrench",
    "load_table",
    "recover",
    "unloading_dipole",
]
