"""The commonest fit in a fifth of the time: constant rates and independent tips, given survival.

With b the birth rate times the sampling fraction, and g = log m, the scale function is

    W(n) = 1 + b E(n),  where E(n) = (exp(g n) - 1) / g.

The log-likelihood is a sum of log(W(x) - W(x - 1)) over the depths, less a weighted sum of log W
over some *knots*. Its derivatives in log b and g have closed forms, so Newton's method needs only
scalars. At any difficulty it returns None, and the general search takes over.

This is kept beside `optimize.trust_region` for speed alone. That optimizer spends more on arrays of
one small problem than this takes in all, even from a perfect start: see docs/benchmarks.md.
"""

import math
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.tally import Tally

_MAX_ITERATIONS = 12  # three or four are usual
_TOLERANCE = 1e-7  # of the predicted gain; the last step then leaves about its square
# Outside these limits the formulas cancel or overflow: for g times the span, g times the oldest
# knot, and the birth rate.
_MIN_GROWTH, _MAX_GROWTH, _MAX_BIRTH = 1e-3, 200, 1e99


class Maximum(NamedTuple):
    """The log-likelihood at the maximum, and the rates there per generation."""

    value: float
    birth: float
    growth: float
    curvature: float  # about the least eigenvalue of minus the Hessian, in log b and g times span


class ConcaveProblem:
    """The likelihood of a tally whose tips were each sampled with probability y."""

    def __init__(self, tally: Tally, y: float, span: float) -> None:
        self.y, self.span = y, span
        knots, weights = tally.survival_knots
        knots = np.concatenate([tally.depths, knots])
        weights = np.concatenate([tally.counts, weights])
        self.knots, self.weights = knots[knots > 0], weights[knots > 0]
        self.oldest = float(knots.max())
        self.n_depths = float(tally.counts.sum())
        self.total_depth = float(tally.depths @ tally.counts) - self.n_depths  # the sum of x - 1

    def solve(self, birth: float, growth: float) -> Maximum | None:
        """Return the maximum, starting from these rates per generation, or None on failure."""
        best = self._newton(birth, growth, no_deaths=False)
        if best is not None and best.birth < best.growth:  # the death rate would be negative
            return self._newton(best.growth, math.sqrt(best.birth * best.growth), no_deaths=True)
        return best

    def _newton(self, birth: float, g: float, no_deaths: bool) -> Maximum | None:
        n, weights = self.knots, self.weights
        for _ in range(_MAX_ITERATIONS):
            if no_deaths:
                birth = g
            if not self._is_safe(birth, g):
                return None
            powers = np.expm1(g * n)
            odds = powers * (self.y * birth / g)  # W - 1
            cdf = odds / (1 + odds)
            # The first two derivatives of log E(n) by g, and then those of log E(1).
            ratios = n / powers
            firsts, seconds = n + ratios - 1 / g, g**-2 - ratios * (n + ratios)
            ratio = 1 / math.expm1(g)
            first, second = 1 + ratio - 1 / g, g**-2 - ratio * (1 + ratio)

            # The gradient (by_b, by_g), and minus the Hessian (bb, bg, gg), in log b and g.
            slopes = weights * cdf
            curvatures = slopes - slopes * cdf
            mixed = curvatures * firsts
            by_b = self.n_depths - float(weights @ cdf)
            by_g = self.total_depth + self.n_depths * first - float(slopes @ firsts)
            bb, bg = float(curvatures.sum()), float(mixed.sum())
            gg = float(mixed @ firsts + slopes @ seconds) - self.n_depths * second

            if no_deaths:  # log b then follows log g
                second_derivative = bb / g**2 + 2 * bg / g + gg + by_b / g**2
                if not second_derivative > 0:
                    return None
                step_g = (by_b / g + by_g) / second_derivative
                step_b, curvature = step_g / g, second_derivative * min(g, 1 / self.span) ** 2
            else:
                determinant = bb * gg - bg**2
                if not determinant > 0:
                    return None
                step_b = (gg * by_b - bg * by_g) / determinant
                step_g = (bb * by_g - bg * by_b) / determinant
                curvature = determinant / (bb * self.span**2 + gg)

            gain = (by_b * step_b + by_g * step_g) / 2
            if gain < _TOLERANCE:
                value = self.n_depths * math.log(self.y * birth / (g * ratio))
                value += self.total_depth * g
                value += gain - float(weights @ np.log1p(odds))
                birth = g + step_g if no_deaths else birth * math.exp(step_b)
                return Maximum(value, birth, g + step_g, curvature)
            # Move log b by at most 1, and g by at most half of itself, or 2 per span.
            share = 1 / max(1, abs(step_b), abs(step_g) / max(abs(g) / 2, 2 / self.span))
            birth, g = birth * math.exp(share * step_b), g + share * step_g
        return None

    def _is_safe(self, birth: float, g: float) -> bool:
        growth_is_safe = _MIN_GROWTH / self.span < abs(g) < _MAX_GROWTH / self.oldest
        return growth_is_safe and 1 / _MAX_BIRTH < birth < _MAX_BIRTH
