"""The tree of some tips, with its original lengths, labels and metadata."""

import re
from collections.abc import Iterable

import numpy as np

from linfrac_phylo.core.names import default_label, find_tips
from linfrac_phylo.core.numerics import Bools, Ints
from linfrac_phylo.core.tree import CPPTree, take
from linfrac_phylo.phylogeny.losses import Losses
from linfrac_phylo.phylogeny.nodes import STEM_MARK, Metadata, Nodes, accumulate, follow

Tips = Iterable[str | int] | CPPTree

# Keys that describe one branch from end to end: its length, its rate, or the events along it.
_OF_ONE_BRANCH = re.compile(
    r"(branch_?|mutation_|\w+\.)?(length|rates?)(_.*)?|blen|\w*[bB]rlens(\W.*)?|map|history(_all)?|mutations"
)


def tip_positions(nodes: Nodes, tips: Tips) -> Ints:
    """Return the sorted positions of tips given by label, by position, or as a sampled tree."""
    wanted = tips.labels if isinstance(tips, CPPTree) else tips
    return find_tips(
        wanted, len(nodes.tips), lambda: nodes.labels, lambda some: nodes.names(nodes.tips[some])
    )


def on_subtree(nodes: Nodes, positions: Ints) -> Bools:
    """Mark the nodes between some tips and their founder, or their root if there is no founder."""
    counts = nodes.count_below(positions)
    marked: Bools = counts > 0
    if nodes.root_edge is None and len(positions) > 1:
        marked[: np.flatnonzero(counts == len(positions))[-1]] = False
    return marked


def pruned(nodes: Nodes, positions: Ints, losses: Losses | None = None) -> tuple[Nodes, Ints]:
    """Return the tree of some tips, and the number that each of its nodes had before.

    Where branches are joined, the keys that described only one of them are dropped.
    """
    on_path = on_subtree(nodes, positions)
    top = int(on_path.argmax())
    children_left = np.bincount(nodes.parents[1:][on_path[1:]], minlength=len(nodes))
    # A node that had one child all along is the user's, and stays.
    bypassed = on_path & (children_left == 1) & (nodes.n_children > 1)
    kept = np.flatnonzero(on_path & ~bypassed)

    parents, lengths = nodes.parents.copy(), nodes.lengths.copy()
    parents[top] = -1
    lengths[top] = np.nan_to_num(lengths[0]) if bypassed[top] else lengths[0]
    joins_parent = bypassed[parents] & (parents >= 0)
    lengths = accumulate(np.add, lengths, np.where(joins_parent, parents, -1))
    highest = follow(np.where(joins_parent, parents, np.arange(len(nodes))))
    new_parents = np.searchsorted(kept, parents[highest[kept]])
    new_parents[0] = -1

    def names(asked: Ints) -> list[str]:
        # An unnamed tip is known by its position, which is about to change.
        found, before = nodes.names(kept[asked]), kept[asked]
        for tip in np.flatnonzero(nodes.n_children[before] == 0).tolist():
            found[tip] = found[tip] or default_label(int(np.searchsorted(nodes.tips, before[tip])))
        return found

    joined = joins_parent[kept]

    def metadata(asked: Ints) -> list[Metadata]:
        rows = zip(nodes.metadata(kept[asked]), joined[asked].tolist(), strict=True)
        return [_of_joined_branch(row) if row and is_joined else row for row, is_joined in rows]

    if losses is not None:
        keys = set[str]().union(*nodes.metadata(kept[joined]))
        if dropped := list(filter(_OF_ONE_BRANCH.fullmatch, keys)):
            losses.add("metadata that described only a part of a joined branch", *dropped)

    result = Nodes(
        new_parents,
        lengths[kept],
        names,
        metadata,
        nodes.binned and take(nodes.binned, positions),
        nodes.shape_lost,
        heading=nodes.heading,
    )
    if nodes.root_edge is not None and result.root_edge is None:
        result = result.with_metadata({0: STEM_MARK})
    return result, kept


def _of_joined_branch(row: Metadata) -> Metadata:
    return {key: value for key, value in row.items() if not _OF_ONE_BRANCH.fullmatch(key)}
