"""The rates that a tree shows on each of its branches, and the branches where they changed."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import TINY, Floats, Ints

if TYPE_CHECKING:
    from linfrac_phylo.core.multitype.posterior import ClassPosterior

MOST_NAMED = 5
# A branch is named if the tree raises the odds of a shift on it by this factor, and the birth rate
# differs by this factor between its ends. These were chosen on simulated trees, and
# docs/verification.md has their errors on others.
_LEAST_EVIDENCE, _LEAST_CHANGE = 5.0, 1.5
_LEAST_EVIDENCE_OF_TIP = 20.0  # in a large tree, many long tips look slow by chance
_LEAST_CHANCE = 0.3  # which lets a change be named when its place is split between two branches
_MOST_PRIOR = 0.5  # when switches are frequent, a shift on a long branch is no news


class BranchPosterior(NamedTuple):
    """Posterior means for the branch above each node. Arrays have the shape (n_nodes,).

    Nodes are in the preorder of `topology`, tips included. Rates are per unit of the tree's time.
    The root of a crown tree has no branch, and is given the rates at the root.
    """

    birth: Floats
    death: Floats
    growth: Floats
    shift_chance: Floats  # that the branch's two ends are in different classes
    prior_shift_chance: Floats  # the same from its length alone
    change: Floats  # the birth rate of its lower end's class over that of its upper end's
    n_tips: Ints

    @classmethod
    def of(cls, posterior: "ClassPosterior", generation_time: float) -> "BranchPosterior":
        birth, growth = posterior.branch_rates[0].T / generation_time
        death = np.where(birth - growth < 1e-9 * birth, 0.0, birth - growth)
        # Both ends are given the rates of one epoch, so that a shift in time is no change.
        branches, classes = posterior.tree.branches, posterior.node_classes[0]
        births = posterior.rates.birth[branches.epoch]
        above = classes[np.maximum(branches.parent, 0)]
        change = (classes * births).sum(axis=1) / (above * births).sum(axis=1)
        chances = posterior.shift_chances, posterior.prior_shift_chances
        return cls(birth, death, growth, *chances, change, posterior.tree.sizes)

    @property
    def evidence(self) -> Floats:
        """The Bayes factor for a shift on each branch: its posterior odds over its prior odds."""
        posterior, prior = self.shift_chance, self.prior_shift_chance
        return np.asarray(posterior * (1 - prior) / np.maximum((1 - posterior) * prior, TINY))

    def rank(self, node: int) -> tuple[bool, float]:
        """Return a key that sorts named branches: clades before single tips, and by evidence."""
        return bool(self.n_tips[node] == 1), -float(self.evidence[node])

    @property
    def named(self) -> Ints:
        """Up to five nodes on whose branches the rates clearly changed, in the order of `rank`."""
        large = np.abs(np.log(self.change)) > np.log(_LEAST_CHANGE)
        needed = np.where(self.n_tips == 1, _LEAST_EVIDENCE_OF_TIP, _LEAST_EVIDENCE)
        clear = (self.evidence > needed) & (self.shift_chance > _LEAST_CHANCE)
        nodes = np.flatnonzero(large & clear & (self.prior_shift_chance < _MOST_PRIOR))
        return nodes[np.lexsort([-self.evidence[nodes], self.n_tips[nodes] == 1])][:MOST_NAMED]
