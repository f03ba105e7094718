"""The text of trees in Newick, NHX and Nexus."""

import math
import operator
import re
from collections.abc import Sequence

import numpy as np

from linfrac_phylo.phylogeny.metadata.losses import Losses
from linfrac_phylo.phylogeny.metadata.writing import CommentWriter
from linfrac_phylo.phylogeny.nodes import Nodes

KEPT_IN_NEXUS = "Write Nexus to keep more."
_METADATA = "any metadata in this format"
_PLAIN = re.compile(r"[\w.-]*")


def quoted(label: str) -> str:
    """Put a label in single quotes if it has any character that Newick might misread."""
    return label if _PLAIN.fullmatch(label) else "'" + label.replace("'", "''") + "'"


def all_quoted(labels: list[str]) -> list[str]:
    """Quote many labels. One search shows that most trees need no quotes at all."""
    return labels if _PLAIN.fullmatch("".join(labels)) else list(map(quoted, labels))


def newick_text(nodes: Nodes) -> str:
    """Return a tree with its names and lengths alone."""
    words = map(operator.add, all_quoted(nodes.all_names()), _lengths(nodes))
    text = _nested(nodes, list(words))
    if nodes.root_edge == 0 and nodes.root == 0:
        # With no comments, only a one-child root can say that the founder is the root.
        text = f"({text}:0)" if math.isnan(nodes.lengths[0]) else f"({text})"
    return text + ";"


def nhx_text(nodes: Nodes, comments: CommentWriter) -> str:
    """Return a tree with its metadata in NHX comments, which follow the lengths."""
    columns = (
        all_quoted(nodes.all_names()),
        _lengths(nodes),
        map(comments.nhx, nodes.flat_metadata()),
    )
    return _nested(nodes, list(map("".join, zip(*columns, strict=True)))) + ";"


def nexus_text(nodes: Nodes, names: Sequence[str], comments: CommentWriter) -> str:
    """Return a tree with these names for its nodes, and BEAST's comments before the lengths."""
    columns = names, map(comments.nexus, nodes.all_metadata()), _lengths(nodes)
    return _nested(nodes, list(map("".join, zip(*columns, strict=True)))) + ";"


def note_metadata(nodes: Nodes, losses: Losses) -> None:
    """Note what a tree loses in a format that has no comments."""
    if _METADATA not in losses and (
        nodes.attributes.metadata or nodes.has_metadata(np.arange(len(nodes)))
    ):
        losses.add(_METADATA)
    nodes.attributes.note_losses(losses)


def note_clade_names(nodes: Nodes, losses: Losses) -> None:
    """Note what a tree loses in a format that names only the tips."""
    if "clade names" not in losses and any(nodes.names(np.flatnonzero(nodes.n_children))):
        losses.add("clade names")


def _lengths(nodes: Nodes) -> list[str]:
    """Return text such as ":1.5" for each node, which is empty where there is no length."""
    # One pass over the whole text costs less than a step for each number.
    text = ":" + ",:".join(map(repr, nodes.lengths.tolist())) + ","
    return text.replace(".0,", ",").replace(":nan", "").split(",")[:-1]


def _nested(nodes: Nodes, words: Sequence[str]) -> str:
    """Join the text of each node with brackets and commas."""
    parents = nodes.parents.tolist()
    pieces = []
    for node, next_parent in enumerate([*parents[1:], -1]):
        if next_parent == node:
            pieces.append("(")
            continue
        pieces.append(words[node])
        ancestor = parents[node]
        while ancestor != next_parent:
            pieces.append(")" + words[ancestor])
            ancestor = parents[ancestor]
        pieces.append(",")
    return "".join(pieces[:-1])
