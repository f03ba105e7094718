"""What every sampling scheme provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.core.tree import CPPTree

CONDITIONS = ("survival", "tips")


class Sampling(ABC):
    """How the tips were chosen, as the user says it. Its `Scheme` does the work."""

    @property
    @abstractmethod
    def _scheme(self) -> Scheme: ...


def scheme_of(sampling: object) -> Scheme:
    if not isinstance(sampling, Sampling):
        raise TypeError(f"Sampling is Complete(), Bernoulli(y) or Uniform(k), not {sampling!r}.")
    return sampling._scheme


class Scheme(ABC):
    """The likelihood, simulation and description of one way to choose tips."""

    @abstractmethod
    def tallies(self, trees: Sequence[CPPTree]) -> list[Tally]:
        """Check that the trees could be such samples, and pool them as far as the scheme allows."""

    @abstractmethod
    def log_likelihood(self, tally: Tally, law: DepthLaw, condition: str) -> Floats:
        """Return the log-probability of the oriented trees under each of a column of laws."""

    @abstractmethod
    def sample_size(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int | None, rng: np.random.Generator
    ) -> tuple[float, float]:
        """Return the number of tips to simulate, and the log of its expected value."""

    @abstractmethod
    def draw_depths(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int, rng: np.random.Generator
    ) -> Ints:
        """Simulate the depths of a sample that has this many tips."""

    @abstractmethod
    def choose_tips(self, n_tips: int, rng: np.random.Generator) -> Ints:
        """Return the sorted positions of a sample from a given tree."""

    @abstractmethod
    def fraction(self, n_tips: float) -> float | None:
        """Return the share y of the population that a sample is, or None if that is unknown."""

    @property
    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """`scheme`, `y` and `population_size`, for machine-readable results."""

    @property
    @abstractmethod
    def description(self) -> str:
        """The scheme in words, for reports."""

    @property
    @abstractmethod
    def kind(self) -> object:
        """Likelihoods can be compared only between schemes of equal kind."""

    def depth_mixture(self, tally: Tally, law: DepthLaw) -> tuple[DepthLaw, Floats]:
        """Return the depth laws that one tree may have come from, as a column, with weights."""
        log_y = np.log(self.fraction(tally.n_tips[0]) or 1.0)
        return law.thinned(log_y).as_column(), np.ones(1)

    def condition(self, condition: str) -> str:
        """Return the conditioning that applies when the user asks for this one."""
        return checks.choice(condition, "`condition`", CONDITIONS)

    def counts_tips(self, condition: str) -> bool:
        """Tell whether the number of tips is itself an outcome, and so evidence."""
        return False

    def cautions(self, trees: Sequence[CPPTree]) -> list[Note]:
        """Return notes on what a fit under this scheme takes for granted."""
        return []
