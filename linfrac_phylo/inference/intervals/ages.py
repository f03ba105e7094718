"""The confidence interval of the estimated age of a shift or bottleneck.

The profile likelihood of an age jumps at every split and has many local maxima, so its ends cannot
be found by root finding. `AgeIntervals.interval` takes three steps instead:

1. It works out how far the log-likelihood may drop. That is Hansen's threshold (3.68 for 95%),
   raised if the evidence for an event is weak.
2. It scans the whole profile of each age for the *plausible* models, those within that drop. The
   interval runs from the youngest plausible age to the oldest, across any gaps between them.
   While one age is scanned the rates are fitted afresh, but other ages are held at their estimates.
3. The search keeps a few splits in every epoch, but the true age need not. So if the interval
   reaches that limit, the profile is followed beyond it.

Ages here are in generations, back from the present.
"""

from functools import cached_property

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.events import EventSpace
from linfrac_phylo.inference.families.family import LocalMaximum
from linfrac_phylo.inference.intervals import calibration
from linfrac_phylo.inference.intervals.thresholds import LEVEL, allowed_drop_for_age
from linfrac_phylo.inference.optimize.age_search import plausible_ages
from linfrac_phylo.inference.optimize.search import maximize
from linfrac_phylo.inference.optimize.solution import Solution
from linfrac_phylo.inference.optimize.surface import Surface

_AGES_BEYOND_LIMIT = 24  # evenly spaced; more would place an end more finely, and take longer


class AgeIntervals:
    """The intervals of the estimated ages of one fit. Events are numbered from 0, the youngest."""

    def __init__(self, solution: Solution, space: EventSpace) -> None:
        self.solution, self.space = solution, space
        self._plausible: dict[float, list[LocalMaximum]] = {}

    def interval(self, event: int, level: float) -> tuple[float, float]:
        """Return the youngest and the oldest plausible age of one event."""
        ages = np.array([model.ages[event] for model in self.plausible_models(level)])
        further_ages, drops = self.profile_beyond_limits(event, level)
        ages = np.append(ages, further_ages[drops <= self.allowed_drop(level)])
        return float(ages.min()), float(ages.max())

    def allowed_drop(self, level: float) -> float:
        """Return how far below the maximum the log-likelihood of a plausible age may be."""
        return allowed_drop_for_age(level) * self.flattening

    def plausible_models(self, level: float) -> list[LocalMaximum]:
        """Return the best models at some plausible ages, the youngest and oldest among them.

        Their values are log-likelihoods less the maximum, and so are 0 or negative.
        """
        if level not in self._plausible:
            drop = self.allowed_drop(level)
            self._plausible[level] = plausible_ages(self.space, self.solution.maxima, drop)
        return self._plausible[level]

    @cached_property
    def flattening(self) -> float:
        """The factor by which the threshold of an age is multiplied: above 1 for a weak event."""
        best, fewer = self.solution.maxima[0], self.space.simpler
        assert fewer is not None
        if isinstance(fewer, EventSpace):
            others = np.array([np.delete(best.ages, event) for event in range(len(best.ages))])
            starts = fewer.nearest_parameters(self.solution.rates, others)
            without_weakest = Surface(fewer, Precision.ROUGH, others).maximize(starts).values.max()
        else:
            without_weakest = maximize([fewer]).maxima[0].value
        return calibration.age_flattening(best.value - without_weakest)

    def profile_beyond_limits(self, event: int, level: float) -> tuple[Floats, Floats]:
        """Return an event's profile past each limit of the search that its interval reaches.

        Returns
        -------
        ages, drops : (n_ages,)
            Both are empty if it reaches neither limit. A drop is negative where the likelihood is
            higher than any that the search was allowed to find.
        """
        models = self.plausible_models(level)
        youngest = min(models, key=lambda model: model.ages[event])
        oldest = max(models, key=lambda model: model.ages[event])
        parts: list[Floats] = [np.empty((2, 0))]
        if event == 0 and self._reaches_young_limit(youngest.ages):
            parts.append(self._profile_towards(0, event, youngest))
        if event == self.space.n_ages - 1 and self._reaches_old_limit(oldest.ages):
            parts.append(self._profile_towards(self.space.objective.height, event, oldest))
        ages, drops = np.hstack(parts)
        return ages, drops

    @property
    def estimate_is_at_limit(self) -> bool:
        """Whether the youngest or the oldest epoch holds as few splits as the search allows."""
        ages = self.solution.breakpoints
        return self._reaches_young_limit(ages) or self._reaches_old_limit(ages)

    @cached_property
    def are_determined(self) -> bool:
        """Whether the ages are bounded on at least one side.

        This holds for all or none, since an event that can be anywhere renumbers the others.
        """
        ages = np.array([model.ages for model in self.plausible_models(LEVEL)])
        return not (self._reaches_young_limit(ages) and self._reaches_old_limit(ages))

    def _profile_towards(self, end: float, event: int, start: LocalMaximum) -> Floats:
        """Move one age of a model to `end`, and return a row of ages and a row of drops."""
        grid = np.unique(np.rint(np.linspace(start.ages[event], end, _AGES_BEYOND_LIMIT)))
        ages = np.tile(start.ages, (len(grid), 1))
        ages[:, event] = np.clip(grid, 1, self.space.objective.height - 1)
        starts = np.tile(start.x, (len(grid), 1))
        values = Surface(self.space, Precision.ROUGH, ages).maximize(starts).values
        return np.array([grid, self.solution.maxima[0].value - values])

    def _reaches_young_limit(self, ages: Floats) -> bool:
        limit = self.space.minimum_epoch.youngest(self.space.n_ages)[0]
        return self._depths_up_to(ages.min()) <= self._depths_up_to(limit)

    def _reaches_old_limit(self, ages: Floats) -> bool:
        limit = self.space.minimum_epoch.oldest(self.space.n_ages)[-1]
        return self._depths_up_to(ages.max()) >= self._depths_up_to(limit)

    def _depths_up_to(self, age: float) -> int:
        """Count distinct depths. An age is at a limit if no split lies between the two."""
        return int(np.searchsorted(self.space.minimum_epoch.depths, age, side="right"))
