"""Gradients and Hessians by finite differences, at many points in one call of the function.

The stencil can be laid along any orthogonal axes, with its own spacing on each. Laid along the
eigenvectors of the last Hessian, it measures a long flat valley as well as a sharp maximum.
"""

import itertools
import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from linfrac_phylo.core.numerics import Bools, Floats, Ints, Real

# Takes the indices of some problems, of shape (n,), and points of shape (n, n_points,
# n_parameters). Returns each problem's function at each of its points, with shape (n, n_points).
Function: TypeAlias = Callable[[Ints, Floats], Floats]

# The spacing is chosen to give this second difference, which is far above the rounding error of a
# log-likelihood, and far below any difference that matters.
_SECOND_DIFFERENCE = 1e-5
_MAX_SPACING = 0.01  # along an axis with no curvature
# A stencil was too wide if it found a second difference of this size, beyond rounding error.
_TOO_WIDE, _ROUNDING = 300 * _SECOND_DIFFERENCE, 1e-10
_FAILED = -1e300  # the value of a point near which the function is not finite


class Quadratic(NamedTuple):
    """The second-order Taylor expansions of n functions, each about a point of its own."""

    x: Floats  # (n, n_parameters)
    values: Floats  # (n,)
    gradients: Floats  # (n, n_parameters)
    curvatures: Floats  # (n, n_parameters, n_parameters): minus the Hessians
    second_differences: Floats  # (n, n_parameters**2): the same, in units of the stencil

    @property
    def unreliable(self) -> Bools:
        """Whether each stencil was too wide for the curvature that it found."""
        largest = np.abs(self.second_differences).max(axis=1)
        return np.asarray(largest > _TOO_WIDE + _ROUNDING * np.abs(self.values))

    def select(self, rows: Bools) -> "Quadratic":
        return Quadratic(*(field[rows] for field in self))


def spacing_for(curvatures: Floats) -> Floats:
    """Return the spacing that suits each of some second derivatives."""
    floor = _SECOND_DIFFERENCE / _MAX_SPACING**2
    return np.asarray((_SECOND_DIFFERENCE / (np.abs(curvatures) + floor)) ** 0.5)


def expand(function: Function, rows: Ints, x: Floats, axes: Floats, spacing: Real) -> Quadratic:
    """Return the Taylor expansion of each of some problems.

    Parameters
    ----------
    rows : (n,)
        The problems' indices, which are passed on to the function.
    x : (n, n_parameters)
    axes : (n, n_parameters, n_parameters), or one matrix for all
        Its columns are the orthonormal directions of the stencil.
    spacing : (n, 1, n_parameters), or one number for all
        The distance between points along each direction.
    """
    n, n_parameters = x.shape
    offsets, coefficients = _stencil(n_parameters)
    values = function(rows, x[:, None] + offsets @ (axes * spacing).swapaxes(-1, -2))
    centre = values[:, 0]
    differences = (values - centre[:, None]) @ coefficients
    if not math.isfinite(differences.sum()):
        failed = ~np.isfinite(differences).all(axis=1)
        centre[failed], differences[failed] = _FAILED, 0
    first, second = differences[:, :n_parameters], differences[:, n_parameters:]
    to_x = axes / spacing  # takes derivatives in the stencil's units to those in x
    gradients = (to_x @ first[:, :, None])[:, :, 0]
    curvatures = to_x @ second.reshape(n, n_parameters, n_parameters) @ to_x.swapaxes(-1, -2)
    return Quadratic(x, centre, gradients, curvatures, second)


@cache
def _stencil(n_parameters: int) -> tuple[Floats, Floats]:
    """Return as many points as a quadratic has coefficients, and their weights in each derivative.

    The points are the centre, a step either way along each axis, and a step along each pair of
    axes. The weights have a row for each point, and a column for each entry of the gradient and
    then of minus the Hessian.
    """
    axes = np.eye(n_parameters)
    corners = [axes[i] + axes[j] for i, j in itertools.combinations(range(n_parameters), 2)]
    points = np.array([np.zeros(n_parameters), *axes, *-axes, *corners])
    products = -(points[:, :, None] * points[:, None, :]).reshape(len(points), -1) / 2
    inverse = np.linalg.pinv(np.column_stack([np.ones(len(points)), points, products]))
    return points, np.round(2 * inverse[1:].T) / 2  # every weight is a multiple of a half
