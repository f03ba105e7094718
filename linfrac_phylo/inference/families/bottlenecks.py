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

# A bottleneck's *severity* is minus the log of the share that survives it.
_MAX_SEVERITY = 60.0  # which leaves no survivor of any population; half of it counts as unbounded
_SEVERE = 2.0  # a second start, since no bottleneck at all can be a local maximum on the bound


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

        def spaces(objective: Objective, fixed: FixedParameter) -> list[ParameterSpace]:
            return event_spaces(
                partial(BottleneckSpace, objective, fixed), objective, fixed, self.n, ages
            )

        numbers = range(1, MOST_CHOSEN + 1) if self.n is None and ages is None else ()
        columns = [f"{name}_{i}" for name in ("bottleneck", "survival") for i in numbers]
        return Family(
            {"family": "bottlenecks", "n": self.n, "ages": ages and list(ages)}, spaces, columns
        )


class BottleneckSpace(EventSpace):
    """The parameters of constant rates, and then the severity of each bottleneck."""

    event = "bottleneck"
    steady = can_fix = ConstantSpace.steady

    def __init__(
        self, objective: Objective, fixed: FixedParameter, n: int, breakpoints: Floats | None
    ) -> None:
        super().__init__(objective, fixed, n, breakpoints)
        self.parameterization = parameterization_for(objective.span, 1, "both", fixed)
        self.n_rates = len(self.parameterization.parameters)
        self.parameters = self.parameterization.parameters + [Parameter(0.0, _MAX_SEVERITY)] * n

    def rates(self, x: Floats, ages: Floats) -> PiecewiseRates:
        birth, growth = self.parameterization.rates(x[:, : self.n_rates])
        breakpoints, drops = self.breakpoints_at(ages), -x[:, self.n_rates :]
        return PiecewiseRates.from_per_span(birth, growth, self.objective.span, breakpoints, drops)

    def nearest_parameters(self, rates: PiecewiseRates, breakpoints: Floats) -> Floats:
        """Keep the model's bottlenecks that are at these very ages, and give the others none."""
        span = self.objective.span
        constant = self.parameterization.locate(rates.birth * span, rates.growth * span)
        severities = np.zeros(breakpoints.shape)
        if rates.drops is not None:
            severities = (breakpoints[..., None] == rates.breakpoints.ravel()) @ -rates.drops[0]
        return np.hstack([constant.repeat(len(breakpoints), axis=0), severities])

    def starts_from(self, rates: PiecewiseRates, breakpoints: Floats) -> list[Floats]:
        mild = self.nearest_parameters(rates, breakpoints)
        if self.objective.counts_tips and self.n_ages:
            return [mild]
        severe = mild.copy()
        severities = severe[:, self.n_rates :]
        severities[severities == 0] = _SEVERE
        return [mild, severe]

    def heaps(self, rates: PiecewiseRates) -> list[Heap]:
        # With one rate fixed, the older splits determine the other.
        return [] if self.fixed.measure else super().heaps(rates)

    def quantities(self) -> dict[str, Quantity]:
        def survival(number: int) -> Quantity:
            def severity(at: Point) -> Floats:
                return at.x[:, self.n_rates + number]

            measure = Measure(f"survival_{number + 1}", severity, least=0.0, most=_MAX_SEVERITY / 2)
            return Quantity(measure, lambda value: np.exp(-value), "share that survived")

        return {f"survival_{i + 1}": survival(i) for i in range(len(self.age_names))}
