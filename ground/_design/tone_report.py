"""What a design's report says of its tone plan, and the figures for that."""

from functools import partial

import numpy as np

from ground._design.tones import ToneAssessment, percent
from ground._model import formation_of, grid_axes, link_map
from ground._support import LIMIT_LINE, RING, Axes, Draw, Listing, Part, Plot, from_zero, label_axes, plot_row, quantity

_MOST_DOTS = 5000


def tone_part(tones: ToneAssessment) -> Part:
    facts, gap_steps = tones.summary(), tones.plan.reuse_gap_steps
    lead = f"The band holds {facts['available']:,} whole multiples of 1/window = {1 / tones.plan.window_s:.6g} Hz. "
    if facts["links"] == 1:
        return Part("Tone plan", [f"{lead}The one link uses the lowest, {facts['lowest_hz']:.6g} Hz."])
    lead += (
        f"The {facts['links']:,} links use {facts['used']:,}, from {facts['lowest_hz']:.6g} to "
        f"{facts['highest_hz']:.6g} Hz. Different tones average to no force over a window."
    )
    if gap_steps is None:
        return Part("Tone plan", [f"{lead} No tone is reused, so there is no stray force.", _plot(tones)])
    rows = [
        (
            "Closest satellites of two links on one tone",
            quantity(tones.reuse_distance_m, "m"),
            f"{gap_steps:.3g} steps",
        ),
        ("Worst stray force over the link's own peak", f"≤ {percent(tones.worst_ratio)}", tones.worst_name),
        ("Largest stray force", f"≤ {quantity(facts['stray_force_bound_n'], 'N')}", ""),
    ]
    caption = (
        "The stray force is an upper bound for the whole mission: it holds whatever the phase between links, "
        "with every link at its peak load and its closest approach. What tables fly is several times less. "
        "Feedback's currents are not counted."
    )
    return Part("Tone plan", [lead, Listing(("Reuse", "Value", ""), rows, caption), _plot(tones)])


def tone_drawings(tones: ToneAssessment) -> dict[str, Draw]:
    grid, tone_hz = formation_of(tones.scenario), tones.plan.tone_hz
    if tones.plan.reuse_gap_steps is None:
        tone_map = partial(link_map, grid, tone_hz, "Tone of each link", "Hz", low=tone_hz.min())
        return {"tone_map": tone_map, "band": partial(_band, tones)} if len(tone_hz) > 1 else {}
    stray = partial(link_map, grid, tones.stray_ratio, "Stray force bound, of the link's own", "")
    return {"tone_reuse": partial(_reuse, tones), "stray_force_map": stray}


def _plot(tones: ToneAssessment) -> Plot:
    drawings = tone_drawings(tones)
    caption = "Each link has a tone of its own. The lowest are taken first, for the least voltage."
    if "tone_reuse" in drawings:
        tone_hz = tones.plan.tone_hz[tones.stray_ratio.argmax()]
        caption = f"Left: the links that share {tone_hz:.6g} Hz with the worst one, which is ringed."
    return plot_row(drawings, *drawings, caption=caption)


def _band(tones: ToneAssessment, ax: Axes) -> None:
    tone_hz = tones.plan.tone_hz
    ax.plot([tone_hz.min(), tone_hz.max()], [1, len(tone_hz)], "o-", label="Tones in use")
    for end_hz, label in zip(tones.scenario.control.band_hz, ("Ends of the band", "_Ends of the band"), strict=True):
        ax.axvline(end_hz, label=label, **LIMIT_LINE)
    from_zero(ax)
    label_axes(ax, "Use of the band", "Frequency [Hz]", "Links at or below")


def _reuse(tones: ToneAssessment, ax: Axes) -> None:
    """The links on the worst link's tone, as many as can be told apart."""
    grid, harmonic, worst = formation_of(tones.scenario), tones.plan.harmonic, int(tones.stray_ratio.argmax())
    centre = np.mean(grid.link_ends(worst), axis=0)
    middles = np.mean(grid.link_ends(np.flatnonzero(harmonic == harmonic[worst])), axis=0)
    reach = np.abs(middles - centre).max(axis=1)
    view = np.partition(reach, _MOST_DOTS)[_MOST_DOTS] if len(reach) > _MOST_DOTS else max(grid.shape)
    middles = middles[reach <= view]
    ax.plot(*middles.T, "o", markersize=min(5, 80 / len(middles) ** 0.5), markeredgewidth=0, label="_link")
    ax.plot(*centre, color="C1", label="_worst link", **RING)
    grid_axes(ax, grid, "Links on one tone")
    low, high = np.maximum(centre - view, grid.first) - 0.5, np.minimum(centre + view, grid.last) + 0.5
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
