"""Rates whose logs are linear in age, or in a covariate."""

import itertools
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Floats, Real
from linfrac_phylo.inference.families.constant import ConstantSpace
from linfrac_phylo.inference.families.covariate import Covariate, checked_covariate, step_means
from linfrac_phylo.inference.families.family import Family, Parameter, ParameterSpace, Rates
from linfrac_phylo.inference.families.parameterizations import (
    checked_vary,
    parameterization_for,
    steady_measures,
)
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import (
    FixedParameter,
    Measure,
    Quantity,
    death_rate,
)

# A trend is approximated by steps. The first number puts the log-likelihood of a few hundred tips
# within 0.03 of the smooth model's. The second is enough to tell its local maxima apart.
_STEPS, _COARSE_STEPS = 1000, 40
_MAX_CHANGE = 50.0  # of a log rate over the tree; four fifths of it counts as unbounded
_SLOPE = Parameter(-320.0, 320.0)  # wide enough to reach that change at the highest death rate
_HIGH_DEATH_RATE = 1e3  # per span, beyond which growth loses digits as births less deaths

# The grids of starts: sizes of the slope parameter, and extra deaths as multiples of growth.
_START_SLOPES = np.array([0.3, 1, 2, 3, 4.5])
_START_DEATHS = np.array([[0], [0.1], [1], [4]])


@dataclass(frozen=True)
class Trend(Rates):
    """A log rate that is linear in age, or in a covariate.

    The fit gains birth_slope, death_slope or both. A positive slope in age means a higher rate in
    the past. The model is an `Epochs` of 1,000 steps, or of one to a generation.

    Parameters
    ----------
    covariate
        Ages and the values at them, such as temperatures, which must cover the tree.
    vary
        The rate that changes: "birth", "death" or "both".

    Examples
    --------
    >>> tree = lf.read_tree("fixtures/bird_families.nwk", generation_time="continuous")
    >>> round(lf.fit(tree, rates=lf.Trend()).estimate("birth_slope"), 2)
    0.16
    """

    covariate: Any = None
    _: KW_ONLY
    vary: str = "birth"

    def __post_init__(self) -> None:
        covariate = None if self.covariate is None else checked_covariate(self.covariate)
        vars(self).update(covariate=covariate, vary=checked_vary(self.vary))

    def __repr__(self) -> str:
        covariate = f"<{len(self.covariate[0]):,} points>, " if self.covariate else ""
        return f"Trend({covariate}vary={self.vary!r})"

    @property
    def _family(self) -> Family:
        def spaces(objective: Objective, fixed: FixedParameter) -> list[ParameterSpace]:
            return [TrendSpace(objective, fixed, self.vary, self.covariate)]

        fields = {"family": "trend", "covariate": self.covariate is not None, "vary": self.vary}
        return Family(fields, spaces)


class TrendSpace(ParameterSpace):
    """The parameters of the mean rates over the tree's height, and then one for each slope.

    Means are used, and not the rates at the present, because they hardly depend on the slopes.

    Attributes
    ----------
    sloped
        The rates that change: "birth", "death" or both.
    values : (n_steps,)
        The covariate, or age, in each step, less its mean and over its `range`.
    weights : (n_steps,)
        Each step's share of the tree's height.
    """

    can_fix = frozenset({"birth", "death", "turnover"})

    def __init__(
        self,
        objective: Objective,
        fixed: FixedParameter,
        vary: str,
        covariate: Covariate | None,
        n_steps: int = _STEPS,
    ) -> None:
        super().__init__(objective, fixed)
        self.steady, self.vary, self.covariate = steady_measures(vary, fixed), vary, covariate
        if fixed.measure and fixed.measure not in self.can_fix:
            raise LinfracError(
                f"A trend in the log rates cannot keep {fixed.measure} the same at all times. Fix "
                "birth_rate, death_rate or turnover, or use shifts."
            )
        counts = {"generations": objective.height, "splits": objective.pooled.counts.sum()}
        for what, count in counts.items():
            if count < 3:
                raise LinfracError(f"A trend needs three {what}. Use a larger tree.")
        self.sloped = [rate for rate in ("birth", "death") if rate not in self.steady]
        self.shares_slope = fixed.measure == "turnover"  # which ties the two rates together
        self.parameterization = parameterization_for(objective.span, 1, "both", fixed)
        self.n_means = len(self.parameterization.parameters)
        self.n_slopes = 1 if self.shares_slope else len(self.sloped)
        self.parameters = self.parameterization.parameters + [_SLOPE] * self.n_slopes
        self.simpler = ConstantSpace(objective, fixed)
        which = "birth and death rates" if len(self.sloped) == 2 else f"{self.sloped[0]} rate"
        predictor = "age" if covariate is None else "the covariate"
        self.description = f"a trend in the {which} with {predictor}"

        # Coarse steps are unions of the fine ones, so that the parameters mean the same in both.
        edges = np.unique(np.rint(np.linspace(0, objective.height, _STEPS + 1)))
        values = step_means(covariate, edges * objective.generation_time)
        self.range = float(np.ptp(values))
        values = (values - values.mean()) / self.range
        kept = np.unique(np.rint(np.linspace(0, len(values), n_steps + 1)).astype(int))
        self.breakpoints, self.weights = edges[kept[1:-1]], np.diff(edges[kept]) / objective.height
        self.values = np.add.reduceat(values, kept[:-1]) / np.diff(kept)
        depths = objective.pooled.depths
        at_splits = values[np.searchsorted(edges[1:-1], depths)]
        errors = at_splits - self.values[np.searchsorted(self.breakpoints, depths)]
        self._error = float(objective.pooled.counts @ errors)  # of these steps, summed over splits

    def smooth_covariate(self) -> Floats:
        return self.values

    def coarsened(self) -> ParameterSpace:
        return self._coarse

    @cached_property
    def _coarse(self) -> ParameterSpace:
        return TrendSpace(self.objective, self.fixed, self.vary, self.covariate, _COARSE_STEPS)

    def correction(self, x: Floats) -> Real:
        """Give each split the birth rate of its fine step, which is all the first-order error."""
        if not self._error or "birth" not in self.sloped:
            return 0.0
        return self._error * self._changes(x)["birth"][:, 0]

    def rates(self, x: Floats, ages: Floats) -> PiecewiseRates:
        birth, growth = self.parameterization.rates(x[:, : self.n_means])
        death = death_rate(birth, growth)
        log_factors = {rate: self._log_factors(change) for rate, change in self._changes(x).items()}
        of_birth, of_death = log_factors.get("birth", 0.0), log_factors.get("death", 0.0)
        births = birth * np.exp(of_birth)
        growths: Floats = births - death * np.exp(of_death)
        if np.any(death > _HIGH_DEATH_RATE):
            # Where the rates are near their means, add their changes to the mean growth instead.
            more_births, more_deaths = np.expm1(of_birth), np.expm1(of_death)
            is_near = np.abs(more_births) + np.abs(more_deaths) < 0.5
            growths = np.where(is_near, growth + birth * more_births - death * more_deaths, growths)
        births = np.broadcast_to(births, growths.shape)
        return PiecewiseRates.from_per_span(births, growths, self.objective.span, self.breakpoints)

    def _changes(self, x: Floats) -> dict[str, Floats]:
        """Return the change of each log rate over the covariate's range, as (n_models, 1)."""
        birth, growth = self.parameterization.rates(x[:, : self.n_means])
        first, last = np.sinh(x[:, [self.n_means]]), np.sinh(x[:, -1:])
        # If births and deaths are many, a small difference between their slopes changes growth a
        # great deal. So its parameter is scaled by the death rate, smoothly where that is 0.
        scale = np.hypot(birth - growth, 1)
        if self.shares_slope:
            changes = [first, first]
        elif len(self.sloped) == 2:
            changes = [first, first + last / scale]
        else:
            changes = [first / scale]
        return {
            rate: np.clip(change, -_MAX_CHANGE, _MAX_CHANGE)
            for rate, change in zip(self.sloped, changes, strict=True)
        }

    def _log_factors(self, change: Floats) -> Floats:
        """Return the log of a rate over its mean, with shape (n_models, n_steps)."""
        logs = change * self.values
        return np.asarray(logs - np.log1p(np.expm1(logs) @ self.weights)[:, None])

    def starts(self, simpler: Sequence[PiecewiseRates]) -> Floats:
        span, locate = self.objective.span, self.parameterization.locate
        directions = list(itertools.product((1, -1), repeat=self.n_slopes))
        grids = []
        for rates in simpler:
            # With no deaths their slope has no gradient, so some starts have more deaths.
            birth, growth = rates.birth * span, rates.growth * span
            births = birth + np.hypot(growth, 1) * _START_DEATHS
            means = locate(births, np.broadcast_to(growth, births.shape))
            for signs in directions:
                grid = _product(means, *(sign * _START_SLOPES for sign in signs))
                grids += np.split(grid, 2)  # few deaths, and many
        if self.covariate is not None:
            # A covariate that rises and falls can give booms and busts, with no growth on average.
            births = simpler[0].birth * span * np.array([[2], [4]])
            means, steep = locate(births, np.zeros_like(births)), 2.5 + _START_SLOPES / 2
            grids += [_product(means, *(sign * steep for sign in signs)) for signs in directions]
        if "death" in self.sloped and not self.shares_slope:
            # A burst of deaths at either end of the range can be a maximum of its own.
            growth = np.abs(simpler[0].growth * span) + np.array([[0.5], [3]])
            means, steep = locate(growth + np.array([[0.5], [2]]), growth), 3.5 + _START_SLOPES / 2
            of_birth = [np.linspace(-3, 3, len(_START_SLOPES))] if self.n_slopes == 2 else []
            grids += [_product(means, *of_birth, sign * steep) for sign in (1, -1)]
        return np.array(grids)

    def quantities(self) -> dict[str, Quantity]:
        unit = "per unit of age" if self.covariate is None else "per unit of the covariate"
        # With N unknown, a slope tends to 0 as the rates grow without bound. This is as good as 0.
        negligible = 1e-5 if self.objective.fraction is None else 0

        def slope(change: Floats) -> Floats:
            return np.where(abs(change) > negligible, change, 0) / self.range

        def change_in(rate: str) -> Measure:
            return Measure(
                f"{rate}_slope",
                lambda at: self._changes(at.x)[rate][:, 0],
                most=0.8 * _MAX_CHANGE,
                needs_size=True,
            )

        return {f"{rate}_slope": Quantity(change_in(rate), slope, unit) for rate in self.sloped}


def _product(means: Floats, *slopes: Floats) -> Floats:
    """Return parameters with every combination of a row of `means` and a value of each slope."""
    return np.array([np.hstack(parts) for parts in itertools.product(means, *slopes)])
