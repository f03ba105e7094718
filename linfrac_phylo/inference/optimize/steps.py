"""The trust-region subproblem: the step that maximizes a quadratic, within a radius and bounds.

The trust region is a cube whose edges lie along the eigenvectors of the Hessian, so the subproblem
separates into one problem for each eigenvector. Bounds are handled by an active set: a parameter
that meets its bound stays there, and the step goes on in the others.
"""

from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Bools, Floats, Ints
from linfrac_phylo.inference.likelihood.bounds import Bounds
from linfrac_phylo.inference.optimize.derivatives import Quadratic

# No step is taken along an axis whose curvature is below this, unless its gradient is above this
# share of the tolerance. Otherwise rounding error would drive a search along a flat valley.
_FLAT_CURVATURE, _FLAT_GRADIENT = 1e-3, 0.1


class Step(NamedTuple):
    """A proposed step for each of n problems."""

    target: Floats  # (n, n_parameters): where it ends
    gain: Floats  # (n,): as the quadratic predicts it; always positive
    length: Floats  # (n,): the largest change in any parameter
    eigenvalues: Floats  # (n, n_parameters): of minus the Hessian
    eigenvectors: Floats  # (n, n_parameters, n_parameters): in columns

    def select(self, rows: Bools) -> "Step":
        return Step(*(field[rows] for field in self))


def best_step(model: Quadratic, bounds: Bounds, radius: Floats, tolerance: float) -> Step:
    """Return the step that each quadratic favours, given trust radii of shape (n,)."""
    x, gradients, curvatures = model.x, model.gradients, model.curvatures
    radius = radius[:, None]
    active = np.where(gradients < 0, x <= bounds.low, x >= bounds.high)
    step, eigenvalues, eigenvectors = _newton(gradients, curvatures, active, radius, tolerance)
    target: Floats = x + step
    crosses = np.asarray(((target < bounds.low) | (target > bounds.high)).any(axis=1))
    if crosses.any():
        target[crosses] = _along_bounds(
            model.select(crosses),
            step[crosses],
            active[crosses],
            radius[crosses],
            bounds,
            tolerance,
        )
        step = target - x
    gain = (step[:, None] @ (gradients[:, :, None] - curvatures @ step[:, :, None] / 2))[:, 0, 0]
    length = np.abs(step).max(axis=1)
    return Step(target, np.maximum(gain, 1e-300), length, eigenvalues, eigenvectors)


def _along_bounds(
    model: Quadratic, step: Floats, active: Bools, radius: Floats, bounds: Bounds, tolerance: float
) -> Floats:
    """Return where some steps end, if each is planned afresh whenever it meets a bound."""
    x, targets = model.x, model.x.copy()
    rows: Ints = np.arange(len(x))  # the steps that have not ended
    for _ in range(x.shape[1]):
        limits = np.where(step > 0, bounds.high, bounds.low)
        # The share of the step at which each parameter meets its bound, and the first does.
        meets = np.where(step == 0, 2, (limits - targets[rows]) / step)
        share = np.minimum(meets.min(axis=1, keepdims=True), 1)
        targets[rows] = np.where(meets <= share, limits, targets[rows] + share * step)
        stopped = share[:, 0] < 1
        if not stopped.any():
            break
        rows, active = rows[stopped], (active | (meets <= share))[stopped]
        radius, curvatures = (radius * (1 - share))[stopped], model.curvatures[rows]
        gradients = model.gradients[rows] - (curvatures @ (targets - x)[rows, :, None])[:, :, 0]
        step = _newton(gradients, curvatures, active, radius, tolerance)[0]
    return targets


def _newton(
    gradients: Floats, curvatures: Floats, active: Bools, radius: Floats, tolerance: float
) -> tuple[Floats, Floats, Floats]:
    """Return the step in the parameters that are not active, with the eigenvalues and vectors."""
    any_active = active.any()
    if any_active:
        coupled = (active[:, :, None] | active[:, None, :]) & ~np.eye(active.shape[1], dtype=bool)
        gradients, curvatures = gradients * ~active, curvatures * ~coupled
    eigenvalues, eigenvectors = np.linalg.eigh(curvatures)
    slopes = (gradients[:, None] @ eigenvectors)[:, 0]
    # Along each eigenvector, go to the maximum, or to the radius if that is nearer.
    lengths = slopes / np.maximum(eigenvalues, np.abs(slopes) / (radius + 1e-100) + 1e-100)
    if eigenvalues.min() < _FLAT_CURVATURE:
        lengths[
            (eigenvalues <= _FLAT_CURVATURE) & (np.abs(slopes) <= _FLAT_GRADIENT * tolerance)
        ] = 0
    step: Floats = (eigenvectors @ lengths[:, :, None])[:, :, 0]
    if any_active:
        step[active] = 0
    return step, eigenvalues, eigenvectors
