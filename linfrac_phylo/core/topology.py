"""The nodes that a sequence of depths describes: its Cartesian tree.

Split i lies between tips i and i + 1. Its node reaches, on each side, as far as the nearest split
that is strictly deeper. Splits with the same reach are one multifurcation.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linfrac_phylo.core.numerics import Ints


class Topology(NamedTuple):
    """The nodes of a tree, tips included, in preorder. Each array has the shape (n_nodes,)."""

    parents: Ints  # -1 for the root
    depths: NDArray[Any]  # 0 for a tip
    sizes: Ints  # the number of tips

    @property
    def n_children(self) -> Ints:
        return np.bincount(self.parents[1:], minlength=len(self.parents))


def topology(depths: NDArray[Any]) -> Topology:
    """Build the nodes from the (n_tips - 1,) depths between neighbouring tips, whole or real."""
    n_splits = len(depths)
    if n_splits == 0:
        return Topology(np.array([-1]), np.zeros(1, depths.dtype), np.array([1]))
    tips = np.arange(n_splits + 1)
    first = np.concatenate([deeper_to_the_left(depths) + 1, tips])
    last = np.concatenate([n_splits - 1 - deeper_to_the_left(depths[::-1])[::-1], tips])
    # Preorder is by first tip, and then from the widest clade to the narrowest.
    keys, node_of = np.unique(first * len(tips) + (n_splits - last), return_inverse=True)
    first, last = keys // len(tips), n_splits - keys % len(tips)
    node_depths = np.zeros(len(keys), depths.dtype)
    node_depths[node_of[:n_splits]] = depths
    # A clade's parent is the shallower of the two splits that bound it.
    bounds = np.concatenate([[np.inf], depths, [np.inf]])
    parents = node_of[np.where(bounds[first] <= bounds[last + 1], first - 1, last)]
    parents[0] = -1
    return Topology(parents, node_depths, last - first + 1)


def deeper_to_the_left(depths: NDArray[Any]) -> Ints:
    """Return the position of the nearest strictly deeper split to the left of each, or -1.

    This is the problem of all nearest larger values. To avoid a loop over tips, all splits search a
    pyramid of block maxima together: each goes up until the block to its left holds something
    deeper, and then down into that block.
    """
    nearest = np.full(len(depths), -1)
    searching = np.arange(len(depths))
    pyramid = [depths]
    while len(pyramid[-1]) > 1:
        *lower, maxima = pyramid
        blocks = searching >> len(lower)
        found = (blocks % 2 == 1) & (maxima[blocks - 1] > depths[searching])
        splits, blocks, searching = searching[found], blocks[found] - 1, searching[~found]
        for level in reversed(lower):
            blocks = 2 * blocks + (level[2 * blocks + 1] > depths[splits])
        nearest[splits] = blocks
        pyramid.append(np.maximum.reduceat(maxima, np.arange(0, len(maxima), 2)))
    return nearest


def shape_hash(depths: Ints) -> int:
    """Return a hash of a tree's topology and ages, which the order of children does not change."""
    nodes = topology(depths)
    parents, node_depths = nodes.parents.tolist(), nodes.depths.tolist()
    children: list[list[int]] = [[] for _ in parents]
    for node in reversed(range(len(parents))):  # children before their parents
        code = hash((node_depths[node], *sorted(children[node])))
        children[parents[node]].append(code)
    return code
