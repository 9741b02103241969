"""Real runtimes in a linear world, and the small cached tables that the runtime's tests share."""

import functools

import numpy as np

import flight
from ground._loads.disturbance import step_accelerations
from ground._model.orbit import orbit_rates, step_velocities, steps
from ground._tables.build import build_tables
from tests.support import make_scenario


@functools.cache
def small_tables(start_s=0.0, span_s=2000.0):
    """The tables of a 3 × 3 swarm, by satellite."""
    tables = build_tables(make_scenario(swarm={"side": 3}), start_s=start_s, span_s=span_s)
    return {table.satellite: table for table in tables}


def currents(command):
    return np.stack([command.sine_a, command.cosine_a])


class Swarm:
    """Each satellite's offset from its place follows Hill's equations, pushed by the currents' real dipole forces.

    A window is `measure`, `step`, `move`; a test may spoil `measurements` and `inbox` in between. Their rows are
    the link ends, `ends`. The inbox holds packets, or after `use_messages` messages.
    """

    def __init__(self, scenario, span_s, *, error_m=0.0, noise_m=0.0, gain_error=0.0, velocity=False, seed=0):
        self.scenario, self.noise_m, self.velocity = scenario, noise_m, velocity
        self.tables = list(build_tables(scenario, span_s=span_s))
        self.runtimes = [flight.Runtime(table) for table in self.tables]
        self.places = [table.satellite for table in self.tables]
        self.ends = [(table.satellite, link.neighbour) for table in self.tables for link in table.links]
        self.owner = np.array([self.places.index(own) for own, _ in self.ends])
        rows = {end: row for row, end in enumerate(self.ends)}
        self.peer = np.array([rows[other, own] for own, other in self.ends])
        self.is_j = np.array([link.end == "j" for table in self.tables for link in table.links])
        self.axis = np.array([int(own[0] == other[0]) for own, other in self.ends])

        self.random = np.random.default_rng(seed)
        self.offset = np.zeros((len(self.places), 6))
        self.offset[:, :3] = self.random.normal(0, error_m, (len(self.places), 3))
        self.gain = 1 + self.random.normal(0, gain_error, (len(self.places), 3))
        self.window_s, self.window = scenario.control.window_s, 0
        self.inbox = np.full(len(self.ends), None)
        self.form = "packets"
        self.clock_error_s = np.zeros(len(self.places))
        self.push_m_s2 = np.zeros((len(self.places), 3))
        self.attitude = self.steady_dipole_a_m2 = None  # of every satellite

    @property
    def t(self):
        return self.window * self.window_s

    @property
    def error_m(self):
        working = self.offset[:, :3]
        return np.linalg.norm(working - working.mean(axis=0), axis=1).max()

    def use_messages(self):
        self.form, self.inbox = "messages", np.full((len(self.ends), flight.Runtime.MESSAGE_SIZE), np.nan)

    def measure(self, lead_s=0.0):
        offset = self._coast(self.offset, 0.0, lead_s) if lead_s else self.offset
        state = self._link_states(self.t + lead_s, offset)[:, : 6 if self.velocity else 3]
        noise = self.random.normal(0, self.noise_m, state.shape) * np.repeat([1, 0.01], 3)[: state.shape[1]]
        self.measurements = np.column_stack([np.full(len(state), self.t + lead_s), state + noise])

    def step_one(self, index, mission_time_s):
        rows = self.owner == index
        others = {self.form: self.inbox[rows], "steady_dipole_a_m2": self.steady_dipole_a_m2}
        return self.runtimes[index].step_at(mission_time_s, self.attitude, self.measurements[rows], **others)

    def step(self):
        self.commands = [self.step_one(index, self.t + error_s) for index, error_s in enumerate(self.clock_error_s)]
        self.inbox = self.gather(self.form)[self.peer]

    def move(self):
        middle_s = self.t + self.window_s / 2
        r = self._link_states(middle_s, self._coast(self.offset, 0.0, self.window_s / 2))[:, :3]
        per_amp = self.scenario.coil_model.dipole_per_amp_m2 * self.gain[self.owner]
        s, c, j = per_amp * self.gather("sine_a"), per_amp * self.gather("cosine_a"), self.is_j
        if self.attitude is not None:
            s, c = s @ self.attitude, c @ self.attitude
        force = flight.average_wrench(r[j], s[j], c[j], s[self.peer[j]], c[self.peer[j]])[:, :3]
        push = np.array(self.places) @ step_accelerations(self.scenario, np.array([middle_s]))[0] + self.push_m_s2
        np.add.at(push, self.owner[j], force / self.scenario.satellite_mass_kg)
        np.add.at(push, self.owner[self.peer[j]], -force / self.scenario.satellite_mass_kg)
        self.offset = self._coast(self.offset, push, self.window_s)
        self.window += 1

    def fly(self, windows):
        """The largest error and the total power in each window."""
        history = []
        for _ in range(windows):
            self.measure()
            self.step()
            self.move()
            history.append((self.error_m, sum(command.power_w for command in self.commands)))
        return np.array(history).T

    def gather(self, name):
        if name == "packets":  # as objects: an array of numpy's own bytes would drop their trailing zeros
            return np.array([packet for command in self.commands for packet in command.packets], dtype=object)
        return np.concatenate([getattr(command, name) for command in self.commands])

    def link_status(self, own, other):
        return flight.Status(int(self.gather("link_status")[self.ends.index((own, other))]))

    def _link_states(self, t, offset):
        planned = np.concatenate([f(self.scenario, np.array([t]))[0] for f in (steps, step_velocities)], axis=1)
        toward_owner = offset[self.owner] - offset[self.owner[self.peer]]
        return planned[self.axis] + np.where(self.is_j[:, None], toward_owner, -toward_owner)

    def _coast(self, offset, push, duration_s):
        """One classical Runge–Kutta step."""
        n = orbit_rates(self.scenario).in_plane_rad_s

        def rate(state):
            x, _, z, vx, vy, _ = state.T
            hill = np.column_stack([3 * n**2 * x + 2 * n * vy, -2 * n * vx, -(n**2) * z])
            return np.hstack([state[:, 3:], hill + push])

        k1 = rate(offset)
        k2 = rate(offset + duration_s / 2 * k1)
        k3 = rate(offset + duration_s / 2 * k2)
        return offset + duration_s / 6 * (k1 + 2 * k2 + 2 * k3 + rate(offset + duration_s * k3))
