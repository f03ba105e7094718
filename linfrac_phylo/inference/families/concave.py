"""A shortcut to the commonest maximum: constant rates and independent tips, given survival.

With b = y times the birth rate and g = log m, W(n) = 1 + b E(n), where E(n) = (exp(g n) - 1) / g.
The log-likelihood is then concave, with derivatives in closed form, and Newton's method on those
takes a third of the time of the general search. At any difficulty it leaves the problem to that.
"""

import math
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.tally import Tally

_MOST_STEPS = 12


class Top(NamedTuple):
    """The maximum, in rates per generation."""

    value: float
    birth: float
    growth: float
    stiffness: float  # the least curvature, in log b and in g times the span


class ConcaveProblem:
    def __init__(self, tally: Tally, y: float, span: float) -> None:
        self.y, self.span = y, span
        knots, weights = tally.survival_knots
        knots, weights = (
            np.concatenate([tally.depths, knots]),
            np.concatenate([tally.counts, weights]),
        )
        self.knots, self.weights = knots[knots > 0], weights[knots > 0]
        self.oldest = float(knots.max())
        self.n_depths = float(tally.counts.sum())
        self.total_depth = float(tally.depths @ tally.counts) - self.n_depths

    def solve(self, birth: float, growth: float) -> Top | None:
        top = self._newton(birth, growth, on_edge=False)
        if top is not None and top.birth < top.growth:  # which would need negative deaths
            return self._newton(top.growth, math.sqrt(top.birth * top.growth), on_edge=True)
        return top

    def _newton(self, birth: float, g: float, on_edge: bool) -> Top | None:
        n, w = self.knots, self.weights
        for _ in range(_MOST_STEPS):
            birth = g if on_edge else birth
            if not (
                abs(g) * self.span > 1e-3 and abs(g) * self.oldest < 200 and 1e-99 < birth < 1e99
            ):
                return None
            rises = np.expm1(g * n)
            odds = rises * (self.y * birth / g)
            shares = odds / (1 + odds)
            # The first two derivatives of log E(n) by g, and then those of log E(1).
            ratios = n / rises
            means, variances = n + ratios - 1 / g, g**-2 - ratios * (n + ratios)
            ratio = 1 / math.expm1(g)
            mean, variance = 1 + ratio - 1 / g, g**-2 - ratio * (1 + ratio)
            pulls = w * shares
            bends = pulls - pulls * shares
            twists = bends * means
            by_b = self.n_depths - float(w @ shares)
            by_g = self.total_depth + self.n_depths * mean - float(pulls @ means)
            bb, bg = float(bends.sum()), float(twists.sum())
            gg = float(twists @ means + pulls @ variances) - self.n_depths * variance
            if on_edge:
                curvature = bb / g**2 + 2 * bg / g + gg + by_b / g**2
                step_g = (by_b / g + by_g) / (curvature or -1)
                step_b, stiffness = step_g / g, curvature * min(g, 1 / self.span) ** 2
            else:
                curvature = bb * gg - bg**2
                step_b, step_g = (
                    (gg * by_b - bg * by_g) / (curvature or -1),
                    (bb * by_g - bg * by_b) / (curvature or -1),
                )
                stiffness = curvature / (bb * self.span**2 + gg)
            if not curvature > 0:
                return None
            gain = (by_b * step_b + by_g * step_g) / 2
            if gain < 1e-7:
                value = (
                    self.n_depths * math.log(self.y * birth / (g * ratio)) + self.total_depth * g
                )
                value += gain - float(w @ np.log1p(odds))
                birth = g + step_g if on_edge else birth * math.exp(step_b)
                return Top(value, birth, g + step_g, stiffness)
            share = 1 / max(1, abs(step_b), abs(step_g) / max(abs(g) / 2, 2 / self.span))
            birth, g = birth * math.exp(share * step_b), g + share * step_g
        return None
