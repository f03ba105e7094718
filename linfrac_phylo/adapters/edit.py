"""Cutting the user's own tree."""

from typing import Any

from linfrac_phylo.adapters.any_tree import nodes_of, same_kind
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.phylogeny.losses import Losses
from linfrac_phylo.phylogeny.pruning import Tips, pruned, tip_positions


def prune(tree: Any, tips: Tips) -> Any:
    """Return a new tree of the same type with only these tips.

    Distances, labels and metadata are kept. So is the founder's age, if the tree has a root edge.
    A branch made by joining others loses, with a warning, keys such as `length` and `rate`.

    Parameters
    ----------
    tree
        A `Phylogeny`, a DendroPy tree or an ETE tree. It need not be dated.
    tips
        Labels, positions, or a tree from `subsample`. A label matches exactly, or else with spaces
        and underscores taken as equal.

    Examples
    --------
    >>> mammals = lf.read_phylogeny("fixtures/mammals.nwk")
    >>> lf.to_newick(lf.prune(mammals, ["U._arctos", "U. maritimus", "C._lupus"]))
    '((U._maritimus:2,U._arctos:2):50,C._lupus:52);'
    """
    if isinstance(tree, CPPTree):
        return tree.subtree(tips)
    nodes, losses = nodes_of(tree), Losses()
    result = same_kind(tree, *pruned(nodes, tip_positions(nodes, tips), losses))
    losses.warn()
    return result
