"""The law of one node depth H: all that likelihoods and simulators know of a model.

A law is given by its scale function W(n) = 1 / P(H > n), so W(n) - 1 is the odds that H <= n.
Everything is in logs, because W can be far beyond the range of a double.

Depths n and heights T are in generations, and need not be whole. A law's parameters broadcast
against them: parameters of shape (n_models, 1), a "column" of laws, and depths of shape (n_depths,)
give results of shape (n_models, n_depths). That is how the optimiser scores many models in a call.

For the scale function of a coalescent point process, see Lambert and Stadler (2013), "Birth-death
models and coalescent point processes: the shape and probability of reconstructed phylogenies".
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from linfrac_phylo.core.numerics import MAX_LOG, SAFE_LOG, TINY, Floats, Real, softplus

# Inverting W divides by log m. This stands in for 0, and its square is still far above underflow.
LEAST_LOG_M = 1e-100


class DepthLaw(ABC):
    """The scale function W, in the forms that likelihoods and simulators need."""

    @abstractmethod
    def log_odds(self, n: Real) -> Floats:
        """Return log(W(n) - 1), for n >= 0."""

    @abstractmethod
    def log_step(self, n: Real) -> Floats:
        """Return log(W(n) - W(n - 1)), for n >= 1, without subtracting."""

    # The next three are ratios to W(T) - 1, written to keep their digits however large it is.

    @abstractmethod
    def log_share_at(self, n: Real, height: Real) -> Floats:
        """Return log((W(n) - W(n - 1)) / (W(T) - 1))."""

    @abstractmethod
    def log_share_below(self, n: Real, height: float) -> Floats:
        """Return log((W(n) - 1) / (W(T) - 1))."""

    @abstractmethod
    def log_share_above(self, n: Real, height: float) -> Floats:
        """Return log((W(T) - W(n)) / (W(T) - 1))."""

    @abstractmethod
    def invert_odds(self, odds: Floats) -> Floats:
        """Return the real n at which W(n) - 1 reaches `odds`; infinity if it never does."""

    @abstractmethod
    def thinned(self, log_y: Real) -> "DepthLaw":
        """Return the law between neighbours when each tip is kept with probability y."""

    @abstractmethod
    def older_than(self, cutoff: int) -> "DepthLaw":
        """Return the law of H - c given H > c, whose W(n) is W(c + n) / W(c). For one model."""

    @abstractmethod
    def as_column(self) -> "DepthLaw":
        """Return the same law with parameters of shape (n_models, 1)."""

    def log_w(self, n: Real) -> Floats:
        """Return log W(n), which is -log P(H > n)."""
        return softplus(self.log_odds(n))

    def log_cdf(self, n: Real) -> Floats:
        """Return log F(n), which is log P(H <= n)."""
        return -softplus(-self.log_odds(n))

    def log_pmf(self, n: Real, before: Floats | None = None) -> Floats:
        """Return log P(H = n). A caller that has log W(n - 1) can pass it as `before`."""
        # 1/W(n-1) - 1/W(n) would cancel. It equals 1 / (W(n-1) * (1 + W(n-1)/step)).
        before = self.log_w(n - 1) if before is None else before
        return -before - softplus(before - self.log_step(n))

    def top_chance(self, height: Real) -> Floats:
        """Return e = P(H = T | H <= T), raised to `TINY` so that it can be divided by."""
        log_chance = self.log_share_at(height, height) - self.log_w(height - 1)
        result: Floats = np.maximum(np.exp(log_chance), TINY)
        return result


class ConstantLaw(DepthLaw):
    """W(n) = 1 + a (1 + m + ... + m^(n-1)): the same offspring law in every generation."""

    def __init__(self, log_m: Real, log_a: Real) -> None:
        self.log_m = log_m
        self.log_a = log_a
        # The sum is its largest term times a sum of powers of exp(decay) <= 1. That has one form
        # for m above, at and below 1, and it cannot overflow.
        self._log_growth = np.maximum(log_m, 0.0)
        self._decay = -np.maximum(np.abs(log_m), TINY)

    def _log_ratio(self, terms: Real, other_terms: Real) -> Floats:
        """Return the log of the ratio of two sums of the first powers of exp(decay)."""
        with np.errstate(divide="ignore"):
            ratio: Floats = np.log(
                np.expm1(terms * self._decay) / np.expm1(other_terms * self._decay)
            )
        return ratio

    def log_odds(self, n: Real) -> Floats:
        result: Floats = self._log_ratio(n, 1.0) + ((n - 1) * self._log_growth + self.log_a)
        return result

    def log_step(self, n: Real) -> Floats:
        return np.asarray((n - 1) * self.log_m + self.log_a)

    def _log_share(self, low: Real, high: Real, height: Real) -> Floats:
        """Return log((W(high) - W(low)) / (W(T) - 1))."""
        largest = (high - height) * self._log_growth + low * np.minimum(self.log_m, 0.0)
        result: Floats = largest + self._log_ratio(high - low, height)
        return result

    def log_share_at(self, n: Real, height: Real) -> Floats:
        return self._log_share(n - 1, n, height)

    def log_share_below(self, n: Real, height: float) -> Floats:
        return self._log_share(0.0, n, height)

    def log_share_above(self, n: Real, height: float) -> Floats:
        return self._log_share(n, height, height)

    def invert_odds(self, odds: Floats) -> Floats:
        # Solve m^n = 1 + odds (m - 1) / a.
        log_m = math.copysign(max(abs(float(self.log_m)), LEAST_LOG_M), self.log_m)
        log_factor = float(self._log_growth + math.log(-math.expm1(-abs(log_m))) - self.log_a)
        with np.errstate(divide="ignore", over="ignore"):
            if log_m > 0 and log_factor > SAFE_LOG:  # its product with the odds may overflow
                power = softplus(np.log(odds) + log_factor)
            else:
                power = odds * math.copysign(math.exp(min(log_factor, MAX_LOG)), log_m)
                power = np.log1p(power if log_m > 0 else np.maximum(power, -1.0))
        result: Floats = power / log_m
        return result

    def thinned(self, log_y: Real) -> "ConstantLaw":
        return ConstantLaw(self.log_m, self.log_a + log_y)

    def older_than(self, cutoff: int) -> "ConstantLaw":
        return ConstantLaw(self.log_m, self.log_step(cutoff + 1.0) - self.log_w(float(cutoff)))

    def as_column(self) -> "ConstantLaw":
        return ConstantLaw(np.reshape(self.log_m, (-1, 1)), np.reshape(self.log_a, (-1, 1)))


class DelayedLaw(DepthLaw):
    """The law of H + `delay`, where H has another law. No depth is then `delay` or less."""

    def __init__(self, law: DepthLaw, delay: int) -> None:
        self._law, self._delay = law, delay

    def _after_delay(self, n: Real) -> Floats:
        return np.asarray(np.maximum(n - self._delay, 0.0))

    def log_odds(self, n: Real) -> Floats:
        return self._law.log_odds(self._after_delay(n))

    def log_step(self, n: Real) -> Floats:
        return np.where(n > self._delay, self._law.log_step(self._after_delay(n)), -np.inf)

    def log_share_at(self, n: Real, height: Real) -> Floats:
        share = self._law.log_share_at(self._after_delay(n), height - self._delay)
        return np.where(n > self._delay, share, -np.inf)

    def log_share_below(self, n: Real, height: float) -> Floats:
        return self._law.log_share_below(self._after_delay(n), height - self._delay)

    def log_share_above(self, n: Real, height: float) -> Floats:
        return self._law.log_share_above(self._after_delay(n), height - self._delay)

    def invert_odds(self, odds: Floats) -> Floats:
        return self._law.invert_odds(odds) + self._delay

    def thinned(self, log_y: Real) -> "DelayedLaw":
        return DelayedLaw(self._law.thinned(log_y), self._delay)

    def older_than(self, cutoff: int) -> "DelayedLaw":
        law = self._law.older_than(max(cutoff - self._delay, 0))
        return DelayedLaw(law, max(self._delay - cutoff, 0))

    def as_column(self) -> "DelayedLaw":
        return DelayedLaw(self._law.as_column(), self._delay)
