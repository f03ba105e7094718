"""Starting values for constant rates, from the quantiles of the depths.

Every other family starts from the constant fit, so these are the only guesses that a fit makes.
They affect its speed, and whether it finds the highest of several maxima, which
`tests.verification.optimum` checks.
"""

import math

import numpy as np

from linfrac_phylo.core.law import ConstantLaw
from linfrac_phylo.core.numerics import Floats, log_exprel
from linfrac_phylo.inference.likelihood.bounds import MAX_LOG_M
from linfrac_phylo.inference.likelihood.objective import Objective

# The sizes of growth rate to try, per span: closely spaced up to 200, and then more sparsely.
_GROWTHS = np.sinh(np.concatenate([np.arange(0.25, 6, 0.5), np.arange(6.5, 44, 1.5)]))
# Growth of more than this, over the interquartile range of the depths, would put them far closer
# together than they are.
_MAX_GROWTH_OVER_QUARTILES = 30
_FEW_BIRTHS, _NO_BIRTHS = 0.01, 1e-12  # per span
_VAST = 3000  # a population this many times the sample is as good as infinite


def quantile_estimate(objective: Objective) -> tuple[float, float]:
    """Return birth and growth rates per generation that about match two quantiles of depth.

    The odds that a depth is at most n are W(n) - 1. So they should be 1 at the median, and 6 at the
    quantile 6/7. The ratio of those two equations is solved approximately for growth.
    """
    young, old = _quantiles(objective, 1 / 2, 6 / 7)
    ratio = old / young
    log_m = min(0.8 + 0.2 * ratio, 2) * math.log(6 / ratio) / max(old - young, 0.5)
    power = min(max(log_m * young, -30), 600) or 1e-9  # for which expm1 is finite, and not 0
    birth = power / math.expm1(power) / young / (objective.fraction or 1)
    return max(birth, log_m), log_m


def rate_grids(objective: Objective, growing: bool) -> tuple[Floats, Floats]:
    """Return birth and growth rates per span, each of shape (n_grids, n_points).

    There is a grid for each kind of model that can hold a maximum of its own. With `growing`, none
    declines.
    """
    young, median, old = _quantiles(objective, 0.25, 0.5, 0.75)
    fastest = _MAX_GROWTH_OVER_QUARTILES * objective.span / max(old - young, 0.01)
    sizes = _GROWTHS[: max(1, np.searchsorted(_GROWTHS, MAX_LOG_M * objective.span))]
    sizes = sizes[: np.searchsorted(sizes, fastest) + 1]
    # Each growth rate comes twice: with births that match the median depth, and the number of tips.
    growth = sizes[:, None].repeat(2, axis=1)
    depths = np.array([median, objective.height])
    log_odds = np.log([1, objective.n_tips / len(objective.trees)])
    log_odds -= math.log(objective.fraction or 1)
    if_growing, if_declining = _births_for(objective, np.array([growth, -growth]), depths, log_odds)
    # Where births are not matched, the second of each pair fills in between the growth rates.
    finer = growth * [1, 0.8]

    grids = [(if_growing, growth)]
    if growing:
        grids.append((np.full_like(growth, _NO_BIRTHS), np.zeros_like(growth)))
        grids.append((finer, finer))  # no deaths
    else:
        grids.append((if_declining, -growth))
        if not objective.counts_tips:
            grids.append((np.full_like(growth, _FEW_BIRTHS), -finer))  # the mirror of no deaths
    if objective.fraction is None:
        # The population may be far larger than the sample, or no larger.
        grids += [(if_growing * _VAST, finer), (finer, finer)]
    births, growths = np.array(grids).swapaxes(0, 1).reshape(2, len(grids), -1)
    return np.maximum(births, growths), growths


def _quantiles(objective: Objective, *shares: float) -> list[float]:
    tally = objective.pooled
    if not len(tally.depths):
        return [objective.span] * len(shares)
    n_younger = np.cumsum(tally.counts)
    index = n_younger.searchsorted(n_younger[-1] * np.array(shares))
    depths: list[float] = tally.depths[index].tolist()
    return depths


def _births_for(objective: Objective, growth: Floats, depths: Floats, log_odds: Floats) -> Floats:
    """Return the birth rates that give these odds of a depth being at most these, given growth."""
    log_m = growth / objective.span
    log_a = log_odds - ConstantLaw(log_m, 0.0).log_odds(depths)
    return np.asarray(objective.span * np.exp(np.clip(log_a - log_exprel(log_m), -60, 200)))
