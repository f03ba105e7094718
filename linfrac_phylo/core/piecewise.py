"""The depth law of rates that are constant within epochs.

W(n) - 1 is the sum of the steps a_j m_1 ... m_(j-1) over the generations j <= n. Within an epoch
the steps are a geometric series, so the cost follows the epochs and never the generations.

The last axis of each parameter runs over epochs. A first axis, if any, runs over models.
"""

import copy
from functools import cached_property

import numpy as np

from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.numerics import TINY, Floats, Ints, Real, log_add, log_running_sum, softplus

_MODERATE = 2000.0  # logs of this size can be subtracted with twelve decimals left


class PiecewiseLaw(DepthLaw):
    """Epoch e ends at generation `cuts[e]`, whose m is also multiplied by exp(`drops[e]`)."""

    def __init__(self, log_m: Floats, log_a: Floats, cuts: Floats, drops: Real = 0.0) -> None:
        self._log_m, self._log_a, self._cuts, self._drops = log_m, log_a, cuts, drops
        self._log_y: Real = 0.0
        starts = _after(0.0, cuts)
        carried = np.cumsum((cuts - starts[..., :-1]) * log_m[..., :-1] + drops, axis=-1)
        self._series = _Series(log_a + _after(0.0, carried), starts + 1, log_m, cuts)
        self._anchored: dict[float, tuple[_Series, Floats]] = {}

    def log_odds(self, n: Real) -> Floats:
        result: Floats = self._series.up_to(n) + self._log_y
        return result

    def log_step(self, n: Real) -> Floats:
        result: Floats = self._series.term(n) + self._log_y
        return result

    def log_share_at(self, n: Real, height: Real) -> Floats:
        if np.size(height) > 1:  # pooled trees, whose W(T) is never beyond what they could show
            return np.asarray(self._series.term(n) - self._series.up_to(height))
        series, total = self._seen_from(np.asarray(height).item())
        return np.asarray(series.term(n) - total)

    def log_share_below(self, n: Real, height: float) -> Floats:
        series, total = self._seen_from(height)
        return np.asarray(series.up_to(n) - total)

    def log_share_above(self, n: Real, height: float) -> Floats:
        series, total = self._seen_from(height)
        return np.asarray(series.beyond(n, height) - total)

    def _seen_from(self, height: float) -> tuple["_Series", Floats]:
        """Return the steps on a scale on which the largest up to T is moderate, and their sum."""
        if height not in self._anchored:
            series, total = self._series, self._series.up_to(height)
            if np.abs(total).max() > _MODERATE:
                series = self._anchored_at_largest(height)
                total = series.up_to(height)
            self._anchored[height] = series, total
        return self._anchored[height]

    def _anchored_at_largest(self, height: float) -> "_Series":
        log_m, cuts = self._log_m, np.minimum(self._cuts, height)
        firsts, lasts = _after(0.0, cuts) + 1, _after(height, cuts[..., ::-1])[..., ::-1]
        used = lasts >= firsts
        # Follow the log step from each epoch's first generation to its last, and on to the next.
        rises = np.zeros((*log_m.shape[:-1], 2 * log_m.shape[-1]))
        rises[..., 1::2] = (lasts - firsts) * log_m * used
        rises[..., 2::2] = (log_m[..., :-1] + self._drops + np.diff(self._log_a)) * used[..., 1:]
        largest = np.cumsum(rises, axis=-1).argmax(axis=-1)[..., None]
        older = np.arange(rises.shape[-1]) > largest
        levels = np.cumsum(rises * older, axis=-1)
        levels[..., :-1] -= np.cumsum((rises * ~older)[..., :0:-1], axis=-1)[..., ::-1]
        growing = log_m > 0
        levels = np.where(growing, levels[..., 1::2], levels[..., ::2])
        return _Series(levels, np.where(growing, lasts, firsts), log_m, cuts)

    def invert_odds(self, odds: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self._series.reaching(np.log(odds) - self._log_y)

    def thinned(self, log_y: Real) -> "PiecewiseLaw":
        law = copy.copy(self)  # which shares the sums
        vars(law)["_log_y"] = self._log_y + log_y
        return law

    def as_column(self) -> "PiecewiseLaw":
        column = PiecewiseLaw(
            np.atleast_2d(self._log_m), np.atleast_2d(self._log_a), self._cuts, self._drops
        )
        return column.thinned(np.reshape(self._log_y, (-1, 1)))


class _Series:
    """Terms whose log is `levels` at the generation `marks`, and rises by log m in each one.

    A declining epoch's mark is its first generation.
    """

    def __init__(self, levels: Floats, marks: Floats, log_m: Floats, cuts: Floats) -> None:
        self.cuts, self.starts = cuts, _after(0.0, cuts)
        self.line = np.array(np.broadcast_arrays(levels, marks, log_m))
        # As in ConstantLaw, a sum is its largest term times a sum of powers of exp(decay).
        self.decay = -np.maximum(np.abs(log_m), TINY)
        self.base = levels - np.log(-np.expm1(self.decay))
        shape = levels.shape
        self.offsets = shape[1] * np.arange(shape[0])[:, None] if len(shape) == 2 else 0

    def _epochs(self, n: Real) -> Ints:
        if self.cuts.ndim == 1:
            return np.asarray(np.searchsorted(self.cuts, n) + self.offsets)
        return np.asarray(sum((n > cut[:, None] for cut in self.cuts.T), self.offsets))

    def _at(self, table: Floats, n: Real) -> Floats:
        return table.reshape(len(table), -1).take(self._epochs(n), axis=1)

    def term(self, n: Real) -> Floats:
        level, mark, log_m = self._at(self.line, n)
        result: Floats = level + (n - mark) * log_m
        return result

    @cached_property
    def _sums(self) -> Floats:
        """For each epoch: what `_from_start` needs, then the sum of the younger epochs."""
        table = np.empty((6, *self.base.shape))
        rise = np.maximum(self.line[2], 0)
        for row, value in enumerate([self.base, self.line[1], rise, self.starts, self.decay]):
            table[row] = value
        table[5, ..., 0] = -np.inf
        table[5, ..., 1:] = log_running_sum(_from_start(self.cuts, *table[:5, ..., :-1]))
        return table

    def up_to(self, n: Real) -> Floats:
        *epoch, younger = self._at(self._sums, n)
        return log_add(younger, _from_start(n, *epoch))

    def beyond(self, n: Real, height: float) -> Floats:
        """Return the log of the sum of the terms from n + 1 to T."""
        ends = _after(height, np.minimum(self.cuts, height)[..., ::-1])[..., ::-1]
        table = np.array(np.broadcast_arrays(self.base, *self.line[1:], ends, self.decay, 0.0))
        whole = _to_end(np.minimum(self.starts, height), *table[:5])
        table[5, ..., -1] = -np.inf
        table[5, ..., -2::-1] = log_running_sum(whole[..., :0:-1])
        *epoch, older = self._at(table, n)
        return log_add(older, _to_end(n, *epoch))

    def reaching(self, log_sum: Floats) -> Floats:
        """Return the real n at which the sum of one model's terms reaches each value."""
        younger = self._sums[5]
        epoch = np.maximum(np.searchsorted(younger, log_sum) - 1, 0)
        level, _, log_m = self.line[:, epoch]
        log_m = np.copysign(np.maximum(np.abs(log_m), 1e-100), log_m)
        rest = log_sum + np.log(-np.expm1(younger[epoch] - np.maximum(log_sum, -1e300)))
        # Solve m^n = 1 + rest (m - 1) / the epoch's first term.
        size = rest - level + np.maximum(log_m, 0) + np.log(-np.expm1(-np.abs(log_m)))
        power = np.where(log_m > 0, softplus(size), np.log1p(-np.exp(np.minimum(size, 0))))
        ends = np.append(self.cuts, np.inf)
        result: Floats = np.minimum(self.starts[epoch] + power / log_m, ends[epoch])
        return result


def _from_start(n: Real, *epoch: Floats) -> Floats:
    base, mark, rise, start, decay = epoch
    with np.errstate(divide="ignore"):
        result: Floats = base + (n - mark) * rise + np.log(-np.expm1((n - start) * decay))
    return result


def _to_end(n: Real, *epoch: Floats) -> Floats:
    base, mark, log_m, end, decay = epoch
    largest = np.where(log_m > 0, end, n + 1)
    with np.errstate(divide="ignore"):
        result: Floats = base + (largest - mark) * log_m + np.log(-np.expm1((end - n) * decay))
    return result


def _after(first: float, values: Floats) -> Floats:
    """Put one value in front of each row."""
    result = np.empty((*values.shape[:-1], values.shape[-1] + 1))
    result[..., 0], result[..., 1:] = first, values
    return result
