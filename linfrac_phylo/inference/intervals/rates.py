"""Profile-likelihood intervals of rates, and of other smooth functions of the parameters.

Intervals are found for *measures* (see `likelihood.quantities`), so that m and the growth rate
share theirs. They are found and stored as *positions*: asinh(scale * measure), which is linear near
0 and logarithmic far from it.
"""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.family import LocalMaximum
from linfrac_phylo.inference.intervals import calibration
from linfrac_phylo.inference.intervals.ages import AgeIntervals
from linfrac_phylo.inference.intervals.basins import Basins, basins_to_span
from linfrac_phylo.inference.intervals.endpoints import EndProblems, find_ends
from linfrac_phylo.inference.intervals.periods import AgeOrEpoch
from linfrac_phylo.inference.intervals.thresholds import allowed_drop
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import Measure, Point
from linfrac_phylo.inference.optimize.penalty import Position
from linfrac_phylo.inference.optimize.search import maximize
from linfrac_phylo.inference.optimize.solution import Solution
from linfrac_phylo.inference.optimize.surface import TIE, Surface

# A rate this low, per `span` generations and tip, costs at most as much in log-likelihood.
_FEW_BIRTHS = 0.01
_MOST_LOSS = 0.05  # in log-likelihood, at a start that has been moved off a birth rate of 0


class Query(NamedTuple):
    """One interval that is asked for."""

    measure: Measure
    when: AgeOrEpoch
    level: float


class _Key(NamedTuple):
    """What tells one interval from another. Queries with the same key have the same answer."""

    measure: str
    when: AgeOrEpoch | None  # None if the measure is the same at all ages
    level: float


class _End(NamedTuple):
    """One end of an interval, to be sought from one local maximum."""

    key: _Key
    side: int  # -1 for the lower end, and 1 for the upper
    measure: Measure
    generation: float
    drop: float  # in log-likelihood, from the start
    start: LocalMaximum

    @property
    def can_be_infinite(self) -> bool:
        return self.side > 0 or self.measure.least < -self.measure.most

    @property
    def limit(self) -> float:
        """The furthest position to look at, with its sign turned for a lower end."""
        furthest = self.measure.most if self.can_be_infinite else -self.measure.least
        return math.asinh(furthest * self.measure.scale)


class RateIntervals:
    """The intervals of the measures of one fit, each kept once it has been found."""

    def __init__(self, solution: Solution, ages: AgeIntervals | None, precision: Precision) -> None:
        self.solution, self.space, self.ages = solution, solution.space, ages
        # Beside an estimated age the threshold is itself approximate, so more digits are no use.
        self.precision = precision if ages is None else Precision.ROUGH
        self._found: dict[_Key, tuple[float, float]] = {}

    @cached_property
    def mirror(self) -> Solution | None:
        """The best growing model, if the maximum is a decline that leaves much the same tree."""
        space = self.space.mirror(self.solution.rates)
        return None if space is None else maximize([space])

    def estimate(self, measure: Measure, when: AgeOrEpoch) -> float:
        """Return a measure of the best model."""
        birth, growth = self.solution.rates.at(np.array([[self._generation(when)]]))
        return measure.of(Point(self.solution.maxima[0].x[None], birth[0], growth[0])).item()

    def positions(self, query: Query) -> tuple[float, float]:
        """Return the lower and upper end of an interval. An unbounded one is infinite."""
        self.prepare([query])
        return self._found[self._key(query)]

    def prepare(self, queries: Iterable[Query]) -> None:
        """Find many intervals in one batch, which costs little more than finding one."""
        new: dict[_Key, Query] = {}
        for query in queries:
            key = self._key(query)
            if key in self._found or key in new:
                continue
            generation = self._generation(query.when)
            if self.space.is_artefact(self.solution.rates, query.measure, generation):
                self._found[key] = -math.inf, math.inf
            else:
                new[key] = query
        if new:
            self._found |= self._solve(new)

    def basins(self, level: float) -> list[Basins]:
        """Return the local maxima that intervals must span, at levels up to this one."""
        solutions = [self.solution] if self.mirror is None else [self.solution, self.mirror]
        return basins_to_span(solutions, self.ages, level, self.precision)

    def surfaces(self, basins: Basins, ages: Floats) -> list[Surface]:
        """Return a cheap surface to find ends on, and then any finer one to refine them on."""
        coarse = basins.space.coarsened()
        surfaces = [Surface(coarse, Precision.ROUGH, ages, basins.sparse)]
        if self.precision > Precision.ROUGH or coarse is not basins.space:
            surfaces.append(Surface(basins.space, self.precision, ages, basins.sparse))
        return surfaces

    def _solve(self, queries: Mapping[_Key, Query]) -> dict[_Key, tuple[float, float]]:
        """Return the range of each measure over its estimate and its ends in every basin."""
        reached = {
            key: [math.asinh(measure.scale * self.estimate(measure, when))]
            for key, (measure, when, _) in queries.items()
        }
        for basins in self.basins(max(query.level for query in queries.values())):
            ends = [end for key in queries for end in self._ends(key, queries[key], basins)]
            for batch in _in_batches(ends, basins):
                open_ends = [e for e in batch if e.side * math.inf not in reached[e.key]]
                if not open_ends:
                    continue
                surfaces = self.surfaces(basins, np.array([end.start.ages for end in open_ends]))
                if is_as_good_as_0(self.solution.rates.birth.min(), self.space.objective):
                    open_ends = _off_zero_births(open_ends, surfaces[0])
                for end, position in zip(open_ends, _locate(open_ends, surfaces), strict=True):
                    reached[end.key].append(position)
        return {key: (min(positions), max(positions)) for key, positions in reached.items()}

    def _ends(self, key: _Key, query: Query, basins: Basins) -> list[_End]:
        measure, when, level = query
        if basins.sparse and measure.needs_size:
            return []
        drop = allowed_drop(level) * self._threshold_factor(measure, when)
        jump_at = when.generation if when.epoch is None else 0
        ends = []
        for start, side in itertools.product(basins.representatives(drop - TIE, jump_at), (-1, 1)):
            breakpoints = start.ages if self.space.n_ages else self.space.breakpoints
            generation = when.generation_given(breakpoints)
            ends.append(_End(key, side, measure, generation, drop + start.value, start))
        return ends

    def _threshold_factor(self, measure: Measure, when: AgeOrEpoch) -> float:
        if self.ages is None or self._is_same_at_all_ages(measure):
            return calibration.bartlett_factor(self.space, measure)
        youngest = self._generation(when) <= self.solution.breakpoints[0]
        return calibration.factor_in_epoch(self.space, youngest=youngest)

    def _key(self, query: Query) -> _Key:
        measure, when, level = query
        if self._is_same_at_all_ages(measure):
            return _Key(measure.name, None, level)
        if when.epoch is None and (self.ages is None or when.generation <= 1):
            # The generation is in the same epoch of every model.
            epoch = np.searchsorted(self.solution.breakpoints, when.generation)
            when = AgeOrEpoch(epoch=int(epoch))
        return _Key(measure.name, when, level)

    def _generation(self, when: AgeOrEpoch) -> float:
        return when.generation_given(self.solution.breakpoints)

    def _is_same_at_all_ages(self, measure: Measure) -> bool:
        return measure.name in self.space.steady or not measure.varies


def _in_batches(ends: Sequence[_End], basins: Basins) -> list[Sequence[_End]]:
    """Put off the searches that will be needless if the first search for their end is unbounded.

    With N unknown, birth and death rates nearly always are unbounded above, and showing that takes
    ten times as long as finding a finite end.
    """
    if basins.space.objective.fraction is not None:
        return [ends]
    now, later, started = [], [], set()
    for end in ends:
        if end.side > 0 and end.measure.needs_size and end.key in started:
            later.append(end)
        else:
            now.append(end)
        if end.side > 0:
            started.add(end.key)
    return [now, later]


def is_as_good_as_0(birth: float, objective: Objective) -> bool:
    """Tell whether a birth rate, per generation, is too low for the trees to tell it from 0."""
    return bool(birth * objective.span * objective.n_tips < _FEW_BIRTHS)


def _off_zero_births(ends: Sequence[_End], surface: Surface) -> list[_End]:
    """Start the searches for upper ends from a low birth rate, where the maximum has none.

    An epoch with no splits sends the log of its birth rate far down. The rate has no gradient
    there, so a search would stay, and the interval would be from 0 to 0.
    """
    x = np.array([end.start.x for end in ends])
    lifted = np.maximum(x, math.log(_FEW_BIRTHS / surface.space.objective.n_tips))
    losses = (surface.values(x) - surface.values(lifted)).tolist()
    return [
        end._replace(start=end.start._replace(x=start), drop=end.drop - loss)
        if end.side > 0 and loss < min(_MOST_LOSS, end.drop)
        else end
        for end, start, loss in zip(ends, lifted, losses, strict=True)
    ]


def _locate(ends: Sequence[_End], surfaces: Sequence[Surface]) -> list[float]:
    """Return the position of each end, found on the first surface and refined on any others."""
    limits = np.array([end.limit for end in ends])
    problems = EndProblems(
        starts=np.array([end.start.x for end in ends]),
        position=_signed_position(ends),
        drops=np.array([end.drop for end in ends]),
        limits=limits,
    )
    found = find_ends(surfaces[0], problems)
    # If one search has found an end unbounded, the others for that end need no refining. An end
    # with no slope is left as it is.
    rows = np.flatnonzero(found.positions == np.inf).tolist()
    unbounded = {(ends[row].key, ends[row].side) for row in rows}
    found.slopes[[(end.key, end.side) in unbounded for end in ends]] = np.nan
    for surface in surfaces[1:]:
        found = find_ends(surface, problems, found)
    return [
        end.side * (position if end.can_be_infinite else min(position, end.limit))
        for end, position in zip(ends, found.positions.tolist(), strict=True)
    ]


def _signed_position(ends: Sequence[_End]) -> Position:
    """Return a function for the position of each end, with its sign turned for a lower end."""
    measures = {end.measure.name: end.measure for end in ends}
    measure_of_end = np.array([list(measures).index(end.measure.name) for end in ends])
    scales = np.array([end.side * end.measure.scale for end in ends])
    generations = np.array([[end.generation] for end in ends])

    def position(rows: Ints, x: Floats, rates: PiecewiseRates) -> Floats:
        birth, growth = rates.at(generations[rows])
        models = Point(x, birth[:, 0], growth[:, 0])
        every_measure = np.array([measure.of(models) for measure in measures.values()])
        values = every_measure[measure_of_end[rows], np.arange(len(rows))]
        return np.asarray(np.arcsinh(scales[rows] * values))

    return position
