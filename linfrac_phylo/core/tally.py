"""All that a likelihood needs of some trees: their sizes, and the count of each distinct depth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tree import CPPTree


@dataclass(frozen=True, eq=False)
class Tally:
    """A histogram of depths, and an entry in `heights`, `n_tips` and `crown` for each tree.

    The histogram leaves out the one depth that a crown tree must have at its height. That factor
    of the likelihood is cancelled against the conditioning by algebra, not by arithmetic.
    """

    depths: Floats
    counts: Floats
    heights: Floats
    n_tips: Floats
    crown: Floats  # 1 or 0

    @classmethod
    def of(cls, trees: Sequence[CPPTree]) -> "Tally":
        heights = np.array([tree.height for tree in trees], dtype=float)
        n_tips = np.array([tree.n_tips for tree in trees], dtype=float)
        crown = np.array([tree.origin == "crown" for tree in trees], dtype=float)
        depths, counts = np.unique(np.concatenate([t.depths for t in trees]), return_counts=True)
        np.subtract.at(counts, np.searchsorted(depths, heights[crown == 1]), 1)
        used = counts > 0
        return cls(depths[used].astype(float), counts[used].astype(float), heights, n_tips, crown)

    @property
    def n_free(self) -> Floats:
        """How many depths each tree adds to the histogram."""
        return self.n_tips - 1 - self.crown

    @cached_property
    def survival_knots(self) -> Floats:
        """Each x - 1, then each T, then T - 1 for crown trees and 0 for stem trees."""
        return np.concatenate([self.depths - 1, self.heights, (self.heights - 1) * self.crown])

    @cached_property
    def knots(self) -> tuple[Floats, Floats]:
        """For one tree: the distinct values among T, T, and each x and x - 1, with their counts.

        Both likelihoods of a uniform sample are a product over these. A value of 0 gives a factor
        of 1, and is left out.
        """
        height, crown = self.heights[0], self.crown[0]
        values = np.concatenate([self.depths, self.depths - 1, [height, height - 1]])
        counts = np.concatenate([self.counts, self.counts, [2 + crown, crown]])
        used = (values > 0) & (counts > 0)
        values, index = np.unique(values[used], return_inverse=True)
        return values, np.bincount(index, counts[used]).astype(float)

    def coarsened(self, n_groups: int) -> "Tally":
        """Return a cheap likeness, with the depths in equal groups at their medians."""
        if len(self.depths) <= n_groups:
            return self
        running = np.cumsum(self.counts)
        share = running[-1] / n_groups
        medians = self.depths[np.searchsorted(running, (np.arange(n_groups) + 0.5) * share)]
        return replace(self, depths=medians, counts=np.full(n_groups, share))
