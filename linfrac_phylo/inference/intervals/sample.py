"""Estimates and intervals over the fits of the trees of one posterior sample."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.history import generation_of
from linfrac_phylo.core.sampling import scheme_of
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.core.thinning import Thinned
from linfrac_phylo.inference.intervals.confidence import (
    LEVELS,
    confidence_distribution,
    mixture_quantiles,
)
from linfrac_phylo.inference.intervals.periods import AgeOrEpoch
from linfrac_phylo.inference.intervals.profile import Profile, profile_for

_EVEN_PERIODS = 10  # each costs as much again as the rates at the present
_SAME_AGE = 1e-6  # a relative difference; trees in continuous time round a given age differently


class AgeRange(NamedTuple):
    """A range of ages in the trees' units. The rates at its middle stand for it."""

    from_age: float
    to_age: float

    @property
    def middle(self) -> float:
        return (self.from_age + self.to_age) / 2


class Sample:
    """Evenly spaced fits from a stream of them, and a summary of the whole stream.

    Attributes
    ----------
    n_unconverged
        A count over all the fits.
    tips, heights
        The least and the greatest over all the fits.
    """

    def __init__(self) -> None:
        self._stream = Thinned[Profile]()
        self.n_unconverged = 0
        self.tips: set[float] = set()
        self.heights: set[float] = set()
        self.origins: set[str] = set()

    @property
    def profiles(self) -> list[Profile]:
        """Those of the fits that are kept."""
        return self._stream.kept

    @property
    def n_fits(self) -> int:
        """The number of fits that were added, kept or not."""
        return self._stream.n_seen

    def add(self, profile: Profile) -> None:
        """Take in the next fit, which must have been made with the same options as the first."""
        objective = profile.objective
        if self.profiles and (difference := _difference(self.profiles[0], profile)):
            raise LinfracError(
                f"Fits 1 and {self.n_fits + 1:,} have different {difference}, so they cannot be "
                "combined. Fit all the trees in the same way, as fit_each does."
            )
        request = profile.request
        rough = profile_for(request.rates, request, profile.solution, Precision.ROUGH)
        self._stream.add(rough, profile.most_combined)
        self.n_unconverged += not profile.solution.converged
        self.tips = _extremes(objective.n_given_tips, *self.tips)
        self.heights = _extremes(objective.stated_height(objective.height), *self.heights)
        self.origins |= objective.distinct("origin")

    @property
    def is_thinned(self) -> bool:
        """Whether there were too many fits to keep them all."""
        return self._stream.stride > 1

    @property
    def names(self) -> list[str]:
        """The quantities that mean the same in every fit."""
        first = self.profiles[0]
        alike = all(each.further_names == first.further_names for each in self.profiles)
        return [*first.rate_names, "turnover", *(first.further_names if alike else ())]

    @property
    def shares_epochs(self) -> bool:
        """Whether the rates of all the fits change at the same few ages, or never."""
        if any(each.ages is not None and len(each.periods()) > 1 for each in self.profiles):
            return False
        first, *others = ([p.from_age for p in each.periods()] for each in self.profiles)
        if len(first) > _EVEN_PERIODS and not self.profiles[0].space.age_names:
            return False
        return all(
            len(ages) == len(first) and np.allclose(ages, first, rtol=_SAME_AGE, atol=0)
            for ages in others
        )

    def periods(self) -> list[AgeRange]:
        """Return the epochs if the fits share them, or else even periods, to the median age."""
        ages = [each.objective.age(each.objective.height) for each in self.profiles]
        end = sorted(ages)[len(ages) // 2]
        if self.shares_epochs:
            starts = [period.from_age for period in self.profiles[0].periods()]
        else:
            starts = [float(f"{end * i / _EVEN_PERIODS:.12g}") for i in range(_EVEN_PERIODS)]
        return [AgeRange(*pair) for pair in itertools.pairwise([*starts, end])]

    def prepare(self, wanted: Sequence[tuple[str, float]]) -> None:
        """Work out several quantities, each at an age, together. That is quicker than in turn."""
        for profile in self.profiles:
            profile.prepare([(name, _at_age(profile, age)) for name, age in wanted], LEVELS)

    def estimate(self, name: str, age: float) -> float:
        """Return the median of the mixture of the fits' confidence distributions."""
        return self.quantiles(name, age, [0.5])[0]

    def interval(self, name: str, level: float, age: float) -> tuple[float, float]:
        """Return the central interval of that mixture."""
        tail = (1 - checks.probability(level, "`level`", allow_one=False)) / 2
        low, high = self.quantiles(name, age, [tail, 1 - tail])
        return low, high

    def quantiles(self, name: str, age: float, shares: list[float]) -> list[float]:
        """Return quantiles of that mixture, for a quantity at an age in the trees' units."""
        if name not in self.names and any(name in each.names for each in self.profiles):
            raise LinfracError(
                f"The fits chose different numbers of events, so {name} is not one quantity. Ask "
                "for a rate at an age, or fit a given number."
            )
        name = self.profiles[0].checked_name(name)
        oldest = max(self.profiles, key=lambda each: each.objective.age(each.objective.height))
        oldest.when(age)  # which refuses an age that no tree reaches
        distributions = [
            confidence_distribution(each, name, _at_age(each, age)) for each in self.profiles
        ]
        return mixture_quantiles(distributions, shares)

    def is_determined(self, name: str, age: float = 0) -> bool:
        """Tell whether most of the trees bound a quantity."""
        count = sum(each.is_determined(name, _at_age(each, age)) for each in self.profiles)
        return count > len(self.profiles) / 2


def _extremes(*values: float) -> set[float]:
    return {min(values), max(values)}


def _at_age(profile: Profile, age: float) -> AgeOrEpoch:
    """Return the generation of an age. A tree that is younger than that gives its oldest."""
    objective = profile.objective
    return AgeOrEpoch(float(min(generation_of(age, objective.generation_time), objective.height)))


def _difference(one: Profile, other: Profile) -> str:
    """Name the first option in which two fits differ, or return "" if there is none."""
    first, second = one.objective, other.objective
    differences = {
        "families of rates": one.request.rates != other.request.rates,
        "samplings": scheme_of(first.sampling).fields != scheme_of(second.sampling).fields,
        "conditions": first.condition != second.condition,
        "fixed quantities": one.request.fixed != other.request.fixed,
        "generation times": first.stated_generation_time != second.stated_generation_time,
    }
    return next((name for name, differs in differences.items() if differs), "")
