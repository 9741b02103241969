"""Captures that nobody planned: errors larger than the gains are tuned for let innovations pass the gate."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flight._internal import CAPTURE_STAGES, FloatArray
from ground._control import SPREADING_WINDOWS, closed_loop, is_tuned_to_its_errors, plant_of, stage_at, watch_gate
from ground._design.prediction.course import PHASES, Draws
from ground._design.prediction.deployment import Capture
from ground._design.prediction.figures import FIRST_ORBITS
from ground._design.prediction.model import SwarmModel
from ground._design.prediction.wakes import in_turn
from ground._model import formation_of, orbit_rates

_LINKS = 600
_MOST_WINDOWS = 6000
_STAGE_DRAWS = 24
_NOTABLE_CHANCE = 0.05  # The limits are checked at the 95th percentile.


@dataclass(frozen=True, eq=False)
class Alarms:
    capture: Capture  # A typical one.
    stiffness: float  # With which it begins.
    release_share: float  # Of the links, that go through one in the first orbit.
    stage_shares: FloatArray  # Of the time after that, which a link spends in each stage.


def alarms_of(model: SwarmModel, pushes: Draws) -> Alarms | None:
    """From two orbits of sample links. None where a capture is unlikely in a whole swarm's first orbits."""
    scenario, adaptation, random = model.scenario, model.gains.adaptation, np.random.default_rng(5)
    if adaptation is None or is_tuned_to_its_errors(scenario, model.gains):
        return None
    errors, window_s, grid = scenario.simulation, scenario.control.window_s, formation_of(scenario)
    orbit = orbit_rates(scenario).period_s / window_s
    windows = min(math.ceil(2 * orbit), _MOST_WINDOWS)
    on_links = model.sample.on_links(pushes) + (in_turn(model.wakes.pushes, pushes.shape[1]) if model.wakes else 0)
    disturbances = random.choice(on_links.reshape(-1, 3, PHASES), _LINKS)
    bias_m = random.normal(0, errors.sensor_bias_m, (2, _LINKS, 3))

    def inputs() -> Iterator[tuple[FloatArray, FloatArray]]:
        for window in range(windows + 1):
            noise_m = random.normal(0, errors.sensor_noise_m, bias_m.shape)
            yield bias_m + noise_m, disturbances[..., int(window / orbit * PHASES) % PHASES]

    velocity_m_s = random.normal(0, math.sqrt(2) * errors.initial_velocity_error_m_s, (_LINKS, 3))
    seen = list(watch_gate(model.gains, plant_of(scenario), window_s, velocity_m_s, inputs()))
    stages, entries = np.array([each.stage for each in seen]), np.array([each.entry for each in seen])
    window, link = np.nonzero(np.isfinite(entries))
    entry, is_late = entries[window, link], window >= windows // 2
    if np.where(is_late, FIRST_ORBITS - 1, 1).sum() * grid.link_count / _LINKS < _NOTABLE_CHANCE:
        return None

    # A young capture spreads a link further in each window, over a diamond of the grid or along a line.
    steps = np.maximum(SPREADING_WINDOWS + 1 - entry, 0)
    reach = np.minimum(1 + (2 * steps if min(grid.shape) == 1 else 2 * steps * (steps + 2)), grid.link_count)
    counts = np.bincount(stages[windows // 2 :].ravel(), minlength=CAPTURE_STAGES + 1)[:CAPTURE_STAGES]
    for late_entry, others in zip(entry[is_late], reach[is_late] - 1, strict=True):
        if others:
            spread = stage_at(adaptation, np.arange(max(late_entry, SPREADING_WINDOWS), adaptation.capture_until[-1]))
            counts = counts + others * np.bincount(spread, minlength=CAPTURE_STAGES)
    shares = counts / stages[windows // 2 :].size
    _, firsts = np.unique(link, return_index=True)
    typical = firsts[np.argsort(entry[firsts], kind="stable")[len(firsts) // 4]]  # On the side of the stiffer ones.
    early = firsts[~is_late[firsts]]
    return Alarms(
        Capture(int(window[typical]) + 1 if len(early) else 0, int(entry[typical])),
        stiffness=float(adaptation.capture_stiffness[stage_at(adaptation, entry[typical])]),
        release_share=min(float(reach[early].sum()) / _LINKS, 1),
        stage_shares=shares / max(shares.sum(), 1),
    )


def false_captures_w(model: SwarmModel, alarms: Alarms, settled_w: float) -> float:
    """What the time in each stage adds to the settled power, taken as that of a loop which stays in the stage."""
    added_w, plant = 0.0, plant_of(model.scenario)
    for stage in np.flatnonzero(alarms.stage_shares).tolist():
        if closed_loop(model.gains, plant, model.sample.eigenvalues, stage=stage).growth.max() < 0:  # Else it has none.
            use = model.use(model.draw(model.causes.names, _STAGE_DRAWS, stage).paired())
            added_w += alarms.stage_shares[stage] * (model.added_w(use).mean() - settled_w)
    return max(float(added_w), 0)
