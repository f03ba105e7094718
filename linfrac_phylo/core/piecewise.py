"""The depth law of rates that are constant within epochs.

W(n) - 1 is the sum of the steps a_j m_1 ... m_(j-1) over the generations j <= n. Within an epoch
the steps are a geometric series, so the cost follows the epochs and never the generations.

The last axis of each parameter runs over epochs. A first axis, if any, runs over models.
Results for many models are in Fortran order, so that NumPy's inner loops run over the hundreds of
models and not over a few epochs or depths.
"""

import copy
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from linfrac_phylo.core.law import LEAST_LOG_M, ConstantLaw, DepthLaw
from linfrac_phylo.core.numerics import (
    HUGE,
    TINY,
    Floats,
    Real,
    log_add,
    log_running_sum,
    softplus,
)

_MAX_SUBTRACTED = 2000.0  # logs of this size can be subtracted with twelve decimals left


class PiecewiseLaw(DepthLaw):
    """The depth law of a model with shifts and bottlenecks.

    Parameters
    ----------
    log_m, log_a : (n_epochs,) or (n_models, n_epochs)
        The offspring law of each epoch, youngest first.
    breakpoints : (n_epochs - 1,) or (n_models, n_epochs - 1)
        The oldest generation of each epoch but the last.
    log_survivals
        The log of the share that survives at each breakpoint, which multiplies that generation's m.
    """

    def __init__(
        self, log_m: Floats, log_a: Floats, breakpoints: Floats, log_survivals: Real = 0.0
    ) -> None:
        self._log_m, self._log_a, self._breakpoints, self._log_survivals = (
            log_m,
            log_a,
            breakpoints,
            log_survivals,
        )
        self._log_y: Real = 0.0
        starts = _prepended(0.0, breakpoints)
        carried = np.cumsum(
            (breakpoints - starts[..., :-1]) * log_m[..., :-1] + log_survivals, axis=-1
        )
        self._series = _Series(log_a + _prepended(0.0, carried), starts + 1, log_m, breakpoints)
        self._rescaled: dict[float, tuple[_Series, Floats]] = {}

    def log_odds(self, n: Real) -> Floats:
        result: Floats = self._series.up_to(n) + self._log_y
        return result

    def log_step(self, n: Real) -> Floats:
        result: Floats = self._series.term(n) + self._log_y
        return result

    def log_share_at(self, n: Real, height: Real) -> Floats:
        if np.size(height) > 1:  # pooled trees, whose W(T) is never beyond what they could show
            return np.asarray(self._series.term(n) - self._series.up_to(height))
        series, total = self._rescaled_for(np.asarray(height).item())
        return np.asarray(series.term(n) - total)

    def log_share_below(self, n: Real, height: float) -> Floats:
        series, total = self._rescaled_for(height)
        return np.asarray(series.up_to(n) - total)

    def log_share_above(self, n: Real, height: float) -> Floats:
        series, total = self._rescaled_for(height)
        return np.asarray(series.beyond(n, height) - total)

    def _rescaled_for(self, height: float) -> tuple["_Series", Floats]:
        """Return the steps, rescaled if their logs are too large, and their sum to T."""
        if height not in self._rescaled:
            series, total = self._series, self._series.up_to(height)
            if np.abs(total).max() > _MAX_SUBTRACTED:
                series = self._relative_to_largest(height)
                total = series.up_to(height)
            self._rescaled[height] = series, total
        return self._rescaled[height]

    def _relative_to_largest(self, height: float) -> "_Series":
        """Return the steps divided by the largest up to T, accumulating their logs out from it."""
        log_m, breakpoints = self._log_m, np.minimum(self._breakpoints, height)
        firsts, lasts = (
            _prepended(0.0, breakpoints) + 1,
            _prepended(height, breakpoints[..., ::-1])[..., ::-1],
        )
        used = lasts >= firsts
        # Follow the log step from each epoch's first generation to its last, and on to the next.
        rises = np.zeros((*log_m.shape[:-1], 2 * log_m.shape[-1]))
        rises[..., 1::2] = (lasts - firsts) * log_m * used
        rises[..., 2::2] = (log_m[..., :-1] + self._log_survivals + np.diff(self._log_a)) * used[
            ..., 1:
        ]
        largest = np.cumsum(rises, axis=-1).argmax(axis=-1)[..., None]
        older = np.arange(rises.shape[-1]) > largest
        levels = np.cumsum(rises * older, axis=-1)
        levels[..., :-1] -= np.cumsum((rises * ~older)[..., :0:-1], axis=-1)[..., ::-1]
        growing = log_m > 0
        levels = np.where(growing, levels[..., 1::2], levels[..., ::2])
        return _Series(levels, np.where(growing, lasts, firsts), log_m, breakpoints)

    def invert_odds(self, odds: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self._series.reaching(np.log(odds) - self._log_y)

    def thinned(self, log_y: Real) -> "PiecewiseLaw":
        law = copy.copy(self)  # which shares the sums
        vars(law)["_log_y"] = self._log_y + log_y
        return law

    def older_than(self, cutoff: int) -> DepthLaw:
        log_m, log_a, ends = map(np.ravel, (self._log_m, self._log_a, self._breakpoints))
        log_survivals = np.ravel(self._log_survivals) + np.zeros(len(ends))
        first = int(np.searchsorted(ends, cutoff, side="right"))  # the epoch of generation c + 1
        log_first_step = (self.log_step(cutoff + 1.0) - self.log_w(float(cutoff))).item()
        if first == len(ends):
            return ConstantLaw(log_m[first], log_first_step)
        law = PiecewiseLaw(
            log_m[first:], log_a[first:], ends[first:] - cutoff, log_survivals[first:]
        )
        return law.thinned(log_first_step - log_a[first])

    def as_column(self) -> "PiecewiseLaw":
        column = PiecewiseLaw(
            np.atleast_2d(self._log_m),
            np.atleast_2d(self._log_a),
            self._breakpoints,
            self._log_survivals,
        )
        return column.thinned(np.reshape(self._log_y, (-1, 1)))


class _Series:
    """A sequence of terms, one for each generation, that is geometric within each epoch.

    In epoch e, the log of term n is `levels[e] + (n - origins[e]) * log_m[e]`. The origin of a
    declining epoch must be its first generation. All methods return logs.
    """

    def __init__(self, levels: Floats, origins: Floats, log_m: Floats, breakpoints: Floats) -> None:
        self.breakpoints, self.starts = breakpoints, _prepended(0.0, breakpoints)
        self.lines = levels, origins, log_m
        # As in ConstantLaw, a sum is its largest term times a sum of powers of exp(decay).
        self.decay = -np.maximum(np.abs(log_m), TINY)
        self.base = levels - np.log(-np.expm1(self.decay))
        self._totals: dict[float, Floats] = {}

    def _in_epoch_of(self, table: Sequence[Floats], n: Real) -> list[Floats]:
        """Look up some arrays, whose last axis is epochs, at the generations n."""
        if self.breakpoints.ndim == 1:
            epochs = np.searchsorted(self.breakpoints, n)
        else:
            epochs = (n > self.breakpoints.T[:, :, None]).sum(axis=0, dtype=np.int16)
        if self.base.ndim == 1:
            return [row[epochs] for row in table]
        if epochs.ndim < 2:  # all the models have the same epochs
            epochs = np.atleast_1d(epochs)
            return [row.T[epochs].T for row in table]
        n_models = len(self.base)
        index = epochs.T.astype(int) * n_models + np.arange(n_models)
        return [row.take(epochs) if row.ndim == 1 else row.T.take(index).T for row in table]

    def term(self, n: Real) -> Floats:
        level, origin, log_m = self._in_epoch_of(self.lines, n)
        result: Floats = level + (n - origin) * log_m
        return result

    @cached_property
    def _sums(self) -> list[Floats]:
        """For each epoch: what `_from_start` needs, then the sum of the younger epochs."""
        table = [self.base, self.lines[1], np.maximum(self.lines[2], 0), self.starts, self.decay]
        whole = _from_start(self.breakpoints, *(row[..., :-1] for row in table))
        return [*table, _prepended(-np.inf, log_running_sum(whole))]

    def up_to(self, n: Real) -> Floats:
        """Return the log of the sum of the terms from 1 to n."""
        if not isinstance(n, float):
            return self._sum_to(n)
        if n not in self._totals:  # a likelihood asks for the sum to the height more than once
            self._totals[n] = self._sum_to(n)
        return self._totals[n]

    def _sum_to(self, n: Real) -> Floats:
        *epoch, younger = self._in_epoch_of(self._sums, n)
        return log_add(younger, _from_start(n, *epoch))

    def beyond(self, n: Real, height: float) -> Floats:
        """Return the log of the sum of the terms from n + 1 to T."""
        ends = _prepended(height, np.minimum(self.breakpoints, height)[..., ::-1])[..., ::-1]
        table = [self.base, *self.lines[1:], ends, self.decay]
        whole = _to_end(np.minimum(self.starts, height), *table)
        table.append(_prepended(-np.inf, log_running_sum(whole[..., :0:-1]))[..., ::-1])
        *epoch, older = self._in_epoch_of(table, n)
        return log_add(older, _to_end(n, *epoch))

    def reaching(self, log_sum: Floats) -> Floats:
        """Return the real n at which the sum of one model's terms reaches each value."""
        younger = self._sums[5]
        epoch = np.maximum(np.searchsorted(younger, log_sum) - 1, 0)
        level, _, log_m = (row[epoch] for row in self.lines)
        log_m = np.copysign(np.maximum(np.abs(log_m), LEAST_LOG_M), log_m)
        rest = log_sum + np.log(-np.expm1(younger[epoch] - np.maximum(log_sum, -HUGE)))
        # Solve m^n = 1 + rest (m - 1) / the epoch's first term.
        size = rest - level + np.maximum(log_m, 0) + np.log(-np.expm1(-np.abs(log_m)))
        power = np.where(log_m > 0, softplus(size), np.log1p(-np.exp(np.minimum(size, 0))))
        ends = np.append(self.breakpoints, np.inf)
        result: Floats = np.minimum(self.starts[epoch] + power / log_m, ends[epoch])
        return result


def _from_start(n: Real, *epoch: Floats) -> Floats:
    """Return the log of the sum of an epoch's terms, from its first generation to n."""
    base, origin, rise, start, decay = epoch
    with np.errstate(divide="ignore"):
        result: Floats = base + (n - origin) * rise + np.log(-np.expm1((n - start) * decay))
    return result


def _to_end(n: Real, *epoch: Floats) -> Floats:
    """Return the log of the sum of an epoch's terms, from n + 1 to its last generation."""
    base, origin, log_m, end, decay = epoch
    largest = np.where(log_m > 0, end, n + 1)
    with np.errstate(divide="ignore"):
        result: Floats = base + (largest - origin) * log_m + np.log(-np.expm1((end - n) * decay))
    return result


def _prepended(first: float, values: Floats) -> Floats:
    """Put one value in front of each row."""
    result = np.empty_like(values, float, shape=(*values.shape[:-1], values.shape[-1] + 1))
    result[..., 0], result[..., 1:] = first, values
    return result
