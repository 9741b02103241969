"""Tunes the feedback's shape on the linear model: python -m ground._control.tuning

It prints the shape that it finds, to be copied into gains.py, and its cost beside that of the present one.
"""

import argparse
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize

from flight._internal import FloatArray
from ground._control.assumptions import HARMLESS_VELOCITY_M_S, ORDINARY_DISTURBANCE_M_S2, Assumptions
from ground._control.gains import FEEDBACK_SHAPE, design_gains
from ground._control.linear_model import ESTIMATE, TRUTH, closed_loop
from ground._control.plant import ALONG_TRACK, plant_in_si, plant_over

SIDES = (5, 11, 21)
_RATE_RAD_S, _WINDOW_S = 1.1e-3, 10.0  # At 500 km.
_SENSOR_ERROR_M = 1e-3  # Of noise, and of bias.
# On x, y and z, as shares of an ordinary drag: that drag, and the sunlight and coil errors that act on every axis.
_STEADY_SHARES, _PERIODIC_SHARES = np.array([0.1, 1, 0.1]), np.array([0.1, 0.5, 0.1])
_ASSUMED = Assumptions(noise_m=_SENSOR_ERROR_M, gate_m=1.0, bandwidth_scale=1.0, starts_with_capture=False)
_RELEASE_M, _ORBITS = 5e-3, 6
_MODE_BINS = 8
_MULTIPLES = np.geomspace(1e-4, 1e3, 30)
_UNSTABLE_COST = 1e3
# Motion across the orbit's plane is separate. The along-track damping stays 1, as gains.py sets the overall size.
_IS_FREE = FEEDBACK_SHAPE != 0
_IS_FREE[ALONG_TRACK, 3 + ALONG_TRACK] = False


def is_stable_at_any_gain(shape: FloatArray) -> bool:
    """In continuous time, which the short step stands for. Larger grids and failures only change the multiple."""
    step_rad = 1e-5
    plant = plant_over(step_rad)
    rates = (plant.transition - np.eye(6) - _MULTIPLES[:, None, None] * (plant.response @ shape)) / step_rad
    return bool(np.linalg.eigvals(rates).real.max() < 0)


def rms_error_and_force(shape: FloatArray, side: int) -> tuple[float, float]:
    """A satellite's position error [m] and a link's feedback [m/s²] from release on. NaN if they grow."""
    line = 4 * np.sin(np.pi * np.arange(side) / (2 * side)) ** 2
    every = np.sort(np.add.outer(line, line).ravel())[1:]
    bins = np.split(every, np.unique(np.geomspace(2, len(every), _MODE_BINS).astype(int))[:-1])
    # The last mode is that of the grid's loops, which take force and move nothing.
    modes, counts = np.array([*map(np.mean, bins), 0]), np.array([*map(len, bins), (side - 1) ** 2])
    gains = design_gains(shape, _RATE_RAD_S, _WINDOW_S, (side, side), _ASSUMED)
    loop = closed_loop(gains, plant_in_si(_RATE_RAD_S, _WINDOW_S), modes)
    if loop.growth.max() >= 0:
        return math.nan, math.nan

    identity = np.eye(loop.transition.shape[-1])
    disturbed = ORDINARY_DISTURBANCE_M_S2 * np.sqrt(modes)[:, None, None] * loop.from_disturbance
    sensor = _SENSOR_ERROR_M / math.sqrt(2) * loop.from_sensor
    steady = np.linalg.solve(identity - loop.transition, np.concatenate([_STEADY_SHARES * disturbed, sensor], axis=2))
    turn = np.exp(1j * _RATE_RAD_S * _WINDOW_S)
    periodic = np.linalg.solve(turn * identity - loop.transition, _PERIODIC_SHARES * disturbed)
    covariance = steady @ steady.mT + (periodic @ periodic.conj().mT).real / 2
    covariance += loop.summed_covariance(sensor)
    # The release's transient, as a mean over the first orbits. The filter starts with the position, and no velocity.
    start = np.zeros((len(modes), len(identity), 6))
    start[:, TRUTH] = np.sqrt(modes)[:, None, None] * np.diag(np.repeat([_RELEASE_M, HARMLESS_VELOCITY_M_S], 3))
    start[:, ESTIMATE] = np.diag([1, 1, 1, 0, 0, 0]) @ start[:, TRUTH]
    covariance += loop.summed_covariance(start) * _RATE_RAD_S * _WINDOW_S / (math.tau * _ORBITS)
    error = np.einsum("ai,mij,aj->m", loop.to_position, covariance, loop.to_position)
    force = np.einsum("mai,mij,maj->m", loop.to_acceleration, covariance, loop.to_acceleration)
    return math.sqrt(counts[:-1] @ (error[:-1] / modes[:-1]) / side**2), math.sqrt(counts @ force / counts.sum())


def cost(shape: FloatArray, sides: Sequence[int] = SIDES) -> float:
    """The geometric mean of error times force, so that a per cent of either counts the same on every grid."""
    if not is_stable_at_any_gain(shape):
        return math.inf
    product = math.prod(math.prod(rms_error_and_force(shape, side)) for side in sides)
    return float(product ** (1 / len(sides))) if product > 0 else math.inf


def tune(start: FloatArray, sides: Sequence[int] = SIDES, trials: int = 1500) -> FloatArray:
    """The best shape that Nelder and Mead's search finds from a stable one."""

    def shape_of(free: FloatArray) -> FloatArray:
        shape = start.copy()
        shape[_IS_FREE] = free
        return shape

    def log_cost(free: FloatArray) -> float:
        return min(math.log(cost(shape_of(free), sides)), _UNSTABLE_COST)

    options: Any = {"maxfev": trials, "adaptive": True, "xatol": 1e-3, "fatol": 1e-4}
    return shape_of(minimize(log_cost, start[_IS_FREE], method="Nelder-Mead", options=options).x)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sides", type=int, nargs="+", default=SIDES, choices=range(3, 102), metavar="SIDE")
    parser.add_argument("--trials", type=int, default=1500, help="the most shapes to try")
    given = parser.parse_args()
    tuned = tune(FEEDBACK_SHAPE, given.sides, given.trials)
    print(np.array2string(tuned, precision=2, suppress_small=True, separator=", "))
    print(f"Its cost is {cost(tuned, given.sides) / cost(FEEDBACK_SHAPE, given.sides):.3f} of the present shape's.")
    for side in given.sides:
        error, force = np.divide(rms_error_and_force(tuned, side), rms_error_and_force(FEEDBACK_SHAPE, side))
        print(f"Side {side}: {error:.3f} of the error, and {force:.3f} of the force.")


if __name__ == "__main__":
    main()
