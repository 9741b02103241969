"""Wheel momentum, and the steady dipoles that unload it. Both are linear in the torques and the residual dipole."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flight import unloading_dipole
from flight._internal import FloatArray
from ground._design.prediction.course import PHASES, SIGNAL, STEPS_A_PHASE, Course
from ground._model import Scenario, unloading_rate

_KEPT_STEPS = 7  # Every seventh, which visits all phases.
_LINGERING = 0.05  # If more of a wheel's momentum outlasts the course, then it builds up from day to day.
_SAMPLING_ALLOWANCE = 1.02  # Peaks fall between those steps, and are up to 1.5% higher.


@dataclass(frozen=True, eq=False)
class Unloading:
    """Each matrix takes a satellite's torque signal [N m] followed by its residual dipole [A m², body axes].

    Wheels start at rest. With no limit on them nothing unloads them, and they are followed for one orbit. Where the
    field hardly turns, as over the equator, momentum along it lingers, and they are followed until it is steady.
    """

    momentum: FloatArray  # (SIGNAL + 3, 3, times) [N m s]
    dipole: FloatArray  # (SIGNAL + 3, 3, times): what the coils hold, on the body's axes.
    net_residual: FloatArray  # (3, SIGNAL): what is left of a unit residual on each body axis, in the orbit frame.
    lingers: bool

    @classmethod
    def along(cls, course: Course, scenario: Scenario) -> Self:
        rate, field_t, count = unloading_rate(scenario), course.surroundings.field_t, len(course.axes)
        body = course.axes if scenario.simulation.pointing == "orbit" else np.broadcast_to(np.eye(3), (count, 3, 3))
        phase = np.eye(PHASES)[np.arange(count) // STEPS_A_PHASE % PHASES]
        of_links = (course.axes[:, :, None] * phase[:, None, :, None]).reshape(count, SIGNAL, 3)
        # Three more rows, which nothing kicks, show what becomes of the momentum that a wheel starts with.
        kicks = course.step_s * np.concatenate([of_links, np.cross(body, field_t[:, None]), 0 * body], axis=1)

        square_t2 = (field_t**2).sum(axis=1)[:, None, None]
        along_field = field_t[:, :, None] * field_t[:, None] / square_t2
        half_step = along_field + np.exp(-rate * course.step_s / 2) * (np.eye(3) - along_field)
        momentum, held = np.empty_like(kicks), np.eye(SIGNAL + 6, 3, -SIGNAL - 3)
        for step in range(count):
            start, held = held, (held @ half_step[step] + kicks[step]) @ half_step[step]
            momentum[step] = (start + held) / 2
        momentum, of_start = np.split(momentum, [-3], axis=1)
        lingers = bool(rate and np.linalg.norm(held[-3:], 2) > _LINGERING)
        if lingers:
            momentum = momentum + held[:-3] @ np.linalg.inv(np.eye(3) - held[-3:]) @ of_start
        dipole = unloading_dipole(momentum, field_t[:, None], rate)

        kept = slice(None, None, _KEPT_STEPS) if rate else slice(PHASES * STEPS_A_PHASE)
        in_body = dipole[kept] @ body[kept].mT
        net_residual = course.by_phase(body + dipole[:, SIGNAL:])
        return cls(
            _SAMPLING_ALLOWANCE * np.moveaxis(momentum[kept], 0, -1), np.moveaxis(in_body, 0, -1), net_residual, lingers
        )
