"""The node depths that were observed, against those that the fitted model expects."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from linfrac_phylo.core.numerics import TINY, Floats, Ints
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.inference.curves.expectations import expected_splits
from linfrac_phylo.inference.result import Fit, profile_of
from linfrac_phylo.plot.fit import wording
from linfrac_phylo.plot.fit.families import refuse_clades
from linfrac_phylo.plot.style.number_format import percent
from linfrac_phylo.plot.style.panel import Panel, area_handle
from linfrac_phylo.plot.style.ticks import format_linear_axis, format_log_axis, use_log_counts

_FEWEST_BINS, _MOST_BINS = 12, 30
_CROWDED = 0.6  # the share of depths in the first bin that calls for a log scale of time
_LINEAR_RANGE = 100  # a bar that is this many times shorter than the tallest needs a log scale
_BARS = 0.3  # opacity
_SHARED_BARS = "#bdbdbd"  # opaque, to cover the same bars in an earlier fit's colour
_COUNTS = "Splits per bin"


def depths(
    fit: Fit,
    *,
    level: float = 0.95,
    ax: Axes | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    time_unit: str | None = None,
    present: float | None = None,
) -> Axes:
    """Draw a histogram of the node depths, with the counts that the fitted model expects.

    A node with d children counts d - 1 times. The root of a crown tree is left out once, since
    the fit takes its depth as given. Counts or ages that span a wide range get a logarithmic axis,
    whose label says so.

    Each expected count has the binomial range that holds the share `level` of such counts.

    Parameters
    ----------
    fit
        The result of `fit`.
    level, ax, color, label, time_unit, present
        As for `plot.lineages`.

    Examples
    --------
    >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time=1))
    >>> int(sum(bar.get_height() for bar in lf.plot.depths(fit).patches))
    47
    """
    profile = profile_of(fit)
    refuse_clades(profile, "its depths have no one distribution to compare them with")
    profile.objective.scheme.require_depth_law("The expected ages of the splits cannot be drawn")
    time_axis = wording.time_axis_of(profile, time_unit, present)
    panel = Panel("node depths", ax, time_axis, color, label, level)
    ax, tally, step = panel.ax, profile.objective.pooled, profile.objective.generation_time
    n_bins = int(np.clip(1.5 * math.sqrt(tally.counts.sum()), _FEWEST_BINS, _MOST_BINS))
    edges = _equal_bins(int(tally.heights.max()), n_bins)
    youngest = tally.counts @ (tally.depths <= edges[1])
    crowded = present is None and edges[1] > 1 and youngest > _CROWDED * tally.counts.sum()
    logarithmic = ax.get_xscale() == "log" if panel.shared else crowded
    if logarithmic:
        edges = _widening_bins(tally, n_bins)
    # Half a generation centres each bin on the whole numbers that it holds.
    observed, _ = np.histogram(tally.depths, edges + 0.5, weights=tally.counts)
    expected, bounds = expected_splits(profile, edges), (edges + 0.5) * step

    if logarithmic:
        centres = np.sqrt(bounds[1:] * bounds[:-1])
        ax.set(xscale="log", xlim=panel.limits("x", 1.05 * bounds[-1], bounds[0] / 1.05))
        format_log_axis(ax.xaxis, panel.time_axis.label)
    else:
        centres = (bounds[1:] + bounds[:-1]) / 2
        panel.span_time(bounds[-1])
    sides, fill = panel.time_axis.at(bounds), to_rgba(panel.data_colour, _BARS)
    if panel.repeats(profile.objective.trees):
        fill = to_rgba(_SHARED_BARS)
    ax.bar(sides[:-1], observed, np.diff(sides), align="edge", fc=fill, ec="white", lw=0.5)
    style: dict[str, Any] = {"marker": "o", "linewidth": 1.2, "markersize": 3.5}
    ax.plot(panel.time_axis.at(centres), expected, color=panel.colour, label=panel.label, **style)
    low, high = _binomial_range(expected, panel.level)
    ax.vlines(panel.time_axis.at(centres), low, high, color=panel.colour, linewidth=0.6)
    _count_axis(panel, observed, high)
    bars = area_handle(panel.data_legend_colour, _BARS)
    # `lineages` allows for every size of an unknown population, so its curve can differ.
    fitted = f"Fitted, {percent(panel.level)} range"
    if profile.objective.fraction is None:
        panel.remark("fitted with N from this tree")
    return panel.finish(
        {"Observed": bars, fitted: Line2D([], [], color=panel.legend_colour, **style)}
    )


def _equal_bins(height: int, n_bins: int) -> Floats:
    """Return about so many bins of whole generations, with the last as full as can be."""
    widths = {math.ceil(height / n) for n in range(n_bins - 1, n_bins + 4)}
    width = min(sorted(widths, reverse=True), key=lambda width: round(-height % width / width, 1))
    return np.append(np.arange(0, height, width), height).astype(float)


def _widening_bins(tally: Tally, n_bins: int) -> Floats:
    """Return bins of equal width on a logarithmic axis, from the youngest split to the height."""
    height = tally.heights.max()
    ends = np.geomspace(tally.depths.min(initial=height) - 0.5, height + 0.5, n_bins + 1) - 0.5
    if ends[1] - ends[0] < 4:
        # Rounded to whole generations these would be uneven, but bins that double are not.
        ends = np.minimum(2.0 ** np.arange(math.log2(height + 1) + 1) - 1, height)
    return np.unique(np.rint(ends))


def _binomial_range(expected: Floats, level: float) -> tuple[Ints, Ints]:
    """Return the central range of each bin's count, if depths fall in the bins independently."""
    n_depths, tail = round(expected.sum()), (1 - level) / 2
    shares = np.clip(expected / max(n_depths, 1), TINY, 1 - 1e-12)[:, None]
    # Importing SciPy for this would take longer than drawing the figure does.
    counts = np.arange(n_depths + 1)
    log_choose = np.append(0, np.cumsum(np.log(counts[:0:-1] / counts[1:])))
    log_pmf = log_choose + counts * np.log(shares) + (n_depths - counts) * np.log1p(-shares)
    cdf = np.cumsum(np.exp(log_pmf), axis=1)
    return (cdf < tail).sum(axis=1), (cdf < 1 - tail).sum(axis=1)


def _count_axis(panel: Panel, observed: Floats, highest: Ints) -> None:
    """Set up the vertical axis, with a logarithmic scale if the counts span a wide range."""
    ax, tallest = panel.ax, max(float(observed.max()), float(highest.max()), 1)
    wide = tallest >= _LINEAR_RANGE * observed[observed > 0].min(initial=tallest)
    # Bins that widen with age already keep the old splits in sight.
    if ax.get_yscale() == "log" or (wide and ax.get_xscale() != "log"):
        use_log_counts(ax, _COUNTS, 0.5, panel.limits("y", 0.5, 1.5 * tallest)[1])
    else:
        ax.set_ylim(panel.limits("y", -0.015 * tallest, 1.06 * tallest))
        format_linear_axis(ax.yaxis, _COUNTS, whole=True)
