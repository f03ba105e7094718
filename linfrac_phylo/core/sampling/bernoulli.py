"""Complete trees, and samples that keep each tip independently."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.multitype.branch_sampling import BranchSampling
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.numerics import Floats, Ints, any_hit, weighted_sum
from linfrac_phylo.core.sampling.draws import draw_depths, first_hit
from linfrac_phylo.core.sampling.scheme import Sampling, Scheme
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.core.tree import CPPTree


def log_given_survival(tally: Tally, law: DepthLaw) -> Floats:
    """Return log(L / W(T)), and for crown trees log(L / (W(T) - W(T-1))), for each law.

    L is the product of P(H = x) over the depths. This is the likelihood given at least one tip.
    """
    # P(H = T) / (W(T) - W(T-1)) = 1 / (W(T) W(T-1)), and W(0) = 1 serves for stem trees.
    # The depths share one call with the heights, since for a small tree calls are the cost.
    knots, counts = tally.survival_knots
    logs = -law.log_w(knots)
    n_depths = tally.depths.shape[-1]
    logs[:, :n_depths] = law.log_pmf(tally.depths, -logs[:, :n_depths])
    return weighted_sum(logs, counts)


def log_given_height(tally: Tally, law: DepthLaw) -> Floats:
    """Return the sum of log P(H = x | H <= T) over the depths of the histogram."""
    depths = weighted_sum(law.log_pmf(tally.depths), tally.counts)
    return depths - law.log_cdf(tally.heights) @ tally.n_free


@dataclass(frozen=True)
class Independent(Scheme):
    """The scheme in which each individual is a tip with probability y, independently.

    The depths of such a sample are still independent, with W - 1 multiplied by y.
    """

    y: float
    declared: bool = True  # False for a complete tree, which is what a user gets by saying nothing

    def _thin(self, law: DepthLaw) -> DepthLaw:
        return law if self.y == 1 else law.thinned(math.log(self.y))

    def tallies(self, trees: Sequence[CPPTree]) -> list[Tally]:
        return [Tally.of(trees)]

    def log_likelihood(self, tally: Tally, law: DepthLaw, condition: str) -> Floats:
        law = self._thin(law)
        if condition == "survival":
            return log_given_survival(tally, law)
        # A crown root has chance e, over the chance that any of the n - 1 depths is T.
        e = law.top_chance(tally.heights)
        roots = np.log(e / any_hit(e, np.maximum(tally.n_tips - 1, 1)))
        result: Floats = log_given_height(tally, law) + roots @ tally.crown
        return result

    def sample_size(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int | None, rng: np.random.Generator
    ) -> tuple[float, float]:
        if n_tips is not None:
            return n_tips, math.log(n_tips)
        # The size is geometric. A crown tree adds the tips left of its first depth of T, which are
        # a stem tree one generation shorter.
        law = self._thin(law)
        heights = np.array([height, height - 1] if crown else [height], dtype=float)
        with np.errstate(divide="ignore", over="ignore"):
            extra = np.floor(rng.standard_exponential(len(heights)) / np.abs(law.log_cdf(heights)))
        return float((1 + extra).sum()), float(np.logaddexp.reduce(law.log_w(heights)))

    def draw_depths(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int, rng: np.random.Generator
    ) -> Ints:
        return draw_depths(self._thin(law), height, crown, n_tips - 1, rng)

    def choose_tips(
        self, n_tips: int, split_ages: Callable[[], Floats], rng: np.random.Generator
    ) -> Ints:
        first = int(first_hit(self.y, n_tips, rng))
        kept = rng.random(n_tips - first) < self.y
        kept[0] = True
        return first + np.flatnonzero(kept)

    def fraction(self, n_tips: float) -> float:
        return self.y

    def sampling_of_classes(self, height: int) -> BranchSampling:
        return BranchSampling(self.y)

    def counts_tips(self, condition: str) -> bool:
        return condition == "survival"

    @property
    def fields(self) -> dict[str, Any]:
        if self.declared:
            return {"scheme": "bernoulli", "y": self.y, "population_size": None}
        return {"scheme": "complete", "y": None, "population_size": None}

    @property
    def description(self) -> str:
        if self.declared:
            return f"Bernoulli, each individual with probability {self.y:.6g}"
        return "complete (every living individual is a tip)"

    @property
    def kind(self) -> str:
        return "independent"

    def cautions(self, trees: Sequence[CPPTree]) -> list[Note]:
        if self.y == 1:
            return []
        return [Note("fraction_taken_as_known", y=self.y)]


@dataclass(frozen=True)
class Complete(Sampling):
    """Every individual of the present generation is a tip.

    Examples
    --------
    >>> tree, model = lf.CPPTree([1, 2], 3), lf.LinearFractional(0.5, 0.8)
    >>> round(lf.log_likelihood(tree, model, sampling=lf.Complete()), 4)
    -4.0153
    """

    @property
    def _scheme(self) -> Scheme:
        return Independent(1.0, declared=False)


@dataclass(frozen=True)
class Bernoulli(Sampling):
    """Each individual of the present generation is a tip with probability y, independently.

    A tree cannot tell y from the birth rate, so y is given and never estimated.

    Examples
    --------
    >>> lf.subsample(lf.CPPTree(range(1, 1000)), lf.Bernoulli(0.1), rng=1).n_tips
    92
    """

    y: float

    def __post_init__(self) -> None:
        vars(self)["y"] = checks.probability(self.y, "The sampling probability y")

    @property
    def _scheme(self) -> Scheme:
        return Independent(self.y)
