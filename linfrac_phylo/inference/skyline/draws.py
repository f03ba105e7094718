"""Draws from the posterior of one tree. They are evenly spread, not random, so results repeat."""

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.search import likely_models

_GOLDEN = (5**0.5 - 1) / 2
# The likelihood takes size to follow its curve exactly. A real population also strays by chance,
# as does any history from the models. This is the least widening that covers both.
_WIDENING = 1.25


def normal_scores(n: int) -> Floats:
    """Return n evenly spaced normal quantiles, ordered so that any run of them is spread out."""
    from scipy.special import ndtri

    ranks = np.argsort(np.argsort(np.arange(n) * _GOLDEN % 1))
    scores: Floats = ndtri((ranks + 0.5) / n)
    return scores


def draw(cells: Cells, ages: Floats, scores: Floats) -> Floats:
    """Return log sizes and growth rates, each by score and age, and nan beyond the splits.

    The draws at each age have the right law, but a row is not a possible history.
    """
    picks, (mean, variance, step_variance) = _pick_models(cells, len(scores))
    position = np.interp(ages / cells.root, cells.ages, np.arange(len(cells.ages)))
    left = np.minimum(position.astype(int), len(cells.ages) - 2)
    share, step = position - left, np.diff(mean)[:, left]
    centre = mean[:, left] + share * step
    variance = variance[:, left] + share * (
        np.diff(variance)[:, left] - (1 - share) * step_variance[:, left]
    )
    centres = np.array([centre, step])[:, picks]
    deviations = np.sqrt(np.maximum([variance, step_variance[:, left]], 0))[:, picks]
    log_rates, steps = centres + _WIDENING * scores[:, None] * deviations
    log_sizes = np.log(cells.root / cells.mean_rate) - log_rates
    growth_rates = steps / (np.diff(cells.ages)[left] * cells.root)
    within = (cells.youngest <= ages) & (ages <= cells.root)
    return np.where(within, [log_sizes, growth_rates], np.nan)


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
    return picks, np.concatenate(moments).swapaxes(0, 1)
