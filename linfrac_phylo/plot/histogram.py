"""The node depths that were observed, against those that the fitted model expects."""

import math

import numpy as np
from matplotlib.axes import Axes

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.inference.result import Fit, findings_of
from linfrac_phylo.inference.statistics import fitted_cdf
from linfrac_phylo.plot import canvas
from linfrac_phylo.plot.scales import clock_of, linear_axis, log_axis, log_counts, time_axis

_FEWEST_BINS, _MOST_BINS = 12, 30
_CROWDED = 0.6  # the share of depths in the first bin that calls for a log scale of time
_LINEAR_RANGE = 100  # a bar that is this many times shorter than the tallest needs a log scale


def depths(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Draw a histogram of the node depths, with the counts that the fitted model expects.

    A node with d children counts d - 1 times. The root of a crown tree is left out once, since
    the fit takes its depth as given. Counts or depths that span a wide range get a logarithmic
    axis.

    Parameters
    ----------
    fit
        The result of `fit`.
    ax
        The axes to draw on. By default those of a new figure.

    Examples
    --------
    >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time=1))
    >>> int(sum(bar.get_height() for bar in lf.plot.depths(fit).patches))
    47
    """
    trees, step = findings_of(fit).objective.trees, findings_of(fit).objective.generation_time
    tally = Tally.of(trees)
    n_bins = int(np.clip(1.5 * math.sqrt(tally.counts.sum()), _FEWEST_BINS, _MOST_BINS))
    edges = _equal_bins(int(tally.heights.max()), n_bins)
    youngest = tally.counts @ (tally.depths <= edges[1])
    crowded = edges[1] > 1 and youngest > _CROWDED * tally.counts.sum()
    if crowded:
        edges = _widening_bins(tally, n_bins)
    # Half a generation centres each bin on the whole numbers that it holds.
    observed, _ = np.histogram(tally.depths, edges + 0.5, weights=tally.counts)
    expected = np.diff(_expected_below(fit, edges))

    ax = canvas.axes_or_new(ax)
    bounds = (edges + 0.5) * step
    if crowded:
        # The first bin runs from the present, which a logarithmic axis cannot reach.
        bounds[0] = min(bounds[1] ** 2 / bounds[2], 0.7 * edges[1] * step)
        centres = np.sqrt(bounds[1:] * bounds[:-1])
        ax.set(xscale="log", xlim=(1.03 * bounds[-1], bounds[0] / 1.03))
        log_axis(ax.xaxis, clock_of(step).label)
    else:
        centres = (bounds[1:] + bounds[:-1]) / 2
        ax.set_xlim(1.01 * bounds[-1], 0)
        time_axis(ax.xaxis, clock_of(step))
    bars = ax.bar(
        bounds[:-1], observed, np.diff(bounds), align="edge", fc=canvas.MUTED, ec="white", lw=0.5
    )
    (line,) = ax.plot(centres, expected, "o-", color=canvas.MODEL, linewidth=1.2, markersize=3.5)
    _count_axis(ax, observed, expected)
    canvas.legend_above(ax, {"Observed": bars, "Fitted": line})
    return ax


def _equal_bins(height: int, n_bins: int) -> Floats:
    """Return about so many bins of whole generations, with the last as full as can be."""
    widths = {math.ceil(height / n) for n in range(n_bins - 1, n_bins + 4)}
    width = min(sorted(widths, reverse=True), key=lambda width: round(-height % width / width, 1))
    return np.append(np.arange(0, height, width), height).astype(float)


def _widening_bins(tally: Tally, n_bins: int) -> Floats:
    """Return bins that are equal on a logarithmic axis, as far as whole generations allow."""
    ends = np.geomspace(tally.depths[0], tally.heights.max(), n_bins)
    return np.unique(np.append(0.0, np.rint(ends)))


def _count_axis(ax: Axes, observed: Floats, expected: Floats) -> None:
    tallest = max(float(observed.max()), float(expected.max()), 1)
    if tallest >= _LINEAR_RANGE * observed[observed > 0].min(initial=tallest):
        log_counts(ax, "Splits", 0.5, 1.5 * tallest)
    else:
        ax.set_ylim(-0.015 * tallest, 1.06 * tallest)
        linear_axis(ax.yaxis, "Splits", whole=True)


def _expected_below(fit: Fit, generations: Floats) -> Floats:
    """Return how many depths the model expects to be at most each of these."""
    total = np.zeros(len(generations))
    for tree in findings_of(fit).objective.trees:
        tally, within = Tally.of([tree]), np.minimum(generations, tree.height)
        if tally.n_free[0] > 0:
            total += tally.n_free * fitted_cdf(
                tally, findings_of(fit).objective.scheme, findings_of(fit).history.law, within
            )
    return total
