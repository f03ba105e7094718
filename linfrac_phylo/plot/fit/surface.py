"""How sharply the tree determines a fit: joint regions for two rates, or else a profile."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from linfrac_phylo.inference.curves.estimates import Estimate, Event, events
from linfrac_phylo.inference.curves.likelihood_grid import unfixed
from linfrac_phylo.inference.curves.profiles import (
    THRESHOLD,
    ProfileCurve,
    age_profiles,
    quantity_profile,
)
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.likelihood.quantities import RATES
from linfrac_phylo.inference.result import Fit, profile_of
from linfrac_phylo.plot.fit import wording
from linfrac_phylo.plot.fit.events import event_handle, headroom, mark_event
from linfrac_phylo.plot.fit.families import refuse_clades
from linfrac_phylo.plot.fit.regions import draw_regions
from linfrac_phylo.plot.style import palette
from linfrac_phylo.plot.style.number_format import percent
from linfrac_phylo.plot.style.panel import CURVE, Panel, area_handle
from linfrac_phylo.plot.style.stretch import stretch_for
from linfrac_phylo.plot.style.ticks import format_linear_axis

_MAX_DROP = 25.0  # the greatest drop in log-likelihood to show
_SHADE = 0.14  # opacity


def surface(
    fit: Fit,
    *,
    level: float = 0.95,
    ax: Axes | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    time_unit: str | None = None,
    present: float | None = None,
) -> Axes:
    """Draw the likelihood around its maximum.

    Constant rates get joint confidence regions for growth and death, at 50%, `level` and 99%. They
    reach further than the intervals of `Fit.interval`. With `fixed`, the regions are those of the
    free fit, and the estimate is on the line of the models that were allowed.

    Any other fit gets a profile, with the interval marked: of each estimated age, with the others
    held; or else of a slope or a survival; or else of the growth rate at the present. So does a fit
    whose birth and death rates the tree does not determine.

    Parameters
    ----------
    fit
        The result of `fit`.
    level
        The confidence level of the interval, or of the region with the bold outline. No region is
        drawn beyond 99.5%.
    ax, color, label, time_unit, present
        As for `plot.lineages`.

    Examples
    --------
    >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time="continuous"))
    >>> lf.plot.surface(fit, time_unit="Myr").get_xlabel()
    'Growth rate (per Myr)'
    """
    profile = profile_of(fit)
    refuse_clades(profile, "its rates are means over lineages, not parameters of the likelihood")
    time_axis = wording.time_axis_of(profile, time_unit, present)
    if profile.solution.is_constant and not (free := unfixed(profile)).undetermined:
        panel = Panel("regions for growth and death", ax, time_axis, color, label, level)
        return draw_regions(panel, profile, free)
    if profile.space.n_ages:
        return _draw_age_profiles(
            Panel("profiles of ages", ax, time_axis, color, label, level), profile
        )
    curve = quantity_profile(profile)
    panel = Panel(
        f"a profile of the {curve.name.replace('_', ' ')}", ax, time_axis, color, label, level
    )
    return _draw_profile(panel, profile, curve)


def _draw_age_profiles(panel: Panel, profile: Profile) -> Axes:
    """Draw the profile log-likelihood of each estimated age on one time axis."""
    curves, marked, entries = age_profiles(profile, panel.level), events(profile, panel.level), {}
    _likelihood_axis(panel, curves, headroom(panel, len(curves)))
    for curve, event, own in zip(curves, marked, cycle(palette.CATEGORIES)):
        colour, legend_colour = (own, own) if panel.alone else (panel.colour, panel.legend_colour)
        panel.ax.plot(
            panel.time_axis.at(curve.at), -curve.drop, color=colour, lw=1, label=panel.label
        )
        mark_event(panel, event, colour)
        entries[wording.title_of(event.name)] = event_handle(event, legend_colour)
    height = profile.objective.age(profile.objective.height)
    oldest, youngest = _in_view(curves, marked, height)
    zoomed = oldest - youngest < height / 2
    panel.span_time(oldest, youngest, None if zoomed else stretch_for(profile.objective.trees))
    note = f"Age with {percent(panel.level)} interval"
    return panel.finish(entries, f"{note}, any others held" if len(curves) > 1 else note)


def _in_view(curves: list[ProfileCurve], marked: list[Event], height: float) -> tuple[float, float]:
    """Return the oldest and youngest age to show, so that a sharp maximum fills the axes."""
    near = [curve.at[curve.drop < _MAX_DROP] for curve in curves]
    ages = np.concatenate([*near, *(event.age[:3] for event in marked)]).clip(0, height)
    margin = 0.25 * np.ptp(ages) or height
    return min(ages.max() + margin, height), max(ages.min() - margin, 0)


def _draw_profile(panel: Panel, profile: Profile, curve: ProfileCurve) -> Axes:
    """Draw the profile log-likelihood of one quantity, with its interval shaded."""
    ax, estimate, colour = (
        panel.ax,
        Estimate.of(profile, curve.name, level=panel.level),
        panel.colour,
    )
    ax.axvspan(*np.clip(estimate[1:3], *curve.at[[0, -1]]), color=colour, alpha=_SHADE, linewidth=0)
    ax.plot(curve.at, -curve.drop, color=colour, linewidth=CURVE, label=panel.label)
    entries: dict[str, Any] = {
        f"{percent(panel.level)} interval": area_handle(panel.legend_colour, _SHADE)
    }
    if estimate.determined:
        ax.plot(estimate.value, 0, "o", color=colour, markersize=4.5)
        entries["Estimate"] = Line2D([], [], color=panel.legend_colour, marker="o", ms=4.5, lw=0)
    else:
        panel.remark(f"{wording.title_of(curve.name).lower()} {wording.UNDETERMINED}")
    if curve.name == "growth_rate" and not profile.is_determined("birth_rate"):
        panel.remark(f"birth and death rates {wording.UNDETERMINED}")

    margin = 0.02 * np.ptp(curve.at) or 1
    ax.set_xlim(panel.limits("x", curve.at[0] - margin, curve.at[-1] + margin))
    title = wording.title_of(curve.name)
    if curve.name in RATES and profile.solution.history.shifts:
        title += " at the present"
    unit = wording.unit_of(profile, curve.name, panel.time_axis)
    format_linear_axis(ax.xaxis, f"{title} ({unit})" if unit else title)
    _likelihood_axis(panel, [curve], 0)
    return panel.finish(entries)


def _likelihood_axis(panel: Panel, curves: list[ProfileCurve], room: float) -> None:
    """Set up the vertical axis, with `room` above the maximum as a share of the depth below."""
    depth = float(np.clip(max(curve.drop.max() for curve in curves), THRESHOLD / 2, _MAX_DROP))
    # Past a limit of the search, the profile of an age can rise above the maximum.
    top = max(0, *(-curve.drop.min() for curve in curves))
    panel.ax.set_ylim(panel.limits("y", -1.03 * depth, top + (0.05 + room) * (top + depth)))
    format_linear_axis(panel.ax.yaxis, "Profile log-likelihood\n(from the maximum)")
