"""Confidence distributions: a fit's intervals at every level, read as one distribution.

See Schweder and Hjort 2016, Confidence, Likelihood, Probability. Their mixture over the trees of a
posterior sample holds both the spread among trees and each tree's own uncertainty. Rubin's rules
do the same for normal estimates, but fail at a death rate of 0.
"""

import math
from collections.abc import Sequence

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.intervals.periods import AgeOrEpoch
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.intervals.thresholds import LEVEL

# Intervals are found at three levels, whose ends are these normal scores, and interpolated between.
_KNOTS = np.array([-3.2, -1.959964, -0.9, 0, 0.9, 1.959964, 3.2])
LEVELS = (math.erf(0.9 / 2**0.5), LEVEL, math.erf(3.2 / 2**0.5))
_CENTRE = len(_KNOTS) // 2
# A distribution is held as its values at these normal scores, with the normal density as weights.
_SCORES = np.linspace(-4.5, 4.5, 901)
_WEIGHTS = np.exp(-(_SCORES**2) / 2)
_FAR = 40.0  # stands in for an infinite end while interpolating, on the scale of asinh
_SCORE_SLACK = 0.02  # so that a quantile right at a knot whose end is infinite is infinite too


def mixture_quantiles(distributions: Sequence[Floats], shares: Sequence[float]) -> list[float]:
    """Return quantiles of the equal mixture of some results of `confidence_distribution`."""
    values = np.concatenate(distributions)
    order = np.argsort(values)
    cumulative = np.cumsum(_WEIGHTS[order % len(_WEIGHTS)])
    ranks = cumulative.searchsorted(cumulative[-1] * np.array(shares))
    quantiles: list[float] = values[order[ranks]].tolist()
    return quantiles


def confidence_distribution(profile: Profile, name: str, when: AgeOrEpoch) -> Floats:
    """Return a quantity's value at each of a fixed grid of normal scores about its estimate."""
    estimate = profile.estimate(name, when)
    if profile.is_fixed(name):
        return np.full(len(_SCORES), estimate)
    if not profile.is_profiled(name):  # such as the age of an event
        ends = [profile.intervals([(name, when)], level)[0] for level in LEVELS]
        return np.asarray(np.interp(_SCORES, _KNOTS, np.sort([estimate, *np.ravel(ends)])))
    # Interpolate on the scale where the intervals were sought, on which they are near symmetric.
    quantity = profile.quantities[name]
    scale, least = quantity.measure.scale, quantity.measure.least
    profile.prepare([(name, when)], LEVELS)
    centre = math.asinh(scale * profile.measure(name, when))
    knots = np.sort([centre, *np.ravel([profile.positions(name, when, each) for each in LEVELS])])
    positions = _interpolate(knots, centre, math.asinh(least * scale))
    with np.errstate(over="ignore"):
        return np.asarray(quantity.value(np.maximum(np.sinh(positions) / scale, least)))


def _interpolate(knots: Floats, centre: float, lower_limit: float) -> Floats:
    """Return values at `_SCORES`, given those at `_KNOTS`, which may be infinite or at a limit."""
    finite = np.clip(knots, centre - _FAR, centre + _FAR)
    first = int(np.sum(finite <= lower_limit + 1e-9))
    if 0 < first <= _CENTRE:
        # The limit was reached somewhere between two knots, so follow the line that led to it.
        slope = (finite[first + 1] - finite[first]) / (_KNOTS[first + 1] - _KNOTS[first])
        line = finite[first] + slope * (_KNOTS[:first] - _KNOTS[first])
        finite[:first] = np.minimum(lower_limit, line)
    # Beyond the outer knots, carry on in a straight line.
    stretch = (_SCORES[-1] - _KNOTS[-1]) / (_KNOTS[-1] - _KNOTS[-2])
    low, high = finite[[0, -1]] + stretch * (finite[[0, -1]] - finite[[1, -2]])
    values = np.interp(_SCORES, [_SCORES[0], *_KNOTS, _SCORES[-1]], [low, *finite, high])
    for end in -np.inf, np.inf:
        reached = np.abs(_KNOTS[knots == end]).min(initial=np.inf)
        values[np.sign(end) * _SCORES >= reached - _SCORE_SLACK] = end
    return np.asarray(values)
