"""What a design's report says of its failures, and the figures for that."""

from functools import partial

from ground._design.routing import TOLERANCE, RoutingAssessment
from ground._model import formation_of, link_map
from ground._support import Axes, Draw, Listing, Part, label_axes, plot_row, quantity


def routing_part(routing: RoutingAssessment) -> Part:
    facts, (a, b) = routing.summary(), routing.network.centroid
    lead = (
        f"{facts['working_links']:,} links carry the load of {facts['working_satellites']:,} working satellites, "
        f"as the least-squares flow. Their centre of mass is at ({a:z.4f}, {b:z.4f}). No force between them can "
        "move it, so they all drift with it, and the formation keeps its shape."
    )
    whole = quantity(routing.whole_peak_force_n, "N")
    limit = f"limit {TOLERANCE:.0e}"
    rows = [
        ("Peak common drift", quantity(facts["peak_drift_m_s2"], "m/s²"), "acceleration left uncancelled"),
        ("Peak force on a link", quantity(facts["peak_link_force_n"], "N"), f"{whole} with none failed"),
        ("Force left on a satellite", f"{routing.equilibrium_error:.1e}", f"of one step's disturbance; {limit}"),
        ("Against OSQP along the orbit", f"{routing.audit_difference:.1e}", f"of the largest link force; {limit}"),
    ]
    drawings, caption = routing_drawings(routing), "Over the first orbit. Crosses mark failed satellites."
    plot = plot_row(drawings, *drawings, caption=caption)
    return Part("Routing around failures", [lead, Listing(("Routing", "Value", ""), rows), plot])


def routing_drawings(routing: RoutingAssessment) -> dict[str, Draw]:
    forces = partial(link_map, formation_of(routing.scenario), routing.peak_force_n, "Peak force on each link", "N")
    return {"link_force_map": forces, "common_drift": partial(_drift, routing)}


def _drift(routing: RoutingAssessment, ax: Axes) -> None:
    ax.plot(routing.time_s / 60, routing.drift_m_s2, label=["Radial", "Along-track", "Orbit normal"])
    label_axes(ax, "Common drift", "Time [min]", "Acceleration", y_unit="m/s²")
