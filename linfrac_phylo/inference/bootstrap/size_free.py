"""Test statistics for replicates that have only about the data's number of tips.

Under rate classes the depths have no one distribution to be measured against, and a replicate's
size cannot be set exactly. So each tree is measured against all the trees pooled, the data among
them, and every statistic is scaled so that it does not depend on size.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.inference.bootstrap.statistics import QUANTILES, Statistics, shape_statistics

_MOST_DEPTHS = 4096  # kept of one replicate, evenly spaced in rank; far finer than its own noise


class Summary(NamedTuple):
    """What the tests need of one tree, or of the pooled trees of one replicate."""

    depths: Ints  # sorted, and thinned if they are many
    n_tips: int
    n_multifurcations: float
    imbalance: float


def summary_of(trees: Sequence[CPPTree]) -> Summary:
    """Return the summary of the trees of a fit, or of one replicate of them."""
    depths = np.sort(np.concatenate([tree.depths for tree in trees]))
    if len(depths) > _MOST_DEPTHS:
        depths = depths[((np.arange(_MOST_DEPTHS) + 0.5) * len(depths) / _MOST_DEPTHS).astype(int)]
    n_multifurcations, imbalance = np.sum([shape_statistics(tree) for tree in trees], axis=0)
    return Summary(depths, sum(tree.n_tips for tree in trees), n_multifurcations, imbalance)


def against_the_pool(summaries: Sequence[Summary]) -> list[Statistics]:
    """Return the statistics of each summary.

    `depths` is the number of tips times the mean squared gap between its distribution function of
    depths and the pool's. `imbalance` and `multifurcations` are per tip.
    """
    pool = np.sort(np.concatenate([summary.depths for summary in summaries]))
    knots = pool[(QUANTILES * len(pool)).astype(int)]

    def cdf(depths: Ints) -> Floats:
        return np.asarray(np.searchsorted(depths, knots, side="right") / len(depths))

    expected, statistics = cdf(pool), []
    for depths, n_tips, n_multifurcations, imbalance in summaries:
        gaps = np.sqrt(n_tips) * (expected - cdf(depths))
        statistics.append(
            Statistics(
                depths=float(np.mean(gaps**2)),
                multifurcations=n_multifurcations / n_tips,
                imbalance=imbalance / n_tips,
                oldness=float(gaps.mean()),
            )
        )
    return statistics
