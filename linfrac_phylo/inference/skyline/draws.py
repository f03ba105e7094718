"""Draws from the posterior of one tree. They are evenly spread, not random, so results repeat."""

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.search import likely_models

_GOLDEN = (5**0.5 - 1) / 2
# Both were set so that 95% bands hold the truth at least 90% of the time on simulated trees.
_MARGIN = 1.15  # on variances, as no history is exactly one of the models
_CHANCE = 0.6


def normal_scores(n: int) -> Floats:
    """Return n evenly spaced normal quantiles, ordered so that any run of them is spread out."""
    from scipy.special import ndtri

    ranks = np.argsort(np.argsort(np.arange(n) * _GOLDEN % 1))
    scores: Floats = ndtri((ranks + 0.5) / n)
    return scores


def draw(cells: Cells, ages: Floats, scores: Floats) -> Floats:
    """Return log sizes and growth rates, each by age and score, and nan beyond the splits.

    The draws at each age have the right law, but those of one score are not a possible history.
    """
    picks, moments = _pick_models(cells, len(scores))
    moments[1] *= _MARGIN
    moments[1, 0] += _chance_variance(cells, *moments[0])
    position = np.interp(ages / cells.root, cells.ages, np.arange(len(cells.ages)))
    left = np.minimum(position.astype(int), len(cells.ages) - 2)
    between = moments[..., left] + (position - left) * np.diff(moments)[..., left]
    means, variances = between.swapaxes(2, 3)
    # Size is the inverse of the rate of merging, and ages were shares of the root's.
    means[0] = np.log(cells.root / cells.mean_rate) - means[0]
    draws: Floats = np.sqrt(np.maximum(variances, 0)).take(picks, axis=2) * scores
    draws += means.take(picks, axis=2)
    draws[1] /= cells.root
    draws[:, (ages < cells.youngest) | (ages > cells.root)] = np.nan
    return draws


def _chance_variance(cells: Cells, log_rates: Floats, slopes: Floats) -> Floats:
    """Return the variance of log size about its trend that chance births and deaths cause.

    The likelihood leaves it out. In a birth-death process it is of the order of 1 / lineages. It
    fades here as growth becomes slow beside merging, since a steady size is a regulated one.
    """
    lineages = 1 + cells.splits.sum() - np.cumsum(cells.splits) + cells.splits / 2
    merging = lineages / 2 * cells.mean_rate * np.exp(np.clip(log_rates, -100, 100))
    growing = np.minimum(5 * np.abs(slopes) / merging, 1)
    variance: Floats = _CHANCE * growing / np.maximum(lineages, 4)
    return variance


def _pick_models(cells: Cells, n: int) -> tuple[Ints, Floats]:
    """Pick n models by their posterior mass. Return their places among the moments returned."""
    groups = likely_models(cells)
    log_mass = np.concatenate([peaks.log_mass for peaks in groups])
    running = np.cumsum(np.exp(log_mass - log_mass.max()))
    picked = np.searchsorted(running, (np.arange(n) + 0.5) / n * running[-1])
    models, picks = np.unique(picked, return_inverse=True)
    moments, first = [], 0
    for peaks in groups:
        last = first + len(peaks.log_mass)
        moments.append(peaks.moments(models[(first <= models) & (models < last)] - first))
        first = last
    return picks, np.concatenate(moments, axis=2)
