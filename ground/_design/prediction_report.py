"""What a design's report says of its prediction: the figures, the budget, and power against altitude."""

from functools import partial

from ground._design.prediction.checks import CAUSES
from ground._design.prediction.figures import FIRST_ORBITS, Prediction
from ground._design.result import DesignNumbers
from ground._model import Scenario, area_m2, has_wakes, solar_indices
from ground._support import RING, Axes, Draw, KeyFigure, Listing, Part, label_axes, log_y, plot_row, quantity


def left_out(scenario: Scenario) -> str:
    """A sentence on drag, where the scenario cannot make any. It starts with a space."""
    if scenario.simulation.differential_drag_m_s2:
        return "" if area_m2(scenario) else " The atmosphere's drag is left out: give satellite.area_m2 or edge_m."
    if not area_m2(scenario):
        return " Drag is left out, though it is often the largest load: give satellite.area_m2 or edge_m."
    if not scenario.simulation.ballistic_spread and has_wakes(scenario):
        return " All satellites are taken to be alike in area and mass: give simulation.ballistic_spread."
    if not scenario.simulation.ballistic_spread:
        return " Drag costs nothing here, as all satellites meet the same: give simulation.ballistic_spread."
    return ""


def key_figures(prediction: Prediction) -> list[KeyFigure]:
    settled, error_m = quantity(prediction.peak_satellite_w.p95, "W"), prediction.position_error_m
    return [
        KeyFigure(
            "Expected total power",
            quantity(prediction.total_w.mean, "W"),
            f"in the first {FIRST_ORBITS} orbits, 95th percentile {quantity(prediction.total_w.p95, 'W')}; "
            f"{quantity(prediction.settled_total_w, 'W')} once settled",
        ),
        KeyFigure(
            "Busiest satellite",
            quantity(prediction.highest_satellite_w, "W"),
            f"95th percentile; {settled} once settled",
        ),
        KeyFigure(
            "Expected position error", quantity(error_m.mean, "m"), f"95th percentile {quantity(error_m.p95, 'm')}"
        ),
    ]


def prediction_part(design: DesignNumbers, prediction: Prediction) -> Part:
    scenario, demands = design._analysis.scenario, design._analysis.demands
    spreads = [
        (f"Mean total power in the first {FIRST_ORBITS} orbits", prediction.total_w, "W"),
        ("Peak power of the busiest satellite, once settled", prediction.peak_satellite_w, "W"),
        ("Peak power of the busiest satellite after release", prediction.release_peak_w, "W"),
        ("Largest position error, once settled", prediction.position_error_m, "m"),
        ("Largest position error after release", prediction.deployment_error_m, "m"),
    ]
    rows = [[name, quantity(one.mean, unit), quantity(one.p95, unit)] for name, one, unit in spreads if one.p95]
    peaks = zip(demands, prediction.coil_peaks, strict=True)
    rows += [[f"Coil {one.title} once settled, for any attitude", "", quantity(peak, one.unit)] for one, peak in peaks]
    horizon = "in a day, with unloading" if scenario.satellite.wheel_momentum_n_m_s else "in an orbit, never unloaded"
    rows.append([f"Wheel momentum {horizon}", "", quantity(prediction.momentum_n_m_s, "Nms")])
    lead = (
        "The closed loop under the scenario's errors, from the gains that its tables will carry. The mean and the 95th "
        "percentile are over swarms built to this scenario. Saturation, collisions, failures in flight, finite "
        "coils and reused tones are left to flights."
    )
    off = [
        title for name, (title, _) in CAUSES.items() if name not in (*prediction.budget_w, "release", "false_captures")
    ]
    caption = (
        "Forces add as vectors, so causes cost less together than apart; each is given its share. "
        "Settling is paid once, so a long mission needs the rest. "
        + f"Switched off in this scenario: {', '.join(off)}."
        * bool(off)
    )
    budget = [
        [_title(name), quantity(watts, "W"), f"{share:.1%}", "" if error_m is None else quantity(error_m, "m")]
        for name, watts, share, error_m in zip(*design.causes.values(), strict=True)
    ]
    drawings, told = prediction_drawings(design, prediction), "What each cause adds."
    if prediction.altitudes:
        f107, ap = solar_indices(scenario)
        told += " Right: the same swarm and gains at other altitudes, where no limit is checked."
        told += f" This scenario has F10.7 = {f107:g} and Ap = {ap:g}."
    return Part(
        "In the real orbit",
        [
            lead,
            Listing(["", "Mean", "95th percentile"], rows),
            Listing(["Cause", "Power", "Share", "Position error under it alone"], budget, caption),
            plot_row(drawings, *drawings, caption=told),
        ],
    )


def _title(cause: str) -> str:
    title = CAUSES[cause][0]
    return title[0].upper() + title[1:]


def prediction_drawings(design: DesignNumbers, prediction: Prediction) -> dict[str, Draw]:
    drawings: dict[str, Draw] = {"power_budget": partial(_budget, design)}
    return drawings | ({"power_by_altitude": partial(_altitudes, design)} if prediction.altitudes else {})


def _budget(design: DesignNumbers, ax: Axes) -> None:
    ax.barh([_title(name) for name in design.causes["cause"]], design.causes["power_w"], 0.6, label="_cause")
    ax.yaxis.set_inverted(True)
    ax.grid(visible=False, axis="y")
    label_axes(ax, "Power budget", "Mean total power", "", x_unit="W")
    ax.locator_params(axis="x", nbins=5)


def _altitudes(design: DesignNumbers, ax: Axes) -> None:
    curves = design.power_by_altitude or {}
    for sun in ("low", "mean", "high"):
        ax.plot(curves["altitude_km"], curves[f"{sun}_sun_w"], label=f"{sun.capitalize()} Sun")
    own = design._analysis.scenario.orbit.altitude_km, design.expected_total_w or 0
    ax.plot(*own, color="k", label="This design", **RING)
    log_y(ax)
    label_axes(ax, "Power against altitude", "Altitude [km]", "Expected total power", y_unit="W")
