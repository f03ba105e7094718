"""Profile-likelihood intervals: the range of a rate over the models that fit nearly as well."""

import math
from collections.abc import Callable, Sequence
from statistics import NormalDist

import numpy as np

from linfrac_phylo.inference.curves import MAX_RATE, Curve, curve
from linfrac_phylo.inference.quantities import rates_of
from linfrac_phylo.inference.search import TIE, peaks_along
from linfrac_phylo.inference.surface import LEAST_BIRTHS, MAX_TURNOVER, Peak, Surface

_ACCURACY = 1e-7  # of the root deviance at an interval's end, which is in standard errors


def allowed_loss(level: float) -> float:
    """Return half the chi-squared quantile, with one degree of freedom."""
    return NormalDist().inv_cdf((1 - level) / 2) ** 2 / 2


def free_interval(surface: Surface, peaks: Sequence[Peak], rate: str, loss: float) -> list[float]:
    """Return the ends for a rate when both parameters are free. Infinite means unbounded."""
    least = {"growth": surface.growth_limits[0], "birth": LEAST_BIRTHS, "p": LEAST_BIRTHS}
    limits = least.get(rate, 0.0), surface.growth(MAX_RATE[rate])
    floor = -math.inf if limits[0] < 0 else 0.0
    good = _good(peaks, loss, lambda peak: surface.growth(rates_of(peak.model)[rate]))
    ends = []
    for (start, near), limit, unbounded in zip(good, limits, (floor, math.inf), strict=True):

        def profile(position: float) -> float:
            nonlocal near
            path = curve(surface, rate, float(surface.log_m(position)))
            near = peaks_along(surface, path, near)[0]
            return peaks[0].value - near.value

        start = min(max(start, limits[0]), limits[1])
        end = _crossing(profile, start, limit, loss, surface.n_tips)
        ends.append(unbounded if end == limit else float(surface.log_m(end)))
    return ends


def fixed_interval(
    surface: Surface, path: Curve, peaks: Sequence[Peak], rate: str, loss: float
) -> list[float]:
    """Return the ends for a rate along a curve, on which every rate is monotone."""

    def peak_at(position: float) -> Peak:
        log_m, log_a = path.models(np.array([position]))
        return Peak(surface(log_m, log_a).item(), log_m.item(), log_a.item())

    ends = []
    for (start, _), limit in zip(_good(peaks, loss, path.position), path.limits, strict=True):
        start = min(max(start, path.limits[0]), path.limits[1])
        end = _crossing(
            lambda x: peaks[0].value - peak_at(x).value, start, limit, loss, surface.n_tips
        )
        value = rates_of(peak_at(end).model)[rate]
        if abs(end) in (MAX_TURNOVER, surface.growth_limits[1]):
            # The search stops here but the curve does not. What is still growing is unbounded.
            earlier = rates_of(peak_at(end - math.copysign(1, end)).model)[rate]
            value = math.copysign(math.inf, value) if abs(value) > 1.001 * abs(earlier) else value
        ends.append(value if abs(value) * surface.span > 2 * LEAST_BIRTHS else 0.0)
    return ends


def _good(
    peaks: Sequence[Peak], loss: float, position: Callable[[Peak], float]
) -> list[tuple[float, Peak]]:
    """Return the outermost peaks that fit well enough, so that the interval spans them all."""
    good = sorted((position(peak), peak) for peak in peaks if peak.value >= peaks[0].value - loss)
    return [good[0], good[-1]]


def _crossing(
    loss_at: Callable[[float], float], start: float, limit: float, loss: float, n_tips: int
) -> float:
    """Walk from a peak towards a limit, and return where the loss first reaches `loss`."""
    from scipy.optimize import brentq

    target = math.sqrt(2 * loss)
    known = {start: -target}

    def excess(position: float) -> float:
        # The root deviance is close to a straight line, so the root takes few steps to find.
        if position not in known:
            found = math.sqrt(2 * max(loss_at(position), 0)) - target
            known[position] = found if abs(found) > _ACCURACY else 0.0
        return known[position]

    if loss < TIE:
        return start
    inside, distance = start, target / math.sqrt(n_tips)
    while inside != limit:
        reaches = distance >= abs(limit - start)
        trial = limit if reaches else start + math.copysign(distance, limit - start)
        if excess(trial) >= 0:
            return float(brentq(excess, inside, trial, xtol=1e-14))
        inside = trial
        distance *= min(1.1 * target / (excess(trial) + target + 1e-9), 4)
    return limit
