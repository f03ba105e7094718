"""Rates whose logs are linear in age, or in a covariate."""

import itertools
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Floats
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
from linfrac_phylo.inference.likelihood.quantities import FixedParameter, Measure, Quantity

_STEPS, _ROUGH_STEPS = 1000, 40
_STEEPEST = 50.0  # the most that a log rate may change over the tree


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
        def spaces(objective: Objective, held: FixedParameter) -> list[ParameterSpace]:
            return [TrendSpace(objective, held, self.vary, self.covariate)]

        fields = {"family": "trend", "covariate": self.covariate is not None, "vary": self.vary}
        return Family(fields, spaces)


class TrendSpace(ParameterSpace):
    """The parameters of the mean rates over the tree's height, then one for each slope."""

    def __init__(
        self,
        objective: Objective,
        held: FixedParameter,
        vary: str,
        covariate: Covariate | None,
        n_steps: int = _STEPS,
    ) -> None:
        super().__init__(objective, held)
        self.steady, self.vary, self.covariate = steady_measures(vary, held), vary, covariate
        if held.measure in ("growth", "p", "r"):
            raise LinfracError(
                f"A trend in the log rates cannot keep {held.measure} the same at all times. Fix "
                "birth_rate, death_rate or turnover, or use shifts."
            )
        counts = {"generations": objective.height, "splits": objective.pooled.counts.sum()}
        for what, count in counts.items():
            if count < 3:
                raise LinfracError(f"A trend needs three {what}. Use a larger tree.")
        self.sloped = [rate for rate in ("birth", "death") if rate not in self.steady]
        self.together = held.measure == "turnover"  # one slope then serves both rates
        self.parameterization = parameterization_for(objective.span, 1, "both", held)
        self.n_means = len(self.parameterization.parameters)
        n_slopes = 1 if self.together else len(self.sloped)
        self.parameters = self.parameterization.parameters + [Parameter(-320.0, 320.0)] * n_slopes
        self.simpler = ConstantSpace(objective, held)
        self.description = (
            f"a trend in the {' and '.join(self.sloped)} rate{'s' * len(self.sloped[1:])}"
        )
        self.description += " with age" if covariate is None else " with the covariate"

        edges = np.unique(np.rint(np.linspace(0, objective.height, _STEPS + 1)))
        values = step_means(covariate, edges * objective.generation_time)
        self.range = float(np.ptp(values))
        values = (values - values.mean()) / self.range
        kept = np.unique(np.rint(np.linspace(0, len(values), n_steps + 1)).astype(int))
        self.breakpoints, self.weights = edges[kept[1:-1]], np.diff(edges[kept]) / objective.height
        self.values = np.add.reduceat(values, kept[:-1]) / np.diff(kept)

    def coarsened(self) -> ParameterSpace:
        return TrendSpace(self.objective, self.fixed, self.vary, self.covariate, _ROUGH_STEPS)

    def _slopes(self, x: Floats) -> dict[str, Floats]:
        """Return the change of each log rate over the range of the covariate."""
        birth, growth = self.parameterization.rates(x[:, : self.n_means])
        first, last = np.sinh(x[:, [self.n_means]]), np.sinh(x[:, -1:])
        # When births and deaths are many, a small slope in one changes growth a great deal.
        many = np.hypot(birth - growth, 1)
        if self.together:
            slopes = [first, first]
        elif len(self.sloped) == 2:
            slopes = [first, first + last / many]
        else:
            slopes = [first / many]
        return {
            rate: np.clip(s, -_STEEPEST, _STEEPEST)
            for rate, s in zip(self.sloped, slopes, strict=True)
        }

    def rates(self, x: Floats, ages: Floats) -> PiecewiseRates:
        birth, growth = self.parameterization.rates(x[:, : self.n_means])
        death = birth - growth
        death = np.where(np.abs(death) < 1e-12 * birth, 0.0, death)
        shapes = {rate: self._shape(slope) for rate, slope in self._slopes(x).items()}
        births, deaths = (
            mean * np.exp(shapes.get(rate, 0.0))
            for rate, mean in (("birth", birth), ("death", death))
        )
        growths: Floats = births - deaths
        if np.any(death > 1e3):  # growth may then be a small difference of large rates
            more_births, more_deaths = (
                np.expm1(shapes.get(rate, 0.0)) for rate in ("birth", "death")
            )
            gentle = np.abs(more_births) + np.abs(more_deaths) < 0.5
            growths = np.where(gentle, growth + birth * more_births - death * more_deaths, growths)
        births, growths, *_ = PiecewiseRates.of(births + 0 * growths, growths, self.objective.span)
        return PiecewiseRates(births, growths, self.breakpoints)

    def _shape(self, slope: Floats) -> Floats:
        """Return the log of a rate over its mean, at each step."""
        rises = slope * self.values
        return np.asarray(rises - np.log1p(np.expm1(rises) @ self.weights)[:, None])

    def starts(self, simpler: Sequence[PiecewiseRates]) -> Floats:
        span, n_slopes = self.objective.span, len(self.parameters) - self.n_means
        sizes = np.array([0.3, 1, 2, 3, 4.5])
        groups = []
        for schedule in simpler:
            birth, growth = schedule.birth * span, schedule.growth * span
            # With no deaths their slope has no pull, so try some deaths too.
            births = birth + np.hypot(growth, 1) * np.array([[0], [0.1], [1], [4]])
            means = self.parameterization.locate(births, growth + 0 * births)
            for signs in itertools.product((1, -1), repeat=n_slopes):
                groups += np.split(_crossed(means, *(sign * sizes for sign in signs)), 2)
        if self.covariate is not None:
            # A covariate that rises and falls can give booms and busts, with no growth on average.
            births = simpler[0].birth * span * np.array([[2], [4]])
            means = self.parameterization.locate(births, 0 * births)
            for signs in itertools.product((1, -1), repeat=n_slopes):
                groups.append(_crossed(means, *(sign * (2.5 + sizes / 2) for sign in signs)))
        if "death" in self.sloped and not self.together:
            # A burst of deaths at either end of the range can be a peak of its own.
            growth = np.abs(simpler[0].growth * span) + np.array([[0.5], [3]])
            means = self.parameterization.locate(growth + np.array([[0.5], [2]]), growth)
            gentle = [np.linspace(-3, 3, 5)] * (n_slopes - 1)
            groups += [_crossed(means, *gentle, sign * (3.5 + sizes / 2)) for sign in (1, -1)]
        return np.array(groups)

    def quantities(self) -> dict[str, Quantity]:
        unit = "per unit of age" if self.covariate is None else "per unit of the covariate"

        # With N unknown, a slope tends to 0 as the rates grow without bound. This is as good as 0.
        least = 1e-5 if self.objective.fraction is None else 0

        def slope(rate: str) -> Quantity:
            measure = Measure(
                f"{rate}_slope",
                lambda at: self._slopes(at.x)[rate][:, 0],
                most=0.8 * _STEEPEST,
                needs_size=True,
            )
            return Quantity(
                measure, lambda change: np.where(abs(change) > least, change, 0) / self.range, unit
            )

        return {f"{rate}_slope": slope(rate) for rate in self.sloped}


def _crossed(means: Floats, *slopes: Floats) -> Floats:
    return np.array([np.hstack(parts) for parts in itertools.product(means, *slopes)])
