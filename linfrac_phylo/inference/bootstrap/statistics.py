"""Test statistics for how trees differ from a fitted model. None depends on the order of children.

Each is centred on what the model expects, so that its distribution depends little on the
parameters and a bootstrap at the estimates holds its level.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.sampling import Scheme
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.core.topology import topology
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.inference.likelihood.fitted_cdf import fitted_cdf
from linfrac_phylo.inference.optimize.solution import Solution

QUANTILES = (np.arange(256) + 0.5) / 256  # at which two distribution functions are compared


class Statistics(NamedTuple):
    """How some trees differ from their model.

    Attributes
    ----------
    depths
        The mean squared gap between the observed and fitted distribution functions of the ages
        of the splits: the Cramér-von Mises statistic, over the number of splits.
    multifurcations
        How many more there are than expected.
    imbalance
        Positive if sister clades are more unequal than expected.
    oldness
        The mean of the gap in `depths`, positive if the splits are older than expected. It is not
        tested, but tells which way a tree failed.
    """

    depths: float
    multifurcations: float
    imbalance: float
    oldness: float


def statistics_of(solution: Solution) -> Statistics:
    """Return the statistics of the trees of a fit, against the model fitted to them."""
    return measure(solution.objective.trees, solution.objective.scheme, solution.history.law)


def measure(trees: Sequence[CPPTree], scheme: Scheme, law: DepthLaw) -> Statistics:
    """Return the statistics of some trees, sampled by a scheme, against a law of their depths."""
    below = np.zeros(len(QUANTILES))  # the number of depths below each fitted quantile
    n_depths = extra_multifurcations = total_imbalance = 0.0
    for tree in trees:
        tally = Tally.of([tree])
        if len(tally.depths) == 0:
            continue
        # The fitted distribution function just before each distinct depth, and at it.
        steps = np.column_stack([tally.depths - 1, tally.depths]).ravel()
        cdf = np.maximum.accumulate(fitted_cdf(tally, scheme.for_trees([tree]), law, steps))
        # A whole-number depth is spread evenly over the quantiles that its generation covers.
        cumulative = np.repeat(np.append(0, np.cumsum(tally.counts)), 2)[1:-1]
        below += np.interp(QUANTILES, cdf, cumulative)
        n_depths += float(tally.counts.sum())
        # A split starts a multifurcation if the next as deep ties on its right, but not its left.
        ties = np.clip((cdf[1::2] - cdf[::2]) / np.maximum(1 - cdf[::2], 1e-12), 0, 1)
        n_multifurcations, imbalance = shape_statistics(tree)
        extra_multifurcations += n_multifurcations - float((ties * (1 - ties)) @ tally.counts)
        total_imbalance += imbalance
    gaps = QUANTILES - below / max(n_depths, 1)
    # Rounding makes all trees tie where generations are so short that none has a multifurcation.
    return Statistics(
        float(np.mean(gaps**2)),
        round(extra_multifurcations, 1),
        round(total_imbalance, 9),
        float(gaps.mean()),
    )


def shape_statistics(tree: CPPTree) -> tuple[int, float]:
    """Return a tree's number of multifurcations, and its imbalance.

    Imbalance is a sum over nodes, in the manner of Colless's index: the sum of the squared sizes of
    a node's children, less its expectation when rates are equal, over the node's size to the 1.5.
    """
    nodes = topology(tree.depths)
    degrees, sizes = nodes.n_children, nodes.sizes.astype(float)
    squares = np.bincount(nodes.parents[1:], sizes[1:] ** 2, len(sizes))
    # The model splits a clade's tips among its children in every way with equal chance.
    expected = 2 * sizes * (sizes + 1) / (degrees + 1) - sizes
    excess = ((squares - expected) / sizes**1.5)[degrees > 0]
    return int((degrees > 2).sum()), float(excess.sum())
