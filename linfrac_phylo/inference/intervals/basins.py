"""The local maxima that the interval of a rate must span.

A profile that is followed from the best model stays in that model's basin. But other basins can be
nearly as high, and the interval is the range over all of them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.family import LocalMaximum, ParameterSpace
from linfrac_phylo.inference.intervals import calibration
from linfrac_phylo.inference.intervals.ages import AgeIntervals
from linfrac_phylo.inference.intervals.thresholds import LEVEL
from linfrac_phylo.inference.optimize.solution import Solution
from linfrac_phylo.inference.optimize.surface import Surface

# A sample is already a negligible share of a population that is larger by this, as a log: 3,000.
_LOG_SPARSE_ENOUGH = 8.0
# Each bin of plausible ages costs two root findings for each rate, so they are few.
_AGE_BINS = 5


class Basins(NamedTuple):
    """Local maxima of one likelihood surface.

    The value of each is 0 or negative. It is added to the drop that an interval allows there.
    """

    space: ParameterSpace
    maxima: Sequence[LocalMaximum]
    sparse: bool = False  # as for `Surface`

    def representatives(self, drop: float, generation: float) -> list[LocalMaximum]:
        """Return the maxima that are within `drop` of the best, highest first.

        If ages are estimated there are too many. So each event's range is cut into bins, and also
        at `generation`, where the rate in question jumps. The best of each part is kept, and so are
        the youngest and the oldest, whose short epochs leave their rates the least certain.
        """
        maxima = [maximum for maximum in self.maxima if maximum.value > -drop]
        maxima.sort(key=lambda maximum: -maximum.value)
        if not maxima or not self.space.n_ages:
            return maxima
        chosen = set()
        for ages in np.array([maximum.ages for maximum in maxima]).T:
            ranks = np.unique(ages, return_inverse=True)[1]
            bins = ranks * _AGE_BINS // (ranks.max() + 1)
            best_of_parts = np.unique(2 * bins + (ages < generation), return_index=True)[1]
            chosen.update([*best_of_parts.tolist(), int(ages.argmin()), int(ages.argmax())])
        return [maxima[index] for index in sorted(chosen)]


def basins_to_span(
    solutions: Sequence[Solution], ages: AgeIntervals | None, level: float, precision: Precision
) -> list[Basins]:
    """Return all that the intervals of a fit must span, at levels up to `level`.

    Parameters
    ----------
    solutions
        The fit's solution, then that of its growing mirror if it has one.
    ages
        The intervals of its ages, if any are estimated.
    """
    if ages is None:
        found = [_local_maxima(solution) for solution in solutions]
    else:
        found = [_at_plausible_ages(ages, max(level, LEVEL))]
    if _may_be_dense_sample(solutions[-1]):
        found.append(_in_vast_population(solutions[-1], precision))
    return found


def _local_maxima(solution: Solution) -> Basins:
    best = solution.maxima[0].value
    maxima = [maximum._replace(value=maximum.value - best) for maximum in solution.maxima]
    return Basins(solution.space, maxima)


def _at_plausible_ages(ages: AgeIntervals, level: float) -> Basins:
    weight = calibration.age_weight(ages.space) / ages.flattening
    models = ages.plausible_models(level)
    return Basins(ages.space, [model._replace(value=model.value * weight) for model in models])


def _may_be_dense_sample(solution: Solution) -> bool:
    """Tell whether the population's size is unknown, and the best model makes it a small one."""
    objective = solution.objective
    if objective.fraction is not None or len(objective.trees) > 1:
        return False
    log_size = solution.rates.law.log_w(objective.height).item()
    return bool(log_size <= math.log(objective.n_tips) + _LOG_SPARSE_ENOUGH)


def _in_vast_population(solution: Solution, precision: Precision) -> Basins:
    """Return the best model of which the sample is a negligible share, as if it were the maximum.

    When the population's size is unknown, the likelihood favours models that make the sample most
    of the population, whichever is true. So their lead is no evidence against a vast population.
    """
    best = solution.maxima[0]
    surface = Surface(solution.space, precision, best.ages[None], sparse=True)
    maximum = surface.maxima(best.x[None])[0]
    return Basins(solution.space, [maximum._replace(value=0.0)], sparse=True)
