"""A uniform sample of k from a population of known size N."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.numerics import SAFE_LOG, Floats, Ints, any_hit, log_miss
from linfrac_phylo.core.quadrature import exponential_rule
from linfrac_phylo.core.sampling import draws
from linfrac_phylo.core.sampling.bernoulli import log_given_height, log_given_survival
from linfrac_phylo.core.sampling.fixed_size import LARGE_SAMPLE, FixedSize
from linfrac_phylo.core.symmetric import log_homogeneous
from linfrac_phylo.core.tally import Precision, Tally
from linfrac_phylo.core.tree import CPPTree

# With this many tips in the sample and this many outside it, the saddle-point approximation will
# do. Its error falls as the square of the smaller number, and it is several times faster.
_FEWEST_FOR_APPROXIMATION = {Precision.ROUGH: 4, Precision.CLOSE: 45, Precision.EXACT: np.inf}


@dataclass(frozen=True)
class KnownSize(FixedSize):
    """The scheme of `Uniform(population_size=N)`.

    Given survival, the likelihood is that of the tree and N together. It is the probability of the
    tree as a complete one, times the sum over where the other N - k tips lie, `log_unsampled`.
    """

    population_size: int

    def log_likelihood(self, tally: Tally, law: DepthLaw, condition: str) -> Floats:
        k, height, size = int(tally.n_tips[0]), tally.heights[0], self.population_size
        exact = min(k, size - k) < _FEWEST_FOR_APPROXIMATION[tally.precision]
        result = log_unsampled(law, height, *tally.knots, k, size, exact=exact)
        if condition == "survival":
            result += log_given_survival(tally, law) + float(size - k) * law.log_cdf(height)[:, 0]
            return result
        result += log_given_height(tally, law)
        if tally.crown[0]:
            result -= np.log(_root_weight(law.top_chance(height), k, size))
        return result

    def draw_depths(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int, rng: np.random.Generator
    ) -> Ints:
        """Pick k of the N positions. Neighbours j apart meet at the largest of j depths."""
        e, k, size = float(law.top_chance(height)), n_tips, self.population_size
        while True:
            shares = rng.dirichlet(np.ones(k + 1))
            # Past 64-bit counts, the multinomial's noise is below 1e-9 of its mean.
            others = rng.multinomial(size - k, shares) if size < 2**62 else float(size) * shares
            spans = others[1:-1] + 1.0
            # Wider samples reach T more often. At least a third of the draws are accepted.
            if not crown or rng.random() * any_hit(e, float(size - 1)) <= any_hit(e, spans.sum()):
                return draws.draw_depths(law, height, crown, k - 1, rng, spans)

    def fraction(self, n_tips: float) -> float:
        return n_tips / float(self.population_size)

    @property
    def description(self) -> str:
        return f"uniform, from a population of {self.population_size:,.15g}"

    def cautions(self, trees: Sequence[CPPTree]) -> list[Note]:
        size = self.population_size
        if not any(tree.origin == "crown" and tree.n_tips < size for tree in trees):
            return []
        return [Note("root_taken_as_populations", size=size)]


def log_unsampled(
    law: DepthLaw,
    height: float,
    knots: Floats,
    counts: Floats,
    k: int,
    size: int,
    *,
    exact: bool = True,
) -> Floats:
    """Return log(h_(N-k)(F(knots) / F(T)) / C(N, k)): the sum over where the other tips lie.

    h is the complete homogeneous symmetric polynomial, N is `size`, and `knots` and `counts` are as
    in `Tally.knots`. The result has the shape (n_models,).
    """
    # F(T)/F(x) - 1, rewritten because both can be within 1e-80 of 1.
    log_gaps = law.log_share_above(knots, height) + law.log_cdf(height) - law.log_odds(knots)
    gaps = np.exp(np.minimum(log_gaps, SAFE_LOG))
    return log_homogeneous(size - k, gaps, counts, k, exact=exact)


def _root_weight(e: Floats, k: int, size: int) -> Floats:
    """Return the chance that the sample's root is at T, over e = P(H = T | H <= T)."""
    # A share B ~ Beta(k - 1, 2) of the other tips lies between the first and last sampled ones.
    # With B = exp(-t / (k - 1)), t has the density k (1 - B) exp(-t).
    nodes, weights = exponential_rule(k >= LARGE_SAMPLE)
    log_between = -nodes / (k - 1)
    log_none = (k - 1) * log_miss(e) + float(size - k) * log_miss(e * np.exp(log_between))
    result: Floats = (-np.expm1(log_none) / e) @ (-k * np.expm1(log_between) * weights)
    return result
