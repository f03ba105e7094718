"""A tree cut into steps of time, over each of which a lineage keeps its class.

Times here are *levels*. Level n lies between generation n and its parents, so a node of depth x
joins its children at level x - 1, and the step from level a to level b takes in the generations
a + 1 to b.

All branches share one grid of levels. A branch takes a part-step from its node to the grid, then
whole steps, then a part-step to its parent. Without the part-steps a short branch would have no
chance of a switch.

    level   0    1    2    3    4    5    6    7    8    9
    grid    |---------|--------------|-------------------|
    branch       o----|--------------|---------o
                 first     whole         last
"""

from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.multitype.branch_sampling import BranchSampling
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.topology import topology
from linfrac_phylo.core.tree import CPPTree

# What a node is. The last three are at or below the cutoff, which is usually the present.
SPLIT, TIP, COUNTED_TIP, IGNORED = range(4)
NO_STEP = -1
EXACT_GENERATIONS = 1000  # a tree of no more than these is given a step for each


class Steps(NamedTuple):
    """Each step that some branch takes. All arrays have the shape (n_steps,).

    Each sampling fraction has its own run of whole steps, which begins with an empty step at
    level 0. The part-steps follow all the runs.
    """

    young: Floats  # the level at which it starts
    old: Floats  # the level at which it ends
    epoch: Ints
    cell: Ints  # the interval of the grid in which it lies
    previous: Ints  # the step that ends where this one starts; NO_STEP at level 0
    fractions: Floats  # for the whole steps only, and so shorter


class Branches(NamedTuple):
    """Each node, in preorder, with the branch above it. Arrays have the shape (n_nodes,)."""

    parent: Ints  # -1 for the root, whose branch ends at the founder and may be empty
    kind: Ints
    n_children: Ints
    epoch: Ints  # of the node's own generation
    arrival: Ints  # the step that ends at the node
    first: Ints  # a part-step, or NO_STEP
    whole_from: Ints  # the whole steps are range(whole_from, whole_to)
    whole_to: Ints
    last: Ints  # a part-step, or NO_STEP
    length: Floats  # in generations
    untraced: Floats  # how much of that is at or below the cutoff, and so in no step
    top: Ints  # the step that ends where the branch does
    count_row: Ints  # of a counted tip, among those tips
    cutoff: float
    crown: bool
    founder_epoch: int


class SteppedTree(NamedTuple):
    """A tree made ready for every model whose epochs have the same ends."""

    steps: Steps
    branches: Branches
    grid: Floats  # the levels
    tips: Ints  # the node of each tip, from left to right
    sizes: Ints  # the number of tips below each node
    counted_lengths: Floats  # of the branches of the counted tips
    counted_species: Floats

    def first_tip(self, node: int) -> int:
        """Return the position of the leftmost tip below a node."""
        return int(np.searchsorted(self.tips, node))

    def common_ancestor(self, first: int, last: int) -> int:
        """Return the node at which the tips in two positions meet. `first` is left of `last`."""
        # In preorder, the nodes between the two all descend from it, and one is its child.
        return int(self.branches.parent[self.tips[first] + 1 : self.tips[last] + 1].min())

    def sums_below(self, values: Floats) -> Floats:
        """Return, for each node, the sum of some values over the nodes that descend from it."""
        running = np.cumsum(values)
        last = self.tips[np.searchsorted(self.tips, np.arange(len(values))) + self.sizes - 1]
        return np.asarray(running[last] - running)

    def below(self, node: int) -> slice:
        """Return the nodes that descend from one, without itself; or a tip alone."""
        if self.sizes[node] == 1:
            return slice(node, node + 1)
        return slice(node + 1, self.tips[self.first_tip(node) + self.sizes[node] - 1] + 1)


def grid_levels(top: float, n_steps: int, required: Floats) -> Floats:
    """Return about `n_steps` + 1 levels from 0 to `top`, and those `required` that are in range.

    If there are no more generations than steps, each generation is a step, which is exact.
    Otherwise steps are shorter near the present, where most branches are and where the chance of
    survival changes fastest.
    """
    if top <= n_steps:
        return np.arange(top + 1.0)
    levels = np.rint(top * np.linspace(0, 1, n_steps + 1) ** 2)
    return np.union1d(levels, required[required < top])


def cut_into_steps(
    tree: CPPTree, sampling: BranchSampling, epoch_ends: Floats, n_steps: int
) -> SteppedTree:
    """Cut a tree into about `n_steps` steps from the present to its origin, and at each epoch."""
    nodes, cutoff = topology(tree.depths), float(sampling.cutoff)
    grid = grid_levels(tree.height - 1.0, n_steps, np.append(epoch_ends, cutoff))
    young = np.maximum(nodes.depths - 1.0, cutoff)
    old = np.append(tree.height - 1.0, young[nodes.parents[1:]])
    tips = np.flatnonzero(nodes.depths == 0)

    kind = np.where(nodes.depths > cutoff, SPLIT, TIP)
    kind[1:][nodes.depths[nodes.parents[1:]] <= cutoff] = IGNORED
    species = np.ones(len(tips)) if sampling.species is None else sampling.species
    counted = tips[species > 1]
    kind[counted] = COUNTED_TIP
    fractions = np.where(kind == COUNTED_TIP, 1.0, sampling.fractions)

    steps, arrival, top, path = _steps_of_branches(grid, young, old, fractions, epoch_ends)
    length = np.append(tree.height, nodes.depths[nodes.parents[1:]]) - nodes.depths.astype(float)
    branches = Branches(
        nodes.parents,
        kind,
        nodes.n_children,
        np.searchsorted(epoch_ends, young + 1),
        arrival,
        *path,
        length,
        length - (old - young),
        top,
        np.cumsum(kind == COUNTED_TIP) - 1,
        cutoff,
        tree.origin == "crown",
        int(np.searchsorted(epoch_ends, tree.height)),
    )
    return SteppedTree(
        steps, branches, grid, tips, nodes.sizes, length[counted], species[species > 1]
    )


def _steps_of_branches(
    grid: Floats, young: Floats, old: Floats, fractions: Floats, epoch_ends: Floats
) -> tuple[Steps, Ints, Ints, tuple[Ints, Ints, Ints, Ints]]:
    """Return the steps, those that end at the two ends of each branch, and each branch's path."""
    above_young = np.searchsorted(grid, young)
    below_old = np.searchsorted(grid, old, side="right") - 1

    # A fraction's run stops at its oldest branch, so that many small groups cost little.
    distinct, run = np.unique(fractions, return_inverse=True)
    run_lengths = np.zeros(len(distinct), dtype=np.int64)
    np.maximum.at(run_lengths, run, below_old + 1)
    run_starts = np.cumsum(run_lengths) - run_lengths
    n_whole = int(run_lengths.sum())
    position = np.arange(n_whole) - run_starts.repeat(run_lengths)
    whole_previous = np.where(position > 0, np.arange(n_whole) - 1, NO_STEP)

    # Part-steps from the grid up to a node, which the branches that meet there share.
    ends = np.concatenate([young, old])
    below = np.searchsorted(grid, ends, side="right") - 1
    ending = np.tile(run_starts[run], 2) + below
    off_grid = np.flatnonzero(ends > grid[below])
    levels, rank = np.unique(ends[off_grid], return_inverse=True)
    _, sample, shared = np.unique(
        ending[off_grid] * len(levels) + rank, return_index=True, return_inverse=True
    )
    landing = off_grid[sample]
    landing_previous = ending[landing]
    ending[off_grid] = n_whole + shared
    arrival, top = np.split(ending, 2)

    # Part-steps from a node up to the grid, or to its parent if that comes sooner.
    first_old = np.minimum(grid[above_young], old)
    leaving = np.flatnonzero(first_old > young)
    first = np.full(len(young), NO_STEP)
    first[leaving] = n_whole + len(landing) + np.arange(len(leaving))

    starts = np.concatenate(
        [grid[np.maximum(position - 1, 0)], grid[below[landing]], young[leaving]]
    )
    stops = np.concatenate([grid[position], ends[landing], first_old[leaving]])
    steps = Steps(
        starts,
        stops,
        np.searchsorted(epoch_ends, stops),
        np.maximum(np.searchsorted(grid, stops) - 1, 0),
        np.concatenate([whole_previous, landing_previous, arrival[leaving]]),
        distinct.repeat(run_lengths),
    )
    meets_grid = above_young <= below_old
    whole_from = run_starts[run] + above_young + 1
    whole_to = np.where(meets_grid, run_starts[run] + below_old + 1, whole_from)
    last = np.where(meets_grid & (top >= n_whole), top, NO_STEP)
    return steps, arrival, top, (first, whole_from, whole_to, last)
