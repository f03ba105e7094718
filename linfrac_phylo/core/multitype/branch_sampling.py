"""How a tree was sampled, in the form that the likelihood of rate classes needs."""

from typing import NamedTuple

from linfrac_phylo.core.numerics import Floats


class BranchSampling(NamedTuple):
    """What a sampling scheme says about one tree.

    Attributes
    ----------
    fractions : float or (n_nodes,)
        The chance that a living species is sampled, for the branch above each node. Nodes are in
        preorder, tips included. The root's fraction is the one that the tree is conditioned on.
    species : (n_tips,), optional
        The living species that each tip stands for, from left to right. A tip with more than one
        is scored as a count, and its fraction is not used. For continuous time only.
    cutoff
        Splits in this generation or a younger one are ignored. Of each lineage that was alive
        then, it is known only that it has a sampled descendant.
    """

    fractions: float | Floats = 1.0
    species: Floats | None = None
    cutoff: int = 0
