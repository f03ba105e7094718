"""Finding the highest peak with no starting value: climb a sketch, then finish the best hills."""

from collections.abc import Sequence

import numpy as np

from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.events import EventSpace
from linfrac_phylo.inference.families.family import LocalMaximum, ParameterSpace
from linfrac_phylo.inference.optimize.age_search import search_ages
from linfrac_phylo.inference.optimize.solution import Solution
from linfrac_phylo.inference.optimize.surface import TIE, Surface, maximize_from_starts

_WORTH_FINISHING = 0.1  # below the best on a sketch, whose error is far less
_SAME_HEIGHT = 2e-3  # on a sketch
_WORTH_KEEPING = 12.0  # beyond the reach of any interval
_NEAR_BOUND = 1e-3
_PATIENCE = 2  # further events to try after the best number so far


def maximize(spaces: Sequence[ParameterSpace]) -> Solution:
    """Return the best model of a family, after the penalty of each of its spaces."""
    explored: dict[ParameterSpace, list[LocalMaximum]] = {}
    solutions: list[Solution] = []
    scores: list[float] = []
    for space in spaces:
        solutions.append(_solve(space, explored, max(scores, default=-np.inf) + space.penalty))
        scores.append(solutions[-1].maxima[0].value - space.penalty)
        best = scores.index(max(scores))
        # Two shifts can explain a brief burst that one cannot, so one failure is not the end.
        if len(scores) > best + _PATIENCE and scores[-1] < scores[best] - spaces[1].penalty / 2:
            break
    return solutions[best]


def _solve(
    space: ParameterSpace, explored: dict[ParameterSpace, list[LocalMaximum]], needed: float
) -> Solution:
    """If the space's maximum is far below the value `needed`, any good model of it will do."""
    if peak := space.shortcut():
        return Solution(space, [peak])
    hills = _one_for_each_ridge(space, _hills(space, explored, needed=needed))
    best = max(hill.value for hill in hills)
    near = [hill for hill in hills if hill.value >= best - _WORTH_FINISHING][:4]
    if space.coarsened() is not space:  # the likeness may rank them wrongly
        near = [hill for hill in hills if hill.value >= best - 3][:4]
    ages = np.array([hill.ages for hill in near])
    maxima = Surface(space, Precision.CLOSE, ages).maxima(np.array([hill.x for hill in near]))
    if len(maxima) > 1:
        # In a tie, the simpler model, with more of its parameters on their lower bounds, wins.
        low = space.bounds.low
        maxima.sort(key=lambda peak: peak.value + TIE * np.mean(peak.x == low), reverse=True)
    best_peak = _exact(space, maxima[0])
    error = best_peak.value - maxima[0].value
    maxima = [peak._replace(value=peak.value + error) for peak in maxima]
    others = [hill for hill in hills[len(near) :] if hill.value > best - _WORTH_KEEPING]
    return Solution(space, [best_peak, *maxima[1:], *others])


def _exact(space: ParameterSpace, peak: LocalMaximum) -> LocalMaximum:
    """Give a peak its exact value, and move it onto a near bound if that is higher.

    No model lies beyond the bound of no births, so a climb's last steps towards it are blind.
    """
    low = space.bounds.low
    tries = np.unique([peak.x, np.where(peak.x < low + _NEAR_BOUND, low, peak.x)], axis=0)
    values = Surface(space, Precision.EXACT, np.tile(peak.ages, (len(tries), 1))).values(tries)
    return peak._replace(value=float(values.max()), x=tries[values.argmax()])


def _hills(
    space: ParameterSpace,
    explored: dict[ParameterSpace, list[LocalMaximum]],
    alone: bool = True,
    needed: float = -np.inf,
) -> list[LocalMaximum]:
    """Return the distinct peaks of a sketch, highest first."""
    if space in explored:
        return explored[space]
    simpler = [] if space.simpler is None else _hills(space.simpler, explored, alone=False)
    if isinstance(space, EventSpace) and space.n_ages:
        hills = search_ages(space, explored, needed)
    else:
        hills = maximize_from_starts(
            space, [hill.rates(space.simpler or space) for hill in simpler], alone
        )
    explored[space] = _distinct(hills)
    return explored[space]


def _distinct(maxima: list[LocalMaximum]) -> list[LocalMaximum]:
    kept: list[LocalMaximum] = []
    for peak in sorted(maxima, key=lambda peak: -peak.value):
        if not any(_is_same(peak, other) for other in kept):
            kept.append(peak)
    return kept


def _is_same(peak: LocalMaximum, other: LocalMaximum) -> bool:
    return np.array_equal(peak.ages, other.ages) and bool(np.abs(peak.x - other.x).max() < 0.05)


def _one_for_each_ridge(space: ParameterSpace, hills: list[LocalMaximum]) -> list[LocalMaximum]:
    """Of hills that are as high and grow alike, keep the one with the fewest births.

    From there a climb can follow their ridge, which flattens out as births and deaths rise.
    """
    if len(hills) == 1:
        return hills
    x, ages = np.array([hill.x for hill in hills]), np.array([hill.ages for hill in hills])
    schedule = space.coarsened().rates(x, ages)
    growths, kept = np.arcsinh(schedule.growth * space.objective.span), list[int]()
    for new in np.argsort(schedule.birth.max(axis=1), kind="stable").tolist():
        if not any(
            abs(hills[new].value - hills[old].value) < _SAME_HEIGHT
            and np.array_equal(ages[new], ages[old])
            and np.abs(growths[new] - growths[old]).max() < 0.05
            for old in kept
        ):
            kept.append(new)
    return [hills[index] for index in sorted(kept)]
