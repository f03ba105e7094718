"""A tree whose tips keep their ages, reduced to what the coalescent needs of it."""

from dataclasses import dataclass

from linfrac_phylo.core.numerics import Floats, Ints


@dataclass(frozen=True, eq=False)
class TipDatedTree:
    """The ages of the tips and splits of a tree, back from its youngest tip, in its own units.

    A tip is left out as a copy if it is at no distance from another tip, or from the only lineage
    of its time. It would merge with no exposure, which means a population of size 0.

    Attributes
    ----------
    tip_ages : (n,)
        In increasing order, without the copies.
    split_ages : (n - 1,)
        In increasing order. A node with c children is there c - 1 times.
    multiplicities : (n - 1,)
        For each split, the number of splits in its node: 1 unless the node is a polytomy. Nodes
        that are joined by branches of no length are one node.
    n_copies
        The number of tips that were left out as copies.
    last_date
        The calendar date of the youngest tip, in the tree's units, if the tree's file gives it.
    """

    tip_ages: Floats
    split_ages: Floats
    multiplicities: Ints
    n_copies: int
    last_date: float | None = None
