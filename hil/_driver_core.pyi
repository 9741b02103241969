from collections.abc import Sequence

TICK_HZ: int

class SimulatedChannel:
    def __init__(
        self,
        *,
        resistance_ohm: float,
        inductance_h: float,
        source: int,
        gain: float,
        offset_a: float,
        clip_a: float,
        open: bool,
    ) -> None: ...

class Rig:
    def __init__(
        self,
        *,
        max_current_a: float,
        max_voltage_v: float,
        channels: Sequence[SimulatedChannel],
        delay_ticks: int,
        seed: int,
    ) -> None: ...
    def receive(self, data: bytes) -> bytes: ...
    def advance(self, ticks: int) -> None: ...
    def driven_a(self) -> list[float]: ...
    @property
    def idle(self) -> bool: ...
    @property
    def requests_served(self) -> int: ...
    @property
    def sample_ticks(self) -> int: ...
    @property
    def watchdog_ticks(self) -> int: ...
