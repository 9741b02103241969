"""From release until the loop has settled: learning the pushes, and taking out the errors of the deployment."""

from dataclasses import dataclass

import numpy as np

from flight import Gains
from flight._internal import FloatArray
from ground._design.prediction.course import PHASES, Draws, normals
from ground._design.prediction.deployment import NORMALS, Capture, DeploymentResponse, deployment_response
from ground._design.prediction.response import LEARNING_ORBITS, feedback_duty, stepped_loop
from ground._design.prediction.sample import Sample
from ground._design.prediction.wakes import Wakes, in_turn
from ground._model import Scenario, orbit_rates, unloading_rate

_SLOWEST_UNLOADING = 1 / 3  # Of its rate: the fullest wheel's momentum lies along the field, and waits for it to turn.


@dataclass(frozen=True, eq=False)
class Transient:
    """The links' feedback beyond the settled loop's, at PHASES instants, each of which stands for a span of time."""

    feedback: Draws
    common: Draws  # Against the wakes.
    spans_s: FloatArray


class Release:
    """For each draw of `pushes`, `error_m` is the largest position error and `speed_m_s` the largest at release.

    `learning` holds the first orbits' transients, and `deployment` that of the errors at release, noise among them.
    The latter has `priced` draws. The wheels still hold the moment of the links' `impulse_m_s`.
    """

    def __init__(
        self,
        scenario: Scenario,
        gains: Gains,
        sample: Sample,
        pushes: Draws,
        misreadings_m: Draws,
        wakes: Wakes | None,
        capture: Capture | None,
        priced: int = 1,
    ) -> None:
        self._scenario, self._sample, self._count, self._priced = scenario, sample, pushes.shape[1], priced
        self._gains, self._capture = gains, capture
        self.learning: list[Transient] = []
        self.deployment: Transient | None = None
        self.impulse_m_s: Draws | None = None
        self.speed_m_s: FloatArray = np.zeros(self._count)
        self.error_m = self._learn(np.concatenate([pushes, misreadings_m], axis=2), wakes)
        errors = scenario.simulation
        if capture or errors.initial_error_m or errors.initial_velocity_error_m_s or errors.sensor_noise_m:
            self.error_m = np.hypot(self.error_m, self._deploy())

    def _learn(self, inputs: Draws, wakes: Wakes | None) -> FloatArray:
        """The loop starts with no knowledge of the pushes or the biases. One more orbit stands for it settled."""
        scenario, sample = self._scenario, self._sample
        eigenvalues = feedback_duty(scenario) * sample.eigenvalues
        by_phase = inputs.reshape(*inputs.shape[:2], -1, PHASES).mT
        *orbits, settled = stepped_loop(scenario, self._gains, eigenvalues, by_phase, LEARNING_ORBITS + 1)
        spans_s, largest_m = np.full(PHASES, orbit_rates(scenario).period_s / PHASES), []
        for number, one in enumerate(orbits):
            feedback, error_m = sample.on_links(_signal((one - settled)[..., 3:].mT)), _signal(one[..., :3].mT)
            common = wakes.feedback[number] - wakes.feedback[-1] if wakes else np.zeros_like(feedback[:, :1])
            self.learning.append(Transient(feedback, common, spans_s))
            moved_m = in_turn(wakes.displacement_m[number], self._count) if wakes else None
            largest_m.append(sample.largest_m(error_m, error_m, moved_m))
        return np.asarray(np.max(largest_m, axis=0))

    def _deploy(self) -> FloatArray:
        sample, random, priced = self._sample, np.random.default_rng(4), self._priced
        response = deployment_response(
            self._scenario, self._gains, self._capture, np.append(sample.eigenvalues, 0), LEARNING_ORBITS
        )
        starts = normals(random, (len(sample.eigenvalues), max(self._count, priced), response.error_m.shape[1]))

        def with_noise(feedback: Draws, to_noise: Draws) -> Draws:
            if not self._capture:  # Only a capture magnifies it.
                return feedback
            noise = random.standard_normal((len(feedback), PHASES, priced, 3), np.float32)
            return feedback + _signal(np.moveaxis(noise @ to_noise, 1, -1))

        of_modes = with_noise(starts[:, :priced] @ response.feedback[:-1], response.to_noise[:-1])
        own = normals(random, (len(sample.links), priced, starts.shape[2]))
        circling = sample.circling[:, None, None] * with_noise(own @ response.feedback[-1], response.to_noise[-1])
        feedback = sample.on_links(of_modes) + circling
        self.deployment = Transient(feedback, np.zeros_like(feedback[:, :1]), np.gradient(response.time_s)[:-1])
        starts = starts[:, : self._count]
        # A mode's links change its rate by its eigenvalue times what they give.
        change_m_s = starts @ self._not_unloaded(response)[:-1]
        self.impulse_m_s = sample.on_links(change_m_s / sample.eigenvalues[:, None, None].astype(np.float32))
        self.speed_m_s = sample.largest_m(starts @ response.first_rate_m_s[:-1])
        return sample.largest_m(starts @ response.error_m[:-1])

    def _not_unloaded(self, response: DeploymentResponse) -> Draws:
        """The change in rate since release, fading as the wheels are unloaded."""
        rates, time_s = response.rate_m_s.reshape(-1, NORMALS, 3, PHASES), response.time_s[:-1]
        changes = np.diff(rates, prepend=response.first_rate_m_s[..., None])
        age_s = time_s - (time_s - np.diff(time_s, prepend=0) / 2)[:, None]
        return _signal(changes @ np.triu(np.exp(-_SLOWEST_UNLOADING * unloading_rate(self._scenario) * np.abs(age_s))))


def _signal(vectors: FloatArray | Draws) -> Draws:
    """From (M, draws, 3, PHASES)."""
    return vectors.reshape(*vectors.shape[:2], -1).astype(np.float32)
