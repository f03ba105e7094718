"""Laplace's approximation to the posteriors of many models at once.

Each model is a Poisson regression of the splits on its basis functions, with standard normal
priors on the weights. Its posterior is taken as normal about the mode, which also gives its
marginal likelihood (Tierney and Kadane 1986).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import TINY, Floats, Ints
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.prior import Basis

_MAX_ITERATIONS = 100
_TOLERANCE = 0.01  # the predicted gain in log posterior below which a step is the last
_MAX_RISE = 2.0  # in one step, of the log of a cell's expected splits, once that is above 0
_MAX_SKEW_SHIFT = 0.5  # in standard deviations: the correction for skew is only of first order


class Moments(NamedTuple):
    """The posterior means and variances of some models, each of shape (2, n_models, n_cells).

    Row 0 is for the log of the rate of merging over the mean rate. Row 1 is for its derivative by
    age, which is the population's growth rate per root age.
    """

    means: Floats
    variances: Floats


@dataclass(frozen=True, eq=False)
class FittedModels:
    """Models with equally many basis functions, each with its normal posterior.

    Attributes
    ----------
    values, slopes : (n_models, n_functions, n_cells)
        The basis functions and their derivatives by age.
    weights : (n_models, n_functions)
        The posterior mode.
    covariance : (n_models, n_functions, n_functions)
        The posterior covariance of the weights.
    expected : (n_models, n_cells)
        The expected number of splits at the mode.
    log_posterior : (n_models,)
        The log of the marginal likelihood times the prior odds, up to a constant of the tree.
    """

    values: Floats
    slopes: Floats
    weights: Floats
    covariance: Floats
    expected: Floats
    log_posterior: Floats

    def moments(self, models: Ints) -> Moments:
        """Return the posterior moments of the models with these indices."""
        basis = np.array([self.values[models], self.slopes[models]])
        covariances = self.covariance[models] @ basis  # of each weight with each cell
        variances = np.sum(covariances * basis, axis=2)
        # The log of a rate is skewed when splits are few, so its mean lies below its mode. This
        # is the first term of that difference, from the third derivative of the log-likelihood.
        shift = (covariances[0] @ (self.expected[models] * variances[0])[..., None] / 2)[..., 0]
        in_deviations = np.abs(_weighted_sum(shift, basis[0])) / np.sqrt(variances[0])
        shift /= np.maximum(in_deviations.max(axis=1, keepdims=True) / _MAX_SKEW_SHIFT, 1)
        return Moments(_weighted_sum(self.weights[models] - shift, basis), variances)


def fit_models(cells: Cells, models: Basis, start: Floats) -> FittedModels:
    """Find the posterior mode of each model by Newton's method, and approximate about it.

    Each posterior is log-concave, so it has only one mode. `start` holds the first guess at the
    weights, with shape (n_models, n_functions).
    """
    n_models, n_functions, n_cells = models.values.shape
    offset = np.log(np.maximum(cells.exposure * cells.mean_rate, TINY))
    weights = start.copy()
    log_density = np.empty(n_models)
    expected = np.empty((n_models, n_cells))
    precision = np.empty((n_models, n_functions, n_functions))
    active = np.arange(n_models)
    for _ in range(_MAX_ITERATIONS):
        basis, current = models.values[active], weights[active]
        log_rates = _weighted_sum(current, basis)
        log_means = offset + log_rates
        expected[active] = means = np.exp(log_means)
        precision[active] = (basis * means[:, None]) @ basis.swapaxes(1, 2) + np.eye(n_functions)
        gradient = basis @ (cells.splits - means)[..., None] - current[..., None]
        step = np.linalg.solve(precision[active], gradient)[..., 0]
        predicted_gain = np.sum(step * gradient[..., 0], axis=1) / 2
        log_likelihood = log_rates @ cells.splits - means.sum(axis=1)
        log_density[active] = log_likelihood - np.sum(current**2, axis=1) / 2 + predicted_gain
        # Newton's method overshoots where it raises an exponential, so such steps are shortened.
        allowed_rise = _MAX_RISE - np.minimum(log_means, 0)
        excess = np.max(_weighted_sum(step, basis) / allowed_rise, axis=1)
        weights[active] = current + step / np.maximum(excess, 1)[:, None]
        active = active[predicted_gain > _TOLERANCE]
        if not len(active):
            break
    log_density[active] = -np.inf  # a model that did not converge gets no weight
    log_posterior = models.log_odds + log_density - np.linalg.slogdet(precision)[1] / 2
    covariance = np.linalg.inv(precision)
    return FittedModels(models.values, models.slopes, weights, covariance, expected, log_posterior)


def _weighted_sum(weights: Floats, basis: Floats) -> Floats:
    """Combine (n_models, n_functions) weights with (..., n_models, n_functions, n_cells) values."""
    return (weights[:, None] @ basis)[..., 0, :]
