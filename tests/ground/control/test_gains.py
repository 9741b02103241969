"""The default gains on a linear model: every mode of every grid is stable, and so is the filter."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from ground._control import Plant, closed_loop, default_gains
from ground._model.formation import Formation
from ground._model.orbit import orbit_rates
from ground._tables import build_tables
from tests.support import make_scenario

# From the softest mode of a chain of a thousand satellites, to half again the stiffest that a grid can have.
MODES = np.geomspace(1e-5, 12, 60)


def hill(rate, t):
    """The Clohessy–Wiltshire solution, for position and velocity."""
    s, c, n = np.sin(rate * t), np.cos(rate * t), rate
    return np.array(
        [
            [4 - 3 * c, 0, 0, s / n, 2 * (1 - c) / n, 0],
            [6 * (s - n * t), 1, 0, -2 * (1 - c) / n, 4 * s / n - 3 * t, 0],
            [0, 0, c, 0, 0, s / n],
            [3 * n * s, 0, 0, c, 2 * s, 0],
            [-6 * n * (1 - c), 0, 0, -2 * s, 4 * c - 3, 0],
            [0, 0, -n * s, 0, 0, c],
        ]
    )


def plant(scenario):
    rate, window_s = orbit_rates(scenario).in_plane_rad_s, scenario.control.window_s
    nodes, weights = np.polynomial.legendre.leggauss(8)
    held = sum(
        w * window_s / 2 * hill(rate, (x + 1) * window_s / 2)[:, 3:] for x, w in zip(nodes, weights, strict=True)
    )
    return hill(rate, window_s), held


def is_stable(matrix):
    # Taking the identity out first keeps the digits of eigenvalues very near 1.
    shifts = np.linalg.eigvals(matrix - np.eye(len(matrix)))
    return (2 * shifts.real + np.abs(shifts) ** 2).max() < 0


def filter_model(gains):
    model = block_diag(gains.transition, gains.adaptation.push_transition)
    model[:6, 6:8] = gains.response[:, [1]]
    return model


def test_the_model_is_hills():
    gains, (transition, response) = default_gains(make_scenario()), plant(make_scenario())
    assert gains.transition == pytest.approx(transition, rel=1e-9, abs=1e-18)
    assert gains.response == pytest.approx(response, rel=1e-9, abs=1e-18)


@pytest.mark.parametrize("altitude_km", [100, 500, 50_000])
@pytest.mark.parametrize("window_s", [0.01, 1, 10, 100, 600])
def test_every_mode_and_the_filter_are_stable(altitude_km, window_s):
    for side in (3, 11, 35, 2001):
        sections = {"orbit": {"altitude_km": altitude_km}, "swarm": {"side": side}, "control": {"window_s": window_s}}
        gains = default_gains(make_scenario(**sections))
        assert all(is_stable(gains.transition - mode * gains.response @ gains.feedback) for mode in MODES)
        push, model = gains.adaptation, filter_model(gains)
        for lead_s in np.array([-1, 0, 1]) * min(window_s, 60):
            seen = np.eye(6, 9) + lead_s * np.pad(np.eye(3), ((0, 3), (3, 3)))
            for gain in ([gains.position_filter, push.push_filter], [gains.state_filter, push.push_state_filter]):
                assert is_stable(model @ (np.eye(9) - np.vstack(gain) @ seen[: gain[0].shape[1]]))
        # Without the push, as a version 1 table holds it.
        assert is_stable(gains.transition @ (np.eye(6) - gains.position_filter @ np.eye(3, 6)))
        for mode in MODES:
            for gain in (push.share_gain, push.carry_gain_s * gains.feedback[1, 4]):
                assert is_stable(np.array([[1 - push.leak + push.momentum - gain * mode, -push.momentum], [1, 0]]))


@pytest.mark.parametrize("side", [3, 11, 35])
@pytest.mark.parametrize("strength", [0.7, 1.3])
def test_the_loop_bears_coils_that_are_off_by_a_third(side, strength):
    scenario = make_scenario(swarm={"side": side})
    softest = (np.pi / side) ** 2 / 4
    transition, response = plant(scenario)
    loop = closed_loop(default_gains(scenario), Plant(transition, strength * response), np.geomspace(softest, 8, 30))
    assert all(map(is_stable, loop.transition))


def test_a_plain_spring_and_damper_or_far_more_gain_would_not_do():
    gains = default_gains(make_scenario())
    plain = np.hstack([1e-5 * np.eye(3), 1e-2 * np.eye(3)])
    assert not is_stable(gains.transition - (np.pi / 11) ** 2 * gains.response @ plain)
    assert not is_stable(gains.transition - 4 * 8 * gains.response @ gains.feedback)


def test_a_whole_grid_with_holes_is_stable():
    scenario, grid = make_scenario(swarm={"side": 5}), Formation((5, 5))
    gains, (transition, response) = default_gains(scenario), plant(scenario)
    k, j = (grid.satellite_ids(ends) for ends in grid.link_ends(np.arange(grid.link_count)))
    incidence = np.eye(25)[j] - np.eye(25)[k]
    failed = grid.satellite_ids([(-1, b) for b in range(-2, 2)] + [(1, b) for b in range(-1, 2)])
    incidence = np.delete(incidence[~incidence[:, failed].any(axis=1)], failed, axis=1)
    links, satellites = incidence.shape

    # The state is each satellite's offset from the first, which leaves out the free drift, and each link's estimate.
    relative = np.eye(satellites)[1:] - np.eye(satellites)[0]
    seen = gains.transition @ gains.position_filter @ np.eye(6)[:3]
    loop = block_diag(np.kron(np.eye(satellites - 1), transition), np.kron(np.eye(links), gains.transition - seen))
    split = 6 * (satellites - 1)
    loop[:split, split:] -= np.kron(relative @ incidence.T, response @ gains.feedback)
    loop[split:, split:] -= np.kron(incidence @ incidence.T, gains.response @ gains.feedback)
    loop[split:, :split] += np.kron(incidence[:, 1:], seen)
    assert is_stable(loop)


@pytest.mark.parametrize("shape", [(21, 21), (40, 1)])
def test_a_shorter_window_stiffens_until_the_softest_mode_is_damped(shape):
    scenario = make_scenario(swarm={"side": None, "shape": shape})
    windows_s = (20, 10, 0.5, 0.25)
    damping = [default_gains(scenario.replace(control={"window_s": h})).feedback[2, 5] for h in windows_s]
    assert (damping[0] / damping[1], damping[2] / damping[3]) == pytest.approx((0.5, 1), abs=0.01)


def test_gains_follow_the_stated_errors_and_not_the_seed():
    def gains(shadowing=False, **errors):
        sections = {"satellite": {"area_m2": 0.01}, "environment": {"shadowing": shadowing}}
        return default_gains(make_scenario(**sections, simulation=errors))

    plain = gains()
    assert gains(seed=3, ballistic_spread=0.005, sensor_noise_m=1e-3) is plain
    assert gains(sensor_noise_m=5e-3).adaptation.gate_m > 5 * 5e-3
    turned = {"attitude_error_deg": 1}
    assert gains(sensor_frame="body", **turned).adaptation.gate_m > 2 * gains(**turned).adaptation.gate_m
    assert gains(initial_velocity_error_m_s=2e-4).adaptation.first_capture_windows > 100
    assert plain.adaptation.first_capture_windows == 0
    for heavy in (gains(ballistic_spread=0.2), gains(differential_drag_m_s2=3e-7), gains(gain_error=0.25), gains(True)):
        assert heavy.position_filter[1, 1] > 2 * plain.position_filter[1, 1]


def test_tables_with_other_gains_are_of_another_plan():
    errors = {}, {"seed": 1}, {"sensor_noise_m": 5e-3}
    plain, reseeded, noisy = (next(build_tables(make_scenario(simulation=one), span_s=10)).plan_id for one in errors)
    assert plain == reseeded != noisy
