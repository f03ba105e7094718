"""What every sampling scheme provides.

The methods are private to the package, not to the class: they are how the rest of it uses a scheme
without knowing which one it has.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.core.tree import CPPTree

CONDITIONS = ("survival", "tips")


class Sampling(ABC):
    """How the tips of a tree were chosen from the present generation."""

    @abstractmethod
    def _tallies(self, trees: Sequence[CPPTree]) -> list[Tally]:
        """Check that the trees could be such samples, and pool them as far as the scheme allows."""

    @abstractmethod
    def _log_likelihood(self, tally: Tally, law: DepthLaw, condition: str) -> Floats:
        """Return the log-probability of the oriented trees under each of a column of laws."""

    @abstractmethod
    def _sample_size(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int | None, rng: np.random.Generator
    ) -> tuple[float, float]:
        """Return the number of tips to simulate, and the log of its expected value."""

    @abstractmethod
    def _draw_depths(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int, rng: np.random.Generator
    ) -> Ints:
        """Simulate the depths of a sample that has this many tips."""

    @abstractmethod
    def _choose_tips(self, n_tips: int, rng: np.random.Generator) -> Ints:
        """Return the sorted positions of a sample from a given tree."""

    @abstractmethod
    def _fraction(self, n_tips: float) -> float | None:
        """Return the share y of the population that a sample is, or None if that is unknown."""

    @abstractmethod
    def _fields(self) -> dict[str, Any]:
        """Return `scheme`, `y` and `population_size`, for machine-readable results."""

    @abstractmethod
    def _describe(self) -> str:
        """Return the scheme in words, for reports."""

    def _depth_mixture(self, tally: Tally, law: DepthLaw) -> tuple[DepthLaw, Floats]:
        """Return the depth laws that one tree may have come from, as a column, with weights."""
        log_y = np.log(self._fraction(tally.n_tips[0]) or 1.0)
        return law.thinned(log_y).as_column(), np.ones(1)

    def _condition(self, condition: str) -> str:
        """Return the conditioning that applies when the user asks for this one."""
        return checks.choice(condition, "`condition`", CONDITIONS)

    def _cautions(self, trees: Sequence[CPPTree]) -> list[str]:
        """Return notes on what a fit under this scheme takes for granted."""
        return []


def require_sampling(sampling: object) -> Sampling:
    if not isinstance(sampling, Sampling):
        raise TypeError(f"Sampling is Complete(), Bernoulli(y) or Uniform(k), not {sampling!r}.")
    return sampling
