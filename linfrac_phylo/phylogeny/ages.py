"""The checks and repairs that a tree needs before its branch lengths can be taken as ages."""

from collections.abc import Iterator

import numpy as np

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.wording import counted, excerpt
from linfrac_phylo.phylogeny.metadata.attributes import TreeAttributes
from linfrac_phylo.phylogeny.nodes import Nodes, accumulate


def doubts(attributes: TreeAttributes) -> Iterator[tuple[str, str]]:
    """Yield the kind and text of a warning if a tree is unrooted, or has an unused clock rate."""
    if not attributes.rooted:
        yield (
            "unrooted",
            "The tree is marked as unrooted, but was taken as rooted where it is written. If "
            "that is not its root, the ages mean nothing: root and date it first.",
        )
    if attributes.clock_rate not in (None, 1):
        yield (
            "clock",
            "The tree carries a clock rate, so if MrBayes sampled it, its lengths are "
            "substitutions and not time. They were not divided by that rate. Read the file "
            "with read_tree, which divides them.",
        )


def ordered(nodes: Nodes) -> Floats:
    """Return the ages with no node older than its parent, or younger than the present."""
    if not (nodes.lengths[nodes.root + 1 :] < 0).any():
        return nodes.ages
    ages = nodes.ages.copy()
    ages[: nodes.root] = np.inf
    return np.maximum(accumulate(np.minimum, ages, nodes.parents), 0)


def describe_moves(moves: Floats, slack: float) -> str:
    """Return a warning about the nodes that `ordered` moved by more than `slack`, if any."""
    if count := int((moves > slack).sum()):
        return (
            f"Moved {counted(count, 'node')} by up to {moves.max():.3g} to remove negative "
            "branch lengths. A node older than its parent takes its parent's age."
        )
    return ""


def require_lengths(nodes: Nodes) -> None:
    """Refuse a tree whose nodes have no ages."""
    if not nodes.attributes.dated:
        raise TreeFormatError(
            "The tree is undated: its file gives divergence, and no dates. Date it first, as with "
            "augur refine --timetree."
        )
    missing, n_branches = np.isnan(nodes.lengths[nodes.root + 1 :]), len(nodes) - nodes.root - 1
    if missing.any():
        found = f"The tree has no length on {missing.sum():,} of its {n_branches:,} branches"
        if missing.all():
            raise TreeFormatError(
                f"{found}, so its nodes have no ages. A cladogram cannot be fitted: date it, or "
                "export it with branch lengths."
            )
        first = _described(nodes, nodes.root + 1 + int(missing.argmax()))
        raise TreeFormatError(f"{found}, starting with that of {first}. Give every branch one.")
    if not np.isfinite(nodes.ages).all():
        raise TreeFormatError("The branch lengths add up to infinity. Use a larger unit of time.")


def _described(nodes: Nodes, node: int) -> str:
    """Name a node in a message: by its own name, or else by its first and last tips."""
    if name := nodes.names(np.array([node]))[0]:
        return excerpt(name)
    first, end = nodes.tip_range(node)
    if nodes.n_children[node] == 0:
        return excerpt(nodes.labels[first])
    return f"the clade from {excerpt(nodes.labels[first])} to {excerpt(nodes.labels[end - 1])}"
