"""A uniform sample of k from a population of known size N."""

from __future__ import annotations

import numpy as np

from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.numerics import Floats, Ints, any_hit, log_miss
from linfrac_phylo.core.quadrature import EXPONENTIAL_NODES, EXPONENTIAL_WEIGHTS
from linfrac_phylo.core.sampling import draws
from linfrac_phylo.core.sampling.bernoulli import log_given_height, log_given_survival
from linfrac_phylo.core.symmetric import log_homogeneous
from linfrac_phylo.core.tally import Tally


def log_likelihood(tally: Tally, law: DepthLaw, condition: str, size: int) -> Floats:
    k, height = int(tally.n_tips[0]), tally.heights[0]
    result = log_unsampled(law, height, *tally.knots, k, size)
    if condition == "survival":
        result += log_given_survival(tally, law) + float(size - k) * law.log_cdf(height)[:, 0]
        return result
    result += log_given_height(tally, law)
    if tally.crown[0]:
        result -= np.log(_root_weight(law.top_chance(height), k, size))
    return result


def log_unsampled(
    law: DepthLaw, height: float, knots: Floats, counts: Floats, k: int, size: int
) -> Floats:
    """Return log(h_(N-k)(F(knots) / F(T)) / C(N, k)): the sum over where the other tips lie."""
    # F(T)/F(x) - 1, rewritten because both can be within 1e-80 of 1.
    log_gaps = law.log_share(knots, height, height) + law.log_cdf(height) - law.log_odds(knots)
    gaps = np.exp(np.minimum(log_gaps, 600))
    return log_homogeneous(size - k, gaps, counts, k)


def _root_weight(e: Floats, k: int, size: int) -> Floats:
    """Return the chance that the sample's root is at T, over e = P(H = T | H <= T)."""
    # A share B ~ Beta(k - 1, 2) of the other tips lies between the first and last sampled ones.
    # With B = exp(-t / (k - 1)), t has the density k (1 - B) exp(-t).
    log_between = -EXPONENTIAL_NODES / (k - 1)
    log_none = (k - 1) * log_miss(e) + float(size - k) * log_miss(e * np.exp(log_between))
    result: Floats = (-np.expm1(log_none) / e) @ (-k * np.expm1(log_between) * EXPONENTIAL_WEIGHTS)
    return result


def draw_depths(
    law: DepthLaw, height: int, crown: bool, k: int, size: int, rng: np.random.Generator
) -> Ints:
    """Pick k of the N positions. Neighbours j apart meet at the largest of j depths."""
    e = float(law.top_chance(height))
    while True:
        shares = rng.dirichlet(np.ones(k + 1))
        # Past 64-bit counts, the multinomial's noise is below 1e-9 of its mean.
        others = rng.multinomial(size - k, shares) if size < 2**62 else float(size) * shares
        spans = others[1:-1] + 1.0
        # Wider samples reach T more often. At least a third of the draws are accepted.
        if not crown or rng.random() * any_hit(e, float(size - 1)) <= any_hit(e, spans.sum()):
            return draws.draw_depths(law, height, crown, k - 1, rng, spans)
