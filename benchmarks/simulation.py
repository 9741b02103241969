"""The closed loop's speed, beside release 0.1.0 and beside Basilisk, and its memory."""

import runpy
import tempfile
import time
from pathlib import Path

from measure import EXAMPLES, Result, released_python, report, run_emff

import ground
import hil

IDEAL = EXAMPLES / "smallsat.toml"
WHOLE_ENVIRONMENT = {
    "satellite": {"area_m2": 0.01, "residual_dipole_a_m2": 0.001, "wheel_momentum_n_m_s": 0.001},
    "orbit": {"altitude_km": 620},
    "swarm": {"plane_tilt_deg": 45, "plane_twist_deg": 35},
    "simulation": {
        "ballistic_spread": 0.02,
        "sensor_noise_m": 0.001,
        "sensor_bias_m": 0.001,
        "gain_error": 0.02,
        "attitude_error_deg": 1,
        "message_loss": 0.05,
        "pointing": "inertial",
    },
}
ORBITS = 5
REPEATS = 3


def speed(scenario: ground.Scenario, orbits: float) -> float:
    """Seconds flown in a second of one core, tables included."""
    start = time.process_time()
    run = hil.simulate(scenario, orbits=orbits, threads=1)
    assert run.verdict == "pass"
    return run.flown_s / (time.process_time() - start)


def basilisk_speed(scenario: ground.Scenario, orbits: float) -> float:
    """The same for point masses that coast under J2, at the same step, set-up left out."""
    # Imported late, or its memory would count in that of the commands.
    from Basilisk.simulation.spacecraft import GravBodyVector, Spacecraft
    from Basilisk.utilities.SimulationBaseClass import SimBaseClass

    plan, sim = ground.Ephemeris(scenario), SimBaseClass()
    earth = runpy.run_path(str(EXAMPLES / "basilisk_swarm.py"))["earth_gravity"]()
    sim.CreateNewProcess("world").addTask(sim.CreateNewTask("step", round(1e9 * scenario.control.window_s)))
    crafts = [Spacecraft() for _ in plan.satellites]
    for craft, state in zip(crafts, plan.inertial_states(0), strict=True):
        craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = state[:3], state[3:]
        craft.gravField.gravBodies = GravBodyVector([earth])
        sim.AddModelToTask("step", craft)
    sim.InitializeSimulation()
    sim.ConfigureStopTime(round(1e9 * orbits * plan.period_s))
    start = time.process_time()
    sim.ExecuteSimulation()
    return orbits * plan.period_s / (time.process_time() - start)


def one_core() -> list[Result]:
    ideal = ground.load_scenario(IDEAL)
    shared = ideal.replace(control={"torque": "shared"})
    cases = [(basilisk_speed, ideal), (speed, ideal), (speed, shared.replace(**WHOLE_ENVIRONMENT)), (speed, shared)]
    rounds = [[timer(scenario, ORBITS) for timer, scenario in cases] for _ in range(REPEATS)]
    basilisk, ours, real, small = map(max, zip(*rounds, strict=True))
    large = speed(shared.replace(swarm={"side": 101}), 1)
    small_us, large_us = (1e6 * ideal.control.window_s / (rate * side**2) for rate, side in ((small, 11), (large, 101)))
    return [
        Result("121 craft, one core: Basilisk's point masses", basilisk, "× real"),
        Result("  the ideal closed loop", ours, "× real"),
        Result("    over Basilisk", ours / basilisk, at_least=1.5),
        Result("  with the whole environment and wheels", real, "× real"),
        Result("    over Basilisk", real / basilisk, at_least=1),
        Result("a satellite's window: side 11", small_us, "µs"),
        Result("  side 101", large_us, "µs"),
        Result("    over side 11", large_us / small_us, at_most=1.5),
    ]


def wakes() -> list[Result]:
    """On the default plane, which the flow lies in, so that the most pairs count. High up, so that the swarm holds."""
    real = ground.load_scenario(EXAMPLES / "real-orbit.toml")
    flat = real.replace(orbit={"altitude_km": 900}, swarm={"plane_tilt_deg": 30, "plane_twist_deg": 0})
    results = []
    for side, orbits, repeats, most in ((11, ORBITS, REPEATS, 1.3), (101, 0.2, 1, 2)):
        cases = [flat.replace(swarm={"side": side}, environment={"shadowing": on}) for on in (False, True)]
        rounds = [[speed(scenario, orbits) for scenario in cases] for _ in range(repeats)]
        without, with_wakes = map(max, zip(*rounds, strict=True))
        results.append(Result(f"time with wakes, over without: side {side}", without / with_wakes, at_most=most))
    return results


def wake_memory(folder: Path) -> list[Result]:
    text, peaks = (EXAMPLES / "real-orbit.toml").read_text("utf-8").replace("side = 11", "side = 101"), []
    for switch in ("false", "true"):
        (folder / "large.toml").write_text(
            text.replace("[environment]", f"[environment]\nshadowing = {switch}"), "utf-8"
        )
        peaks.append(run_emff("simulate", folder / "large.toml", "--orbits", 0.02, "--out", folder, statuses=(0, 1))[1])
    return [Result("peak memory at side 101 with wakes, over without", peaks[1] / peaks[0], at_most=1.1)]


def whole_command(folder: Path) -> list[Result]:
    command = "simulate", IDEAL, "--orbits", 20, "--out", folder
    released_s, _ = run_emff(*command, python=released_python())
    ours_s = min(run_emff(*command)[0] for _ in range(REPEATS))
    return [
        Result("emff simulate, side 11, 20 orbits: release 0.1.0", released_s, "s"),
        Result("  now", ours_s, "s"),
        Result("    times as fast", released_s / ours_s, at_least=3),
    ]


def memory(folder: Path) -> list[Result]:
    short, long = (run_emff("simulate", IDEAL, "--orbits", orbits, "--out", folder)[1] for orbits in (20, 100))
    return [Result("peak memory, 20 orbits", short, "MiB"), Result("  100 orbits", long, "MiB", at_most=1.1 * short)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as out:
        # Memory goes first: a child's peak starts from that of its parent, which the other runs raise.
        report([*memory(Path(out)), *wake_memory(Path(out)), *whole_command(Path(out)), *one_core(), *wakes()])
