from ground._design import Design, design
from ground._errors import InputError
from ground._orbit import stable_trajectory
from ground._relative_motion import OrbitalIndices, free_trajectory, orbital_indices
from ground._scenario import Scenario, load_scenario
from ground._sweep import Sweep, sweep
from ground._table_files import write_tables
from ground._tables import build_tables

__all__ = [
    "Design",
    "InputError",
    "OrbitalIndices",
    "Scenario",
    "Sweep",
    "build_tables",
    "design",
    "free_trajectory",
    "load_scenario",
    "orbital_indices",
    "stable_trajectory",
    "sweep",
    "write_tables",
]
