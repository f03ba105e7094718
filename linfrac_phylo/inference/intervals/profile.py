"""Estimates and intervals of every quantity of a solution, worked out when first asked for."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.history import generation_of
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.events import EventSpace
from linfrac_phylo.inference.families.family import LocalMaximum, ParameterSpace
from linfrac_phylo.inference.intervals import calibration
from linfrac_phylo.inference.intervals.endpoints import (
    Walks,
    allowed_drop,
    allowed_drop_for_age,
    walk,
)
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import (
    CHANCES,
    RATES,
    Measure,
    Point,
    Quantity,
    rate_quantities,
    require_generations,
)
from linfrac_phylo.inference.optimize.age_search import plausible_ages
from linfrac_phylo.inference.optimize.request import Request
from linfrac_phylo.inference.optimize.search import maximize
from linfrac_phylo.inference.optimize.solution import Solution
from linfrac_phylo.inference.optimize.surface import TIE, Surface

LEVEL = 0.95  # at which a quantity must be bounded to count as determined

_SPARSE_ENOUGH = 8.0  # the log of the individuals for each one sampled
_AGE_BINS = 5  # stretches of each age's plausible range, whose best models an interval spans
_AGES_BEYOND = 24  # evenly spaced ages at which a profile is followed past a limit of the search


class AgeOrEpoch(NamedTuple):
    """A generation, or else an epoch, whichever generations that turns out to span."""

    generation: float = 1.0
    epoch: int | None = None


Ask = tuple[str, AgeOrEpoch]


class Period(NamedTuple):
    """A stretch of ages, and the moment whose rates stand for it."""

    from_age: float
    to_age: float
    when: AgeOrEpoch


class _Hills(NamedTuple):
    """Peaks that an interval must span, with their values counted from the best of them."""

    space: ParameterSpace
    maxima: Sequence[LocalMaximum]
    sparse: bool = False


class Profile:
    def __init__(
        self, request: Request, solution: Solution, precision: Precision = Precision.CLOSE
    ) -> None:
        self.request = request
        self.solution, self.space = solution, solution.space
        self.objective = solution.space.objective
        self.precision = Precision.ROUGH if self.space.n_ages else precision
        self._ends: dict[tuple[str, tuple[float, ...], float], tuple[float, float]] = {}
        self._plausible: dict[float, list[LocalMaximum]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "quantities"}

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        return rate_quantities(self.objective) | self.space.quantities()

    @cached_property
    def rates(self) -> PiecewiseRates:
        return self.solution.rates

    @cached_property
    def mirror(self) -> Solution | None:
        space = self.space.mirror(self.rates)
        return None if space is None else maximize([space])

    @property
    def names(self) -> tuple[str, ...]:
        return (*rate_quantities(self.objective), *self.space.age_names, *self.space.quantities())

    @property
    def breakpoints(self) -> Floats:
        return self.rates.breakpoints.ravel()

    def is_fixed(self, name: str) -> bool:
        if name in self.space.age_names:
            return not self.space.n_ages
        return self.quantities[name].measure.name in self.space.fixed.measures

    @property
    def rate_names(self) -> tuple[str, ...]:
        return RATES if self.objective.continuous else (*CHANCES, *RATES)

    @property
    def further_names(self) -> tuple[str, ...]:
        """The names that are the family's own."""
        return (*self.space.age_names, *self.space.quantities())

    def checked_name(self, name: object) -> str:
        require_generations(name, self.objective)
        return checks.choice(name, "A quantity's name", self.names)

    def when(self, age: object) -> AgeOrEpoch:
        objective, checked = self.objective, checks.non_negative(age, "`age`")
        generation = generation_of(checked, objective.generation_time)
        # An age that was printed to six digits may pass the tree's own.
        if generation > objective.height * (1 + 1e-5) and not self.solution.is_constant:
            raise LinfracError(
                f"The tree says nothing of age {checked:g}, since its own is "
                f"{objective.age(objective.height):.6g}. Give an `age` within it."
            )
        return AgeOrEpoch(float(min(generation, objective.height)))

    def periods(self, most: int = 50) -> list[Period]:
        """Return the epochs, or for a family of many steps, about so many runs of them."""
        breakpoints, age = self.breakpoints[: len(self.solution.history.shifts)], self.objective.age
        ends = np.concatenate([[0], breakpoints, [self.objective.height]])
        n_epochs = len(ends) - 1
        most = n_epochs if self.space.age_names else min(most, n_epochs)
        edges = np.rint(np.linspace(0, n_epochs, most + 1)).astype(int).tolist()
        return [
            Period(age(ends[first]), age(ends[end]), AgeOrEpoch(epoch=(first + end - 1) // 2))
            for first, end in itertools.pairwise(edges)
        ]

    @cached_property
    def undetermined(self) -> dict[str, list[AgeOrEpoch]]:
        """The rates and further quantities that the data do not bound, and when."""
        whens = [AgeOrEpoch(epoch=0), *(period.when for period in self.periods(5))]
        asks = [(name, when) for name in RATES for when in dict.fromkeys(whens)]
        asks += [(name, AgeOrEpoch()) for name in self.further_names]
        self.prepare(asks, [LEVEL])
        found: dict[str, list[AgeOrEpoch]] = {}
        for name, when in asks:
            if not self.is_determined(name, when):
                found.setdefault(name, []).append(when)
        return found

    def estimate(self, name: str, when: AgeOrEpoch = AgeOrEpoch()) -> float:
        if name in self.request.fixed:
            return self.request.fixed[name]
        if name in self.space.age_names:
            return self.objective.age(self.breakpoints[self.space.age_names.index(name)])
        return float(self.quantities[name].value(self.measure(name, when)))

    def measure(self, name: str, when: AgeOrEpoch) -> float:
        best = self.solution.maxima[0]
        birth, growth = self.rates.at(np.array([[self._generation(when, best)]]))
        return self.quantities[name].measure.of(Point(best.x[None], birth[0], growth[0])).item()

    def intervals(self, asks: Sequence[Ask], level: float) -> list[tuple[float, float]]:
        level = checks.probability(level, "`level`", allow_one=False)
        self.prepare(asks, [level])
        return [self._interval(name, when, level) for name, when in asks]

    def _interval(self, name: str, when: AgeOrEpoch, level: float) -> tuple[float, float]:
        values = [self.estimate(name, when)]
        if self.is_fixed(name):
            pass
        elif name in self.space.age_names:
            ages = self._age_range(self.space.age_names.index(name), level)
            values += map(self.objective.age, ages)
        else:
            quantity = self.quantities[name]
            ends = np.sinh(self.positions(name, when, level)) / quantity.measure.scale
            ends[np.abs(ends) < 1e-9 / quantity.measure.scale] = 0  # a limit that was approached
            values += quantity.value(np.maximum(ends, quantity.measure.least)).tolist()
        return min(values), max(values)

    def positions(self, name: str, when: AgeOrEpoch, level: float) -> tuple[float, float]:
        """Return the ends of an interval that was prepared, on the scale where it was sought."""
        return self._ends[self._key(self.quantities[name].measure, when, level)]

    def is_determined(self, name: str, when: AgeOrEpoch = AgeOrEpoch()) -> bool:
        """Tell whether the data bound a quantity, so that its estimate means something."""
        if self.is_fixed(name):
            return True
        if name in self.space.age_names:
            return self._are_placed
        # p, r and the like have limits of their own, which unbounded rates merely approach.
        needs = [name] + ["birth_rate", "death_rate"] * self.quantities[name].measure.needs_size
        needs = [each for each in needs if not self.is_fixed(each)]
        self.prepare([(each, when) for each in needs], [LEVEL])
        return all(np.isfinite(self.positions(each, when, LEVEL)).all() for each in needs)

    @cached_property
    def _are_placed(self) -> bool:
        """Tell whether the ages are bounded. An event that can be anywhere renumbers the others."""
        ages = np.array([peak.ages for peak in self._plausible_ages(LEVEL)])
        return not all(self._edges_reached(ages))

    def _age_range(self, event: int, level: float) -> list[float]:
        """Return the youngest and oldest plausible generation of one event."""
        maxima = self._plausible_ages(level)
        youngest, oldest = (pick(maxima, key=lambda peak: peak.ages[event]) for pick in (min, max))
        low, high = youngest.ages[event], oldest.ages[event]
        ages, losses = self.beyond_edges(event, level)
        within = ages[losses <= allowed_drop_for_age(level) * self._flattening]
        return [within.min(initial=low), within.max(initial=high)]

    def beyond_edges(self, event: int, level: float) -> tuple[Floats, Floats]:
        """Return ages and their losses past any limit of the search that an interval reaches."""
        maxima, height = self._plausible_ages(level), self.objective.height
        sides = (0, min, 0), (self.space.n_ages - 1, max, height)
        found = [np.empty((2, 0))]
        for side, (outermost, pick, end) in enumerate(sides):
            peak = pick(maxima, key=lambda peak: peak.ages[event])
            if event == outermost and self._edges_reached(peak.ages)[side]:
                grid = np.unique(np.rint(np.linspace(peak.ages[event], end, _AGES_BEYOND)))
                ages = np.tile(peak.ages, (len(grid), 1))
                ages[:, event] = np.clip(grid, 1, height - 1)
                starts = np.tile(peak.x, (len(grid), 1))
                values = Surface(self.space, Precision.ROUGH, ages).maximize(starts).values
                found.append(np.array([grid, self.solution.maxima[0].value - values]))
        ages, losses = np.hstack(found)
        return ages, losses

    def is_at_edge(self) -> bool:
        """Tell whether the youngest or oldest epoch holds as few splits as the search allows."""
        return any(self._edges_reached(self.breakpoints))

    def _edges_reached(self, ages: Floats) -> tuple[bool, bool]:
        """Tell whether no split lies between some ages and the search's young, or old, limit."""
        assert isinstance(self.space, EventSpace)
        room, n = self.space.minimum_epoch, self.space.n_ages
        limits = room.youngest(n)[0], ages.min(), ages.max(), room.oldest(n)[-1]
        least, youngest, oldest, most = np.searchsorted(room.depths, limits, side="right")
        return bool(youngest <= least), bool(oldest >= most)

    def prepare(self, asks: Sequence[Ask], levels: Sequence[float]) -> None:
        """Find the ends of many intervals together, which costs little more than finding one."""
        wanted = {}
        ridges = {when for name, when in asks if name in self._on_ridge}
        for name, when in [*asks, *itertools.product(RATES, ridges)]:
            if name in self.quantities and not self.is_fixed(name):
                measure = self.quantities[name].measure
                for level in levels:
                    if (key := self._key(measure, when, level)) in self._ends:
                        continue
                    generation = self._generation(when, self.solution.maxima[0])
                    if self.space.is_artefact(self.rates, measure, generation):
                        self._ends[key] = -math.inf, math.inf
                    else:
                        centre = math.asinh(measure.scale * self.measure(name, when))
                        self._ends[key], wanted[key] = (centre, centre), (measure, when, level)
        try:
            for hills in self._all_hills(max(levels)) if wanted else ():
                self._widen(hills, wanted)
        except BaseException:  # such as Ctrl-C in a notebook, which must not leave them half done
            for key in wanted:
                del self._ends[key]
            raise
        for when, level in itertools.product(ridges, levels):
            self._follow_ridge(when, level)

    @property
    def _on_ridge(self) -> list[str]:
        """The quantities that run off together as a population of unknown size grows vast."""
        if (
            self.objective.fraction is not None
            or not len(self.breakpoints)
            or self.space.fixed.measure
        ):
            return []
        return [name for name in ("birth_rate", "death_rate", "p", "r") if name in self.quantities]

    def _follow_ridge(self, when: AgeOrEpoch, level: float) -> None:
        """If one walk has found that ridge, extend those that ended on a nearer hill."""
        birth, death, growth = (self.positions(name, when, level) for name in RATES)
        if np.isfinite(growth).all() and math.inf in (birth[1], death[1]):
            for name in self._on_ridge:
                if (key := self._key(self.quantities[name].measure, when, level)) in self._ends:
                    self._ends[key] = self._ends[key][0], math.inf

    def _key(
        self, measure: Measure, when: AgeOrEpoch, level: float
    ) -> tuple[str, tuple[float, ...], float]:
        if self._is_steady(measure):
            return measure.name, (), level
        if when.epoch is not None:
            return measure.name, (when.epoch,), level
        if self.space.n_ages and when.generation > 1:
            return measure.name, (math.inf, when.generation), level
        return measure.name, (int(np.searchsorted(self.breakpoints, when.generation)),), level

    def _generation(self, when: AgeOrEpoch, peak: LocalMaximum) -> float:
        if when.epoch is None:
            return when.generation
        breakpoints = peak.ages if self.space.n_ages else self.space.breakpoints
        return float(breakpoints[when.epoch - 1] + 1) if when.epoch else 1.0

    def _plausible_ages(self, level: float) -> list[LocalMaximum]:
        assert isinstance(self.space, EventSpace)
        if level not in self._plausible:
            loss = allowed_drop_for_age(level) * self._flattening
            self._plausible[level] = plausible_ages(self.space, self.solution.maxima, loss)
        return self._plausible[level]

    @cached_property
    def _flattening(self) -> float:
        """The divisor of drops in the profile over ages, which is above 1 beside a weak event."""
        best, fewer = self.solution.maxima[0], self.space.simpler
        assert fewer is not None
        if isinstance(fewer, EventSpace):
            others = np.array([np.delete(best.ages, event) for event in range(len(best.ages))])
            starts = fewer.near(self.rates, others)
            without = Surface(fewer, Precision.ROUGH, others).maximize(starts).values.max()
        else:
            without = maximize([fewer]).maxima[0].value
        return calibration.age_flattening(best.value - without)

    def _all_hills(self, level: float) -> list[_Hills]:
        solutions = [self.solution] if self.mirror is None else [self.solution, self.mirror]
        hills = [
            _Hills(space, [peak._replace(value=peak.value - maxima[0].value) for peak in maxima])
            for space, maxima in ((each.space, each.maxima) for each in solutions)
        ]
        if self.space.n_ages:
            maxima = self._plausible_ages(max(level, LEVEL))
            weight = calibration.age_weight(self.space) / self._flattening
            hills = [_Hills(self.space, [p._replace(value=p.value * weight) for p in maxima])]
        return hills + self._sparse_hills(solutions[-1])

    def _sparse_hills(self, solution: Solution) -> list[_Hills]:
        """With N unknown, models that make the sample most of the population get an unfair lead.

        They need no luck to give k tips. So intervals also span the best model of a vast one.
        """
        objective, best = self.objective, solution.maxima[0]
        if objective.fraction is not None or len(objective.trees) > 1:
            return []
        log_size = solution.rates.law.log_w(objective.height).item()
        if log_size > math.log(objective.n_tips) + _SPARSE_ENOUGH:
            return []
        surface = Surface(solution.space, self.precision, best.ages[None], sparse=True)
        return [_Hills(solution.space, [surface.maxima(best.x[None])[0]._replace(value=0.0)], True)]

    def _widen(self, hills: _Hills, wanted: dict[Any, tuple[Measure, AgeOrEpoch, float]]) -> None:
        walks = [
            (key, side, measure, self._generation(when, peak), loss + peak.value, peak)
            for key, (measure, when, level) in wanted.items()
            if not (hills.sparse and measure.needs_size)
            for loss in [allowed_drop(level) * self._widening(measure, when)]
            for peak in _representatives(
                hills.maxima,
                loss - TIE,
                self._generation(when, hills.maxima[0]) if when.epoch is None else 0,
            )
            for side in (-1, 1)
        ]
        if not walks:
            return
        keys, sides, measures, generations, losses, maxima = zip(*walks, strict=True)
        kinds, which = np.unique([measure.name for measure in measures], return_inverse=True)
        by_name = {measure.name: measure for measure in measures}
        scales = np.array(sides) * [measure.scale for measure in measures]
        at = np.array(generations)[:, None]

        def position(rows: Ints, x: Floats, schedule: PiecewiseRates) -> Floats:
            birth, growth = schedule.at(at[rows])
            point = Point(x, birth[:, 0], growth[:, 0])
            values = np.array([by_name[kind].of(point) for kind in kinds])
            return np.asarray(np.arcsinh(scales[rows] * values[which[rows], np.arange(len(rows))]))

        open_ = np.array(
            [side > 0 or m.least < -m.most for side, m in zip(sides, measures, strict=True)]
        )
        limits = np.where(open_, [m.most for m in measures], [-m.least for m in measures])
        limits = np.arcsinh(limits * np.abs(scales))
        ages, starts = (
            np.array([peak.ages for peak in maxima]),
            np.array([peak.x for peak in maxima]),
        )
        problems = Walks(starts, position, np.array(losses), limits)
        rough = hills.space.coarsened()
        reached = walk(Surface(rough, Precision.ROUGH, ages, hills.sparse), problems)
        if self.precision > Precision.ROUGH or rough is not hills.space:
            reached = walk(
                Surface(hills.space, self.precision, ages, hills.sparse), problems, reached
            )
        ends = np.where(open_, reached.ends, np.minimum(reached.ends, limits))
        for key, end in zip(keys, (ends * sides).tolist(), strict=True):
            self._ends[key] = min(self._ends[key][0], end), max(self._ends[key][1], end)

    def _widening(self, measure: Measure, when: AgeOrEpoch) -> float:
        if not self.space.n_ages or self._is_steady(measure):
            return calibration.widening(self.space, measure)
        youngest = self._generation(when, self.solution.maxima[0]) <= self.breakpoints[0]
        return calibration.widening_in_epoch(self.space, youngest)

    def _is_steady(self, measure: Measure) -> bool:
        return measure.name in self.space.steady or not measure.varies


def _representatives(
    maxima: Sequence[LocalMaximum], loss: float, generation: float
) -> list[LocalMaximum]:
    """Return the peaks within a loss, or those of extreme age and the best in each stretch."""
    maxima = sorted((peak for peak in maxima if peak.value > -loss), key=lambda peak: -peak.value)
    if not maxima or not len(maxima[0].ages):
        return maxima
    ages, chosen = np.array([peak.ages for peak in maxima]), {0}
    for column in ages.T:
        ranks = np.unique(column, return_inverse=True)[1]
        bins = ranks * _AGE_BINS // (ranks.max() + 1)
        chosen.update(np.unique(2 * bins + (column < generation), return_index=True)[1].tolist())
        chosen.update([int(column.argmin()), int(column.argmax())])
    return [maxima[index] for index in sorted(chosen)]
