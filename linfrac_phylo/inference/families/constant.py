"""The same rates at all times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from linfrac_phylo.core.history import History, Model
from linfrac_phylo.core.law import ConstantLaw
from linfrac_phylo.core.model import from_offspring
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.numerics import Floats, log_exprel
from linfrac_phylo.inference.families.concave import ConcaveProblem
from linfrac_phylo.inference.families.family import Family, LocalMaximum, ParameterSpace, Rates
from linfrac_phylo.inference.families.parameterizations import parameterization_for
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import (
    MAX_LOG_M,
    NO_BREAKPOINTS,
    PiecewiseRates,
)
from linfrac_phylo.inference.likelihood.quantities import FixedParameter

_GROWTHS = np.sinh(np.concatenate([np.arange(0.25, 6, 0.5), np.arange(6.5, 44, 1.5)]))
_LARGE_TREE = 25  # free depths
_MANY_DEPTHS = 3000  # beyond which a sketch is quicker than exact derivatives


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


def _spaces(objective: Objective, held: FixedParameter) -> list[ParameterSpace]:
    return [ConstantSpace(objective, held, growing=objective.mirrored)]


class ConstantSpace(ParameterSpace):
    description = "constant"
    steady = frozenset({"birth", "death", "growth", "p", "r", "turnover"})

    def __init__(self, objective: Objective, held: FixedParameter, growing: bool = False) -> None:
        super().__init__(objective, held)
        self.growing = growing
        self.parameterization = parameterization_for(objective.span, 1, "both", held, growing)
        self.parameters = self.parameterization.parameters
        self.essential = "birth" if held.measure == "growth" else "growth"

    def rates(self, x: Floats, ages: Floats) -> PiecewiseRates:
        return PiecewiseRates.of(*self.parameterization.rates(x), self.objective.span)

    def shortcut(self) -> LocalMaximum | None:
        objective = self.objective
        if not self._has_one_peak or len(objective.pooled.depths) > _MANY_DEPTHS:
            return None
        problem = ConcaveProblem(objective.pooled, objective.fraction or 1, objective.span)
        top = problem.solve(*self._matching_quantiles())
        if top is None or top.stiffness < 0.1:
            return None
        x = self._located(top.birth, top.growth)
        return LocalMaximum(top.value, x, NO_BREAKPOINTS, True, top.stiffness * np.eye(2))

    @property
    def _has_one_peak(self) -> bool:
        objective = self.objective
        large = objective.n_tips - 2 * len(objective.trees) >= _LARGE_TREE
        return objective.counts_tips and large and not self.fixed.measure

    def _located(self, birth: float, growth: float) -> Floats:
        rates = self.objective.span * np.array([birth, growth])[:, None, None]
        return np.asarray(self.parameterization.locate(*rates)[0])

    def starts(self, simpler: Sequence[PiecewiseRates]) -> Floats:
        objective = self.objective
        if self._has_one_peak:
            return self._located(*self._matching_quantiles())[None, None]
        growths = _GROWTHS[: max(1, np.searchsorted(_GROWTHS, MAX_LOG_M * objective.span))]
        # Faster growth than this would put all the splits far closer together than they are.
        young, middle, old = self._quantiles(0.25, 0.5, 0.75)
        growths = growths[
            : np.searchsorted(growths, 30 * objective.span / max(old - young, 0.01)) + 1
        ]
        up, down = growths[:, None].repeat(2, axis=1), -growths[:, None].repeat(2, axis=1)
        # Births that match the median depth, or the number of tips.
        ends = np.array([middle, objective.height])
        odds = np.log([1, objective.n_tips / len(objective.trees)]) - math.log(
            objective.fraction or 1
        )
        matched = self._birth_for(np.array([up, down]), ends, odds)
        groups = [(matched[0], up)] + [(matched[1], down)] * (not self.growing)
        if not objective.counts_tips and not self.growing:
            groups.append((0.01 + 0 * down, down * [1, 0.8]))  # the mirror of no deaths
        if self.growing:
            groups += [(1e-12 + 0 * up, 0 * up), (up * [1, 0.8],) * 2]  # no births, and no deaths
        if objective.fraction is None:
            # The population may be just the sample, or far larger. Either can hold a peak.
            groups += [(matched[0] * 3000, up * [1, 0.8]), (up * [1, 0.8],) * 2]
        birth, growth = np.array(groups).swapaxes(0, 1).reshape(2, -1, 1)
        x = self.parameterization.locate(np.maximum(birth, growth), growth)
        return x.reshape(len(groups), -1, x.shape[1])

    def _quantiles(self, *shares: float) -> list[float]:
        tally = self.objective.pooled
        if not len(tally.depths):
            return [self.objective.span] * len(shares)
        running = np.cumsum(tally.counts)
        depths: list[float] = tally.depths[
            running.searchsorted(running[-1] * np.array(shares))
        ].tolist()
        return depths

    def _birth_for(self, growth: Floats, depths: Floats, log_odds: Floats) -> Floats:
        """Return the birth rates that give these odds of being at most these depths."""
        log_m = growth / self.objective.span
        log_a = log_odds - ConstantLaw(log_m, 0.0).log_odds(depths)
        return np.asarray(
            self.objective.span * np.exp(np.clip(log_a - log_exprel(log_m), -60, 200))
        )

    def _matching_quantiles(self) -> tuple[float, float]:
        """Return about the rates under which the odds are 1 and 6 at those depths of the data."""
        young, old = self._quantiles(1 / 2, 6 / 7)
        ratio = old / young
        log_m = min(0.8 + 0.2 * ratio, 2) * math.log(6 / ratio) / max(old - young, 0.5)
        power = min(max(log_m * young, -30), 600) or 1e-9
        birth = power / math.expm1(power) / young / (self.objective.fraction or 1)
        return max(birth, log_m), log_m

    def mirror(self, schedule: PiecewiseRates) -> ParameterSpace | None:
        # With N unknown, growth and its mirror explain one tree's depths equally well. But decline
        # makes N = k all but certain, where growth spreads its chances over many N. That alone
        # puts it ahead, by more as k grows, whichever is true.
        one_sample = self.objective.fraction is None and len(self.objective.trees) == 1
        if (
            one_sample
            and schedule.growth.item() < 0
            and self.fixed.measure not in ("growth", "turnover")
        ):
            return ConstantSpace(self.objective, self.fixed, growing=True)
        return None

    def model(self, history: History) -> Model:
        return from_offspring(history.epochs[0], history.generation_time, history.continuous)

    def notes(self, schedule: PiecewiseRates) -> list[Note]:
        if not self.objective.mirrored:
            return []
        continuous = self.objective.continuous
        if schedule.growth.item() < -1e-9 / self.objective.span:
            return [Note("decline_has_mirror", continuous=continuous)]
        may_be_better = self.fixed.measure not in ("", "growth")
        return [Note("kept_to_growth", continuous=continuous, decline_may_be_better=may_be_better)]
