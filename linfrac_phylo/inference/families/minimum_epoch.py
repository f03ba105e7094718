"""Where estimated ages may lie.

In continuous time the likelihood has no maximum over ages, since an epoch can close on one split
and give it an unbounded density. So every epoch must have some length, and hold some splits.
"""

import math

import numpy as np

from linfrac_phylo.core.numerics import Bools, Floats
from linfrac_phylo.inference.likelihood.objective import Objective

# Larger minimums would exclude true brief events, and smaller ones find more by chance. A tree of
# few generations has few distinct depths, but then no density is unbounded.
_MAX_EPOCHS_IN_HEIGHT = 1000
_N_DEPTHS, _N_DEPTHS_IF_FEW_GENERATIONS, _FEW_GENERATIONS = 5, 2, 100


class MinimumEpoch:
    """The least that an epoch may hold, for some trees. All ages are in generations.

    A split at the very age of an event is in the younger epoch.

    Attributes
    ----------
    length, n_depths
        The fewest generations, and the fewest distinct depths, in an epoch.
    depths
        The distinct depths of the trees, sorted.
    """

    def __init__(self, objective: Objective) -> None:
        self.depths = np.unique(np.concatenate([t.depths for t in objective.trees])).astype(float)
        self.height = float(objective.height)
        self.length = float(math.ceil(self.height / _MAX_EPOCHS_IN_HEIGHT))
        self.n_depths = _N_DEPTHS
        if self.height < _FEW_GENERATIONS:
            self.n_depths = _N_DEPTHS_IF_FEW_GENERATIONS

    def allows(self, ages: Floats) -> Bools:
        """Tell which rows of sorted ages, of shape (n, n_ages), leave every epoch large enough."""
        edges = np.column_stack([np.zeros(len(ages)), ages, np.full(len(ages), self.height)])
        n_depths = np.diff(np.searchsorted(self.depths, edges, side="right"))
        enough = (np.diff(edges) >= self.length) & (n_depths >= self.n_depths)
        return np.asarray(enough.all(axis=1))

    def limits(self, others: Floats) -> Floats:
        """Return ages among which are both ends of every range that one more event may lie in."""
        edges = np.concatenate([[0, self.height], others])
        ranks = np.searchsorted(self.depths, edges, side="right")
        ranks = np.concatenate([ranks + self.n_depths - 1, ranks - self.n_depths])
        splits = self.depths[np.clip(ranks, 0, len(self.depths) - 1)]
        return np.concatenate([splits, splits - 1, edges + self.length, edges - self.length])

    def youngest(self, n: int) -> list[float]:
        """Return n ages, each as young as it can be, or fewer if the trees cannot hold n."""
        ages = [0.0]
        while len(ages) <= n and (age := self._youngest_beyond(ages[-1])) < self.height:
            if not self.allows(np.array([[*ages[1:], age]]))[0]:
                break
            ages.append(age)
        return ages[1:]

    def oldest(self, n: int) -> list[float]:
        """Return n ages, each as old as it can be. The trees must be able to hold that many."""
        ages = [self.height]
        for _ in range(n):
            ages.insert(0, self._oldest_within(ages[0]))
        return ages[:-1]

    def nearest_allowed(self, ages: Floats) -> Floats:
        """Move sorted ages apart until they are allowed. The trees must be able to hold them."""
        moved = [0.0]
        for age, oldest in zip(ages.tolist(), self.oldest(len(ages)), strict=True):
            moved.append(min(max(age, self._youngest_beyond(moved[-1])), oldest))
        return np.array(moved[1:])

    def _youngest_beyond(self, start: float) -> float:
        """Return the old end of the least epoch with this young end, or the height if none fits."""
        last = int(np.searchsorted(self.depths, start, side="right")) + self.n_depths - 1
        if last >= len(self.depths):
            return self.height
        return max(float(self.depths[last]), start + self.length)

    def _oldest_within(self, end: float) -> float:
        """Return the young end of the least epoch with this old end."""
        first = np.searchsorted(self.depths, end, side="right") - self.n_depths
        return min(float(self.depths[first]) - 1, end - self.length)
