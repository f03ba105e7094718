"""Notes on faults in the ages of a tree's splits, which a fit would take for biology."""

from collections.abc import Iterator, Sequence

import numpy as np

from linfrac_phylo.core.artefacts import collapsed_splits, duplicate_splits, largest_heap
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.numerics import Bools
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.inference.optimize.solution import Solution

_YOUNG = 0.05  # of the root's age, within which 16 of 25 shifts in published trees lay
_NEARLY_STOPPED = 0.25  # of the rate of splitting just before; the bird families are at a tenth


def duplicate_tips(tree: CPPTree) -> list[str]:
    """Return the tips to drop so that one is left of each set at no distance from each other."""
    return [tree.labels[split + 1] for split in duplicate_splits(tree).tolist()]


def on_trees(trees: Sequence[CPPTree]) -> Iterator[Note]:
    """Yield notes on duplicate tips, and on splits that share their dates."""
    if names := [name for tree in trees for name in duplicate_tips(tree)]:
        yield Note("duplicate_tips", names=names)
    n_heaped, age = max(map(_largest_heap, trees))
    if n_collapsed := sum(map(collapsed_splits, trees)):
        yield Note("collapsed_splits", n_splits=n_collapsed)
    elif n_heaped:
        yield Note("heaped_splits", n_splits=n_heaped, age=age)


def _largest_heap(tree: CPPTree) -> tuple[int, float]:
    """Return the number of splits in the largest heap, or 0 if there is none, and its age."""
    depths = np.sort(tree.depths[tree.depths > tree.continuous])  # without duplicates
    size, depth = largest_heap(depths) if len(depths) else (0, 1)
    # The last generation of a fast-growing population rightly holds most of its splits.
    return (size if depth > 1 else 0), depth * tree.generation_time


def on_young_events(solution: Solution) -> Iterator[Note]:
    """Yield a note on the youngest event, if any, that missing young splits could have made."""
    if not solution.space.age_names:
        return
    stops = _splits_nearly_stop(solution)
    doubtful = stops | (solution.breakpoints <= _YOUNG * solution.objective.span)
    if doubtful.any():
        event = int(doubtful.argmax())
        name = solution.space.age_names[event]
        yield Note("young_event", name=name, splits_stop=bool(stops[event]), share=_YOUNG)


def _splits_nearly_stop(solution: Solution) -> Bools:
    """Tell for each event whether splits are rare from then on, in the tree and in the fit."""
    births, trees = solution.rates.birth[0], solution.objective.trees
    if len(births) == 1:  # all epochs share their rates
        return np.zeros(len(solution.breakpoints), dtype=bool)
    depths = np.concatenate([tree.depths for tree in trees])
    lineage_ends = np.append(depths, [tree.height for tree in trees])
    # Splits and total branch length, from the cutoff back to the old end of each epoch.
    ends = np.append(solution.breakpoints, solution.objective.height)
    splits = np.array([np.sum(depths <= end) for end in ends])
    cutoff = min(map(solution.objective.scheme.cutoff_in, trees))
    if cutoff >= ends[0]:  # a whole epoch is out of sight
        return np.zeros(len(solution.breakpoints), dtype=bool)
    length = np.array([(np.minimum(lineage_ends, end) - cutoff).sum() for end in ends])
    since, before = (splits / length)[:-1], np.diff(splits) / np.diff(length)
    rare: Bools = (since < _NEARLY_STOPPED * before) & (births[:-1] < _NEARLY_STOPPED * births[1:])
    return rare
