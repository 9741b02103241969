"""When a link starts a capture: the runtime's rule, and its outcome on many links with random errors.

A link's filter knows what the feedback does, so its innovations depend only on its own errors, and not on the grid.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flight import Adaptation, Gains
from flight._internal import FloatArray, IntArray
from ground._control.linear_model import filter_matrices
from ground._control.plant import Plant

# As in cpp_ext/runtime/src. A test holds the two together, step by step.
_UNSETTLED_SHARE_OF_GATE = 0.5
_UNSETTLED_DECAY = 0.75
_GATE_WIDENING_S, _WIDEST_GATE = 100, 3
_MOST_CAPTURE_SKIPPED = 1 / 8  # Of a capture's length.
SPREADING_WINDOWS = 6  # A capture this young passes to the satellite's other links.


@dataclass(frozen=True, eq=False)
class GateWindow:
    """One window of N links."""

    stage: IntArray  # That the filter uses; CAPTURE_STAGES outside a capture.
    entry: FloatArray  # Where the gate has just moved a link into a capture, at how many windows into it; else NaN.


def stage_at(adaptation: Adaptation, elapsed_windows: FloatArray | float) -> IntArray:
    """So far into a capture. It is CAPTURE_STAGES from its end on."""
    return np.asarray(np.searchsorted(adaptation.capture_until, elapsed_windows, side="right"), np.int64)


def watch_gate(
    gains: Gains,
    plant: Plant,
    window_s: float,
    velocity_m_s: FloatArray,
    inputs: Iterator[tuple[FloatArray, FloatArray]],
) -> Iterator[GateWindow]:
    """From the second window on, for N links that are released with these errors of velocity (N, 3).

    `inputs` gives each window's errors of measurement at the two ends (2, N, 3), and its disturbance (N, 3).
    """
    adaptation = gains.adaptation
    assert adaptation
    model, settled_gain = filter_matrices(gains)
    filter_gains, length = np.concatenate([adaptation.capture_filter, [settled_gain]]), adaptation.capture_until[-1]
    sensor_m, disturbance_m_s2 = next(inputs)
    # The estimate less the truth, and the estimate of the disturbance.
    state = np.concatenate([sensor_m.mean(axis=0), -velocity_m_s, np.zeros_like(velocity_m_s)], axis=1)
    elapsed = np.full(len(state), length - adaptation.first_capture_windows)
    unsettled, was_past = np.zeros((2, len(state))), np.zeros((2, len(state)), bool)
    for sensor_m, next_disturbance_m_s2 in inputs:
        state = state @ model.T
        state[:, :6] -= disturbance_m_s2 @ plant.response.T
        elapsed, disturbance_m_s2 = np.minimum(elapsed + 1, length), next_disturbance_m_s2

        innovation_m = sensor_m - state[:, :3]
        size = np.linalg.norm(innovation_m, axis=2) / adaptation.gate_m
        unsettled = np.where(size > _UNSETTLED_SHARE_OF_GATE, unsettled + 1, _UNSETTLED_DECAY * unsettled)
        is_past = size > np.minimum(1 + unsettled * window_s / _GATE_WIDENING_S, _WIDEST_GATE)
        entries = np.where(is_past & was_past, np.floor(np.minimum(unsettled, _MOST_CAPTURE_SKIPPED * length)), np.inf)
        at_ends, was_past = np.minimum(elapsed, entries), is_past

        # Each end corrects with its own gain, and the link goes on with their mean.
        state += np.einsum("enij,enj->ni", filter_gains[stage_at(adaptation, at_ends)], innovation_m) / 2
        entry = np.where(at_ends.min(axis=0) < elapsed, at_ends.min(axis=0), np.nan)
        elapsed = at_ends.min(axis=0)
        yield GateWindow(stage_at(adaptation, elapsed), entry)
