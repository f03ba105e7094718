"""What a tree says of the classes of its own lineages, under one model."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.multitype import descent
from linfrac_phylo.core.multitype.likelihood import pruned
from linfrac_phylo.core.multitype.rates import ClassRates
from linfrac_phylo.core.multitype.steps import SteppedTree
from linfrac_phylo.core.numerics import Floats, Real


class LineageCounts(NamedTuple):
    """The number of a tree's lineages in each class, back through time."""

    generations: (
        Floats  # (n_times,), rising; the first stands for the tips, the last for the origin
    )
    counts: Floats  # (n_histories, n_times, n_classes)

    @classmethod
    def pooled(cls, trees: Sequence["LineageCounts"]) -> "LineageCounts":
        """Return the sum over some trees, at the times of the oldest."""
        if len(trees) == 1:
            return trees[0]
        generations = max((tree.generations for tree in trees), key=lambda times: times[-1])
        return cls(generations, np.sum([tree.at(generations) for tree in trees], axis=0))

    def at(self, generation: Real) -> Floats:
        """Interpolate the counts, in one generation or several. Beyond the origin they are 0."""
        place = np.interp(generation, self.generations, np.arange(len(self.generations)))
        younger, older = np.floor(place).astype(int), np.ceil(place).astype(int)
        share = (place - younger)[..., None]
        counts = (1 - share) * self.counts[:, younger] + share * self.counts[:, older]
        return np.where(np.asarray(generation)[..., None] <= self.generations[-1], counts, 0.0)


class ClassHistories:
    """The classes of a tree's lineages, in each of some histories or on average.

    Every array has a first axis for the histories. Nodes are in preorder, and each stands also for
    the branch above it. Rates are per generation.
    """

    def __init__(self, tree: SteppedTree, rates: ClassRates, found: descent.Descent) -> None:
        self.tree, self.rates, self._found = tree, rates, found

    @property
    def node_classes(self) -> Floats:
        """The chance of each class at each node: (n_histories, n_nodes, n_classes)."""
        return self._found.classes

    @property
    def tip_classes(self) -> Floats:
        """The same for the tips alone, from left to right."""
        return self._found.classes[:, self.tree.tips]

    @cached_property
    def node_rates(self) -> Floats:
        """The birth and growth rates at each node: (n_histories, n_nodes, 2)."""
        epochs, tables = self.tree.branches.epoch, (self.rates.birth, self.rates.growth)
        rates = [np.einsum("hnk,nk->hn", self.node_classes, table[epochs]) for table in tables]
        return np.stack(rates, axis=-1)

    @property
    def branch_totals(self) -> Floats:
        """The birth and growth rates, summed over each branch's generations: as `node_rates`."""
        return self._found.totals + self.tree.branches.untraced[:, None] * self.node_rates

    @property
    def branch_rates(self) -> Floats:
        """Their means over each branch. A crown tree's root has the rates at the root."""
        length = self.tree.branches.length[:, None]
        return np.where(length > 0, self.branch_totals / np.maximum(length, 1), self.node_rates)

    @property
    def lineage_counts(self) -> LineageCounts:
        grid, cutoff = self.tree.grid, self.tree.branches.cutoff
        middles, widths = (grid[:-1] + 1 + grid[1:]) / 2, np.diff(grid)
        older = middles > cutoff + 1
        crossing = self._found.occupancy[:, : len(widths)][:, older] / widths[older, None]
        tips = self.tip_classes.sum(axis=1, keepdims=True)
        # The last step is too short for its classes to differ much from the founder's.
        counts = np.hstack([tips, crossing])
        generations = np.concatenate([[cutoff + 1], middles[older], [grid[-1] + 1]])
        return LineageCounts(generations, np.hstack([counts, counts[:, -1:]]))


class ClassPosterior(ClassHistories):
    """The exact posterior means, so that the first axis of each array has length 1."""

    def __init__(self, tree: SteppedTree, rates: ClassRates) -> None:
        self._pruned, n_cells = pruned(tree, rates), len(tree.grid)
        found = descent.expected_descent(tree.steps, tree.branches, rates, self._pruned, n_cells)
        super().__init__(tree, rates, found)

    @cached_property
    def shift_chances(self) -> Floats:
        """The chance that the two ends of each branch are in different classes: (n_nodes,)."""
        chances = descent.end_to_end_chances(
            self.tree.branches, self.rates, self._pruned, self.node_classes[0], len(self.tree.grid)
        )
        return np.minimum(chances, 1.0)

    @property
    def prior_shift_chances(self) -> Floats:
        """The same chance from the length of the branch alone."""
        branches, weights = self.tree.branches, self.rates.weights
        redrawn = -np.expm1(-self.rates.switch_rate * (branches.length - branches.untraced))
        return np.asarray(redrawn * (1 - weights @ weights))


def draw_histories(
    tree: SteppedTree, rates: ClassRates, n: int, rng: np.random.Generator
) -> ClassHistories:
    """Draw n histories of the classes from their posterior."""
    found = descent.random_descents(
        tree.steps, tree.branches, rates, pruned(tree, rates), len(tree.grid), n, rng
    )
    return ClassHistories(tree, rates, found)
