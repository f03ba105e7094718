"""Whole profiles of the log-likelihood: its greatest value at each value of one quantity."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.constant import ConstantSpace
from linfrac_phylo.inference.families.events import EventSpace
from linfrac_phylo.inference.intervals.profile import LEVEL, AgeOrEpoch, Profile
from linfrac_phylo.inference.likelihood.piecewise_rates import NO_BREAKPOINTS, PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import Point
from linfrac_phylo.inference.optimize.age_profile import AgeProfile
from linfrac_phylo.inference.optimize.search import maximize
from linfrac_phylo.inference.optimize.surface import Surface
from linfrac_phylo.inference.optimize.trust_region import BatchResult, maximize_batch

THRESHOLD = (
    6.0  # the loss to which a figure follows the likelihood: just outside a joint 99% region
)
THRESHOLD_LEVEL = math.erf(math.sqrt(THRESHOLD))
_OPEN = 3.0  # how far an open end is followed, on the scale where intervals are sought

_POINTS = 41
_HILLS = 3
_GIVE = 0.3 / _POINTS  # of the springs, as a share of the range
_GAIN = 0.02  # of log-likelihood, which is too little to see


class ProfileCurve(NamedTuple):
    name: str
    at: Floats
    loss: Floats  # how far the log-likelihood is below its maximum


def age_profiles(profile: Profile) -> list[ProfileCurve]:
    """Return the profile of each estimated age."""
    space = profile.space
    assert isinstance(space, EventSpace)
    return [_over_age(profile, space, free) for free in range(space.n_ages)]


def quantity_profile(profile: Profile) -> ProfileCurve:
    """Return the profile of the family's first quantity of its own, or else of a present rate."""
    names = [*profile.space.quantities(), "growth_rate", "birth_rate"]
    return _over(profile, next(name for name in names if not profile.is_fixed(name)))


def _over_age(profile: Profile, space: EventSpace, free: int) -> ProfileCurve:
    """The other ages stay at their estimates, so this one keeps between them."""
    best, constant = profile.solution.maxima[0], ConstantSpace(space.objective, space.fixed)
    seeds = [profile.rates, maximize([constant]).rates]
    scan = AgeProfile(space, np.delete(best.ages, free), seeds, best)
    top = scan.find_top()
    younger, _, older = np.concatenate([[0], best.ages, [np.inf]])[free : free + 3]
    kept = (younger < scan.ages) & (scan.ages < older) & np.isfinite(scan.values)
    ages, losses = scan.ages[kept], top - scan.values[kept]
    further, further_losses = profile.beyond_edges(free, LEVEL)
    outside = (further < ages[0]) | (further > ages[-1])
    ages, losses = np.append(ages, further[outside]), np.append(losses, further_losses[outside])
    order = np.argsort(ages)
    step = space.objective.generation_time
    return ProfileCurve(space.age_names[free], ages[order] * step, losses[order])


def _over(profile: Profile, name: str) -> ProfileCurve:
    """Tie the quantity to each of a row of anchors with a spring, as `intervals.walk` does."""
    space, quantity = profile.space, profile.quantities[name]
    measure, surface = quantity.measure, Surface(space, Precision.ROUGH)
    profile.intervals([(name, AgeOrEpoch())], THRESHOLD_LEVEL)
    ends = np.array(profile.positions(name, AgeOrEpoch(), THRESHOLD_LEVEL))
    ends = np.where(np.isfinite(ends), ends, np.clip(0, *ends) + np.array([-_OPEN, _OPEN]))
    anchors, give = np.linspace(ends[0], ends[1], _POINTS), max(np.ptp(ends), 1e-9) * _GIVE

    def measured(x: Floats, schedule: PiecewiseRates) -> Floats:
        return measure.of(Point(x, schedule.birth[:, 0], schedule.growth[:, 0]))

    def energy(rows: Ints, x: Floats, schedule: PiecewiseRates) -> Floats:
        position = np.arcsinh(measure.scale * measured(x, schedule))
        return np.asarray(-(((position - anchors[rows]) / give) ** 2) / 2)

    def settle(places: Ints, starts: Floats) -> BatchResult:
        return maximize_batch(
            lambda rows, x: surface(places[rows], x, energy), starts, space.bounds, 1e-3, 60
        )

    hills = _hills(profile, surface)
    x = np.vstack([hills[:1], _crest(settle, hills)])
    at, values = quantity.value(measured(x, space.rates(x, NO_BREAKPOINTS))), surface.values(x)
    order = np.argsort(at)
    if not profile.is_determined(name):
        order = order[order > 0]  # the peak may be anywhere
    return ProfileCurve(name, at[order], values[0] - values[order])


def _crest(settle: Callable[[Ints, Floats], BatchResult], hills: Floats) -> Floats:
    """Return the best parameters at each anchor.

    A climb can stall, or end on a lower hill. So any that gains is a start for its neighbours.
    """
    x, values = np.tile(hills[0], (_POINTS, 1)), np.full(_POINTS, -np.inf)
    places, starts = np.tile(np.arange(_POINTS), len(hills)), hills.repeat(_POINTS, axis=0)
    while len(places):
        found, before = settle(places, starts), values.copy()
        np.fmax.at(values, places, found.values)
        best = found.values == values[places]
        x[places[best]] = found.x[best]
        gained = np.flatnonzero(values > before + _GAIN)
        places, starts = np.append(gained - 1, gained + 1), np.tile(x[gained], (2, 1))
        inside = (places >= 0) & (places < _POINTS)
        places, starts = places[inside], starts[inside]
    return x


def _hills(profile: Profile, surface: Surface) -> Floats:
    """Return where to start, the maximum first. Away from it, another hill may be the highest."""
    space, maxima = profile.space, profile.solution.maxima[:_HILLS]
    starts = [peak.x for peak in maxima if peak.value > maxima[0].value - THRESHOLD]
    if profile.solution.is_constant:
        starts += [
            tries[surface.values(tries).argmax()] for tries in space.bounds.clip(space.starts([]))
        ]
    return np.array(starts)
