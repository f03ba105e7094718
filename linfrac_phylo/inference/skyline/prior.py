"""The models that a skyline averages over.

A model is a few shapes: curves with a value in each cell. Their sum, with standard normal weights,
is the log of the rate of merging, less that of the mean rate. The odds of a model are against
constant size. Sizes and odds were tuned on `random_history` of the verification programs.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.skyline.cells import Cells

P = dict(
    jump=1.3,
    bend=4.0,
    ramp=2.5,
    trend=3.0,
    pj=0.5,
    pb=0.4,
    pr=0.2,
    pt=0.5,
    ps=0.4,
    s0=4.0,
    w0=1.0,
    pw=0.1,
    l0=0.4,
    a0=0.6,
    pm=0.3,
)
_LEVEL = 10.0  # so wide that it says nothing of the size
_STRIDE = 4  # only a jump needs to be placed to the nearest cell


def changes(cells: Cells) -> tuple[Floats, Floats]:
    """Return the shapes from which histories of a few epochs are built, and the log odds of each.

    The first is the level, which every history has.
    """
    ages, median = cells.ages, cells.median_age
    turns = ages[1:-1:_STRIDE, None]
    kinds = [
        (1.0, np.full((1, len(ages)), _LEVEL)),
        (P["pt"], _growth(cells)[None]),
        (P["pj"], P["jump"] * (ages > ages[1:-2, None])),  # a jump
        (
            P["pb"],
            2 * P["bend"] * np.maximum(ages - turns, 0) / (turns + median),
        ),  # growth before a turn
        (P["pr"], P["ramp"] * np.minimum(ages / turns, 1)),  # growth since a turn
    ]
    odds = [np.full(len(shapes), total / max(len(shapes), 1)) for total, shapes in kinds]
    return np.vstack([shapes for _, shapes in kinds]), np.log(np.concatenate(odds))


def drifts(cells: Cells) -> tuple[Floats, Floats]:
    """Return the models in which size changes all the time, and the log odds of each."""
    n_cells = len(cells.ages)
    knots = np.unique(np.linspace(0, n_cells - 1, max(n_cells // 5, 16)).round().astype(int))
    odds, covariances = zip(*_processes(cells, knots), strict=True)
    identity = np.eye(len(knots))
    # The margin keeps the nearly singular covariances positive despite rounding.
    factors = np.linalg.cholesky(np.array(covariances) * (1 + 1e-12 * identity))
    tents = np.array([np.interp(cells.ages, cells.ages[knots], row) for row in identity])
    return factors.swapaxes(1, 2) @ tents, np.log(odds)


def _growth(cells: Cells) -> Floats:
    return P["trend"] * cells.ages / cells.median_age


def _processes(cells: Cells, knots: np.ndarray) -> Iterator[tuple[float, Floats]]:
    """Yield the odds of each Gaussian process, and its covariance between some cells."""
    ages, growth, n_steps = cells.ages[knots], _growth(cells)[knots], len(knots) - 1
    steady = _LEVEL**2 + np.outer(growth, growth)

    # The growth rate wanders.
    bends = 2 * np.maximum(ages - ages[1:-1, None], 0) / (ages[2:] - ages[:-2])[:, None]
    for size in (4, 10, 24, 60):
        yield P["ps"] / 4, steady + (size * P["s0"] / 4) ** 2 * bends.T @ bends / n_steps**3

    # The size wanders.
    progress = np.linspace(0, 1, len(knots))
    for size in (1, 2.5):
        yield P["pw"] / 2, steady + (size * P["w0"]) ** 2 * np.minimum.outer(progress, progress)

    # The size swings about a level or a trend: Matérn's covariance, of smoothness 5/2.
    for length, size, centre in product((1, 2.5, 6), (1, 2.5), (_LEVEL**2, steady)):
        lag = np.abs(ages[:, None] - ages) / (cells.median_age * length * P["l0"]) * 3**0.5
        yield P["pm"] / 12, centre + (size * P["a0"]) ** 2 * (1 + lag + lag**2 / 3) * np.exp(-lag)
