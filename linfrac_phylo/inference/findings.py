"""All that is known of a fit, for the `Fit`, reports and figures to read."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.fitted import Fitted
from linfrac_phylo.core.history import History, generation_of
from linfrac_phylo.core.sampling import SCHEMES, Sampling, scheme_of
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.core.tree import CONTINUOUS, CPPTree, provenance
from linfrac_phylo.inference.families.family import ParameterSpace, Rates, family_of
from linfrac_phylo.inference.intervals.profile import LEVEL, AgeOrEpoch, Profile
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.quantities import (
    CHANCES,
    RATES,
    checked_fixed,
    fixed_parameter,
    require_generations,
)
from linfrac_phylo.inference.optimize.search import Solution, maximize

_MOST_PERIODS = 50
_PRICE_OF_AGE = 6  # in AIC (Ninomiya 2015, Ann. Inst. Stat. Math. 67:943)


class Request(NamedTuple):
    """The options of a fit."""

    sampling: Sampling
    condition: str
    fixed: dict[str, float]
    rates: Rates

    @classmethod
    def checked(cls, sampling: Sampling, condition: str, fixed: object, rates: Rates) -> "Request":
        family_of(rates)
        return cls(sampling, scheme_of(sampling).condition(condition), checked_fixed(fixed), rates)

    def spaces(self, trees: Sequence[CPPTree]) -> Sequence[ParameterSpace]:
        objective = Objective(trees, self.sampling, self.condition)
        return family_of(self.rates).spaces(objective, fixed_parameter(self.fixed, objective))

    def solve(self, trees: Sequence[CPPTree]) -> Solution:
        return maximize(self.spaces(trees))


class Period(NamedTuple):
    """A stretch of ages, and the moment whose rates stand for it."""

    from_age: float
    to_age: float
    when: AgeOrEpoch


class Findings:
    def __init__(
        self, request: Request, solution: Solution, precision: Precision = Precision.CLOSE
    ) -> None:
        self.request, self.solution = request, solution
        self.space, self.objective = solution.space, solution.space.objective
        self.profile = Profile(solution, precision)

    @cached_property
    def history(self) -> History:
        return self.profile.rates.history(self.objective.generation_time, self.objective.continuous)

    @property
    def n_parameters(self) -> int:
        return len(self.space.parameters) + self.space.n_ages

    @property
    def aic(self) -> float:
        price = 2 * len(self.space.parameters) + _PRICE_OF_AGE * self.space.n_ages
        return price - 2 * self.solution.log_likelihood

    @property
    def is_constant(self) -> bool:
        return not len(self.profile.breakpoints)

    @property
    def rate_names(self) -> tuple[str, ...]:
        return RATES if self.objective.continuous else (*CHANCES, *RATES)

    @property
    def further_names(self) -> tuple[str, ...]:
        """The names that are the family's own."""
        return (*self.space.age_names, *self.space.quantities())

    def checked_name(self, name: object) -> str:
        require_generations(name, self.objective)
        return checks.choice(name, "A quantity's name", self.profile.names)

    def when(self, age: object) -> AgeOrEpoch:
        objective, checked = self.objective, checks.non_negative(age, "`age`")
        generation = generation_of(checked, objective.generation_time)
        # An age that was printed to six digits may pass the tree's own.
        if generation > objective.height * (1 + 1e-5) and not self.is_constant:
            raise LinfracError(
                f"The tree says nothing of age {checked:g}, since its own is "
                f"{objective.age(objective.height):.6g}. Give an `age` within it."
            )
        return AgeOrEpoch(float(min(generation, objective.height)))

    def estimate(self, name: str, when: AgeOrEpoch = AgeOrEpoch()) -> float:
        return self.request.fixed.get(name, self.profile.estimate(name, when))

    def intervals(
        self, asks: Sequence[tuple[str, AgeOrEpoch]], level: float
    ) -> list[tuple[float, float]]:
        found = self.profile.intervals(asks, checks.probability(level, "`level`", allow_one=False))
        fixed = self.request.fixed
        return [
            (fixed[n], fixed[n]) if n in fixed else ends
            for (n, _), ends in zip(asks, found, strict=True)
        ]

    def periods(self, most: int = _MOST_PERIODS) -> list[Period]:
        """Return the epochs, or for a family of many steps, about so many runs of them."""
        breakpoints, age = self.profile.breakpoints[: len(self.history.shifts)], self.objective.age
        ends = np.concatenate([[0], breakpoints, [self.objective.height]])
        n_epochs = len(ends) - 1
        most = n_epochs if self.space.age_names else min(most, n_epochs)
        edges = np.rint(np.linspace(0, n_epochs, most + 1)).astype(int).tolist()
        return [
            Period(age(ends[first]), age(ends[end]), AgeOrEpoch(epoch=(first + end - 1) // 2))
            for first, end in itertools.pairwise(edges)
        ]

    @cached_property
    def undetermined(self) -> dict[str, list[AgeOrEpoch]]:
        """The rates and further quantities that the data do not bound, and when."""
        whens = [AgeOrEpoch(epoch=0), *(period.when for period in self.periods(5))]
        asks = [(name, when) for name in RATES for when in dict.fromkeys(whens)]
        asks += [(name, AgeOrEpoch()) for name in self.further_names]
        self.profile.prepare(asks, [LEVEL])
        found: dict[str, list[AgeOrEpoch]] = {}
        for name, when in asks:
            if not self.profile.is_determined(name, when):
                found.setdefault(name, []).append(when)
        return found

    @property
    def height(self) -> float | None:
        """In generations, or an age in continuous time. None if pooled trees differ."""
        objective = self.objective
        if len(objective.distinct("height")) > 1:
            return None
        return objective.age(objective.height) if objective.continuous else objective.height

    @property
    def fitted(self) -> Fitted:
        objective = self.objective
        origins = objective.distinct("origin")
        founders = {provenance(tree).founder_age for tree in objective.trees}
        fields = objective.scheme.fields
        # Rebuilding the sampling frees it of this tree's k, so that it can serve for other trees.
        rebuild = SCHEMES.get(fields["scheme"])
        return Fitted(
            self.history,
            rebuild(fields) if rebuild else objective.sampling,
            objective.condition,
            CONTINUOUS if objective.continuous else objective.generation_time,
            origins.pop() if len(origins) == 1 else None,
            founders.pop() if len(founders) == 1 else None,
            self.height,
            objective.n_tips if len(objective.trees) == 1 and not objective.counts_tips else None,
        )


def finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None
