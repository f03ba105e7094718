"""From a tree as it was written to the ages of its tips and splits, with the tips left uneven."""

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError, warn
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tip_dated import TipDatedTree
from linfrac_phylo.core.tree import CPPTree, continuous_step
from linfrac_phylo.phylogeny import ages as node_ages
from linfrac_phylo.phylogeny.calendar_dates import last_date
from linfrac_phylo.phylogeny.discretizing import TOLERANCE
from linfrac_phylo.phylogeny.nodes import Nodes, follow_pointers
from linfrac_phylo.phylogeny.ultrametry import BEYOND_ROUNDING

# Programs write a branch that has no length as 0, 1e-8 or the like. It is taken as one if it is
# under this share of the upper quartile of the lengths, which few branches are by chance.
_NO_LENGTH = 1e-3


class TipDating:
    """Converts `Nodes` to a `TipDatedTree`. Over many trees, each kind of doubt warns only once.

    If all tips are within `tolerance` of the youngest, as a fraction of the root's age, they are
    taken to be of one age.
    """

    def __init__(self, tolerance: float = TOLERANCE) -> None:
        self._tolerance = checks.non_negative(tolerance, "`tolerance`")
        self._warned: set[str] = set()

    def __call__(self, nodes: Nodes) -> TipDatedTree | CPPTree:
        """Return the tree's ages, or the tree itself if it is already in generations."""
        if nodes.binned is not None:
            return nodes.binned
        ages = self._checked_ages(nodes)
        if ages[nodes.tips].max() <= self._tolerance * nodes.root_age:
            ages[nodes.tips] = 0
        date, doubt = last_date(nodes)
        if doubt:
            self._warn("dates", doubt)
        tips, splits, multiplicities = _events(nodes, ages)
        return TipDatedTree(tips, splits, multiplicities, len(nodes.tips) - len(tips), date)

    def _checked_ages(self, nodes: Nodes) -> Floats:
        """Return a new array of the nodes' ages, in which no branch has a negative length."""
        node_ages.require_lengths(nodes)
        for kind, message in node_ages.doubts(nodes.attributes):
            self._warn(kind, message)
        if nodes.root_age <= 0:
            raise LinfracError(
                "The tree spans no time below its root. Give a tree of several tips, with positive "
                "branch lengths."
            )
        ages = node_ages.ordered(nodes).copy()
        # Summary trees and least-squares dating often leave slightly negative branches.
        moves = np.abs(ages - nodes.ages)[nodes.root :]
        if message := node_ages.describe_moves(moves, BEYOND_ROUNDING * nodes.root_age):
            self._warn("negative", message)
        return ages

    def _warn(self, kind: str, message: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            warn(message)


def _events(nodes: Nodes, ages: Floats) -> tuple[Floats, Floats, Ints]:
    """Return the `tip_ages`, `split_ages` and `multiplicities` of a `TipDatedTree`."""
    # Nodes that are joined by branches of no length form a group, named by its top node.
    top = _tops(nodes, ages)
    n_tips = np.bincount(top[nodes.tips], minlength=len(nodes))
    n_splits = np.bincount(top[nodes.splits], minlength=len(nodes)) - np.maximum(n_tips - 1, 0)
    # A group with several tips keeps one, at its top. Every other node keeps its own age.
    merged = np.flatnonzero(n_tips > 1)
    tips, splits = (part[n_tips[top[part]] <= 1] for part in (nodes.tips, nodes.splits))
    tip_ages = np.sort(ages[np.append(tips, merged)])
    splits = np.append(splits, np.repeat(merged, n_splits[merged]))
    splits = splits[np.argsort(ages[splits])]
    # Split i leaves one lineage of the youngest i + 2 tips. If the last of those is as old as the
    # split, it lies on the only lineage of its time.
    apart = ages[splits] - tip_ages[1:] > continuous_step(nodes.root_age)
    splits = splits[apart]
    return tip_ages[np.append(True, apart)], ages[splits], n_splits[top[splits]]


def _tops(nodes: Nodes, ages: Floats) -> Ints:
    """Return for each node the highest one that it reaches by branches of no length."""
    below_root = np.arange(nodes.root + 1, len(nodes))
    lengths = ages[nodes.parents[below_root]] - ages[below_root]
    shortest = continuous_step(nodes.root_age)
    if ages[nodes.tips].any():  # tips of one age are read exactly as they are without their dates
        shortest = max(shortest, _NO_LENGTH * float(np.quantile(lengths, 0.75)))
    pointers = np.arange(len(nodes))
    joined = below_root[lengths <= shortest]
    pointers[joined] = nodes.parents[joined]
    return follow_pointers(pointers)
