"""Three measures of how trees differ from a model. None depends on the order of children.

Each is centred on what the model expects, so that its law depends little on the parameters and a
bootstrap at the estimates holds its level.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.sampling import Scheme
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.core.topology import topology
from linfrac_phylo.core.tree import CPPTree

_LEVELS = (np.arange(256) + 0.5) / 256


class Statistics(NamedTuple):
    depths: float  # the mean squared gap between the observed and fitted distribution functions
    multifurcations: float  # how many more there are than expected
    imbalance: float  # positive if sister clades are more unequal than expected
    oldness: float  # the mean of that gap, positive if the splits are older than expected


def fitted_cdf(tally: Tally, scheme: Scheme, law: DepthLaw, depths: Floats) -> Floats:
    """Return P(H <= depth | H <= T) for one tree, averaged over what its sampling leaves open."""
    laws, weights = scheme.depth_mixture(tally, law)
    step = max(1, 2**18 // len(weights))
    blocks = np.split(depths, range(step, len(depths), step))
    height = laws.log_cdf(tally.heights[0])
    return np.concatenate([weights @ np.exp(laws.log_cdf(block) - height) for block in blocks])


def measure(trees: Sequence[CPPTree], scheme: Scheme, law: DepthLaw) -> Statistics:
    below, n_depths, expected, observed, imbalance = np.zeros(len(_LEVELS)), 0.0, 0.0, 0, 0.0
    for tree in trees:
        tally = Tally.of([tree])
        if len(tally.depths) == 0:
            continue
        steps = np.column_stack([tally.depths - 1, tally.depths]).ravel()
        cdf = np.maximum.accumulate(fitted_cdf(tally, scheme, law, steps))
        # A whole-number depth is spread evenly over the quantiles that its generation covers.
        running = np.repeat(np.append(0, np.cumsum(tally.counts)), 2)[1:-1]
        below += np.interp(_LEVELS, cdf, running)
        n_depths += float(tally.counts.sum())
        # A split starts a multifurcation if the next as deep ties on its right, but not its left.
        ties = np.clip((cdf[1::2] - cdf[::2]) / np.maximum(1 - cdf[::2], 1e-12), 0, 1)
        expected += (ties * (1 - ties)) @ tally.counts
        count, excess = _shape(tree)
        observed, imbalance = observed + count, imbalance + excess
    gaps = _LEVELS - below / max(n_depths, 1)
    # Rounding makes all trees tie where generations are so short that none has a multifurcation.
    return Statistics(
        float(np.mean(gaps**2)),
        round(float(observed - expected), 1),
        round(imbalance, 9),
        gaps.mean(),
    )


def _shape(tree: CPPTree) -> tuple[int, float]:
    """Return the number of multifurcations, and how far sisters are more unequal than chance."""
    nodes = topology(tree.depths)
    degrees, sizes = nodes.n_children, nodes.sizes.astype(float)
    squares = np.bincount(nodes.parents[1:], sizes[1:] ** 2, len(sizes))
    # The model splits a clade's tips among its children in every way with equal chance.
    by_chance = 2 * sizes * (sizes + 1) / (degrees + 1) - sizes
    excess = ((squares - by_chance) / sizes**1.5)[degrees > 0]
    return int((degrees > 2).sum()), float(excess.sum())
