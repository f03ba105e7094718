"""Finding the highest peak with no starting value: climb a sketch, then finish the best hills."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.ages import search_ages
from linfrac_phylo.inference.families.dated import DatedSpace
from linfrac_phylo.inference.families.family import Space
from linfrac_phylo.inference.schedule import Schedule
from linfrac_phylo.inference.surface import TIE, Peak, Surface

_WORTH_FINISHING = 0.1  # below the best on a sketch, whose error is far less
_WORTH_KEEPING = 12.0  # beyond the reach of any interval
_PATIENCE = 2  # further events to try after the best number so far


class Solution(NamedTuple):
    """The peaks of a space, highest first. Only the first has its exact value."""

    space: Space
    peaks: Sequence[Peak]

    @property
    def schedule(self) -> Schedule:
        return self.peaks[0].schedule(self.space)

    @property
    def log_likelihood(self) -> float:
        return self.peaks[0].value + self.space.objective.log_density_factor


def maximise(spaces: Sequence[Space]) -> Solution:
    """Return the best model of a family, after the penalty of each of its spaces."""
    explored: dict[Space, list[Peak]] = {}
    solutions: list[Solution] = []
    for space in spaces:
        solutions.append(_solve(space, explored))
        scores = [solution.peaks[0].value - solution.space.penalty for solution in solutions]
        best = scores.index(max(scores))
        # Two shifts can explain a brief burst that one cannot, so one failure is not the end.
        if len(scores) > best + _PATIENCE and scores[-1] < scores[best] - spaces[1].penalty / 2:
            break
    return solutions[best]


def _solve(space: Space, explored: dict[Space, list[Peak]]) -> Solution:
    hills = _hills(space, explored)
    best = max(hill.value for hill in hills)
    near = [hill for hill in hills if hill.value >= best - _WORTH_FINISHING][:4]
    if space.roughened() is not space:  # the likeness may rank them wrongly
        near = [hill for hill in hills if hill.value >= best - 3][:4]
    ages = np.array([hill.ages for hill in near])
    peaks = Surface(space, Precision.CLOSE, ages).peaks(np.array([hill.x for hill in near]))
    if len(peaks) > 1:
        # In a tie, the simpler model, with more of its parameters on their lower bounds, wins.
        low = space.box.low
        peaks.sort(key=lambda peak: peak.value + TIE * np.mean(peak.x == low), reverse=True)
    exact = Surface(space, Precision.EXACT, peaks[0].ages[None]).values(peaks[0].x[None]).item()
    error = exact - peaks[0].value
    peaks = [peak._replace(value=peak.value + error) for peak in peaks]
    others = [hill for hill in hills[len(near) :] if hill.value > best - _WORTH_KEEPING]
    return Solution(space, [peaks[0]._replace(value=exact), *peaks[1:], *others])


def _hills(space: Space, explored: dict[Space, list[Peak]], alone: bool = True) -> list[Peak]:
    """Return the distinct peaks of a sketch, highest first."""
    if space in explored:
        return explored[space]
    simpler = [] if space.simpler is None else _hills(space.simpler, explored, alone=False)
    if isinstance(space, DatedSpace) and space.n_ages:
        hills = search_ages(space, explored)
    else:
        starts = space.starts([hill.schedule(space.simpler or space) for hill in simpler])
        if alone and starts.shape[:2] == (1, 1):
            return [Peak(0.0, starts[0, 0], np.empty(0))]
        surface = Surface(space.roughened(), Precision.ROUGH)
        tries = space.box.clip(starts)
        values = surface.values(tries.reshape(-1, tries.shape[2])).reshape(tries.shape[:2])
        hills = surface.peaks(tries[np.arange(len(tries)), values.argmax(axis=1)])
    explored[space] = _distinct(hills)
    return explored[space]


def _distinct(peaks: list[Peak]) -> list[Peak]:
    kept: list[Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.value):
        if not any(_is_same(peak, other) for other in kept):
            kept.append(peak)
    return kept


def _is_same(peak: Peak, other: Peak) -> bool:
    return np.array_equal(peak.ages, other.ages) and bool(np.abs(peak.x - other.x).max() < 0.05)
