"""Samples of a fixed number of tips."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.sampling import known_size, unknown_size
from linfrac_phylo.core.sampling.scheme import Sampling
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.core.tree import CPPTree

_MAX_POPULATION = 1e120  # its square must fit a double with room to spare


@dataclass(frozen=True)
class Uniform(Sampling):
    """The tips are k individuals of the present generation, chosen without replacement.

    Parameters
    ----------
    k
        The size of the sample. When scoring or fitting, it is taken from the tree.
    population_size
        N, the size of the present generation, if it is known.

    Examples
    --------
    >>> lf.simulate(lf.LinearFractional(0.5, 0.8), 400, sampling=lf.Uniform(50), rng=1).n_tips
    50
    """

    k: int | None = None
    _: KW_ONLY
    population_size: int | None = None

    def __post_init__(self) -> None:
        if self.population_size is not None:
            size = checks.whole(self.population_size, "`population_size`", most=_MAX_POPULATION)
            vars(self)["population_size"] = size
        if self.k is not None:
            vars(self)["k"] = checks.whole(self.k, "The sample size k")
            self._size(None)

    def _size(self, n_tips: int | None) -> int:
        """Return k, once it agrees with a tree's number of tips and with the population."""
        k = self.k or n_tips
        if k is None:
            raise LinfracError("The sample has no size. Give one, as in `sampling=Uniform(50)`.")
        if n_tips not in (None, k):
            raise LinfracError(
                f"The sample size is k = {k:,} but the tree has {n_tips:,} tips. "
                "Leave k out to take it from the tree."
            )
        if self.population_size is not None and self.population_size < k:
            raise LinfracError(
                f"A population of {self.population_size:,} is smaller than the sample of {k:,}. "
                "`population_size` counts the sampled individuals too."
            )
        return k

    def _tallies(self, trees: Sequence[CPPTree]) -> list[Tally]:
        for tree in trees:
            self._size(tree.n_tips)
        return [Tally.of([tree]) for tree in trees]

    def _condition(self, condition: str) -> str:
        # With N unknown, k was chosen and says nothing, so there is only one conditioning.
        condition = super()._condition(condition)
        return "tips" if self.population_size is None else condition

    def _log_likelihood(self, tally: Tally, law: DepthLaw, condition: str) -> Floats:
        if self.population_size is None:
            return unknown_size.log_likelihood(tally, law)
        return known_size.log_likelihood(tally, law, condition, self.population_size)

    def _sample_size(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int | None, rng: np.random.Generator
    ) -> tuple[float, float]:
        k = self._size(n_tips)
        return k, math.log(k)

    def _draw_depths(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int, rng: np.random.Generator
    ) -> Ints:
        if self.population_size is None:
            return unknown_size.draw_depths(law, height, crown, n_tips, rng)
        return known_size.draw_depths(law, height, crown, n_tips, self.population_size, rng)

    def _choose_tips(self, n_tips: int, rng: np.random.Generator) -> Ints:
        k = self._size(None)
        if k > n_tips:
            raise LinfracError(f"Cannot sample {k:,} tips from a tree of {n_tips:,}. Take fewer.")
        if self.population_size not in (None, n_tips):
            raise LinfracError(
                f"The population being sampled is the tree's {n_tips:,} tips, not "
                f"{self.population_size:,}. Leave `population_size` out."
            )
        return np.sort(rng.choice(n_tips, k, replace=False))

    def _fraction(self, n_tips: float) -> float | None:
        return None if self.population_size is None else n_tips / float(self.population_size)

    def _depth_mixture(self, tally: Tally, law: DepthLaw) -> tuple[DepthLaw, Floats]:
        if self.population_size is not None:
            return super()._depth_mixture(tally, law)
        log_y, weights = unknown_size.posterior(tally, law)
        return law.thinned(log_y).as_column(), weights

    def _fields(self) -> dict[str, Any]:
        return {"scheme": "uniform", "y": None, "population_size": self.population_size}

    def _describe(self) -> str:
        if self.population_size is None:
            return "uniform, from a population of unknown size"
        return f"uniform, from a population of {self.population_size:,.15g}"

    def _cautions(self, trees: Sequence[CPPTree]) -> list[str]:
        size = self.population_size
        if size is None or not any(t.origin == "crown" and t.n_tips < size for t in trees):
            return []
        return [
            f"As a crown tree, the sample's root is taken as the root of all {size:,.15g} "
            "individuals. If the sample may have missed that root, give the age of the whole "
            "clade as the origin."
        ]
