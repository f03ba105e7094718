"""The same rates at all times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from linfrac_phylo.core.history import History, Model
from linfrac_phylo.core.model import from_offspring
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.families.concave import ConcaveProblem
from linfrac_phylo.inference.families.constant_starts import quantile_estimate, rate_grids
from linfrac_phylo.inference.families.family import Family, LocalMaximum, ParameterSpace, Rates
from linfrac_phylo.inference.families.parameterizations import parameterization_for
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import (
    NO_BREAKPOINTS,
    PiecewiseRates,
)
from linfrac_phylo.inference.likelihood.quantities import MEASURES, FixedParameter

# With so many depths, the quantiles give a start from which the optimizer needs no other.
_LARGE_TREE = 25
_MANY_DEPTHS = 3000  # beyond which compressing them is quicker than the shortcut
_WELL_CURVED = 0.1  # a flatter maximum is left to the general search, and its tests of flatness


@dataclass(frozen=True)
class Constant(Rates):
    """Birth and death rates that never change. This is the default of `fit`.

    Examples
    --------
    >>> tree = lf.read_tree("fixtures/mammals.nwk", generation_time="continuous")
    >>> lf.fit(tree, rates=lf.Constant()).n_parameters
    2
    """

    @property
    def _family(self) -> Family:
        return Family({"family": "constant"}, _spaces)


def _spaces(objective: Objective, fixed: FixedParameter) -> list[ParameterSpace]:
    return [ConstantSpace(objective, fixed, growing=objective.mirrored)]


class ConstantSpace(ParameterSpace):
    """One birth rate and one death rate. With `growing`, growth is kept to 0 or more."""

    description = "constant"
    steady = can_fix = MEASURES

    def __init__(self, objective: Objective, fixed: FixedParameter, growing: bool = False) -> None:
        super().__init__(objective, fixed)
        self.growing = growing
        self.parameterization = parameterization_for(objective.span, 1, "both", fixed, growing)
        self.parameters = self.parameterization.parameters
        self.essential = "birth" if fixed.measure == "growth" else "growth"

    def rates(self, x: Floats, ages: Floats) -> PiecewiseRates:
        return PiecewiseRates.from_per_span(*self.parameterization.rates(x), self.objective.span)

    def shortcut(self) -> LocalMaximum | None:
        objective = self.objective
        if not self._has_one_maximum or len(objective.pooled.depths) > _MANY_DEPTHS:
            return None
        problem = ConcaveProblem(objective.pooled, objective.fraction or 1, objective.span)
        best = problem.solve(*quantile_estimate(objective))
        if best is None or best.curvature < _WELL_CURVED:
            return None
        x = self._at(best.birth, best.growth)
        return LocalMaximum(best.value, x, NO_BREAKPOINTS, True, best.curvature * np.eye(2))

    @property
    def _has_one_maximum(self) -> bool:
        """A random sample's log-likelihood given survival is concave, and well curved if large."""
        objective = self.objective
        is_large = objective.n_tips - 2 * len(objective.trees) >= _LARGE_TREE
        is_concave = objective.counts_tips and objective.scheme.is_random
        return is_concave and is_large and not self.fixed.measure

    def _at(self, birth: float, growth: float) -> Floats:
        """Return the parameters of one model, given its rates per generation."""
        rates = self.objective.span * np.array([birth, growth])[:, None, None]
        return np.asarray(self.parameterization.locate(*rates)[0])

    def starts(self, simpler: Sequence[PiecewiseRates]) -> Floats:
        if self._has_one_maximum:
            return self._at(*quantile_estimate(self.objective))[None, None]
        births, growths = rate_grids(self.objective, self.growing)
        x = self.parameterization.locate(births.reshape(-1, 1), growths.reshape(-1, 1))
        return x.reshape(*births.shape, -1)

    def mirror(self, rates: PiecewiseRates) -> ParameterSpace | None:
        # With N unknown, growth and its mirror explain one tree's depths equally well. But decline
        # makes N = k all but certain, where growth spreads its chances over many N. That alone
        # puts it ahead, by more as k grows, whichever is true.
        one_sample = self.objective.fraction is None and len(self.objective.trees) == 1
        is_declining = rates.growth.item() < 0
        if one_sample and is_declining and self.fixed.measure not in ("growth", "turnover"):
            return ConstantSpace(self.objective, self.fixed, growing=True)
        return None

    def model(self, history: History) -> Model:
        return from_offspring(history.epochs[0], history.generation_time, history.continuous)

    def notes(self, rates: PiecewiseRates) -> list[Note]:
        if not self.objective.mirrored:
            return []
        continuous = self.objective.continuous
        if rates.growth.item() < -1e-9 / self.objective.span:
            return [Note("decline_has_mirror", continuous=continuous)]
        may_be_better = self.fixed.measure not in ("", "growth")
        return [Note("kept_to_growth", continuous=continuous, decline_may_be_better=may_be_better)]
