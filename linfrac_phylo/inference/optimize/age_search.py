"""Searching for several ages jointly, and finding which others fit nearly as well."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.events import EventSpace
from linfrac_phylo.inference.families.family import LocalMaximum, ParameterSpace
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.optimize.age_profile import AgeProfile, spread_out
from linfrac_phylo.inference.optimize.surface import Surface, maximize_from_starts

_PAIRS = 9  # ages, every pair of which is tried
_MOST_FROM_MOVING = 3.0  # what moving ages one at a time can add to the best of the first tries
_WINDOWS = 10  # brief epochs to try
_MOST_PLACES = 3000  # at which to look for one of each size


def search_ages(
    space: EventSpace, explored: Mapping[ParameterSpace, Sequence[LocalMaximum]], needed: float
) -> list[LocalMaximum]:
    """Return the best sets of ages on a sketch, given the peaks of the spaces with fewer."""
    assert space.simpler is not None
    fewer = explored[space.simpler]
    kinds = _by_direction(_seeds(space.simpler, fewer))
    found = [peak for seeds in kinds for peak in _tops(AgeProfile(space, fewer[0].ages, seeds))]
    if space.n_ages == 1:
        return found
    assert space.simpler.simpler is not None
    # The best n ages need not include the best n - 1, so add two at once to the best n - 2.
    found += _with_two_more(space, space.simpler.simpler, explored[space.simpler.simpler])
    scanned = {fewer[0].ages.tobytes()}
    constant = next(simplest for simplest in explored if not simplest.n_ages)
    for _ in range(4 * space.n_ages + 2):
        found.sort(key=lambda peak: -peak.value)
        moves = (
            (peak, np.delete(peak.ages, free))
            for peak in _leaders(space, found)
            for free in range(space.n_ages)
        )
        peak, others = next((m for m in moves if m[1].tobytes() not in scanned), (None, None))
        if peak is None or others is None or found[0].value < needed - _MOST_FROM_MOVING:
            break
        scanned.add(others.tobytes())
        seeds = [_without(space, peak, others, explored[constant][0].rates(constant))]
        found += _tops(AgeProfile(space, others, seeds, peak))
    return sorted(found, key=lambda peak: -peak.value)[:30]


def _seeds(space: ParameterSpace, maxima: Sequence[LocalMaximum]) -> list[PiecewiseRates]:
    """Return the rates of each hill at the best ages."""
    same_ages = [peak for peak in maxima if np.array_equal(peak.ages, maxima[0].ages)]
    return [peak.rates(space) for peak in same_ages[:5]]


def _by_direction(seeds: Sequence[PiecewiseRates]) -> list[list[PiecewiseRates]]:
    """Part growth from decline. A scan follows one hill, and a mirror is another of its own."""
    kinds = ([seed for seed in seeds if (seed.growth.mean() < 0) == sign] for sign in (False, True))
    return [kind for kind in kinds if kind]


def _tops(scan: AgeProfile) -> list[LocalMaximum]:
    """Return the candidates that are nearly the best, and the best of a few other hills."""
    top = scan.find_top()
    maxima = scan.maxima(top - 4)
    values = np.array([-np.inf, *(peak.value for peak in maxima), -np.inf])
    hills = (values[1:-1] >= np.maximum(values[:-2], values[2:])) | (values[1:-1] > top - 0.1)
    return sorted(itertools.compress(maxima, hills), key=lambda peak: -peak.value)[:8]


def _leaders(space: EventSpace, maxima: Sequence[LocalMaximum]) -> list[LocalMaximum]:
    """Return the best peak, and the next ones with quite other ages that might overtake it."""
    leaders, places = list[LocalMaximum](), list[Floats]()
    for peak in maxima:
        place = np.searchsorted(space.minimum_epoch.depths, peak.ages) / len(
            space.minimum_epoch.depths
        )
        if peak.value > maxima[0].value - 2 and all(np.abs(place - p).max() > 0.05 for p in places):
            leaders.append(peak)
            places.append(place)
    return leaders[:3]


def _without(
    space: EventSpace, peak: LocalMaximum, others: Floats, constant: PiecewiseRates
) -> PiecewiseRates:
    """Return the best rates with only some of a peak's ages."""
    fewer = space.simpler
    assert isinstance(fewer, EventSpace)
    starts = np.vstack([fewer.near(seed, others[None]) for seed in (peak.rates(space), constant)])
    maxima = Surface(fewer, Precision.ROUGH, np.array([others, others])).maxima(starts)
    return max(maxima, key=lambda peak: peak.value).rates(fewer)


def _with_two_more(
    space: EventSpace, fewer: ParameterSpace, maxima: Sequence[LocalMaximum]
) -> list[LocalMaximum]:
    room, seeds = space.minimum_epoch, _seeds(fewer, maxima)
    coarse = spread_out(room.depths[room.least_depths - 1 : -room.least_depths], _PAIRS)
    pairs = np.array([*itertools.combinations(coarse, 2), *_windows(space, seeds[0])]).reshape(
        -1, 2
    )
    ages = np.sort(np.hstack([pairs, np.tile(maxima[0].ages, (len(pairs), 1))]))
    # The youngest ages that are allowed serve if the tree has room for no others.
    ages = np.vstack([ages[room.allows(ages)], room.youngest(space.n_ages)])
    starts = np.vstack([space.near(seed, ages) for seed in seeds[:2]])
    return Surface(space, Precision.ROUGH, np.tile(ages, (len(seeds[:2]), 1))).maxima(starts)


def _windows(space: EventSpace, schedule: PiecewiseRates) -> list[Floats]:
    """Return the stretches of time whose splits are most surprisingly many or few."""
    room, objective = space.minimum_epoch, space.objective
    tally, depths = objective.pooled, room.depths
    laws, weights = objective.scheme.depth_mixture(objective.tallies[0], schedule.law)
    law = schedule.law.thinned(
        float(weights @ (laws.log_odds(1.0) - schedule.law.log_odds(1.0))[:, 0])
    )
    running = np.append(0, np.cumsum(tally.counts))
    sizes = np.unique(np.rint(room.least_depths * 1.25 ** np.arange(40)).astype(int))
    windows = [np.empty((0, 2))]
    for size in sizes[sizes <= len(depths) - 2 * room.least_depths]:
        first = np.arange(1, len(depths) - size, 1 + size // 10)
        first = np.searchsorted(depths, spread_out(depths[first], _MOST_PLACES))
        crowded = np.column_stack([depths[first] - 1, depths[first + size - 1]])
        crowded[:, 1] = np.maximum(crowded[:, 1], crowded[:, 0] + room.least_span)
        windows += [crowded, np.column_stack([depths[first - 1], depths[first + size] - 1])]
    ends = np.vstack(windows)
    ends = ends[room.allows(ends)]
    cdf = np.exp(law.log_cdf(ends.ravel()) - law.log_cdf(room.height)).reshape(ends.shape)
    expected = np.maximum(running[-1] * np.diff(cdf)[:, 0], 1e-9)
    observed = np.diff(running[np.searchsorted(tally.depths, ends, side="right")])[:, 0]
    surprise = observed * np.log(np.maximum(observed, 1) / expected) - observed + expected
    chosen: list[Floats] = []
    for _ in range(min(_WINDOWS, len(ends))):
        chosen.append(best := ends[surprise.argmax()])
        overlap = np.minimum(ends[:, 1], best[1]) - np.maximum(ends[:, 0], best[0])
        surprise[overlap > 0.5 * np.maximum(np.diff(ends)[:, 0], best[1] - best[0])] = -np.inf
    return chosen


def plausible_ages(
    space: EventSpace, maxima: Sequence[LocalMaximum], loss: float
) -> list[LocalMaximum]:
    """Return sets of ages that lose at most so much, with the youngest and oldest of each.

    Their values are from a sketch, and are counted from the maximum.
    """
    assert space.simpler is not None
    best = Surface(space, Precision.ROUGH, maxima[0].ages[None]).maxima(maxima[0].x[None])[0]
    simplest = space.simpler
    while simplest.simpler is not None:
        simplest = simplest.simpler
    constants = maximize_from_starts(simplest, [])
    seeds = [peak.rates(simplest) for peak in sorted(constants, key=lambda peak: -peak.value)]
    found = [
        best,
        *(peak._replace(value=peak.value - maxima[0].value + best.value) for peak in maxima),
    ]
    for free in range(space.n_ages):
        others = np.delete(best.ages, free)
        kinds = [[_without(space, best, others, seeds[0])]] if len(others) else _by_direction(seeds)
        for starts in kinds:
            scan = AgeProfile(space, others, starts[:2], best)
            scan.find_ends(best.value - loss)
            found += scan.maxima(best.value - loss)
    losses = (peak._replace(value=min(peak.value - best.value, 0)) for peak in found)
    return [peak for peak in losses if peak.value >= -loss]
