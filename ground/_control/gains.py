"""The default gains. They are designed in units of the orbit, and stored in SI."""

import functools
import math

import numpy as np

from flight import Adaptation, Gains
from flight._internal import CAPTURE_STAGES, FloatArray
from ground._control.assumptions import ORDINARY_DISTURBANCE_M_S2, Assumptions, assumptions_of
from ground._control.kalman import FilterModel
from ground._control.plant import ALONG_TRACK, extreme_eigenvalues, plant_over, si_factors
from ground._model import Scenario, formation_of, orbit_rates

# Acceleration on x, y and z, per position and velocity. A mode of the grid feels it times its Laplacian eigenvalue,
# from nearly 0 to 8, so it must be stable times any positive number. tuning.py tunes it.
FEEDBACK_SHAPE = np.array(
    [
        [0.67, -0.78, 0.0, 0.50, -0.53, 0.0],
        [1.17, -0.05, 0.0, 0.27, 1.00, 0.0],
        [0.00, 0.00, 0.5, 0.00, 0.00, 0.7],
    ]
)
FEEDBACK_SHAPE.flags.writeable = False
_LOWEST_MODE_DAMPING = 1.1  # in orbit rates
_LEAST_DAMPING = 2.7  # in orbit rates; a small grid meets as much differential drag as a large one
_MOST_DAMPING_PER_WINDOW = 0.85  # of the highest mode's velocity; 2 would be unstable

_VELOCITY_NOISE_PER_POSITION_NOISE_HZ = 0.01  # 10 µm/s beside 1 mm
_COAST_RAD = 0.25
_LEAST_COAST_WINDOWS = 3

_FEED_FORWARD_PER_WINDOW = 1.2  # of the highest mode
_MOST_MOMENTUM = 0.85
_LEAK = 0.02  # of the lowest mode's disturbance, in each of the feed-forward's two iterations

_CAPTURE_VELOCITY_M_S = 1e-3  # the uncertainty that a capture starts with
_CAPTURE_RAD = 3.0
_CAPTURE_DAMPING_PER_WINDOW = 1.5
_STIFF_WINDOWS = 60  # after which a capture's stiffness falls as 1/time
_FIRST_STAGE_WINDOWS = 2
_MOST_CAPTURE_WINDOWS = 10**7


def default_gains(scenario: Scenario) -> Gains:
    """The gains that a scenario's tables carry, unless they are given others.

    They follow the orbit, the window, the grid's shape and the errors of [control.assumed], and are stable whichever
    links are working. The arrays are read-only: change them with `dataclasses.replace`.
    """
    rate_rad_s = orbit_rates(scenario).in_plane_rad_s
    return _cached(rate_rad_s, scenario.control.window_s, formation_of(scenario).shape, assumptions_of(scenario))


def design_gains(
    feedback_shape: FloatArray, rate_rad_s: float, window_s: float, grid: tuple[int, int], assumed: Assumptions
) -> Gains:
    window_rad, (lowest, highest), to_si = rate_rad_s * window_s, extreme_eigenvalues(grid), si_factors(rate_rad_s)
    wanted = max(_LOWEST_MODE_DAMPING / lowest, _LEAST_DAMPING)
    damping = min(wanted, _MOST_DAMPING_PER_WINDOW / (highest * window_rad))
    # The force is held for a window, so it answers the error as it will be halfway through.
    feedback = rate_rad_s**2 * damping * feedback_shape @ plant_over(window_rad / 2).transition / to_si[:6].T

    model = FilterModel(window_rad, assumed.bandwidth_scale)
    transition = to_si * model.transition / to_si.T
    noise = np.repeat([1.0, _VELOCITY_NOISE_PER_POSITION_NOISE_HZ / rate_rad_s], 3)
    position_filter = to_si * model.settled_gain(noise[:3])
    state_filter = to_si * model.settled_gain(noise) / to_si[:6].T

    until = _capture_stage_ends(window_rad)
    middles = np.sqrt(np.append(1, until[:-1]) * (until - 1)).astype(np.int64)
    disturbance_m_s2 = assumed.bandwidth_scale**2 * ORDINARY_DISTURBANCE_M_S2
    spread = np.repeat([assumed.noise_m, _CAPTURE_VELOCITY_M_S, disturbance_m_s2], 3) / (assumed.noise_m * to_si[:, 0])
    stiffness = _CAPTURE_DAMPING_PER_WINDOW / (highest * window_rad * damping)

    share_gain = _FEED_FORWARD_PER_WINDOW / highest
    adaptation = Adaptation(
        push_transition=_frozen(transition[6:, 6:]),
        push_filter=_frozen(position_filter[6:]),
        push_state_filter=_frozen(state_filter[6:]),
        share_gain=share_gain,
        carry_gain_s=float(share_gain / feedback[ALONG_TRACK, 3 + ALONG_TRACK]),
        momentum=min((1 - math.sqrt(share_gain * lowest)) ** 2, _MOST_MOMENTUM),  # critical for the lowest mode
        leak=_LEAK * share_gain * lowest,
        gate_m=assumed.gate_m,
        first_capture_windows=float(until[-1]) if assumed.starts_with_capture else 0.0,
        capture_until=_frozen(until),
        capture_stiffness=_frozen(np.maximum(stiffness * np.minimum(_STIFF_WINDOWS / middles, 1), 1)),
        capture_filter=_frozen(to_si * model.early_gains(spread, middles)),
    )
    return Gains(
        coast_s=max(_COAST_RAD / rate_rad_s, _LEAST_COAST_WINDOWS * window_s),
        transition=_frozen(transition[:6, :6]),
        response=_frozen(to_si[:6] * model.response / rate_rad_s**2),
        feedback=_frozen(feedback),
        position_filter=_frozen(position_filter[:6]),
        state_filter=_frozen(state_filter[:6]),
        adaptation=adaptation,
    )


_cached = functools.lru_cache(maxsize=16)(functools.partial(design_gains, FEEDBACK_SHAPE))


def _frozen(matrix: FloatArray) -> FloatArray:
    """Gains are cached, and shared by tables."""
    matrix = matrix.copy()
    matrix.flags.writeable = False
    return matrix


def _capture_stage_ends(window_rad: float) -> FloatArray:
    """Evenly spaced in the logarithm, but at least a window apart."""
    first, last = _FIRST_STAGE_WINDOWS, min(_CAPTURE_RAD / window_rad, _MOST_CAPTURE_WINDOWS)
    return np.maximum(np.geomspace(first, last, CAPTURE_STAGES).round(), first + np.arange(CAPTURE_STAGES))
