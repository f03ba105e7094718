"""Patterns of split ages that come from how a tree was built, and not from its population."""

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.topology import topology
from linfrac_phylo.core.tree import CPPTree, provenance

_SAME_DATE = 1e-4  # ages this close, relatively, differ only by rounding

# Dating programs give identical sequences a tiny length in place of 0. Such splits are younger
# than this share of the root's age, and at least so many times younger than the next split.
_TINY_AGE = 1e-4
_LEAST_JUMP = 100.0
_CHANCE_OF_JUMP = 1e-3  # how often a sound tree may have such a jump

# A heap holds so many times the splits of the dates beside it, and this share of all splits.
_HEAP_RATIO, _HEAP_SHARE = 5, 0.01

# Rounding the lengths of a resolved tree makes a few polytomies, which are not worth a note.
_FEWEST_COLLAPSED, _COLLAPSED_SHARE = 3, 0.02


def splits_at_no_distance(ages: Floats) -> Ints:
    """Return the positions of the splits whose age is 0, or as good as 0.

    `ages` has the age of the split between each pair of neighbouring tips, in any unit.
    """
    tiny = ages <= _TINY_AGE * ages.max(initial=0)
    if tiny.all() or not tiny.any():
        return np.flatnonzero(ages <= 0)
    ordered = np.append(np.sort(ages[tiny]), ages[~tiny].min())
    ordered = ordered[ordered > 0]
    # Young splits come at a steady rate, so the k-th is under a share q of the next one's age
    # with chance q^k. Dividing the level by k^2 allows for trying every k.
    k, shares = np.arange(1, len(ordered)), ordered[:-1] / ordered[1:]
    jumps = (shares < 1 / _LEAST_JUMP) & (shares**k < _CHANCE_OF_JUMP / k**2)
    return np.flatnonzero(ages <= ordered[:-1][jumps].max(initial=0))


def duplicate_splits(tree: CPPTree) -> Ints:
    """Return each position i at which tips i and i + 1 are at no distance from each other."""
    if tree.continuous:
        return splits_at_no_distance(tree.depths - 1.0)  # an age of 0 is stored as a depth of 1
    return np.array(provenance(tree).duplicate_splits, dtype=np.int64)


def largest_heap(depths: Ints) -> tuple[int, int]:
    """Return the size and depth of the largest heap of splits on one date, given sorted depths.

    The size is 0 if no date towers over those beside it.
    """
    dates = depths[np.diff(depths, prepend=0) > 0]
    width = np.ceil(dates * _SAME_DATE).astype(np.int64)
    below, at, above = np.diff(
        np.searchsorted(depths, dates + np.outer([-1, 0, 1, 2], width)), axis=0
    )
    towers = at >= _HEAP_RATIO * (1 + np.maximum(below, above))
    heaps = np.where(towers & (at >= _HEAP_SHARE * len(depths)), at, 0)
    return int(heaps.max()), int(dates[heaps.argmax()])


def collapsed_splits(tree: CPPTree) -> int:
    """Return how many splits a tree has lost to polytomies, or 0 if they are few.

    Only continuous time has no place for polytomies, so a tree in generations has lost none.
    """
    fewest = max(_FEWEST_COLLAPSED, _COLLAPSED_SHARE * len(tree.depths))
    if not tree.continuous or len(tree.depths) - len(np.unique(tree.depths)) < fewest:
        return 0
    nodes = topology(tree.depths)
    count = int((nodes.n_children[nodes.depths > 1] - 2).sum())
    return count if count >= fewest else 0
