"""The data of a fit: some trees, how they were sampled, and what is taken as given."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.likelihood import log_density_factor
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.sampling import SCHEMES, Sampling, scheme_of
from linfrac_phylo.core.tally import Precision, Tally
from linfrac_phylo.core.tree import CONTINUOUS, CPPTree, provenance, trusted_tree
from linfrac_phylo.inference.likelihood.compression import DepthCompressor


class Objective:
    """The log-likelihood of some independent trees, as a function of the law of their depths.

    All times are in generations. A tree in continuous time has very many, very short ones.

    Attributes
    ----------
    given_trees, n_given_tips
        The user's trees, and the number of their tips.
    trees
        The part of each that is data. A scheme with a cutoff keeps one tip for each lineage at it.
    n_tips, height
        The tips of all those trees together, and the height of the tallest.
    generation_time
        The length of a generation in the tree's unit of time. It is a number, though a tiny one, in
        continuous time too. Divide a user's age by it, and multiply a user's rate.
    span
        The age of the deepest split. Rates are searched per `span` generations, so that no fit
        depends on the user's unit of time.
    fraction
        The share of the population that was sampled, or None if that is unknown.
    counts_tips
        Whether the number of tips is an outcome, and so evidence, rather than given.
    tallies
        Histograms of the depths: one in all, or several if the scheme cannot pool them.
    """

    def __init__(self, trees: Sequence[CPPTree], sampling: Sampling, condition: str) -> None:
        self.given_trees = trees = _with_one_generation_time(trees)
        self.sampling, self.scheme = sampling, scheme_of(sampling).for_trees(trees)
        self.trees = trees = [self.scheme.observed(tree) for tree in trees]
        self.n_given_tips = sum(tree.n_tips for tree in self.given_trees)
        self.condition = self.scheme.condition(condition)
        self.generation_time, self.continuous = trees[0].generation_time, trees[0].continuous
        self.n_tips = sum(tree.n_tips for tree in trees)
        self.height = max(tree.height for tree in trees)
        self.span = float(max(tree.depths.max(initial=1) for tree in trees))
        self.fraction = self.scheme.fraction(self.n_tips / len(trees))
        self.counts_tips = self.scheme.counts_tips(self.condition)
        self.tallies = self.scheme.tallies(trees)
        self._compressors: dict[Precision, list[DepthCompressor]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Objective, (self.given_trees, self.sampling, self.condition)  # the rest is redone

    def __call__(self, law: DepthLaw, tallies: Sequence[Tally]) -> Floats:
        """Return the log-likelihood of each row of a law, with shape (n_models,).

        `tallies` are this objective's own, or else its `compressed_depths`.
        """
        total = self.scheme.log_likelihood(tallies[0], law, self.condition)
        for tally in tallies[1:]:
            total += self.scheme.log_likelihood(tally, law, self.condition)
        return total

    def compressed_depths(self, breakpoints: Floats, precision: Precision) -> Sequence[Tally]:
        """Return smaller tallies that serve for any rates that jump only at these generations."""
        if precision == Precision.EXACT:
            return self.tallies
        if precision not in self._compressors:
            self._compressors[precision] = [DepthCompressor(t, precision) for t in self.tallies]
        return [compressor.compress(breakpoints) for compressor in self._compressors[precision]]

    @cached_property
    def pooled(self) -> Tally:
        """The depths of all the trees in one histogram."""
        return self.tallies[0] if len(self.tallies) == 1 else Tally.of(self.trees)

    @cached_property
    def lineage_of_tips(self) -> Ints:
        """For each tip of `given_trees` in turn, the number of its lineage's tip among `trees`."""
        firsts = [
            np.append(True, tree.depths > self.scheme.cutoff_in(tree)) for tree in self.given_trees
        ]
        return np.asarray(np.cumsum(np.concatenate(firsts)) - 1)

    @cached_property
    def log_density_factor(self) -> float:
        """What turns a log-probability into a log-density, in continuous time. Otherwise 0."""
        return sum(map(log_density_factor, self.trees))

    @property
    def mirrored(self) -> bool:
        """Whether each constant decline has a *mirror*: a growing model of the same likelihood."""
        return self.condition == "tips" and self.fraction is not None

    @property
    def stated_generation_time(self) -> float | str:
        """The generation time as a user gives it: a number, or "continuous"."""
        return CONTINUOUS if self.continuous else self.generation_time

    def stated_height(self, generations: int) -> float:
        """Return a height as a user gives it: in generations, or as an age in continuous time."""
        return self.age(generations) if self.continuous else generations

    @property
    def shared_height(self) -> float | None:
        """The stated height of the trees, or None if pooled trees differ in it."""
        return self.stated_height(self.height) if len(self.distinct("height")) == 1 else None

    @property
    def reusable_sampling(self) -> Sampling:
        """The sampling without these trees' number of tips, so that it can serve for others."""
        fields = self.scheme.fields
        rebuild = SCHEMES.get(fields["scheme"])
        return rebuild(fields) if rebuild else self.sampling

    def difference_from(self, other: "Objective") -> str:
        """Name what keeps two likelihoods from being compared, or return "" if nothing does."""

        def data(objective: Objective) -> list[tuple[int, bytes]]:
            return sorted((tree.height, np.sort(tree.depths).tobytes()) for tree in objective.trees)

        sampling = self.scheme.difference_from(other.scheme)
        differences = {
            "generation times": self.stated_generation_time != other.stated_generation_time,
            "origins": self.distinct("origin") != other.distinct("origin"),
            sampling: bool(sampling),
            "trees": data(self) != data(other) or self.generation_time != other.generation_time,
            "conditions": self.condition != other.condition,
        }
        return next((name for name, differs in differences.items() if differs), "")

    def distinct(self, attribute: str) -> set[Any]:
        """Return the values that an attribute of `CPPTree` takes among the trees."""
        return {getattr(tree, attribute) for tree in self.trees}

    def age(self, generations: float) -> float:
        """Return generations as an age in the tree's units, without the error of multiplying."""
        return float(f"{generations * self.generation_time:.14g}")


def _with_one_generation_time(trees: Sequence[CPPTree]) -> Sequence[CPPTree]:
    """Check that trees can be pooled. Those in continuous time are given one common step."""
    if len({tree.continuous for tree in trees}) > 1:
        raise LinfracError(
            "Some of the pooled trees are in continuous time and some are not. Read them all with "
            "the same `generation_time`."
        )
    steps = sorted({tree.generation_time for tree in trees})
    if steps[-1] <= steps[0] * (1 + 1e-12):
        return trees
    if not trees[0].continuous:
        raise LinfracError(
            f"Pooled trees must share one generation time, but these run from {steps[0]:g} to "
            f"{steps[-1]:g}. Read them all with the same `generation_time`."
        )
    oldest = max(tree.height * tree.generation_time for tree in trees)
    step = next(step for step in steps if oldest / step < checks.MAX_GENERATIONS / 100)
    return [_in_steps_of(step, tree) for tree in trees]


def _in_steps_of(step: float, tree: CPPTree) -> CPPTree:
    generations = np.append(tree.depths, tree.height) * (tree.generation_time / step)
    depths = np.maximum(np.rint(generations), 1).astype(np.int64)
    return trusted_tree(depths[:-1], int(depths[-1]), tree.origin, step, True, provenance(tree))
