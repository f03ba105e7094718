"""The model's three distributions, with the methods that `scipy.stats` users expect."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from linfrac_phylo.core import checks
from linfrac_phylo.core.checks import Seed
from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.numerics import HUGE, Floats, softplus

Size: TypeAlias = int | tuple[int, ...] | None


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float)


def _unwrap(values: ArrayLike) -> Any:
    """Return a Python number for a scalar argument, and an array for an array."""
    array = np.asarray(values)
    return array.item() if array.ndim == 0 else array


def _probabilities(q: ArrayLike) -> Floats:
    """Replace what is not a probability by NaN, as SciPy does."""
    values = _floats(q)
    return np.where((values >= 0) & (values <= 1), values, np.nan)


class OffspringDistribution:
    """The number of children: 0 with chance 1 - r, and j >= 1 with chance r p (1-p)^(j-1).

    Examples
    --------
    >>> offspring = lf.LinearFractional(0.5, 0.8).offspring
    >>> offspring.pmf([0, 1, 2]).round(3).tolist(), round(offspring.mean(), 3)
    ([0.2, 0.4, 0.2], 1.6)
    """

    def __init__(self, log_a: float, log_r: float) -> None:
        self._log_p = -float(softplus(log_a))
        self._log_more = -float(softplus(-log_a))  # log(1 - p)
        self._log_r = log_r

    def _log_sf(self, j: ArrayLike) -> Floats:
        whole = np.floor(_floats(j))
        return np.where(whole < 0, 0.0, self._log_r + whole * self._log_more)

    def pmf(self, j: ArrayLike) -> Any:
        """Return the chance of exactly j children."""
        j = _floats(j)
        some = np.exp(self._log_sf(j - 1) + self._log_p) * ((j >= 1) & (j == np.floor(j)))
        return _unwrap(np.where(j == 0, 0.0 - math.expm1(self._log_r), some))

    def cdf(self, j: ArrayLike) -> Any:
        """Return the chance of at most j children."""
        return _unwrap(0.0 - np.expm1(self._log_sf(j)))

    def sf(self, j: ArrayLike) -> Any:
        """Return the chance of more than j children."""
        return _unwrap(np.exp(self._log_sf(j)))

    def mean(self) -> float:
        """Return m = r / p."""
        return math.exp(self._log_r - self._log_p)

    def rvs(self, size: Size = None, *, rng: Seed = None) -> Any:
        """Draw numbers of children."""
        random = checks.generator(rng)
        breeds = random.random(size) < math.exp(self._log_r)
        return _unwrap(breeds * np.asarray(random.geometric(math.exp(self._log_p), size)))


class DepthDistribution:
    """The number of generations H back to the common ancestor of two neighbouring tips.

    When m < 1, H is infinite with positive probability: the neighbours have no common ancestor.
    `ppf` and `rvs` therefore return floats, which are whole numbers or infinity.

    Examples
    --------
    >>> depth = lf.LinearFractional(0.5, 0.8).depth_law()
    >>> round(depth.pmf(1), 4), round(depth.sf(3), 4), depth.ppf(0.9)
    (0.5, 0.1623, 4.0)
    """

    def __init__(self, law: DepthLaw) -> None:
        self._law = law

    def logpmf(self, n: ArrayLike) -> Any:
        """Return log P(H = n)."""
        n = _floats(n)
        impossible = (n < 1) | (n > np.floor(n)) | np.isinf(n)
        logs = self._law.log_pmf(np.where(impossible, 1.0, n))
        return _unwrap(np.where(impossible, -np.inf, logs))

    def pmf(self, n: ArrayLike) -> Any:
        """Return P(H = n)."""
        return _unwrap(np.exp(self.logpmf(n)))

    def logsf(self, n: ArrayLike) -> Any:
        """Return log P(H > n)."""
        return _unwrap(0.0 - self._law.log_w(np.clip(np.floor(_floats(n)), 0, HUGE)))

    def sf(self, n: ArrayLike) -> Any:
        """Return P(H > n)."""
        return _unwrap(np.exp(self.logsf(n)))

    def cdf(self, n: ArrayLike) -> Any:
        """Return P(H <= n)."""
        return _unwrap(0.0 - np.expm1(self.logsf(n)))

    def ppf(self, q: ArrayLike) -> Any:
        """Return the smallest depth n with P(H <= n) >= q."""
        q = _probabilities(q)
        with np.errstate(divide="ignore"):
            n = np.maximum(np.ceil(self._law.invert_odds(q / (1 - q))), 1)
        # Rounding can land one generation off when q is itself a value of the CDF.
        n = n - ((n > 1) & (self.cdf(n - 1) >= q)) + (self.cdf(n) < q)
        return _unwrap(n)

    def rvs(self, size: Size = None, *, rng: Seed = None) -> Any:
        """Draw independent depths."""
        return self.ppf(checks.generator(rng).random(size))


def log_mixing_share(t: Floats, k: int, log_delta: float) -> Floats:
    """Return the log of the y at which the mixing law's CDF is exp(-t).

    The law is that of `MixingDistribution`, for a sample of k and delta = P(H > T). An exponential
    t therefore gives a draw of y.
    """
    with np.errstate(divide="ignore"):
        return -softplus(np.log(np.expm1(t / k)) - log_delta)


class MixingDistribution:
    """The law mu_k of Y: a uniform sample of k is a Bernoulli(Y) sample that has k tips.

    With delta = P(H > T), the CDF is (y / (delta + (1 - delta) y))^k on 0 < y <= 1.

    Examples
    --------
    >>> mixing = lf.mixing_law(lf.LinearFractional(0.5, 0.8), 10, 5)
    >>> round(mixing.cdf(mixing.ppf(0.25)), 6)
    0.25
    """

    def __init__(self, law: DepthLaw, height: int, k: int) -> None:
        self._log_delta = -float(law.log_w(height))
        self._k = k

    def _log_ratio(self, y: Floats) -> Floats:
        """Return log((delta + (1 - delta) y) / y), without cancelling when it is near 0."""
        with np.errstate(divide="ignore"):
            return softplus(self._log_delta + np.log1p(-y) - np.log(y))

    def logpdf(self, y: ArrayLike) -> Any:
        """Return the log of the density at y."""
        y = _floats(y)
        outside = (y <= 0) | (y > 1)
        y = np.where(outside, 1.0, y)
        constant = math.log(self._k) + self._log_delta
        logs = constant - 2 * np.log(y) - (self._k + 1) * self._log_ratio(y)
        return _unwrap(np.where(outside, -np.inf, logs))

    def pdf(self, y: ArrayLike) -> Any:
        """Return the density at y."""
        return _unwrap(np.exp(self.logpdf(y)))

    def cdf(self, y: ArrayLike) -> Any:
        """Return P(Y <= y)."""
        return _unwrap(np.exp(-self._k * self._log_ratio(np.clip(_floats(y), 0, 1))))

    def ppf(self, q: ArrayLike) -> Any:
        """Return the y with P(Y <= y) = q."""
        with np.errstate(divide="ignore"):
            exponent = -np.log(_probabilities(q))
        return _unwrap(np.exp(log_mixing_share(exponent, self._k, self._log_delta)))

    def rvs(self, size: Size = None, *, rng: Seed = None) -> Any:
        """Draw sampling probabilities."""
        return self.ppf(1 - _floats(checks.generator(rng).random(size)))
