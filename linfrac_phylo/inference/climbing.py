"""Newton's method with a trust region, for a function of one or two variables in a box.

A likelihood costs nearly as much for one model as for seven, so each step takes its derivatives
from a single call on a stencil of points. SciPy's optimisers call once for each point, cost more
than the likelihood itself, and take half a second to import.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from linfrac_phylo.core.numerics import Floats

Vector: TypeAlias = Sequence[float]
Box: TypeAlias = Sequence[tuple[float, float]]
Function: TypeAlias = Callable[..., Floats]  # takes an array for each variable

_MOST_STEPS = 300
_WIDEST = 0.02  # spacing of the stencil, in a direction with no curvature
_STALLED = 1e-7  # a gain that is still predicted, but that rounding keeps us from taking


class Summit(NamedTuple):
    x: Vector
    value: float
    converged: bool
    sharpness: float  # the curvature along the first variable, with the other following its best


def climb(function: Function, start: Vector, box: Box) -> Summit:
    """Return the local maximum above a starting point. One on the box's edge is exactly on it."""
    here = _Quadratic(function, start, box, [1e-3, 1e-3])
    radius, trusted = 1.0, False
    for _ in range(_MOST_STEPS):
        gain, target, is_top = here.best_move(radius)
        distance = math.dist(here.x, target)
        if trusted and is_top and gain < 1e-6 and gain * distance < 1e-10:
            # That product is about the quadratic's error, so the last step needs no checking.
            return Summit(target, here.value + gain, True, here.sharpness())
        if gain > 1e-11 + 1e-15 * abs(here.value):
            there = _Quadratic(function, target, box, here.spacing)
            ratio = (there.value - here.value) / gain
            trusted = abs(ratio - 1) < 0.05 and not there.blurred
            if not ratio > 0.25:
                radius = distance / 4
            elif ratio > 0.75:
                radius = max(radius, 2 * distance)
            here = there if ratio > 0 else here
        elif here.blurred:
            here, radius = _Quadratic(function, here.x, box, here.spacing), 1.0
        else:
            left = here.best_move(max(radius, _WIDEST)).gain
            converged = left < _STALLED + 1e-13 * abs(here.value)
            return Summit(here.x, here.value, converged, here.sharpness())
    return Summit(here.x, here.value, False, here.sharpness())


class _Move(NamedTuple):
    gain: float  # as the quadratic predicts it
    target: Vector
    is_top: bool = False  # of the quadratic itself, unhindered by the box or the radius


class _Axis:
    """One variable. Its stencil stays inside the box, so near an edge it is not centred on x."""

    def __init__(self, x: float, limits: tuple[float, float], spacing: float) -> None:
        self.low, self.high = low, high = limits
        self.x = x = min(max(x, low), high)
        self.h = h = max(min(spacing, (high - low) / 2), 1e-100)
        self.centre = min(max(x, low + h), high - h)
        self.slope = self.curvature = 0.0  # the curvature is positive at a maximum

    def measure(self, below: float, middle: float, above: float) -> None:
        self.curvature = (2 * middle - above - below) / self.h**2
        self.slope = (above - below) / (2 * self.h) - self.curvature * (self.x - self.centre)

    def room(self, step: float) -> float:
        """Return how many such steps fit before the edge."""
        return ((self.high if step > 0 else self.low) - self.x) / step if step else math.inf

    def moved(self, step: float, share: float) -> float:
        if share == self.room(step):
            return self.high if step > 0 else self.low
        return self.x + share * step

    def gain(self, step: float) -> float:
        return (self.slope - self.curvature * step / 2) * step


class _Quadratic:
    """The function's value, slope and curvature at a point, by central differences."""

    def __init__(self, function: Function, x: Vector, box: Box, spacing: Vector) -> None:
        self.axes = axes = list(map(_Axis, x, box, spacing))
        self.x = [axis.x for axis in axes]
        self.twist = 0.0
        u, v = axes[0], axes[-1]
        a, b, c = u.centre - u.h, u.centre, u.centre + u.h
        values: list[float]
        if u is v:
            values = function(np.array([u.x, a, b, c])).tolist()
            u.measure(*values[1:])
        else:
            d, e, f = v.centre - v.h, v.centre, v.centre + v.h
            points = np.array([[u.x, a, b, c, b, b, a, c], [v.x, e, e, e, d, f, d, f]])
            values = function(points[0], points[1]).tolist()
            _, left, middle, right, down, up, left_down, right_up = values
            u.measure(left, middle, right)
            v.measure(down, middle, up)
            across = (left - left_down) + (right - right_up) + (down - middle) + (up - middle)
            self.twist = across / (2 * u.h * v.h)
            u.slope -= self.twist * (v.x - v.centre)
            v.slope -= self.twist * (u.x - u.centre)
        self.value = values[0]
        # The next stencil should bend by far more than rounding, and far less than the peak does.
        bend = 2e-8 * math.sqrt(1 + abs(self.value))
        self.spacing = [
            min(max(math.sqrt(bend / (abs(axis.curvature) + 1e-100)), 1e-13), _WIDEST)
            for axis in axes
        ]
        self.blurred = self.spacing[0] < u.h / 4 or self.spacing[-1] < v.h / 4

    def best_move(self, radius: float) -> _Move:
        u, v = self.axes[0], self.axes[-1]
        along_u = _newton(u.slope, u.curvature, radius)
        if u is v:
            return self._move(along_u, 0.0, abs(along_u) < radius)
        # Turn to the axes of the quadratic, along which the two steps are independent.
        angle = math.atan2(2 * self.twist, u.curvature - v.curvature) / 2
        cos, sin = math.cos(angle), math.sin(angle)
        steepest = u.curvature * cos**2 + 2 * self.twist * cos * sin + v.curvature * sin**2
        gentlest = u.curvature + v.curvature - steepest
        steep = _newton(u.slope * cos + v.slope * sin, steepest, radius)
        gentle = _newton(v.slope * cos - u.slope * sin, gentlest, radius)
        free = max(abs(steep), abs(gentle)) < radius
        full = self._move(steep * cos - gentle * sin, steep * sin + gentle * cos, free)
        if full.is_top:
            return full
        # If an edge is in the way, slide along it, or leave a saddle by its other side.
        return max(
            full,
            self._move(along_u, 0.0),
            self._move(0.0, _newton(v.slope, v.curvature, radius)),
            self._move(steep * cos + gentle * sin, steep * sin - gentle * cos),
        )

    def _move(self, du: float, dv: float, is_top: bool = False) -> _Move:
        """Take a step, or as much of it as the box allows."""
        u, v = self.axes[0], self.axes[-1]
        share = min(1.0, u.room(du), v.room(dv))
        gain = u.gain(share * du) + v.gain(share * dv) - self.twist * share**2 * du * dv
        target = [u.moved(du, share), v.moved(dv, share)][: len(self.axes)]
        return _Move(gain, target, is_top and share == 1)

    def sharpness(self) -> float:
        u, v = self.axes[0], self.axes[-1]
        if u is v or abs(v.slope) > 1e-2 + 1e-2 * math.sqrt(abs(v.curvature)):  # held by an edge
            return u.curvature
        # Differences cannot resolve a curvature that is a tiny share of the terms that make it.
        return 0.999 * u.curvature - self.twist**2 / max(v.curvature, 1e-100)


def _newton(slope: float, curvature: float, radius: float) -> float:
    return slope / curvature if abs(slope) < curvature * radius else math.copysign(radius, slope)
