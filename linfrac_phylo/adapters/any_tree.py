"""Any kind of tree in, and the same kind out."""

from typing import Any, cast

from linfrac_phylo.adapters.library import adapter_of
from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError, warn
from linfrac_phylo.core.libraries import COLLECTIONS, library_of
from linfrac_phylo.core.names import Tips
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.core.tree import SHAPE_LOST, CPPTree
from linfrac_phylo.phylogeny.discretizing import Binned, Binning
from linfrac_phylo.phylogeny.edit.treetime import without_placeholder
from linfrac_phylo.phylogeny.nodes import Nodes
from linfrac_phylo.phylogeny.phylogeny import Phylogeny, nodes_in

UNITS = ("time", "generations")


def is_tree(tree: object) -> bool:
    """Tell one tree from a collection of them: the libraries' trees are iterable too."""
    return isinstance(tree, CPPTree | Phylogeny) or adapter_of(tree) is not None


def nodes_of(tree: object, units: str = "time") -> Nodes:
    """Convert any kind of tree to `Nodes`, and warn if it came from depths that lost its shape."""
    nodes = _nodes_of(tree, units)
    if nodes.shape_lost:
        warn(SHAPE_LOST)
    return nodes


def _nodes_of(tree: object, units: str) -> Nodes:
    """Convert any kind of tree, or raise a TypeError that says what to give instead."""
    checks.choice(units, "`units`", UNITS)
    if isinstance(tree, CPPTree):
        return Nodes.of_cpp(tree, length_of_generation(tree, units))
    if members := library_of(tree) and COLLECTIONS.get(type(tree).__name__):
        raise TypeError(
            f"Expected one tree, not a {type(tree).__name__}. Take each in turn: for tree in "
            f"{members}"
        )
    if not is_tree(tree):
        raise TypeError(
            f"Expected a CPPTree, a Phylogeny, or one tree of a library such as DendroPy, not "
            f"{type(tree).__name__}. Read a file with read_phylogeny, or text with from_newick."
        )
    if units == "generations":
        raise LinfracError(
            'Only a CPPTree has generations. Bin the tree first, or use `units="time"`.'
        )
    if library := adapter_of(tree):
        return without_placeholder(library.read(tree)).issue_notices(set())
    return nodes_in(cast(Phylogeny, tree))


def length_of_generation(tree: CPPTree, units: str) -> float:
    """Return the branch length that one generation has in these units."""
    if units == "generations" and tree.continuous:
        raise LinfracError(
            'A tree in continuous time has no generations. Use `units="time"`, or give a number '
            "as `generation_time`."
        )
    return 1.0 if units == "generations" else tree.generation_time


def as_tips(tips: Any) -> Tips:
    """Return a choice of tips, with a library's tree replaced by its labels."""
    library = adapter_of(tips)
    return library.read(tips).labels if library else cast(Tips, tips)


def bin_tree(tree: object, binning: Binning) -> tuple[Nodes, Binned]:
    """Return the nodes of any kind of tree, and the result of binning them into generations."""
    nodes = nodes_of(tree)
    if library := adapter_of(tree):
        library.warn_before_binning(tree, nodes, binning.origin == "auto")
    return nodes, binning.bin(nodes)


def nodes_to_date(tree: object) -> Nodes:
    """Return the nodes of any kind of tree of which only the ages below the root will be used."""
    nodes = _nodes_of(tree, "time")
    if library := adapter_of(tree):
        library.warn_before_binning(tree, nodes, False)
    return nodes


def same_kind(original: object, nodes: Nodes, kept: Ints) -> Any:
    """Return edited nodes as the kind of tree they came from. `kept` are their old numbers."""
    library = adapter_of(original)
    return library.rewrite(original, nodes, kept) if library else Phylogeny(nodes)
