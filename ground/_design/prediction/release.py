"""From release until the loop has settled: learning the pushes, and taking out the errors of the deployment."""

from dataclasses import dataclass

import numpy as np

from flight import Gains
from flight._internal import FloatArray
from ground._control import closed_loop, plant_of
from ground._design.prediction.causes import normals
from ground._design.prediction.course import PHASES, Draws
from ground._design.prediction.deployment import Capture, DeploymentResponse, deployment_response
from ground._design.prediction.response import feedback_duty
from ground._design.prediction.sample import Sample
from ground._model import Scenario, orbit_rates, unloading_rate

_ORBITS = 2
_SLOWEST_UNLOADING = 1 / 3  # Of its rate: the fullest wheel's momentum lies along the field, and waits for it to turn.


@dataclass(frozen=True, eq=False)
class Transient:
    """The links' feedback beyond the settled loop's, at PHASES instants, each of which stands for a span of time."""

    feedback: Draws
    spans_s: FloatArray


class Release:
    """For each draw of `pushes`, `error_m` is the largest position error and `speed_m_s` the largest at release.

    `transients`, and the links' `impulse_m_s` whose moment the wheels still hold, are for the first `priced` draws.
    """

    def __init__(
        self, scenario: Scenario, gains: Gains, sample: Sample, pushes: Draws, capture: Capture | None, priced: int = 1
    ) -> None:
        self._scenario, self._sample, self._count, self._priced = scenario, sample, pushes.shape[1], priced
        self._gains, self._capture = gains, capture
        self.transients: list[Transient] = []
        self.impulse_m_s: Draws | None = None
        self.speed_m_s: FloatArray = np.zeros(self._count)
        self.error_m = self._learn(pushes)
        if capture or scenario.simulation.initial_error_m or scenario.simulation.initial_velocity_error_m_s:
            self.error_m = np.hypot(self.error_m, self._deploy())

    def _learn(self, pushes: Draws) -> FloatArray:
        """The loop starts with no knowledge of the pushes. One more orbit stands for its settled state."""
        scenario, sample, period_s = self._scenario, self._sample, orbit_rates(self._scenario).period_s
        loop = closed_loop(self._gains, plant_of(scenario), feedback_duty(scenario) * sample.eigenvalues)
        size = loop.transition.shape[-1]
        system = np.zeros((len(pushes), size + 3, size + 3))
        system[:, :size] = np.concatenate([loop.transition, loop.from_disturbance], axis=2)
        system[:, size:, size:] = np.eye(3)
        phase_windows = period_s / PHASES / scenario.control.window_s
        leaps = np.diff(np.round(phase_windows * np.arange((_ORBITS + 1) * PHASES + 1))).astype(np.int64).tolist()
        motions = {leap: np.linalg.matrix_power(system, leap).mT for leap in set(leaps)}
        outputs = np.concatenate(np.broadcast_arrays(loop.to_position, loop.to_acceleration), axis=1).mT
        state, seen = np.zeros((len(pushes), self._count, size + 3)), []
        for step, leap in enumerate(leaps):
            state[..., size:] = pushes[..., step % PHASES :: PHASES]
            state = state @ motions[leap]
            seen.append((state[..., :size] @ outputs).astype(np.float32))
        *orbits, settled = (np.stack(seen[start : start + PHASES], -1) for start in range(0, len(seen), PHASES))
        for one in orbits:
            feedback = sample.on_links(_signal((one - settled)[:, : self._priced, 3:]))
            self.transients.append(Transient(feedback, np.full(PHASES, period_s / PHASES)))
        errors_m = (_signal(one[:, :, :3]) for one in orbits)
        return np.asarray(np.max([sample.largest_m(one, one) for one in errors_m], axis=0))

    def _deploy(self) -> FloatArray:
        sample, random, priced = self._sample, np.random.default_rng(4), self._priced
        response = deployment_response(
            self._scenario, self._gains, self._capture, np.append(sample.eigenvalues, 0), _ORBITS
        )
        starts = normals(random, (len(sample.eigenvalues), self._count, response.error_m.shape[1]))

        def with_noise(feedback: Draws, to_noise: Draws) -> Draws:
            noise = random.standard_normal((len(feedback), PHASES, priced, 3), np.float32)
            return feedback + _signal(np.moveaxis(noise @ to_noise, 1, -1))

        of_modes = with_noise(starts[:, :priced] @ response.feedback[:-1], response.to_noise[:-1])
        own = normals(random, (len(sample.links), priced, starts.shape[2]))
        circling = sample.circling[:, None, None] * with_noise(own @ response.feedback[-1], response.to_noise[-1])
        self.transients.append(Transient(sample.on_links(of_modes) + circling, np.gradient(response.time_s)[:-1]))
        # A mode's links change its rate by its eigenvalue times what they give.
        change_m_s = starts[:, :priced] @ self._not_unloaded(response)[:-1]
        self.impulse_m_s = sample.on_links(change_m_s / sample.eigenvalues[:, None, None].astype(np.float32))
        self.speed_m_s = sample.largest_m(starts @ response.first_rate_m_s[:-1])
        return sample.largest_m(starts @ response.error_m[:-1])

    def _not_unloaded(self, response: DeploymentResponse) -> Draws:
        """The change in rate since release, fading as the wheels are unloaded."""
        rates, time_s = response.rate_m_s.reshape(-1, 9, 3, PHASES), response.time_s[:-1]
        changes = np.diff(rates, prepend=response.first_rate_m_s[..., None])
        age_s = time_s - (time_s - np.diff(time_s, prepend=0) / 2)[:, None]
        return _signal(changes @ np.triu(np.exp(-_SLOWEST_UNLOADING * unloading_rate(self._scenario) * np.abs(age_s))))


def _signal(vectors: FloatArray | Draws) -> Draws:
    """From (M, draws, 3, PHASES)."""
    return vectors.reshape(*vectors.shape[:2], -1).astype(np.float32)
