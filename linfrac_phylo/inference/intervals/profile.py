"""The estimates and confidence intervals of one fit, by the names that users know them by.

`intervals.ages` finds the interval of an event's age, and `intervals.rates` finds all others.
"""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property, singledispatch
from typing import Any, TypeAlias

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.events import EventSpace
from linfrac_phylo.inference.families.family import Rates
from linfrac_phylo.inference.intervals.ages import AgeIntervals
from linfrac_phylo.inference.intervals.periods import AgeOrEpoch, Period, checked_age, periods_of
from linfrac_phylo.inference.intervals.rates import Query, RateIntervals
from linfrac_phylo.inference.intervals.thresholds import LEVEL
from linfrac_phylo.inference.likelihood.quantities import (
    CHANCES,
    RATES,
    Quantity,
    rate_quantities,
    require_generations,
)
from linfrac_phylo.inference.optimize.request import Request
from linfrac_phylo.inference.optimize.solution import Solution

NameAndAge: TypeAlias = tuple[str, AgeOrEpoch]

_PERIODS_IN_TABLE = 50  # of a trend
_PERIODS_CHECKED = 5  # at which a trend's rates must be bounded, for the fit to be identified
_ZERO = 1e-9  # an end whose position is below this was approaching 0


class Profile:
    """The profile likelihood of a fit. Each interval is worked out when it is first asked for.

    Parameters
    ----------
    request, solution
        The options of the fit, and the maximum that was found.
    precision
        That of the likelihood on which the ends of intervals are found.

    Attributes
    ----------
    ages
        The intervals of the events' ages, or None unless those are estimated.
    """

    most_combined = 256  # fits of a posterior sample; more would hardly move a quantile

    def __init__(
        self, request: Request, solution: Solution, precision: Precision = Precision.CLOSE
    ) -> None:
        self.request, self.solution = request, solution
        self.space, self.objective = solution.space, solution.objective
        self.ages: AgeIntervals | None = None
        if isinstance(self.space, EventSpace) and self.space.n_ages:
            self.ages = AgeIntervals(solution, self.space)
        self._rates = RateIntervals(solution, self.ages, precision)

    def __getstate__(self) -> dict[str, Any]:
        # Quantities hold local functions, which cannot be pickled.
        return {name: value for name, value in vars(self).items() if name != "quantities"}

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """All that the fit estimates, but for the ages of events."""
        return rate_quantities(self.objective) | self.space.quantities()

    @property
    def names(self) -> tuple[str, ...]:
        """Every name that `estimate` and `intervals` take."""
        return (*rate_quantities(self.objective), *self.further_names)

    @property
    def rate_names(self) -> tuple[str, ...]:
        """The rates that a report shows: p, r and m too, if time is in generations."""
        return RATES if self.objective.continuous else (*CHANCES, *RATES)

    @property
    def further_names(self) -> tuple[str, ...]:
        """The names that the family adds, such as shift_1 or birth_slope."""
        return (*self.space.age_names, *self.space.quantities())

    @property
    def mirror(self) -> Solution | None:
        """The best growing model, if the intervals span it as well as a declining maximum."""
        return self._rates.mirror

    def checked_name(self, name: object) -> str:
        """Return a name that a user gave, or raise an error that lists the fit's names."""
        require_generations(name, self.objective)
        return checks.choice(name, "A quantity's name", self.names)

    def when(self, age: object) -> AgeOrEpoch:
        """Return the generation of an age that a user gave, in the tree's units."""
        return checked_age(self.solution, age)

    def periods(self, most: int = _PERIODS_IN_TABLE) -> list[Period]:
        """Return the epochs, youngest first. The steps of a trend are grouped into `most`."""
        return periods_of(self.solution, most)

    def is_profiled(self, name: str) -> bool:
        """Tell whether a quantity's interval is found through its measure, and has `positions`."""
        return name in self.quantities

    def is_fixed(self, name: str) -> bool:
        """Tell whether the user's options leave a quantity only one value."""
        if name in self.space.age_names:
            return self.ages is None
        return self.quantities[name].measure.name in self.space.fixed.measures

    def estimate(self, name: str, when: AgeOrEpoch = AgeOrEpoch()) -> float:
        """Return a maximum-likelihood estimate. Rates and ages are in the tree's unit of time."""
        if name in self.request.fixed:
            return self.request.fixed[name]  # as given, without the rounding of a conversion
        if name in self.space.age_names:
            return self.objective.age(self.solution.breakpoints[self.space.age_names.index(name)])
        return float(self.quantities[name].value(self.measure(name, when)))

    def intervals(self, wanted: Sequence[NameAndAge], level: float) -> list[tuple[float, float]]:
        """Return the lower and upper ends of several intervals. An unbounded end is infinite."""
        level = checks.probability(level, "`level`", allow_one=False)
        self.prepare(wanted, [level])
        return [self._interval(name, when, level) for name, when in wanted]

    def prepare(self, wanted: Sequence[NameAndAge], levels: Sequence[float]) -> None:
        """Find in one batch the intervals that will be asked for, which is far quicker."""
        whens = dict.fromkeys(when for name, when in wanted if self._grows_with_population(name))
        self._rates.prepare(
            Query(self.quantities[name].measure, when, level)
            for name, when in [*wanted, *itertools.product(RATES, whens)]
            if name in self.quantities and not self.is_fixed(name)
            for level in levels
        )

    def is_determined(self, name: str, when: AgeOrEpoch = AgeOrEpoch()) -> bool:
        """Tell whether the data bound a quantity, so that its estimate means something."""
        if self.is_fixed(name):
            return True
        if self.ages is not None and name in self.space.age_names:
            return self.ages.are_determined
        needed = [name]
        if self.quantities[name].measure.needs_size:
            # p, r and turnover have limits of their own, which unbounded rates merely approach.
            needed += [rate for rate in ("birth_rate", "death_rate") if not self.is_fixed(rate)]
        self.prepare([(each, when) for each in needed], [LEVEL])
        return all(np.isfinite(self.positions(each, when, LEVEL)).all() for each in needed)

    @cached_property
    def undetermined(self) -> dict[str, list[AgeOrEpoch]]:
        """The rates and further quantities that the data do not bound, each with its epochs."""
        whens = [AgeOrEpoch(epoch=0), *(period.when for period in self.periods(_PERIODS_CHECKED))]
        wanted = [(name, when) for name in RATES for when in dict.fromkeys(whens)]
        wanted += [(name, AgeOrEpoch()) for name in self.further_names]
        self.prepare(wanted, [LEVEL])
        found: dict[str, list[AgeOrEpoch]] = {}
        for name, when in wanted:
            if not self.is_determined(name, when):
                found.setdefault(name, []).append(when)
        return found

    def is_at_edge(self) -> bool:
        """Tell whether the youngest or oldest epoch holds as few splits as the search allows."""
        return self.ages is not None and self.ages.estimate_is_at_limit

    def measure(self, name: str, when: AgeOrEpoch) -> float:
        """Return the estimate of a quantity's measure, such as log m per generation for m."""
        return self._rates.estimate(self.quantities[name].measure, when)

    def positions(self, name: str, when: AgeOrEpoch, level: float) -> tuple[float, float]:
        """Return a quantity's interval as asinh(scale * measure), the scale it was found on."""

        def found(name: str) -> tuple[float, float]:
            return self._rates.positions(Query(self.quantities[name].measure, when, level))

        low, high = found(name)
        if self._grows_with_population(name):
            # If one of them proved unbounded, the others only stopped in a nearer basin.
            birth, death, growth = map(found, RATES)
            if np.isfinite(growth).all() and math.inf in (birth[1], death[1]):
                high = math.inf
        return low, high

    def _interval(self, name: str, when: AgeOrEpoch, level: float) -> tuple[float, float]:
        estimate = self.estimate(name, when)
        if self.is_fixed(name):
            return estimate, estimate
        if self.ages is not None and name in self.space.age_names:
            generations = self.ages.interval(self.space.age_names.index(name), level)
            ends = [self.objective.age(generation) for generation in generations]
        else:
            measure, value = self.quantities[name].measure, self.quantities[name].value
            positions = np.array(self.positions(name, when, level))
            measures = np.where(np.abs(positions) < _ZERO, 0, np.sinh(positions) / measure.scale)
            ends = value(np.maximum(measures, measure.least)).tolist()
        return min(estimate, *ends), max(estimate, *ends)

    def _grows_with_population(self, name: str) -> bool:
        """Tell whether a quantity's measure is among those that are unbounded only together.

        In a population of unknown size, births and deaths can both rise without bound while growth
        stays the same. With changing rates, the search for one end can miss that.
        """
        size_is_free = self.objective.fraction is None and not self.space.fixed.measure
        is_such_a_rate = name in ("birth_rate", "death_rate", "p", "r")
        return is_such_a_rate and size_is_free and not self.solution.is_constant


@singledispatch
def profile_for(
    rates: Rates, request: Request, solution: Solution, precision: Precision = Precision.CLOSE
) -> Profile:
    """Return the profile of a fit. A family with estimates of another kind registers its own."""
    return Profile(request, solution, precision)
