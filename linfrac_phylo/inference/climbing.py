"""Newton's method with a trust region, for many starting points at once, within bounds.

A likelihood costs nearly as much for one model as for a hundred. So each step takes its
derivatives from one call, on a stencil of points round every start. SciPy's optimisers take one
point of one problem a call; docs/benchmarks.md has what that costs.

The stencil lies along the axes of the last curvature, so that a long flat ridge is measured as
well as a sharp peak. It can reach a little beyond the bounds, where the function must be defined.
"""

import itertools
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from linfrac_phylo.core.numerics import Bools, Floats, Ints

# Takes the numbers of some starts, and points of shape (starts, stencil, variables).
Function: TypeAlias = Callable[[Ints, Floats], Floats]

_BEND = 1e-5  # of the function over a stencil: far above rounding, and far below a peak's height
_WIDEST = 0.01  # spacing of the stencil, in a direction with no curvature
_STALLED = 1e-6  # a gain that is still predicted, but that rounding keeps us from taking


class Box(NamedTuple):
    low: Floats
    high: Floats

    def clip(self, x: Floats) -> Floats:
        return np.minimum(np.maximum(x, self.low), self.high)


class Summits(NamedTuple):
    x: Floats
    values: Floats
    converged: Bools
    curvatures: Floats  # minus the Hessian


class _Quadratics(NamedTuple):
    x: Floats
    values: Floats
    slopes: Floats
    curvatures: Floats
    blurred: Bools  # the stencil was too wide for the curvature that it found

    def only(self, rows: Bools) -> "_Quadratics":
        return self._make(part[rows] for part in self)


def climb(
    function: Function, starts: Floats, box: Box, tolerance: float, most_steps: int = 200
) -> Summits:
    """Return the local maximum above each start. One on a bound is exactly on it."""
    n, d = starts.shape
    result = Summits(np.empty((n, d)), np.empty(n), np.empty(n, bool), np.empty((n, d, d)))
    rows: Ints = np.arange(n)
    radius: Floats = np.ones(n)
    here = _measure(function, rows, box.clip(starts), np.eye(d)[None], np.full((1, d), 2e-4))
    for steps_left in range(most_steps, -1, -1):
        target, gain, stiffness, axes = _best_move(here, box, radius, tolerance)
        distance = np.abs(target - here.x).max(axis=1)
        # Near the top, gain times distance is about the quadratic's error, so the last step needs
        # no checking. A step that the radius cut short says only what the slope is.
        inside = distance < 0.5 * radius
        error = gain * np.where(
            inside, np.minimum(30 * gain**0.5 + distance, 1), 1 / np.minimum(radius, 1)
        )
        arrived = (error < tolerance + 1e-15 * np.abs(here.values)) & ~here.blurred
        done = arrived | ~(radius > 1e-8) | (steps_left == 0)
        if done.any():
            last_step, finished = (arrived & inside)[done], rows[done]
            result.x[finished] = np.where(last_step[:, None], target[done], here.x[done])
            result.values[finished] = here.values[done] + np.where(last_step, gain[done], 0)
            result.converged[finished] = (arrived | (error < _STALLED))[done]
            result.curvatures[finished] = here.curvatures[done]
            if done.all():
                break
            going = ~done
            here, rows, radius = here.only(going), rows[going], radius[going]
            target, gain, distance = target[going], gain[going], distance[going]
            stiffness, axes = stiffness[going], axes[going]
        spacing = np.sqrt(_BEND / (np.abs(stiffness) + _BEND / _WIDEST**2))
        there = _measure(function, rows, target, axes, spacing)
        ratio = (there.values - here.values + 1e-300) / (gain + 1e-300)
        better = ratio > 0
        radius = np.where(
            ratio > 0.25, np.maximum(radius, 3 * distance * (ratio > 0.7)), distance / 4
        )
        if not better.all():
            there, radius = _fall_back(here, there, better, radius)
        here = there
    return result


def _fall_back(
    here: _Quadratics, there: _Quadratics, better: Bools, radius: Floats
) -> tuple[_Quadratics, Floats]:
    """Stay where a step was no better, unless it was measured better."""
    moved = better | (here.blurred & (there.values > here.values - 1e-3))
    for old, new in zip(here, there, strict=True):
        new[~moved] = old[~moved]
    return there, np.where(moved & ~better, np.maximum(radius, 0.1), radius)


@cache
def _stencil(d: int) -> tuple[Floats, Floats]:
    """Return points in units of the spacing, and what takes values there to derivatives."""
    axes = np.eye(d)
    corners = [axes[i] + axes[j] for i, j in itertools.combinations(range(d), 2)]
    points = np.array([np.zeros(d), *axes, *-axes, *corners])
    # There are as many points as a quadratic has coefficients.
    products = -(points[:, :, None] * points[:, None, :]).reshape(len(points), -1) / 2
    inverse = np.linalg.pinv(np.column_stack([np.ones(len(points)), points, products]))
    return points, np.round(2 * inverse[1:].T) / 2


def _measure(
    function: Function, rows: Ints, x: Floats, axes: Floats, spacing: Floats
) -> _Quadratics:
    n, d = x.shape
    points, differences = _stencil(d)
    values = function(rows, x[:, None] + points @ (axes * spacing[:, None]).swapaxes(1, 2))
    derivatives = (values - values[:, :1]) @ differences
    if not np.isfinite(derivatives).all():
        broken = ~np.isfinite(derivatives).all(axis=1)
        values[broken], derivatives[broken] = -1e300, 0
    slopes, bends = derivatives[:, :d, None], derivatives[:, d:].reshape(n, d, d)
    back = axes / spacing[:, None]
    blurred = np.abs(derivatives[:, d:]).max(axis=1) > 300 * _BEND + 1e-10 * np.abs(values[:, 0])
    curvatures = back @ bends @ back.swapaxes(1, 2)
    return _Quadratics(x, values[:, 0], (back @ slopes)[:, :, 0], curvatures, blurred)


def _best_move(
    here: _Quadratics, box: Box, radius: Floats, tolerance: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return where the quadratic leads, its gain there, and its stiffness along each of its axes.

    A step that meets a bound stops there, and goes on with that variable held.
    """
    x, slopes, reach = here.x, here.slopes, radius[:, None]
    held = np.where(slopes < 0, x <= box.low, x >= box.high)
    step, stiffness, axes = _newton(slopes, here.curvatures, held, reach, tolerance)
    target = box.clip(x + step)
    if (target != x + step).any():
        target = x
        for _ in range(x.shape[1]):
            limits = np.where(step > 0, box.high, box.low)
            room = np.divide(
                limits - target, step, out=np.full(x.shape, 2.0), where=np.abs(step) > 1e-200
            )
            share = np.minimum(room.min(axis=1, keepdims=True), 1)
            target = np.where(room <= share, limits, target + share * step)
            if share.min() == 1:
                break
            held, reach = held | (room <= share), reach * (1 - share)
            left = slopes - (here.curvatures @ (target - x)[:, :, None])[:, :, 0]
            step = _newton(left, here.curvatures, held, reach, tolerance)[0]
    move = target - x
    gain = ((slopes - (here.curvatures @ move[:, :, None])[:, :, 0] / 2) * move).sum(axis=1)
    return target, np.maximum(gain, 0), stiffness, axes


def _newton(
    slopes: Floats, curvatures: Floats, held: Bools, reach: Floats, tolerance: float
) -> tuple[Floats, Floats, Floats]:
    if any_held := held.any():
        apart = (held[:, :, None] | held[:, None, :]) & ~np.eye(held.shape[1], dtype=bool)
        slopes, curvatures = slopes * ~held, curvatures * ~apart
    stiffness, axes = np.linalg.eigh(curvatures)
    pull = (slopes[:, None] @ axes)[:, 0]
    # Along each axis, go to the top or as far as allowed; but not where there is nothing to gain.
    steps = pull / np.maximum(stiffness, np.abs(pull) / (reach + 1e-100) + 1e-100)
    steps *= (np.abs(pull) > 0.1 * tolerance) | (stiffness > 1e-3)
    step: Floats = (axes @ steps[:, :, None])[:, :, 0]
    return step * ~held if any_held else step, stiffness, axes
