"""The sufficient statistics of a skyline: splits and exposure in short intervals of age."""

from dataclasses import dataclass

import numpy as np

from linfrac_phylo.core.artefacts import largest_heap
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import TINY, Floats, Ints
from linfrac_phylo.core.tip_dated import TipDatedTree
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.skyline.events import Events
from linfrac_phylo.inference.skyline.sampling import SerialSampling

_MIN_DISTINCT_AGES = 3

# The grid trades resolution against time: the search costs about the cube of the number of cells.
_CELLS_PER_ROOT_SPLIT = 10  # times the square root of the number of splits
_MAX_CELLS = 400
_MIN_RELATIVE_WIDTH = 0.002  # of a cell, as a share of its age
# The shares of the cells that are spaced evenly in splits, in time, and in log older splits.
_BY_SPLITS, _BY_TIME, _BY_LOG_SPLITS = 0.55, 0.2, 0.25

# The prior was tuned with these. See `Cells.time_scale`.
_SPLITS_IN_TIME_SCALE = 200
_MIN_TIME_SCALE = 1e-5

# The standard deviation of the window over which polytomies are averaged, as a share of the nodes.
# It trades noise in the weights against letting one large polytomy discount the whole tree.
_DISPERSION_WINDOW = 0.1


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
        The mean age of each cell, weighted by exposure if it has any.
    splits : (n_cells,)
        The number of mergers in each cell. A node with c children counts c - 1 times.
    exposure : (n_cells,)
        The number of pairs of lineages, integrated over the cell. In a serial sample, this and
        `splits` are both divided by the cell's dispersion, which is 1 unless there are polytomies.
    youngest, root
        The ages of the youngest split and of the root, in the tree's units.
    n_copies
        The number of tips that were left out as copies of another.
    heap
        The largest number of splits heaped on one date, or 0, and that age in the tree's units.
    sampling
        None if all tips have one age.
    last_date
        The calendar date of the youngest tip, if it is known.
    """

    ages: Floats
    splits: Floats
    exposure: Floats
    youngest: float
    root: float
    n_tips: int
    n_copies: int
    heap: tuple[int, float]
    sampling: SerialSampling | None
    last_date: float | None

    @classmethod
    def of(cls, tree: CPPTree | TipDatedTree) -> "Cells":
        """Count the splits and the exposure of a tree. Its stem is ignored."""
        events = Events.of(tree)
        dates = _distinct(events.splits)
        _require_distinct_ages(events, len(dates))
        edges = _cell_edges(events.splits)
        _require_distinct_ages(events, len(edges))

        splits = np.bincount(np.searchsorted(edges, events.splits))
        exposure, ages = _exposure_by_cell(events, edges)
        dispersion = _dispersion(events, edges)
        root = dates[-1]
        heap, depth = largest_heap(events.splits)
        return cls(
            ages=np.concatenate([[0], ages / root, [1]]),
            splits=np.pad(splits / dispersion, 1),
            exposure=np.pad(exposure / root / dispersion, 1),
            youngest=float(dates[0] * events.step),
            root=float(root * events.step),
            n_tips=events.n_tips,
            n_copies=events.n_copies,
            heap=(heap, depth * events.step),
            sampling=SerialSampling.of(events) if events.is_serial else None,
            last_date=events.last_date,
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


def _distinct(steps: Ints) -> Ints:
    """Return the distinct steps above 0, in order. `numpy.unique` is many times slower at this."""
    ordered = np.sort(steps)
    distinct: Ints = ordered[np.diff(ordered, prepend=0) > 0]
    return distinct


def _require_distinct_ages(tree: Events, n_ages: int) -> None:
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
    """Return the oldest step of each cell, given the sorted steps of the splits.

    Cells are evenly spaced in a blend of splits, time and the log of the number of older splits, so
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
        + _BY_LOG_SPLITS * (1 - np.log1p(n_splits - n_merged) / np.log1p(n_splits))
    )
    inner = candidates[np.searchsorted(progress, np.arange(1, n_cells) / n_cells)]
    return np.union1d(inner, [root])


def _exposure_by_cell(events: Events, edges: Floats) -> tuple[Floats, Floats]:
    """Return the exposure of each cell in pair-steps, and its mean age in steps."""
    # These cut time into intervals in which the number of lineages changes only at the last step.
    ends = _distinct(np.concatenate([events.splits, events.tips, edges.astype(np.int64)]))
    n_sampled = np.searchsorted(events.tips, ends)
    before = (n_sampled - np.searchsorted(events.splits, ends)).astype(float)
    after = (n_sampled - np.searchsorted(events.splits, ends, side="right")).astype(float)
    n_quiet = np.diff(ends, prepend=0) - 1
    while_quiet = n_quiet * before * (before - 1) / 2
    # As lineages merge within the last step, 1 / lineages rises linearly, so the square of their
    # number averages before * after.
    while_merging = (before * after - (before + after) / 2) / 2
    moment = while_quiet * (ends - 1 - n_quiet / 2) + while_merging * (ends - 1 / 2)

    cell = np.searchsorted(edges, ends)
    exposure = np.bincount(cell, while_quiet + while_merging).astype(float)
    mean_ages = np.bincount(cell, moment) / np.maximum(exposure, TINY)
    midpoints = edges - np.diff(edges, prepend=0) / 2
    return exposure, np.where(exposure > 0, mean_ages, midpoints)


def _dispersion(events: Events, edges: Floats) -> Floats:
    """Return the variance of each cell's count of splits, over that of a Poisson count.

    A polytomy in a tree from sequences holds splits whose ages are unknown, and is no evidence of
    a bottleneck. If nodes of m splits arrive as a Poisson process, the ratio is E[m^2] / E[m]. It
    is estimated from the nodes near each cell. Dividing the log-likelihood by it gives a
    quasi-likelihood (Wedderburn 1974).
    """
    if (events.multiplicities == 1).all():
        return np.ones(len(edges))
    cell = np.searchsorted(edges, events.splits)
    n_nodes = np.bincount(cell, 1 / events.multiplicities)
    rank = (np.cumsum(n_nodes) - n_nodes / 2) / n_nodes.sum()
    window = np.exp(-(((rank[:, None] - rank) / _DISPERSION_WINDOW) ** 2) / 2)
    ratio: Floats = window @ np.bincount(cell, events.multiplicities) / (window @ np.bincount(cell))
    return ratio
