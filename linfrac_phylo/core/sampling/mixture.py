"""The integral of exp(f(s)) up to a limit, where f(s) = k s - sum of log(1 + u exp(s)).

f is concave, and its third derivative is never larger than its second. That bounds how far from
the mode it matters. If the peak is narrow, as it is in any but a small sample, f is a polynomial
there to twelve digits, and is evaluated at a few points. A wide peak is integrated by panels.
"""

import math
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import SAFE_LOG, Floats, Ints, softplus, weighted_sum
from linfrac_phylo.core.quadrature import Panels, integrate, interpolating_rule


class _Accuracy(NamedTuple):
    """How much work to spend on an integral. Each setting trades time against its error."""

    negligible: float  # how far f must fall below its maximum for the rest to be dropped
    log_error: float  # minus the log of the error allowed in interpolating f / k
    most_samples: int  # of f, for that interpolation
    n_nodes: int  # of the Gauss-Legendre rule


_ROUGH = _Accuracy(9.0, 4, 20, 20)  # about four decimals
_FULL = _Accuracy(31.0, 26, 64, 72)  # about twelve, as tested against high-precision arithmetic
_NARROW = 4.0  # the greatest distance, on each side of the mode, for one polynomial
_MOST_ITERATIONS = 60  # in the search for the mode; even bisection alone needs fewer
_NEAR_MODE = 0.1  # a squared distance, in standard deviations, that is close enough to the mode
_MOST_ABOVE_MODE = 50  # caps f, where rounding error has swamped it, so that exp stays finite
_BLOCK = 2**15  # terms summed in one pass, to bound memory and stay in the cache


class Mixture:
    """The integral of exp(f), for each of several models.

    Parameters
    ----------
    k
        The size of the sample.
    log_u : (n_models, n_knots)
        The log of each u in the sum, ascending along each row.
    counts : (n_knots,) or (n_models, n_knots)
        How often each occurs.
    limit : (n_models,)
        The upper end of the integral.
    rough
        Whether four decimals are enough.
    """

    def __init__(self, k: float, log_u: Floats, counts: Floats, limit: Floats, rough: bool) -> None:
        self.k, self.log_u, self.counts, self.limit, self.rough = k, log_u, counts, limit, rough
        self.accuracy = _ROUGH if rough else _FULL
        self._find_mode()
        self.maximum = k * self.mode - weighted_sum(softplus(self.mode[:, None] + log_u), counts)

    def log_integral(self) -> Floats:
        """Return the log of the integral, of shape (n_models,)."""
        rows, _, masses = self._panels()
        return np.asarray(
            self.maximum + np.log(np.bincount(rows, masses.sum(axis=1), len(self.maximum)))
        )

    def posterior(self) -> tuple[Floats, Floats]:
        """Return values of s and their probabilities under exp(f), when there is one model."""
        _, nodes, masses = self._panels()
        return nodes.ravel(), masses.ravel() / masses.sum()

    def _find_mode(self) -> None:
        """Set the mode of f, and its slope and curvature there, by Newton's method in a bracket."""
        # Each knot takes 1 off the slope as s passes -log u, so the slope is 0 near the k-th knot.
        k, log_u, counts = self.k, self.log_u, self.counts
        passed = np.cumsum(counts[..., ::-1], axis=-1)
        rows = np.arange(len(log_u))
        low = -log_u[rows, -1 - (passed >= k - 0.5).argmax(axis=-1)] - math.log(2 * k)
        high = -log_u[rows, -1 - (passed >= k + 0.5).argmax(axis=-1)] + math.log(2 * k)
        s = np.minimum((low + high) / 2, self.limit)
        for _ in range(_MOST_ITERATIONS):
            self.mode, self.shares = s, 1 / (1 + np.exp(np.minimum(-s[:, None] - log_u, SAFE_LOG)))
            self.slope = slope = k - weighted_sum(self.shares, counts)
            self.curvature = weighted_sum(self.shares - self.shares**2, counts) + 1e-6
            far = slope**2 > _NEAR_MODE * self.curvature
            if not np.any(far & ((s < self.limit) | (slope < 0))):
                break
            # All rows move together, so that the result is a smooth function of the model.
            low, high = np.where(slope > 0, s, low), np.where(slope < 0, s, high)
            newton = s + slope / self.curvature
            s = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
            s = np.minimum(s, self.limit)

    def _panels(self) -> Panels:
        """Integrate exp(f - its maximum) over the range in which it is not negligible."""
        # At a distance t, f has fallen by at least curvature * (exp(-t) - 1 + t).
        drop = self.accuracy.negligible / self.curvature
        distance = np.sqrt(2 * drop) + drop * np.minimum(0.4 + 0.1 * drop, 1)
        left = np.minimum(distance, self.accuracy.negligible / np.maximum(self.slope, 1e-9))
        right = np.minimum(distance, self.limit - self.mode)
        if self.rough:
            return self._one_panel(np.minimum(left, 2 * _NARROW), np.minimum(right, 2 * _NARROW))
        if max(left.max(), right.max()) <= _NARROW:
            return self._one_panel(left, right)
        return self._many_panels()

    def _one_panel(self, left: Floats, right: Floats) -> Panels:
        """Integrate from `left` below the mode to `right` above it, with f as one polynomial."""
        left, width = left[:, None], (left + right)[:, None]
        # f is analytic within pi of the real axis, which sets how fast the polynomials converge.
        rate = math.asinh(2 * math.pi / width.max())
        digits = math.log(self.k) + self.accuracy.log_error
        n_samples = min(max(math.ceil(digits / rate), 3) + 1, self.accuracy.most_samples)
        samples, interpolation, nodes, weights = interpolating_rule(
            n_samples, self.accuracy.n_nodes
        )
        t = np.multiply(width, samples, order="F") - left
        values, rises = self.k * t, np.expm1(t)
        step = max(1, _BLOCK // self.shares.size)
        for first in range(0, n_samples, step):
            terms = rises.T[first : first + step, :, None] * self.shares
            np.log1p(terms, out=terms)
            values.T[first : first + step] -= weighted_sum(terms, self.counts)
        masses = np.exp(np.minimum(values @ interpolation, _MOST_ABOVE_MODE)) * (width * weights)
        return Panels(np.arange(len(t)), self.mode[:, None] - left + width * nodes, masses)

    def _many_panels(self) -> Panels:
        """Widen the range until f is negligible at its ends, and integrate it adaptively."""
        mode, limit, maximum = self.mode[:, None], self.limit[:, None], self.maximum[:, None]
        rows = np.arange(len(mode))
        width = 1 / np.maximum(np.maximum(np.sqrt(self.curvature), np.abs(self.slope) / 4), 0.5)
        # The terms of f can be far larger than f, and its rounding error follows them.
        noise = 1e-15 * self.k * (1 + np.abs(self.mode))
        # A normal density has fallen by 36 at 8.5 standard deviations.
        distance = (8.5 * width + noise)[:, None] * np.array([-1.0, 1.0])
        while True:
            ends = np.minimum(mode + distance, limit)
            drop = maximum - self._f(rows, ends)
            short = (drop < self.accuracy.negligible) & (ends < limit)
            if not short.any():
                break
            # By concavity f falls at least in proportion to the distance.
            distance *= np.where(short, 1.1 / np.maximum(drop / self.accuracy.negligible, 1 / 8), 1)
        edges = np.column_stack([ends[:, 0], self.mode, ends[:, 1]])
        return integrate(
            lambda rows, s: np.exp(np.minimum(self._f(rows, s) - maximum[rows], _MOST_ABOVE_MODE)),
            edges,
            noise,
        )

    def _f(self, rows: Ints, s: Floats) -> Floats:
        """Evaluate the f of model `rows[i]` at the points `s[i]`."""
        values: Floats = self.k * s
        step = max(1, _BLOCK // (s.shape[1] * self.log_u.shape[1]))
        for start in range(0, len(rows), step):
            block = slice(start, start + step)
            counts = self.counts if self.counts.ndim == 1 else self.counts[rows[block], None]
            terms = softplus(s[block, :, None] + self.log_u[rows[block], None])
            values[block] -= weighted_sum(terms, counts)
        return values
