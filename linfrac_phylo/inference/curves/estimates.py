"""Estimates with their intervals, gathered as figures show them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import TINY, Floats
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.trend import TrendSpace
from linfrac_phylo.inference.intervals.profile import LEVEL, AgeOrEpoch, Profile
from linfrac_phylo.inference.intervals.sample import Sample
from linfrac_phylo.inference.likelihood.quantities import RATES

_KNOTS = 9  # values at which a curve's band is found


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    determined: bool
    fixed: bool

    @classmethod
    def of(cls, profile: Profile, name: str, when: AgeOrEpoch = AgeOrEpoch()) -> "Estimate":
        (ends,) = profile.intervals([(name, when)], LEVEL)
        value = profile.estimate(name, when)
        return cls(value, *ends, profile.is_determined(name, when), profile.is_fixed(name))

    @classmethod
    def combined(cls, sample: Sample, name: str, age: float = 0) -> "Estimate":
        value, low, high = sample.quantiles(name, age, [0.5, (1 - LEVEL) / 2, (1 + LEVEL) / 2])
        held = sample.profiles[0].is_fixed(name)
        return cls(value, low, high, sample.is_determined(name, age), held)


class Event(NamedTuple):
    name: str
    age: Estimate
    survival: Estimate | None  # if it is a bottleneck


def events(profile: Profile) -> list[Event]:
    found = []
    for number, name in enumerate(profile.space.age_names, 1):
        share = f"survival_{number}"
        survival = Estimate.of(profile, share) if share in profile.further_names else None
        found.append(Event(name, Estimate.of(profile, name), survival))
    return found


def rates_at(profile: Profile, whens: Sequence[AgeOrEpoch]) -> dict[str, list[Estimate]]:
    profile.intervals([(name, when) for name in RATES for when in whens], LEVEL)  # all at once
    return {name: [Estimate.of(profile, name, when) for when in whens] for name in RATES}


class RateCurve(NamedTuple):
    """A rate through time, which is nan where the data do not determine it."""

    ages: Floats
    middle: Floats
    low: Floats
    high: Floats


def rate_curves(profile: Profile) -> dict[str, RateCurve]:
    """Return steps, whose ages come twice, or curves for a trend of too many steps to see."""
    n_epochs = len(profile.solution.history.shifts) + 1
    if isinstance(profile.space, TrendSpace) and len(profile.periods()) < n_epochs:
        return _curves(profile, profile.space)
    periods = profile.periods(n_epochs)
    ages = np.ravel([period[:2] for period in periods])
    rates = rates_at(profile, [period.when for period in periods])
    return {name: RateCurve(ages, *_shown(each).repeat(2, axis=1)) for name, each in rates.items()}


def _shown(estimates: Sequence[Estimate]) -> Floats:
    return np.array([each[:3] if each.determined else [np.nan] * 3 for each in estimates]).T


def _curves(profile: Profile, space: TrendSpace) -> dict[str, RateCurve]:
    """A trend's band depends on age only through the covariate, and smoothly on that.

    So the estimate is given at every step, and the band is found at a few values of the covariate.
    """
    schedule = profile.rates
    step, values = space.objective.generation_time, space.values
    ends = np.concatenate([[0], space.breakpoints, [space.objective.height]])
    ages = step * np.concatenate([[0], (ends[1:-2] + ends[2:-1]) / 2, ends[-1:]])
    birth, growth = schedule.birth[0] / step, schedule.growth[0] / step
    wanted = np.linspace(values.min(), values.max(), _KNOTS)
    knots = list(dict.fromkeys(np.abs(values - wanted[:, None]).argmin(axis=1).tolist()))
    rough = Profile(profile.request, profile.solution, Precision.ROUGH)
    at_knots, found = rates_at(rough, [AgeOrEpoch(epoch=knot) for knot in knots]), {}
    for name, middle in zip(RATES, (birth, np.maximum(birth - growth, 0), growth), strict=True):
        value, low, high = _shown(at_knots[name])
        down, up = (_between(values[knots], reach, values) for reach in (value - low, high - value))
        least = -np.inf if name == "growth_rate" else 0
        found[name] = RateCurve(
            ages, middle + 0 * up, np.maximum(middle - down, least), middle + up
        )
    return found


def _between(knots: Floats, sizes: Floats, values: Floats) -> Floats:
    """Interpolate the logs of some sizes, but not beside one that is nan."""
    from scipy.interpolate import PchipInterpolator

    known = np.isfinite(sizes)
    if known.sum() < 2:
        return np.full(len(values), np.nan)
    logs = PchipInterpolator(knots[known], np.log(np.maximum(sizes[known], TINY)))(values)
    return np.asarray(np.exp(logs) + np.interp(values, knots, 0 * sizes))
