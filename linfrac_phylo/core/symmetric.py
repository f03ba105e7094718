"""Complete homogeneous symmetric polynomials, at a cost that does not depend on their degree.

h_j(v) is the coefficient of s^j in the product of 1 / (1 - v s). Partial fractions cancel
catastrophically and the recurrence costs j steps, so it is found by Cauchy's formula instead.

The contour crosses the real axis at the saddle point: the s at which geometric variables with
ratios v s have a sum of mean j. In log s it then leans towards the poles at a slope of 1/2. Below
a slope of 1 no factor of the integrand exceeds its size at the saddle, so nothing cancels, while
s^-j makes it vanish within a few dozen standard deviations, even with only two factors.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from linfrac_phylo.core.numerics import Floats, weighted_sum

_DIRECTION = 0.5 + 1j  # of the contour in log s, from the saddle point
# Gauss-Legendre panels along the contour, in units of 1 / standard deviation. They widen as the
# integrand fades. The tests hold them to 1e-10 of the result in high-precision arithmetic.
_EDGES = np.array([0, 1.2, 3, 6, 10, 18, 30, 48])
_NODES, _WEIGHTS = leggauss(14)
_NEGLIGIBLE = -34.0  # the log of an integrand that is lost in rounding, beside its peak of 1
# How far from the saddle point to stop, in standard deviations. Cauchy's formula holds on any
# contour, but the expansion holds only at the saddle.
_CONTOUR_SLACK, _EXPANSION_SLACK = 0.02, 1e-6


def log_homogeneous(
    degree: int, gaps: Floats, counts: Floats, k: int = 0, *, exact: bool = True
) -> Floats:
    """Return log(h_degree(v) / C(degree + k, k)), of shape (n_models,), where v = 1 / (1 + gaps).

    Parameters
    ----------
    gaps : (n_models, n_distinct)
        At least two variables must have a gap of 0.
    counts : (n_distinct,) or (n_models, n_distinct)
        How many equal variables each column stands for.
    exact
        If False, a saddle-point approximation replaces the integral. Its error is of order
        1 / min(degree, k)^2, and varies smoothly with the gaps.
    """
    if degree == 0:
        return np.zeros(len(gaps))
    j = float(degree)
    tilt, means = _saddle(j, gaps, counts, _CONTOUR_SLACK if exact else _EXPANSION_SLACK)
    # The chance that the geometric variables sum to exactly j.
    log_chance = (_by_contour if exact else _by_expansion)(j, means, counts)
    # The binomial has k factors near this scale, and h may have as many. Cancel the scale first:
    # with j = 1e100 and k = 1e5, the rounding of the two logs would be 1e-8.
    scale = 1 + j / (k + 1)
    large = means > math.sqrt(scale)
    factors = weighted_sum(np.log((1 + means) / np.where(large, scale, 1)), counts)
    factors += (weighted_sum(large * 1.0, counts) - k) * math.log(scale) - _log_binomial(
        j, k, scale
    )
    result: Floats = j * np.log1p(tilt) + factors + log_chance
    return result


def _by_contour(j: float, means: Floats, counts: Floats) -> Floats:
    """Return the log of the chance that geometric variables with these means sum to j."""
    deviation = np.sqrt(weighted_sum(means * (1 + means), counts))
    edges = np.minimum(_EDGES / deviation[:, None], np.pi)
    chance = np.zeros(len(means))
    for start, end in zip(edges.T[:-1, :, None], edges.T[1:, :, None], strict=True):
        half = (end - start) / 2
        logs = _log_integrand(j, _DIRECTION * (start + half * (1 + _NODES)), means, counts)
        chance += (half * _DIRECTION * np.exp(logs)).imag @ _WEIGHTS / np.pi
        if np.all((logs[:, -1].real < _NEGLIGIBLE) | (end[:, 0] == np.pi)):
            break
    return np.log(chance)


def _by_expansion(j: float, means: Floats, counts: Floats) -> Floats:
    """Approximate `_by_contour` by a normal density, with Edgeworth's first corrections."""
    variance = weighted_sum(means * (1 + means), counts)
    deviation = np.sqrt(variance)
    shares = means * (1 + means) / variance[:, None]
    skew = weighted_sum(shares * (1 + 2 * means), counts) / deviation
    kurtosis = 1 / variance + 6 * weighted_sum(shares**2, counts)
    miss = (j - weighted_sum(means, counts)) / deviation
    corrections = kurtosis / 8 - 5 * skew**2 / 24 - skew * miss / 2
    result: Floats = corrections - np.log(2 * np.pi * variance) / 2
    return result


@lru_cache(maxsize=256)
def _log_binomial(j: float, k: int, scale: float) -> float:
    """Return log(C(j + k, k) / scale^k). Log-gammas would leave no correct digit if j is huge."""
    return float(np.log((1 + j / np.arange(1, k + 1)) / scale).sum())


def _saddle(j: float, gaps: Floats, counts: Floats, slack: float) -> tuple[Floats, Floats]:
    """Return 1/s - 1 near the saddle point, and the means of the geometric variables there."""
    tilt = np.full(len(gaps), 2 / j)
    while True:
        means = 1 / (gaps * (1 + tilt[:, None]) + tilt[:, None])
        total, variance = weighted_sum(means, counts), weighted_sum(means * (1 + means), counts)
        if not np.any(total - j > slack * np.sqrt(variance)):
            return tilt, means
        # 1 / total is concave in the tilt, so Newton's method rises to the root and never passes.
        tilt = tilt + (total / j - 1) * total * (1 + tilt) / variance


def _log_integrand(j: float, w: np.ndarray, means: Floats, counts: Floats) -> np.ndarray:
    """Return the log of exp(-j w) / prod(1 - mean (exp(w) - 1)), where w = log(s / saddle)."""
    shift = -np.expm1(w)[:, :, None]
    x, y = shift.real * means[:, None, :], shift.imag * means[:, None, :]
    # NumPy's complex log1p loses the digits of a small argument, so take the parts separately.
    counts = counts if counts.ndim == 1 else counts[:, None]
    modulus = weighted_sum(np.log1p(x * (2 + x) + y * y), counts) / 2
    angle = weighted_sum(np.arctan2(y, 1 + x), counts)
    result: np.ndarray = -j * w - modulus - 1j * angle
    return result
