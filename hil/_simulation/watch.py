"""The limits that a run is judged by, and the words for breaking them."""

import math

import numpy as np

from ground._model import Scenario, contact_distance_m, error_limit_m, formation_of
from ground._support import quantity
from hil import _simulation_core as core
from hil._simulation.result import Event, Film

LOST_LENGTHS = 10


class Watch:
    """`core` looks at the swarm at time 0 and after every step."""

    def __init__(self, scenario: Scenario, step_s: float, *, control: bool) -> None:
        grid, contact_m = formation_of(scenario), contact_distance_m(scenario)
        self._satellites, self._step_s = grid.satellites()[grid.working()], step_s
        self.limit_m = limit_m = error_limit_m(scenario) if control else scenario.simulation.error_limit_m
        wheel_n_m_s = scenario.satellite.wheel_momentum_n_m_s
        strides = np.ceil(np.divide(grid.shape, Film.MOST_A_SIDE))
        self._filmed = np.flatnonzero(((self._satellites - grid.first) % strides == 0).all(axis=1))
        self.core = core.Watch(
            grid.offsets()[grid.working()],
            error_m=limit_m or math.inf,
            # Feedback with no current limit would chase a scattered swarm with ever larger dipoles.
            lost_m=LOST_LENGTHS * scenario.length_m if control else math.inf,
            contact_m=contact_m,
            wheel_n_m_s=wheel_n_m_s or math.inf,
            filmed=self._filmed,
        )
        self._words = {
            "collision": f"collided, coming within {quantity(contact_m, 'm')}",
            "error_limit": f"strayed past the error limit of {quantity(limit_m, 'm')}",
            "lost": f"strayed {LOST_LENGTHS} times the swarm's length",
            "wheel_full": f"filled its wheels, which hold {quantity(wheel_n_m_s, 'Nms')}",
        }

    def new_events(self) -> list[Event]:
        events = []
        for step, kind, rows in self.core.take_findings():
            satellites = tuple((a, b) for a, b in self._satellites[rows].tolist())
            who = "Satellite" + "s" * (len(rows) > 1) + " " + " and ".join(map(str, satellites))
            events.append(Event(step * self._step_s, kind, satellites, f"{who} {self._words[kind]}."))
        return events

    def film(self) -> Film:
        stride, frames = self.core.film()
        time_s = stride * self._step_s * np.arange(len(frames), dtype=np.float64)
        return Film(time_s, self._satellites[self._filmed], np.array(frames))
