"""The ground's side of a run: it renews the tables, and routes around failures once it has had time to."""

import math

import numpy as np

from flight import Gains
from flight._internal import FloatArray, IntArray
from ground._design import end_watts
from ground._loads import kernel_costs, loads_of
from ground._model import Satellite, Scenario, coils_of, formation_of
from ground._support import InputError
from ground._tables import build_tables
from hil import _simulation_core as core
from hil._simulation.fleet import upload
from hil._simulation.result import Event
from hil._simulation.timeline import Timeline

# Tables span an orbit, or less where that would hold too many at once.
_SATELLITE_ORBITS_AT_ONCE = 2600
_MAX_SPAN_WINDOWS = 100_000
_MAX_PREDICTIONS = 720


class Operations:
    def __init__(
        self,
        scenario: Scenario,
        timeline: Timeline,
        fleet: core.Fleet,
        events: list[Event],
        *,
        control: bool,
        gains: Gains | None,
    ) -> None:
        self._plan, self._timeline, self._fleet, self._events = scenario, timeline, fleet, events
        self._control, self._gains, grid = control, gains, formation_of(scenario)
        self._rows = {(a, b): row for row, (a, b) in enumerate(grid.satellites()[grid.working()].tolist())}
        options = scenario.simulation
        failures = sorted(options.failures, key=lambda failure: failure.at_s)
        self._failures = [(timeline.first_window_from(f.at_s), f.satellite) for f in failures]
        self._reroutes = [(timeline.first_window_from(f.at_s + options.reroute_delay_s), f.satellite) for f in failures]
        span_s = timeline.period_s * min(1, _SATELLITE_ORBITS_AT_ONCE / grid.satellite_count)
        self._span_windows = min(math.ceil(span_s / timeline.window_s), _MAX_SPAN_WINDOWS)
        self._known_dead = scenario.swarm.failed
        self._span = range(0)
        self._predicted_w: FloatArray = np.empty(0)

    def prepare(self, window: int) -> int:
        """Do what is due before a window. Returns the next window before which something is."""
        time_s = window * self._timeline.window_s
        for satellite in _take_due(self._failures, window):
            self._fleet.fail(self._rows[satellite])
            self._events.append(Event(time_s, "failure", (satellite,), f"Satellite {satellite} failed."))
        dead = _take_due(self._reroutes, window)
        rerouted = bool(dead) and self._control and self._reroute(time_s, dead)
        if rerouted or window not in self._span:
            self._renew(window)
        return min([self._span.stop, *(due for due, _ in self._failures[:1] + self._reroutes[:1])])

    def predicted_w(self, windows: IntArray) -> FloatArray:
        """The total power that the plan in force predicts."""
        return self._predicted_w[windows - self._span.start]

    def _reroute(self, time_s: float, dead: tuple[Satellite, ...]) -> bool:
        self._known_dead += dead
        plan, obstacle = self._plan.replace(swarm={"failed": self._known_dead}), None
        if plan.control.torque != "shared":
            obstacle = 'Routing needs control.torque = "shared".'
        else:
            try:
                loads_of(plan)
            except InputError as error:
                obstacle = f"Routing was refused: {error}"
        if obstacle:
            text = f"The survivors keep their tables, and feedback alone takes up the load. {obstacle}"
            self._events.append(Event(time_s, "not_rerouted", dead, text))
            return False
        self._plan = plan
        text = f"New tables route the load around {', '.join(map(str, dead))}."
        self._events.append(Event(time_s, "rerouted", dead, text))
        return True

    def _renew(self, window: int) -> None:
        window_s = self._timeline.window_s
        self._span = range(window, min(window + self._span_windows, self._timeline.windows))
        if self._control:
            tables = build_tables(
                self._plan, start_s=window * window_s, span_s=len(self._span) * window_s, gains=self._gains
            )
            upload(self._fleet, self._rows.__getitem__, tables)
        self._predicted_w = _predicted_power_w(self._plan, (np.array(self._span) + 0.5) * window_s)


def _predicted_power_w(plan: Scenario, time_s: FloatArray) -> FloatArray:
    """The design's total power. It is taken from the loads and not from the tables, so a fault in those would show."""
    sample_s = np.linspace(time_s[0], time_s[-1], min(len(time_s), _MAX_PREDICTIONS))
    loads = loads_of(plan)
    links, copies = loads.distinct_links()
    coils = coils_of(plan)
    if coils.equally_efficient:
        link_w = coils.watts_per_cost * kernel_costs(loads, sample_s, links)
    else:
        link_w = end_watts(loads, sample_s, links).sum(axis=0)
    power_w: FloatArray = np.interp(time_s, sample_s, np.einsum("l,lt->t", copies, link_w))
    return power_w


def _take_due(schedule: list[tuple[int, Satellite]], window: int) -> tuple[Satellite, ...]:
    due = []
    while schedule and schedule[0][0] <= window:
        due.append(schedule.pop(0)[1])
    return tuple(due)
