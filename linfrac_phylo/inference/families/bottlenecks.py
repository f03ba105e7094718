"""Constant rates, with moments at which only a share of the population survives."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from functools import partial

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.families.constant import ConstantSpace
from linfrac_phylo.inference.families.events import (
    MOST_CHOSEN,
    EventSpace,
    checked_events,
    event_spaces,
)
from linfrac_phylo.inference.families.family import Family, Parameter, ParameterSpace, Rates
from linfrac_phylo.inference.families.heaps import Heap
from linfrac_phylo.inference.families.parameterizations import parameterization_for
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import FixedParameter, Measure, Point, Quantity

_HARSHEST = 60.0  # minus the log of the least share that may survive


@dataclass(frozen=True)
class Bottlenecks(Rates):
    """Constant rates, with mass extinctions. The fit gains bottleneck_1, survival_1, ...

    Parameters
    ----------
    n, ages
        As for `Shifts`.

    Examples
    --------
    >>> tree = lf.read_tree("fixtures/mammals.nwk", generation_time="continuous")
    >>> fit = lf.fit(tree, rates=lf.Bottlenecks(ages=[34]))
    >>> fit.names[-2:]
    ('bottleneck_1', 'survival_1')
    """

    n: int | None = None
    _: KW_ONLY
    ages: Iterable[float] | None = None

    def __post_init__(self) -> None:
        n, ages = checked_events(self.n, self.ages, "bottleneck")
        vars(self).update(n=n, ages=ages)

    @property
    def _family(self) -> Family:
        ages = None if self.ages is None else tuple(self.ages)

        def spaces(objective: Objective, held: FixedParameter) -> list[ParameterSpace]:
            return event_spaces(
                partial(BottleneckSpace, objective, held), objective, held, self.n, ages
            )

        numbers = range(1, MOST_CHOSEN + 1) if self.n is None and ages is None else ()
        columns = [f"{name}_{i}" for name in ("bottleneck", "survival") for i in numbers]
        return Family(
            {"family": "bottlenecks", "n": self.n, "ages": ages and list(ages)}, spaces, columns
        )


class BottleneckSpace(EventSpace):
    """The parameters of constant rates, then minus the log of each share that survives."""

    event = "bottleneck"
    steady = ConstantSpace.steady

    def __init__(
        self, objective: Objective, held: FixedParameter, n: int, breakpoints: Floats | None
    ) -> None:
        super().__init__(objective, held, n, breakpoints)
        self.parameterization = parameterization_for(objective.span, 1, "both", held)
        self.n_rates = len(self.parameterization.parameters)
        self.parameters = self.parameterization.parameters + [Parameter(0.0, _HARSHEST)] * n

    def rates(self, x: Floats, ages: Floats) -> PiecewiseRates:
        birth, growth, *_ = PiecewiseRates.of(
            *self.parameterization.rates(x[:, : self.n_rates]), self.objective.span
        )
        return PiecewiseRates(birth, growth, self.breakpoints_at(ages), -x[:, self.n_rates :])

    def near(self, schedule: PiecewiseRates, breakpoints: Floats) -> Floats:
        span = self.objective.span
        rates = self.parameterization.locate(schedule.birth * span, schedule.growth * span)
        losses = np.zeros(breakpoints.shape)
        if schedule.drops is not None:
            losses = (breakpoints[..., None] == schedule.breakpoints.ravel()) @ -schedule.drops[0]
        return np.hstack([rates.repeat(len(breakpoints), axis=0), losses])

    def tries(self, schedule: PiecewiseRates, breakpoints: Floats) -> list[Floats]:
        # No loss at all can be a peak of its own, on the bound.
        mild = self.near(schedule, breakpoints)
        untouched = (mild == 0) & (np.arange(mild.shape[1]) >= self.n_rates)
        return (
            [mild] if self.objective.counts_tips and self.n_ages else [mild, mild + 2.0 * untouched]
        )

    def heaps(self, schedule: PiecewiseRates) -> list[Heap]:
        # With one rate fixed, the older splits determine the other.
        return [] if self.fixed.measure else super().heaps(schedule)

    def quantities(self) -> dict[str, Quantity]:
        def survival(number: int) -> Quantity:
            def loss(at: Point) -> Floats:
                return at.x[:, self.n_rates + number]

            measure = Measure(f"survival_{number + 1}", loss, least=0.0, most=_HARSHEST / 2)
            return Quantity(measure, lambda loss: np.exp(-loss), "share that survived")

        return {f"survival_{i + 1}": survival(i) for i in range(len(self.age_names))}
