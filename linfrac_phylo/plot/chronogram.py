"""Any tree, given an age for every node so that it can be drawn."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linfrac_phylo.adapters.any_tree import is_tree, nodes_of
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.phylogeny.edit.pruning import Tips, pruned, tip_positions
from linfrac_phylo.phylogeny.nodes import Nodes
from linfrac_phylo.phylogeny.ultrametry import BEYOND_ROUNDING
from linfrac_phylo.plot.clocks import DISTANCE, NO_LENGTHS, TIME, Clock


@dataclass(frozen=True, eq=False)
class Chronogram:
    nodes: Nodes
    ages: Floats
    clock: Clock
    intervals: Floats | None = None  # of each node's age, if they are drawn

    @classmethod
    def of(cls, tree: object, time_unit: str | None, present: float | None) -> "Chronogram":
        nodes = nodes_of(tree)
        if not np.isfinite(nodes.ages).all() or not (nodes.ages.any() or nodes.root_edge):
            ages, measure = _made_up_ages(nodes), NO_LENGTHS
        else:
            dated = nodes.ages[nodes.tips].max() <= BEYOND_ROUNDING * nodes.root_age
            ages, measure = nodes.ages, TIME if dated else DISTANCE
        return cls(nodes, ages, Clock.of(nodes.binned, time_unit, present, measure))

    @property
    def n_tips(self) -> int:
        return len(self.nodes.tips)

    @property
    def founder_age(self) -> float:
        """Where the top branch begins: at the top node itself, if there is no stem."""
        if self.clock.measure == NO_LENGTHS:
            return float(self.ages[0] + (self.n_tips == 1))
        return float(self.ages[0] + max(np.nan_to_num(self.nodes.lengths[0]), 0))

    @cached_property
    def starts(self) -> Floats:
        """The age at which the branch to each node begins."""
        return np.append(self.founder_age, self.ages[self.nodes.parents[1:]])

    @cached_property
    def rows(self) -> Floats:
        """Halfway along each node's tips, which is between its outer children with no recursion."""
        first, past = np.searchsorted(self.nodes.tips, [np.arange(len(self.ages)), self.nodes.ends])
        rows: Floats = (first + past - 1) / 2
        return rows

    @cached_property
    def oldest(self) -> float:
        bars = np.empty(0) if self.intervals is None else self.intervals
        return float(np.nanmax(np.append(self.ages, np.append(bars, self.founder_age))))

    @cached_property
    def youngest(self) -> float:
        return min(float(self.ages.min()), 0.0)

    @property
    def limits(self) -> tuple[float, float]:
        """The ends of an axis that shows every branch, the older first."""
        span = self.oldest - self.youngest
        return self.clock.at(self.oldest + 0.02 * span), self.clock.at(self.youngest - 0.005 * span)

    def positions(self, sample: Tips) -> Ints:
        if is_tree(sample) and not isinstance(sample, CPPTree):
            sample = nodes_of(sample).labels
        return tip_positions(self.nodes, sample)

    def subtree(self, positions: Ints) -> "Chronogram":
        # The ages stay those of the whole tree, whose farthest tip may not be in the sample.
        nodes, kept = pruned(self.nodes, positions)
        return replace(self, nodes=nodes, ages=self.ages[kept])


def _made_up_ages(nodes: Nodes) -> Floats:
    """Put each node at the log of its number of tips, which spaces a balanced tree evenly."""
    return np.log2(nodes.count_below(np.arange(len(nodes.tips))))
