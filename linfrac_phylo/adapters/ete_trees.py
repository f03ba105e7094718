"""ETE trees. ETE 3 keeps a node's features as attributes, and ETE 4 in `props`."""

import copy
import warnings
from functools import partial
from typing import Any

import numpy as np

from linfrac_phylo.adapters.library import Library
from linfrac_phylo.adapters.walking import length_array, length_list, preorder, text, unchanged
from linfrac_phylo.core.errors import warn
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.phylogeny.metadata.losses import Losses
from linfrac_phylo.phylogeny.metadata.reading import NUMBER, plain
from linfrac_phylo.phylogeny.nodes import ORIGIN_KEY, Metadata, Nodes, lookup

_DEFAULT = 1.0  # ete3's length and support for a node that was given none
_OWN_FIELDS = ("name", "dist")
_STORED_PROPERTIES = ("support", "species")  # ete3's other properties are computed on demand


def read(tree: Any) -> Nodes:
    """Convert an ETE 3 or ETE 4 tree to `Nodes`."""
    objects, parents = _walk(tree)
    lengths = length_array(node.dist for node in objects)
    metadata = lookup(objects, partial(_features, has_supports=_has_supports(objects)))
    return Nodes(parents, lengths, lookup([text(node.name) for node in objects]), metadata)


def warn_of_defaults(tree: Any, nodes: Nodes, uses_root_edge: bool) -> None:
    """Warn where a length of 1.0 may be ete3's default and not the user's."""
    if _is_ete4(tree) or hasattr(tree, ORIGIN_KEY):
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


def write(nodes: Nodes) -> Any:
    """Build a new `ete3.Tree`, with each node's metadata as features."""
    with warnings.catch_warnings():  # ete3 uses syntax and modules that Python has retired
        warnings.simplefilter("ignore")
        from ete3 import Tree

    objects, losses = [Tree() for _ in range(len(nodes))], Losses()
    for node, row in zip(objects, nodes.flat_metadata(), strict=True):
        for key, value in row.items():
            _add_feature(node, key, plain(value), losses)
    root = _linked(objects, nodes)
    for node in objects:
        if node.children and node.support == _DEFAULT and NUMBER.fullmatch(node.name):
            node.support = float(node.name)
    # Mark the lengths of 1.0 that are meant, so that reading the tree back does not warn.
    if nodes.binned and (root.dist == _DEFAULT or (nodes.lengths[1:] == _DEFAULT).all()):
        _add_feature(root, ORIGIN_KEY, nodes.binned.origin, losses)
    nodes.attributes.note_losses(losses)
    if np.isnan(nodes.lengths[1:]).any():
        losses.add("the absence of branch lengths, which ete3 sets to 1.0")
    losses.warn()
    return root


def rewrite(original: Any, nodes: Nodes, kept: Ints) -> Any:
    """Build an edited tree from copies of its nodes, so that a subclass keeps what it added."""
    sources, objects, losses = _walk(original)[0], [], Losses()
    has_supports = _has_supports(sources)
    for number, row in zip(kept.tolist(), nodes.all_metadata(), strict=True):
        node, before = _unlinked_copy(sources[number]), _features(sources[number], has_supports)
        same = unchanged(before, row)
        for key in before.keys() - same - set(_STORED_PROPERTIES):
            if _is_ete4(node):
                node.del_prop(key)
            else:
                node.del_feature(key)
        for key, value in row.items():
            if key not in same:
                _add_feature(node, key, plain(value), losses)
        objects.append(node)
    losses.warn()
    return _linked(objects, nodes)


def _is_ete4(node: Any) -> bool:
    return not hasattr(node, "features")


def _walk(tree: Any) -> tuple[list[Any], Ints]:
    return preorder(tree, lambda node: node.children)


def _has_supports(objects: list[Any]) -> bool:
    """Say whether any node has a support other than ete3's default."""
    return any(getattr(node, "support", None) != _DEFAULT for node in objects)


def _unlinked_copy(source: Any) -> Any:
    """Copy a node and its features, without its parent or children."""
    if _is_ete4(source):
        node = type(source)()
        node.props = {key: copy.copy(value) for key, value in source.props.items()}
        return node
    node = copy.copy(source)
    node.up, node.children = None, []
    vars(node).update({key: copy.copy(value) for key, value in vars(node).items()})
    return node


def _linked(objects: list[Any], nodes: Nodes) -> Any:
    """Give the nodes their names, lengths and children, and return the root."""
    lengths = length_list(nodes.lengths)
    if _is_ete4(objects[0]):
        objects[0].props.pop("dist", None)
    else:
        objects[0].dist = 0.0
    for node, name, length in zip(objects, nodes.all_names(), lengths, strict=True):
        if name and name != text(node.name):
            node.name = name
        if length is not None:
            node.dist = length
    for node, parent in zip(objects[1:], nodes.parents[1:].tolist(), strict=True):
        objects[parent].add_child(node)
    return objects[0]


def _features(node: Any, has_supports: bool) -> Metadata:
    """Return a node's features, without its name, its length or a default support."""
    if _is_ete4(node):
        keys = [key for key in node.props if key not in _OWN_FIELDS and not key.startswith("_")]
        return {key: node.props[key] for key in keys}
    row = {
        key: getattr(node, key)
        for key in sorted(node.features.difference(_OWN_FIELDS))
        if key in _STORED_PROPERTIES or not isinstance(getattr(type(node), key, None), property)
    }
    # A support of 1.0 is real only on a clade, in a tree that has other values too.
    if row.get("support") == _DEFAULT and not (has_supports and node.children and node.up):
        del row["support"]
    return row


def _add_feature(node: Any, key: str, value: Any, losses: Losses) -> None:
    """Set a feature, under another name if its own would overwrite a part of the node."""
    if _is_ete4(node):
        node.add_prop(key, value)
    elif key == "support" and NUMBER.fullmatch(str(value)):
        node.support = float(value)
    else:
        name = key
        # A feature called "up" or "dist" would overwrite the tree itself.
        while hasattr(node, name) and name != ORIGIN_KEY:
            losses.add("keys that name a part of an ETE node, which gained a '_'", key)
            name += "_"
        node.add_feature(name, value)


LIBRARY = Library(lambda item: hasattr(item, "children"), read, rewrite, warn_of_defaults)
