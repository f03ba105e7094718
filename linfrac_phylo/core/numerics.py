"""Array types, and elementary functions rewritten to keep their digits at the extremes."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Real: TypeAlias = "float | Floats"

# Stands in for zero where a ratio has a finite limit there: no double can tell the difference.
TINY = 1e-280
# Stands in for infinity where that would give inf - inf or 0 * inf.
HUGE = 1e300
# exp overflows a double above 709.8. The second limit leaves room to multiply or sum the result.
MAX_LOG = 700.0
SAFE_LOG = 600.0
# Above this, log(1 + exp(x)) rounds to x: exp(-40) is below a double's precision.
_SOFTPLUS_IS_LINEAR = 40.0


def softplus(x: Real) -> Floats:
    """Return log(1 + exp(x)), several times faster than `numpy.logaddexp`."""
    result: Floats = np.maximum(x, np.log1p(np.exp(np.minimum(x, _SOFTPLUS_IS_LINEAR))))
    return result


def log_add(x: Real, y: Real) -> Floats:
    """Return log(exp(x) + exp(y)), faster than `numpy.logaddexp`. Either may be -inf."""
    top = np.maximum(x, y)
    result: Floats = top + np.log1p(np.exp(np.minimum(x, y) - np.maximum(top, -HUGE)))
    return result


def log_running_sum(logs: Floats) -> Floats:
    """Return the logs of the running sums of exp(logs) along the last axis."""
    top = logs.max(axis=-1, keepdims=True)
    if not np.all(logs[..., :1] > top - SAFE_LOG):  # the first sums would underflow
        return np.logaddexp.accumulate(logs, axis=-1)
    result: Floats = top + np.log(np.cumsum(np.exp(logs - top), axis=-1))
    return result


def weighted_sum(values: Floats, weights: Floats) -> Floats:
    """Sum `values` over their last axis, with weights of shape (n,) or one row for each row."""
    result: Floats = (
        values @ weights if weights.ndim == 1 else np.einsum("...i,...i->...", values, weights)
    )
    return result


def log_exprel(x: Real) -> Floats:
    """Return log((exp(x) - 1) / x), which is 0 at x = 0, without overflow."""
    size = np.maximum(np.abs(x), TINY)
    result: Floats = np.maximum(x, 0.0) + np.log(-np.expm1(-size) / size)
    return result


def log_miss(chance: Real) -> Floats:
    """Return log(1 - chance), kept finite so that multiplying it by 0 trials gives 0."""
    result: Floats = np.log1p(-np.minimum(chance, 1 - 2.0**-53))
    return result


def any_hit(chance: Real, trials: Real) -> Floats:
    """Return 1 - (1 - chance)^trials, the chance of at least one success."""
    result: Floats = -np.expm1(trials * log_miss(chance))
    return result


def log_average(logs: Floats, weights: Floats) -> Floats:
    """Return the log of the weighted mean of exp(logs), (n, m), over the n rows with n weights."""
    top = np.maximum(logs.max(axis=0), -HUGE)
    with np.errstate(divide="ignore"):
        result: Floats = top + np.log(weights @ np.exp(logs - top))
    return result
