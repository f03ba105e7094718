"""The log-likelihood of some trees as a function of the model, and coordinates to search it in.

Growth is measured as v = asinh(span * log m), where span is the deepest split. That is linear near
m = 1 and logarithmic far from it. Turnover z measures the lesser of the birth and death rates, as
log(1 + rate / hypot(log m, 1 / span)). Both are of order 1 whether the tree is 3 or 1e12
generations high, and for a growing population r = 1 is the edge z = 0.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from linfrac_phylo.core.law import ConstantRates
from linfrac_phylo.core.model import LinearFractional
from linfrac_phylo.core.numerics import Floats, Real, log_exprel
from linfrac_phylo.core.sampling import Sampling
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.inference.quantities import MAX_LOG_M

MAX_TURNOVER = 290.0
LEAST_BIRTHS = 1e-14  # per lineage over the span: stands in for a birth rate of 0

_GROUPS = 16  # of depths, in a sketch of the surface
_CELLS = 2**14  # models times depths in one pass, to bound memory and stay in the cache
_HALF_GRID = np.concatenate([np.arange(0.25, 7, 0.5), np.arange(7.5, 44, 1.5)])
_GRID = np.concatenate([-_HALF_GRID[::-1], _HALF_GRID])


class Peak(NamedTuple):
    value: float
    log_m: float
    log_a: float
    converged: bool = True
    sharpness: float = 0.0

    @property
    def model(self) -> LinearFractional:
        return LinearFractional._from_logs(self.log_m, self.log_a)


@dataclass(frozen=True, eq=False)
class Surface:
    trees: Sequence[CPPTree]
    sampling: Sampling
    condition: str
    tallies: Sequence[Tally]
    only_growing: bool = False  # kept to m >= 1 even though it is not mirrored

    @classmethod
    def of(cls, trees: Sequence[CPPTree], sampling: Sampling, condition: str) -> "Surface":
        return cls(trees, sampling, sampling._condition(condition), sampling._tallies(trees))

    def __call__(self, log_m: Floats, log_a: Floats) -> Floats:
        """Return the log-likelihood of each model."""
        if len(log_m) > self._most_models:
            halves = np.array_split(log_m, 2), np.array_split(log_a, 2)
            return np.concatenate(list(map(self, *halves)))
        law = ConstantRates(log_m[:, None], log_a[:, None])
        score = self.sampling._log_likelihood
        return reduce(np.add, [score(tally, law, self.condition) for tally in self.tallies])

    @cached_property
    def _most_models(self) -> int:
        return 1 + _CELLS // max(len(tally.depths) + len(tally.heights) for tally in self.tallies)

    def sketch(self, n_groups: int = _GROUPS) -> "Surface":
        """Return a cheap likeness, with peaks in about the same places."""
        tallies = [tally.coarsened(n_groups) for tally in self.tallies]
        return Surface(self.trees, self.sampling, self.condition, tallies)

    @cached_property
    def sketches(self) -> list["Surface"]:
        """A sketch to scan, and for many distinct depths a finer one to climb first."""
        many = max(len(tally.depths) for tally in self.tallies) > 4000
        return [self.sketch(), self.sketch(1000)] if many else [self.sketch()]

    def distinct(self, attribute: str) -> set[Any]:
        return {getattr(tree, attribute) for tree in self.trees}

    @cached_property
    def n_tips(self) -> int:
        return sum(tree.n_tips for tree in self.trees)

    @cached_property
    def span(self) -> float:
        return float(max(tree.depths.max(initial=1) for tree in self.trees))

    @cached_property
    def fraction(self) -> float | None:
        """The share of the population that was sampled, if it is known."""
        return self.sampling._fraction(self.n_tips / len(self.trees))

    @property
    def mirrored(self) -> bool:
        """Whether every declining model has a growing one with just the same likelihood."""
        return self.condition == "tips" and self.fraction is not None

    @property
    def growth_limits(self) -> tuple[float, float]:
        high = self.growth(MAX_LOG_M)
        return 0.0 if self.mirrored or self.only_growing else -high, high

    def growth_grid(self, low: float, high: float) -> Floats:
        return np.concatenate([[low], _GRID[(low < _GRID) & (high > _GRID)], [high]])

    def growth(self, log_m: float) -> float:
        return math.asinh(log_m * self.span)

    def log_m(self, growth: Real) -> Floats:
        return np.asarray(np.sinh(growth) / self.span)

    def log_a(self, log_m: Floats, birth: Real) -> Floats:
        result: Floats = np.log(np.maximum(birth, LEAST_BIRTHS / self.span)) + log_exprel(log_m)
        return result

    def models(self, log_m: Floats, turnover: Real) -> tuple[Floats, Floats]:
        lesser_rate = np.expm1(turnover) * np.hypot(log_m, 1 / self.span)
        return log_m, self.log_a(log_m, np.maximum(log_m, 0) + lesser_rate)

    def turnover(self, log_m: Real, log_a: Real) -> Floats:
        birth = np.exp(np.minimum(log_a - log_exprel(log_m), MAX_TURNOVER))
        lesser_rate = np.maximum(birth - np.maximum(log_m, 0), 0)
        result: Floats = np.log1p(lesser_rate / np.hypot(log_m, 1 / self.span))
        return np.minimum(result, MAX_TURNOVER)

    def turnover_guesses(self, log_m: Floats) -> Floats:
        """Return, for each growth, turnovers that match the median depth or the number of tips."""
        depths = np.concatenate(
            [tally.depths for tally in self.sketches[0].tallies] + [[self.span]]
        )
        height = max(tree.height for tree in self.trees)
        ends = np.array([np.sort(depths)[(len(depths) - 1) // 2], height])
        odds = np.log([1, self.n_tips / len(self.trees)]) - math.log(self.fraction or 1)
        log_a = odds - ConstantRates(log_m[:, None], 0.0).log_odds(ends)
        guesses = self.turnover(log_m[:, None], log_a)
        # If the population's size is unknown it may be just the sample's, or far larger.
        return (
            guesses if self.fraction else np.column_stack([guesses, guesses[:, 1] + 6, 0 * log_m])
        )
