"""Diversified samples: one tip for each lineage that was alive at a cutoff age.

Such a tree has every split older than the cutoff c, and none younger. See Höhna, Stadler, Ronquist
and Britton (2011), "Inferring speciation and extinction rates under different sampling schemes".

With k lineages at c, and L the product of P(H = x) over the k - 1 depths above it, a stem tree has
the probability

=====================================  ======================================
given survival                         L W(c)^k / W(T)
given survival, with N living species  L C(N - 1, k - 1) F(c)^(N - k) / W(T)
given the k lineages                   L / (F(T) - F(c))^(k - 1)
=====================================  ======================================

and a crown tree is conditioned also on its root being at T.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.history import generation_of, warn_if_rounded
from linfrac_phylo.core.law import DelayedLaw, DepthLaw
from linfrac_phylo.core.multitype.branch_sampling import BranchSampling
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.numerics import TINY, Floats, Ints, any_hit, weighted_sum
from linfrac_phylo.core.sampling import draws
from linfrac_phylo.core.sampling.bernoulli import Independent, log_given_survival
from linfrac_phylo.core.sampling.scheme import Sampling, Scheme
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.core.tree import CPPTree

_MAX_POPULATION = 10**15  # whole numbers up to here are exact in a double
_SAME_AGE = 1e-12  # ages that differ by a smaller share differ only in rounding


@dataclass(frozen=True)
class Diversified(Sampling):
    """The tree has every split older than a cutoff age. Any younger splits are ignored.

    This describes a tree whose tips were chosen to span a group, such as one for each genus. It
    also serves any tree whose youngest splits are in doubt.

    Parameters
    ----------
    cutoff
        An age in the tree's units. By default it is just below the youngest split, so that none
        is ignored. `simulate` and `subsample` need one, or take that of a fit.
    y
        The sampling probability of a living species, if lineages older than the cutoff are
        missing too. A lineage is in the tree if any of its species was sampled.
    population_size
        The number of living species that the tree stands for, if it is known. Without it, a tree
        with an old cutoff tells the growth rate, but little of births and deaths.

    Examples
    --------
    >>> tree = lf.CPPTree([1, 5, 2, 4, 1], 6)
    >>> lf.subsample(tree, lf.Diversified(2), rng=1).depths.tolist()
    [5, 4]
    """

    cutoff: float | None = None
    _: KW_ONLY
    y: float = 1.0
    population_size: int | None = None

    def __post_init__(self) -> None:
        vars(self)["y"] = checks.probability(self.y, "The sampling probability y")
        if self.cutoff is not None:
            vars(self)["cutoff"] = checks.non_negative(self.cutoff, "`cutoff`")
        if self.population_size is not None:
            size = checks.whole(self.population_size, "`population_size`", most=_MAX_POPULATION)
            vars(self)["population_size"] = size
            if self.y != 1:
                raise LinfracError(
                    "A diversified sample with a known `population_size` has every lineage that "
                    "was alive at the cutoff, so y is 1. Give only one of the two."
                )

    @property
    def _scheme(self) -> Scheme:
        return AboveCutoff(self.cutoff, self.y, self.population_size)


@dataclass(frozen=True, eq=False)
class _Lineages(Tally):
    """The tally of trees that were cut back to their lineages at one cutoff generation."""

    cutoff: float = 0.0


@dataclass(frozen=True)
class AboveCutoff(Scheme):
    """The scheme of `Diversified`.

    `cutoff` is an age, or None while each tree is to set its own. `step` is the length of a
    generation, which is known once the scheme has been given trees or `in_generations`.
    """

    cutoff: float | None
    y: float
    population_size: int | None
    step: float | None = None

    format_version = 2
    is_random = False

    # Settling the cutoff

    def in_generations(self, step: float) -> AboveCutoff:
        cutoff = self._given_cutoff()
        if cutoff > 0:
            warn_if_rounded(cutoff, step, "the cutoff")
        return self._at(generation_of(cutoff, step) if cutoff > 0 else 0, step)

    def for_trees(self, trees: Sequence[CPPTree]) -> AboveCutoff:
        step = trees[0].generation_time
        if self.cutoff is not None:
            return self.in_generations(step)
        youngest = {int(tree.depths.min(initial=tree.height)) for tree in trees}
        return self._at(youngest.pop() - 1, step) if len(youngest) == 1 else self

    def with_defaults(self, fitted: Scheme) -> Scheme:
        if self.cutoff is None and isinstance(fitted, AboveCutoff):
            return replace(self, cutoff=fitted.cutoff)
        return self

    def _at(self, generation: int, step: float) -> AboveCutoff:
        return replace(self, cutoff=float(f"{generation * step:.14g}"), step=step)

    def _given_cutoff(self) -> float:
        if self.cutoff is None:
            raise LinfracError(
                "A diversified sample cannot be drawn without its `cutoff`: the age at which to "
                "keep one tip of each lineage."
            )
        return self.cutoff

    def _generation(self, height: float) -> int:
        """Return the cutoff in generations, once it is known to be younger than a tree."""
        assert self.cutoff is not None
        assert self.step is not None
        generation = round(self.cutoff / self.step)
        if generation >= height:
            raise LinfracError(
                f"The cutoff, {self.cutoff:.6g}, is not younger than the tree, whose age is "
                f"{height * self.step:.6g}. Give `cutoff` as an age back from the present, in the "
                "tree's units."
            )
        return generation

    def cutoff_in(self, tree: CPPTree) -> int:
        return self.for_trees([tree])._generation(tree.height)

    # The likelihood

    def tallies(self, trees: Sequence[CPPTree]) -> list[Tally]:
        by_cutoff: dict[int, list[CPPTree]] = {}
        for tree in trees:
            lineages = self.observed(tree)
            if self.population_size is not None and self.population_size < lineages.n_tips:
                raise LinfracError(
                    f"A population of {self.population_size:,} is smaller than the "
                    f"{lineages.n_tips:,} lineages at the cutoff. `population_size` counts all the "
                    "living species, with those in the tree."
                )
            cutoff = self.cutoff_in(tree)
            if cutoff == 0 and self.population_size not in (None, lineages.n_tips):
                raise LinfracError(
                    f"With a cutoff of 0 the tree has every living species, but it has "
                    f"{lineages.n_tips:,} tips and `population_size` is {self.population_size:,}. "
                    "Give an older `cutoff`; by default it is just below the youngest split."
                )
            by_cutoff.setdefault(cutoff, []).append(lineages)
        return [replace(_Lineages.of(alike), cutoff=c) for c, alike in by_cutoff.items()]

    def log_likelihood(self, tally: Tally, law: DepthLaw, condition: str) -> Floats:
        assert isinstance(tally, _Lineages)
        law, cutoff = law.thinned(math.log(self.y)), float(tally.cutoff)
        if condition == "tips":
            return _log_given_lineages(tally, law, cutoff)
        if self.population_size is None:
            log_hidden = tally.n_tips.sum() * law.log_w(cutoff)[:, 0]
        else:
            log_hidden = _log_hidden_splits(tally, law, cutoff, self.population_size)
        result: Floats = log_given_survival(tally, law) + log_hidden
        return result

    def depth_mixture(self, tally: Tally, law: DepthLaw) -> tuple[DepthLaw, Floats]:
        cutoff = self._generation(tally.heights.max())
        return DelayedLaw(self._law_above(law, cutoff), cutoff).as_column(), np.ones(1)

    def _law_above(self, law: DepthLaw, cutoff: int) -> DepthLaw:
        return law.thinned(math.log(self.y)).older_than(cutoff)

    # Rate classes

    def require_fractions(self) -> None:
        if self.population_size is not None:
            raise LinfracError(
                "Rates that differ among clades have no likelihood for a known number of living "
                "species. Leave `population_size` out. If you know the size of each tip's clade, "
                "use `sampling=Groups(sizes)`."
            )

    def branch_sampling(self, tree: CPPTree) -> BranchSampling:
        self.require_fractions()
        return BranchSampling(self.y, cutoff=self.cutoff_in(tree))

    def sampling_of_classes(self, height: int) -> BranchSampling:
        self.require_fractions()
        return BranchSampling(self.y, cutoff=self._generation(height))

    # Drawing samples. Seen from the cutoff, the lineages are the tips of a complete tree.

    def sample_size(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int | None, rng: np.random.Generator
    ) -> tuple[float, float]:
        cutoff, size = self._generation(height), self.population_size
        if size is not None and n_tips is not None and size < n_tips:
            raise LinfracError(
                f"A population of {size:,} cannot have {n_tips:,} lineages. Lower `n_tips`."
            )
        if size is None or n_tips is not None:
            above = self._law_above(law, cutoff)
            return Independent(1.0).sample_size(above, height - cutoff, crown, n_tips, rng)
        k = _draw_lineages(law, height, crown, cutoff, size, rng)
        return k, math.log(k)

    def draw_depths(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int, rng: np.random.Generator
    ) -> Ints:
        cutoff = self._generation(height)
        above = self._law_above(law, cutoff)
        return cutoff + draws.draw_depths(above, height - cutoff, crown, n_tips - 1, rng)

    def choose_tips(
        self, n_tips: int, split_ages: Callable[[], Floats], rng: np.random.Generator
    ) -> Ints:
        if self.population_size not in (None, n_tips):
            raise LinfracError(
                f"The population being sampled is the tree's {n_tips:,} tips, not "
                f"{self.population_size:,}. Leave `population_size` out."
            )
        older = split_ages() > self._given_cutoff() * (1 + _SAME_AGE)
        lineages = np.append(0, np.cumsum(older))
        sampled = rng.permutation(Independent(self.y).choose_tips(n_tips, split_ages, rng))
        _, first = np.unique(lineages[sampled], return_index=True)
        return sampled[first]

    # Describing it

    def fraction(self, n_tips: float) -> float:
        return self.y if self.population_size is None else n_tips / self.population_size

    def counts_tips(self, condition: str) -> bool:
        return condition == "survival"

    @property
    def fields(self) -> dict[str, Any]:
        return {
            "scheme": "diversified",
            "y": self.y,
            "population_size": self.population_size,
            "cutoff": self.cutoff,
        }

    @property
    def description(self) -> str:
        cutoff = "each tree's youngest split" if self.cutoff is None else f"age {self.cutoff:.6g}"
        thinned = "" if self.y == 1 else f", with y = {self.y:.6g}"
        return f"diversified, one tip for each lineage at {cutoff}{thinned}"

    def summary(self, trees: Sequence[CPPTree]) -> dict[str, Any]:
        n_ignored = sum(int(np.sum(tree.depths <= self.cutoff_in(tree))) for tree in trees)
        return {"n_species": self.population_size, "n_ignored": n_ignored}

    def cautions(self, trees: Sequence[CPPTree]) -> list[Note]:
        return Independent(self.y).cautions(trees)

    @property
    def lacks_population_size(self) -> bool:
        return self.population_size is None

    def difference_from(self, other: Scheme) -> str:
        if isinstance(other, AboveCutoff) and other.cutoff != self.cutoff:
            return "cutoffs"
        return super().difference_from(other)

    @property
    def kind(self) -> tuple[str, int | None]:
        return "diversified", self.population_size  # a known size is part of the data


def _log_hidden_splits(tally: Tally, law: DepthLaw, cutoff: float, size: int) -> Floats:
    """Return log(C(N - 1, k - 1) F(c)^(N - k)), summed over the trees, for N = `size`."""
    n_hidden = float((size - tally.n_tips).sum())
    if n_hidden == 0:
        return np.zeros(1)
    orders = sum(_log_binomial(size - 1, int(k) - 1) for k in tally.n_tips)
    result: Floats = orders + n_hidden * law.log_cdf(cutoff)[:, 0]
    return result


@lru_cache(maxsize=256)
def _log_binomial(n: int, k: int) -> float:
    """Return log C(n, k) as a sum of k terms. Log-gammas would lose digits when n is huge."""
    below = np.arange(k, dtype=float)
    return float(np.log((n - below) / (below + 1)).sum())


def _log_between(law: DepthLaw, cutoff: float, height: float) -> Floats:
    """Return log P(c < H <= T), as (W(T) - W(c)) / (W(T) W(c)), which does not cancel."""
    result: Floats = law.log_share_above(cutoff, height) + law.log_cdf(height) - law.log_w(cutoff)
    return result


def _log_given_lineages(tally: Tally, law: DepthLaw, cutoff: float) -> Floats:
    """Return the log-probability of the depths, given that each is above c and at most T."""
    total = weighted_sum(law.log_pmf(tally.depths), tally.counts)
    shapes, repeats = np.unique(
        np.column_stack([tally.heights, tally.n_free, tally.crown]), axis=0, return_counts=True
    )
    for (height, n_free, crown), n_trees in zip(shapes, repeats, strict=True):
        log_between = _log_between(law, cutoff, height)[:, 0]
        total -= n_trees * n_free * log_between
        if crown:  # the root has the chance e, over the chance that any of the depths is T
            e = np.maximum(np.exp(law.log_pmf(height)[:, 0] - log_between), TINY)
            total += n_trees * np.log(e / any_hit(e, n_free + 1))
    return total


def _draw_lineages(
    law: DepthLaw, height: int, crown: bool, cutoff: int, size: int, rng: np.random.Generator
) -> int:
    """Draw the number of lineages at the cutoff, in the whole tree of `size` species."""

    def n_older(n_depths: float, most: int) -> int:
        if n_depths == 0 or most <= cutoff:
            return 0
        chance = math.exp(float(_log_between(law, cutoff, most) - law.log_cdf(most)))
        return int(rng.binomial(int(n_depths), min(chance, 1)))

    if not crown or size == 1:
        return 1 + n_older(size - 1, height)
    # The depths to the left of the first that reaches T are all below T.
    n_left = draws.first_hit(float(law.top_chance(height)), size - 1, rng)
    return 2 + n_older(n_left, height - 1) + n_older(size - 2 - n_left, height)
