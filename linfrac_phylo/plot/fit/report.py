"""A whole fit on one page."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linfrac_phylo.adapters.annotate import annotate
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.combine import Combination, sample_of
from linfrac_phylo.inference.curves.estimates import Estimate, events, rates_at
from linfrac_phylo.inference.intervals.periods import AgeOrEpoch
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.likelihood.quantities import CHANCES, RATES
from linfrac_phylo.inference.reporting.fit_report import shown_periods
from linfrac_phylo.inference.result import Fit, profile_of
from linfrac_phylo.phylogeny.branch_rates import BRANCH_BIRTH, BRANCH_GROWTH
from linfrac_phylo.plot.fit import header, wording
from linfrac_phylo.plot.fit.clades import clade_parts
from linfrac_phylo.plot.fit.combined import combined_report
from linfrac_phylo.plot.fit.depths import depths
from linfrac_phylo.plot.fit.families import family_text, has_clades
from linfrac_phylo.plot.fit.lineages import lineages
from linfrac_phylo.plot.fit.page import Part, page_with_tree
from linfrac_phylo.plot.fit.rates import rates
from linfrac_phylo.plot.fit.surface import surface
from linfrac_phylo.plot.style.panel import checked_level
from linfrac_phylo.plot.style.time_axis import TimeAxis
from linfrac_phylo.plot.tree.tree import tree

_MOST_ROWS = 6  # of the table
_ALWAYS = "At all times"
_UNDER_COLOURED_TREE = 48  # points, for its legend and its colour bar
_BRANCH_KEYS = {"birth_rate": BRANCH_BIRTH, "growth_rate": BRANCH_GROWTH}

_TITLES = {
    lineages: "Lineages through time",
    rates: "Rates through time",
    depths: "Ages of the splits",
    surface: "Likelihood",
}


def report(
    fit: Fit | Combination,
    *,
    level: float = 0.95,
    time_unit: str | None = None,
    present: float | None = None,
) -> Figure:
    """Draw the estimates above the tree, `lineages`, `rates` if they vary, `depths` and `surface`.

    For a fit of `Clades`, the tree is coloured by birth rate and the branches where rates changed
    are numbered. Beside it are `rates`, the tips' rates, and the rates below those branches. Of
    pooled trees, the largest is drawn. For a posterior sample, the page has each tree's lineages
    and the combined rates. Under `Groups`, `lineages` and `depths` are left out.

    Printed 180 mm wide, the page is at most 225 mm high. If it has four panels or fewer, it grows
    as far as a sheet of A4 when that lets it name the tips.

    Parameters
    ----------
    fit
        The result of `fit` or `combine`.
    level
        The probability that the bands and intervals cover.
    time_unit, present
        As for `plot.tree`.

    Examples
    --------
    >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time=1))
    >>> lf.plot.report(fit).get_suptitle()
    'A fit to 49 tips: constant rates'
    """
    level = checked_level(level)
    if isinstance(fit, Combination):
        return combined_report(sample_of(fit), level, time_unit, present)
    return checked_report(fit, (), level, time_unit, present)


def checked_report(
    fit: Fit, failed: Sequence[str], level: float, time_unit: str | None, present: float | None
) -> Figure:
    """Draw `report`, and name any adequacy tests that rejected the model."""
    profile = profile_of(fit)
    time_axis, trees = wording.time_axis_of(profile, time_unit, present), profile.objective.trees
    index = int(np.argmax([each.n_tips for each in trees]))
    n_tips, content = trees[index].n_tips, _header(profile, time_axis, failed, level)
    title = "Tree" if len(trees) == 1 else f"Largest tree: {counted(n_tips, 'tip')}"
    if n_tips < profile.objective.given_trees[index].n_tips:
        title += ", without its ignored splits"

    def part(title: str, figure: Callable[..., Axes], subject: object, **options: Any) -> Part:
        options |= {"time_unit": time_unit, "present": present}
        return Part(title, lambda ax: figure(subject, ax=ax, **options))

    if has_clades(profile):
        name = "birth_rate" if profile.is_determined("birth_rate") else "growth_rate"
        first = part(title, tree, annotate(trees[index], fit), color_by=_BRANCH_KEYS[name])
        others = [part("Mean rates over the lineages", rates, fit, level=level)]
        others += clade_parts(profile, time_axis, name, index, level)
        return page_with_tree(content, first, others, n_tips, _UNDER_COLOURED_TREE)
    figures = dict(_TITLES)
    if not profile.further_names:
        del figures[rates]
    if profile.objective.scheme.why_no_depth_law:
        del figures[lineages], figures[depths]
    others = [part(heading, figure, fit, level=level) for figure, heading in figures.items()]
    return page_with_tree(content, part(title, tree, trees[index]), others, n_tips)


def _header(
    profile: Profile, time_axis: TimeAxis, failed: Sequence[str], level: float
) -> header.Header:
    """Gather the title, the estimates and the assumptions of a fit."""
    objective = profile.objective
    pooled = f" in {len(objective.trees):,} pooled trees" if len(objective.trees) > 1 else ""
    title = f"A fit to {counted(objective.n_given_tips, 'tip')}{pooled}: {family_text(profile)}"
    moments = _table_rows(profile, time_axis, level)
    found = zip(*rates_at(profile, list(moments.values()), level).values(), strict=True)
    table = header.rate_table(dict(zip(moments, found, strict=True)), time_axis, level)

    chances = CHANCES if _ALWAYS in moments and not objective.continuous else ()
    estimates = [
        header.estimate_line(profile, name, Estimate.of(profile, name, level=level), time_axis)
        for name in dict.fromkeys([*profile.further_names, *chances, *profile.request.fixed])
        if name not in RATES
    ]
    sentences = [header.assumptions_text(profile)]
    if not profile.solution.maxima[0].converged:
        sentences.append("The search did not converge.")
    if failed:
        sentences.append(f"The adequacy check rejects this model: {', '.join(failed)}.")
    return header.Header(title, table, estimates, " ".join(sentences))


def _table_rows(profile: Profile, time_axis: TimeAxis, level: float) -> dict[str, AgeOrEpoch]:
    """Return the name of each row of the header's table, and the time that its rates are for."""
    if has_clades(profile):
        return {"Mean over the tips": AgeOrEpoch()}
    periods = shown_periods(profile)[:_MOST_ROWS]
    if len(periods) == 1:
        return {_ALWAYS: periods[0].when}
    ages = {
        event.age.value: wording.event_text(event, time_axis) for event in events(profile, level)
    }
    rows = {}
    for period in periods:
        ends = [
            ages.get(age) or wording.moment_text(float(f"{age:.4g}"), time_axis)
            for age in dict.fromkeys([period.from_age, period.to_age])
        ]
        rows[header.when_text(time_axis, *ends)] = period.when
    return rows
