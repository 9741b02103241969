"""Fly emff's flight code in Basilisk (pip install bsk), with its gravity, atmosphere, sunlight and eclipses."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.simulation.dragDynamicEffector import DragDynamicEffector
from Basilisk.simulation.eclipse import Eclipse
from Basilisk.simulation.extForceTorque import ExtForceTorque
from Basilisk.simulation.gravityEffector import GravBodyData, SphericalHarmonicsGravityModel
from Basilisk.simulation.msisAtmosphere import MsisAtmosphere
from Basilisk.simulation.radiationPressure import RadiationPressure
from Basilisk.simulation.spacecraft import GravBodyVector, Spacecraft
from Basilisk.simulation.zeroWindModel import ZeroWindModel
from Basilisk.utilities.SimulationBaseClass import SimBaseClass

import ground
import hil

MU, RADIUS_M, J2, FLATTENING, SPIN_RAD_S = 3.986004418e14, 6378137.0, 1.08262668e-3, 1 / 298.257, 7.292116e-5


def earth_gravity():
    """Built by hand, since importing Basilisk's simIncludeGravBody asks the network for data files."""
    earth, field = GravBodyData(), SphericalHarmonicsGravityModel()
    earth.planetName, earth.mu, earth.radEquator, earth.isCentralBody = "earth", MU, RADIUS_M, True
    field.muBody, field.radEquator, field.maxDeg = MU, RADIUS_M, 2
    field.cBar, field.sBar = [[1.0], [0.0, 0.0], [-J2 / 5**0.5, 0.0, 0.0]], [[0.0], [0.0, 0.0], [0.0, 0.0, 0.0]]
    earth.gravityModel = field
    return earth


def sky(epoch, time_s):
    """Earth's turn and the Sun's place, where a mission would load SPICE kernels."""
    days = ((epoch - datetime(2000, 1, 1, 12, tzinfo=UTC)).total_seconds() + time_s) / 86400
    turn, anomaly, tilt = np.radians([280.46 + 360.9856474 * days, 357.53 + 0.9856 * days, 23.44])
    longitude = np.radians(280.46 + 0.9856474 * days + 1.915 * np.sin(anomaly))
    toward = np.array([np.cos(longitude), np.sin(longitude) * np.cos(tilt), np.sin(longitude) * np.sin(tilt)])
    turned = [[np.cos(turn), np.sin(turn), 0], [-np.sin(turn), np.cos(turn), 0], [0, 0, 1]]
    body, distance_m = messaging.SpicePlanetStateMsgPayload, 1.496e11 * (1 - 0.0167 * np.cos(anomaly))
    return body(PlanetName="earth", J20002Pfix=turned), body(PositionVector=distance_m * toward)


def coil_forces(position, command, dipole_per_amp):
    """The mean force on each satellite, from every other that plays one of its tones."""
    j, at_j, k, at_k = np.nonzero((command.harmonic[:, :, None, None] == command.harmonic) & (command.harmonic > 0))
    j, at_j, k, at_k = (index[j != k] for index in (j, at_j, k, at_k))
    distance = np.linalg.norm(position[j] - position[k], axis=1, keepdims=True)
    line, force = (position[j] - position[k]) / distance, np.zeros_like(position)
    for dipole in (dipole_per_amp * command.sine_a, dipole_per_amp * command.cosine_a):
        m_j, m_k = dipole[j, at_j], dipole[k, at_k]
        j_r, k_r, j_k = (np.vecdot(a, b)[:, None] for a, b in [(m_j, line), (m_k, line), (m_j, m_k)])
        np.add.at(force, j, 1.5e-7 / distance**4 * (k_r * m_j + j_r * m_k + (j_k - 5 * j_r * k_r) * line))
    return force


def fly(scenario, areas_m2, sensor_errors_m, f107=150, ap=15):
    """One window for each of `sensor_errors_m`. Returns each window's total power and largest position error."""
    window_s, epoch, plan = scenario.control.window_s, scenario.orbit.epoch, ground.Ephemeris(scenario)
    tables = list(ground.build_tables(scenario, span_s=len(sensor_errors_m) * window_s))
    fleet, dipole_per_amp = hil.Fleet(tables), [coil.dipole_per_amp_m2 for coil in tables[0].coils]
    rows = [plan.satellites.index(satellite) for satellite in fleet.satellites]

    sim, gravity = SimBaseClass(), earth_gravity()
    sim.CreateNewProcess("world").addTask(sim.CreateNewTask("step", round(1e9 * window_s)))
    earth, sun = (messaging.SpicePlanetStateMsg().write(body) for body in sky(epoch, 0))
    air, wind, shadow = MsisAtmosphere(), ZeroWindModel(), Eclipse()
    date = dict(zip(("year", "month", "day", "hours", "minutes", "seconds"), epoch.timetuple(), strict=False))
    start = messaging.EpochMsg().write(messaging.EpochMsgPayload(**date))
    indices = [messaging.SwDataMsg().write(messaging.SwDataMsgPayload(dataValue=x)) for x in [ap] * 21 + [f107] * 2]
    for number, index in enumerate(indices):
        air.swDataInMsgs[number].subscribeTo(index)
    air.epochInMsg.subscribeTo(start)
    air.planetPosInMsg.subscribeTo(earth)
    wind.planetPosInMsg.subscribeTo(earth)
    wind.setUseSpiceOmegaFlag(False)
    wind.setPlanetOmega_N([0, 0, SPIN_RAD_S])
    shadow.sunInMsg.subscribeTo(sun)
    shadow.addPlanetToModel(earth)

    crafts, coils, pushes = [Spacecraft() for _ in rows], [], []
    for n, (craft, state) in enumerate(zip(crafts, plan.inertial_states(0)[rows], strict=True)):
        craft.hub.mHub, craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = scenario.satellite_mass_kg, state[:3], state[3:]
        craft.gravField.gravBodies = GravBodyVector([gravity])
        for model in (air, wind, shadow):
            model.addSpacecraftToModel(craft.scStateOutMsg)
        drag, light = DragDynamicEffector(), RadiationPressure()
        drag.coreParams.projectedArea, drag.coreParams.dragCoeff = areas_m2[n], scenario.satellite.drag_coefficient
        drag.atmoDensInMsg.subscribeTo(air.envOutMsgs[n])
        drag.windVelInMsg.subscribeTo(wind.envOutMsgs[n])
        light.area, light.coefficientReflection = areas_m2[n], scenario.satellite.reflectivity
        light.sunEphmInMsg.subscribeTo(sun)
        light.sunEclipseInMsg.subscribeTo(shadow.eclipseOutMsgs[n])
        coils.append(ExtForceTorque())
        pushes += drag, light
        for effector in (drag, light, coils[-1]):
            craft.addDynamicEffector(effector)
    for model in (*crafts, air, wind, shadow, *pushes):
        sim.AddModelToTask("step", model)
    sim.InitializeSimulation()

    power_w, error_m = [], []
    for window, sensor_error_m in enumerate(sensor_errors_m):
        time_s = window * window_s
        sim.ConfigureStopTime(window * round(1e9 * window_s))
        sim.ExecuteSimulation()
        states = np.array([[*now.r_BN_N, *now.v_BN_N] for now in (craft.scStateOutMsg.read() for craft in crafts)])
        centre = states.mean(axis=0)  # Drag lowers the whole swarm, so the frame follows it and not the plan.
        position_m = (states - centre)[:, :3] @ ground.orbit_frame(centre)[0].T
        command = fleet.step_at(time_s, position_m, sensor_error_m=sensor_error_m)

        # The force is held for the window, so take it from the geometry in the middle.
        states[:, :3] += window_s / 2 * states[:, 3:]
        axes, _ = ground.orbit_frame(middle := states.mean(axis=0))
        forces_n = coil_forces((states - middle)[:, :3] @ axes.T, command, dipole_per_amp) @ axes
        for coil, force_n in zip(coils, forces_n, strict=True):
            coil.extForce_N = force_n
        for message, body in zip((earth, sun), sky(epoch, time_s + window_s), strict=True):
            message.write(body)
        # MSIS wants the height above the ellipsoid, and Basilisk gives it that above a sphere.
        air.planetRadius = RADIUS_M * (1 - FLATTENING * axes[0, 2] ** 2)
        off_m = position_m - plan.positions(time_s)[rows]
        power_w.append(command.power_w.sum())
        error_m.append(np.linalg.norm(off_m - off_m.mean(axis=0), axis=1).max())
    return np.array(power_w), np.array(error_m)


if __name__ == "__main__":
    swarm = ground.load_scenario(Path(__file__).with_name("smallsat.toml")).replace(swarm={"side": 5})
    random = np.random.default_rng(0)
    watts, metres = fly(swarm, random.normal(0.01, 0.0002, 25), random.normal(0, 0.001, (1136, 25, 4, 3)))
    print(f"Two orbits in Basilisk: {watts.mean():.3f} W, and at most {1e3 * metres.max():.1f} mm out of place.")
