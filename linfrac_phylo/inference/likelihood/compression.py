"""A few weighted depths that stand for many, so that a search costs little at any size.

Within an epoch, what a depth adds to a log-likelihood is a smooth function of it. So the depths
are put in groups that no epoch's end divides, and each group is replaced by the two points that
share its first four moments. Running sums give those for any ages, without a pass over the tree.
"""

import math

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tally import Precision, Tally

# Groups for a tree of one split. The error is a few thousandths if rough, and millionths if close,
# at every size: it grows with the splits, and falls as the fourth power of the groups.
_GROUPS = {Precision.ROUGH: 2.6, Precision.CLOSE: 14.0}


def spacing(depths: Floats, counts: Floats) -> Floats:
    """Return a rising measure from 0 to 1, even steps of which are fine at both ends."""
    below = np.cumsum(counts) - counts / 2
    log_odds = np.log(below / (counts.sum() - below))
    measure: Floats = 0.7 * _normalised(log_odds) + 0.3 * _normalised(depths)
    return measure


def _normalised(rising: Floats) -> Floats:
    return np.asarray((rising - rising[0]) / (rising[-1] - rising[0] or 1))


class DepthCompressor:
    def __init__(self, tally: Tally, precision: Precision) -> None:
        self._whole = tally.holding(tally.depths, tally.counts, precision)
        self._n_groups = math.ceil(_GROUPS[precision] * tally.counts.sum() ** 0.25)
        self._sums: Floats | None = None

    def cut_at(self, breakpoints: Floats) -> Tally:
        """Return a sketch for epochs that end at these generations, or one for each row of them."""
        depths = self._whole.depths
        # A sketch that is not much smaller is not worth its making.
        gain = 2 if self._whole.precision == Precision.ROUGH else 4
        if len(depths) <= gain * (self._n_groups + breakpoints.shape[-1]):
            return self._whole
        if self._sums is None:
            self._sums = self._running_sums()
        edges = np.broadcast_to(self._edges, (*breakpoints.shape[:-1], len(self._edges)))
        edges = np.concatenate([edges, np.searchsorted(depths, breakpoints, side="right")], axis=-1)
        edges.sort()
        count, *sums = np.diff(self._sums.take(edges, axis=1))
        mean, square, cube = (total / np.maximum(count, 1) for total in sums)
        variance = np.maximum(square - mean**2, 1e-18)
        lean = np.clip((cube - mean * (3 * variance + mean**2)) / (2 * variance), -1, 1)
        half = np.sqrt(lean**2 + variance)
        share = 0.5 + lean / (2 * half)
        first = np.minimum(edges[..., :-1], len(depths) - 1)
        last = np.maximum(edges[..., 1:] - 1, first)
        points = self._origins[first] + self._widths[first] * (mean + lean + [-half, half])
        points = np.clip(points, depths[first], depths[last])
        return self._whole.holding(
            _interleaved(points), _interleaved(count * [share, 1 - share]), self._whole.precision
        )

    def _running_sums(self) -> Floats:
        depths, counts = self._whole.depths, self._whole.counts
        marks = np.arange(self._n_groups) / self._n_groups
        starts = np.unique(np.searchsorted(spacing(depths, counts), marks))
        self._edges = np.append(starts, len(depths))
        # Moments about each group's own start keep their digits.
        sizes = np.diff(self._edges)
        self._origins = np.repeat(depths[starts], sizes)
        self._widths = np.repeat(np.maximum(depths[self._edges[1:] - 1] - depths[starts], 1), sizes)
        x = (depths - self._origins) / self._widths
        sums = np.zeros((4, len(depths) + 1))
        np.cumsum([counts, counts * x, counts * x * x, counts * x * x * x], axis=1, out=sums[:, 1:])
        return sums


def _interleaved(pairs: Floats) -> Floats:
    return np.moveaxis(pairs, 0, -1).reshape(*pairs.shape[1:-1], -1)
