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
from linfrac_phylo.plot import canvas, headings, legends, strokes, through_time, wording
from linfrac_phylo.plot.clocks import Clock
from linfrac_phylo.plot.panels import Panel
from linfrac_phylo.plot.scales import linear_axis

_HEIGHT = 3.0  # inches of panels, as printed
_DOTS: dict[str, Any] = {"color": canvas.MUTED, "marker": "o", "ms": 2.5, "mew": 0, "lw": 0}
_BAR: dict[str, Any] = {"color": canvas.MODEL, "marker": "o", "lw": 2}
_AGES = (0, 0.3, 0.6, 0.9)  # for rates that vary, as shares of the youngest tree's age


def sample_report(sample: Sample, time_unit: str | None, present: float | None) -> Figure:
    """Draw the trees' lineages, and their estimates beside the combined ones."""
    first, fits = sample.profiles[0], sample.profiles
    clock, varying = (
        wording.clock_of(first, time_unit, present),
        not all(fit.solution.is_constant for fit in fits),
    )
    youngest = min(fit.objective.age(fit.objective.height) for fit in fits)
    ages = [float(f"{youngest * share:.2g}") for share in _AGES] if varying else [0.0]
    found = {age: [Estimate.combined(sample, name, age) for name in RATES] for age in ages}
    moments = [headings.when_text(clock, wording.moment_text(age, clock)) for age in ages]
    rows = dict(zip(moments if varying else ["At all times"], found.values(), strict=True))

    families = {headings.family_text(fit) for fit in fits}
    family = families.pop() if len(families) == 1 else "events chosen for each tree"
    others = [name for name in sample.names if name not in (*RATES, "turnover")]
    some = f"{len(fits):,} of " * (len(fits) < sample.n_fits)
    heading = headings.Heading(
        f"Combined fits to {some}{counted(sample.n_fits, 'tree')}: {family}",
        headings.rate_table(rows, clock),
        [
            headings.named(first, name, Estimate.combined(sample, name), clock)
            for name in others
            if name in first.further_names or not varying
        ],
        f"{headings.assumed(first)} Intervals hold the spread among trees as well.",
    )
    figure = headings.headed_page(heading, _HEIGHT)
    left, right = figure.subplots(1, 2, gridspec_kw={"wspace": 0.04})
    headings.letter([left, right], ["Lineages through time", "Rates" + " at the present" * varying])
    _draw_lineages(Panel(through_time.SUBJECT, left, clock), sample)
    _draw_estimates(canvas.axes_or_new(right), sample, found[0], clock)
    return figure


def _draw_lineages(panel: Panel, sample: Sample) -> None:
    curves = [observed_lineages(fit.objective.trees) for fit in sample.profiles]
    opacity = max(0.08, len(curves) ** -0.5)
    for fit, (generations, counts) in zip(sample.profiles, curves, strict=True):
        ages = generations * fit.objective.generation_time
        through_time.draw_steps(panel, ages, counts, color=canvas.INK, lw=0.7, alpha=opacity)
    oldest = max(fit.objective.age(fit.objective.height) for fit in sample.profiles)
    every = np.concatenate([counts for _, counts in curves])
    through_time.frame(panel, "Lineages", oldest, every.min(), every.max())
    spaced = " evenly spaced" * (len(sample.profiles) < sample.n_fits)
    panel.finish(
        {f"Each of {len(sample.profiles)}{spaced} trees": strokes.line_key(canvas.MUTED, 1)}
    )


def _draw_estimates(ax: Axes, sample: Sample, combined: Sequence[Estimate], clock: Clock) -> None:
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
    linear_axis(ax.xaxis, f"Rate ({clock.per_unit})")
    keys = {"Combined, 95% interval": Line2D([], [], **_BAR), "One tree": Line2D([], [], **_DOTS)}
    remark = f"Beyond the axis: {counted(len(beyond), 'tree')}" if beyond else ""
    legends.legend_below(ax, keys, remark)
