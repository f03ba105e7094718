"""DendroPy trees."""

import copy
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from linfrac_phylo.adapters.walking import length_array, length_list, preorder, text
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.phylogeny.nodes import COMMENT_KEY, Metadata, Nodes, lookup


def read(tree: Any) -> Nodes:
    objects, parents = _walk(tree)

    def metadata(nodes: Ints) -> list[Metadata]:
        return [_metadata(objects[node]) for node in nodes.tolist()]

    labels = [text(getattr(node.taxon, "label", None) or node.label) for node in objects]
    return Nodes(
        parents, length_array(node.edge.length for node in objects), lookup(labels), metadata
    )


def write(nodes: Nodes, namespace: Any = None) -> Any:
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
    for node, row in zip(objects, nodes.all_metadata(), strict=True):
        for key, value in row.items():
            if key == COMMENT_KEY:
                node.comments.append(str(value))
            else:
                node.annotations.add_new(key, copy.copy(value))
    return tree


def rewrite(original: Any, nodes: Nodes, kept: Ints) -> Any:
    """Build an edited copy of a tree, on the same taxa, with everything where it was."""
    tree, objects = _skeleton(nodes, original.taxon_namespace)
    tree.label, tree.weight, tree.comments = original.label, original.weight, [*original.comments]
    for key, value in _annotations(original):
        tree.annotations.add_new(key, copy.copy(value))
    sources = _walk(original)[0]
    for node, number, row in zip(objects, kept.tolist(), nodes.all_metadata(), strict=True):
        source = sources[number]
        node.taxon, node.label, node.comments = source.taxon, source.label, [*source.comments]
        node.edge.label, node.edge.comments = source.edge.label, [*source.edge.comments]
        before = _metadata(source)
        unchanged = {key for key in row.keys() & before.keys() if row[key] is before[key]}
        for old, new in ((source, node), (source.edge, node.edge)):
            for key, value in _annotations(old):
                if key in unchanged:
                    new.annotations.add_new(key, copy.copy(value))
        for key, value in row.items():
            if key not in unchanged and key != COMMENT_KEY:
                node.annotations.add_new(key, value)
    return tree


def _walk(tree: Any) -> tuple[list[Any], Ints]:
    return preorder(tree.seed_node, lambda node: node.child_nodes())


def _annotations(item: Any) -> Iterator[tuple[str, Any]]:
    # Reading .annotations would add an empty set to the user's object.
    return ((entry.name, entry.value) for entry in getattr(item, "_annotations", ()))


def _metadata(node: Any) -> Metadata:
    # DendroPy's Newick reader leaves annotations on the node; others use its edge or its taxon.
    row = dict(pair for item in (node.taxon, node.edge, node) for pair in _annotations(item))
    if comments := [*node.comments, *node.edge.comments]:
        row.setdefault(COMMENT_KEY, " ".join(comments))
    return row


def _skeleton(nodes: Nodes, namespace: Any) -> tuple[Any, list[Any]]:
    import dendropy

    objects = [dendropy.Node(edge_length=length) for length in length_list(nodes.lengths)]
    for node, parent in zip(objects[1:], nodes.parents[1:].tolist(), strict=True):
        # add_child searches the children so far, which takes minutes on a large star.
        node._parent_node = objects[parent]
        objects[parent]._child_nodes.append(node)
    return dendropy.Tree(seed_node=objects[0], taxon_namespace=namespace, is_rooted=True), objects


def _taxa(labels: Sequence[str], namespace: Any) -> list[Any]:
    """Return a taxon for each tip. Labels match exactly, and a repeated label gets its own."""
    known = defaultdict(list)
    for taxon in namespace:
        known[taxon.label].append(taxon)
    taxa, used = [], Counter[str]()
    for label in labels:
        if used[label] == len(known[label]):
            known[label].append(namespace.new_taxon(label))
        taxa.append(known[label][used[label]])
        used[label] += 1
    return taxa
