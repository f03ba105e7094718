"""The models that share one value of a rate: a curve, on which one variable is left to fit."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.quantities import MAX_LOG_M
from linfrac_phylo.inference.surface import LEAST_BIRTHS, MAX_TURNOVER, Peak, Surface

MAX_RATE = {"growth": MAX_LOG_M, "birth": 1e125, "death": 1e125, "p": MAX_LOG_M, "r": MAX_LOG_M}


class Curve(NamedTuple):
    models: Callable[[Floats], tuple[Floats, Floats]]  # from positions to log m and log a
    position: Callable[[Peak], float]  # of the model on the curve that is most like a given one
    grid: Floats  # positions to try, from one end of the curve to the other

    @property
    def limits(self) -> tuple[float, float]:
        return float(self.grid[0]), float(self.grid[-1])


def curve(surface: Surface, rate: str, value: float) -> Curve:
    if rate == "growth":
        return _turnover_curve(surface, value)
    low, high = surface.growth_limits
    # One end is where deaths stop (r = 1), or else where births do.
    if rate in ("birth", "p"):
        high = min(high, surface.growth(value))
    else:
        low = max(low, surface.growth(-value))

    def models(growth: Floats) -> tuple[Floats, Floats]:
        log_m = surface.log_m(growth)
        if rate in ("birth", "death"):
            return log_m, surface.log_a(log_m, value if rate == "birth" else log_m + value)
        # a = 1/p - 1, where -log p = log m - log r.
        minus_log_p = np.full(len(log_m), value) if rate == "p" else log_m + value
        return log_m, np.log(np.expm1(np.maximum(minus_log_p, LEAST_BIRTHS / surface.span)))

    return Curve(models, lambda peak: surface.growth(peak.log_m), surface.growth_grid(low, high))


def _turnover_curve(surface: Surface, log_m: float) -> Curve:
    guesses = surface.turnover_guesses(np.array([log_m]))[0]
    return Curve(
        lambda turnover: surface.models(np.full(len(turnover), log_m), turnover),
        lambda peak: float(surface.turnover(peak.log_m, peak.log_a)),
        np.unique([0, 0.1, 1, *guesses, MAX_TURNOVER]),
    )
