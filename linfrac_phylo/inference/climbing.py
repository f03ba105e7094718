"""Newton's method with a trust region, for a function of one or two variables in a box.

A likelihood costs nearly as much for one model as for seven, so each step takes its derivatives
from a single call on a stencil of points. SciPy's optimisers call once for each point, cost more
than the likelihood itself, and take half a second to import.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from linfrac_phylo.core.numerics import Floats

Vector: TypeAlias = Sequence[float]
Box: TypeAlias = Sequence[tuple[float, float]]
Function: TypeAlias = Callable[..., Floats]  # takes an array for each variable

_STENCILS = {
    1: np.array([[0, 0, 1, -1]]),
    2: np.array([[0, 0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 0, 1, -1, 1, -1]]),
}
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
    here = _Quadratic(function, start, box, [1e-3] * len(box))
    radius = 1.0
    for _ in range(_MOST_STEPS):
        gain, target = here.best_move(radius)
        if gain > 1e-11 + 1e-15 * abs(here.value):
            there = _Quadratic(function, target, box, here.spacing)
            ratio, distance = (there.value - here.value) / gain, math.dist(here.x, target)
            if not ratio > 0.25:
                radius = distance / 4
            elif ratio > 0.75:
                radius = max(radius, 2 * distance)
            here = there if ratio > 0 else here
        elif here.blurred:
            here, radius = _Quadratic(function, here.x, box, here.spacing), 1.0
        else:
            converged = here.best_move(max(radius, _WIDEST))[0] < _STALLED + 1e-13 * abs(here.value)
            return Summit(here.x, here.value, converged, here.sharpness())
    return Summit(here.x, here.value, False, here.sharpness())


class _Quadratic:
    """The function's value, slope and curvature at a point, by central differences."""

    def __init__(self, function: Function, x: Vector, box: Box, spacing: Vector) -> None:
        self.x = [min(max(value, low), high) for value, (low, high) in zip(x, box, strict=True)]
        self.box = box
        h = [
            max(min(step, (high - low) / 2), 1e-100)
            for step, (low, high) in zip(spacing, box, strict=True)
        ]
        # The stencil stays inside the box, and the slope is carried from its centre to x.
        centre = [
            min(max(x, low + h), high - h) for x, h, (low, high) in zip(self.x, h, box, strict=True)
        ]
        points = np.array(centre)[:, None] + np.array(h)[:, None] * _STENCILS[len(box)]
        points[:, 0] = self.x
        values: list[float] = function(*points).tolist()
        self.value, middle, *around = values
        bends = [
            2 * middle - plus - minus for plus, minus in zip(around[::2], around[1::2], strict=True)
        ]

        axes = range(len(box))
        self.curvature = [bends[i] / h[i] ** 2 for i in axes]  # positive at a maximum
        self.twist = (bends[2] - bends[0] - bends[1]) / (2 * h[0] * h[1]) if len(box) > 1 else 0.0
        self.slope = [
            (around[2 * i] - around[2 * i + 1]) / (2 * h[i])
            - self.curvature[i] * (self.x[i] - centre[i])
            - self.twist * (self.x[i - 1] - centre[i - 1])
            for i in axes
        ]
        # The next stencil should bend by far more than rounding, and far less than the peak does.
        bend = 2e-8 * math.sqrt(1 + abs(self.value))
        self.spacing = [
            min(max(math.sqrt(bend / (abs(curvature) + 1e-100)), 1e-13), _WIDEST)
            for curvature in self.curvature
        ]
        self.blurred = any(self.spacing[i] < h[i] / 4 for i in axes)

    def best_move(self, radius: float) -> tuple[float, Vector]:
        """Return the gain that the quadratic predicts for the best of a few moves, and its end."""
        targets = map(self._stop_at_edge, self._moves(radius))
        return max((self._gain(target), target) for target in targets)

    def _moves(self, radius: float) -> Iterator[Vector]:
        along_axes = [
            _newton(*pair, radius) for pair in zip(self.slope, self.curvature, strict=True)
        ]
        if len(self.x) == 1:
            yield along_axes
            return
        # Moves along one axis slide along an edge that blocks the full move.
        yield along_axes[0], 0.0
        yield 0.0, along_axes[1]
        (g0, g1), (c0, c1), twist = self.slope, self.curvature, self.twist
        angle = math.atan2(2 * twist, c0 - c1) / 2
        cos, sin = math.cos(angle), math.sin(angle)
        steep = _newton(
            g0 * cos + g1 * sin, c0 * cos**2 + 2 * twist * cos * sin + c1 * sin**2, radius
        )
        gentle = _newton(
            g1 * cos - g0 * sin, c0 * sin**2 - 2 * twist * cos * sin + c1 * cos**2, radius
        )
        yield steep * cos - gentle * sin, steep * sin + gentle * cos
        yield (
            steep * cos + gentle * sin,
            steep * sin - gentle * cos,
        )  # down the far side of a saddle

    def _stop_at_edge(self, move: Vector) -> list[float]:
        edges = [
            high if step > 0 else low for step, (low, high) in zip(move, self.box, strict=True)
        ]
        shares = [
            (edge - x) / step if step else math.inf
            for edge, x, step in zip(edges, self.x, move, strict=True)
        ]
        share = min(1.0, *shares)
        return [
            edge if limit == share else x + share * step
            for edge, limit, x, step in zip(edges, shares, self.x, move, strict=True)
        ]

    def _gain(self, target: Vector) -> float:
        move = [end - x for end, x in zip(target, self.x, strict=True)]
        rises = (
            (g - c * step / 2) * step
            for g, c, step in zip(self.slope, self.curvature, move, strict=True)
        )
        return sum(rises) - self.twist * move[0] * move[-1]

    def sharpness(self) -> float:
        if len(self.x) == 1 or abs(self.slope[1]) > 1e-2:  # an edge holds the second variable
            return self.curvature[0]
        # Differences cannot resolve a curvature that is a tiny share of the terms that make it.
        return 0.999 * self.curvature[0] - self.twist**2 / max(self.curvature[1], 1e-100)


def _newton(slope: float, curvature: float, radius: float) -> float:
    return slope / curvature if abs(slope) < curvature * radius else math.copysign(radius, slope)
