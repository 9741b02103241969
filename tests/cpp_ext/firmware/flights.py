"""A closed-loop run that takes the step down each of its paths, recorded at the centre satellite."""

import numpy as np
from scipy.spatial.transform import Rotation

from ground import build_tables
from tests.flight.swarm import Swarm
from tests.support import make_scenario
from tools.probe import Call

CENTRE = (0, 0)
COMPARED = (
    *("status", "window_start_s", "power_w", "shortfall", "steady_a", "steady_dipole_a_m2", "link_status", "path"),
    *("tone_hz", "sine_a", "cosine_a", "r", "feedback_n", "wrench", "amplitudes"),
)


def recorded_flight(windows, *, velocity=False):
    """Its calls and the host's commands. The swarm tumbles, is kicked, loses packets and changes tables halfway."""
    coil = {"turns": [200, 200, 120], "max_current_a": 0.3}
    scenario = make_scenario(swarm={"side": 3}, control={"torque": "shared"}).replace(coil=coil)
    swarm = Swarm(scenario, 5 * windows + 100, error_m=5e-3, noise_m=1e-3, velocity=velocity)
    centre = swarm.places.index(CENTRE)
    rows, calls, commands = swarm.owner == centre, [], []
    for window in range(windows):
        upload = swarm.tables[centre].to_bytes() if window == 0 else b""
        if window == windows // 4:
            swarm.offset[:, 3:] += swarm.random.normal(0, 2e-4, (9, 3))
            tables = list(build_tables(scenario, start_s=5 * windows, span_s=5 * windows))
            for runtime, table in zip(swarm.runtimes, tables, strict=True):
                runtime.stage(table)
                runtime.activate()
            upload = tables[centre].to_bytes()
        swarm.attitude = Rotation.from_rotvec(np.array([0.02, -0.01, 0.03]) * window).as_matrix()
        swarm.steady_dipole_a_m2 = swarm.random.normal(0, 0.05, 3)
        swarm.measure()
        swarm.inbox[swarm.random.random(len(swarm.inbox)) < 0.02] = None
        if window == windows // 5:
            swarm.inbox[rows] = [packet and packet[:60] + b"damage" + packet[66:] for packet in swarm.inbox[rows]]
        inputs = swarm.attitude, swarm.measurements[rows], swarm.inbox[rows], swarm.steady_dipole_a_m2
        if window == windows // 3:  # one wrong time, inside the next table
            calls.append(Call(swarm.t + 5 * windows, *inputs))
            commands.append(swarm.step_one(centre, calls[-1].mission_time_s))
        if window == windows // 8:  # and one in the past, from which the neighbours' packets seem to come too soon
            calls.append(Call(0.0, *inputs))
            commands.append(swarm.step_one(centre, 0.0))
        calls.append(Call(swarm.t, *inputs, upload))
        swarm.step()
        commands.append(swarm.commands[centre])
        swarm.move()
    return calls, commands


def unequal_fields(replay, commands):
    """The names of the outputs in which any bit differs."""

    def bits(values):
        return np.array(values, dtype=np.float64).tobytes()

    unequal = [name for name in COMPARED if bits(replay.commands[name]) != bits([getattr(c, name) for c in commands])]
    return (
        unequal if replay.commands["packets"].tolist() == [list(c.packets) for c in commands] else [*unequal, "packets"]
    )
