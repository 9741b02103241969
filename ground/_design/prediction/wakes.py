"""The loop's answer to wakes and shadows. They are the same in every swarm built, so they are followed in time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from flight import Gains
from flight._internal import FloatArray
from ground._design.prediction.course import PHASES, SIGNAL, STEPS_A_PHASE, Course, Draws
from ground._design.prediction.response import LEARNING_ORBITS, feedback_duty, stepped_loop
from ground._design.prediction.sample import EveryMode, Sample
from ground._model import SUNLIGHT_SPREAD_RAD, Scenario, exposure, formation_of

_STEPS = PHASES * STEPS_A_PHASE
_ORBITS = LEARNING_ORBITS + 2  # The last stands for the settled loop.
_EXACT_MODES, _MODES_A_GROUP = 600, 32  # The softest keep their own eigenvalues; the rest are grouped, for speed.


@dataclass(frozen=True, eq=False)
class Wakes:
    """Signals of shape (orbits, satellites or links, STEPS_A_PHASE, SIGNAL): the learning orbits, then a settled one.

    Wakes change too quickly for the PHASES of a signal. So each step within a phase has a signal of its own, and
    draws take these in turn.
    """

    displacement_m: Draws
    feedback: Draws
    of_air: Draws  # The part of the settled feedback that drag makes, without the axis of orbits.
    pushes: Draws  # The difference in acceleration along each link, likewise.
    mean_exposure: tuple[FloatArray, FloatArray]  # To the air and to sunlight, over the swarm. Each (PHASES,).

    @classmethod
    def of(cls, scenario: Scenario, modes: EveryMode, gains: Gains, sample: Sample, course: Course) -> Self:
        grid, world = formation_of(scenario), course.surroundings
        spreads_rad = world.air_spread_rad.reshape(-1, _STEPS).mean(axis=0), SUNLIGHT_SPREAD_RAD
        uneven = np.zeros((grid.satellite_count, 2, _STEPS, 3), np.float32)
        means = []
        for part, (inertial, spread_rad) in enumerate(
            zip((world.drag_m_s2, world.sunlight_m_s2), spreads_rad, strict=True)
        ):
            lone_m_s2 = course.by_step(inertial)
            shares = exposure(scenario, world.time_s[:_STEPS], lone_m_s2, spread_rad).T
            uneven[grid.working(), part] = (shares - shares.mean(axis=0))[..., None] * lone_m_s2
            means.append(shares.mean(axis=0).reshape(PHASES, -1).mean(axis=1))

        roots = np.sqrt(modes.eigenvalues, dtype=np.float32)[:, None, None, None]
        pushes = roots * modes.amplitudes(uneven)
        orbits = _stepped_modes(scenario, gains, feedback_duty(scenario) * modes.eigenvalues, pushes)
        k, j = map(grid.satellite_ids, grid.link_ends(sample.links))
        displacements, feedbacks = [], []
        for number, outputs in enumerate(orbits):
            if number < LEARNING_ORBITS or number == _ORBITS - 1:
                # A link's feedback is the difference of a potential between its ends.
                on_grid = modes.on_grid(np.divide(outputs, roots, dtype=np.float32))
                displacements.append(_signals(on_grid[sample.satellites, ..., :3].sum(axis=1)))
                feedbacks.append(_signals(on_grid[j, ..., 3:] - on_grid[k, ..., 3:]))
        return cls(
            np.array(displacements),
            np.sum(feedbacks, axis=2),
            feedbacks[-1][:, 0],
            _signals((uneven[j] - uneven[k]).sum(axis=1)),
            (means[0], means[1]),
        )


def _stepped_modes(scenario: Scenario, gains: Gains, eigenvalues: FloatArray, pushes: Draws) -> Iterator[Draws]:
    """A large grid's stiffer modes lie so close together that a group of them can share one eigenvalue."""
    order, groups = np.argsort(eigenvalues), max(len(eigenvalues) - _EXACT_MODES, 0) // _MODES_A_GROUP
    if not groups:
        yield from stepped_loop(scenario, gains, eigenvalues, pushes, _ORBITS)
        return
    soft, stiff = np.split(order, [len(order) - groups * _MODES_A_GROUP])
    shared, grouped = eigenvalues[stiff].reshape(groups, -1).mean(axis=1), pushes[stiff].reshape(groups, -1, _STEPS, 3)
    for of_soft, of_stiff in zip(
        stepped_loop(scenario, gains, eigenvalues[soft], pushes[soft], _ORBITS),
        stepped_loop(scenario, gains, shared, grouped, _ORBITS),
        strict=True,
    ):
        yield np.concatenate([of_soft, of_stiff.reshape(-1, *of_soft.shape[1:])])[np.argsort(order)]


def in_turn(signals: Draws, count: int) -> Draws:
    """(rows, draws, SIGNAL) as `count` draws, by starting over as often as it takes."""
    return signals[:, np.arange(count) % signals.shape[1]]


def _signals(by_step: Draws) -> Draws:
    """(..., steps, 3) as (..., STEPS_A_PHASE, SIGNAL)."""
    by_phase = by_step.reshape(*by_step.shape[:-2], PHASES, STEPS_A_PHASE, 3)
    return np.moveaxis(by_phase, -3, -1).reshape(*by_step.shape[:-2], STEPS_A_PHASE, SIGNAL)
