"""Rates through time, and the events that divide them."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.typing import ColorType

from linfrac_phylo.inference.curves.estimates import RateCurve, events, rate_curves
from linfrac_phylo.inference.result import Fit, profile_of
from linfrac_phylo.plot import canvas, wording
from linfrac_phylo.plot.events import event_key, headroom, mark
from linfrac_phylo.plot.panels import Panel
from linfrac_phylo.plot.scales import linear_axis

_FILL = 0.14


class _Look(NamedTuple):
    colour: str
    dashes: str
    width: float  # points; each line is finer than the last, which it may lie on
    fill: float  # opacity


# Three tints on top of each other would be mud, so among the others growth's band is an outline.
_LOOKS = {
    "birth_rate": _Look(canvas.PALETTE[0], "solid", 2.2, _FILL),
    "death_rate": _Look(canvas.PALETTE[1], "dashed", 1.8, _FILL),
    "growth_rate": _Look(canvas.INK, "dotted", 1.5, 0),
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
    panel = Panel("rates", ax, wording.clock_of(profile, time_unit, present), color, label)
    found, happenings = rate_curves(profile), events(profile)
    drawn = {name: course for name, course in found.items() if np.isfinite(course.middle).any()}
    low, high = _range(list(drawn.values()))
    high += (high - low) * headroom(panel, len(happenings))
    panel.ax.set_ylim(panel.limits("y", low, high))
    panel.ax.axhline(0, color=canvas.MUTED, linewidth=0.5, zorder=0)

    meanings: dict[str, Any] = {}
    for name, course in drawn.items():
        look = _LOOKS[name] if len(drawn) > 1 else _LOOKS[name]._replace(fill=_FILL)
        _draw(panel, course, look.colour if panel.alone else panel.colour, look)
        text = wording.title_of(name).split()[0] + " (fixed)" * profile.is_fixed(name)
        meanings[text] = _key(look.colour if panel.alone else panel.key_colour, look)
    for event in happenings:
        mark(panel, event, panel.data_colour)
        meanings[event.name.split("_")[0].capitalize()] = event_key(event, panel.data_key_colour)
        if event.survival is not None:
            when = wording.event_text(event, panel.clock)
            panel.remark(f"survival at {when}: {wording.estimate_text(event.survival)}")
    _remark(panel, found)
    panel.span_time(profile.objective.age(profile.objective.height))
    linear_axis(panel.ax.yaxis, f"Rate ({panel.clock.per_unit})")
    if not drawn and not panel.shared:
        panel.ax.set_yticks([])
    return panel.finish(meanings, "With 95% intervals")


def _range(drawn: list[RateCurve]) -> tuple[float, float]:
    """Return limits that hold the estimates and 0, and their bands unless those dwarf them."""
    if not drawn:
        return 0, 1
    middles, lows, highs = np.hstack([course[1:] for course in drawn])
    least, most = np.nanmin(np.append(middles, 0)), np.nanmax(np.append(middles, 0))
    widths = (highs - lows)[highs > lows]
    reach = max(_REACH * (most - least), widths.min() if len(widths) else 0)
    low = max(min(np.nanmin(lows), 0), least - reach)
    high = min(max(np.nanmax(highs), 0), most + reach)
    margin = 0.04 * (high - low) or 1
    return float(low - margin), float(high + margin)


def _draw(panel: Panel, course: RateCurve, colour: ColorType, look: _Look) -> None:
    times, opacity = panel.clock.at(course.ages), look.fill if panel.alone else look.fill / 2
    panel.ax.fill_between(times, course.low, course.high, **_band(colour, opacity, look))
    line: dict[str, Any] = {"lw": look.width, "ls": look.dashes, "label": panel.label}
    panel.ax.plot(times, course.middle, color=colour, **line)


def _band(colour: ColorType, opacity: float, look: _Look) -> dict[str, Any]:
    """Where bands overlap, their edges tell them apart."""
    return {"fc": to_rgba(colour, opacity), "ec": colour, "ls": look.dashes, "lw": _EDGE}


def _key(colour: ColorType, look: _Look) -> tuple[Patch, Line2D]:
    line = Line2D([], [], color=colour, lw=look.width, ls=look.dashes)
    return Patch(**_band(colour, look.fill, look)), line


def _remark(panel: Panel, found: dict[str, RateCurve]) -> None:
    """Name the rates that were not drawn."""
    gaps: dict[str, list[str]] = {}
    for name, course in found.items():
        if (missing := np.isnan(course.middle)).any():
            gaps.setdefault(" in the gaps" * (not missing.all()), []).append(name.split("_")[0])
    for where, names in gaps.items():
        listed = " and ".join([", ".join(names[:-1]), names[-1]] if names[1:] else names)
        panel.remark(f"{listed} {wording.UNDETERMINED}{where}")
