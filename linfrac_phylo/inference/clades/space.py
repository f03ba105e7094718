"""The parameters of `Clades`, and the rate classes that they stand for."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.multitype.rates import ClassRates
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.families.family import Parameter, ParameterSpace
from linfrac_phylo.inference.likelihood.bounds import MAX_LOG_M
from linfrac_phylo.inference.likelihood.piecewise_rates import NO_BREAKPOINTS, PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import PER_TIME, Measure, Point, Quantity

# Nine classes stand for a normal law of the log rate. With more, the maximum on the tree of
# the whales changed by under 0.2.
SCORES = np.linspace(-2.5, 2.5, 9)
WEIGHTS = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()
CLASS_GAP = float(SCORES[1] - SCORES[0])

OWN_NAMES = ("spread", "switch_rate")
SPREAD, SWITCHES = -2, -1  # their places among the parameters
MOST_SPREAD = 2.0
MOST_SWITCHES = 100.0  # for one lineage, from the root to the present
_FEWEST_SWITCHES = 1e-4  # in the whole tree, roughly: as good as none


class CladeOptions(NamedTuple):
    """What the user chose. A value is None if it is estimated."""

    vary: str
    spread: float | None = None
    switch_rate: float | None = None  # per generation


class CladeSpace(ParameterSpace):
    """The models of `Clades` for some data.

    A row of x holds the parameters of the family through time, which gives the `rates` of the
    middle class; then the spread; then the log of the switch rate times the root's age. One that is
    fixed has equal bounds. `ages` are those that the family through time estimated. They are held.
    """

    def __init__(self, through_time: ParameterSpace, ages: Floats, options: CladeOptions) -> None:
        super().__init__(through_time.objective, through_time.fixed)
        self.through_time, self.ages, self.options = through_time, ages, options
        self.age_names = through_time.age_names
        self.breakpoints = ages if through_time.n_ages else through_time.breakpoints
        spreads = [0.0, MOST_SPREAD] if options.spread is None else [options.spread] * 2
        switches = [_FEWEST_SWITCHES / self.objective.n_tips, MOST_SWITCHES]
        if options.switch_rate is not None:
            switches = [max(options.switch_rate * self.objective.span, switches[0])] * 2
        own = [Parameter(spreads[0], spreads[1]), Parameter(*np.log(switches).tolist())]
        self.parameters = [*through_time.parameters, *own]
        self.description = "differing among clades"
        if options.vary == "birth":
            self.description += ", in the birth rate"
        if through_time.description != "constant":
            self.description += f"; {through_time.description}"

    @property
    def n_free(self) -> int:
        """The number of parameters that are estimated, without the ages."""
        return int(np.sum(self.bounds.low < self.bounds.high))

    def coarsened(self) -> "CladeSpace":
        coarse = self.through_time.coarsened()
        return self if coarse is self.through_time else CladeSpace(coarse, self.ages, self.options)

    def with_pinned(self, index: int) -> "CladeSpace":
        """Return the same space with one parameter kept at its lower bound."""
        space = CladeSpace(self.through_time, self.ages, self.options)
        space.bounds.high[index] = space.bounds.low[index]
        return space

    def rates(self, x: Floats, ages: Floats = NO_BREAKPOINTS) -> PiecewiseRates:
        """Return the rates of the middle class, for each row of x."""
        rates = self.through_time.rates(x[:, :SPREAD], np.tile(self.ages, (len(x), 1)))
        return rates._replace(breakpoints=self.breakpoints)

    def starts(self, simpler: Sequence[PiecewiseRates]) -> Floats:
        """Return the starts of the family through time, with no difference among clades."""
        starts = self.through_time.starts(simpler)
        return np.dstack(
            [starts, np.broadcast_to(self.bounds.low[SPREAD:], (*starts.shape[:2], 2))]
        )

    def quantities(self) -> dict[str, Quantity]:
        def of_middle_class(quantity: Quantity) -> Quantity:
            def of(at: Point) -> Floats:
                return quantity.measure.of(at._replace(x=at.x[:, :SPREAD]))

            return quantity._replace(measure=quantity.measure._replace(of=of))

        # The switch rate's interval is sought in its log, down to the bound that stands for 0.
        least = self.bounds.low[SWITCHES]
        unit = math.exp(least) / self.objective.age(self.objective.span)
        spread = Measure("spread", lambda at: at.x[:, SPREAD], least=0.0)
        switches = Measure("switch_rate", lambda at: np.expm1(at.x[:, SWITCHES] - least), least=0.0)
        return {name: of_middle_class(q) for name, q in self.through_time.quantities().items()} | {
            "spread": Quantity(spread, lambda value: value, "standard deviation of the log rate"),
            "switch_rate": Quantity(switches, lambda excess: excess * unit, PER_TIME),
        }

    def switch_rates(self, x: Floats) -> Floats:
        """Return the switch rate per generation, for each row of x."""
        if self.options.switch_rate is not None:
            return np.full(len(x), self.options.switch_rate)
        # Less the lower bound, so that the rate is exactly 0 there.
        switches = np.abs(np.exp(x[:, SWITCHES]) - np.exp(self.bounds.low[SWITCHES]))
        return np.asarray(switches / self.objective.span)

    def class_rates(self, x: Floats) -> list[ClassRates]:
        """Return the model of each row of x, which may be a little beyond the bounds."""
        middle = self.rates(x)
        ends = np.append(middle.breakpoints, math.inf)
        factors = np.exp(x[:, SPREAD, None, None] * SCORES).repeat(len(ends), axis=1)
        birth = middle.birth[:, :, None] * factors
        if self.options.vary == "both":
            growth = middle.growth[:, :, None] * factors
        else:
            growth = birth - (middle.birth - middle.growth)[:, :, None]
        growth = np.clip(growth, -MAX_LOG_M, MAX_LOG_M)
        survivors = np.ones(birth.shape)
        if middle.drops is not None:
            survivors[:, :-1] = np.exp(middle.drops)[:, :, None]
        models = zip(birth, growth, survivors, self.switch_rates(x).tolist(), strict=True)
        return [ClassRates(b, g, s, ends, WEIGHTS, switch_rate) for b, g, s, switch_rate in models]

    def scaled(self, x: Floats, births: Floats, deaths: Floats) -> Floats:
        """Return x with each row's birth and death rates multiplied, as nearly as it can be."""
        # A family's first parameters are those of its parameterization, if it has one.
        if (parameterization := getattr(self.through_time, "parameterization", None)) is None:
            return x
        n = len(parameterization.parameters)
        birth, growth = parameterization.rates(x[:, :n])
        birth, death = birth * births[:, None], (birth - growth) * deaths[:, None]
        return self.bounds.clip(
            np.hstack([parameterization.locate(birth, birth - death), x[:, n:]])
        )
