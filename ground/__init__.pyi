from ._control import default_gains
from ._design import Design, Sweep, design, sweep
from ._loads import Ephemeris
from ._model import (
    OrbitalIndices,
    Scenario,
    free_trajectory,
    load_scenario,
    orbit_frame,
    orbital_indices,
    stable_trajectory,
)
from ._pair import Pair, PairCase, pair
from ._support import InputError
from ._tables import TableFiles, build_tables, write_tables

__all__ = [
    "Design",
    "Ephemeris",
    "InputError",
    "OrbitalIndices",
    "Pair",
    "PairCase",
    "Scenario",
    "Sweep",
    "TableFiles",
    "build_tables",
    "default_gains",
    "design",
    "free_trajectory",
    "load_scenario",
    "orbit_frame",
    "orbital_indices",
    "pair",
    "stable_trajectory",
    "sweep",
    "write_tables",
]
