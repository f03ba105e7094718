"""Rates through time, and the events that divide them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.typing import ColorType

from linfrac_phylo.inference.combine import Combination, sample_of
from linfrac_phylo.inference.curves.estimates import Event, combined_events, events
from linfrac_phylo.inference.curves.rates import RateCurve, combined_curves, rate_curves
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.intervals.sample import Sample
from linfrac_phylo.inference.result import Fit, profile_of
from linfrac_phylo.plot.fit import wording
from linfrac_phylo.plot.fit.events import event_handle, headroom, mark_event
from linfrac_phylo.plot.style import palette
from linfrac_phylo.plot.style.number_format import percent
from linfrac_phylo.plot.style.panel import Panel
from linfrac_phylo.plot.style.stretch import stretch_for
from linfrac_phylo.plot.style.ticks import format_linear_axis

SUBJECT = "rates"
_FILL, _HATCH = 0.16, 0.55  # opacities


class _Style(NamedTuple):
    """How one rate is drawn."""

    colour: str
    dashes: str
    width: float  # points; each line is finer than the last, which it may lie on
    fill: float = 0  # the opacity of the band
    hatch: str | None = None


# Tints on top of each other turn to mud, so one band is tinted, one hatched and one outlined.
_STYLES = {
    "birth_rate": _Style(palette.CATEGORIES[0], "solid", 2.2, fill=_FILL),
    "death_rate": _Style(palette.CATEGORIES[1], "dashed", 1.8, hatch="///"),
    "growth_rate": _Style(palette.INK, "dotted", 1.5),
}
_EDGE = 0.6  # points
_REACH = 1.5  # how far beyond the estimates a band is kept in view, as a multiple of their range


def rates(
    fit: Fit | Combination,
    *,
    level: float = 0.95,
    ax: Axes | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    time_unit: str | None = None,
    present: float | None = None,
) -> Axes:
    """Draw the birth, death and growth rates through time, each in its confidence band.

    Shifts and bottlenecks are marked along the top, with the interval of an estimated age. A rate
    that the tree does not determine is named in the legend, and not drawn. If most splits
    crowd at one end of the time axis, it gets an arcsinh scale that stretches that end.

    Parameters
    ----------
    fit
        The result of `fit` or `combine`.
    level, ax, color, label, time_unit, present
        As for `plot.lineages`. By default each rate has a colour of its own.

    Examples
    --------
    >>> tree = lf.read_tree("fixtures/mammals.nwk", generation_time="continuous")
    >>> lf.plot.rates(lf.fit(tree, rates=lf.Shifts(ages=[10])), time_unit="Myr").get_ylabel()
    'Rate (per Myr)'
    """
    profiles = sample_of(fit).profiles if isinstance(fit, Combination) else [profile_of(fit)]
    time_axis = wording.time_axis_of(profiles[0], time_unit, present)
    panel = Panel(SUBJECT, ax, time_axis, color, label, level)
    if isinstance(fit, Combination):
        return draw_combined_rates(panel, sample_of(fit))
    curves, marked = rate_curves(profiles[0], panel.level), events(profiles[0], panel.level)
    return _draw_all(panel, profiles, curves, marked)


def draw_combined_rates(panel: Panel, sample: Sample) -> Axes:
    """Draw the rates of a posterior sample, and any events that all of its fits have."""
    curves, marked = combined_curves(sample, panel.level), combined_events(sample, panel.level)
    return _draw_all(panel, sample.profiles, curves, marked)


def _draw_all(
    panel: Panel, profiles: Sequence[Profile], curves: dict[str, RateCurve], marked: list[Event]
) -> Axes:
    """Draw the curves and events of one fit, or those that were combined from several."""
    drawn = {name: curve for name, curve in curves.items() if np.isfinite(curve.middle).any()}
    low, high = _rate_limits(list(drawn.values()))
    high += (high - low) * headroom(panel, len(marked))
    panel.ax.set_ylim(panel.limits("y", low, high))
    panel.ax.axhline(0, color=palette.MUTED, linewidth=0.5, zorder=0)

    entries: dict[str, Any] = {}
    for name, curve in drawn.items():
        style = _STYLES[name] if len(drawn) > 1 else _STYLES[name]._replace(fill=_FILL)
        _draw(panel, curve, style.colour if panel.alone else panel.colour, style)
        text = wording.title_of(name).split()[0]
        if profiles[0].is_fixed(name):
            text += " (fixed)"
        entries[text] = _handle(style.colour if panel.alone else panel.legend_colour, style)
    for event in marked:
        mark_event(panel, event, panel.data_colour)
        entries[event.name.split("_")[0].capitalize()] = event_handle(
            event, panel.data_legend_colour
        )
        if event.survival is not None:
            when = wording.event_text(event, panel.time_axis)
            panel.remark(f"survival at {when}: {wording.estimate_text(event.survival)}")
    _note_gaps(panel, curves)
    oldest = max(curve.ages.max() for curve in curves.values())
    trees = [tree for profile in profiles for tree in profile.objective.trees]
    panel.span_time(oldest, stretch=stretch_for(trees))
    format_linear_axis(panel.ax.yaxis, f"Rate ({panel.time_axis.per_unit})")
    if not drawn and not panel.shared:
        panel.ax.set_yticks([])
    return panel.finish(entries, f"With {percent(panel.level)} intervals")


def _rate_limits(drawn: list[RateCurve]) -> tuple[float, float]:
    """Return limits that hold the estimates and 0, and their bands unless those dwarf them."""
    if not drawn:
        return 0, 1
    middles, lows, highs = np.hstack([curve[1:] for curve in drawn])
    least, most = np.nanmin(np.append(middles, 0)), np.nanmax(np.append(middles, 0))
    widths = (highs - lows)[highs > lows]
    reach = max(_REACH * (most - least), widths.min() if len(widths) else 0)
    low = max(min(np.nanmin(lows), 0), least - reach)
    high = min(max(np.nanmax(highs), 0), most + reach)
    margin = 0.04 * (high - low) or 1
    return float(low - margin), float(high + margin)


def _draw(panel: Panel, curve: RateCurve, colour: ColorType, style: _Style) -> None:
    """Draw one rate's curve in its band."""
    times, opacity = panel.time_axis.at(curve.ages), style.fill if panel.alone else style.fill / 2
    panel.ax.fill_between(times, curve.low, curve.high, **_band(colour, opacity, style))
    line: dict[str, Any] = {"lw": style.width, "ls": style.dashes, "label": panel.label}
    panel.ax.plot(times, curve.middle, color=colour, **line)


def _band(colour: ColorType, opacity: float, style: _Style) -> dict[str, Any]:
    """Return the properties of a band. Where bands overlap, their edges tell them apart."""
    edge = to_rgba(colour, _HATCH if style.hatch else 1)
    return {
        "fc": to_rgba(colour, opacity),
        "ec": edge,
        "ls": style.dashes,
        "lw": _EDGE,
        "hatch": style.hatch,
    }


def _handle(colour: ColorType, style: _Style) -> tuple[Patch, Line2D]:
    line = Line2D([], [], color=colour, lw=style.width, ls=style.dashes)
    return Patch(**_band(colour, style.fill, style)), line


def _note_gaps(panel: Panel, curves: dict[str, RateCurve]) -> None:
    """Name in the legend the rates that are not drawn, at some ages or at any."""
    gaps: dict[str, list[str]] = {}
    for name, curve in curves.items():
        if (missing := np.isnan(curve.middle)).any():
            where = "" if missing.all() else " in the gaps"
            gaps.setdefault(where, []).append(name.split("_")[0])
    for where, names in gaps.items():
        listed = " and ".join([", ".join(names[:-1]), names[-1]] if names[1:] else names)
        panel.remark(f"{listed} {wording.UNDETERMINED}{where}")
