"""What uniform samples share, whether or not the population's size is known."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.sampling.scheme import Scheme
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.core.tree import CPPTree

# From this many tips on, the chance that the sample's root is at T varies slowly enough with the
# mixing variable for the short rule of `quadrature.exponential_rule`.
LARGE_SAMPLE = 40


def sample_of(k: int | None, population_size: int | None, n_tips: int | None) -> int:
    """Return k, once it agrees with a tree's number of tips and with the population."""
    k = k or n_tips
    if k is None:
        raise LinfracError("The sample has no size. Give one, as in `sampling=Uniform(50)`.")
    if n_tips not in (None, k):
        raise LinfracError(
            f"The sample size is k = {k:,} but the tree has {n_tips:,} tips. "
            "Leave k out to take it from the tree."
        )
    if population_size is not None and population_size < k:
        raise LinfracError(
            f"A population of {population_size:,} is smaller than the sample of {k:,}. "
            "`population_size` counts the sampled individuals too."
        )
    return k


@dataclass(frozen=True)
class FixedSize(Scheme):
    """A scheme that takes k individuals without replacement. A k of None is taken from the tree."""

    k: int | None
    population_size: int | None = None

    def tallies(self, trees: Sequence[CPPTree]) -> list[Tally]:
        for tree in trees:
            sample_of(self.k, self.population_size, tree.n_tips)
        return [Tally.of([tree]) for tree in trees]

    def sample_size(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int | None, rng: np.random.Generator
    ) -> tuple[float, float]:
        k = sample_of(self.k, self.population_size, n_tips)
        return k, math.log(k)

    def choose_tips(
        self, n_tips: int, split_ages: Callable[[], Floats], rng: np.random.Generator
    ) -> Ints:
        k = sample_of(self.k, self.population_size, None)
        if k > n_tips:
            raise LinfracError(f"Cannot sample {k:,} tips from a tree of {n_tips:,}. Take fewer.")
        if self.population_size not in (None, n_tips):
            raise LinfracError(
                f"The population being sampled is the tree's {n_tips:,} tips, not "
                f"{self.population_size:,}. Leave `population_size` out."
            )
        return np.sort(rng.choice(n_tips, k, replace=False))

    @property
    def fields(self) -> dict[str, Any]:
        return {"scheme": "uniform", "y": None, "population_size": self.population_size}

    @property
    def kind(self) -> tuple[str, int | None]:
        return "uniform", self.population_size  # a known size is part of the data
