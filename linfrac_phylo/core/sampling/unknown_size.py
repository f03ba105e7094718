"""A uniform sample of k from a population of unknown size: a mixture of Bernoulli samples.

Write B = W(T) - 1, u(x) = (W(x) - 1) / B and s = log(y B). The likelihood is then

    k / F(T)^k * prod(u(x_i) - u(x_i - 1)) * integral up to log B of exp(f(s)) ds,
    f(s) = k s - sum over knots x of log(1 + u(x) exp(s)).

In y the peak can lie at 1e-80. In s it is near log k whatever the population's size, and f is
concave.
"""

from __future__ import annotations

import math

import numpy as np

from linfrac_phylo.core.distributions import MixingDistribution
from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.numerics import TINY, Floats, Ints, any_hit, softplus
from linfrac_phylo.core.quadrature import EXPONENTIAL_NODES, EXPONENTIAL_WEIGHTS, Panels, integrate
from linfrac_phylo.core.sampling import draws
from linfrac_phylo.core.tally import Tally

_NEGLIGIBLE = 32.0  # how far f must fall before the rest of the integral is dropped
_BLOCK = 2**15  # terms summed in one pass, to bound memory and stay in the cache


def log_likelihood(tally: Tally, law: DepthLaw) -> Floats:
    k, height = tally.n_tips[0], tally.heights[0]
    peak, panels = _Integrand(tally, law).integrate()
    area = np.bincount(panels.rows, panels.masses.sum(axis=1), len(peak))
    steps = law.log_share(tally.depths - 1, tally.depths, height) @ tally.counts
    result: Floats = math.log(k) - k * law.log_cdf(height)[:, 0] + steps + peak + np.log(area)
    if tally.crown[0]:
        # The mixing law's CDF at Y is exp(-t), with t exponential.
        result -= np.log(_root_weight(law, height, k, EXPONENTIAL_NODES) @ EXPONENTIAL_WEIGHTS)
    return result


def posterior(tally: Tally, law: DepthLaw) -> tuple[Floats, Floats]:
    """Return values of log y and their weights, given the tree."""
    integrand = _Integrand(tally, law.as_column())
    _, panels = integrand.integrate()
    weights = panels.masses.ravel()
    return panels.nodes.ravel() - integrand.limit, weights / weights.sum()


def draw_depths(law: DepthLaw, height: int, crown: bool, k: int, rng: np.random.Generator) -> Ints:
    """Draw Y from the mixing law, then the depths of a Bernoulli(Y) sample."""
    t = _draw_crown_exponent(law, height, k, rng) if crown else rng.standard_exponential(1)
    log_y = float(MixingDistribution(law, height, k)._log_ppf(np.exp(-t))[0])
    return draws.draw_depths(law.thinned(log_y), height, crown, k - 1, rng)


def _draw_crown_exponent(law: DepthLaw, height: int, k: int, rng: np.random.Generator) -> Floats:
    """Draw t in proportion to exp(-t) times the chance that the root is at T."""
    # That chance is concave in t and grows with it, so it is below (1 + t) times its value at 1,
    # and a proposal from (1 + t) exp(-t) is accepted more than a third of the time.
    envelope = _root_weight(law, height, k, np.ones(1))
    while True:
        t = rng.standard_gamma(rng.integers(1, 3), 1)
        if rng.random() * (1 + t) * envelope <= _root_weight(law, height, k, t):
            return t


def _root_weight(law: DepthLaw, height: float, k: float, t: Floats) -> Floats:
    """Return the chance that the root is at T given Y, over the step u(T) - u(T - 1)."""
    step = np.maximum(np.exp(law.log_share(height - 1, height, height)), math.sqrt(TINY))
    below = np.exp(law.log_share(0.0, height - 1, height))
    odds = 1 / np.expm1(t / k - law.log_cdf(height))  # Y B
    return any_hit(step / (1 + odds * below), k - 1) / step


class _Integrand:
    """The function f, for each of a column of laws."""

    def __init__(self, tally: Tally, law: DepthLaw) -> None:
        knots, self.counts = tally.knots
        self.k = tally.n_tips[0]
        self.log_u = law.log_share(0.0, knots, tally.heights[0])
        self.limit = law.log_odds(tally.heights[0])[:, 0]

    def __call__(self, rows: Ints, s: Floats) -> Floats:
        values: Floats = self.k * s
        step = max(1, _BLOCK // (s.shape[1] * len(self.counts)))
        for start in range(0, len(rows), step):
            block = slice(start, start + step)
            values[block] -= (
                softplus(s[block, :, None] + self.log_u[rows[block], None]) @ self.counts
            )
        return values

    def integrate(self) -> tuple[Floats, Panels]:
        """Return the maximum of f, and the integral of exp(f - maximum)."""
        mode, width = self._mode()
        rows = np.arange(len(mode))
        peak = self(rows, mode[:, None])
        # The terms of f can be far larger than f, and its rounding error follows them.
        noise = 1e-15 * self.k * (1 + np.abs(mode))
        reach = (8.5 * width + noise)[:, None] * np.array([-1.0, 1.0])
        while True:
            ends = np.minimum(mode[:, None] + reach, self.limit[:, None])
            fall = peak - self(rows, ends)
            short = (fall < _NEGLIGIBLE) & (ends < self.limit[:, None])
            if not short.any():
                break
            # By concavity f falls at least in proportion to the distance.
            reach *= np.where(short, 1.1 * _NEGLIGIBLE / np.maximum(fall, _NEGLIGIBLE / 8), 1)
        edges = np.column_stack([ends[:, 0], mode, ends[:, 1]])
        return peak[:, 0], integrate(
            lambda rows, s: np.exp(np.minimum(self(rows, s) - peak[rows], 50)), edges, noise
        )

    def _mode(self) -> tuple[Floats, Floats]:
        """Return a point close to the maximum of f, and the width of its peak."""
        # Each knot takes 1 off the slope as s passes -log u, so the slope is 0 near the k-th knot.
        passed = np.cumsum(self.counts[::-1])
        before, after = -self.log_u[:, ::-1][
            :, np.searchsorted(passed, self.k + np.array([-0.5, 0.5]))
        ].T
        low, high = before - math.log(2 * self.k), after + math.log(2 * self.k)
        s = np.minimum((low + high) / 2, self.limit)
        for _ in range(60):
            share = 0.5 + 0.5 * np.tanh((s[:, None] + self.log_u) / 2)
            slope = self.k - share @ self.counts
            steepness = np.sqrt((share * (1 - share)) @ self.counts) + 1e-3
            moving = (np.abs(slope) > 0.3 * steepness) & ((s < self.limit) | (slope < 0))
            if not moving.any():
                break
            low, high = np.where(slope > 0, s, low), np.where(slope < 0, s, high)
            newton = s + slope / steepness**2
            trial = np.where((low < newton) & (newton < high), newton, (low + high) / 2)
            s = np.where(moving, np.minimum(trial, self.limit), s)
        return s, 1 / np.maximum(np.maximum(steepness, np.abs(slope) / 4), 0.5)
