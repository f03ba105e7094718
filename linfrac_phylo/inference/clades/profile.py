"""The estimates and intervals of a fit of `Clades`, by the names that users know them by."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.multitype.branches import BranchPosterior
from linfrac_phylo.core.multitype.posterior import ClassPosterior
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.clades import report, tables
from linfrac_phylo.inference.clades.means import MeanRates, RateFunction
from linfrac_phylo.inference.clades.solution import CladeSolution
from linfrac_phylo.inference.clades.space import MOST_SPREAD, SPREAD, SWITCHES, CladeSpace
from linfrac_phylo.inference.intervals.basins import Basins
from linfrac_phylo.inference.intervals.periods import AgeOrEpoch, Period
from linfrac_phylo.inference.intervals.profile import NameAndAge, Profile
from linfrac_phylo.inference.intervals.rates import RateIntervals, is_as_good_as_0
from linfrac_phylo.inference.intervals.thresholds import LEVEL, allowed_drop
from linfrac_phylo.inference.likelihood.quantities import NO_DEATHS, RATES, Point
from linfrac_phylo.inference.optimize.request import Request
from linfrac_phylo.inference.optimize.solution import Solution
from linfrac_phylo.inference.optimize.surface import Surface
from linfrac_phylo.inference.reporting import records
from linfrac_phylo.inference.reporting.fit_report import fit_report
from linfrac_phylo.inference.reporting.notes import notes_on

_PERIODS_IN_TABLE = 50
_MOST_BASINS = 3  # local maxima from which the ends of an interval are sought
_NEAR_BOUND = 0.02  # the share of a parameter's range within which an end is on its bound


class _ParameterIntervals(RateIntervals):
    """The profile-likelihood intervals of the parameters, on the surfaces of `Clades`."""

    solution: CladeSolution

    def basins(self, level: float) -> list[Basins]:
        best, space = self.solution.maxima[0], self.solution.space
        maxima = list(self.solution.maxima[:_MOST_BASINS])
        if best.x[SPREAD] == 0:
            # All switch rates are then as good, and a spread can be hidden by either extreme.
            switches = {space.bounds.low[SWITCHES], space.bounds.high[SWITCHES]}
            maxima = [best._replace(x=np.append(best.x[:SWITCHES], x)) for x in sorted(switches)]
        return [Basins(space, [each._replace(value=each.value - best.value) for each in maxima])]

    def surfaces(self, basins: Basins, ages: Floats) -> list[Surface]:
        search = self.solution.search
        if self.precision == Precision.ROUGH:
            return [search.rough_surface]
        fine = search.fine_surface
        fine.precision = Precision.ROUGH  # more digits would be lost in the error of its steps
        return [search.rough_surface, fine]


class CladeProfile(Profile):
    """The parameters have profile intervals. The rates are means over the tree's lineages."""

    solution: CladeSolution
    space: CladeSpace
    most_combined = 50  # each costs a chain, and megabytes of its histories

    def __init__(
        self, request: Request, solution: Solution, precision: Precision = Precision.CLOSE
    ) -> None:
        super().__init__(request, solution, precision)
        self._rates = _ParameterIntervals(solution, None, precision)

    def __getstate__(self) -> dict[str, Any]:
        large = ("posteriors", "branches", "means")
        return {name: value for name, value in super().__getstate__().items() if name not in large}

    @cached_property
    def posteriors(self) -> list[ClassPosterior]:
        """The posterior of the classes on each tree, under the best model."""
        process, objective = self.solution.process, self.objective
        return [process.class_posterior(tree, objective.scheme) for tree in objective.trees]

    @cached_property
    def branches(self) -> list[BranchPosterior]:
        """The rates on the branches of each tree, and the branches where they changed."""
        step = self.objective.generation_time
        return [BranchPosterior.of(posterior, step) for posterior in self.posteriors]

    @cached_property
    def means(self) -> MeanRates:
        return MeanRates(self.solution.search, self.posteriors)

    def is_mean(self, name: str) -> bool:
        """Tell whether a name is that of a mean over lineages, and not of a parameter."""
        return name not in self.further_names

    def is_profiled(self, name: str) -> bool:
        return super().is_profiled(name) and not self.is_mean(name) and name != "switch_rate"

    def is_fixed(self, name: str) -> bool:
        return name in self.request.fixed or super().is_fixed(name)

    def rate_function(self, name: str) -> RateFunction:
        """Return what turns a class's rates per generation into a quantity, in the tree's units."""
        measure, value, _ = self.quantities[name]
        return lambda birth, growth: np.asarray(
            value(measure.of(Point(np.empty(0), birth, growth)))
        )

    def estimate(self, name: str, when: AgeOrEpoch = AgeOrEpoch()) -> float:
        if name in self.request.fixed or not self.is_mean(name):
            return super().estimate(name, when)
        generation = when.generation_given(self.solution.breakpoints)
        return self.means.lineage_estimate(self.rate_function(name), generation)

    def prepare(self, wanted: Sequence[NameAndAge], levels: Sequence[float]) -> None:
        for level in levels:
            profiled = [(name, when) for name, when in wanted if self._needs_profile(name, level)]
            super().prepare(profiled, [level])

    def _needs_profile(self, name: str, level: float) -> bool:
        if name == "switch_rate":
            return not self._may_have_no_spread(level)
        return not self.is_mean(name)

    def _may_have_no_spread(self, level: float) -> bool:
        """Tell whether a spread of 0 is within the interval. Then so is every switch rate."""
        return self.space.bounds.low[SPREAD] == 0 and self.solution.gain <= allowed_drop(level)

    def intervals(self, wanted: Sequence[NameAndAge], level: float) -> list[tuple[float, float]]:
        level = checks.probability(level, "`level`", allow_one=False)
        self.prepare(wanted, [level])
        return [self._any_interval(name, when, level) for name, when in wanted]

    def _any_interval(self, name: str, when: AgeOrEpoch, level: float) -> tuple[float, float]:
        if self.is_mean(name) and not self.is_fixed(name):
            generation = when.generation_given(self.solution.breakpoints)
            means = self.means.over_lineages(self.rate_function(name), generation, level)
            _, low, high = self.reaching_no_deaths(name, means, level, generation)
            if self._plain_profile is not None and (
                self.has_no_births(when) or not self.is_determined(name, when)
            ):
                # The chain is stuck at 0, or only its prior bounds this rate. So take in all that
                # the data allow.
                ((least, most),) = self._plain_profile.intervals(
                    [(name, AgeOrEpoch(generation))], level
                )
                low, high = min(low, least), max(high, most)
            return float(low), float(high)
        if name in self._limits and not self.is_fixed(name):
            low, high = 0.0, self._limits[name]
            if self._needs_profile(name, level):
                ((low, high),) = super().intervals([(name, when)], level)
            if high > (1 - _NEAR_BOUND) * self._limits[name]:
                high = max(self._limits[name], self.estimate(name))
            return (0.0 if self._may_have_no_spread(level) else low), high
        if self._ran_off(name):
            return -math.inf, math.inf
        return super().intervals([(name, when)], level)[0]

    def has_no_births(self, when: AgeOrEpoch) -> bool:
        """Tell whether the mean birth rate is 0, as in an epoch with no splits."""
        birth = self.estimate("birth_rate", when) * self.objective.generation_time
        return is_as_good_as_0(birth, self.objective)

    def reaching_no_deaths(
        self, name: str, means: Floats, level: float, generation: float | None = None
    ) -> Floats:
        """Widen the intervals of a mean to take in no deaths, if the profile allows that.

        An interval with equal tails never reaches a bound, and so would always show extinction.
        `means` has three rows, as `MeanRates` gives them. With no generation, they span all ages.
        """
        if self.quantities[name].measure.name not in NO_DEATHS.measures:
            return means
        drops = self.solution.drops_without_deaths
        if generation is not None:
            drops = drops[[np.searchsorted(self.solution.breakpoints, generation)]]
        if drops.max() > allowed_drop(level):
            return means
        value = self.rate_function(name)(np.ones(1), np.ones(1)).item()  # all growth is births
        return np.array([means[0], np.minimum(means[1], value), np.maximum(means[2], value)])

    def _ran_off(self, name: str) -> bool:
        """Tell whether a slope is as steep as it can be. Its profile is then flat, and no guide."""
        if self.is_fixed(name):
            return False
        measure = self.quantities[name].measure
        return measure.least == -math.inf and abs(self.measure(name, AgeOrEpoch())) > measure.most

    @property
    def _limits(self) -> dict[str, float]:
        """The highest spread and switch rate that the family has."""
        (switch_rate,) = self.space.switch_rates(self.space.bounds.high[None]).tolist()
        return {"spread": MOST_SPREAD, "switch_rate": switch_rate / self.objective.generation_time}

    def is_at_limit(self, name: str) -> bool:
        """Tell whether the spread or the switch rate is estimated at the highest that it can be."""
        at_limit = math.isclose(self.estimate(name), self._limits[name], rel_tol=1e-6)
        return at_limit and not self.is_fixed(name)

    def is_determined(self, name: str, when: AgeOrEpoch = AgeOrEpoch()) -> bool:
        if self.is_fixed(name):
            return True
        if name in self._limits:
            # A spread of 0 is a finding, whatever its interval: the tree shows no difference.
            if name == "spread" and (
                self.estimate(name) == 0 or not self._may_have_no_spread(LEVEL)
            ):
                return True
            return self.intervals([(name, when)], LEVEL)[0] != (0, self._limits[name])
        if not self.is_mean(name):
            return super().is_determined(name, when)
        # The chain's prior bounds every rate, so ask whether the data alone do without clades.
        generation = when.generation_given(self.solution.breakpoints)
        plain = self._plain_profile
        return plain is None or plain.is_determined(name, AgeOrEpoch(generation))

    @cached_property
    def _plain_profile(self) -> Profile | None:
        """The profile of the fit without clades, unless that has events which were then dropped."""
        plain = self.solution.without_clades
        if plain.space is not self.space.through_time:
            return None
        return Profile(self.solution.request_without_clades, plain, Precision.ROUGH)

    @cached_property
    def undetermined(self) -> dict[str, list[AgeOrEpoch]]:
        plain = {} if self._plain_profile is None else self._plain_profile.undetermined
        found = {name: plain[name] for name in RATES if name in plain}
        present = AgeOrEpoch()
        return found | {
            name: [present] for name in self.further_names if not self.is_determined(name)
        }

    def periods(self, most: int = _PERIODS_IN_TABLE) -> list[Period]:
        """Return about `most` equal periods, cut also at each event. Each stands for its middle."""
        objective = self.objective
        edges = np.rint(np.linspace(0, objective.height, most + 1))
        edges = np.union1d(edges, self.solution.breakpoints if self.space.age_names else [])
        return [
            Period(objective.age(young), objective.age(old), AgeOrEpoch((young + old + 1) // 2))
            for young, old in itertools.pairwise(edges.tolist())
        ]


fit_report.register(CladeProfile, report.clade_report)
notes_on.register(CladeProfile, report.clade_notes)
records.tip_table.register(CladeProfile, tables.tip_table)
records.clade_table.register(CladeProfile, tables.clade_table)
