"""The scenario's errors, as random pushes on the grid's modes and as errors of its measurements."""

import math
from collections.abc import Collection

import numpy as np

from flight import average_wrench
from flight._internal import FloatArray
from ground._design.link_ends import dipoles
from ground._design.prediction.body_sensors import BodySensors, turned_m
from ground._design.prediction.costing import Costing
from ground._design.prediction.course import PHASES, SIGNAL, Course, Draws, as_signal, normals
from ground._design.prediction.response import Response, has_turned_sensors
from ground._design.prediction.sample import Sample
from ground._design.prediction.unloading import Unloading
from ground._design.prediction.wakes import Wakes
from ground._model import Scenario, area_m2, has_wakes

_NUDGE = 1e-4  # Of the spacing.
_MODE_SENSORS_SEED = 2


def causes_of(scenario: Scenario) -> list[str]:
    """Those that the scenario switches on, by their names in the budget."""
    errors, body = scenario.simulation, scenario.satellite
    spread = errors.ballistic_spread if area_m2(scenario) else 0
    sizes = {
        "drag": spread * body.drag_coefficient or errors.differential_drag_m_s2,
        "sunlight": spread * body.reflectivity,
        "wakes": has_wakes(scenario),
        "residual_dipole": body.residual_dipole_a_m2,
        "gain_error": errors.gain_error,
        "attitude_error": errors.attitude_error_deg,
        "clock_offset": errors.clock_offset_s,
        "sensor_noise": errors.sensor_noise_m,
        "sensor_bias": errors.sensor_bias_m,
    }
    return [name for name, size in sizes.items() if size]


class Causes:
    """Every draw is seeded, so a scenario always gets the same prediction."""

    def __init__(
        self,
        scenario: Scenario,
        sample: Sample,
        costing: Costing,
        course: Course,
        unloading: Unloading,
        wakes: Wakes | None,
        tone_hz: FloatArray,
    ) -> None:
        self._errors, self._sample, self.names = scenario.simulation, sample, causes_of(scenario)
        spread, world = self._errors.ballistic_spread, course.surroundings
        exposures = dict(zip(("drag", "sunlight"), wakes.mean_exposure if wakes else np.ones((2, PHASES)), strict=True))
        self._outside = {
            name: spread * np.tile(exposures[name], 3) * course.by_phase(getattr(world, f"{name}_m_s2"))
            for name in self.names
            if name in exposures
        }
        self._body = BodySensors(scenario, sample, costing) if has_turned_sensors(scenario) else None
        self._wrong_forces = {
            name: (self._by_satellite(force_n) / scenario.satellite_mass_kg).astype(np.float32)
            for name, force_n in _wrong_forces(scenario, costing, unloading, tone_hz[sample.links]).items()
        }

    def pushes(self, names: Collection[str], count: int) -> Draws:
        """The difference in acceleration along each mode's links [m/s²]. Shape (M, count, SIGNAL)."""
        sample, random = self._sample, np.random.default_rng(1)
        roots = np.sqrt(sample.eigenvalues[:, None, None]).astype(np.float32)
        # One ballistic coefficient meets both the air and the light.
        ballistic = sum((self._outside[name] for name in names if name in self._outside), np.zeros(SIGNAL))
        steady = ("drag" in names) * self._errors.differential_drag_m_s2 * np.repeat([0, 1, 0], PHASES)
        pushes: Draws = roots * normals(random, (len(roots), count, 2)) @ np.array([ballistic, steady], np.float32)
        wrong = np.zeros((*sample.around.shape, count, SIGNAL), np.float32)
        chosen = [name for name in names if name in self._wrong_forces]
        for name in chosen:
            forces = self._wrong_forces[name]
            own_links = 4 if name in ("sensor_bias", "residual_dipole") else 1
            wrong += normals(random, (len(forces), own_links, count, forces.shape[2])) @ forces
        if chosen:
            felt = sample.pushes.reshape(len(roots), -1).astype(np.float32)
            pushes += (felt @ wrong.reshape(felt.shape[1], -1)).reshape(pushes.shape)
        return pushes

    def states(self, names: Collection[str], pushes: Draws, response: Response) -> Draws:
        """Each mode's true link error [m] and its feedback [m/s²]. Shape (M, 2, draws, SIGNAL)."""
        modes = len(pushes)
        states = pushes[:, None] @ response.to_push[:modes]
        random = np.random.default_rng(_MODE_SENSORS_SEED)
        self._add_sensors(states, names, response.to_bias[:modes], response.to_noise[:modes], random)
        if self._body and response.to_sensor is not None and "attitude_error" in names:
            states += self._body.on_modes_m(pushes.shape[1])[:modes, None] @ response.to_sensor[:modes]
        return states

    def add_circling(self, feedback: Draws, names: Collection[str], response: Response) -> None:
        """The sensors' errors round the grid's loops, whose mode is the last of `response`."""
        share = self._sample.circling[:, None, None, None]
        to_bias, to_noise = share * response.to_bias[-1, 1], share * response.to_noise[-1, 1]
        self._add_sensors(feedback[:, None], names, to_bias, to_noise, np.random.default_rng(3))
        if self._body and response.to_sensor is not None and "attitude_error" in names:
            feedback += self._body.circling_m(feedback.shape[1]) @ response.to_sensor[-1, 1]

    def misreadings_m(self, count: int) -> Draws:
        """The sensors' lasting errors on each mode, as `states` draws them. Shape (M, count, SIGNAL)."""
        bias = normals(np.random.default_rng(_MODE_SENSORS_SEED), (len(self._sample.eigenvalues), count, 3))
        bias_m: Draws = np.repeat(np.float32(self._errors.sensor_bias_m / math.sqrt(2)) * bias, PHASES, axis=2)
        return bias_m + self._body.on_modes_m(count) if self._body else bias_m

    def _add_sensors(
        self, states: Draws, names: Collection[str], to_bias: Draws, to_noise: Draws, random: np.random.Generator
    ) -> None:
        """A link averages the measurements of its two ends."""
        rows, parts, count, _ = states.shape
        by_axis = states.reshape(rows, parts, count, 3, PHASES)
        if "sensor_bias" in names:
            size_m = self._errors.sensor_bias_m / math.sqrt(2)
            by_axis += (normals(random, (rows, 1, count, 3)) @ (size_m * to_bias))[..., None]
        if "sensor_noise" in names:
            size_m = self._errors.sensor_noise_m / math.sqrt(2)
            noise = random.standard_normal((rows, 1, 3, count * PHASES), np.float32)
            by_axis += (size_m * to_noise.mT @ noise).reshape(rows, parts, 3, count, PHASES).swapaxes(2, 3)

    def _by_satellite(self, at_ends: FloatArray) -> FloatArray:
        """(2, L, ...) for the j and the k ends, as (S, 4, ...)."""
        return at_ends[[0, 1, 0, 1], self._sample.around]


def _wrong_forces(
    scenario: Scenario, costing: Costing, unloading: Unloading, tone_hz: FloatArray
) -> dict[str, FloatArray]:
    """The force on j [N] for one standard deviation of each of an end's errors. Shape (2, L, errors, SIGNAL)."""
    errors, r_m = scenario.simulation, costing.r_m
    j, k = dipoles(r_m, costing.wrench)

    def of_each_end(changed_j: FloatArray, changed_k: FloatArray) -> FloatArray:
        """Forces are linear in each end's amplitudes, given as (2, errors, PHASES, L, 3)."""
        return np.stack([_signal(r_m, changed_j, k[:, None]), _signal(r_m, j[:, None], changed_k)])

    def turned(matrices: FloatArray) -> FloatArray:
        return of_each_end(j[:, None] @ matrices, k[:, None] @ matrices)

    def misread(toward: FloatArray) -> FloatArray:
        """For each metre of an end's error. Amplitudes are found for the measured r, and act across the true one."""
        nudge_m = _NUDGE * scenario.spacing_m
        nudged, true = (_signal(at_m, j[:, None], k[:, None]) for at_m in (r_m + nudge_m * toward, r_m))
        return np.stack([(nudged - true) / (2 * nudge_m)] * 2)

    forces = {}
    if errors.gain_error:
        axes = costing.to_body.swapaxes(0, 1)
        forces["gain_error"] = errors.gain_error * turned(axes[..., None] * axes[:, :, None])
    if errors.attitude_error_deg:
        turns = np.cross(costing.to_body.swapaxes(0, 1)[:, :, None], np.eye(3))
        forces["attitude_error"] = math.radians(errors.attitude_error_deg) * turned(turns)
    if errors.clock_offset_s:
        late = (np.stack([end[1], -end[0]])[:, None] for end in (j, k))
        forces["clock_offset"] = math.tau * errors.clock_offset_s * tone_hz[:, None, None] * of_each_end(*late)
    if errors.sensor_bias_m:
        forces["sensor_bias"] = errors.sensor_bias_m * misread(np.eye(3)[:, None, None])
    if has_turned_sensors(scenario):
        size_m = math.radians(errors.attitude_error_deg) * scenario.spacing_m
        forces["attitude_error"] += size_m * misread(np.moveaxis(turned_m(scenario, costing), 2, 0) / size_m)
    if size := scenario.satellite.residual_dipole_a_m2:
        # The nine products of two neighbours' components are uncorrelated. Each end is given half their variance.
        net = size / math.sqrt(3) * unloading.net_residual.reshape(3, 3, PHASES).mT[:, :, None]
        of_j, of_k = (np.stack([part] * 2) for part in (np.repeat(net, 3, axis=0), np.tile(net, (3, 1, 1, 1))))
        _, firsts, twin = np.unique(costing.axes, return_index=True, return_inverse=True)
        forces["residual_dipole"] = np.stack([_signal(r_m[:, firsts], of_j, of_k)[twin] / math.sqrt(2)] * 2)
    return forces


def _signal(r_m: FloatArray, j: FloatArray, k: FloatArray) -> FloatArray:
    """The mean force on j, from arrays that broadcast to (errors, PHASES, L, 3). Shape (L, errors, SIGNAL)."""
    parts = np.broadcast_arrays(r_m, *j, *k)
    force_n = average_wrench(*(part.reshape(-1, 3) for part in parts))[:, :3].reshape(parts[0].shape)
    return as_signal(force_n.transpose(1, 2, 0, 3))
