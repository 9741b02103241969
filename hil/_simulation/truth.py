"""The true motion of every satellite: nonlinear two-body and J2 gravity, magnetic forces and drag.

Each satellite is integrated as its inertial offset from an unforced reference orbit (Encke's method). Nothing is
linearised; the offsets only keep the digits that a position measured from Earth's centre would lose.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from flight._types import FloatArray
from ground._orbit import EARTH_MU_M3_S2, K_J2_M5_S2
from hil import _truth_core
from hil._simulation.magnetics import Magnetics

_NODES_AT_ONCE = 512


def gravity(position_m: FloatArray) -> FloatArray:
    """Two-body and J2 acceleration at inertial positions, (3,) or (3, n), with z along Earth's axis."""
    return _truth_core.gravity(position_m, EARTH_MU_M3_S2, K_J2_M5_S2)


class _Node(NamedTuple):
    """The reference orbit at one time. The rows of `axes` are the orbit frame's; `spin` @ v is its rate × v."""

    position_m: FloatArray
    gravity_m_s2: FloatArray
    axes: FloatArray
    spin: FloatArray


def _reference_nodes(state: FloatArray, interval_s: float) -> Iterator[_Node]:
    """The reference orbit at 0, interval, 2·interval and so on without end, a stretch at a time."""
    times = interval_s * np.arange(_NODES_AT_ONCE + 1)
    while True:
        states = solve_ivp(
            lambda _, y: np.concatenate([y[3:], gravity(y[:3])]),
            (0, times[-1]),
            state,
            method="DOP853",
            t_eval=times,
            rtol=1e-13,
            atol=1e-9,
        ).y
        state = states[:, -1]
        yield from _nodes(states[:3, :-1].T, states[3:, :-1].T)


def _nodes(position: FloatArray, velocity: FloatArray) -> Iterator[_Node]:
    acceleration = gravity(position.T).T
    momentum = np.cross(position, velocity)
    radius, momentum_size = np.linalg.norm(position, axis=1), np.linalg.norm(momentum, axis=1)
    radial, normal = position / radius[:, None], momentum / momentum_size[:, None]
    axes = np.stack([radial, np.cross(normal, radial), normal], axis=1)
    spin = np.zeros_like(axes)
    spin[:, 1, 0] = momentum_size / radius**2
    spin[:, 2, 1] = radius * np.sum(acceleration * normal, axis=1) / momentum_size
    return map(_Node, position[:, :, None], acceleration[:, :, None], axes, spin - spin.transpose(0, 2, 1))


class Truth:
    """The swarm in orbit. Vectors are (3, satellites), in the orbit frame unless they are named inertial.

    Every satellite holds its coils along that frame, and its wheels absorb the magnetic torque.
    """

    def __init__(
        self,
        reference_state: FloatArray,
        position_m: FloatArray,
        velocity_m_s: FloatArray,
        *,
        mass_kg: float,
        step_s: float,
        along_track_m_s2: FloatArray | float = 0.0,
    ) -> None:
        self._step_s, self._mass_kg, self._along_track_m_s2 = step_s, mass_kg, along_track_m_s2
        self._reference = _reference_nodes(reference_state, self._step_s / 2)
        self._node = next(self._reference)
        self.inertial_offset_m = self._node.axes.T @ position_m
        self.inertial_velocity_m_s = self._node.axes.T @ (velocity_m_s + self._node.spin @ position_m)
        self.inertial_momentum_n_m_s = np.zeros_like(position_m)
        self.torque_n_m = np.zeros_like(position_m)

    @property
    def position_m(self) -> FloatArray:
        return self._node.axes @ self.inertial_offset_m

    def advance(self, magnetics: Magnetics) -> None:
        """Fly one step, in which the dipoles stay as they are and the geometry moves.

        Nyström's fourth-order method needs three forces where the classical Runge-Kutta method needs four.
        """
        h, offset, velocity = self._step_s, self.inertial_offset_m, self.inertial_velocity_m_s
        start, middle, end = self._node, next(self._reference), next(self._reference)
        first = self._acceleration(start, offset, magnetics.wrenches(start.axes @ offset)[0])

        halfway = offset + (h / 2) * velocity + (h * h / 8) * first
        force, self.torque_n_m = magnetics.wrenches(middle.axes @ halfway)
        second = self._acceleration(middle, halfway, force)

        coasted = offset + h * velocity
        ahead = coasted + (h * h / 2) * second
        third = self._acceleration(end, ahead, magnetics.wrenches(end.axes @ ahead)[0])

        self.inertial_offset_m = coasted + (h * h / 6) * (first + 2 * second)
        self.inertial_velocity_m_s = velocity + (h / 6) * (first + 4 * second + third)
        self.inertial_momentum_n_m_s = self.inertial_momentum_n_m_s + h * (middle.axes.T @ self.torque_n_m)
        self._node = end

    def _acceleration(self, node: _Node, offset_m: FloatArray, force_n: FloatArray) -> FloatArray:
        applied = force_n / self._mass_kg
        applied[1] += self._along_track_m_s2
        return gravity(node.position_m + offset_m) - node.gravity_m_s2 + node.axes.T @ applied
