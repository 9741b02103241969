"""The closed loop: flight computers command currents, and the truth moves the satellites."""

import os

import numpy as np

from flight import Gains
from flight._internal import FloatArray
from ground._control import gains_input
from ground._loads import loads_of
from ground._model import Scenario, formation_of
from ground._support import InputError, Progress, Result, silent, usable_cores
from ground._tables import checked_gains
from hil import _simulation_core as core
from hil._simulation.checks import flight_checks
from hil._simulation.dispersions import Dispersions
from hil._simulation.operations import Operations
from hil._simulation.plots import simulation_drawings
from hil._simulation.positions import PositionLog
from hil._simulation.recorder import Recorder
from hil._simulation.report import simulation_headline, simulation_report
from hil._simulation.result import Event, Outcome
from hil._simulation.timeline import plan_timeline, step_work
from hil._simulation.watch import Watch
from hil._simulation.world import deploy, forces_of, hardware_of, weather_ahead

# Python sees progress and Ctrl-C between legs, each of about a tenth of a second.
_SATELLITE_STEPS_A_LEG = 30_000
_SATELLITES_A_THREAD = 24  # Fewer are done before a thread has taken up its share.


class Simulation(Result, Outcome):
    """One flight of a swarm.

    Its attributes are the keys of summary.json, except `scenario`, `orbits`, `control`, the tables and the positions.
    """

    _headline, _drawings = simulation_headline, simulation_drawings

    def write(self, folder: str | os.PathLike[str], *, report: bool = True, figures: str | None = None) -> None:
        """summary.json, series.csv, satellites.csv, any positions.csv and, with `report`, report.html.

        `figures` ("pdf", "png" or "svg") adds each figure, with its data.
        """
        inputs = {"scenario": self.scenario.model_dump(exclude_none=True), "orbits": self.orbits}
        files = {"series.csv": self.series, "satellites.csv": self.satellites}
        if len(self.positions_m):
            files["positions.csv"] = self._position_columns()
        page = simulation_report(self) if report else None
        self._write(
            folder, "simulate", inputs | {"control": self.control} | gains_input(self._gains), files, page, figures
        )

    @property
    def positions(self) -> dict[str, FloatArray]:
        """The columns of positions.csv, with a row for each time and satellite."""
        return {name: column.ravel() for name, column in self._position_columns().items()}

    def _position_columns(self) -> dict[str, FloatArray]:
        """Views of shape (T, N)."""
        places, axes = (self.satellites["a"], self.satellites["b"]), np.moveaxis(self.positions_m, 2, 0)
        columns = np.broadcast_arrays(self.position_times_s[:, None], *places, *axes)
        return dict(zip(("time_s", "a", "b", "x_m", "y_m", "z_m"), columns, strict=True))


def simulate(
    scenario: Scenario,
    *,
    orbits: float = 1.0,
    control: bool = True,
    progress: Progress = silent,
    threads: int | None = None,
    record_every_s: float | None = None,
    gains: Gains | None = None,
) -> Simulation:
    """Fly the swarm for `orbits`, rounded up to whole windows, or until a collision.

    The same scenario, seed included, gives the same result to the bit, on any number of `threads`: the most that it
    may use, by default one a core. With `control=False` the coils stay off. With `record_every_s`, which is rounded to
    whole steps of the simulation, every satellite's position is kept. The tables carry `gains`, or else
    `ground.default_gains(scenario)`.
    Raises InputError for a scenario or a length that cannot be simulated.
    """
    if threads is not None and threads < 1:
        raise InputError(f"`threads` is {threads}. Give 1 or more.")
    timeline, grid, loads = plan_timeline(scenario, orbits), formation_of(scenario), loads_of(scenario)
    gains = checked_gains(scenario, gains)
    team = core.Team(min(threads or usable_cores(), max(grid.working_count // _SATELLITES_A_THREAD, 1)))
    drawn, fleet = Dispersions(scenario), core.Fleet(grid.satellites()[grid.working()].tolist(), team)
    magnets = core.Magnets(fleet)
    truth = deploy(scenario, drawn, forces_of(scenario, drawn, magnets, team), timeline.step_s)
    watch, hardware = Watch(scenario, timeline.step_s, control=control), hardware_of(scenario, drawn, magnets)
    log = PositionLog(record_every_s, timeline, grid, watch.core)
    loop = core.Loop(truth, fleet, hardware, watch.core, timeline.steps_per_window, loads.steps(np.zeros(1)))
    events: list[Event] = watch.new_events()
    recorder = Recorder(timeline, loop)
    operations = Operations(scenario, timeline, fleet, events, control=control, gains=gains)

    cost = step_work(scenario)
    while loop.steps < timeline.steps and not watch.core.must_stop:
        progress("Flying", loop.steps / timeline.steps)
        quiet_until = operations.prepare(loop.steps // timeline.steps_per_window) * timeline.steps_per_window
        steps = np.arange(loop.steps, min(quiet_until, loop.steps + max(_SATELLITE_STEPS_A_LEG // cost, 1)))
        windows, number = loop.windows_starting_in(len(steps)), steps.astype(np.float64)
        records = loop.fly(
            loads.steps((number + 1) * timeline.step_s),
            weather_ahead(scenario, truth, (number + 0.5) * timeline.step_s),
            drawn.sensor_errors_m(windows),
            drawn.lost_messages(windows),
        )
        recorder.add(records, operations.predicted_w(steps[: len(records)] // timeline.steps_per_window))
        events += watch.new_events()
        log.collect()

    satellites = recorder.satellites(grid, np.array(fleet.working), watch.core.error_m)
    peak = {name: float(column.max()) for name, column in satellites.items()}
    position_times_s, positions_m = log.collect()
    return Simulation(
        verdict="fail" if any(event.fails_the_run for event in events) else "pass",
        flown_s=loop.steps * timeline.step_s,
        max_position_error_m=peak["max_position_error_m"],
        final_position_error_m=peak["final_position_error_m"],
        error_limit_m=watch.limit_m,
        mean_total_w=recorder.mean("total_w"),
        predicted_total_w=recorder.mean("predicted_total_w"),
        peak_satellite_w=peak["peak_satellite_w"],
        peak_current_a=peak["peak_current_a"],
        saturated_fraction=recorder.mean("saturated_satellites") / grid.working_count,
        max_shortfall=peak["max_shortfall"],
        max_torque_n_m=peak["max_torque_n_m"],
        max_momentum_n_m_s=peak["max_momentum_n_m_s"],
        status_counts=recorder.status_counts(),
        events=tuple(events),
        scenario=scenario,
        orbits=orbits,
        control=control,
        series=recorder.series(),
        satellites=satellites,
        settled_position_error_m=recorder.settled_error_m(),
        least_distance_m=watch.core.least_distance_m,
        _film=watch.film(),
        checks=flight_checks(scenario, peak | {"least_distance_m": watch.core.least_distance_m}, control=control),
        position_times_s=position_times_s,
        positions_m=positions_m,
        _gains=gains,
    )
