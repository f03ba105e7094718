"""The global maximum of a family: find its local maxima roughly, and then refine the best.

The rough stage works on compressed depths. It is `multistart` if no age is estimated, and
`age_search` otherwise. Each space starts from the local maxima of the next simpler one.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.events import EventSpace
from linfrac_phylo.inference.families.family import LocalMaximum, ParameterSpace
from linfrac_phylo.inference.likelihood.piecewise_rates import NO_BREAKPOINTS, PiecewiseRates
from linfrac_phylo.inference.optimize.age_search import search_ages, search_ages_near
from linfrac_phylo.inference.optimize.multistart import maximize_from_starts
from linfrac_phylo.inference.optimize.solution import Solution
from linfrac_phylo.inference.optimize.surface import TIE, Surface

# Up to so many rough maxima are refined, if they are within a margin of the best. That allows for
# the error of compression, or else for the larger error of a space's coarsened form.
_MAX_REFINED, _MARGIN, _MARGIN_IF_COARSENED = 4, 0.1, 3.0
_MARGIN_TO_KEEP = 12.0  # a maximum further below the best is beyond the reach of any interval
_SAME_VALUE = 2e-3  # twice the tolerance of a rough search
_SAME_POINT = 0.05  # a difference of about 5% in a rate
_NEAR_BOUND = 1e-3
# Further events to try after the best number so far. Two shifts can explain a brief burst that
# one cannot.
_PATIENCE = 2

_RoughMaxima: TypeAlias = dict[ParameterSpace, list[LocalMaximum]]


def maximize(spaces: Sequence[ParameterSpace]) -> Solution:
    """Return the solution of the space whose log-likelihood, less its penalty, is highest.

    The spaces are those of one family, simplest first.
    """
    found: _RoughMaxima = {}
    solutions: list[Solution] = []
    scores: list[float] = []
    for space in spaces:
        solutions.append(_solve(space, found, max(scores, default=-np.inf) + space.penalty))
        scores.append(solutions[-1].maxima[0].value - space.penalty)
        best = scores.index(max(scores))
        if len(scores) > best + _PATIENCE and scores[-1] < scores[best] - spaces[1].penalty / 2:
            break
    return solutions[best]


def maximize_near(space: EventSpace, rates: PiecewiseRates) -> Solution:
    """Return a local maximum near one model with as many events, whose ages are estimated.

    This takes a small share of the time of `maximize`, if there are several ages.
    """
    return Solution(space, _refined(space, [search_ages_near(space, rates)]))


def _solve(space: ParameterSpace, found: _RoughMaxima, needed: float) -> Solution:
    """Maximize over one space. The search may stop early if it cannot reach the value `needed`."""
    if maximum := space.shortcut():
        return Solution(space, [maximum])
    rough = _one_for_each_valley(space, _rough_maxima(space, found, True, needed))
    highest = max(maximum.value for maximum in rough)
    margin = _MARGIN if space.coarsened() is space else _MARGIN_IF_COARSENED
    leading = [maximum for maximum in rough if maximum.value >= highest - margin][:_MAX_REFINED]
    others = [m for m in rough[len(leading) :] if m.value > highest - _MARGIN_TO_KEEP]
    if space.coarsened() is not space and space.objective.fraction is None:
        leading = _to_ends_of_valleys(space, leading)
    return Solution(space, [*_refined(space, leading), *others])


def _to_ends_of_valleys(space: ParameterSpace, rough: list[LocalMaximum]) -> list[LocalMaximum]:
    """Take rough maxima as far as the coarsened space can, where many iterations cost little.

    With N unknown, several often lie in one long valley that leads to a vast population. Declining
    models are left as they are: they can be so steep that the coarsened space misleads.
    """
    coarse, x = space.coarsened(), np.array([maximum.x for maximum in rough])
    if np.any(coarse.rates(x, NO_BREAKPOINTS).growth.mean(axis=1) < 0):
        return rough
    return _one_for_each_valley(space, Surface(coarse, Precision.CLOSE).maxima(x))


def _refined(space: ParameterSpace, rough: Sequence[LocalMaximum]) -> list[LocalMaximum]:
    """Return the maxima to full precision, highest first."""
    surface = Surface(space, Precision.CLOSE, np.array([maximum.ages for maximum in rough]))
    maxima = surface.maxima(np.array([maximum.x for maximum in rough]))
    if len(maxima) > 1:
        # In a tie, the simpler model wins: that with more of its parameters on their lower bounds.
        maxima.sort(key=lambda m: m.value + TIE * np.mean(m.x == space.bounds.low), reverse=True)
        maxima = _distinct(maxima)  # since each costs a search for every end of every interval
    best = _with_exact_value(space, maxima[0])
    error = best.value - maxima[0].value
    return [best, *(maximum._replace(value=maximum.value + error) for maximum in maxima[1:])]


def _with_exact_value(space: ParameterSpace, maximum: LocalMaximum) -> LocalMaximum:
    """Score a maximum on all the depths, and move it onto a nearby bound if that is higher.

    Rates are clipped beyond the bound of no births, so finite differences mislead close to it.
    """
    x, low = maximum.x, space.bounds.low
    points = np.unique([x, np.where(x < low + _NEAR_BOUND, low, x)], axis=0)
    values = Surface(space, Precision.EXACT, np.tile(maximum.ages, (len(points), 1))).values(points)
    return maximum._replace(value=float(values.max()), x=points[values.argmax()])


def _rough_maxima(
    space: ParameterSpace, found: _RoughMaxima, only_best: bool = False, needed: float = -np.inf
) -> list[LocalMaximum]:
    """Return a space's distinct local maxima, highest first, and add them to those found."""
    if space not in found:
        simpler = space.simpler
        seeds = [m.rates(simpler) for m in _rough_maxima(simpler, found)] if simpler else []
        if isinstance(space, EventSpace) and space.n_ages:
            maxima = search_ages(space, found, needed)
        else:
            maxima = maximize_from_starts(space, seeds, only_best)
        found[space] = _distinct(sorted(maxima, key=lambda maximum: -maximum.value))
    return found[space]


def _distinct(maxima: list[LocalMaximum]) -> list[LocalMaximum]:
    """Leave out each maximum that is about the same as an earlier one."""
    kept: list[LocalMaximum] = []
    for new in maxima:
        if not any(
            np.array_equal(new.ages, old.ages) and np.abs(new.x - old.x).max() < _SAME_POINT
            for old in kept
        ):
            kept.append(new)
    return kept


def _one_for_each_valley(space: ParameterSpace, maxima: list[LocalMaximum]) -> list[LocalMaximum]:
    """Of maxima with the same value, ages and growth, keep the one with the lowest birth rate.

    They lie in one valley, along which births and deaths rise together. It flattens as they do, so
    the optimizer can follow it only from its lower end.
    """
    if len(maxima) == 1:
        return maxima
    x, ages = np.array([m.x for m in maxima]), np.array([m.ages for m in maxima])
    rates = space.coarsened().rates(x, ages)
    growths = np.arcsinh(rates.growth * space.objective.span)
    kept: list[int] = []
    for new in np.argsort(rates.birth.max(axis=1), kind="stable").tolist():
        if not any(
            abs(maxima[new].value - maxima[old].value) < _SAME_VALUE
            and np.array_equal(ages[new], ages[old])
            and np.abs(growths[new] - growths[old]).max() < _SAME_POINT
            for old in kept
        ):
            kept.append(new)
    return [maxima[index] for index in sorted(kept)]
