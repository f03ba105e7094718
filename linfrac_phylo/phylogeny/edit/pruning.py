"""The tree of some tips, with its original lengths, labels and metadata."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.libraries import library_of
from linfrac_phylo.core.names import Positions, default_label, find_tips, match, spaced
from linfrac_phylo.core.names import Tips as Tips
from linfrac_phylo.core.numerics import Bools, Floats, Ints
from linfrac_phylo.core.sampling import Scheme
from linfrac_phylo.core.tree import take, take_clade
from linfrac_phylo.core.wording import excerpt
from linfrac_phylo.phylogeny.metadata.losses import Losses
from linfrac_phylo.phylogeny.nodes import STEM_MARK, Metadata, Nodes, accumulate, follow_pointers
from linfrac_phylo.phylogeny.ultrametry import split_ages

# Keys that describe one branch from end to end: its length, its rate, or the events along it.
_OF_ONE_BRANCH = re.compile(
    r"(branch_?|mutation_|\w+\.)?(length|rates?)(_.*)?|blen"
    r"|\w*[bB]rlens(\W.*)?|map|history(_all)?|mutations"
)
# What `annotate` says of a node that depends on the tips around it.
_OF_ONE_TREE = re.compile(r"lf_(log_likelihood|log_prob|quantile|clade_p|merged)")


def tip_positions(nodes: Nodes, tips: Tips) -> Ints:
    """Return the sorted positions of the tips that a user chose."""
    n_tips, tips = len(nodes.tips), _listed(tips)
    try:
        return find_tips(
            tips, n_tips, lambda: nodes.labels, lambda some: nodes.names(nodes.tips[some])
        )
    except LinfracError:
        if isinstance(tips, list):
            _refuse_clade_names(nodes, tips)
        raise


def _refuse_clade_names(nodes: Nodes, tips: list[str | int]) -> None:
    """Raise a more helpful error if a name that matched no tip is that of a clade."""
    clades = set(nodes.all_names()) - {"", *nodes.labels}
    if name := next((tip for tip in tips if isinstance(tip, str) and tip in clades), None):
        raise LinfracError(
            f"{excerpt(name)} names a clade, not a tip. Give its tips, which clade finds."
        ) from None


def sampled_positions(nodes: Nodes, scheme: Scheme, rng: np.random.Generator) -> Ints:
    """Return the positions of the tips that a sampling scheme draws."""
    return scheme.choose_tips(len(nodes.tips), lambda: split_ages(nodes), rng)


def tips_and_clades(nodes: Nodes, names: list[str]) -> Positions:
    """Return the positions of some named tips, and of all the tips of some named clades.

    A name that both a tip and a clade have means the tip.
    """
    node_names = nodes.all_names()
    clade_names = set(map(spaced, node_names)) - {"", *map(spaced, nodes.labels)}
    clades = [name for name in names if spaced(name) in clade_names]
    tips = [name for name in names if spaced(name) not in clade_names]
    positions = match(tips, nodes.labels, "tip")
    for top in match(clades, node_names, "clade"):
        positions += range(*np.searchsorted(nodes.tips, [top, nodes.ends[top]]))
    return Positions(positions)


def other_positions(nodes: Nodes, tips: Tips) -> Ints:
    """Return the sorted positions of all tips but these, which may be none."""
    left, tips = np.arange(len(nodes.tips)), _listed(tips)
    if tips != []:
        left = np.delete(left, tip_positions(nodes, tips))
    if len(left) == 0:
        raise LinfracError("That would drop every tip. Leave at least one.")
    return left


def clade_top(nodes: Nodes, tips: Tips) -> int:
    """Return the node that has one name, or else the common ancestor of some tips."""
    tips = _listed(tips)
    if isinstance(tips, list) and len(tips) == 1 and isinstance(tips[0], str):
        return match([tips[0]], _names(nodes, np.arange(len(nodes))), "node")[0]
    positions = tip_positions(nodes, tips)
    if len(positions) == 1:
        return int(nodes.tips[positions[0]])
    return int(nodes.splits[positions[0] : positions[-1]].min())


def _listed(tips: Tips) -> Tips:
    """Turn one name or any iterable into a list, and leave trees and patterns as they are."""
    if isinstance(tips, str):
        return [tips]
    as_given = isinstance(tips, Positions) or library_of(tips)
    return list(tips) if isinstance(tips, Iterable) and not as_given else tips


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
    highest = follow_pointers(np.where(joins_parent, parents, np.arange(len(nodes))))
    new_parents = np.searchsorted(kept, parents[highest[kept]])
    new_parents[0] = -1

    altered = joins_parent[kept]
    altered[0] |= top > 0
    result = _part(nodes, kept, new_parents, lengths[kept], altered, losses)
    result = replace(result, binned=nodes.binned and take(nodes.binned, positions))
    if nodes.root_edge is not None and result.root_edge is None:
        result = result.with_metadata({0: STEM_MARK})
    return result, kept


def cut_out(nodes: Nodes, top: int, stem: bool, losses: Losses) -> tuple[Nodes, Ints]:
    """Return the clade of a node, and the number that each of its nodes had before."""
    end = int(nodes.ends[top])
    first_tip, end_tip = nodes.tip_range(top)
    stem = stem or end_tip - first_tip == 1
    if stem:  # which runs up through any nodes with one child. They come just before it.
        top = int(np.flatnonzero(nodes.n_children[:top] != 1).max(initial=-1)) + 1
    kept = np.arange(top, end)
    parents, lengths = np.append(-1, nodes.parents[kept[1:]] - top), nodes.lengths[kept]
    altered = (kept == top) & (not stem and (top > 0 or lengths[0] > 0))
    if not stem:
        lengths[0] = np.nan
    result = _part(nodes, kept, parents, lengths, altered, losses)
    binned = nodes.binned and take_clade(nodes.binned, first_tip, end_tip, stem)
    result = replace(result, binned=binned)
    if not stem and result.marked_stem:
        result = result.without_stem_mark()
    elif stem and top > 0 and lengths[0] == 0 and result.root_edge is None:
        result = result.with_metadata({0: STEM_MARK})
    return result, kept


def _part(
    nodes: Nodes, kept: Ints, parents: Ints, lengths: Floats, altered: Bools, losses: Losses | None
) -> Nodes:
    """Return some nodes as a tree, without the keys that the cut has made untrue.

    `altered` marks those whose branch is no longer the one they had.
    """
    outdated = len(kept) < len(nodes) and losses is not None and _is_annotated(nodes)

    def metadata(asked: Ints) -> list[Metadata]:
        rows = nodes.metadata(kept[asked])
        for index in np.flatnonzero(altered[asked]).tolist():
            rows[index] = rows[index] and _without(rows[index], _OF_ONE_BRANCH)
        return [_without(row, _OF_ONE_TREE) for row in rows] if outdated else rows

    if losses is not None:
        keys = set[str]().union(*nodes.metadata(kept[altered]))
        if dropped := list(filter(_OF_ONE_BRANCH.fullmatch, keys)):
            losses.add(
                "metadata that described a part of a joined branch, or one cut off", *dropped
            )
        if outdated:
            losses.add("what annotate said of the whole tree, such as its likelihood")
    return Nodes(
        parents,
        lengths,
        lambda asked: _names(nodes, kept[asked]),
        metadata,
        shape_lost=nodes.shape_lost,
        lacks_stem_mark=nodes.lacks_stem_mark,
        attributes=nodes.attributes,
    )


def _is_annotated(nodes: Nodes) -> bool:
    return "lf_log_likelihood" in nodes.top_metadata


def _names(nodes: Nodes, asked: Ints) -> list[str]:
    """Return the names of some nodes. An unnamed tip gets its default, which a cut would change."""
    found = nodes.names(asked)
    for tip in np.flatnonzero(nodes.n_children[asked] == 0).tolist():
        found[tip] = found[tip] or default_label(int(np.searchsorted(nodes.tips, asked[tip])))
    return found


def _without(row: Metadata, keys: re.Pattern[str]) -> Metadata:
    return {key: value for key, value in row.items() if not keys.fullmatch(key)}
