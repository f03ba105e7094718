"""A uniform sample of k from a population of unknown size: a mixture of Bernoulli samples.

Write B = W(T) - 1, u(x) = (W(x) - 1) / B and s = log(y B). The likelihood is then

    k / F(T)^k * prod(u(x_i) - u(x_i - 1)) * integral up to log B of exp(f(s)) ds,
    f(s) = k s - sum over knots x of log(1 + u(x) exp(s)).

In y the peak can lie at 1e-80. In s it is near log k whatever the population's size, and f is
concave.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from linfrac_phylo.core.distributions import log_mixing_share
from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.numerics import MAX_LOG, TINY, Floats, Ints, any_hit, softplus, weighted_sum
from linfrac_phylo.core.quadrature import exponential_rule
from linfrac_phylo.core.sampling import draws
from linfrac_phylo.core.sampling.fixed_size import LARGE_SAMPLE, FixedSize
from linfrac_phylo.core.sampling.mixture import Mixture
from linfrac_phylo.core.tally import Precision, Tally

_SMALL_STEP = 0.25  # a last step u(T) - u(T - 1) below which the root's chance varies slowly


@dataclass(frozen=True)
class UnknownSize(FixedSize):
    """The scheme of `Uniform()`, whose likelihood is the integral above."""

    def log_likelihood(self, tally: Tally, law: DepthLaw, condition: str) -> Floats:
        k, height = tally.n_tips[0], tally.heights[0]
        mixture = _mixture(tally, law)
        log_cdf = -softplus(-mixture.limit)
        steps = weighted_sum(law.log_share_at(tally.depths, height), tally.counts)
        result: Floats = math.log(k) - k * log_cdf + steps + mixture.log_integral()
        if tally.crown[0]:
            # The mixing law's CDF at Y is exp(-t), with t exponential.
            root = _RootChance(law, height, k, log_cdf[:, None])
            nodes, weights = exponential_rule(root.varies_slowly)
            result -= np.log(root.weight(nodes) @ weights)
        return result

    def depth_mixture(self, tally: Tally, law: DepthLaw) -> tuple[DepthLaw, Floats]:
        mixture = _mixture(tally, law.as_column())
        s, weights = mixture.posterior()
        return law.thinned(s - mixture.limit).as_column(), weights

    def draw_depths(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int, rng: np.random.Generator
    ) -> Ints:
        """Draw Y from the mixing law, then the depths of a Bernoulli(Y) sample."""
        root = _RootChance(law, height, n_tips, law.log_cdf(height))
        t = root.draw(rng) if crown else rng.standard_exponential(1)
        log_y = float(log_mixing_share(t, n_tips, -float(law.log_w(height)))[0])
        return draws.draw_depths(law.thinned(log_y), height, crown, n_tips - 1, rng)

    def condition(self, condition: str) -> str:
        super().condition(condition)
        return "tips"  # k was chosen and says nothing, so there is only one conditioning

    def fraction(self, n_tips: float) -> None:
        return None

    @property
    def lacks_population_size(self) -> bool:
        return True

    @property
    def description(self) -> str:
        return "uniform, from a population of unknown size"


def _mixture(tally: Tally, law: DepthLaw) -> Mixture:
    """Return the integrand over s = log(y B) of one tree, for each of a column of laws."""
    (knots, counts), height = tally.knots, tally.heights[0]
    log_u, limit = law.log_share_below(knots, height), law.log_odds(height)[:, 0]
    return Mixture(tally.n_tips[0], log_u, counts, limit, tally.precision == Precision.ROUGH)


class _RootChance:
    """The chance that the root is at T, given the Y at which the mixing law's CDF is exp(-t)."""

    def __init__(self, law: DepthLaw, height: float, k: float, log_cdf: Floats) -> None:
        self.k, self.log_cdf = k, log_cdf
        self.step = np.maximum(np.exp(law.log_share_at(height, height)), math.sqrt(TINY))
        # The chance has a pole near t = -k * below, and decays at the rate step / below.
        self.varies_slowly = k >= LARGE_SAMPLE and bool(self.step.max() < _SMALL_STEP)
        self.below = (
            1 - self.step if self.varies_slowly else np.exp(law.log_share_below(height - 1, height))
        )

    def weight(self, t: Floats) -> Floats:
        """Return the chance at each t, divided by the step u(T) - u(T - 1)."""
        odds = 1 / np.expm1(np.minimum(t / self.k - self.log_cdf, MAX_LOG))  # Y B
        return any_hit(self.step / (1 + odds * self.below), self.k - 1) / self.step

    def draw(self, rng: np.random.Generator) -> Floats:
        """Draw t in proportion to exp(-t) times the chance, by rejection sampling."""
        # The chance is concave in t and grows with it, so it is below (1 + t) times its value at
        # 1, and a proposal from (1 + t) exp(-t) is accepted more than a third of the time.
        envelope = self.weight(np.ones(1))
        while True:
            t = rng.standard_gamma(rng.integers(1, 3), 1)
            if rng.random() * (1 + t) * envelope <= self.weight(t):
                return t
