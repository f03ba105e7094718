"""The birth, death and growth rates through time, each with its confidence band."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import TINY, Floats
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.curves.estimates import Estimate, rates_at
from linfrac_phylo.inference.intervals.periods import AgeOrEpoch
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.intervals.sample import Sample
from linfrac_phylo.inference.intervals.thresholds import LEVEL
from linfrac_phylo.inference.likelihood.quantities import RATES

_AMONG_SPLITS = np.linspace(0.05, 0.95, 10)  # quantiles, for detail where the splits crowd
_KNOTS = 9  # values of the covariate at which a trend's band is found; each costs three intervals


class RateCurve(NamedTuple):
    """A rate per unit of the tree's time. It is NaN where the data do not determine it.

    All four arrays have the shape (n_points,), and run from the present into the past.
    """

    ages: Floats
    middle: Floats  # the estimate
    low: Floats
    high: Floats


def rate_curves(profile: Profile, level: float = LEVEL) -> dict[str, RateCurve]:
    """Return a curve for each of the birth, death and growth rates.

    A curve has two points for each epoch, one at each end. If the space has a `smooth_covariate`,
    and more steps than the eye can tell apart, it has one point for each step. With several
    classes of lineage, the rates are means that change all the time.
    """
    history, *other_classes = profile.solution.process.histories
    if other_classes:
        return _mean_curves(profile, level)
    n_epochs = len(history.shifts) + 1
    covariate = profile.space.smooth_covariate()
    if covariate is not None and len(profile.periods()) < n_epochs:
        return _smooth_curves(profile, covariate, level)
    periods = profile.periods(n_epochs)
    ages = np.ravel([(period.from_age, period.to_age) for period in periods])
    rates = rates_at(profile, [period.when for period in periods], level)
    return {name: RateCurve(ages, *_as_rows(rates[name]).repeat(2, axis=1)) for name in rates}


def _mean_curves(profile: Profile, level: float) -> dict[str, RateCurve]:
    """Return the means over lineages at the present, in each period, and among the splits.

    At an event, and at the tree's origin, a period's means are carried to its end.
    """
    periods, objective = profile.periods(), profile.objective
    jumps = {periods[-1].to_age}
    if profile.space.age_names:
        jumps.update(objective.age(generation) for generation in profile.solution.breakpoints)
    points = [(0.0, AgeOrEpoch())]
    for young, old, when in periods:
        if young in jumps:
            points.append((young, when))
        points.append(((young + old) / 2, when))
        if old in jumps:
            points.append((old, when))
    depths = np.concatenate([tree.depths for tree in objective.trees])
    for generation in np.unique(np.rint(np.quantile(depths, _AMONG_SPLITS))).tolist():
        if objective.age(generation) not in jumps:
            points.append((objective.age(generation), AgeOrEpoch(generation)))
    ages, whens = zip(*sorted(points, key=lambda point: point[0]), strict=True)
    rates = rates_at(profile, whens, level)
    return {name: RateCurve(np.array(ages), *_as_rows(rates[name])) for name in rates}


def combined_curves(sample: Sample, level: float = LEVEL) -> dict[str, RateCurve]:
    """Return the same for the combined fits of a posterior sample, up to the trees' median age.

    If the fits do not share their epochs, a curve has a point at the present, one at the middle of
    each row of `Combination.through_time`, and one at its end.
    """
    periods = sample.periods()
    ages = [period.middle for period in periods]
    if sample.shares_epochs:
        shown_at, repeats = np.ravel(periods), 2
    else:
        ages = [0, *ages, periods[-1].to_age]
        shown_at, repeats = np.array(ages), 1
    sample.prepare([(name, age) for name in RATES for age in ages])
    curves = {}
    for name in RATES:
        rows = _as_rows([Estimate.combined(sample, name, age, level) for age in ages])
        curves[name] = RateCurve(shown_at, *rows.repeat(repeats, axis=1))
    return curves


def _as_rows(estimates: Sequence[Estimate]) -> Floats:
    """Return the values, lower ends and upper ends, with shape (3, n) and NaN if undetermined."""
    columns = [
        (each.value, each.low, each.high) if each.determined else (np.nan,) * 3
        for each in estimates
    ]
    return np.array(columns).T


def _smooth_curves(profile: Profile, covariate: Floats, level: float) -> dict[str, RateCurve]:
    """Return the estimates at every step of a trend, in bands that are interpolated.

    A band depends on age only through the covariate, and smoothly on that. So it is found at a few
    steps, whose values of the covariate are evenly spaced.
    """
    objective, space = profile.objective, profile.space
    edges = np.concatenate([[0], space.breakpoints, [objective.height]])
    generations = np.concatenate([[0], (edges[1:-2] + edges[2:-1]) / 2, [objective.height]])
    ages = generations * objective.generation_time
    birth = profile.solution.rates.birth[0] / objective.generation_time
    growth = profile.solution.rates.growth[0] / objective.generation_time
    estimates = dict(zip(RATES, (birth, np.maximum(birth - growth, 0), growth), strict=True))

    even = np.linspace(covariate.min(), covariate.max(), _KNOTS)
    nearest_steps = np.abs(covariate - even[:, None]).argmin(axis=1)
    knots = list(dict.fromkeys(nearest_steps.tolist()))
    rough = Profile(profile.request, profile.solution, Precision.ROUGH)
    at_knots = rates_at(rough, [AgeOrEpoch(epoch=knot) for knot in knots], level)

    curves = {}
    for name, middle in estimates.items():
        value, low, high = _as_rows(at_knots[name])
        below = _interpolate_widths(covariate[knots], value - low, covariate)
        above = _interpolate_widths(covariate[knots], high - value, covariate)
        least = -np.inf if name == "growth_rate" else 0
        shown = np.where(np.isfinite(above), middle, np.nan)
        curves[name] = RateCurve(ages, shown, np.maximum(middle - below, least), middle + above)
    return curves


def _interpolate_widths(knots: Floats, widths: Floats, points: Floats) -> Floats:
    """Interpolate log widths by monotone cubics (PCHIP). Beside a width that is NaN, give NaN."""
    from scipy.interpolate import PchipInterpolator

    known = np.isfinite(widths)
    if known.sum() < 2:
        return np.full(len(points), np.nan)
    log_widths = PchipInterpolator(knots[known], np.log(np.maximum(widths[known], TINY)))(points)
    in_gap = np.isnan(np.interp(points, knots, np.where(known, 0, np.nan)))
    return np.where(in_gap, np.nan, np.exp(log_widths))
