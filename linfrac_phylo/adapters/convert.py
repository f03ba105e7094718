"""One call into the model from another library, and one call back out."""

from typing import Any

from linfrac_phylo.adapters import biopython_trees, dendropy_trees, ete_trees, tskit_trees
from linfrac_phylo.adapters.any_tree import bin_tree, is_tree, nodes_of
from linfrac_phylo.core.given_trees import conversion
from linfrac_phylo.core.libraries import library_of
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.phylogeny.discretizing import TOLERANCE, Binning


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
    return _binned(tree, "dendropy", Binning(generation_time, origin, short_tips, tolerance))


def from_ete(
    tree: Any,
    *,
    generation_time: float | str | None = None,
    origin: str | float = "auto",
    short_tips: str = "error",
    tolerance: float = TOLERANCE,
) -> CPPTree:
    """Bin an ETE 3 or ETE 4 tree into generations. The options are those of `Phylogeny.to_cpp`.

    ete3 gives a missing length the value 1.0, so a root edge of 1.0 draws a warning, as does a tree
    whose every branch is 1.0.

    Examples
    --------
    >>> import ete3
    >>> lf.from_ete(ete3.Tree("((A:1,B:1):2,C:3):2;"))
    CPPTree([1, 3], 5, origin='stem', generation_time=1.0)
    """
    return _binned(tree, "ete", Binning(generation_time, origin, short_tips, tolerance))


def from_biopython(
    tree: Any,
    *,
    generation_time: float | str | None = None,
    origin: str | float = "auto",
    short_tips: str = "error",
    tolerance: float = TOLERANCE,
) -> CPPTree:
    """Bin a `Bio.Phylo` tree or clade. The options are those of `Phylogeny.to_cpp`.

    Wherever such a tree is taken, its metadata is each clade's `comment`, or PhyloXML's properties
    and elements, under keys such as `taxonomy_code`. A tip with no name takes its taxon's or its
    sequence's. `rooted=False` is ignored, as it is Biopython's default.

    Examples
    --------
    >>> from Bio import Phylo
    >>> lf.from_biopython(Phylo.read("fixtures/mammals.nwk", "newick"), generation_time=5).height
    14
    """
    return _binned(tree, "biopython", Binning(generation_time, origin, short_tips, tolerance))


def from_tskit(
    tree: Any,
    *,
    generation_time: float | str | None = None,
    origin: str | float = "auto",
    short_tips: str = "error",
    tolerance: float = TOLERANCE,
) -> CPPTree:
    """Bin a `tskit.Tree` into generations. The options are those of `Phylogeny.to_cpp`.

    A tip's label is the `name` or `label` in its metadata, or else its number. A root with one
    child is the founder. Sisters are ordered by their lowest tips. Sites and mutations are never
    read, but an edited tree keeps its populations and individuals.

    Examples
    --------
    >>> import tskit
    >>> tree = lf.from_tskit(tskit.Tree.generate_comb(4))
    >>> tree.depths.tolist(), tree.labels
    ([3, 2, 1], ('0', '1', '2', '3'))
    """
    return _binned(tree, "tskit", Binning(generation_time, origin, short_tips, tolerance))


def to_dendropy(tree: Any, *, units: str = "time", taxon_namespace: Any = None) -> Any:
    """Return any kind of tree as a new `dendropy.Tree`, rooted unless it is marked otherwise.

    The metadata `edge_label` and `node_label` are an edge's label, and a tip's beside its taxon's.

    Parameters
    ----------
    units
        Branch lengths of a `CPPTree` are in its unit of "time", or in "generations".
    taxon_namespace
        A `dendropy.TaxonNamespace` to share between trees. Labels that it lacks are added. Case
        matters, spaces equal underscores, and a repeated label gets a taxon of its own. An edited
        DendroPy tree shares its original's namespace.

    Examples
    --------
    >>> tree = lf.to_dendropy(lf.CPPTree([1, 1, 3]))
    >>> [len(node.child_nodes()) for node in tree.internal_nodes()]
    [2, 3]
    """
    return dendropy_trees.write(nodes_of(tree, units), taxon_namespace)


def to_ete(tree: Any, *, units: str = "time") -> Any:
    """Return any kind of tree as a new `ete3.Tree`, with lengths in "time" or "generations".

    Metadata becomes features, and a clade's numeric name its support. A key that would overwrite
    part of a node, such as `dist`, gains an underscore.

    Examples
    --------
    >>> lf.to_ete(lf.CPPTree([1, 3], generation_time=17)).get_distance("t1", "t3")
    102.0
    """
    return ete_trees.write(nodes_of(tree, units))


def to_biopython(tree: Any, *, units: str = "time") -> Any:
    """Return any kind of tree as a new `Bio.Phylo` tree, with lengths in "time" or "generations".

    Metadata goes in each clade's `comment`, and a support in its `confidence`.

    Examples
    --------
    >>> lf.to_biopython(lf.CPPTree([1, 3], generation_time=17)).distance("t1", "t3")
    102.0
    """
    return biopython_trees.write(nodes_of(tree, units))


def to_tskit(tree: Any, *, units: str = "time") -> Any:
    """Return any kind of tree as a `tskit.TreeSequence`, with times in "time" or "generations".

    The samples are the tips from left to right. Each node's label is the `name` in its metadata.
    tskit forbids branches of length 0, so they become barely longer, with a warning.

    Examples
    --------
    >>> sequence = lf.to_tskit(lf.CPPTree([1, 3], generation_time=17))
    >>> sequence.first().tmrca(0, 2), sequence.node(0).metadata
    (51.0, {'name': 't1'})
    """
    return tskit_trees.write(nodes_of(tree, units))


def _binned(tree: object, library: str, binning: Binning) -> CPPTree:
    """Bin a tree that must belong to this library. If not, name the converter that it needs."""
    found = library_of(tree)
    if found == library and not is_tree(tree):
        raise TypeError(
            f"Expected one tree, not a {type(tree).__name__}. Convert each by itself: "
            f"{conversion(tree)}"
        )
    if found != library:
        converter = f"from_{found}" if found else "from_newick for text, or read_tree for a file"
        raise TypeError(f"Expected a tree from {library}, not {type(tree)}. Use {converter}.")
    return bin_tree(tree, binning)[1].tree
