"""The log-likelihood of constant rates, on a grid that covers their joint confidence regions.

Inside this module rates are per deepest split, so that the grid does not depend on the unit of
time. Each column has one growth rate. Its rows are evenly spaced in *excess births*, which is
asinh(birth rate) less its value with no deaths. Results are per unit of the tree's time.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.curves.profiles import THRESHOLD, THRESHOLD_LEVEL
from linfrac_phylo.inference.families.constant import Constant, ConstantSpace
from linfrac_phylo.inference.intervals.periods import AgeOrEpoch
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.likelihood.bounds import LEAST_BIRTHS, MAX_LOG_M
from linfrac_phylo.inference.likelihood.piecewise_rates import NO_BREAKPOINTS
from linfrac_phylo.inference.likelihood.quantities import FixedParameter
from linfrac_phylo.inference.optimize.surface import Surface

# These trade the smoothness of the contours against time.
_COLUMNS, _ROWS = 61, 41
_TRIAL_ROWS, _MAX_ZOOMS = 9, 5  # in the search for the rows that the regions occupy
# A region that never closes is followed this far in growth, and by this factor in the death rate.
_OPEN_GROWTH, _OPEN_DEATH = 10.0, 1e3
_MAX_DROP = 1e12  # stands in for a likelihood of 0, which cannot be contoured


class LikelihoodGrid(NamedTuple):
    """The three arrays have the shape (n_columns, n_rows), as Matplotlib's `contour` takes them."""

    growth: Floats
    death: Floats
    drop: Floats  # how far the log-likelihood is below its maximum
    least_death: float  # the range of death rates that is worth showing
    most_death: float


def unfixed(profile: Profile) -> Profile:
    """Return a fit of constant rates, made again without its `fixed` quantity if it had one."""
    if not profile.request.fixed:
        return profile
    request = profile.request._replace(fixed={}, rates=Constant())
    return Profile(request, request.solve(profile.objective.trees))


def fixed_path(profile: Profile) -> tuple[Floats, Floats]:
    """Return the growth and death rates along the line of constant models that `fixed` allows."""
    space, generation_time = profile.space, profile.objective.generation_time
    steps = np.geomspace(1e-4, 50, 300)  # in the one free parameter, and finest near its estimate
    x = space.bounds.clip(profile.solution.maxima[0].x + np.append(-steps[::-1], steps)[:, None])
    rates = space.rates(x, NO_BREAKPOINTS)
    birth, growth = rates.birth[:, 0], rates.growth[:, 0]
    return growth / generation_time, np.maximum(birth - growth, 0) / generation_time


def likelihood_grid(profile: Profile) -> LikelihoodGrid:
    """Return the grid for a fit of constant rates with nothing fixed."""
    objective = profile.objective
    deepest_split = objective.span * objective.generation_time
    wanted = [("growth_rate", AgeOrEpoch()), ("death_rate", AgeOrEpoch())]
    growth_ends, death_ends = deepest_split * np.array(profile.intervals(wanted, THRESHOLD_LEVEL))
    growth = _growth_column(growth_ends, MAX_LOG_M * objective.span)
    least_death, most_death = death_ends.tolist()
    if np.isinf(most_death):
        best_growth = deepest_split * abs(profile.estimate("growth_rate"))
        most_death = _OPEN_DEATH * max(least_death, best_growth, 1)

    space = ConstantSpace(objective, FixedParameter())
    surface, no_deaths = Surface(space, Precision.CLOSE), np.arcsinh(np.maximum(growth, 0))

    def birth_at(excess: Floats) -> Floats:
        return np.asarray(np.maximum(np.sinh(no_deaths + excess), LEAST_BIRTHS))

    def drop_at(excess: Floats) -> Floats:
        births, growths = np.broadcast_arrays(birth_at(excess), growth)
        x = space.parameterization.locate(births.reshape(-1, 1), growths.reshape(-1, 1))
        drops = profile.solution.maxima[0].value - surface.values(x).reshape(excess.shape)
        return np.asarray(np.minimum(drops, _MAX_DROP))

    most_excess = (np.arcsinh(np.maximum(growth + most_death, 0)) - no_deaths)[:, 0]
    excess = np.linspace(*_occupied_range(drop_at, most_excess), _ROWS, axis=1)
    death = np.maximum(birth_at(excess) - growth, 0)
    return LikelihoodGrid(
        growth=np.broadcast_to(growth, death.shape) / deepest_split,
        death=death / deepest_split,
        drop=drop_at(excess),
        least_death=least_death / deepest_split,
        most_death=most_death / deepest_split,
    )


def _growth_column(ends: Floats, limit: float) -> Floats:
    """Return growth rates across an interval that may be unbounded, with shape (n_columns, 1)."""
    centre = np.clip(0, *ends)  # the estimate will not do, as it may be anywhere in an open region
    ends = np.where(np.isfinite(ends), ends, centre + _OPEN_GROWTH * np.array([-1, 1]))
    lowest, highest = np.clip(ends, -limit, limit).tolist()
    return np.linspace(lowest, highest, _COLUMNS)[:, None]


def _occupied_range(drop_at: Callable[[Floats], Floats], most: Floats) -> tuple[Floats, Floats]:
    """Return the least and the most excess births that matter in each column.

    For a small sample of a large population the regions are too thin for an even grid from 0 to
    `most`. So we zoom in until they fill a third of the rows.
    """
    low, high = np.zeros_like(most), most
    for zoom in range(_MAX_ZOOMS):
        trials = np.linspace(low, high, _TRIAL_ROWS, axis=1)
        drops = drop_at(trials)
        # This is negative in the rows that matter, and about linear on each side of them.
        outside = np.sqrt(drops - drops.min(axis=1, keepdims=True)) - np.sqrt(2 * THRESHOLD)
        filled = np.median((outside < 0).mean(axis=1))
        if zoom == 0 and filled > 2 / 3:
            return low, high
        low, low_crossing = _first_crossing(trials, outside)
        high, high_crossing = _first_crossing(trials[:, ::-1], outside[:, ::-1])
        if filled > 1 / 3:
            break
    # Ends that jumped from one trial row to the next would make the contours ragged.
    return low_crossing, high_crossing


def _first_crossing(points: Floats, values: Floats) -> tuple[Floats, Floats]:
    """In each row, return the last point before the values turn negative, and where they do so.

    The second is interpolated linearly. Both arguments have the shape (n, n_points).
    """
    rows, first_negative = np.arange(len(values)), (values < 0).argmax(axis=1)
    previous = np.maximum(first_negative - 1, 0)
    before, after = values[rows, previous], values[rows, first_negative]
    start, stop = points[rows, previous], points[rows, first_negative]
    share = np.maximum(before, 0) / (np.abs(before) - after)
    return start, start + share * (stop - start)
