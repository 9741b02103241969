"""The one page layout of every report: a verdict, a few figures, then parts with plots and listings."""

import base64
import html
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from importlib.resources import files
from typing import Literal

from ground._support.checks import Check, tightest_first
from ground._support.drawing import Draw, picture

REPORT_NAME = "report.html"
_PAGE_WIDTH_IN = 10.0
_PREFIXES = dict(zip(range(-5, 4), ["f", "p", "n", "µ", "m", "", "k", "M", "G"], strict=True))

Mood = Literal["good", "bad", "caution", "neutral"]
MOODS: dict[str, Mood] = {
    "pass": "good",
    "fail": "bad",
    "not checked": "caution",
    "warning": "caution",
    "unproven": "caution",
}


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Plot:
    """Figures in rows of `columns`, across the page."""

    draws: Sequence[Draw]
    caption: str
    row_height_in: float
    columns: int


@dataclass(frozen=True)
class Embedded:
    """Markup of our own, such as an animation. It is not escaped, so it must hold no text of a user's."""

    markup: str
    caption: str


@dataclass(frozen=True)
class Listing:
    """A table of text. `moods`, if given, colours each row."""

    titles: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    moods: Sequence[Mood] = ()


@dataclass(frozen=True)
class Link:
    """To another page of the same run, by its relative path."""

    text: str
    target: str


@dataclass(frozen=True)
class Part:
    """A titled run of paragraphs, plots, listings and links."""

    title: str
    blocks: Sequence[str | Plot | Listing | Link | Embedded]


@dataclass(frozen=True)
class Report:
    title: str
    verdict: str
    mood: Mood
    lead: str
    figures: Sequence[KeyFigure] = ()
    warnings: Sequence[str] = ()
    parts: Sequence[Part] = ()
    emulated: bool = False


def render(report: Report) -> str:
    """One self-contained page. Every string is escaped."""
    import jinja2

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["prose"] = _prose
    environment.filters["picture"] = _picture
    environment.tests["embedded"] = lambda block: isinstance(block, Embedded)
    environment.tests["plot"] = lambda block: isinstance(block, Plot)
    environment.tests["link"] = lambda block: isinstance(block, Link)
    template = environment.from_string(files("ground._support").joinpath("report.html.j2").read_text("utf-8"))
    return template.render(report=report, version=version("emff"))


def head_text(report: Report) -> str:
    """The verdict and the key figures, for a console."""
    labels = max((len(figure.label) for figure in report.figures), default=0)
    values = max((len(figure.value) for figure in report.figures), default=0)
    lines = [f"  {each.label:{labels}}  {each.value:{values}}  {each.note}".rstrip() for each in report.figures]
    return "\n".join([f"{report.verdict}{' (emulated)' if report.emulated else ''}: {report.lead}", *lines])


def plot_row(drawings: Mapping[str, Draw], *names: str, caption: str, height_in: float = 3.6) -> Plot:
    """Side by side, those of the named figures that the result has."""
    draws = [drawings[name] for name in names if name in drawings]
    return Plot(draws, caption, height_in, len(draws))


def margin_figures(checks: Sequence[Check]) -> list[KeyFigure]:
    """The figure that a report leads with. There is none where the worst check has no margin."""
    check = next(iter(tightest_first(checks)), None)
    if check is None or check.margin is None:
        return []
    note = f"{check.name}: {_shown(check, check.value)}, limit {_shown(check, check.limit)}"
    if check.error is not None:
        note = f"{check.name}, {check.subject}"
    return [
        KeyFigure("Tightest margin", _margin_text(check), note + ("; a warning" if check.outcome == "warning" else ""))
    ]


def check_listing(checks: Sequence[Check]) -> Listing:
    checks, rows = tightest_first(checks), []
    for check in checks:
        sign = "≥ " if check.at_least else "≤ "
        limit = _shown(check, check.limit, sign) or _shown(check, check.expected, "warns at ")
        cells = check.name, _shown(check, check.value), limit, _margin_text(check), check.outcome
        rows.append([*(cell.replace(" ", "\N{NO-BREAK SPACE}") for cell in cells), check.note])
    caption = "The margin is the share of the limit that is left. The tightest comes first."
    titles = ["Check", "Value", "Limit", "Margin", "Outcome", "Detail"]
    return Listing(titles, rows, caption, [MOODS[check.outcome] for check in checks])


def quantity(value: float | None, unit: str) -> str:
    """Four digits with an SI prefix: 0.30901 W is "309.0 mW"."""
    if value is None or not math.isfinite(value):
        return "n/a"
    if value == 0:
        return f"0 {unit}"
    rounded = float(f"{value:.3e}")
    power = math.floor(math.log10(abs(rounded)) / 3)
    return (
        f"{rounded * 1000.0**-power:#.4g} {_PREFIXES[power]}{unit}" if power in _PREFIXES else f"{rounded:.3e} {unit}"
    )


def _shown(check: Check, value: float | None, before: str = "") -> str:
    return "" if value is None else before + (quantity(value, check.unit) if check.unit else f"{value:.2g}")


def _margin_text(check: Check) -> str:
    return "" if check.margin is None else f"{100 * check.margin:+z,.1f}%"


def _prose(text: str) -> str:
    """Escaped, with what stands in backticks set as code."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", html.escape(text))


def _picture(plot: Plot) -> str:
    """As a data URL."""
    size_in = _PAGE_WIDTH_IN, plot.row_height_in * len(plot.draws) / plot.columns
    svg, _ = picture(plot.draws, "svg", size_in, plot.columns)
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode("ascii")
