"""Biopython's trees and clades. Metadata is in a clade's comment, or else in its attributes."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from linfrac_phylo.adapters import phyloxml_elements as elements
from linfrac_phylo.adapters.library import Library, extra
from linfrac_phylo.adapters.walking import length_array, length_list, preorder, text, unchanged
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.phylogeny.metadata.attributes import TreeAttributes
from linfrac_phylo.phylogeny.metadata.losses import Losses
from linfrac_phylo.phylogeny.metadata.reading import COMMENT_KEY, NUMBER, parse_comments
from linfrac_phylo.phylogeny.metadata.writing import CommentWriter
from linfrac_phylo.phylogeny.nodes import Metadata, Nodes, lookup

_STRUCTURE = ("root", "clades", "name", "branch_length", "comment", "rooted", "weight")
# The clades of these formats are 1.0 long unless told otherwise, and their roots never are told.
_WITH_DEFAULT_LENGTHS = ("Bio.Phylo.NeXML", "Bio.Phylo.CDAO")
_DEFAULT_STEM = (
    "The root edge of 1.0 is Biopython's default for this format, and was left out. If the tree "
    "has a stem, give the founder's age as `origin`."
)
_DEFAULT_LENGTHS = (
    "Every branch of this tree is 1.0 long, which is what Biopython gives a branch of this format "
    "that has no length. If the tree is a cladogram, its ages mean nothing."
)


def read(tree: Any) -> Nodes:
    """Convert a `Bio.Phylo` tree or clade to `Nodes`."""
    clades, parents = _walk(tree)
    lengths = length_array(clade.branch_length for clade in clades)
    nodes = Nodes(parents, lengths, lookup(list(map(_label, clades))), lookup(clades, _metadata))
    if type(tree.root).__module__ in _WITH_DEFAULT_LENGTHS:
        nodes = _without_default_stem(nodes)
    if tree is tree.root:
        return nodes
    # rooted=False is Biopython's default, so it says nothing.
    weight = getattr(tree, "weight", None)
    name, weight = text(tree.name) or None, None if weight == 1 else weight
    return replace(nodes, attributes=TreeAttributes(name, True, weight, values=_metadata(tree)))


def write(nodes: Nodes) -> Any:
    """Build a new `Bio.Phylo.Newick.Tree`, with each node's metadata in its comment."""
    newick, losses, attributes = extra("Bio.Phylo.Newick", "biopython"), Losses(), nodes.attributes
    clades = [newick.Clade(name=name or None) for name in nodes.all_names()]
    for clade, row, inner in zip(clades, nodes.flat_metadata(), nodes.n_children, strict=True):
        # Biopython writes a support straight after a name, and none on a tip.
        if inner and not clade.name and NUMBER.fullmatch(str(row.get("support"))):
            row = dict(row)
            clade.confidence = float(row.pop("support"))
        clade.comment = _comment(row, losses)
    losses.warn()
    weight = 1.0 if attributes.weight is None else attributes.weight
    return newick.Tree(
        _linked(clades, nodes), attributes.rooted, name=attributes.name, weight=weight
    )


def rewrite(original: Any, nodes: Nodes, kept: Ints) -> Any:
    """Build an edited tree from copies of its clades, which keep their types and attributes."""
    sources, losses = _walk(original)[0], Losses()
    clades = [_unlinked_copy(sources[number]) for number in kept.tolist()]
    for clade, name, row in zip(clades, nodes.all_names(), nodes.all_metadata(), strict=True):
        if name != _label(clade):
            clade.name = name
        _update(clade, row, losses)
    result = _linked(clades, nodes)
    if original is not original.root:
        root, result = result, _unlinked_copy(original)
        result.root = root
        _update(result, nodes.attributes.metadata, losses)
    losses.warn()
    return result


def _without_default_stem(nodes: Nodes) -> Nodes:
    """Leave out a root edge of 1.0, and give a notice of lengths that may be defaults."""
    lengths, notices = nodes.lengths.copy(), []
    if len(nodes) > 1 and lengths[0] == 1:
        lengths[0] = np.nan
        notices.append(_DEFAULT_STEM)
    if len(nodes) > 1 and (lengths[1:] == 1).all():
        notices.append(_DEFAULT_LENGTHS)
    return replace(nodes, lengths=lengths, notices=tuple(notices))


def _walk(tree: Any) -> tuple[list[Any], Ints]:
    return preorder(tree.root, lambda clade: clade.clades)


def _label(clade: Any) -> str:
    """Return a clade's name. An unnamed tip takes that of its taxon or its sequence."""
    return text(clade.name) or ("" if clade.clades else elements.tip_name(clade))


def _commented(item: Any) -> dict[str, Any]:
    """Return the keys and values in the comment of a clade or a tree."""
    # Biopython's Nexus reader leaves the brackets on a comment, and its Newick reader does not.
    comment = text(getattr(item, "comment", None))
    return parse_comments(comment if comment.startswith("[") else f"[{comment}]") if comment else {}


def _metadata(item: Any) -> Metadata:
    """Return the attributes and the comment of a clade or a tree, as one flat row."""
    held = {key: value for key, value in vars(item).items() if key not in _STRUCTURE}
    return {**elements.flattened(held), **_commented(item)}


def _comment(row: Metadata, losses: Losses) -> str | None:
    """Return the text of a comment that holds a row, without the brackets that Biopython adds."""
    words = row.get(COMMENT_KEY)
    if len(row) == 1 and isinstance(words, str) and words[:1] != "&" and not set("[]") & set(words):
        return words
    return CommentWriter(losses).nexus(row)[1:-1] or None


def _update(item: Any, row: Metadata, losses: Losses) -> None:
    """Make the metadata of a copy equal to a row, and leave all that is unchanged where it was."""
    before = _metadata(item)
    stale = (before.keys() | row.keys()) - unchanged(before, row)
    commented = _commented(item)
    loose = {}
    for key in filter(stale.__contains__, {**before, **row}):
        if key in commented or not elements.replace_value(item, key, row.get(key)):
            loose[key] = row.get(key)
    if loose:
        item.comment = _comment({**commented, **loose}, losses)


def _unlinked_copy(source: Any) -> Any:
    """Copy a clade or a tree without copying the clades below it, which would recurse."""
    item = copy.copy(source)
    held = {key: value for key, value in vars(source).items() if key not in ("root", "clades")}
    vars(item).update({key: elements.copied(value) for key, value in held.items()})
    return item


def _linked(clades: list[Any], nodes: Nodes) -> Any:
    """Give the clades their lengths and children, and return the root."""
    for clade, length in zip(clades, length_list(nodes.lengths), strict=True):
        clade.branch_length, clade.clades = length, []
    for clade, parent in zip(clades[1:], nodes.parents[1:].tolist(), strict=True):
        clades[parent].clades.append(clade)
    return clades[0]


LIBRARY = Library(lambda item: hasattr(getattr(item, "root", None), "clades"), read, rewrite)
