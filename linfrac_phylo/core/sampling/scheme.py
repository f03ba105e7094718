"""What every sampling scheme provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.multitype.branch_sampling import BranchSampling
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.core.tree import CPPTree, cut_back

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
        raise TypeError(
            "Sampling is Complete(), Bernoulli(y), Uniform(k), Diversified() or Groups(sizes), "
            f"not {sampling!r}."
        )
    return sampling._scheme


class Scheme(ABC):
    """The likelihood, simulation and description of one way to choose tips.

    In every method, `law` is that of the whole population, before sampling, and depths and heights
    are in the tree's generations. `crown` tells whether the height is the root's or the founder's.
    """

    format_version = 1  # the oldest format of a stored fit that can hold this scheme
    is_random = True  # whether every living individual had the same chance to be a tip
    # If the depths follow no one law, so that trees cannot be simulated: a clause that says why.
    why_no_depth_law = ""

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
    def choose_tips(
        self, n_tips: int, split_ages: Callable[[], Floats], rng: np.random.Generator
    ) -> Ints:
        """Return the sorted positions of a sample from a given tree.

        `split_ages()` gives the (n_tips - 1,) ages at which neighbouring tips meet, in the tree's
        units. It is a function, since the tree need not be dated unless the scheme calls it.
        """

    @abstractmethod
    def fraction(self, n_tips: float) -> float | None:
        """Return the share y of the population that a sample is, or None if that is unknown."""

    @property
    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """`scheme`, `y`, `population_size` and any more that `SCHEMES` needs to rebuild it."""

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
        return self.sampling_of_classes(tree.height)

    def require_fractions(self) -> None:
        """Raise an error unless rate classes can be fitted to trees that were sampled so."""
        self.sampling_of_classes(height=1)

    def sampling_of_classes(self, height: int) -> BranchSampling:
        """Return what holds for every branch of any tree of a height, to simulate rate classes."""
        raise LinfracError(
            "Rates that differ among clades need to know what share of the living species is in "
            "the tree, and have no likelihood for a sample of a set size. Use "
            "`sampling=Bernoulli(y)`, with y the number of tips over the number of species."
        )

    def require_depth_law(self, refusal: str) -> None:
        """Raise an error that starts with `refusal`, unless trees can be simulated."""
        if self.why_no_depth_law:
            raise LinfracError(f"{refusal}: {self.why_no_depth_law}.")

    def for_trees(self, trees: Sequence[CPPTree]) -> Scheme:
        """Return the scheme with its ages in these trees' generations, and its defaults set.

        A default that differs among the trees stays open, until this is called for one of them.
        """
        return self

    def in_generations(self, step: float) -> Scheme:
        """Return the scheme with its ages in generations of this length, to draw samples with."""
        return self

    def with_defaults(self, fitted: Scheme) -> Scheme:
        """Return the scheme with any setting that was left open taken from a fit's scheme."""
        return self

    def cutoff_in(self, tree: CPPTree) -> int:
        """Return the oldest generation of a tree whose splits are ignored, or 0 if none is."""
        return 0

    def observed(self, tree: CPPTree) -> CPPTree:
        """Return the part of a tree that is data: one tip for each lineage at the cutoff."""
        return cut_back(tree, self.cutoff_in(tree))

    def summary(self, trees: Sequence[CPPTree]) -> dict[str, Any]:
        """Return any of `n_species` (None if unknown) and `n_ignored` that a result should give."""
        return {}

    def difference_from(self, other: Scheme) -> str:
        """Name what keeps two schemes' likelihoods from being compared, or return ""."""
        return "" if self.kind == other.kind else "kinds of sampling"

    @property
    def lacks_population_size(self) -> bool:
        """Whether giving the population's size would say more of the birth and death rates."""
        return False

    def condition(self, condition: str) -> str:
        """Return the conditioning that applies when the user asks for this one."""
        return checks.choice(condition, "`condition`", CONDITIONS)

    def counts_tips(self, condition: str) -> bool:
        """Tell whether the number of tips is itself an outcome, and so evidence."""
        return False

    def cautions(self, trees: Sequence[CPPTree]) -> list[Note]:
        """Return notes on what a fit under this scheme takes for granted."""
        return []
