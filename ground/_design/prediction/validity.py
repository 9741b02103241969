"""The range in which flights have borne the prediction out, as numbers. benchmarks/verdict.py tests them."""

import math
from dataclasses import dataclass

from ground._design.link_ends import coaxial_force_n
from ground._design.prediction.figures import Prediction
from ground._design.tones import WARNING_RATIO, ToneAssessment
from ground._model import Scenario, coils_of, error_limit_m, neighbour_distances_m, orbit_rates

MOST_SATELLITES = 101**2  # As many as a simulation can check.
LEAST_RADII = 4  # Between neighbours. Any closer, and their coils act too little like points.


@dataclass(frozen=True)
class Condition:
    """The prediction holds while `value` is at most `most`."""

    title: str
    value: float
    most: float
    consequence: str  # What goes wrong beyond the bound, as a sentence.

    @property
    def is_met(self) -> bool:
        return self.value <= self.most


def conditions(
    scenario: Scenario, prediction: Prediction, *, tones: ToneAssessment, uncancelled: float
) -> list[Condition]:
    """`uncancelled` is the share of gravity's load that the scenario's disturbance model leaves to feedback."""
    errors, closest_m = scenario.simulation, neighbour_distances_m(scenario)[0]
    rate_rad_s = orbit_rates(scenario).kepler_rad_s

    def stiffness(amplitude_a_m2: float, distance_m: float) -> float:
        """The gradient of a tone's force, which falls as the fourth power, over that of the orbit's own tide."""
        gradient_n_m = 4 * coaxial_force_n(amplitude_a_m2, distance_m) / distance_m
        return gradient_n_m / (scenario.satellite_mass_kg * rate_rad_s**2)

    shared = ' control.torque = "shared" needs far weaker ones.' * (scenario.control.torque == "brigade")
    return [
        Condition(
            "Coil demand at release, over the coils' limit",
            prediction.release_demand,
            1.0,
            "Coils at their limit catch a satellite late, or not at all.",
        ),
        Condition(
            "Position error, over the distance between neighbours",
            prediction.largest_error_m / closest_m,
            0.2,
            "Forces and wakes then differ from those at the planned places.",
        ),
        Condition(
            "Stiffness of steady dipoles, over the tide's",
            2 * stiffness(prediction.steady_dipole_a_m2, closest_m),
            0.1,
            "Residual dipoles pull harder as neighbours close in.",
        ),
        Condition(
            "Stiffness of the tones' dipoles, over the tide's",
            stiffness(prediction.table_dipole_a_m2, scenario.spacing_m),
            45,
            f"With dipoles so strong, a small error in a link's estimate makes a large force.{shared}",
        ),
        Condition(
            "Bound on stray force, over a link's own",
            tones.worst_ratio,
            WARNING_RATIO,
            "Links that share a tone push each other. Widen control.band_hz, or lengthen control.window_s.",
        ),
        Condition(
            "Share of messages lost",
            errors.message_loss,
            0.05,
            "The two ends of a link then often disagree.",
        ),
        Condition(
            "Phase error of the highest tone, in radians",
            math.tau * errors.clock_offset_s * tones.highest_hz,
            0.3,
            "Some links lose their force, or reverse it. Keep the clocks closer, or lower control.band_hz.",
        ),
        Condition(
            "Error of a coil's gain and direction",
            math.hypot(errors.gain_error, math.radians(errors.attitude_error_deg)),
            0.1,
            "The feedback then pushes too far from what it asks for.",
        ),
        Condition(
            "Window, as a share of the orbit",
            scenario.control.window_s * rate_rad_s / math.tau,
            0.012,
            "The grid turns too far while its amplitudes are held. Shorten control.window_s.",
        ),
        Condition(
            "Share of gravity's load that the tables leave",
            uncancelled,
            0.01,
            'The prediction leaves that load out. Set control.disturbance = "exact".',
        ),
        Condition(
            "Coil radius, over the distance between neighbours",
            (coils_of(scenario).radius_m or 0) / closest_m,
            1 / LEAST_RADII,
            "Coils so close do not act as points.",
        ),
        Condition(
            "Distance between neighbours, over the error limit",
            closest_m / error_limit_m(scenario),
            200,
            "The prediction leaves out errors that small, which even an ideal swarm has.",
        ),
        Condition(
            "Satellites that fail in flight",
            len(errors.failures),
            0,
            "A dead satellite drifts through the grid, and only a flight shows whether it hits another.",
        ),
        Condition(
            "Gains other than those for the swarm's errors",
            prediction.has_other_gains,
            0,
            "They may start captures, whose cost is only estimated. Tune them for the errors of [simulation].",
        ),
    ]
