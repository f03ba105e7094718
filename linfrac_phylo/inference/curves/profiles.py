"""Whole profile likelihoods: the greatest log-likelihood at each value of one quantity or age."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.constant import ConstantSpace
from linfrac_phylo.inference.intervals.ages import AgeIntervals
from linfrac_phylo.inference.intervals.periods import AgeOrEpoch
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.intervals.thresholds import LEVEL
from linfrac_phylo.inference.likelihood.piecewise_rates import NO_BREAKPOINTS, PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import Point
from linfrac_phylo.inference.optimize.age_profile import AgeProfile
from linfrac_phylo.inference.optimize.penalty import ProfilePoints, maximize_with_penalty
from linfrac_phylo.inference.optimize.search import maximize
from linfrac_phylo.inference.optimize.surface import Surface

THRESHOLD = 6.0  # the drop to which a figure follows the likelihood; a joint 99% region ends at 4.6
THRESHOLD_LEVEL = math.erf(math.sqrt(THRESHOLD))  # of the interval whose ends have that drop

_OPEN_END = 3.0  # how far an unbounded end is followed, in asinh(scale * measure)
# These trade the smoothness of a curve against time.
_POINTS = 41
_MAX_BASINS = 3
_PENALTY_WIDTH = 0.3 / _POINTS  # as a share of the curve's range
_VISIBLE_GAIN = 0.02  # in log-likelihood
_TOLERANCE, _MAX_ITERATIONS = 1e-3, 60


class ProfileCurve(NamedTuple):
    """The profile of one quantity. Both arrays have the shape (n_points,)."""

    name: str
    at: Floats  # rising values of the quantity, in the tree's units
    drop: Floats  # how far the log-likelihood is below its maximum


def age_profiles(profile: Profile, level: float = LEVEL) -> list[ProfileCurve]:
    """Return the profile of each estimated age, with the other ages fixed at their estimates.

    A profile goes on past any limit of the search that its interval at `level` reaches.
    """
    if profile.ages is None:
        return []
    return [_age_profile(profile.ages, event, level) for event in range(profile.space.n_ages)]


def quantity_profile(profile: Profile) -> ProfileCurve:
    """Return the profile of the family's first quantity of its own, or else of a present rate."""
    space = profile.space
    names = [*space.quantities(), "growth_rate", "birth_rate"]
    name = next(name for name in names if not profile.is_fixed(name))
    quantity, surface = profile.quantities[name], Surface(space, Precision.ROUGH)
    ends = np.array(profile.positions(name, AgeOrEpoch(), THRESHOLD_LEVEL))
    ends = np.where(np.isfinite(ends), ends, np.clip(0, *ends) + np.array([-_OPEN_END, _OPEN_END]))
    targets = np.linspace(ends[0], ends[1], _POINTS)
    width = max(np.ptp(ends), 1e-9) * _PENALTY_WIDTH

    def measure_at(x: Floats, rates: PiecewiseRates) -> Floats:
        return quantity.measure.of(Point(x, rates.birth[:, 0], rates.growth[:, 0]))

    def position(problems: Ints, x: Floats, rates: PiecewiseRates) -> Floats:
        return np.asarray(np.arcsinh(quantity.measure.scale * measure_at(x, rates)))

    def solve(problems: Ints, starts: Floats) -> ProfilePoints:
        return maximize_with_penalty(
            surface,
            position,
            starts,
            targets,
            width,
            tolerance=_TOLERANCE,
            max_iterations=_MAX_ITERATIONS,
            problems=problems,
        )

    starts = _starts(profile, surface)
    x = np.vstack([starts[:1], _best_at_each_target(solve, starts)])
    at = quantity.value(measure_at(x, space.rates(x, NO_BREAKPOINTS)))
    values, order = surface.values(x), np.argsort(at)
    if not profile.is_determined(name):
        order = order[order > 0]  # leave out the estimate, which may be far from the rest
    return ProfileCurve(name, at[order], values[0] - values[order])


def _age_profile(intervals: AgeIntervals, event: int, level: float) -> ProfileCurve:
    solution, space = intervals.solution, intervals.space
    best, constant = solution.maxima[0], maximize([ConstantSpace(space.objective, space.fixed)])
    scan = AgeProfile(space, np.delete(best.ages, event), [solution.rates, constant.rates], best)
    maximum = scan.find_maximum()
    younger, _, older = np.concatenate([[0], best.ages, [np.inf]])[event : event + 3]
    kept = (younger < scan.ages) & (scan.ages < older) & np.isfinite(scan.values)
    ages, drops = scan.ages[kept], maximum - scan.values[kept]

    further_ages, further_drops = intervals.profile_beyond_limits(event, level)
    outside = (further_ages < ages[0]) | (further_ages > ages[-1])
    ages, drops = np.append(ages, further_ages[outside]), np.append(drops, further_drops[outside])
    order = np.argsort(ages)
    at = ages[order] * space.objective.generation_time
    return ProfileCurve(space.age_names[event], at, drops[order])


def _starts(profile: Profile, surface: Surface) -> Floats:
    """Return starts of shape (n_starts, n_parameters), the maximum first.

    Away from the estimate, the profile may lie in another basin.
    """
    space, maxima = profile.space, profile.solution.maxima[:_MAX_BASINS]
    starts = [maximum.x for maximum in maxima if maximum.value > maxima[0].value - THRESHOLD]
    if profile.solution.is_constant:
        for group in space.bounds.clip(space.starts([])):
            starts.append(group[surface.values(group).argmax()])
    return np.array(starts)


def _best_at_each_target(solve: Callable[[Ints, Floats], ProfilePoints], starts: Floats) -> Floats:
    """Return the best parameters at each target, with shape (n_points, n_parameters).

    Every start is tried at every target. A maximization can stall, or end in a lower basin, so any
    result that improves on its target's best is then a start for the two targets beside it.
    """
    x, values = np.tile(starts[0], (_POINTS, 1)), np.full(_POINTS, -np.inf)
    targets, starts = np.tile(np.arange(_POINTS), len(starts)), starts.repeat(_POINTS, axis=0)
    while len(targets):
        found, before = solve(targets, starts), values.copy()
        np.fmax.at(values, targets, found.penalized_values)
        is_best = found.penalized_values == values[targets]
        x[targets[is_best]] = found.x[is_best]
        improved = np.flatnonzero(values > before + _VISIBLE_GAIN)
        targets, starts = np.append(improved - 1, improved + 1), np.tile(x[improved], (2, 1))
        exists = (targets >= 0) & (targets < _POINTS)
        targets, starts = targets[exists], starts[exists]
    return x
