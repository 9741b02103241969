"""How well the closed loop holds the example swarm for 15 orbits, and what gain errors do to large grids."""

from measure import EXAMPLES, Result, report

import ground
import hil

ORBITS = 15
DRAG = {
    "satellite": {"area_m2": 0.01},
    "environment": {"shadowing": False},
    "simulation": {"ballistic_spread": 0.02, "sensor_noise_m": 0.001},
}


def held(name: str, scenario: ground.Scenario, *, at_most_mm: float) -> list[Result]:
    run = hil.simulate(scenario, orbits=ORBITS)
    return [
        Result(f"{name}: largest error", 1e3 * run.max_position_error_m, "mm", at_most=at_most_mm),
        Result(f"{name}: settled error", 1e3 * run.settled_position_error_m, "mm"),
        Result(f"{name}: mean power", run.mean_total_w, "W"),
        Result(f"{name}: over the tables'", run.mean_total_w / run.predicted_total_w),
    ]


def cases(torque: str) -> list[Result]:
    ideal, dispersed = (
        ground.load_scenario(EXAMPLES / f"{name}.toml").replace(control={"torque": torque})
        for name in ("smallsat", "dispersed")
    )
    adrift = hil.simulate(ideal, orbits=ORBITS, control=False)
    results = [
        Result(f"{torque}, no control: largest error", 1e3 * adrift.max_position_error_m, "mm", at_least=100),
        *held(f"{torque}, ideal", ideal, at_most_mm=3),
        *held(f"{torque}, noise", ideal.replace(simulation={"sensor_noise_m": 0.001}), at_most_mm=10),
        *held(f"{torque}, dispersed", dispersed, at_most_mm=50),
        *held(f"{torque}, drag", ideal.replace(**DRAG), at_most_mm=50),
    ]
    for side in (21, 35):
        run = hil.simulate(dispersed.replace(swarm={"side": side}, coil={"max_current_a": None, "max_voltage_v": None}))
        name = f"{torque}, dispersed, side {side}"
        results += [
            Result(f"{name}: largest error", 1e3 * run.max_position_error_m, "mm"),
            Result(f"{name}: flown", run.flown_s, "s"),
        ]
    return results


if __name__ == "__main__":
    report([*cases("brigade"), *cases("shared")])
