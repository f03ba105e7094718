"""All that a skyline needs of one tree: its splits, counted in short spans of age."""

from dataclasses import dataclass

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.core.wording import counted

_FEWEST_AGES = 3
_NARROWEST = 0.002  # a cell's width, as a share of its age
_SAME_DATE = 1e-4  # ages this close, relatively, differ only by rounding


@dataclass(frozen=True, eq=False)
class Cells:
    """The time from the present to the root, cut into cells.

    Each pair of lineages merges at the rate 1 / size. With f the log of that rate in each cell,
    the log-likelihood is `splits @ f - exposure @ exp(f)`. Ages are shares of the root's, so that
    no result depends on the unit of time. The first and last cells are empty: they carry the
    curves out to the present and the root.
    """

    ages: Floats  # the mean of each cell, weighted by exposure
    splits: Floats
    exposure: Floats  # pairs of lineages times time
    youngest: float  # the ages of the first split and of the root, in the tree's units
    root: float
    n_tips: int
    n_copies: int  # tips at no distance from another
    pile: tuple[int, float]  # the most splits heaped on one date, if any are, and that age

    @classmethod
    def of(cls, tree: CPPTree) -> "Cells":
        # A split at age 0 would mean a size of 0, so the tips that it joins count as one.
        kept = np.sort(tree.depths[tree.depths > tree.continuous])
        depths, counts = np.unique(kept, return_counts=True)
        if len(depths) < _FEWEST_AGES:
            raise LinfracError(_too_few(tree, len(depths)))
        edges = _edges(kept)
        if len(edges) < _FEWEST_AGES:
            raise LinfracError(_too_few(tree, len(edges)))
        ends = np.union1d(depths, edges)
        merged = np.zeros(len(ends))
        merged[np.searchsorted(ends, depths)] = counts
        exposure, middle = _exposure(ends, merged)
        cell = np.searchsorted(edges, ends)
        total = np.bincount(cell, exposure)
        ages = np.bincount(cell, exposure * middle) / total
        heap, depth = _pile(kept, depths)
        return cls(
            ages=np.concatenate([[0], ages / depths[-1], [1]]),
            splits=np.pad(np.bincount(cell, merged), 1),
            exposure=np.pad(total / depths[-1], 1),
            youngest=float(depths[0] * tree.generation_time),
            root=float(depths[-1] * tree.generation_time),
            n_tips=tree.n_tips,
            n_copies=len(tree.depths) - len(kept),
            pile=(heap, depth * tree.generation_time),
        )

    @property
    def mean_rate(self) -> float:
        """The estimate of the rate of merging, were it constant."""
        return float(self.splits.sum() / self.exposure.sum())

    @property
    def time_scale(self) -> float:
        """The median age of the oldest 200 splits, kept large enough to divide by.

        More tips add only young splits, and do not make a history any quicker.
        """
        total = self.splits.sum()
        cell = np.searchsorted(np.cumsum(self.splits), total - min(total, 200) / 2)
        return max(float(self.ages[cell]), 1e-5)


def _too_few(tree: CPPTree, n_ages: int) -> str:
    coarse = tree.n_tips > _FEWEST_AGES and not tree.continuous
    return (
        f"A skyline needs splits at {_FEWEST_AGES} or more clearly different ages, but this tree "
        f"of {counted(tree.n_tips, 'tip')} has them at {n_ages}. Use a tree with more splits"
        f"{', or a shorter `generation_time`' if coarse else ''}."
    )


def _edges(depths: Ints) -> Floats:
    """Return the last generation of each cell, given sorted depths.

    Cells are even in a blend of splits, time and the log of the lineages, so that neither a burst
    of splits nor a long wait falls in one cell.
    """
    n_splits, root = len(depths), depths[-1]
    n_cells = min(round(10 * n_splits**0.5), 400)
    steps = np.arange(0, np.log(root / depths[0]) + _NARROWEST, _NARROWEST)
    ages = np.maximum(np.rint(root * np.exp(-steps[::-1])), 1)
    merged = np.searchsorted(depths, ages, side="right")
    thinned = 1 - np.log1p(n_splits - merged) / np.log1p(n_splits)
    progress = 0.55 * merged / n_splits + 0.2 * ages / root + 0.25 * thinned
    return np.union1d(ages[np.searchsorted(progress, np.arange(1, n_cells) / n_cells)], [root])


def _exposure(ends: Floats, merged: Floats) -> tuple[Floats, Floats]:
    """Return pairs times generations, and its mean age, for spans that end with their splits."""
    after = merged.sum() + 1 - np.cumsum(merged)
    before, quiet = after + merged, np.diff(ends, prepend=0) - 1
    waiting = quiet * before * (before - 1) / 2
    # Within the last generation 1 / lineages rises steadily, so their square averages this product.
    falling = (before * after - (before + after) / 2) / 2
    total = waiting + falling
    return total, ends - (waiting * (1 + quiet / 2) + falling / 2) / total


def _pile(depths: Ints, dates: Ints) -> tuple[int, int]:
    """Return the size and depth of the largest heap of splits that towers over its neighbours."""
    width = np.ceil(dates * _SAME_DATE).astype(np.int64)
    below, at, above = np.diff(
        np.searchsorted(depths, dates + np.outer([-1, 0, 1, 2], width)), axis=0
    )
    heaps = at * ((at >= 5 * (1 + np.maximum(below, above))) & (at >= 0.01 * len(depths)))
    return int(heaps.max()), int(dates[heaps.argmax()])
