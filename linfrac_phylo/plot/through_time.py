"""Lineages through time, against the range that the fitted model allows."""

import numpy as np
from matplotlib.axes import Axes

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.inference.result import Fit, findings_of
from linfrac_phylo.plot import canvas
from linfrac_phylo.plot.scales import clock_of, log_counts, time_axis

_QUANTILES = (0.025, 0.5, 0.975)
_STEPS = 200  # of the band, evenly in time, and as many again evenly among the splits
_REPLICATES = 2000
_FEWEST_REPLICATES = 40
_BUDGET = 6_000_000  # depths to simulate
_OVERHEAD = 1000  # the cost of starting a simulated tree, in depths


def lineages(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Draw the number of lineages through time, in the fitted model's 95% band.

    At each time the band holds 95% of the model's trees that have the same number of tips, height,
    origin and sampling. It is simulated from a fixed seed, so it is the same on every call. The
    lineages of pooled trees are added up.

    Parameters
    ----------
    fit
        The result of `fit`.
    ax
        The axes to draw on. By default those of a new figure.

    Examples
    --------
    >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time=1))
    >>> lf.plot.lineages(fit).get_ylabel()
    'Lineages (log scale)'
    """
    trees, step = findings_of(fit).objective.trees, findings_of(fit).objective.generation_time
    # With x_0 = T among the depths, each lineage ends at one of them.
    ends = np.concatenate([np.append(tree.depths, tree.height) for tree in trees])
    height = ends.max()
    changes = np.unique(np.append(ends, 0))
    grid = np.append(np.linspace(0, height, _STEPS), np.quantile(ends, np.linspace(0, 1, _STEPS)))
    grid = np.unique(grid.astype(np.int64))
    low, median, high = _band(fit, grid[:-1])

    ax = canvas.axes_or_new(ax)
    band = ax.fill_between(
        grid * step, _held(low), _held(high), step="post", color=canvas.MODEL_TINTS[1], linewidth=0
    )
    (middle,) = ax.step(grid * step, _held(median), where="post", color=canvas.MODEL, linewidth=1)
    counts = _held(_older(ends, changes[:-1]))
    (observed,) = ax.step(changes * step, counts, where="post", color=canvas.INK, linewidth=1.4)
    ax.set_xlim(1.02 * height * step, 0)
    time_axis(ax.xaxis, clock_of(step))
    label = "Lineages" if len(trees) == 1 else f"Lineages in {len(trees):,} trees"
    fewest = min(float(low.min()), float(counts.min()), len(ends) / 3)
    log_counts(ax, label, 0.85 * max(fewest, 1), 1.2 * len(ends))
    canvas.legend_above(ax, {"Observed": observed, "Fitted median, 95% band": (band, middle)})
    return ax


def _older(ends: Ints, generations: Ints) -> Ints:
    return len(ends) - np.searchsorted(np.sort(ends), generations, side="right")


def _held(counts: Ints | Floats) -> Floats:
    """Repeat the last count, which lasts until the tree's height."""
    return np.append(counts, counts[-1]).astype(float)


def _band(fit: Fit, generations: Ints) -> Floats:
    """Return the quantiles of the number of lineages just before each generation."""
    trees, sampling, law = (
        findings_of(fit).objective.trees,
        findings_of(fit).objective.scheme,
        findings_of(fit).history.law,
    )
    rng = np.random.default_rng(0)
    cost = findings_of(fit).objective.n_tips + _OVERHEAD * len(trees)
    n_draws = int(np.clip(_BUDGET // cost, _FEWEST_REPLICATES, _REPLICATES))
    totals = np.zeros((_REPLICATES, len(generations)))
    for tree in trees:
        shape = tree.height, tree.origin == "crown", tree.n_tips
        draws = [
            _older(sampling.draw_depths(law, *shape, rng), generations) for _ in range(n_draws)
        ]
        # Trees are independent, so shuffling a few draws of each gives many different totals.
        totals += np.array(draws)[rng.permutation(_REPLICATES) % n_draws]
        totals += generations < tree.height
    return np.quantile(totals, _QUANTILES, axis=0, method="inverted_cdf")
