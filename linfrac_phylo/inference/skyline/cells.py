"""The sufficient statistics of a skyline: splits and exposure in short intervals of age."""

from dataclasses import dataclass

import numpy as np

from linfrac_phylo.core.artefacts import largest_heap
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.core.wording import counted

_MIN_DISTINCT_AGES = 3

# The grid trades resolution against time: the search costs about the cube of the number of cells.
_CELLS_PER_ROOT_SPLIT = 10  # times the square root of the number of splits
_MAX_CELLS = 400
_MIN_RELATIVE_WIDTH = 0.002  # of a cell, as a share of its age
# The shares of the cells that are spaced evenly in splits, in time, and in log lineages.
_BY_SPLITS, _BY_TIME, _BY_LINEAGES = 0.55, 0.2, 0.25

# The prior was tuned with these. See `Cells.time_scale`.
_SPLITS_IN_TIME_SCALE = 200
_MIN_TIME_SCALE = 1e-5


@dataclass(frozen=True, eq=False)
class Cells:
    """The time from the present to the root of one tree, cut into intervals called cells.

    In Kingman's coalescent each pair of lineages merges at the rate 1 / size. If f is the log of
    that rate in each cell, the log-likelihood is `splits @ f - exposure @ exp(f)`, as in a Poisson
    regression. The arrays measure time in units of the root's age, so that no result depends on
    the tree's unit. The first and last cells are empty, and lie at ages 0 and 1: they extend the
    fitted curves to the present and to the root.

    Attributes
    ----------
    ages : (n_cells,)
        The mean age of each cell, weighted by exposure.
    splits : (n_cells,)
        The number of mergers in each cell. A node with c children counts c - 1 times.
    exposure : (n_cells,)
        The number of pairs of lineages, integrated over the cell.
    youngest, root
        The ages of the youngest split and of the root, in the tree's units.
    n_copies
        The number of tips that were left out for being at no distance from another.
    heap
        The largest number of splits heaped on one date, or 0, and that age in the tree's units.
    """

    ages: Floats
    splits: Floats
    exposure: Floats
    youngest: float
    root: float
    n_tips: int
    n_copies: int
    heap: tuple[int, float]

    @classmethod
    def of(cls, tree: CPPTree) -> "Cells":
        """Count the splits and the exposure of a tree. Its stem is ignored."""
        # In continuous time, depth 1 stands for age 0. A split there would mean a size of 0, so
        # the tips that it joins count as one.
        min_depth = 2 if tree.continuous else 1
        kept = np.sort(tree.depths[tree.depths >= min_depth])
        depths, counts = np.unique(kept, return_counts=True)
        _require_distinct_ages(tree, len(depths))
        edges = _cell_edges(kept)
        _require_distinct_ages(tree, len(edges))

        ends = np.union1d(depths, edges)
        splits = np.zeros(len(ends))
        splits[np.searchsorted(ends, depths)] = counts
        exposure, mean_ages = _exposure(ends, splits)
        cell = np.searchsorted(edges, ends)
        cell_exposure = np.bincount(cell, exposure)
        cell_ages = np.bincount(cell, exposure * mean_ages) / cell_exposure
        heap, depth = largest_heap(kept)
        return cls(
            ages=np.concatenate([[0], cell_ages / depths[-1], [1]]),
            splits=np.pad(np.bincount(cell, splits), 1),
            exposure=np.pad(cell_exposure / depths[-1], 1),
            youngest=float(depths[0] * tree.generation_time),
            root=float(depths[-1] * tree.generation_time),
            n_tips=tree.n_tips,
            n_copies=len(tree.depths) - len(kept),
            heap=(heap, depth * tree.generation_time),
        )

    @property
    def mean_rate(self) -> float:
        """The maximum-likelihood estimate of a constant rate of merging, per root age."""
        return float(self.splits.sum() / self.exposure.sum())

    @property
    def time_scale(self) -> float:
        """The time over which the prior expects size to change, as a share of the root's age.

        It is the median age of the oldest splits. The others are left out because more tips add
        only young splits, and do not make a history any quicker.
        """
        total = self.splits.sum()
        rank = total - min(total, _SPLITS_IN_TIME_SCALE) / 2
        cell = np.searchsorted(np.cumsum(self.splits), rank)
        return max(float(self.ages[cell]), _MIN_TIME_SCALE)


def _require_distinct_ages(tree: CPPTree, n_ages: int) -> None:
    if n_ages >= _MIN_DISTINCT_AGES:
        return
    remedy = "Use a tree with more splits"
    if tree.n_tips > _MIN_DISTINCT_AGES and not tree.continuous:
        remedy += ", or a shorter `generation_time`"
    raise LinfracError(
        f"A skyline needs splits at {_MIN_DISTINCT_AGES} or more clearly different ages, but this "
        f"tree of {counted(tree.n_tips, 'tip')} has them at {n_ages}. {remedy}."
    )


def _cell_edges(depths: Ints) -> Floats:
    """Return the oldest generation of each cell, given the sorted depths of the splits.

    Cells are evenly spaced in a blend of splits, time and the log of the number of lineages, so
    that neither a burst of splits nor a long wait falls in one cell.
    """
    n_splits, root = len(depths), depths[-1]
    n_cells = min(round(_CELLS_PER_ROOT_SPLIT * n_splits**0.5), _MAX_CELLS)
    steps = np.arange(0, np.log(root / depths[0]) + _MIN_RELATIVE_WIDTH, _MIN_RELATIVE_WIDTH)
    candidates = np.maximum(np.rint(root * np.exp(-steps[::-1])), 1)
    n_merged = np.searchsorted(depths, candidates, side="right")
    progress = (
        _BY_SPLITS * n_merged / n_splits
        + _BY_TIME * candidates / root
        + _BY_LINEAGES * (1 - np.log1p(n_splits - n_merged) / np.log1p(n_splits))
    )
    inner = candidates[np.searchsorted(progress, np.arange(1, n_cells) / n_cells)]
    return np.union1d(inner, [root])


def _exposure(ends: Floats, splits: Floats) -> tuple[Floats, Floats]:
    """Return the exposure of consecutive intervals, in pair-generations, and its mean age in each.

    Parameters
    ----------
    ends : (n_intervals,)
        The oldest generation of each interval. The first interval starts at the present.
    splits : (n_intervals,)
        The number of mergers in that generation. There are none in the rest of the interval.
    """
    after = splits.sum() + 1 - np.cumsum(splits)
    before = after + splits
    n_quiet = np.diff(ends, prepend=0) - 1
    while_quiet = n_quiet * before * (before - 1) / 2
    # As lineages merge within the last generation, 1 / lineages rises linearly, so the square of
    # their number averages before * after.
    while_merging = (before * after - (before + after) / 2) / 2
    total = while_quiet + while_merging
    return total, ends - (while_quiet * (1 + n_quiet / 2) + while_merging / 2) / total
