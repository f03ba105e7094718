"""A few weighted depths that stand for many, so that a search costs little at any size of tree.

Within an epoch, what a depth adds to a log-likelihood is a smooth function of it. So the sorted
depths are put in groups that no breakpoint divides, and the sum over each group is replaced by
two-point Gaussian quadrature: the two weighted nodes that have the group's count, mean, variance
and skewness, and so sum any cubic exactly (Golub and Welsch 1969, Math. Comp. 23:221). Cumulative
sums give the moments for any breakpoints, without another pass over the depths.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Precision, Tally

# The number of groups is this times the fourth root of the number of splits, because the error
# grows with the splits and falls as the fourth power of the groups. For 1,000 to 100,000 tips, the
# error of a log-likelihood is 0.02 to 0.1 if rough, and a thousandth of that if close. Most of it
# is shared by models that fit about as well, and so does not affect which is best.
_GROUPS = {Precision.ROUGH: 2.6, Precision.CLOSE: 14.0}
# With no more than so many distinct depths to a group, compressing costs more time than it saves.
_LEAST_GROUP_SIZE = {Precision.ROUGH: 2, Precision.CLOSE: 4}
# The weights of rank and of age in `grid_coordinate`. The first resolves crowds of splits, and the
# second the long stretches of time that have few.
_RANK_WEIGHT, _AGE_WEIGHT = 0.7, 0.3


def grid_coordinate(depths: Floats, counts: Floats) -> Floats:
    """Map sorted depths to [0, 1], so that even steps are fine among the youngest and the oldest.

    The coordinate is a weighted mean of the logit of a depth's rank, and of the depth itself.
    """
    ranks = np.cumsum(counts) - counts / 2
    logits = np.log(ranks / (counts.sum() - ranks))
    coordinate: Floats = _RANK_WEIGHT * _normalized(logits) + _AGE_WEIGHT * _normalized(depths)
    return coordinate


def _normalized(increasing: Floats) -> Floats:
    return np.asarray((increasing - increasing[0]) / (increasing[-1] - increasing[0] or 1))


class _Groups(NamedTuple):
    """The groups before any breakpoint divides them.

    Depths are measured from the start of their group, in units of its width, so that their moments
    keep their digits.
    """

    edges: Ints  # (n_groups + 1,): the index of each group's first depth, then n_depths
    origins: Floats  # (n_depths,): the first depth of each depth's group
    widths: Floats  # (n_depths,)
    power_sums: Floats  # (4, n_depths + 1): cumulative sums of count times x**0, ..., x**3


class DepthCompressor:
    """Compresses one histogram of depths to a given precision, for any breakpoints."""

    def __init__(self, tally: Tally, precision: Precision) -> None:
        self._tally = tally.holding(tally.depths, tally.counts, precision)
        self._n_groups = math.ceil(_GROUPS[precision] * tally.counts.sum() ** 0.25)

    def compress(self, breakpoints: Floats) -> Tally:
        """Return the quadrature nodes as a tally's depths, and their weights as its counts.

        Parameters
        ----------
        breakpoints : (n_breakpoints,) or (n_models, n_breakpoints)
            The generations at which rates may jump. With a row for each model, the result has a
            row for each too, unless the depths are so few that they are returned as they are.
        """
        depths, precision = self._tally.depths, self._tally.precision
        fewest = _LEAST_GROUP_SIZE[precision] * (self._n_groups + breakpoints.shape[-1])
        if len(depths) <= fewest or not self._tally.compressible:
            return self._tally
        groups = self._groups
        edges = np.broadcast_to(groups.edges, (*breakpoints.shape[:-1], len(groups.edges)))
        edges = np.concatenate([edges, np.searchsorted(depths, breakpoints, side="right")], axis=-1)
        edges.sort()
        nodes, weights = _two_point_rule(np.diff(groups.power_sums.take(edges, axis=1)))
        first = np.minimum(edges[..., :-1], len(depths) - 1)
        last = np.maximum(edges[..., 1:] - 1, first)
        nodes = groups.origins[first] + groups.widths[first] * nodes
        nodes = np.clip(nodes, depths[first], depths[last])  # rounding must not cross a breakpoint
        return self._tally.holding(_interleaved(nodes), _interleaved(weights), precision)

    @cached_property
    def _groups(self) -> _Groups:
        depths, counts = self._tally.depths, self._tally.counts
        grid = np.arange(self._n_groups) / self._n_groups
        starts = np.unique(np.searchsorted(grid_coordinate(depths, counts), grid))
        edges = np.append(starts, len(depths))
        sizes = np.diff(edges)
        origins = np.repeat(depths[starts], sizes)
        widths = np.repeat(np.maximum(depths[edges[1:] - 1] - depths[starts], 1), sizes)
        x = (depths - origins) / widths
        sums = np.zeros((4, len(depths) + 1))
        np.cumsum([counts, counts * x, counts * x * x, counts * x * x * x], axis=1, out=sums[:, 1:])
        return _Groups(edges, origins, widths, sums)


def _two_point_rule(power_sums: Floats) -> tuple[Floats, Floats]:
    """Return nodes and weights of shape (2, ...), given sums of x**0 to x**3 of shape (4, ...)."""
    count, *sums = power_sums
    mean, square, cube = (total / np.where(count > 0, count, 1) for total in sums)
    variance = np.maximum(square - mean**2, 1e-18)
    # The midpoint of the nodes is off the mean by the third central moment over twice the variance.
    offset = np.clip((cube - mean * (3 * variance + mean**2)) / (2 * variance), -1, 1)
    half_gap = np.sqrt(offset**2 + variance)
    lower_share = 0.5 + offset / (2 * half_gap)
    return mean + offset + [-half_gap, half_gap], count * [lower_share, 1 - lower_share]


def _interleaved(pairs: Floats) -> Floats:
    """Reshape (2, ..., n_groups) to (..., 2 * n_groups), so that the nodes stay sorted."""
    return np.moveaxis(pairs, 0, -1).reshape(*pairs.shape[1:-1], -1)
