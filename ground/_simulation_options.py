"""The scenario's [simulation] section."""

from ground._toml_input import Section


class SimulationOptions(Section):
    seed: int = 0
