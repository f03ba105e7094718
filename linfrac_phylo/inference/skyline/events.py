"""The tips and splits of either kind of tree, on one scale of whole steps of time."""

from dataclasses import dataclass

import numpy as np

from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.core.tip_dated import TipDatedTree
from linfrac_phylo.core.tree import CPPTree, continuous_step


@dataclass(frozen=True, eq=False)
class Events:
    """The events that change the number of lineages, going back in time from the present.

    A tip at step t adds a lineage from step t + 1 on. A split at step t removes one within step t.

    Attributes
    ----------
    tips : (n,)
    splits : (n - 1,)
        Both in increasing order.
    multiplicities : (n - 1,)
        The number of splits in each split's node, or all 1 if polytomies are taken as real.
    step
        The length of a step in the tree's units: a generation, or about 1e-10 of the root's age.
    continuous
        Whether it is the second.
    n_copies
        The number of tips that were left out as copies of another.
    last_date
        The calendar date of the youngest tip, if it is known.
    """

    tips: Ints
    splits: Ints
    multiplicities: Ints
    step: float
    continuous: bool
    n_copies: int
    last_date: float | None = None

    @classmethod
    def of(cls, tree: CPPTree | TipDatedTree) -> "Events":
        return cls._of_depths(tree) if isinstance(tree, CPPTree) else cls._of_ages(tree)

    @classmethod
    def _of_depths(cls, tree: CPPTree) -> "Events":
        # In continuous time, depth 1 stands for age 0. A split there would mean a size of 0, so
        # the tips that it joins count as one.
        min_depth = 2 if tree.continuous else 1
        splits = np.sort(tree.depths[tree.depths >= min_depth])
        tips = np.zeros(len(splits) + 1, dtype=np.int64)
        n_copies = tree.n_tips - len(tips)
        step = tree.generation_time
        return cls(tips, splits, np.ones_like(splits), step, tree.continuous, n_copies)

    @classmethod
    def _of_ages(cls, tree: TipDatedTree) -> "Events":
        step = continuous_step(tree.split_ages[-1]) if len(tree.split_ages) else 1.0
        tips = np.floor(tree.tip_ages / step).astype(np.int64)
        splits = np.floor(tree.split_ages / step).astype(np.int64) + 1
        # Tips of one age give the same skyline by either route, with polytomies taken as real.
        multiplicities = tree.multiplicities if tips.any() else np.ones_like(splits)
        return cls(tips, splits, multiplicities, step, True, tree.n_copies, tree.last_date)

    @property
    def n_tips(self) -> int:
        """The number of tips, with the copies."""
        return len(self.tips) + self.n_copies

    @property
    def is_serial(self) -> bool:
        """Whether the tips differ in age, as in a sample that was collected over time."""
        return bool(self.tips[-1] > 0)

    def gaps(self) -> Ints:
        """Return the first and last step of each stretch between splits that has one lineage.

        The shape is (n_gaps, 2). The split at index i leaves one lineage if only i + 2 tips are
        younger than it, and the next tip ends the stretch.
        """
        bounds = np.column_stack([self.splits[:-1], self.tips[2:]])
        gaps: Ints = bounds[bounds[:, 0] < bounds[:, 1]]
        return gaps
