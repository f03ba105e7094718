"""What a fitted model expects of trees with the same tips, heights and origins as the fitted ones.

Times here are in generations, back from the present. Counts are summed over pooled trees.
"""

from collections.abc import Sequence

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.intervals.thresholds import LEVEL
from linfrac_phylo.inference.likelihood.fitted_cdf import fitted_cdf

_GRID_POINTS = 200  # evenly spaced in time, and as many again evenly among the splits
# Simulated trees beyond each end of the band. With 10, the ends of a 95% band are off by about
# 0.13 standard deviations, which is too little to see.
_IN_EACH_TAIL = 10
_FEWEST_TOTALS, _MOST_TOTALS = 400, 4000
_FEWEST_DRAWS = 40  # of each tree; large trees get fewer than the rest, so that it stays quick
_DEPTHS_TO_SIMULATE = 4_000_000
_TRIES_FOR_A_SIZE = 10  # roughly, if trees are drawn until one has about the right number of tips
_COST_OF_A_TREE = 1000  # the time that it takes to start one, counted in depths


def observed_lineages(trees: Sequence[CPPTree]) -> tuple[Ints, Ints]:
    """Return the curve of lineages through time.

    Returns
    -------
    edges : (n + 1,)
        The generations at which the number of lineages changes, from 0.
    counts : (n,)
        The number of lineages between each edge and the next.
    """
    ends = _lineage_ends(trees)
    edges = np.unique(np.append(ends, 0))
    return edges, _count_older(ends, edges[:-1])


def expected_lineages(profile: Profile, level: float = LEVEL) -> tuple[Ints, Floats]:
    """Return the same curve for trees simulated from a fit, with a fixed seed.

    Returns
    -------
    edges : (n + 1,)
    counts : (3, n)
        The median, and the lower and upper ends of a pointwise band.
    """
    objective, process = profile.objective, profile.solution.process
    shares = np.linspace(0, 1, _GRID_POINTS)
    among_splits = np.quantile(_lineage_ends(objective.trees), shares)
    edges = np.unique(np.append(shares * objective.height, among_splits).astype(np.int64))
    generations, rng = edges[:-1], np.random.default_rng(0)
    cost = objective.n_tips + _COST_OF_A_TREE * len(objective.trees)
    if not process.keeps_size:
        cost *= _TRIES_FOR_A_SIZE
    tail = round((1 - level) / 2, 12)  # so that 2.5% of 400 is the 10th, and not the 11th
    n_totals = round(np.clip(2 * _IN_EACH_TAIL / (1 - level), _FEWEST_TOTALS, _MOST_TOTALS))
    n_draws = int(np.clip(_DEPTHS_TO_SIMULATE // cost, _FEWEST_DRAWS, n_totals))
    totals = np.zeros((n_totals, len(generations)))
    for tree in objective.trees:
        draw_depths = process.replicator(tree, objective.scheme)
        counts = [_count_older(draw_depths(rng), generations) for _ in range(n_draws)]
        # Trees are independent, so shuffling a few draws of each gives many different totals.
        totals += np.array(counts)[rng.permutation(n_totals) % n_draws]
        totals += generations < tree.height  # the founder's lineage
    return edges, np.quantile(totals, [0.5, tail, 1 - tail], axis=0, method="inverted_cdf")


def expected_splits(profile: Profile, edges: Floats) -> Floats:
    """Return the expected number of depths in each bin of a histogram, with shape (n,).

    `edges` has the shape (n + 1,). A bin holds its older edge, and not its younger one.
    """
    scheme, law = profile.objective.scheme, profile.solution.history.law
    cumulative = np.zeros(len(edges))
    for tree in profile.objective.trees:
        tally = Tally.of([tree])
        if tally.n_free[0] > 0:
            shares = fitted_cdf(
                tally, scheme.for_trees([tree]), law, np.minimum(edges, tree.height)
            )
            cumulative += tally.n_free * shares
    return np.diff(cumulative)


def _lineage_ends(trees: Sequence[CPPTree]) -> Ints:
    """Return where each tip's lineage ends: at a depth, or for one tip at the tree's height."""
    return np.concatenate([np.append(tree.depths, tree.height) for tree in trees])


def _count_older(depths: Ints, generations: Ints) -> Ints:
    return len(depths) - np.searchsorted(np.sort(depths), generations, side="right")
