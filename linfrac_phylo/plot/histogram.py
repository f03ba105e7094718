"""The node depths that were observed, against those that the fitted model expects."""

import math

import numpy as np
from matplotlib.axes import Axes

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.inference.result import Fit, require_fit
from linfrac_phylo.inference.statistics import fitted_cdf
from linfrac_phylo.plot import canvas
from linfrac_phylo.plot.scales import clock_of, linear_axis, log_counts, time_axis

_FEWEST_BINS, _MOST_BINS = 12, 30
_LINEAR_RANGE = 100  # a bar that is this many times shorter than the tallest needs a log scale


def depths(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Draw a histogram of the node depths, with the counts that the fitted model expects.

    A node with d children counts d - 1 times. The root of a crown tree is left out once, since
    the fit takes its depth as given. Counts that span a wide range get a logarithmic axis.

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
    trees, step = require_fit(fit)._surface.trees, fit._generation_time
    tally = Tally.of(trees)
    edges = _bin_edges(tally)
    # Half a generation centres each bin on the whole numbers that it holds.
    bounds = edges + 0.5
    observed, _ = np.histogram(tally.depths, bounds, weights=tally.counts)
    expected = np.diff(_expected_below(fit, edges))

    ax = canvas.axes_or_new(ax)
    centres, widths = (bounds[1:] + bounds[:-1]) / 2 * step, np.diff(bounds) * step
    bars = ax.bar(centres, observed, widths, color=canvas.MUTED, edgecolor="white", linewidth=0.5)
    (line,) = ax.plot(centres, expected, "o-", color=canvas.MODEL, linewidth=1.2, markersize=3.5)
    ax.set_xlim(1.01 * bounds[-1] * step, 0.5 * step - 0.01 * bounds[-1] * step)
    time_axis(ax.xaxis, clock_of(step))
    tallest = max(observed.max(), expected.max(), 1)
    if tallest >= _LINEAR_RANGE * observed[observed > 0].min(initial=tallest):
        log_counts(ax, "Splits", 0.5, 1.5 * tallest)
    else:
        ax.set_ylim(0, 1.06 * tallest)
        linear_axis(ax.yaxis, "Splits", whole=True)
    canvas.legend_above(ax, {"Observed": bars, "Fitted": line})
    return ax


def _bin_edges(tally: Tally) -> Floats:
    """Return equal bins of whole generations. The oldest may reach past the height."""
    height = int(tally.heights.max())
    n_bins = np.clip(1.5 * math.sqrt(tally.counts.sum()), _FEWEST_BINS, _MOST_BINS)
    width = math.ceil(height / int(n_bins))
    return np.arange(0, height + width, width).astype(float)


def _expected_below(fit: Fit, generations: Floats) -> Floats:
    """Return how many depths the model expects to be at most each of these."""
    total = np.zeros(len(generations))
    for tree in fit._surface.trees:
        tally, within = Tally.of([tree]), np.minimum(generations, tree.height)
        if tally.n_free[0] > 0:
            total += tally.n_free * fitted_cdf(tally, fit._surface.sampling, fit.model._law, within)
    return total
