"""The controller in the simulation: capture, drag, a hundred orbits, and the fastest deployment for each window.

The figures do not depend on the machine. They take a few minutes of one core.
"""

import subprocess
from collections.abc import Iterable
from itertools import takewhile

import numpy as np
from measure import EXAMPLES, Result, released_python, report

import flight
import ground
import hil
from ground._model import orbit_rates

EXAMPLE = EXAMPLES / "smallsat.toml"
NOISE = {"sensor_noise_m": 1e-3}
DEPLOYMENT = {**NOISE, "initial_error_m": 5e-3, "initial_velocity_error_m_s": 2e-4}
DRAG = {**NOISE, "sensor_bias_m": 1e-3, "ballistic_spread": 0.02}
LOSSY = {"message_loss": 0.05}
SPEEDS_M_S = (1e-4, 2e-4, 3e-4, 5e-4, 7e-4, 1e-3, 1.5e-3, 2e-3, 3e-3)


def scenario_of(shape: tuple[int, int], errors: dict[str, object], **control: object) -> ground.Scenario:
    return ground.load_scenario(EXAMPLE).replace(
        swarm={"side": None, "shape": shape},
        satellite={"area_m2": 0.01},
        environment={"shadowing": False},
        control={"torque": "shared", **control},
        simulation=errors,
    )


def fly(
    scenario: ground.Scenario, seeds: int, orbits: float, gains: flight.Gains | None = None
) -> Iterable[hil.Simulation]:
    seeded = (scenario.replace(simulation={"seed": seed}) for seed in range(seeds))
    return (hil.simulate(each, orbits=orbits, threads=1, gains=gains) for each in seeded)


def collided(run: hil.Simulation) -> bool:
    return any(event.kind in ("collision", "lost") for event in run.events)


def between(run: hil.Simulation, column: str, first_orbit: float, last_orbit: float = np.inf) -> np.ndarray:
    orbit = run.series["time_s"] / orbit_rates(run.scenario).period_s
    return run.series[column][(orbit >= first_orbit) & (orbit < last_orbit)]


def late_error_mm(runs: Iterable[hil.Simulation]) -> float:
    """The largest after the third orbit, in any run."""
    return 1e3 * max(np.inf if collided(run) else between(run, "max_position_error_m", 3).max() for run in runs)


def capture(shape: tuple[int, int], seeds: int, note: str = "", **errors: object) -> list[Result]:
    runs, name = (
        list(fly(scenario_of(shape, DEPLOYMENT | errors), seeds, 3.5)),
        "Capture, {} × {}".format(*shape) + note,
    )
    return [
        Result(f"{name}: collisions in {seeds} seeds", sum(map(collided, runs)), at_most=seeds // 50),
        Result(f"{name}: least distance", 1e3 * min(run.least_distance_m for run in runs), "mm"),
        Result(f"{name}: error after three orbits", late_error_mm(runs), "mm", at_most=10),
    ]


def drag(shape: tuple[int, int], seeds: int, note: str = "", *, most_mm: float = 20, **errors: object) -> list[Result]:
    runs, name = list(fly(scenario_of(shape, DRAG | errors), seeds, 5)), "Drag, {} × {}".format(*shape) + note
    share = max(run.max_position_error_m / run.error_limit_m for run in runs)
    return [
        Result(f"{name}: error after three orbits, {seeds} seeds", late_error_mm(runs), "mm", at_most=most_mm),
        Result(f"{name}: largest error, of the limit", share, at_most=1),
    ]


def power_against_release(side: int, seeds: int) -> list[Result]:
    """Release 0.1.0's gains, from a table that it builds, are flown in the same world."""
    program = (
        f"import sys, ground; scenario = ground.load_scenario({str(EXAMPLE)!r}).replace(swarm={{'side': {side}}}); "
        "sys.stdout.buffer.write(next(ground.build_tables(scenario, span_s=10)).to_bytes())"
    )
    table = subprocess.run([released_python(), "-P", "-c", program], check=True, capture_output=True).stdout
    results = []
    for name, errors in (("Drag", DRAG), ("Noise alone", NOISE)):
        scenario = scenario_of((side, side), errors)
        released = list(fly(scenario, seeds, 5, flight.load_table(table).gains))
        ratio = max(
            new.mean_total_w / old.mean_total_w for new, old in zip(fly(scenario, seeds, 5), released, strict=True)
        )
        results += [
            Result(f"{name}, {side} × {side}: power over 0.1.0's, worst of {seeds} seeds", ratio, at_most=1.2),
            Result(f"{name}, {side} × {side}: 0.1.0's error after three orbits", late_error_mm(released), "mm"),
        ]
    return results


def long_flight() -> list[Result]:
    """Late against early. Both spans are a day, in which the drag goes through its changes."""
    (run,) = fly(scenario_of((11, 11), DRAG | LOSSY), 1, 100)
    growth = between(run, "total_w", 85).mean() / between(run, "total_w", 5, 20).mean()
    return [
        Result("100 orbits, 11 × 11, 5% lost: power of the last 15 over orbits 5 to 20", growth, at_most=1.05),
        Result("100 orbits, 11 × 11, 5% lost: error after three orbits", late_error_mm([run]), "mm", at_most=20),
    ]


def fastest_caught(window_s: float) -> Result:
    def is_caught(speed_m_s: float) -> bool:
        errors = DEPLOYMENT | {"initial_velocity_error_m_s": speed_m_s}
        return not any(map(collided, fly(scenario_of((5, 5), errors, window_s=window_s), 10, 1)))

    fastest = max(takewhile(is_caught, SPEEDS_M_S), default=0)
    return Result(f"Velocity error caught in all of 10 seeds, 5 × 5, window of {window_s:g} s", 1e3 * fastest, "mm/s")


if __name__ == "__main__":
    report(
        [
            *capture((5, 5), 50),
            *capture((11, 11), 50),
            *capture((11, 11), 10, ", 5% lost", **LOSSY),
            *capture((2, 1), 50),
            *capture((8, 1), 50),
            *drag((11, 11), 20),
            *drag((11, 11), 5, ", 5% lost", **LOSSY),
            *drag((21, 21), 4, most_mm=150),
            *drag((8, 1), 20, most_mm=150),
            *power_against_release(5, 5),
            *power_against_release(11, 3),
            *long_flight(),
            *map(fastest_caught, (2, 5, 10, 20, 30, 60)),
        ]
    )
