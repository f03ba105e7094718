"""Notes on faults in a tree that a fit would take for biology."""

from collections.abc import Iterator, Sequence

import numpy as np

from linfrac_phylo.core.artefacts import collapsed_splits, duplicate_splits, largest_heap
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.core.wording import counted, listed
from linfrac_phylo.inference import root_gap
from linfrac_phylo.inference.findings import Findings

_YOUNG = 0.05  # of the tree's age, within which 16 of 25 shifts in published trees lay
_NEARLY_STOPPED = 0.25  # of the rate of splitting just before


def duplicate_tips(tree: CPPTree) -> list[str]:
    """Return the tips to drop so that one is left of each set at no distance from each other."""
    return [tree.labels[split + 1] for split in duplicate_splits(tree).tolist()]


def on_duplicates(names: Sequence[str]) -> str:
    return (
        f"Likely duplicates: {counted(len(names), 'tip')} at no distance from another, such as "
        f"{listed(names[:3])}. Each counts as a birth at age 0, which inflates the birth and death "
        "rates. Keep one tip of each set, by removing the others with `drop`."
    )


def on_trees(trees: Sequence[CPPTree]) -> Iterator[str]:
    """Yield the notes that need no fit."""
    if names := [name for tree in trees for name in duplicate_tips(tree)]:
        yield on_duplicates(names)
    heap, age = max(map(_heap, trees))
    if n_collapsed := sum(map(collapsed_splits, trees)):
        yield (
            f"{n_collapsed:,} splits are collapsed into polytomies, and so share one date with "
            "their parents. That may only mean that unresolved nodes were dated together or that "
            "dates were rounded. Such splits look too old, which can pass for a slowdown."
        )
    elif heap:
        yield (
            f"{heap:,} splits share one date, at age {age:.4g}. That looks like a burst of births "
            "or a bottleneck, but may only mean that unresolved nodes were dated together or that "
            "dates were rounded."
        )


def _heap(tree: CPPTree) -> tuple[int, float]:
    depths = np.sort(tree.depths[tree.depths > tree.continuous])  # without duplicates
    size, depth = largest_heap(depths) if len(depths) else (0, 1)
    # The last generation of a fast-growing population rightly holds most of its splits.
    return (size if depth > 1 else 0), depth * tree.generation_time


def on_root(findings: Findings) -> Iterator[str]:
    if gap := root_gap.outgroup(findings):
        yield (
            f"An outgroup may have been left in: {listed(gap.left_out, 3)} joined the rest long "
            f"before its root, at age {gap.crown_age:.4g}. The constant growth rate is "
            f"{gap.growth:.4g} for the whole tree, and {gap.crown_growth:.4g} for the rest. Remove "
            "any outgroup with `drop`."
        )
    if gap := root_gap.long_stem(findings):
        yield (
            "The tree's root edge was taken as its stem, and is longer than its crown. Other "
            "programs can leave such an edge on a clade that was cut out. The constant growth rate "
            f"is {gap.growth:.4g} with it, and {gap.crown_growth:.4g} without. Unless it is the "
            'true stem, use `origin="crown"`.'
        )


def on_young_events(findings: Findings) -> Iterator[str]:
    objective = findings.objective
    for name, cut, stops in zip(
        findings.space.age_names, findings.profile.breakpoints, _stops(findings), strict=False
    ):
        if cut <= _YOUNG * objective.span or stops:
            event = name.replace("_", " ")
            finding = f"Splits nearly stop after {event}"
            if not stops:
                finding = f"{event.capitalize()} is in the youngest {_YOUNG:.0%} of the tree's age"
            yield (
                f"{finding}. Young splits that are missing, or "
                "species that were lumped or oversplit, look the same as such a change, and no "
                "check can tell them apart."
            )
            return


def _stops(findings: Findings) -> list[bool]:
    """Tell for each shift whether splits are rare from then on, in the tree and in the fit."""
    births, breakpoints = findings.profile.rates.birth[0], findings.profile.breakpoints
    if not findings.space.age_names or len(births) == 1:
        return [False] * len(breakpoints)
    trees = findings.objective.trees
    depths = np.concatenate([tree.depths for tree in trees])
    lineage_ends = np.append(depths, [tree.height for tree in trees])
    ends = np.append(breakpoints, findings.objective.height)
    splits = np.array([np.sum(depths <= end) for end in ends])
    exposure = np.array([np.minimum(lineage_ends, end).sum() for end in ends])
    since, before = (splits / exposure)[:-1], np.diff(splits) / np.diff(exposure)
    rare = (since < _NEARLY_STOPPED * before) & (births[:-1] < _NEARLY_STOPPED * births[1:])
    stops: list[bool] = rare.tolist()
    return stops
