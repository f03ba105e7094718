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
from linfrac_phylo.plot import canvas, wording
from linfrac_phylo.plot.contours import draw_regions
from linfrac_phylo.plot.events import event_key, headroom, mark
from linfrac_phylo.plot.panels import CURVE, Panel, area_key
from linfrac_phylo.plot.scales import linear_axis

_DEEPEST = 25.0  # the greatest loss of log-likelihood to show
_SHADE = 0.14  # opacity


def surface(
    fit: Fit,
    *,
    ax: Axes | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    time_unit: str | None = None,
    present: float | None = None,
) -> Axes:
    """Draw the likelihood around its maximum.

    Constant rates get joint 50%, 95% and 99% confidence regions for growth and death, which reach
    further than the intervals of `Fit.interval`. With `fixed`, the regions are those of the free
    fit, and the estimate is on the line of the models that were allowed.

    Any other fit gets a profile, with the 95% interval marked: of each estimated age, with the
    others held; or else of a slope or a survival; or else of the growth rate at the present. So
    does a fit whose birth and death rates the tree does not determine.

    Parameters
    ----------
    fit
        The result of `fit`.
    ax, color, label, time_unit, present
        As for `plot.lineages`.

    Examples
    --------
    >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time="continuous"))
    >>> lf.plot.surface(fit, time_unit="Myr").get_xlabel()
    'Growth rate (per Myr)'
    """
    profile = profile_of(fit)
    clock = wording.clock_of(profile, time_unit, present)
    if profile.solution.is_constant and not (free := unfixed(profile)).undetermined:
        panel = Panel("regions for growth and death", ax, clock, color, label)
        return draw_regions(panel, profile, free)
    if profile.space.n_ages:
        return _over_ages(Panel("profiles of ages", ax, clock, color, label), profile)
    ridge = quantity_profile(profile)
    panel = Panel(f"a profile of the {ridge.name.replace('_', ' ')}", ax, clock, color, label)
    return _over_quantity(panel, profile, ridge)


def _over_ages(panel: Panel, profile: Profile) -> Axes:
    found, happenings, meanings = age_profiles(profile), events(profile), {}
    _loss_axis(panel, found, headroom(panel, len(found)))
    for ridge, event, own in zip(found, happenings, cycle(canvas.PALETTE)):
        colour, key_colour = (own, own) if panel.alone else (panel.colour, panel.key_colour)
        panel.ax.plot(panel.clock.at(ridge.at), -ridge.loss, color=colour, lw=1, label=panel.label)
        mark(panel, event, colour)
        meanings[wording.title_of(event.name)] = event_key(event, key_colour)
    panel.span_time(*_in_view(found, happenings, profile.objective.age(profile.objective.height)))
    held = ", any others held" * (len(found) > 1)
    return panel.finish(meanings, f"Age with 95% interval{held}")


def _in_view(
    found: list[ProfileCurve], happenings: list[Event], height: float
) -> tuple[float, float]:
    """Return the oldest and youngest age to show, or a sharp peak would be a sliver."""
    near = [ridge.at[ridge.loss < _DEEPEST] for ridge in found]
    ages = np.concatenate([*near, *(event.age[:3] for event in happenings)]).clip(0, height)
    margin = 0.25 * np.ptp(ages) or height
    return min(ages.max() + margin, height), max(ages.min() - margin, 0)


def _over_quantity(panel: Panel, profile: Profile, ridge: ProfileCurve) -> Axes:
    ax, estimate, colour = panel.ax, Estimate.of(profile, ridge.name), panel.colour
    ax.axvspan(*np.clip(estimate[1:3], *ridge.at[[0, -1]]), color=colour, alpha=_SHADE, linewidth=0)
    ax.plot(ridge.at, -ridge.loss, color=colour, linewidth=CURVE, label=panel.label)
    meanings: dict[str, Any] = {"95% interval": area_key(panel.key_colour, _SHADE)}
    if estimate.determined:
        ax.plot(estimate.value, 0, "o", color=colour, markersize=4.5)
        meanings["Estimate"] = Line2D([], [], color=panel.key_colour, marker="o", ms=4.5, lw=0)
    else:
        panel.remark(f"{wording.title_of(ridge.name).lower()} {wording.UNDETERMINED}")
    if ridge.name == "growth_rate" and not profile.is_determined("birth_rate"):
        panel.remark(f"birth and death rates {wording.UNDETERMINED}")

    margin = 0.02 * np.ptp(ridge.at) or 1
    ax.set_xlim(panel.limits("x", ridge.at[0] - margin, ridge.at[-1] + margin))
    varies = ridge.name in RATES and bool(profile.solution.history.shifts)
    title = wording.title_of(ridge.name) + " at the present" * varies
    linear_axis(ax.xaxis, f"{title} ({wording.unit_of(profile, ridge.name, panel.clock)})")
    _loss_axis(panel, [ridge], 0)
    return panel.finish(meanings)


def _loss_axis(panel: Panel, found: list[ProfileCurve], room: float) -> None:
    depth = float(np.clip(max(ridge.loss.max() for ridge in found), THRESHOLD / 2, _DEEPEST))
    # Past a limit of the search, the profile of an age can rise above the maximum.
    top = max(0, *(-ridge.loss.min() for ridge in found))
    panel.ax.set_ylim(panel.limits("y", -1.03 * depth, top + (0.05 + room) * (top + depth)))
    linear_axis(panel.ax.yaxis, "Profile log-likelihood\n(from the maximum)")
