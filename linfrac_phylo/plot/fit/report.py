"""A whole fit on one page."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.curves.estimates import Estimate, events, rates_at
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.likelihood.quantities import CHANCES, RATES
from linfrac_phylo.inference.reporting.fit_report import shown_periods
from linfrac_phylo.inference.result import Fit, profile_of
from linfrac_phylo.plot.fit import header, wording
from linfrac_phylo.plot.fit.depths import depths
from linfrac_phylo.plot.fit.lineages import lineages
from linfrac_phylo.plot.fit.rates import rates
from linfrac_phylo.plot.fit.surface import surface
from linfrac_phylo.plot.style import canvas
from linfrac_phylo.plot.style.time_axis import TimeAxis
from linfrac_phylo.plot.tree.tree import tree

_ROW = 2.7  # inches of panels, as printed
_TALL = range(19, 400)  # the tips of a tree whose names or lines need a whole column
_MOST_ROWS = 6  # of the table

_TITLES = {
    lineages: "Lineages through time",
    rates: "Rates through time",
    depths: "Ages of the splits",
    surface: "Likelihood",
}


def report(fit: Fit, *, time_unit: str | None = None, present: float | None = None) -> Figure:
    """Draw the estimates above the tree, `lineages`, `rates` if they vary, `depths` and `surface`.

    Of pooled trees, the largest is drawn.

    Parameters
    ----------
    fit
        The result of `fit`.
    time_unit, present
        As for `plot.tree`.

    Examples
    --------
    >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time=1))
    >>> lf.plot.report(fit).get_suptitle()
    'A fit to 49 tips: constant rates'
    """
    return checked_report(fit, (), time_unit, present)


def checked_report(
    fit: Fit, failed: Sequence[str], time_unit: str | None, present: float | None
) -> Figure:
    """Draw `report`, and name any adequacy tests that rejected the model."""
    profile = profile_of(fit)
    time_axis, trees = wording.time_axis_of(profile, time_unit, present), profile.objective.trees
    largest = max(trees, key=lambda tree: tree.n_tips)
    draws = [draw for draw in _TITLES if draw is not rates or profile.further_names]
    # The tree stands beside so many panels, and any other two go underneath.
    beside = 2 if rates in draws else 3 if largest.n_tips in _TALL else 1
    n_rows = beside + 1 if len(draws) > beside else beside
    figure = header.new_page(_header(profile, time_axis, failed), _ROW * n_rows)
    axes = _axes(figure, beside, n_rows)
    first = "Tree" if len(trees) == 1 else f"Largest of the trees: {counted(largest.n_tips, 'tip')}"
    header.title_panels(axes, [first, *map(_TITLES.__getitem__, draws)])
    for draw, ax in zip(draws, axes[1:], strict=True):
        draw(fit, ax=ax, time_unit=time_unit, present=present)
    tree(largest, ax=axes[0], time_unit=time_unit, present=present)
    if axes[0].texts[1:]:  # the tree laid the page out before it named its tips
        canvas.apply_layout(axes[0])
    canvas.freeze_layout(figure)
    return figure


def _axes(figure: Figure, beside: int, n_rows: int) -> list[Axes]:
    """Return the tree's axes, then those of `beside` panels to its right, then any under both."""
    heights = [4, 4, 3] if beside == 2 else None  # so that a tree of 50 tips has names
    grid = figure.add_gridspec(n_rows, 2, wspace=0.04, hspace=0.05, height_ratios=heights)
    # In a grid of its own, long names narrow the tree and not the panel under it.
    places = [grid[:beside, 0].subgridspec(1, 1)[0], *(grid[row, 1] for row in range(beside))]
    if n_rows > beside:
        places += [grid[-1, 0], grid[-1, 1]]
    return [figure.add_subplot(place) for place in places]


def _header(profile: Profile, time_axis: TimeAxis, failed: Sequence[str]) -> header.Header:
    """Gather the title, the estimates and the assumptions of a fit."""
    objective, periods = profile.objective, shown_periods(profile)[:_MOST_ROWS]
    pooled = f" in {len(objective.trees):,} pooled trees" if len(objective.trees) > 1 else ""
    title = f"A fit to {counted(objective.n_tips, 'tip')}{pooled}: {header.family_text(profile)}"

    ages = {event.age.value: wording.event_text(event, time_axis) for event in events(profile)}
    names = []
    for period in periods:
        ends = dict.fromkeys(period[:2])
        moments = [
            ages.get(age) or wording.moment_text(float(f"{age:.4g}"), time_axis) for age in ends
        ]
        names.append(header.when_text(time_axis, *moments) if periods[1:] else "At all times")
    found = rates_at(profile, [period.when for period in periods]).values()
    table = header.rate_table(dict(zip(names, zip(*found, strict=True), strict=True)), time_axis)

    chances = () if objective.continuous or periods[1:] else CHANCES
    estimates = [
        header.estimate_line(profile, name, Estimate.of(profile, name), time_axis)
        for name in dict.fromkeys([*profile.further_names, *chances, *profile.request.fixed])
        if name not in RATES
    ]
    sentences = [header.assumptions_text(profile)]
    if not profile.solution.maxima[0].converged:
        sentences.append("The search did not converge.")
    if failed:
        sentences.append(f"The adequacy check rejects this model: {', '.join(failed)}.")
    return header.Header(title, table, estimates, " ".join(sentences))
