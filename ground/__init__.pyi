from ._design.study import Design, design
from ._design.sweep import Sweep, sweep
from ._errors import InputError
from ._orbit import stable_trajectory
from ._relative_motion import OrbitalIndices, free_trajectory, orbital_indices
from ._scenario import Scenario, load_scenario
from ._tables.build import build_tables
from ._tables.files import TableFiles, write_tables

__all__ = [
    "Design",
    "InputError",
    "OrbitalIndices",
    "Scenario",
    "Sweep",
    "TableFiles",
    "build_tables",
    "design",
    "free_trajectory",
    "load_scenario",
    "orbital_indices",
    "stable_trajectory",
    "sweep",
    "write_tables",
]
