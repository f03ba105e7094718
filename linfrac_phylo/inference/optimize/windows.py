"""Brief stretches of time that hold far more splits than a model expects, or far fewer.

Such a window needs two events at once, so a search that adds one at a time would miss it. Windows
are ranked by the Poisson likelihood ratio of their count of splits, as in a scan statistic
(Kulldorff 1997, Commun. Stat. Theory Methods 26:1481).
"""

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.families.events import EventSpace
from linfrac_phylo.inference.families.minimum_epoch import MinimumEpoch
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.optimize.age_profile import thin_out

# Each size of window, in splits, is this many times the last. Windows of one size start about a
# tenth of it apart, at no more than so many places, which bounds the memory for a large tree.
_SIZE_FACTOR, _N_SIZES = 1.25, 40
_STARTS_PER_WINDOW, _MAX_STARTS = 10, 3000
_MAX_OVERLAP = 0.5  # of two windows that are both returned, as a share of the longer


def unusual_windows(space: EventSpace, rates: PiecewiseRates, n: int) -> list[Floats]:
    """Return up to n windows that one model explains worst, each as its two ends in generations."""
    objective, windows = space.objective, _all_windows(space.minimum_epoch)
    scheme = objective.scheme.for_trees(objective.trees[:1])
    law, weights = scheme.depth_mixture(objective.tallies[0], rates.law)
    if len(weights) > 1:  # the sampling fraction is unknown, so use the mean of its log
        log_fraction = float(weights @ (law.log_odds(1.0) - rates.law.log_odds(1.0))[:, 0])
        law = rates.law.thinned(log_fraction)
    log_cdf = law.log_cdf(windows.ravel()) - law.log_cdf(space.minimum_epoch.height)

    n_younger = np.append(0, np.cumsum(objective.pooled.counts))
    ranks = np.searchsorted(objective.pooled.depths, windows, side="right")
    observed = np.diff(n_younger[ranks])[:, 0]
    expected = n_younger[-1] * np.diff(np.exp(log_cdf).reshape(windows.shape))[:, 0]
    expected = np.maximum(expected, 1e-9)
    log_ratio = observed * np.log(np.maximum(observed, 1) / expected) - observed + expected

    chosen: list[Floats] = []
    starts, ends = windows.T
    for _ in range(min(n, len(windows))):
        start, end = best = windows[log_ratio.argmax()]
        chosen.append(best)
        overlap = np.minimum(ends, end) - np.maximum(starts, start)
        log_ratio[overlap > _MAX_OVERLAP * np.maximum(ends - starts, end - start)] = -np.inf
    return chosen


def _all_windows(minimum: MinimumEpoch) -> Floats:
    """Return the shortest and the longest window round each run of splits: (n_windows, 2)."""
    depths, windows = minimum.depths, [np.empty((0, 2))]
    sizes = np.unique(np.rint(minimum.n_depths * _SIZE_FACTOR ** np.arange(_N_SIZES)).astype(int))
    for size in sizes[sizes <= len(depths) - 2 * minimum.n_depths]:
        first = np.arange(1, len(depths) - size, 1 + size // _STARTS_PER_WINDOW)
        first = np.searchsorted(depths, thin_out(depths[first], _MAX_STARTS))
        start = depths[first] - 1
        end = np.maximum(depths[first + size - 1], start + minimum.length)
        windows.append(np.column_stack([start, end]))
        windows.append(np.column_stack([depths[first - 1], depths[first + size] - 1]))
    found = np.vstack(windows)
    return np.asarray(found[minimum.allows(found)])
