"""Any tree, given an age for every node so that it can be drawn."""

from dataclasses import dataclass, replace

import numpy as np

from linfrac_phylo.adapters.any_tree import nodes_of
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.phylogeny.levelness import FAR_FROM_LEVEL
from linfrac_phylo.phylogeny.nodes import Nodes
from linfrac_phylo.phylogeny.pruning import Tips, pruned, tip_positions
from linfrac_phylo.plot.scales import DISTANCE, NO_LENGTHS, TIME, Clock, clock_of


@dataclass(frozen=True, eq=False)
class Chronogram:
    nodes: Nodes
    ages: Floats
    clock: Clock

    @classmethod
    def of(cls, tree: object) -> "Chronogram":
        nodes = nodes_of(tree)
        if nodes.binned is not None:
            return cls(nodes, nodes.ages, clock_of(nodes.binned.generation_time))
        if not np.isfinite(nodes.ages).all() or not (nodes.ages.any() or nodes.root_edge):
            nodes = _with_made_up_lengths(nodes)
            return cls(nodes, nodes.ages, NO_LENGTHS)
        level = nodes.ages[nodes.tips].max() <= FAR_FROM_LEVEL * nodes.root_age
        return cls(nodes, nodes.ages, TIME if level else DISTANCE)

    @property
    def n_tips(self) -> int:
        return len(self.nodes.tips)

    @property
    def founder_age(self) -> float:
        """Where the top branch begins: at the top node itself, if there is no stem."""
        return float(self.ages[0] + max(np.nan_to_num(self.nodes.lengths[0]), 0))

    @property
    def limits(self) -> tuple[float, float]:
        """The ends of an axis that shows every branch, the older first."""
        oldest = max(self.founder_age, float(self.ages.max()))
        youngest = min(float(self.ages.min()), 0)
        span = oldest - youngest
        return oldest + 0.02 * span, youngest - 0.005 * span

    def positions(self, sample: Tips | None) -> Ints | None:
        return None if sample is None else tip_positions(self.nodes, sample)

    def subtree(self, positions: Ints) -> "Chronogram":
        # The ages stay those of the whole tree, whose farthest tip may not be in the sample.
        nodes, kept = pruned(self.nodes, positions)
        return Chronogram(nodes, self.ages[kept], self.clock)


def _with_made_up_lengths(nodes: Nodes) -> Nodes:
    """Put each node at the log of its number of tips, which spaces a balanced tree evenly."""
    ages = np.log2(nodes.count_below(np.arange(len(nodes.tips))))
    lengths = ages[nodes.parents] - ages
    lengths[0] = 1.0 if len(nodes.tips) == 1 else np.nan
    return replace(nodes, lengths=lengths)
