"""The fits of a posterior sample on one page."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.combination import Sample
from linfrac_phylo.inference.estimates import Estimate
from linfrac_phylo.inference.expectations import observed_lineages
from linfrac_phylo.inference.findings import RATES
from linfrac_phylo.plot import canvas, headings, legends, strokes, through_time, wording
from linfrac_phylo.plot.clocks import Clock
from linfrac_phylo.plot.panels import Panel
from linfrac_phylo.plot.scales import linear_axis

_HEIGHT = 3.0  # inches of panels, as printed
_AGES = (0, 0.3, 0.6, 0.9)  # for rates that vary, as shares of the youngest tree's age


def sample_report(sample: Sample, time_unit: str | None, present: float | None) -> Figure:
    """Draw the trees' lineages, and their estimates beside the combined ones."""
    first, fits = sample.fits[0], sample.fits
    clock, varying = (
        wording.clock_of(first, time_unit, present),
        not all(fit.is_constant for fit in fits),
    )
    youngest = min(fit.objective.age(fit.objective.height) for fit in fits)
    ages = [float(f"{youngest * share:.2g}") for share in _AGES] if varying else [0.0]
    found = {age: [Estimate.combined(sample, name, age) for name in RATES] for age in ages}
    moments = [headings.when_text(clock, wording.moment_text(age, clock)) for age in ages]
    rows = dict(zip(moments if varying else ["At all times"], found.values(), strict=True))

    families = {headings.family_text(fit) for fit in fits}
    family = families.pop() if len(families) == 1 else "events chosen for each tree"
    others = [name for name in sample.names if name not in (*RATES, "turnover")]
    heading = headings.Heading(
        f"Combined fits to {counted(sample.n_fits, 'tree')}: {family}",
        headings.rate_table(rows, clock),
        [
            headings.named(first, name, Estimate.combined(sample, name), clock)
            for name in others
            if name in first.further_names or not varying
        ],
        f"{headings.assumed(first)} They hold the spread among trees and each tree's own error.",
    )
    figure = headings.headed_page(heading, _HEIGHT)
    left, right = figure.subplots(1, 2, gridspec_kw={"wspace": 0.04})
    headings.letter([left, right], ["Lineages through time", "Rates" + " at the present" * varying])
    _draw_lineages(Panel(through_time.SUBJECT, left, clock), sample)
    _draw_estimates(canvas.axes_or_new(right), sample, found[0], clock)
    return figure


def _draw_lineages(panel: Panel, sample: Sample) -> None:
    opacity, oldest, counts = max(0.08, len(sample.fits) ** -0.5), 0.0, []
    for fit in sample.fits:
        generations, lineages = observed_lineages(fit.objective.trees)
        ages = generations * fit.objective.generation_time
        through_time.draw_steps(panel, ages, lineages, color=canvas.INK, lw=0.7, alpha=opacity)
        oldest, counts = max(oldest, ages[-1]), [*counts, lineages[0], lineages[-1]]
    through_time.frame(panel, "Lineages", oldest, min(counts), max(counts))
    spaced = " evenly spaced" * (len(sample.fits) < sample.n_fits)
    panel.finish({f"Each of {len(sample.fits)}{spaced} trees": strokes.line_key(canvas.MUTED, 1)})


def _draw_estimates(ax: Axes, sample: Sample, combined: Sequence[Estimate], clock: Clock) -> None:
    dots = {"color": canvas.MUTED, "marker": "o", "ms": 2.5, "mew": 0, "lw": 0}
    bar = {"color": canvas.MODEL, "marker": "o", "lw": 2}
    for row, (name, estimate) in enumerate(zip(RATES, combined, strict=True)):
        if estimate.determined:
            own = [fit.estimate(name) for fit in sample.fits if fit.profile.is_determined(name)]
            ax.plot(own, row + np.linspace(0.12, 0.35, len(own)), **dots)
            # An end that is infinite has no place, so the bar stops at the estimate.
            ends = [end for end in (estimate.low, estimate.high) if np.isfinite(end)]
            ax.plot([estimate.value, *ends], [row] * (1 + len(ends)), markevery=[0], **bar)
        else:
            place = {"transform": ax.get_yaxis_transform(), "ha": "center", "va": "center"}
            ax.text(0.5, row, wording.UNDETERMINED, **place)
    ax.set_yticks(range(len(RATES)), [wording.title_of(name) for name in RATES])
    ax.set_ylim(len(RATES) - 0.4, -0.4)
    linear_axis(ax.xaxis, f"Rate ({clock.per_unit})")
    keys = {"Combined, 95% interval": Line2D([], [], **bar), "One tree": Line2D([], [], **dots)}
    legends.legend_below(ax, keys)
