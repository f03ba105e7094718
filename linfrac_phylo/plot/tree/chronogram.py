"""Any tree, given an age for every node so that it can be drawn."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linfrac_phylo.adapters.any_tree import is_tree, nodes_of
from linfrac_phylo.core.numerics import Bools, Floats, Ints
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.phylogeny.edit.pruning import Tips, pruned, tip_positions
from linfrac_phylo.phylogeny.nodes import Nodes
from linfrac_phylo.phylogeny.ultrametry import BEYOND_ROUNDING
from linfrac_phylo.plot.style.time_axis import DISTANCE, NO_LENGTHS, TIME, TimeAxis


@dataclass(frozen=True, eq=False)
class Chronogram:
    """A tree with an age and a row for each node, in the order of `nodes`, which is preorder."""

    nodes: Nodes
    ages: Floats
    time_axis: TimeAxis
    intervals: Floats | None = None  # of each node's age, if they are drawn
    kept_tips: Ints | None = None  # the positions of those that are drawn, if not all have room

    @classmethod
    def of(cls, tree: object, time_unit: str | None, present: float | None) -> "Chronogram":
        """Take any kind of tree. One that lacks branch lengths becomes a cladogram."""
        nodes = nodes_of(tree)
        if not np.isfinite(nodes.ages).all() or not (nodes.ages.any() or nodes.root_edge):
            ages, measure = _cladogram_ages(nodes), NO_LENGTHS
        else:
            dated = nodes.ages[nodes.tips].max() <= BEYOND_ROUNDING * nodes.root_age
            ages, measure = nodes.ages, TIME if dated else DISTANCE
        return cls(nodes, ages, TimeAxis.of(nodes.binned, time_unit, present, measure))

    @property
    def n_tips(self) -> int:
        return len(self.nodes.tips)

    @property
    def founder_age(self) -> float:
        """Where the top branch begins: at the top node itself, if there is no stem."""
        if self.time_axis.measure == NO_LENGTHS:
            return 1.0 if self.n_tips == 1 else float(self.ages[0])
        return float(self.ages[0] + max(np.nan_to_num(self.nodes.lengths[0]), 0))

    @cached_property
    def starts(self) -> Floats:
        """The age at which the branch to each node begins."""
        return np.append(self.founder_age, self.ages[self.nodes.parents[1:]])

    @cached_property
    def drawn_tips(self) -> Ints:
        """The positions of the tips that are drawn."""
        return np.arange(self.n_tips) if self.kept_tips is None else self.kept_tips

    @cached_property
    def drawn(self) -> Bools:
        """Which nodes are drawn: those that lead to a tip that is."""
        return self.nodes.count_below(self.drawn_tips) > 0

    @cached_property
    def rows(self) -> Floats:
        """The row of each node that is drawn, midway between its outer tips. Tip i is in row i."""
        tips, nodes = self.drawn_tips, self.nodes
        first, past = np.searchsorted(nodes.tips[tips], [np.arange(len(nodes)), nodes.ends])
        middles = (tips.take(first, mode="clip") + tips.take(past - 1, mode="clip")) / 2
        return np.where(self.drawn, middles, np.nan)

    @cached_property
    def oldest(self) -> float:
        """The oldest age that is drawn, bars of age included."""
        bars = np.empty(0) if self.intervals is None else self.intervals
        return float(np.nanmax(np.append(self.ages, np.append(bars, self.founder_age))))

    @cached_property
    def youngest(self) -> float:
        """The youngest age that is drawn: 0, unless a branch of negative length passes it."""
        return min(float(self.ages.min()), 0.0)

    @property
    def limits(self) -> tuple[float, float]:
        """The ends of an axis that shows every branch, the older first."""
        span = self.oldest - self.youngest
        return self.time_axis.at(self.oldest + 0.02 * span), self.time_axis.at(
            self.youngest - 0.005 * span
        )

    def positions(self, sample: Tips) -> Ints:
        """Return the positions of tips that are given as labels, positions or a tree of them."""
        if is_tree(sample) and not isinstance(sample, CPPTree):
            sample = nodes_of(sample).labels
        return tip_positions(self.nodes, sample)

    def subtree(self, positions: Ints) -> "Chronogram":
        """Return the tree of the tips at these positions."""
        # The ages stay those of the whole tree, whose farthest tip may not be in the sample.
        nodes, kept = pruned(self.nodes, positions)
        return replace(self, nodes=nodes, ages=self.ages[kept])


def _cladogram_ages(nodes: Nodes) -> Floats:
    """Put each node at the log of its number of tips, which spaces a balanced tree evenly."""
    return np.log2(nodes.count_below(np.arange(len(nodes.tips))))
