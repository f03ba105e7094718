"""The fits of a posterior sample on one page."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.curves.estimates import Estimate
from linfrac_phylo.inference.curves.expectations import observed_lineages
from linfrac_phylo.inference.intervals.sample import Sample
from linfrac_phylo.inference.likelihood.quantities import RATES
from linfrac_phylo.plot.fit import header, lineages, rates, wording
from linfrac_phylo.plot.fit.families import family_text
from linfrac_phylo.plot.fit.page import Part, page_in_a_row
from linfrac_phylo.plot.style import legends, palette
from linfrac_phylo.plot.style.lines import line_handle
from linfrac_phylo.plot.style.number_format import percent
from linfrac_phylo.plot.style.panel import Panel
from linfrac_phylo.plot.style.ticks import format_linear_axis

_DOTS: dict[str, Any] = {"color": palette.MUTED, "marker": "o", "ms": 2.5, "mew": 0, "lw": 0}
_BAR: dict[str, Any] = {"color": palette.MODEL, "marker": "o", "lw": 2}
_AGES = (0, 0.3, 0.6, 0.9)  # for rates that vary, as shares of the youngest tree's age


def combined_report(
    sample: Sample, level: float, time_unit: str | None, present: float | None
) -> Figure:
    """Draw the trees' lineages, and the combined rates: through time, or beside each tree's own."""
    first, fits = sample.profiles[0], sample.profiles
    time_axis = wording.time_axis_of(first, time_unit, present)
    varying = not all(fit.solution.is_constant for fit in fits)
    youngest = min(fit.objective.age(fit.objective.height) for fit in fits)
    ages = [float(f"{youngest * share:.2g}") for share in _AGES] if varying else [0.0]
    sample.prepare([(name, age) for age in ages for name in RATES])
    found = {age: [Estimate.combined(sample, name, age, level) for name in RATES] for age in ages}
    moments = [header.when_text(time_axis, wording.moment_text(age, time_axis)) for age in ages]
    rows = dict(zip(moments if varying else ["At all times"], found.values(), strict=True))

    families = {family_text(fit) for fit in fits}
    family = families.pop() if len(families) == 1 else "events chosen for each tree"
    others = [name for name in sample.names if name not in (*RATES, "turnover")]
    some = f"{len(fits):,} of " if len(fits) < sample.n_fits else ""
    content = header.Header(
        f"Combined fits to {some}{counted(sample.n_fits, 'tree')}: {family}",
        header.rate_table(rows, time_axis, level),
        [
            header.estimate_line(
                first, name, Estimate.combined(sample, name, level=level), time_axis
            )
            for name in others
            if name in first.further_names or not varying
        ],
        f"{header.assumptions_text(first, one_of_many=True)} Intervals hold the spread among trees "
        "as well.",
    )

    def draw_lineages(ax: Axes) -> None:
        _draw_lineages(Panel(lineages.SUBJECT, ax, time_axis), sample)

    def draw_rates(ax: Axes) -> None:
        panel = Panel(rates.SUBJECT, ax, time_axis, level=level)
        if varying:
            rates.draw_combined_rates(panel, sample)
        else:
            _draw_estimates(panel, sample, found[0])

    second = Part("Rates through time" if varying else "Rates", draw_rates)
    return page_in_a_row(content, [Part("Lineages through time", draw_lineages), second])


def _draw_lineages(panel: Panel, sample: Sample) -> None:
    """Draw the lineages through time of every tree, faintly."""
    curves = [observed_lineages(fit.objective.trees) for fit in sample.profiles]
    opacity = max(0.08, len(curves) ** -0.5)
    for fit, (generations, counts) in zip(sample.profiles, curves, strict=True):
        ages = generations * fit.objective.generation_time
        lineages.draw_steps(panel, ages, counts, color=palette.INK, lw=0.7, alpha=opacity)
    oldest = max(fit.objective.age(fit.objective.height) for fit in sample.profiles)
    every = np.concatenate([counts for _, counts in curves])
    lineages.set_up_axes(panel, "Lineages", oldest, every.min(), every.max())
    spaced = " evenly spaced" if len(sample.profiles) < sample.n_fits else ""
    panel.finish({f"Each of {len(sample.profiles)}{spaced} trees": line_handle(palette.MUTED, 1)})


def _draw_estimates(panel: Panel, sample: Sample, combined: Sequence[Estimate]) -> None:
    """Draw each combined rate and its interval, over a dot for each tree's own estimate."""
    ax = panel.ax
    # A few trees from before a chain's convergence must not squeeze the rest into a corner.
    ends = np.array([0, *(end for each in combined if each.determined for end in each[:3])])
    ends = ends[np.isfinite(ends)]
    low, high = np.array([ends.min(), ends.max()]) + (np.ptp(ends) or 1) * np.array([-0.1, 0.1])
    beyond = set[int]()
    for row, (name, estimate) in enumerate(zip(RATES, combined, strict=True)):
        if not estimate.determined:
            ax.text((low + high) / 2, row, wording.UNDETERMINED, ha="center", va="center")
            continue
        own = np.array(
            [f.estimate(name) if f.is_determined(name) else np.nan for f in sample.profiles]
        )
        beyond.update(np.flatnonzero((own < low) | (own > high)).tolist())
        ax.plot(own, row + np.linspace(0.12, 0.4, len(own)), **_DOTS)
        ax.plot(np.clip(estimate[:3], low, high), [row] * 3, markevery=[0], **_BAR)
    ax.set(xlim=(low, high), ylim=(len(RATES) - 0.4, -0.4))
    ax.set_yticks(range(len(RATES)), [wording.title_of(name) for name in RATES])
    format_linear_axis(ax.xaxis, f"Rate ({panel.time_axis.per_unit})")
    entries = {
        f"Combined, {percent(panel.level)} interval": Line2D([], [], **_BAR),
        "One tree": Line2D([], [], **_DOTS),
    }
    remark = f"Beyond the axis: {counted(len(beyond), 'tree')}" if beyond else ""
    legends.legend_below(ax, entries, remark)
