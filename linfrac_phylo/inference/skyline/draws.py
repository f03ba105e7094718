"""Draws from the posterior of one tree, which is a mixture of normal laws at each age.

The draws are quasi-random: they are spread evenly, so results repeat and need no seed.
"""

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.laplace import FittedModels, Moments, fit_models
from linfrac_phylo.inference.skyline.prior import with_free_trend
from linfrac_phylo.inference.skyline.search import likely_models

_GOLDEN_RATIO = (5**0.5 - 1) / 2

# Two corrections widen the bands. They were set so that 95% bands hold the true size at least 90%
# of the time on the trees of tests/verification/skyline.py.
_VARIANCE_INFLATION = 1.15  # since no history is exactly one of the models
_DEMOGRAPHIC_VARIANCE = 0.6  # of log size, times the number of lineages
_FULL_GROWTH = 0.2  # the growth rate, over a lineage's rate of merging, from which that all applies
_MIN_LINEAGES = 4  # it rises no further below this many

# In a gap, log size is a Brownian bridge with this standard deviation per square root of the root's
# age, which is that of the prior's rougher random walk. The growth rate is uncertain by as much as
# would make that departure in this share of the root's age. No data can check either.
_GAP_SCALE, _GAP_TIME = 2.5, 0.25

_MAX_LOG_RATE = 100  # keeps an exponential finite


def normal_scores(n: int) -> Floats:
    """Return n evenly spaced normal quantiles, ordered so that any run of them is spread out."""
    from scipy.special import ndtri

    ranks = np.argsort(np.argsort(np.arange(n) * _GOLDEN_RATIO % 1))
    scores: Floats = ndtri((ranks + 0.5) / n)
    return scores


def draw(cells: Cells, ages: Floats, scores: Floats) -> Floats:
    """Draw log size and growth rate, in the tree's units, from their posterior at each age.

    The draws at one age have the right law, but those of one score are not a possible history.

    Parameters
    ----------
    ages : (n_ages,)
        In the tree's units.
    scores : (n_draws,)
        Standard normal values, from `normal_scores`.

    Returns
    -------
    (2, n_ages, n_draws)
        Log size, then growth rate. Both are nan at ages outside the span of the splits.
    """
    picks, (means, variances) = _sample_models(cells, len(scores))
    variances *= _VARIANCE_INFLATION
    variances[0] += _demographic_variance(cells, log_rates=means[0], growth_rates=means[1])
    means = _interpolate(cells, means, ages)
    variances = _interpolate(cells, variances, ages) + _gap_variance(cells, ages)[..., None]
    deviations = np.sqrt(np.maximum(variances, 0))
    # Size is the inverse of the rate of merging, and the unit of time was the root's age.
    means[0] = np.log(cells.root / cells.mean_rate) - means[0]
    draws: Floats = deviations.take(picks, axis=2) * scores
    draws += means.take(picks, axis=2)
    draws[1] /= cells.root
    draws[:, (ages < cells.youngest) | (ages > cells.root)] = np.nan
    return draws


def _interpolate(cells: Cells, values: Floats, ages: Floats) -> Floats:
    """Turn (2, n_models, n_cells) values into (2, n_ages, n_models), linearly in age."""
    position = np.interp(ages / cells.root, cells.ages, np.arange(len(cells.ages)))
    left = np.minimum(position.astype(int), len(cells.ages) - 2)
    between: Floats = values[..., left] + (position - left) * np.diff(values)[..., left]
    return between.swapaxes(1, 2)


def _demographic_variance(cells: Cells, log_rates: Floats, growth_rates: Floats) -> Floats:
    """Return the variance of log size about its trend that chance births and deaths cause.

    Kingman's likelihood leaves it out. In a birth-death process it is of the order of 1 / lineages.
    Here it fades as growth becomes slow beside merging, since a steady size is a regulated one.
    In a serial sample, the tips that are older than a cell count among its lineages.

    The arguments are rows of `Moments`, and they and the result have shape (n_models, n_cells).
    """
    lineages = 1 + cells.splits.sum() - np.cumsum(cells.splits) + cells.splits / 2
    pair_rates = cells.mean_rate * np.exp(np.clip(log_rates, -_MAX_LOG_RATE, _MAX_LOG_RATE))
    share = np.minimum(np.abs(growth_rates) / (lineages / 2 * pair_rates) / _FULL_GROWTH, 1)
    variance: Floats = _DEMOGRAPHIC_VARIANCE * share / np.maximum(lineages, _MIN_LINEAGES)
    return variance


def _gap_variance(cells: Cells, ages: Floats) -> Floats:
    """Return the variance of log size and of growth to add where there is only one lineage.

    The likelihood is the same whatever happened there. Yet the simplest models, which the rest of
    the tree may favour, would carry a narrow band across. The shape is (2, n_ages).
    """
    if cells.sampling is None:
        return np.zeros((2, len(ages)))
    starts, ends = cells.sampling.gaps.T[..., None]
    bridges = np.maximum((ages - starts) * (ends - ages), 0) / (ends - starts)
    of_size = _GAP_SCALE**2 * bridges.sum(axis=0) / cells.root
    return np.array([of_size, of_size / _GAP_TIME**2])


def _sample_models(cells: Cells, n: int) -> tuple[Ints, Moments]:
    """Take a systematic sample of n models, in proportion to their posterior probability.

    Return the moments of the distinct models taken, after the index among them of each of the n.
    """
    groups = likely_models(cells)
    log_posterior = np.concatenate([group.log_posterior for group in groups])
    cumulative = np.cumsum(np.exp(log_posterior - log_posterior.max()))
    sampled = np.searchsorted(cumulative, (np.arange(n) + 0.5) / n * cumulative[-1])
    models, picks = np.unique(sampled, return_inverse=True)
    moments, first = [], 0
    for group in groups:
        last = first + len(group.log_posterior)
        chosen = models[(first <= models) & (models < last)] - first
        if len(chosen):
            moments.append(_moments(cells, group, chosen))
        first = last
    return picks, Moments(*np.concatenate(moments, axis=2))


def _moments(cells: Cells, group: FittedModels, chosen: Ints) -> Moments:
    """Return the moments of log size in some models, and of growth in wider versions of them.

    A piecewise model has a growth rate of exactly 0 wherever it is flat. That sharpens the estimate
    of size. But a tree cannot tell such a stretch from mild growth, so a band for the growth rate
    would claim a certainty that is not there. Growth therefore comes from each model refitted with
    a free trend.
    """
    freed = with_free_trend(cells, group.values[chosen], group.slopes[chosen])
    start = np.zeros(freed.values.shape[:2])
    start[:, : group.weights.shape[1]] = group.weights[chosen]
    of_size = group.moments(chosen)
    of_growth = fit_models(cells, freed, start).moments(np.arange(len(chosen)))
    return Moments(
        np.array([of_size.means[0], of_growth.means[1]]),
        np.array([of_size.variances[0], of_growth.variances[1]]),
    )
