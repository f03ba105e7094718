"""The joint search for the ages of several events, and for other ages that fit nearly as well.

The search for n ages first adds one to the best n - 1. Since the best n need not include those, it
also adds two at once to the best n - 2. It then improves the leading results by coordinate ascent:
each age in turn is freed, and moved to the maximum of its whole profile.

Larger counts and margins here cost time, and smaller ones risk missing the maximum.
docs/verification.md has how often it is missed.
"""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.events import EventSpace
from linfrac_phylo.inference.families.family import LocalMaximum, ParameterSpace
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.optimize.age_profile import AgeProfile, thin_out
from linfrac_phylo.inference.optimize.multistart import maximize_from_starts
from linfrac_phylo.inference.optimize.surface import Surface
from linfrac_phylo.inference.optimize.windows import unusual_windows

_MAX_SEEDS, _MAX_SEEDS_IF_COSTLY = 5, 2  # local maxima of a simpler space to start from
_N_PAIRED_AGES, _N_WINDOWS = 9, 10  # every pair of these ages is added, and the ends of each window
_MAX_RESULTS = 30

# From one profile, keep so many of its local maxima within a margin of the highest. Candidates
# within the second margin are kept too, as compression may have ranked them wrongly.
_MAX_FROM_PROFILE, _PROFILE_MARGIN, _RANKING_MARGIN = 8, 4, 0.1

# Coordinate ascent works on so many results, within a margin of the best. They must differ in some
# age by this share of the splits. It is not begun if it would have to gain more than the last.
_MAX_LEADERS, _LEADER_MARGIN, _DISTINCT_AGES = 3, 2, 0.05
_MAX_GAIN_FROM_ASCENT = 3.0
_PROFILES_PER_AGE, _EXTRA_PROFILES = 4, 2  # the most that it may search


def search_ages(
    space: EventSpace, found: Mapping[ParameterSpace, Sequence[LocalMaximum]], needed: float
) -> list[LocalMaximum]:
    """Return rough local maxima over the ages and rates together.

    Parameters
    ----------
    found
        The local maxima of every space with fewer events, highest first.
    needed
        The log-likelihood at which this space would be chosen. Far below it, the search ends early.
    """
    *_, fewer, _ = simpler = space.nested_spaces()
    maxima = []
    for seeds in _by_sign_of_growth(_seeds(fewer, found[fewer])):
        maxima += _best_of(AgeProfile(space, found[fewer][0].ages, seeds))
    if space.n_ages == 1:
        return maxima
    maxima += _with_two_more(space, simpler[-3], found[simpler[-3]])

    constant = found[simpler[0]][0].rates(simpler[0])
    searched = {found[fewer][0].ages.tobytes()}
    for _ in range(_PROFILES_PER_AGE * space.n_ages + _EXTRA_PROFILES):
        maxima.sort(key=lambda maximum: -maximum.value)
        move = _next_move(space, maxima, searched)
        if move is None or maxima[0].value < needed - _MAX_GAIN_FROM_ASCENT:
            break
        leader, others = move
        searched.add(others.tobytes())
        seed = _rates_with_only(others, space, leader, constant)
        maxima += _best_of(AgeProfile(space, others, [seed], leader))
    return sorted(maxima, key=lambda maximum: -maximum.value)[:_MAX_RESULTS]


def search_ages_near(space: EventSpace, rates: PiecewiseRates) -> LocalMaximum:
    """Return a rough local maximum, by one pass of coordinate ascent from a model's ages."""
    ages = space.minimum_epoch.nearest_allowed(rates.breakpoints.ravel())[None]
    start = space.nearest_parameters(rates._replace(breakpoints=ages), ages)
    (best,) = Surface(space, Precision.ROUGH, ages).maxima(start)
    for free in range(space.n_ages):
        profile = AgeProfile(space, np.delete(best.ages, free), [], best)
        best = max([best, *_best_of(profile)], key=lambda maximum: maximum.value)
    return best


def _seeds(space: ParameterSpace, maxima: Sequence[LocalMaximum]) -> list[PiecewiseRates]:
    """Return the rates of the local maxima that have the same ages as the highest."""
    same_ages = [maximum for maximum in maxima if np.array_equal(maximum.ages, maxima[0].ages)]
    return [maximum.rates(space) for maximum in same_ages[:_MAX_SEEDS]]


def _by_sign_of_growth(seeds: Sequence[PiecewiseRates]) -> list[list[PiecewiseRates]]:
    """Group growing models apart from declining ones.

    They can fit equally well, but each needs its own profile, which interpolates between rates.
    """
    growing = [seed for seed in seeds if seed.growth.mean() >= 0]
    declining = [seed for seed in seeds if seed.growth.mean() < 0]
    return [group for group in (growing, declining) if group]


def _best_of(profile: AgeProfile) -> list[LocalMaximum]:
    """Search a profile, and return its highest local maxima over the age."""
    highest = profile.find_maximum()
    solved = profile.maxima(highest - _PROFILE_MARGIN)
    padded = np.array([-np.inf, *(maximum.value for maximum in solved), -np.inf])
    younger, values, older = padded[:-2], padded[1:-1], padded[2:]
    kept = (values >= np.maximum(younger, older)) | (values > highest - _RANKING_MARGIN)
    return sorted(itertools.compress(solved, kept), key=lambda m: -m.value)[:_MAX_FROM_PROFILE]


def _with_two_more(
    space: EventSpace, two_fewer: ParameterSpace, maxima: Sequence[LocalMaximum]
) -> list[LocalMaximum]:
    """Maximize the rates with each of many pairs of ages added to the best of a simpler space."""
    minimum, seeds = space.minimum_epoch, _seeds(two_fewer, maxima)[:_MAX_SEEDS_IF_COSTLY]
    grid = thin_out(minimum.depths[minimum.n_depths - 1 : -minimum.n_depths], _N_PAIRED_AGES)
    windows = unusual_windows(space, seeds[0], _N_WINDOWS)
    pairs = np.array([*itertools.combinations(grid, 2), *windows]).reshape(-1, 2)
    ages = np.sort(np.hstack([pairs, np.tile(maxima[0].ages, (len(pairs), 1))]))
    # The youngest ages that are allowed serve if the tree has too few splits for any of those.
    ages = np.vstack([ages[minimum.allows(ages)], minimum.youngest(space.n_ages)])
    starts = np.vstack([space.nearest_parameters(seed, ages) for seed in seeds])
    return Surface(space, Precision.ROUGH, np.tile(ages, (len(seeds), 1))).maxima(starts)


def _next_move(
    space: EventSpace, maxima: Sequence[LocalMaximum], searched: set[bytes]
) -> tuple[LocalMaximum, Floats] | None:
    """Return a leading maximum and all but one of its ages, unless all such have been searched."""
    for leader in _leaders(space, maxima):
        for free in range(space.n_ages):
            others = np.delete(leader.ages, free)
            if others.tobytes() not in searched:
                return leader, others
    return None


def _leaders(space: EventSpace, maxima: Sequence[LocalMaximum]) -> list[LocalMaximum]:
    """Return the highest of some sorted maxima, and any with other ages that might overtake it."""
    depths = space.minimum_epoch.depths
    leaders, quantiles = list[LocalMaximum](), list[Floats]()
    for maximum in maxima:
        quantile = np.searchsorted(depths, maximum.ages) / len(depths)
        is_distinct = all(np.abs(quantile - other).max() > _DISTINCT_AGES for other in quantiles)
        if is_distinct and maximum.value > maxima[0].value - _LEADER_MARGIN:
            leaders.append(maximum)
            quantiles.append(quantile)
    return leaders[:_MAX_LEADERS]


def _rates_with_only(
    others: Floats, space: EventSpace, maximum: LocalMaximum, constant: PiecewiseRates
) -> PiecewiseRates:
    """Return the best rates when a maximum keeps only the ages `others`, which are all but one."""
    fewer = space.simpler
    assert isinstance(fewer, EventSpace)
    starts = [
        fewer.nearest_parameters(seed, others[None]) for seed in (maximum.rates(space), constant)
    ]
    maxima = Surface(fewer, Precision.ROUGH, np.array([others, others])).maxima(np.vstack(starts))
    return max(maxima, key=lambda maximum: maximum.value).rates(fewer)


def plausible_ages(
    space: EventSpace, maxima: Sequence[LocalMaximum], drop: float
) -> list[LocalMaximum]:
    """Return models whose log-likelihood is within `drop` of the first of a solution's maxima.

    They include the youngest and the oldest such age of each event, with the other events' ages
    held. Their values are rough, and are counted from the maximum, so that none is positive.
    """
    best = Surface(space, Precision.ROUGH, maxima[0].ages[None]).maxima(maxima[0].x[None])[0]
    constant = space.nested_spaces()[0]
    constants = sorted(maximize_from_starts(constant, []), key=lambda maximum: -maximum.value)
    seeds = [maximum.rates(constant) for maximum in constants]
    found = [best, *(m._replace(value=m.value - maxima[0].value + best.value) for m in maxima)]
    for free in range(space.n_ages):
        others = np.delete(best.ages, free)
        if len(others):
            groups = [[_rates_with_only(others, space, best, seeds[0])]]
        else:
            groups = _by_sign_of_growth(seeds)
        for group in groups:
            profile = AgeProfile(space, others, group[:_MAX_SEEDS_IF_COSTLY], best)
            profile.find_ends(best.value - drop)
            found += profile.maxima(best.value - drop)
    relative = (maximum._replace(value=min(maximum.value - best.value, 0)) for maximum in found)
    return [maximum for maximum in relative if maximum.value >= -drop]
