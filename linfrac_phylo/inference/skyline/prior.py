"""The models that a skyline averages over.

A model is a few shapes: curves with a value in each cell. Their sum, with standard normal weights,
is the log of the rate of merging, less that of the mean rate. A model's odds are against constant
size. Scales and odds were tuned on random histories.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.inference.skyline.cells import Cells

_LEVEL = 10.0  # so wide that it says nothing of the size
_STRIDE = 2  # cells between turns: only a jump needs to be placed to the nearest


class Shapes(NamedTuple):
    values: Floats  # the last axis is the cell
    slopes: Floats  # with age; a jump has none
    log_odds: Floats


def changes(cells: Cells) -> Shapes:
    """Return the shapes from which histories of a few epochs are built.

    The first is the level, which every history has. The odds of a history are the product of its
    shapes', and each kind of shape shares its odds among the ages at which it can happen.
    """
    ages = cells.ages
    turns = ages[1:-1:_STRIDE, None]
    # A turn near the root may end a burst of growth, however long ago that was.
    steepness = 8 / (turns + cells.time_scale) + 4 / (1.02 - turns)
    gradual = [
        (1.0, np.full((1, len(ages)), _LEVEL)),
        (0.5, _steady_growth(cells)[None]),
        (0.2, 2.5 * np.minimum(ages / turns[::2], 1)),  # growth since a turn
        (0.4, steepness * np.maximum(ages - turns, 0)),  # growth before a turn
    ]
    jumps = 1.3 * (ages > ages[1:-2, None])
    odds, kinds = zip(*gradual, (0.25, jumps), strict=True)
    values, counts = np.vstack(kinds), np.array([len(kind) for kind in kinds])
    slopes = _slopes(values, ages)
    slopes[len(values) - len(jumps) :] = 0
    return Shapes(values, slopes, np.log(np.repeat(odds / counts, counts)))


def drifts(cells: Cells) -> Shapes:
    """Return whole models in which size changes all the time, linearly between some knots."""
    n_cells = len(cells.ages)
    knots = np.unique(
        np.linspace(0, n_cells - 1, np.clip(n_cells // 3, 16, 80)).round().astype(int)
    )
    odds, shapes = zip(*_processes(cells, knots), strict=True)
    tents = np.array([np.interp(cells.ages, cells.ages[knots], row) for row in np.eye(len(knots))])
    slopes = _slopes(tents, cells.ages)
    return Shapes(np.array(shapes) @ tents, np.array(shapes) @ slopes, np.log(odds))


def _slopes(values: Floats, ages: Floats) -> Floats:
    # Given the ages themselves, `gradient` would leave rounding error where a shape is level.
    slopes: Floats = np.gradient(values, axis=1) / np.gradient(ages)
    return slopes


def _steady_growth(cells: Cells) -> Floats:
    return 3 * cells.ages / cells.time_scale


def _processes(cells: Cells, knots: Ints) -> Iterator[tuple[float, Floats]]:
    """Yield the odds of each Gaussian process, and its shapes at the knots."""
    ages, growth, n = cells.ages[knots], _steady_growth(cells)[knots], len(knots)
    level = np.full(n, _LEVEL)

    # The growth rate wanders.
    spacing = np.maximum(np.gradient(ages), cells.time_scale / 100)
    bends = np.maximum(ages - ages[:, None], 0) / spacing[:, None]
    for scale in (4.0, 10.0, 24.0, 60.0):
        yield 0.1, np.vstack([level, growth, scale * bends / n**1.5])

    # The size wanders.
    for scale in (1, 2.5):
        yield 0.03, np.vstack([level, growth, scale * np.tri(n).T / n**0.5])

    # The size swings about a level or a trend: Matérn's covariance, of smoothness 5/2.
    for length in (0.25, 0.6, 1.5):
        lag = np.abs(ages[:, None] - ages) / (length * cells.time_scale)
        covariance = (1 + lag + lag**2 / 3) * np.exp(-lag)
        swings = np.linalg.cholesky(covariance + 1e-10 * np.eye(n)).T  # it is nearly singular
        for scale, trend in product((0.6, 1.5), (0, 1)):
            yield 0.04, np.vstack([level, trend * growth, scale * swings])
