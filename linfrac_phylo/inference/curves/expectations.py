"""What a fitted model expects of trees with the tips, heights and origins of its own."""

from collections.abc import Sequence

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.likelihood.fitted_cdf import fitted_cdf

_QUANTILES = (0.5, 0.025, 0.975)
_STEPS = 200  # of the band, evenly in time, and as many again evenly among the splits
_REPLICATES = 1000
_FEWEST_REPLICATES = 40
_BUDGET = 4_000_000  # depths to simulate
_OVERHEAD = 1000  # the cost of starting a simulated tree, in depths


def observed_lineages(trees: Sequence[CPPTree]) -> tuple[Ints, Ints]:
    """Return generations back, and the lineages of all the trees between each and the next."""
    ends = _ends(trees)
    changes = np.unique(np.append(ends, 0))
    return changes, _older(ends, changes[:-1])


def expected_lineages(profile: Profile) -> tuple[Ints, Floats]:
    """Return the same for the model: the median, and the ends of a simulated 95% band."""
    objective, law = profile.objective, profile.solution.history.law
    even, ends = np.linspace(0, 1, _STEPS), _ends(objective.trees)
    grid = np.unique(np.append(even * objective.height, np.quantile(ends, even)).astype(np.int64))
    generations, rng = grid[:-1], np.random.default_rng(0)
    cost = objective.n_tips + _OVERHEAD * len(objective.trees)
    n_draws = int(np.clip(_BUDGET // cost, _FEWEST_REPLICATES, _REPLICATES))
    totals = np.zeros((_REPLICATES, len(generations)))
    for tree in objective.trees:
        shape = tree.height, tree.origin == "crown", tree.n_tips
        draws = [
            _older(objective.scheme.draw_depths(law, *shape, rng), generations)
            for _ in range(n_draws)
        ]
        # Trees are independent, so shuffling a few draws of each gives many different totals.
        totals += np.array(draws)[rng.permutation(_REPLICATES) % n_draws]
        totals += generations < tree.height
    return grid, np.quantile(totals, _QUANTILES, axis=0, method="inverted_cdf")


def expected_splits(profile: Profile, edges: Floats) -> Floats:
    """Return how many depths the model expects above each of some generations, up to the next."""
    scheme, law, below = (
        profile.objective.scheme,
        profile.solution.history.law,
        np.zeros(len(edges)),
    )
    for tree in profile.objective.trees:
        tally = Tally.of([tree])
        if tally.n_free[0] > 0:
            below += tally.n_free * fitted_cdf(tally, scheme, law, np.minimum(edges, tree.height))
    return np.diff(below)


def _ends(trees: Sequence[CPPTree]) -> Ints:
    """With x_0 = T among the depths, each lineage ends at one of them."""
    return np.concatenate([np.append(tree.depths, tree.height) for tree in trees])


def _older(ends: Ints, generations: Ints) -> Ints:
    return len(ends) - np.searchsorted(np.sort(ends), generations, side="right")
