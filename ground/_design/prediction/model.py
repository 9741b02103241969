"""One scenario's swarm as a linear system under random errors, and what each draw of them comes to."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flight import Gains
from flight._internal import FloatArray
from ground._control import default_gains
from ground._design.coil_limits import CoilDemand
from ground._design.link_ends import axis_watts_per_cost
from ground._design.prediction.causes import Causes
from ground._design.prediction.costing import Costing
from ground._design.prediction.course import PHASES, SIGNAL, Course, Draws
from ground._design.prediction.response import Response, feedback_duty
from ground._design.prediction.sample import every_mode, sample_of
from ground._design.prediction.unloading import Unloading
from ground._design.prediction.wakes import Wakes, in_turn
from ground._loads import Loads
from ground._model import Scenario, has_wakes

_SOFTEST = 8  # Modes, which hold nearly all of an error that a stiffer loop could mend.


@dataclass(frozen=True, eq=False)
class Drawn:
    """Draws of some causes, and the settled loop's answer."""

    pushes: Draws  # On the modes.
    error_m: FloatArray  # The largest position error in each.
    feedback: Draws  # On the links, against the random causes.
    common: Draws  # Against the wakes, which are the same in every swarm.

    def paired(self, count: int | None = None) -> Draws:
        """The whole feedback, in the first `count` draws and their opposites."""
        return both_signs(self.feedback[:, :count], self.common)

    def whole(self, count: int) -> Draws:
        """The whole feedback in `count` draws."""
        return in_turn(self.feedback, count) + in_turn(self.common, count)


@dataclass(frozen=True, eq=False)
class Use:
    """For each draw."""

    total_w: FloatArray  # Of the swarm, shape (draws, PHASES).
    peak_w: FloatArray  # Of any satellite at any phase.
    amplitudes: FloatArray  # √J, shape (L, draws, PHASES).


@dataclass(frozen=True, eq=False)
class WheelUse:
    """For each draw."""

    momentum_n_m_s: FloatArray  # The most in any wheel.
    total_w: FloatArray  # The mean heat of all steady dipoles.
    dipole_a_m2: FloatArray  # The most that any coil holds, on x, y and z.


def both_signs(random: Draws, common: Draws) -> Draws:
    """Each draw and its opposite, so that what is odd in the errors cancels exactly. `common` keeps its sign."""
    common = in_turn(common, random.shape[1])
    return np.concatenate([common + random, common - random], axis=1)


class SwarmModel:
    def __init__(self, loads: Loads, gains: Gains, mean_w: FloatArray, tone_hz: FloatArray) -> None:
        self.scenario, self.gains, self._loads = loads.scenario, gains, loads
        self.sample, self.course = sample_of(loads, mean_w), Course.of_a_day(self.scenario)
        self.costing, self.unloading = Costing(loads, self.sample.links), Unloading.along(self.course, self.scenario)
        self.wakes = self.wakes_under(self.scenario, gains)
        self.causes = Causes(self.scenario, self.sample, self.costing, self.course, self.unloading, self.wakes, tone_hz)
        self.ends, self.tone_hz = self.sample.ends(), tone_hz[self.sample.links]
        self.no_feedback: Draws = np.zeros((len(self.sample.links), 1, SIGNAL), np.float32)
        self.table = self.use(self.no_feedback)

    @cached_property
    def _response(self) -> Response:
        return Response.of(self.scenario, self.gains, np.append(self.sample.eigenvalues, 0))

    def draw(self, names: Collection[str], count: int, stage: int | None = None) -> Drawn:
        """With `stage`, the loop is held in that stage of a capture."""
        pushes, eigenvalues = self.causes.pushes(names, count), np.append(self.sample.eigenvalues, 0)
        response = self._response if stage is None else Response.of(self.scenario, self.gains, eigenvalues, stage)
        states = self.causes.states(names, pushes, response)
        feedback = self.sample.on_links(states[:, 1])
        self.causes.add_circling(feedback, names, response)
        wakes = self.wakes if "wakes" in names else None
        moved_m = in_turn(wakes.displacement_m[-1], count) if wakes else None
        error_m = self.sample.largest_m(states[:, 0], pushes @ response.to_push[:-1, 0], moved_m)
        return Drawn(pushes, error_m, feedback, wakes.feedback[-1] if wakes else self.no_feedback)

    def wakes_under(self, scenario: Scenario, gains: Gains) -> Wakes | None:
        """That scenario may have another window."""
        return (
            Wakes.of(scenario, every_mode(self._loads), gains, self.sample, self.course)
            if has_wakes(scenario)
            else None
        )

    def soft_error_m(self, drawn: Drawn, scenario: Scenario, wakes: Wakes | None) -> float:
        """The mean position error that the softest modes alone give, under that scenario's gains."""
        response = Response.of(scenario, default_gains(scenario), self.sample.eigenvalues[:_SOFTEST])
        states = self.causes.states(self.causes.names, drawn.pushes[:_SOFTEST], response)
        moved_m = in_turn(wakes.displacement_m[-1], states.shape[2]) if wakes else None
        return float(self.sample.largest_m(states[:, 0], None, moved_m).mean())

    def use(self, feedback: Draws) -> Use:
        costs, watts = self.costing.price(feedback)
        by_end = watts.reshape(2, len(costs), -1)
        each_w = (self.ends @ by_end).sum(axis=0) if self.costing.is_slow else self.ends.sum(axis=0) @ by_end[0]
        each_w = each_w.reshape(-1, *costs.shape[1:])
        return Use(np.tensordot(self.sample.weights, each_w, 1), each_w.max(axis=0).max(axis=1), np.sqrt(costs))

    def added_w(self, use: Use) -> FloatArray:
        """Each draw's mean over the table's, which is all that a link flies while it has no feedback."""
        added_w: FloatArray = feedback_duty(self.scenario) * (use.total_w - self.table.total_w).mean(axis=1)
        return added_w

    def added_crests(self, use: Use, demand: CoilDemand) -> FloatArray:
        """The most that one satellite's tones add up to in each draw, beyond the table's, in the demand's unit."""
        weights = self.ends.sum(axis=0) * demand.per_dipole(self.tone_hz)
        own, table = (
            (weights @ each.amplitudes.reshape(len(self.tone_hz), -1)).max(axis=0).reshape(-1, PHASES).max(axis=1)
            for each in (use, self.table)
        )
        return np.asarray(own - table)

    def stored_n_m_s(self, impulse_m_s: Draws) -> FloatArray:
        """The most in any wheel in each draw, from the moment of the links' impulses."""
        momenta = self._on_satellites(impulse_m_s) - self._on_satellites(self.no_feedback)
        squares = np.square(momenta).reshape(*momenta.shape[:2], 3, PHASES).sum(axis=2)
        return np.asarray(np.sqrt(squares.max(axis=(0, 2))), np.float64)

    def _on_satellites(self, feedback: Draws) -> Draws:
        """Their links' torque. Shape (S, draws, SIGNAL)."""
        torques = self.ends.astype(np.float32) @ self.costing.torques_n_m(feedback).reshape(2, len(feedback), -1)
        return np.asarray(torques.sum(axis=0).reshape(-1, *feedback.shape[1:]))

    def wheels(self, feedback: Draws) -> WheelUse:
        count, torques = feedback.shape[1], self._on_satellites(feedback)
        residual = np.random.default_rng(3).normal(size=(len(self.sample.weights) * count, 3))
        residual *= (self.scenario.satellite.residual_dipole_a_m2 or 0) / np.linalg.norm(
            residual, axis=1, keepdims=True
        )
        inputs = np.concatenate([torques.reshape(-1, SIGNAL), residual], axis=1, dtype=np.float32)
        momenta, dipoles = (
            np.square(inputs @ matrix.reshape(len(matrix), -1).astype(np.float32)).reshape(-1, count, *matrix.shape[1:])
            for matrix in (self.unloading.momentum, self.unloading.dipole)
        )
        return WheelUse(
            np.sqrt(momenta.sum(axis=2).max(axis=0).max(axis=1), dtype=np.float64),
            self.sample.weights @ (dipoles.mean(axis=3) @ axis_watts_per_cost(self.scenario)),
            np.sqrt(dipoles.max(axis=0).max(axis=2), dtype=np.float64),
        )

    def clock_loss(self) -> float:
        """The mean share by which tones out of step fall short, which feedback makes up."""
        phase_rad = math.tau * self.scenario.simulation.clock_offset_s * self.tone_hz
        return float(np.expm1(np.minimum(phase_rad, 1) ** 2).mean())

    def residual_momentum_n_m_s(self) -> float:
        """The most that a residual dipole alone leaves in a wheel."""
        gain = np.linalg.norm(np.moveaxis(self.unloading.momentum[SIGNAL:], -1, 0), 2, axis=(1, 2)).max()
        return float(gain * (self.scenario.satellite.residual_dipole_a_m2 or 0))
