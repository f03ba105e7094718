"""DendroPy trees."""

import copy
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from linfrac_phylo.adapters.library import Library
from linfrac_phylo.adapters.walking import (
    gathered,
    length_array,
    length_list,
    preorder,
    text,
    unchanged,
)
from linfrac_phylo.core.names import spaced
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.phylogeny.metadata.attributes import TreeAttributes
from linfrac_phylo.phylogeny.metadata.reading import (
    COMMENT_KEY,
    FloatWithText,
    parse_comments,
    parse_value,
    plain,
)
from linfrac_phylo.phylogeny.nodes import Metadata, Nodes, lookup


def read(tree: Any) -> Nodes:
    """Convert a `dendropy.Tree` to `Nodes`. A node's name is its taxon's label, or else its own."""
    objects, parents = _walk(tree)
    labels = [text(getattr(node.taxon, "label", None) or node.label) for node in objects]
    lengths = length_array(node.edge.length for node in objects)
    name = text(tree.label) or None
    attributes = TreeAttributes(
        name, tree.is_rooted is not False, tree.weight, values=_values(tree)
    )
    return Nodes(
        parents, lengths, lookup(labels), lookup(objects, _metadata), attributes=attributes
    )


def write(nodes: Nodes, namespace: Any = None) -> Any:
    """Build a new `dendropy.Tree`, adding to `namespace` any taxa that it lacks."""
    import dendropy

    if namespace is None:
        namespace = dendropy.TaxonNamespace(is_case_sensitive=True)
    elif not isinstance(namespace, dendropy.TaxonNamespace):
        raise TypeError(f"Expected a dendropy.TaxonNamespace, not {type(namespace).__name__}.")
    tree, objects = _skeleton(nodes, namespace)
    for tip, taxon in zip(nodes.tips.tolist(), _taxa(nodes.labels, namespace), strict=True):
        objects[tip].taxon = taxon
    inner = np.flatnonzero(nodes.n_children)
    for node, name in zip(inner.tolist(), nodes.names(inner), strict=True):
        objects[node].label = name or None
    rows = nodes.attributes.metadata, *nodes.all_metadata()
    for item, row in zip([tree, *objects], rows, strict=True):
        for key, value in row.items():
            if key == COMMENT_KEY and (words := _as_comment(value)):
                item.comments.append(words)
            else:
                item.annotations.add_new(key, plain(value))
    return tree


def rewrite(original: Any, nodes: Nodes, kept: Ints) -> Any:
    """Build an edited copy of a tree, on the same taxa, with everything where it was."""
    tree, objects = _skeleton(nodes, original.taxon_namespace)
    _carry_over([(original, tree)], _values(original), nodes.attributes.metadata)
    sources = _walk(original)[0]
    for node, number, row in zip(objects, kept.tolist(), nodes.all_metadata(), strict=True):
        source = sources[number]
        node.taxon, node.label, node.edge.label = source.taxon, source.label, source.edge.label
        _carry_over([(source, node), (source.edge, node.edge)], _metadata(source), row)
    return tree


def _carry_over(pairs: list[tuple[Any, Any]], before: Metadata, after: Metadata) -> None:
    """Copy what is unchanged from each old item to its new one, and put the rest on the first."""
    same = unchanged(before, after)
    missing = after.keys() - same - {COMMENT_KEY}
    for old, new in pairs:
        for key, value in _annotations(old):
            if key in same:
                new.annotations.add_new(key, copy.copy(value))
        for comment in old.comments:
            held = parse_comments(f"[{comment}]").keys() if comment.startswith("&") else set[str]()
            if held <= same:
                new.comments.append(comment)
            else:
                missing |= held & same
    for key in filter(missing.__contains__, after):
        pairs[0][1].annotations.add_new(key, plain(after[key]))


def _walk(tree: Any) -> tuple[list[Any], Ints]:
    return preorder(tree.seed_node, lambda node: node.child_nodes())


def _annotations(item: Any) -> Iterator[tuple[str, Any]]:
    # Reading .annotations would add an empty set to the user's object.
    return ((entry.name, entry.value) for entry in getattr(item, "_annotations", ()))


def _metadata(node: Any) -> Metadata:
    """Return the annotations, comments and spare labels of a node, its edge and its taxon."""
    # DendroPy's Newick reader leaves annotations on the node; others use its edge or its taxon.
    row = _values(node.taxon, node.edge, node)
    if node.edge.label:
        row.setdefault("edge_label", node.edge.label)
    if node.label and getattr(node.taxon, "label", None) not in (None, node.label):
        row.setdefault("node_label", node.label)
    return row


def _values(*items: Any) -> dict[str, Any]:
    """Gather annotations and comments. A name that one item repeats has the list of its values."""
    row, comments = {}, list[str]()
    for item in items:
        row.update(gathered((key, _whole_members(value)) for key, value in _annotations(item)))
        comments += getattr(item, "comments", ())
    if comments:  # which hold the metadata too, if DendroPy was told not to extract it
        marked = [comment for comment in comments if comment.startswith("&")]
        words = " ".join(comment for comment in comments if comment not in marked)
        extracted = parse_comments("".join(f"[{comment}]" for comment in marked))
        row = {**extracted, **({COMMENT_KEY: words} if words else {}), **row}
    return row


def _as_comment(value: Any) -> str:
    """Return the text of a plain comment, or nothing if a comment would change the value."""
    if isinstance(value, FloatWithText):
        return value.text
    return str(value) if type(value) in (str, int) and not str(value).startswith("&") else ""


def _whole_members(value: Any) -> Any:
    """Parse a set again if it has quotes, since DendroPy splits at commas inside them."""
    if isinstance(value, list) and all(isinstance(member, str) for member in value):
        quoted = any(member.lstrip().startswith(("'", '"')) for member in value)
        return parse_value("{" + ",".join(value) + "}") if quoted else value
    return value


def _skeleton(nodes: Nodes, namespace: Any) -> tuple[Any, list[Any]]:
    """Return a tree that has only its shape and lengths, and its node objects in preorder."""
    import dendropy

    objects = [dendropy.Node(edge_length=length) for length in length_list(nodes.lengths)]
    for node, parent in zip(objects[1:], nodes.parents[1:].tolist(), strict=True):
        # add_child searches the children so far, which takes minutes on a large star.
        node._parent_node = objects[parent]
        objects[parent]._child_nodes.append(node)
    tree = dendropy.Tree(seed_node=objects[0], taxon_namespace=namespace)
    attributes = nodes.attributes
    tree.label, tree.is_rooted, tree.weight = attributes.name, attributes.rooted, attributes.weight
    return tree, objects


def _taxa(labels: Sequence[str], namespace: Any) -> list[Any]:
    """Return a taxon for each tip, and never the same one twice.

    A label matches exactly, or else with spaces and underscores taken as equal.
    """
    exact, alike = defaultdict[str, list[Any]](list), defaultdict[str, list[Any]](list)
    for taxon in reversed(list(namespace)):
        exact[taxon.label].append(taxon)
    taxa = [exact[label].pop() if exact.get(label) else None for label in labels]
    for label, unused in exact.items():
        alike[spaced(text(label))] += unused
    for tip, label in enumerate(labels):
        if taxa[tip] is None:
            unused = alike.get(spaced(label), [])
            taxa[tip] = unused.pop() if unused else namespace.new_taxon(label)
    return taxa


LIBRARY = Library(lambda item: hasattr(item, "seed_node"), read, rewrite)
