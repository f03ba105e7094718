"""ETE trees. ETE 3 keeps a node's features as attributes, and ETE 4 in `props`."""

import copy
import warnings
from typing import Any

from linfrac_phylo.adapters.walking import length_array, length_list, preorder, text
from linfrac_phylo.core.errors import warn
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.core.tree import library_of
from linfrac_phylo.phylogeny.nodes import ORIGIN_KEY, Metadata, Nodes, lookup

_DEFAULT = 1.0  # ete3's length and support for a node that was given none


def read(tree: Any) -> Nodes:
    objects, parents = preorder(tree, lambda node: node.children)
    lengths = length_array(node.dist for node in objects)
    has_supports = any(getattr(node, "support", None) != _DEFAULT for node in objects)

    def metadata(nodes: Ints) -> list[Metadata]:
        return [_features(objects[node], has_supports) for node in nodes.tolist()]

    return Nodes(parents, lengths, lookup([text(node.name) for node in objects]), metadata)


def warn_of_defaults(tree: Any, nodes: Nodes, uses_root_edge: bool) -> None:
    """Warn where a length of 1.0 may be ete3's default and not the user's."""
    if library_of(tree) != "ete3" or hasattr(tree, ORIGIN_KEY):
        return
    if len(nodes) > 1 and (nodes.lengths[1:] == _DEFAULT).all():
        warn(
            "Every branch of this ete3 tree is 1.0 long, which is what ete3 gives a branch with no "
            "length. If the tree is a cladogram, its ages mean nothing."
        )
    if uses_root_edge and nodes.lengths[0] == _DEFAULT:
        warn(
            "The root edge of 1.0 was taken as a stem, but it is also ete3's default. Say which "
            'with `origin="crown"` or `origin="stem"`.'
        )


def write(nodes: Nodes, node_class: Any = None) -> Any:
    if node_class is None:
        with warnings.catch_warnings():  # ete3 uses syntax and modules that Python has retired
            warnings.simplefilter("ignore")
            from ete3 import Tree as node_class  # type: ignore[no-redef]

    objects = [node_class() for _ in range(len(nodes))]
    is_ete3 = library_of(objects[0]) == "ete3"
    lengths = length_list(nodes.lengths)
    if is_ete3:
        lengths[0] = lengths[0] or 0.0
    rows = zip(objects, nodes.all_names(), lengths, nodes.all_metadata(), strict=True)
    for node, name, length, row in rows:
        if name:
            node.name = name
        if length is not None:
            node.dist = length
        for key, value in row.items():
            _add_feature(node, key, copy.copy(value))
    for node, parent in zip(objects[1:], nodes.parents[1:].tolist(), strict=True):
        objects[parent].add_child(node)
    # Mark the lengths of 1.0 that are meant, so that reading the tree back does not warn.
    if nodes.binned and (lengths[0] == _DEFAULT or (nodes.lengths[1:] == _DEFAULT).all()):
        _add_feature(objects[0], ORIGIN_KEY, nodes.binned.origin)
    return objects[0]


def rewrite(original: Any, nodes: Nodes, kept: Ints) -> Any:
    return write(nodes, type(original))


def _features(node: Any, has_supports: bool) -> Metadata:
    if hasattr(node, "props"):
        row = dict(node.props)
    else:
        row = {key: getattr(node, key) for key in sorted(node.features)}
        # A support of 1.0 is real only on a clade, in a tree that has other values too.
        if row.get("support") == _DEFAULT and not (has_supports and node.children and node.up):
            del row["support"]
    return {key: value for key, value in row.items() if key not in ("name", "dist")}


def _add_feature(node: Any, key: str, value: Any) -> None:
    is_support = key == "support" and isinstance(value, int | float)
    if not is_support and hasattr(node, key) and key != ORIGIN_KEY:
        key += "_"  # a feature called "up" or "dist" would overwrite the tree itself
    if hasattr(node, "props"):
        node.add_prop(key, value)
    else:
        node.add_feature(key, value)
