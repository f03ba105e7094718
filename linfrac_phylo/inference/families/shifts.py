"""Rates that jump at some ages, and are constant between them."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from functools import partial

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.families.events import (
    MOST_CHOSEN,
    EventSpace,
    checked_events,
    event_spaces,
)
from linfrac_phylo.inference.families.family import Family, ParameterSpace, Rates
from linfrac_phylo.inference.families.parameterizations import (
    checked_vary,
    parameterization_for,
    steady_measures,
)
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import MEASURES, FixedParameter


@dataclass(frozen=True)
class Shifts(Rates):
    """Rates that are constant within epochs. The fit gains the names shift_1, shift_2, ...

    Parameters
    ----------
    n
        The number of shifts, whose ages are estimated. With neither `n` nor `ages`, the fit
        chooses the number too, from 0 to 5.
    ages
        The ages of the shifts, in the tree's units.
    vary
        The rate that shifts: "birth", "death" or "both".

    Examples
    --------
    >>> tree = lf.read_tree("fixtures/bird_families.nwk", generation_time="continuous")
    >>> fit = lf.fit(tree, rates=lf.Shifts(ages=[10]))
    >>> [round(fit.estimate("birth_rate", age=age), 3) for age in (5, 15)]
    [0.018, 0.17]
    """

    n: int | None = None
    _: KW_ONLY
    ages: Iterable[float] | None = None
    vary: str = "both"

    def __post_init__(self) -> None:
        n, ages = checked_events(self.n, self.ages, "shift")
        vars(self).update(n=n, ages=ages, vary=checked_vary(self.vary))

    @property
    def _family(self) -> Family:
        ages = None if self.ages is None else tuple(self.ages)

        def spaces(objective: Objective, fixed: FixedParameter) -> list[ParameterSpace]:
            make = partial(ShiftSpace, objective, fixed, self.vary)
            return event_spaces(make, objective, fixed, self.n, ages)

        fields = {"family": "shifts", "n": self.n, "ages": ages and list(ages), "vary": self.vary}
        if self.n is None and ages is None:
            return Family(fields, spaces, [f"shift_{i + 1}" for i in range(MOST_CHOSEN)])
        return Family(fields, spaces)


class ShiftSpace(EventSpace):
    """The rates of n + 1 epochs, of which `vary` names those that may differ."""

    event = "shift"
    can_fix = MEASURES

    def __init__(
        self,
        objective: Objective,
        fixed: FixedParameter,
        vary: str,
        n: int,
        breakpoints: Floats | None,
    ) -> None:
        super().__init__(objective, fixed, n, breakpoints)
        self.steady = steady_measures(vary, fixed)
        self.parameterization = parameterization_for(objective.span, n + 1, vary, fixed)
        self.parameters = self.parameterization.parameters
        if vary != "both":
            self.description += f", in the {vary} rate"

    def rates(self, x: Floats, ages: Floats) -> PiecewiseRates:
        birth, growth = self.parameterization.rates(x)
        return PiecewiseRates.from_per_span(
            birth, growth, self.objective.span, self.breakpoints_at(ages)
        )

    def nearest_parameters(self, rates: PiecewiseRates, breakpoints: Floats) -> Floats:
        """Give each epoch the model's rates at the epoch's middle."""
        n, span = len(breakpoints), self.objective.span
        edges = np.column_stack([np.zeros(n), breakpoints, np.full(n, self.objective.height)])
        middles = (edges[:, :-1] + 1 + edges[:, 1:]) / 2
        birth, growth = np.reshape(rates.at(middles.reshape(1, -1)), (2, *middles.shape))
        return self.parameterization.locate(birth * span, growth * span)
