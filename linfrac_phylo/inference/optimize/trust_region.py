"""Newton's method with a trust region, for many starting points at once, within bounds.

A likelihood costs nearly as much for one model as for a hundred. So each step takes its
derivatives from one call, on a stencil of points round every start. SciPy's optimisers take one
point of one problem a call; docs/benchmarks.md has what that costs.

The stencil lies along the axes of the last curvature, so that a long flat ridge is measured as
well as a sharp peak. It can reach a little beyond the bounds, where the function must be defined.
"""

import itertools
import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from linfrac_phylo.core.numerics import Bools, Floats, Ints, Real

# Takes the numbers of some starts, and points of shape (starts, stencil, variables).
Function: TypeAlias = Callable[[Ints, Floats], Floats]

_BEND = 1e-5  # of the function over a stencil: far above rounding, and far below a peak's height
_WIDEST = 0.01  # spacing of the stencil, in a direction with no curvature
_FIRST_SPACING = 2e-4
_SHORTEST = 1e-8  # step that is worth trying
_STALLED = 1e-6  # a gain that is still predicted, but that rounding keeps us from taking


class Bounds(NamedTuple):
    low: Floats
    high: Floats

    def clip(self, x: Floats) -> Floats:
        return np.minimum(np.maximum(x, self.low), self.high)


class BatchResult(NamedTuple):
    x: Floats
    values: Floats
    converged: Bools
    curvatures: Floats  # minus the Hessian


class _Quadratics(NamedTuple):
    x: Floats
    values: Floats
    slopes: Floats
    curvatures: Floats
    bends: Floats  # the curvatures in units of the stencil's spacing

    @property
    def blurred(self) -> Bools:
        """Whether the stencil was too wide for the curvature that it found."""
        return np.asarray(
            np.abs(self.bends).max(axis=1) > 300 * _BEND + 1e-10 * np.abs(self.values)
        )

    def only(self, rows: Bools) -> "_Quadratics":
        return _Quadratics(*(part[rows] for part in self))


class _Move(NamedTuple):
    target: Floats
    gain: Floats  # as the quadratic predicts it
    distance: Floats
    stiffness: Floats  # along each of the quadratic's axes
    axes: Floats

    def only(self, rows: Bools) -> "_Move":
        return _Move(*(part[rows] for part in self))


def maximize_batch(
    function: Function, starts: Floats, box: Bounds, tolerance: float, most_steps: int = 200
) -> BatchResult:
    """Return the local maximum above each start. One on a bound is exactly on it."""
    n, d = starts.shape
    result = BatchResult(np.empty((n, d)), np.empty(n), np.empty(n, bool), np.empty((n, d, d)))
    rows: Ints = np.arange(n)
    radius: Floats = np.ones(n)
    eager: Bools = np.zeros(n, bool)
    with np.errstate(all="ignore"):  # a step may try models that overflow, and is then refused
        here = _measure(function, rows, box.clip(starts), np.eye(d), _FIRST_SPACING)
        record = here.values
        for steps_left in range(most_steps, -1, -1):
            move = _best_move(here, box, radius, tolerance)
            if eager.any():
                move = _best_move(_flattened(here, move, eager), box, radius, tolerance)
            if move.gain.min() ** 2 < 10 * tolerance or radius.min() < _SHORTEST or not steps_left:
                going = _finish(result, rows, here, move, radius, tolerance, not steps_left)
                if not going.any():
                    break
                if not going.all():
                    here, move = here.only(going), move.only(going)
                    rows, radius = rows[going], radius[going]
                    eager, record = eager[going], record[going]
            spacing = (_BEND / (np.abs(move.stiffness[:, None]) + _BEND / _WIDEST**2)) ** 0.5
            there = _measure(function, rows, move.target, move.axes, spacing)
            ratio = (there.values - here.values) / move.gain
            if ratio.min() < 0.7:
                # Only a climb that is at its highest yet may dip, or it could go round in circles.
                credit = _ratio_on_ridge(here, there, move, box) * (here.values >= record)
                ratio = np.maximum(ratio, credit)
            record = np.maximum(record, here.values)
            # A long step that gains more than was promised is nearing an asymptote.
            eager = (move.distance > 0.5) & (ratio > np.where(eager, 0.55, 1.1))
            if ratio.min() > 0.7:
                here, radius = there, np.maximum(radius, 3 * move.distance)
            else:
                here, radius = _with_caution(here, there, ratio, radius, move.distance)
    return result


def _finish(
    result: BatchResult,
    rows: Ints,
    here: _Quadratics,
    move: _Move,
    radius: Floats,
    tolerance: float,
    last_chance: bool,
) -> Bools:
    """Record the climbs that are over, and tell which are not."""
    # Near the top, a step leaves only a share of its gain, so the last one needs no checking. A
    # step that the radius cut short says only what the slope is.
    inside = move.distance < 0.5 * radius
    share = np.minimum(3 * move.distance**2 + move.gain + 1e-5, 1)
    left = move.gain * np.where(inside, share, np.maximum(1 / radius, 1))
    arrived = (left < tolerance + 1e-15 * np.abs(here.values)) & ~here.blurred
    last_step = arrived & inside
    result.x[rows] = np.where(last_step[:, None], move.target, here.x)
    result.values[rows] = here.values + move.gain * last_step
    result.converged[rows] = arrived | (left < _STALLED)
    result.curvatures[rows] = here.curvatures
    going: Bools = ~arrived & (radius >= _SHORTEST) & (not last_chance)
    return going


def _ratio_on_ridge(here: _Quadratics, there: _Quadratics, move: _Move, box: Bounds) -> Floats:
    """Judge steps by where a short correction would bring them, as a ridge that bends needs."""
    reach = 0.15 * move.distance
    correction = _best_move(there, box, reach, 0.0).gain
    lost = here.values - there.values
    return np.where(lost < 0.5, 0.9 * (correction - lost) / move.gain, 0.0)


def _flattened(here: _Quadratics, move: _Move, eager: Bools) -> _Quadratics:
    """Take most of the curvature out of the axes along which some climbs stride."""
    long = np.abs((move.target - here.x)[:, None] @ move.axes)[:, 0] > 0.4
    less = (0.67 * np.maximum(move.stiffness, 0) * (long & eager[:, None]))[:, None]
    return here._replace(curvatures=here.curvatures - (move.axes * less) @ move.axes.swapaxes(1, 2))


def _with_caution(
    here: _Quadratics, there: _Quadratics, ratio: Floats, radius: Floats, distance: Floats
) -> tuple[_Quadratics, Floats]:
    """Shorten the steps that gained less than was predicted, and take back those that lost."""
    longer = np.maximum(radius, 3 * distance * (ratio > 0.7))
    radius = np.where(ratio > 0.25, longer, distance / 4)
    # A blurred slope says little, so a fresh measure is kept if it is about as high.
    afresh = here.blurred & (there.values > here.values - 1e-3)
    stay = ~((ratio > 0) | afresh)
    for old, new in zip(here, there, strict=True):
        new[stay] = old[stay]
    return there, np.where(afresh, np.maximum(radius, 0.1), radius)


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


def _measure(function: Function, rows: Ints, x: Floats, axes: Floats, spacing: Real) -> _Quadratics:
    n, d = x.shape
    points, differences = _stencil(d)
    values = function(rows, x[:, None] + points @ (axes * spacing).swapaxes(-1, -2))
    centre = values[:, 0]
    derivatives = (values - centre[:, None]) @ differences
    if not math.isfinite(derivatives.sum()):
        broken = ~np.isfinite(derivatives).all(axis=1)
        centre[broken], derivatives[broken] = -1e300, 0
    back, bends = axes / spacing, derivatives[:, d:]
    curvatures = back @ bends.reshape(n, d, d) @ back.swapaxes(-1, -2)
    return _Quadratics(x, centre, (back @ derivatives[:, :d, None])[:, :, 0], curvatures, bends)


def _best_move(here: _Quadratics, box: Bounds, radius: Floats, tolerance: float) -> _Move:
    """Return where the quadratic leads. A step that meets a bound goes on along it."""
    x, slopes, curvatures, reach = here.x, here.slopes, here.curvatures, radius[:, None]
    held = np.where(slopes < 0, x <= box.low, x >= box.high)
    step, stiffness, axes = _newton(slopes, curvatures, held, reach, tolerance)
    target: Floats = x + step
    if ((target < box.low) | (target > box.high)).any():
        target = x
        for _ in range(x.shape[1]):
            limits = np.where(step > 0, box.high, box.low)
            room = np.where(step == 0, 2, (limits - target) / step)
            share = np.minimum(room.min(axis=1, keepdims=True), 1)
            target = np.where(room <= share, limits, target + share * step)
            if share.min() == 1:
                break
            held, reach = held | (room <= share), reach * (1 - share)
            left = slopes - (curvatures @ (target - x)[:, :, None])[:, :, 0]
            step = _newton(left, curvatures, held, reach, tolerance)[0]
        step = target - x
    gain = (step[:, None] @ (slopes[:, :, None] - curvatures @ step[:, :, None] / 2))[:, 0, 0]
    return _Move(target, np.maximum(gain, 1e-300), np.abs(step).max(axis=1), stiffness, axes)


def _newton(
    slopes: Floats, curvatures: Floats, held: Bools, reach: Floats, tolerance: float
) -> tuple[Floats, Floats, Floats]:
    if any_held := held.any():
        apart = (held[:, :, None] | held[:, None, :]) & ~np.eye(held.shape[1], dtype=bool)
        slopes, curvatures = slopes * ~held, curvatures * ~apart
    stiffness, axes = np.linalg.eigh(curvatures)
    pull = (slopes[:, None] @ axes)[:, 0]
    # Along each axis, go to the top or as far as allowed; but not far for next to nothing.
    steps = pull / np.maximum(stiffness, np.abs(pull) / (reach + 1e-100) + 1e-100)
    if stiffness.min() < 1e-3:
        steps *= (np.abs(pull) > 0.1 * tolerance) | (stiffness > 1e-3)
    step: Floats = (axes @ steps[:, :, None])[:, :, 0]
    return step * ~held if any_held else step, stiffness, axes
