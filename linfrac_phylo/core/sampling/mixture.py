"""The integral of exp(f(s)) up to a limit, where f(s) = k s - sum of log(1 + u exp(s)).

f is concave, and its third derivative is never larger than its second. That bounds how far from
the mode it matters. If the peak is narrow, as it is in any but a small sample, f is a polynomial
there to twelve digits, and is probed at a few points. A wide peak is integrated by panels.
"""

import math

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints, softplus, weighted_sum
from linfrac_phylo.core.quadrature import Panels, integrate, interpolating_rule

_NARROW = 4.0  # the greatest reach, on each side of the mode, for one polynomial
_BLOCK = 2**15  # terms summed in one pass, to bound memory and stay in the cache


class Mixture:
    """One f for each row of `log_u`. If `rough`, four decimals are enough."""

    def __init__(self, k: float, log_u: Floats, counts: Floats, limit: Floats, rough: bool) -> None:
        self.k, self.log_u, self.counts, self.limit, self.rough = k, log_u, counts, limit, rough
        self.negligible = 9.0 if rough else 31.0  # how far f must fall for the rest to be dropped
        self._find_mode()
        self.peak = k * self.mode - weighted_sum(softplus(self.mode[:, None] + log_u), counts)

    def log_integral(self) -> Floats:
        rows, _, masses = self._panels()
        return np.asarray(self.peak + np.log(np.bincount(rows, masses.sum(axis=1), len(self.peak))))

    def posterior(self) -> tuple[Floats, Floats]:
        """Return values of s and their weights, for a single f."""
        _, nodes, masses = self._panels()
        return nodes.ravel(), masses.ravel() / masses.sum()

    def _find_mode(self) -> None:
        # Each knot takes 1 off the slope as s passes -log u, so the slope is 0 near the k-th knot.
        k, log_u, counts = self.k, self.log_u, self.counts
        passed = np.cumsum(counts[..., ::-1], axis=-1)
        rows = np.arange(len(log_u))
        low = -log_u[rows, -1 - (passed >= k - 0.5).argmax(axis=-1)] - math.log(2 * k)
        high = -log_u[rows, -1 - (passed >= k + 0.5).argmax(axis=-1)] + math.log(2 * k)
        s = np.minimum((low + high) / 2, self.limit)
        for _ in range(60):
            self.mode, self.shares = s, 1 / (1 + np.exp(np.minimum(-s[:, None] - log_u, 600)))
            self.slope = slope = k - weighted_sum(self.shares, counts)
            self.curvature = weighted_sum(self.shares - self.shares**2, counts) + 1e-6
            if not np.any((slope**2 > 0.1 * self.curvature) & ((s < self.limit) | (slope < 0))):
                break
            # All rows move together, so that the result is a smooth function of the model.
            low, high = np.where(slope > 0, s, low), np.where(slope < 0, s, high)
            newton = s + slope / self.curvature
            s = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
            s = np.minimum(s, self.limit)

    def _panels(self) -> Panels:
        # At a distance t, f has fallen by at least curvature * (exp(-t) - 1 + t).
        fall = self.negligible / self.curvature
        reach = np.sqrt(2 * fall) + fall * np.minimum(0.4 + 0.1 * fall, 1)
        left = np.minimum(reach, self.negligible / np.maximum(self.slope, 1e-9))
        right = np.minimum(reach, self.limit - self.mode)
        if self.rough:
            return self._one_panel(np.minimum(left, 2 * _NARROW), np.minimum(right, 2 * _NARROW))
        if max(left.max(), right.max()) <= _NARROW:
            return self._one_panel(left, right)
        return self._many_panels()

    def _one_panel(self, left: Floats, right: Floats) -> Panels:
        left, width = left[:, None], (left + right)[:, None]
        # f is analytic within pi of the real axis, which sets how fast the polynomials converge.
        rate = math.asinh(2 * math.pi / width.max())
        digits = math.log(self.k) + (4 if self.rough else 26)
        n_probes = min(max(math.ceil(digits / rate), 3) + 1, 20 if self.rough else 64)
        probes, spread, nodes, weights = interpolating_rule(n_probes, 20 if self.rough else 72)
        t = width * probes - left
        values, rises = self.k * t, np.expm1(t)
        step = max(1, _BLOCK // self.shares.size)
        for first in range(0, n_probes, step):
            terms = np.log1p(rises.T[first : first + step, :, None] * self.shares)
            values.T[first : first + step] -= weighted_sum(terms, self.counts)
        masses = np.exp(np.minimum(values @ spread, 50)) * (width * weights)
        return Panels(np.arange(len(t)), self.mode[:, None] - left + width * nodes, masses)

    def _many_panels(self) -> Panels:
        mode, limit, peak = self.mode[:, None], self.limit[:, None], self.peak[:, None]
        rows = np.arange(len(mode))
        width = 1 / np.maximum(np.maximum(np.sqrt(self.curvature), np.abs(self.slope) / 4), 0.5)
        # The terms of f can be far larger than f, and its rounding error follows them.
        noise = 1e-15 * self.k * (1 + np.abs(self.mode))
        reach = (8.5 * width + noise)[:, None] * np.array([-1.0, 1.0])
        while True:
            ends = np.minimum(mode + reach, limit)
            fall = peak - self._f(rows, ends)
            short = (fall < self.negligible) & (ends < limit)
            if not short.any():
                break
            # By concavity f falls at least in proportion to the distance.
            reach *= np.where(short, 1.1 / np.maximum(fall / self.negligible, 1 / 8), 1)
        edges = np.column_stack([ends[:, 0], self.mode, ends[:, 1]])
        return integrate(
            lambda rows, s: np.exp(np.minimum(self._f(rows, s) - peak[rows], 50)), edges, noise
        )

    def _f(self, rows: Ints, s: Floats) -> Floats:
        values: Floats = self.k * s
        step = max(1, _BLOCK // (s.shape[1] * self.log_u.shape[1]))
        for start in range(0, len(rows), step):
            block = slice(start, start + step)
            counts = self.counts if self.counts.ndim == 1 else self.counts[rows[block], None]
            terms = softplus(s[block, :, None] + self.log_u[rows[block], None])
            values[block] -= weighted_sum(terms, counts)
        return values
