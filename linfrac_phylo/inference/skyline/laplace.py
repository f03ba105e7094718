"""Normal approximations to the posteriors of many models at once."""

from dataclasses import dataclass

import numpy as np

from linfrac_phylo.core.numerics import TINY, Floats, Ints
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.prior import Shapes

_MOST_STEPS = 100
_TOLERANCE = 0.01  # of the log-likelihood, before a last step
_MOST_RISE = 2.0  # of the log of a cell's expected splits, in one step


@dataclass(frozen=True, eq=False)
class Peaks:
    """Models with equally many shapes, each at the peak of its posterior."""

    shapes: Floats  # by model, shape and cell
    slopes: Floats
    weights: Floats  # by model and shape
    covariance: Floats  # of the weights
    expected: Floats  # splits, by model and cell
    log_mass: Floats  # the evidence for each model times its prior odds

    def moments(self, models: Ints) -> Floats:
        """Return the means and variances of some models' curves and slopes.

        The axes are: mean or variance, curve or slope, model, cell.
        """
        shapes = np.array([self.shapes[models], self.slopes[models]])
        spread = self.covariance[models] @ shapes
        variance = np.sum(spread * shapes, axis=2)
        # The log of a rate is skewed when splits are few, so its mean lies below its peak.
        skew = spread[0] @ (self.expected[models] * variance[0])[..., None] / 2
        # That is a first-order term, which is not to be trusted beyond half a standard deviation.
        size = np.abs(_curves(skew[..., 0], shapes[0])) / np.sqrt(variance[0])
        shift = skew[..., 0] / np.maximum(2 * size.max(axis=1, keepdims=True), 1)
        return np.array([_curves(self.weights[models] - shift, shapes), variance])


def climb(cells: Cells, models: Shapes, start: Floats) -> Peaks:
    """Find the peaks by Newton's method. Each posterior is log-concave, so it has only one."""
    shapes, slopes, log_odds = models
    n_models, n_shapes, n_cells = shapes.shape
    baseline = np.log(np.maximum(cells.exposure * cells.mean_rate, TINY))
    weights, heights = start.copy(), np.empty(n_models)
    expected, curvature = np.empty((n_models, n_cells)), np.empty((n_models, n_shapes, n_shapes))
    left = np.arange(n_models)
    for _ in range(_MOST_STEPS):
        basis, here = shapes[left], weights[left]
        curves = _curves(here, basis)
        logs = baseline + curves
        expected[left] = means = np.exp(logs)
        curvature[left] = (basis * means[:, None]) @ basis.swapaxes(1, 2) + np.eye(n_shapes)
        gradient = basis @ (cells.splits - means)[..., None] - here[..., None]
        step = np.linalg.solve(curvature[left], gradient)[..., 0]
        promised = np.sum(step * gradient[..., 0], axis=1) / 2
        height = curves @ cells.splits - means.sum(axis=1) - np.sum(here**2, axis=1) / 2
        heights[left] = height + promised
        # Newton's method overshoots where it raises an exponential.
        excess = np.max(_curves(step, basis) / (_MOST_RISE - np.minimum(logs, 0)), axis=1)
        weights[left] = here + step / np.maximum(excess, 1)[:, None]
        left = left[promised > _TOLERANCE]
        if not len(left):
            break
    heights[left] = -np.inf  # a model that never settled has no evidence to offer
    log_mass = log_odds + heights - np.linalg.slogdet(curvature)[1] / 2
    return Peaks(shapes, slopes, weights, np.linalg.inv(curvature), expected, log_mass)


def _curves(weights: Floats, shapes: Floats) -> Floats:
    return (weights[:, None] @ shapes)[..., 0, :]
