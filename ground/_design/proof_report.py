"""What a design's report says of the grounds for its verdict: the prediction's range, and any flights."""

from ground._design.flights import Flights
from ground._design.result import DesignNumbers
from ground._support import KeyFigure, Listing, Mood, Part, check_listing, quantity


def flown_figures(flights: Flights | None) -> list[KeyFigure]:
    if flights is None:
        return []
    error_m = next(check.value for check in flights.checks if check.name == "Position error")
    return [
        KeyFigure(
            "Flown total power", quantity(flights.mean_total_w, "W"), f"the mean of the first {flights.orbits:g} orbits"
        ),
        KeyFigure("Flown position error", quantity(error_m, "m"), "the largest in any flight"),
    ]


def proof_parts(design: DesignNumbers) -> list[Part]:
    parts = []
    if flights := design._flights:
        told = (
            f"The simulation made {flights}. They are the first runs of this scenario's campaign, and they overrule "
            "the prediction. A flight fails here if it breaks any limit, the power budget included. These are the "
            "worst figures of any flight."
        )
        parts.append(Part("Flights", [told, check_listing(flights.checks)]))
    if conditions := design._analysis.conditions:
        rows = [
            [each.title, f"{round(each.value, 4):.3g}", f"{each.most:g}", "" if each.is_met else each.consequence]
            for each in conditions
        ]
        caption = "Within these bounds, flights bear the prediction out. Past any of them, only flights give a verdict."
        moods: list[Mood] = ["good" if each.is_met else "caution" for each in conditions]
        parts.append(
            Part("Range of the prediction", [Listing(["Quantity", "Value", "Bound", ""], rows, caption, moods)])
        )
    return parts
