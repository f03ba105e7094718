"""One call into the model from DendroPy or ETE, and one call back out."""

from typing import Any

from linfrac_phylo.adapters import dendropy_trees, ete_trees
from linfrac_phylo.adapters.any_tree import bin_tree, is_tree, nodes_of
from linfrac_phylo.core.libraries import library_of
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.phylogeny.binning import TOLERANCE, Binning


def from_dendropy(
    tree: Any,
    *,
    generation_time: float | str | None = None,
    origin: str | float = "auto",
    short_tips: str = "error",
    tolerance: float = TOLERANCE,
) -> CPPTree:
    """Bin a `dendropy.Tree` into whole generations. The options are those of `Phylogeny.to_cpp`.

    Examples
    --------
    >>> import dendropy
    >>> tree = dendropy.Tree.get(data="((A:17,B:17):34,C:51);", schema="newick")
    >>> lf.from_dendropy(tree, generation_time=17)
    CPPTree([1, 3], 3, origin='crown', generation_time=17.0)
    """
    _require(tree, "dendropy")
    return bin_tree(tree, Binning(generation_time, origin, short_tips, tolerance))[1].tree


def from_ete(
    tree: Any,
    *,
    generation_time: float | str | None = None,
    origin: str | float = "auto",
    short_tips: str = "error",
    tolerance: float = TOLERANCE,
) -> CPPTree:
    """Bin an ETE 3 or ETE 4 tree into generations. The options are those of `Phylogeny.to_cpp`.

    Examples
    --------
    >>> import ete3
    >>> lf.from_ete(ete3.Tree("((A:1,B:1):2,C:3):2;"))
    CPPTree([1, 3], 5, origin='stem', generation_time=1.0)
    """
    _require(tree, "ete")
    return bin_tree(tree, Binning(generation_time, origin, short_tips, tolerance))[1].tree


def to_dendropy(tree: Any, *, units: str = "time", taxon_namespace: Any = None) -> Any:
    """Return any kind of tree as a new `dendropy.Tree`, rooted unless it is marked otherwise.

    Parameters
    ----------
    units
        Branch lengths of a `CPPTree` are in its unit of "time", or in "generations".
    taxon_namespace
        A `dendropy.TaxonNamespace` to share between trees. Labels that it lacks are added.

    Examples
    --------
    >>> tree = lf.to_dendropy(lf.CPPTree([1, 1, 3]))
    >>> [len(node.child_nodes()) for node in tree.internal_nodes()]
    [2, 3]
    """
    return dendropy_trees.write(nodes_of(tree, units), taxon_namespace)


def to_ete(tree: Any, *, units: str = "time") -> Any:
    """Return any kind of tree as a new `ete3.Tree`, with lengths in "time" or "generations".

    Examples
    --------
    >>> lf.to_ete(lf.CPPTree([1, 3], generation_time=17)).get_distance("t1", "t3")
    102.0
    """
    return ete_trees.write(nodes_of(tree, units))


def _require(tree: object, library: str) -> None:
    found = library_of(tree)
    if found == library and not is_tree(tree):
        raise TypeError(f"Expected one tree, not a {type(tree).__name__}. Convert each by itself.")
    if found != library:
        converter = f"from_{found}" if found else "from_newick for text, or read_tree for a file"
        raise TypeError(f"Expected a tree from {library}, not {type(tree)}. Use {converter}.")
