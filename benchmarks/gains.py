"""The prediction beside flights, where the errors are worse than the gains assume; and a tuned shape in flight."""

import numpy as np
from measure import EXAMPLES, WITHOUT_WAKES, Result, report

import ground
import hil
from ground._control import tuning
from ground._control.assumptions import assumptions_of
from ground._control.gains import FEEDBACK_SHAPE, design_gains
from ground._model import formation_of, orbit_rates

EXAMPLE = ground.load_scenario(EXAMPLES / "real-orbit.toml").replace(**WITHOUT_WAKES)
ASSUMED = {"sensor_noise_m": 1e-3, "sensor_bias_m": 1e-3, "ballistic_spread": 0.02, "initial_velocity_error_m_s": 0}
SWARMS = {"side 7": {"side": 7}, "line of 6": {"side": None, "shape": (6, 1)}}
TRUE_ERRORS = [
    *({"sensor_noise_m": noise_m} for noise_m in (2e-3, 4e-3, 9e-3)),
    {"sensor_bias_m": 6e-3},
    {"ballistic_spread": 0.05},
    {"initial_velocity_error_m_s": 1.5e-4},
]
FIGURES = {
    "power": "mean_total_w",
    "settled error": "settled_position_error_m",
    "busiest satellite": "peak_satellite_w",
}


def flown(scenario: ground.Scenario, seeds: int, **options: object) -> np.ndarray:
    """FIGURES of each seed."""
    runs = (hil.simulate(scenario.replace(simulation={"seed": seed}), orbits=6, **options) for seed in range(seeds))
    return np.array([[getattr(run, key) for key in FIGURES.values()] for run in runs])


def surprised(name: str, errors: dict[str, float]) -> list[Result]:
    scenario = EXAMPLE.replace(swarm=SWARMS[name], simulation=errors, control={"assumed": ASSUMED})
    design, runs = ground.design(scenario), flown(scenario, 10)
    predicted = design.expected_total_w, design.expected_position_error_m, design.p95_peak_satellite_w
    ratios = np.divide(predicted, [*runs[:, :2].mean(axis=0), runs[:, 2].max()])
    case = f"{name}, {errors}"
    return [
        Result(f"{case}: {figure}, predicted over flown", ratio) for figure, ratio in zip(FIGURES, ratios, strict=True)
    ]


def tuned_shape() -> list[Result]:
    grid, rate_rad_s = formation_of(EXAMPLE).shape, orbit_rates(EXAMPLE).in_plane_rad_s
    shape = tuning.tune(FEEDBACK_SHAPE)
    gains = design_gains(shape, rate_rad_s, EXAMPLE.control.window_s, grid, assumptions_of(EXAMPLE))
    ratios = flown(EXAMPLE, 4, gains=gains).mean(axis=0) / flown(EXAMPLE, 4).mean(axis=0)
    return [
        Result(f"Tuned shape over the present one: {name}", ratio) for name, ratio in zip(FIGURES, ratios, strict=True)
    ]


if __name__ == "__main__":
    results = [result for name in SWARMS for errors in TRUE_ERRORS for result in surprised(name, errors)]
    report([*results, *tuned_shape()])
