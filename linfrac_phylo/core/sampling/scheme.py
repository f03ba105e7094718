"""What every sampling scheme provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.multitype.branch_sampling import BranchSampling
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.core.tree import CPPTree

CONDITIONS = ("survival", "tips")


class Sampling(ABC):
    """How the tips were chosen: the immutable value that a user passes as `sampling`.

    It has only public attributes. The computations are in its `Scheme`, which stays private.
    """

    @property
    @abstractmethod
    def _scheme(self) -> Scheme:
        """The computations for this sampling. Other modules call `scheme_of`."""


def scheme_of(sampling: object) -> Scheme:
    """Return the scheme that does the computations for a user's `sampling`."""
    if not isinstance(sampling, Sampling):
        raise TypeError(f"Sampling is Complete(), Bernoulli(y) or Uniform(k), not {sampling!r}.")
    return sampling._scheme


class Scheme(ABC):
    """The likelihood, simulation and description of one way to choose tips.

    In every method, `law` is that of the whole population, before sampling, and depths and heights
    are in the tree's generations. `crown` tells whether the height is the root's or the founder's.
    """

    @abstractmethod
    def tallies(self, trees: Sequence[CPPTree]) -> list[Tally]:
        """Check that the trees could be such samples, and reduce them to sufficient statistics.

        The log-likelihood of the trees is the sum over the tallies. Trees share a tally where the
        scheme allows it, which is faster.
        """

    @abstractmethod
    def log_likelihood(self, tally: Tally, law: DepthLaw, condition: str) -> Floats:
        """Return the log-probability of a tally's oriented trees, of shape (n_models,).

        `law` is a column of n_models laws, and `condition` is "survival" or "tips".
        """

    @abstractmethod
    def sample_size(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int | None, rng: np.random.Generator
    ) -> tuple[float, float]:
        """Return the number of tips to simulate, and the log of its expected value.

        The number is drawn, unless the scheme or `n_tips` sets it. It may be too large to simulate.
        """

    @abstractmethod
    def draw_depths(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int, rng: np.random.Generator
    ) -> Ints:
        """Simulate the (n_tips - 1,) depths of a sample, from left to right, given its size."""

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
        """Return the laws that one tree's depths may come from, and their probabilities.

        The laws are a column. There is one, unless the sampling fraction is unknown.
        """
        log_y = np.log(self.fraction(tally.n_tips[0]) or 1.0)
        return law.thinned(log_y).as_column(), np.ones(1)

    def branch_sampling(self, tree: CPPTree) -> BranchSampling:
        """Return how each branch of a tree was sampled, for the likelihood of rate classes."""
        return self.sampling_of_classes()

    def require_fractions(self) -> None:
        """Raise an error unless rate classes can be fitted to trees that were sampled so."""
        self.sampling_of_classes()

    def sampling_of_classes(self) -> BranchSampling:
        """Return what holds for every branch of any tree, to simulate rate classes with."""
        raise LinfracError(
            "Rates that differ among clades need to know what share of the living species is in "
            "the tree, and have no likelihood for a sample of a set size. Use "
            "`sampling=Bernoulli(y)`, with y the number of tips over the number of species."
        )

    def condition(self, condition: str) -> str:
        """Return the conditioning that applies when the user asks for this one."""
        return checks.choice(condition, "`condition`", CONDITIONS)

    def counts_tips(self, condition: str) -> bool:
        """Tell whether the number of tips is itself an outcome, and so evidence."""
        return False

    def cautions(self, trees: Sequence[CPPTree]) -> list[Note]:
        """Return notes on what a fit under this scheme takes for granted."""
        return []
