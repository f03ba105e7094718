"""Rates through time, and the events that divide them."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.typing import ColorType

from linfrac_phylo.inference.curves.estimates import events
from linfrac_phylo.inference.curves.rates import RateCurve, rate_curves
from linfrac_phylo.inference.result import Fit, profile_of
from linfrac_phylo.plot.fit import wording
from linfrac_phylo.plot.fit.events import event_handle, headroom, mark_event
from linfrac_phylo.plot.style import palette
from linfrac_phylo.plot.style.panel import Panel
from linfrac_phylo.plot.style.ticks import format_linear_axis

_FILL = 0.14


class _Style(NamedTuple):
    """How one rate is drawn."""

    colour: str
    dashes: str
    width: float  # points; each line is finer than the last, which it may lie on
    fill: float  # opacity


# Three tints on top of each other would be mud, so among the others growth's band is an outline.
_STYLES = {
    "birth_rate": _Style(palette.CATEGORIES[0], "solid", 2.2, _FILL),
    "death_rate": _Style(palette.CATEGORIES[1], "dashed", 1.8, _FILL),
    "growth_rate": _Style(palette.INK, "dotted", 1.5, 0),
}
_EDGE = 0.6  # points
_REACH = 1.5  # how far beyond the estimates a band is kept in view, as a multiple of their range


def rates(
    fit: Fit,
    *,
    ax: Axes | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    time_unit: str | None = None,
    present: float | None = None,
) -> Axes:
    """Draw the birth, death and growth rates through time, each in its 95% band.

    Shifts and bottlenecks are marked along the top, with the 95% interval of an estimated age. A
    rate that the tree does not determine is named in the legend, and not drawn.

    Parameters
    ----------
    fit
        The result of `fit`.
    ax, color, label, time_unit, present
        As for `plot.lineages`. By default each rate has a colour of its own.

    Examples
    --------
    >>> tree = lf.read_tree("fixtures/mammals.nwk", generation_time="continuous")
    >>> lf.plot.rates(lf.fit(tree, rates=lf.Shifts(ages=[10])), time_unit="Myr").get_ylabel()
    'Rate (per Myr)'
    """
    profile = profile_of(fit)
    panel = Panel("rates", ax, wording.time_axis_of(profile, time_unit, present), color, label)
    curves, marked = rate_curves(profile), events(profile)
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
        if profile.is_fixed(name):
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
    panel.span_time(profile.objective.age(profile.objective.height))
    format_linear_axis(panel.ax.yaxis, f"Rate ({panel.time_axis.per_unit})")
    if not drawn and not panel.shared:
        panel.ax.set_yticks([])
    return panel.finish(entries, "With 95% intervals")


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
    return {"fc": to_rgba(colour, opacity), "ec": colour, "ls": style.dashes, "lw": _EDGE}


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
