"""Draws the pictures of the README and the tutorials: python docs/pictures/draw.py"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import ground
import hil
from ground._support import LIMIT_LINE, from_zero, label_axes, log_y
from ground._support.drawing import picture

HERE = Path(__file__).parent
REAL_ORBIT = ground.load_scenario(HERE.parents[1] / "examples" / "real-orbit.toml")  # As `emff init` writes it.
LAB = """
coil = { turns = 200, radius_m = 0.05, wire_radius_m = 0.0002, max_current_a = 0.5 }
pair = { axes = ["z"], separation_m = [0, 0, 0.08], force_n = [[0, 0, -0.0005], [0, 0, 0.0005]], tone_hz = 20 }
"""


def tutorial_swarm(spacing_m=0.4, tilt_deg=45, twist_deg=45):
    swarm = {"side": 5, "spacing_m": spacing_m, "plane_tilt_deg": tilt_deg, "plane_twist_deg": twist_deg}
    return REAL_ORBIT.replace(orbit={"altitude_km": 500}, swarm=swarm)


def budget(title, design, ax, most_w=None):
    causes, power_w = (design.causes[column][4::-1] for column in ("cause", "power_w"))
    ax.barh([name.replace("_", " ") for name in causes], power_w, 0.6)
    ax.set_xlim(0, most_w)
    ax.grid(visible=False, axis="y")
    label_axes(ax, title, "Power that each cause adds [W]", "")


def errors(title, runs, ax, predicted_m=None):
    for label, run in runs.items():
        ax.plot(run.series["time_s"][::10] / 3600, run.series["max_position_error_m"][::10], label=label)
    if predicted_m:
        ax.axhline(predicted_m, label="predicted", **LIMIT_LINE)
    (from_zero if predicted_m else log_y)(ax)
    label_axes(ax, title, "Time [h]", "Largest position error", y_unit="m")


def currents(title, time_s, line, dots, ax):
    ax.plot(time_s, line[1], label=line[0])
    ax.plot(time_s, dots[1], "o", markersize=2.5, label=dots[0])
    label_axes(ax, title, "Time [s]", "Coil current", y_unit="A")


def samples(folder, satellite):
    return np.genfromtxt(folder / f"samples_sat_{satellite}_xyz.csv", delimiter=",", names=True)


def overview(folder):
    design, flown = ground.design(REAL_ORBIT), {"flown": hil.simulate(REAL_ORBIT, orbits=6)}
    hil.run_bench(HERE.parents[1] / "examples" / "bench-emulated.toml", folder)
    shown = samples(folder, "0_0")[50:200]
    commanded, measured = (("commanded", shown["x_commanded_a"]), ("measured", shown["x_measured_a"]))
    return [
        partial(budget, "Design", design),
        partial(errors, "Simulation", flown, predicted_m=design.expected_position_error_m),
        partial(currents, "Bench (emulated)", shown["time_s"], commanded, measured),
    ]


def size(folder):
    steps = {"0.6 m apart": (0.6, 30, 0), "0.4 m apart": (0.4, 30, 0), "0.4 m apart, twisted": (0.4, 45, 45)}
    return [partial(budget, title, ground.design(tutorial_swarm(*step)), most_w=13) for title, step in steps.items()]


def fly(folder):
    swarm = tutorial_swarm()
    runs = {f"coils {'on' if on else 'off'}": hil.simulate(swarm, orbits=6, control=on) for on in (True, False)}
    campaign, design = hil.campaign(swarm, folder, runs=12, orbits=6), ground.design(swarm)

    def settled(ax):
        ax.plot(campaign.columns["settled_position_error_m"], "o", label="flown")
        ax.axhline(design.expected_position_error_m, label="predicted", **LIMIT_LINE)
        ax.axhline(design.p95_position_error_m, label="95th percentile", **LIMIT_LINE | {"linestyle": ":"})
        from_zero(ax)
        label_axes(ax, "A campaign", "Run", "Settled position error", y_unit="m")

    return [partial(errors, "One flight", runs), settled]


def force(folder):
    (folder / "lab.toml").write_text(LAB, encoding="utf-8")
    (folder / "lab-bench.toml").write_text('pair = "lab.toml"', encoding="utf-8")
    hil.run_bench(folder / "lab-bench.toml", folder)
    ends, draws = (samples(folder, "0_0"), samples(folder, "1_0")), []
    for title, case_s in zip(("Pull", "Push"), np.unique(ends[0]["orbit_time_s"]), strict=True):
        lower, upper = (rows[(rows["orbit_time_s"] == case_s) & (rows["time_s"] <= 0.1)] for rows in ends)
        measured = ("lower coil", lower["z_measured_a"]), ("upper coil", upper["z_measured_a"])
        draws.append(partial(currents, f"{title} (emulated)", lower["time_s"], *measured))
    return draws


if __name__ == "__main__":
    for figures in (overview, size, fly, force):
        with tempfile.TemporaryDirectory() as scratch:
            draws = figures(Path(scratch))
        svg, _ = picture(draws, "svg", (10, 3), columns=len(draws))
        (HERE / f"{figures.__name__}.svg").write_bytes(svg)
