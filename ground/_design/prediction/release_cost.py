"""What the time from release to settling asks of the coils."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from flight._internal import FloatArray
from ground._control import HARMLESS_VELOCITY_M_S
from ground._design.coil_limits import CoilDemand
from ground._design.prediction.alarms import Alarms
from ground._design.prediction.deployment import Capture, planned_capture
from ground._design.prediction.model import Drawn, SwarmModel, both_signs
from ground._design.prediction.release import Release
from ground._design.prediction.response import feedback_duty

_DRAWS = 320  # The deployment's peak is often the highest of all. So many keep its 95th percentile steady to 5%.
_NOTABLE_PEAK_RATIO = 1.1  # A peak that is no further above another may be so by the luck of the draws.
_SLOW_DRAWS = 96  # Where each takes far longer to price.


@dataclass(frozen=True, eq=False)
class ReleaseCost:
    energy_j: float  # Beyond the settled swarm's.
    peak_w: FloatArray  # On any satellite, in each draw.
    added_crests: list[FloatArray]  # For each of the coils' demands, in each draw.
    cause: str | None  # Of the peak, by its name in the budget. None where it is the learning of the pushes.


def release_cost(
    model: SwarmModel, drawn: Drawn, alarms: Alarms | None, demands: Sequence[CoilDemand]
) -> tuple[Release, ReleaseCost]:
    """One link in a capture makes the peak; the energy goes by their share."""
    count = _SLOW_DRAWS if model.costing.is_slow else _DRAWS
    misreadings_m = model.causes.misreadings_m(drawn.pushes.shape[1])

    def with_capture(capture: Capture | None) -> tuple[Release, ReleaseCost]:
        release = Release(
            model.scenario, model.gains, model.sample, drawn.pushes, misreadings_m, model.wakes, capture, count
        )
        return release, _priced(model, release, drawn, demands, count)

    planned = planned_capture(model.gains)
    release, cost = with_capture(planned)
    if planned or not alarms:
        return release, cost
    captured, captured_cost = with_capture(alarms.capture)
    # A capture also stiffens the answer to whatever error the disturbances have built up by then.
    first, pairs = release.learning[0], drawn.pushes.shape[1] // 6
    built_up = both_signs((drawn.feedback + first.feedback)[:, :pairs], drawn.common + first.common)
    stiffened_w = np.resize(model.use(alarms.stiffness * built_up).peak_w, count)
    # A gentler release is no cure for captures that other errors set off.
    is_gentle = model.scenario.simulation.initial_velocity_error_m_s <= HARMLESS_VELOCITY_M_S
    return captured if alarms.release_share > 0.5 else release, replace(
        captured_cost,
        energy_j=cost.energy_j + alarms.release_share * (captured_cost.energy_j - cost.energy_j),
        peak_w=np.max([cost.peak_w, captured_cost.peak_w, stiffened_w], axis=0),
        cause="false_captures" if is_gentle else "release",
    )


def _priced(
    model: SwarmModel, release: Release, drawn: Drawn, demands: Sequence[CoilDemand], count: int
) -> ReleaseCost:
    pairs, errors = min(drawn.pushes.shape[1] // 6, count), model.scenario.simulation
    settled = model.use(drawn.paired(pairs))
    uses, energy_j = [settled], 0.0
    for transient in filter(None, [*release.learning, release.deployment]):
        use = model.use(
            both_signs(drawn.feedback[:, :pairs] + transient.feedback[:, :pairs], drawn.common + transient.common)
        )
        energy_j += feedback_duty(model.scenario) * float(
            (use.total_w - settled.total_w).mean(axis=0) @ transient.spans_s
        )
        uses.append(use)

    cause = None
    if release.deployment:
        uses[-1] = model.use(drawn.whole(count) + release.deployment.feedback)
        *others_w, own_w = (np.quantile(use.peak_w, 0.95) for use in uses)
        if own_w > _NOTABLE_PEAK_RATIO * max(others_w):  # The first measurement's noise looks like an error at release.
            is_noise = errors.sensor_noise_m > 2 * errors.initial_error_m
            cause = "sensor_noise" if is_noise and not errors.initial_velocity_error_m_s else "release"

    def highest(figures: Sequence[FloatArray]) -> FloatArray:
        return np.asarray(np.max([np.resize(each, count) for each in figures], axis=0))

    crests = [highest([model.added_crests(use, demand) for use in uses]) for demand in demands]
    return ReleaseCost(max(energy_j, 0), highest([use.peak_w for use in uses]), crests, cause)
