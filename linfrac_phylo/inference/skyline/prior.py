"""The prior over histories of population size.

A model is a set of basis functions of age. Their sum, with independent standard normal weights,
is the log of the rate of merging, less the log of the mean rate. So the scale of a basis function
is the prior standard deviation of its effect. There are two kinds of model: piecewise ones, built
from a few changes, and Gaussian processes. Prior odds are against constant size.

The scales and odds were tuned for the error and coverage of log size, on trees from
`random_history` in tests/verification/skyline_histories.py. Those for serial samples were
chosen on msprime's trees of 300 tips, with seasonal cycles and with six sudden changes.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.inference.skyline.cells import Cells

_INTERCEPT_SCALE = 10.0  # so wide that it says nothing of the size

# Piecewise models. The odds of a kind of change are shared among the ages at which it can happen.
_TREND_ODDS, _TREND_SCALE = 0.5, 3.0  # steady growth; the change in log size per time scale
_RECENT_ODDS, _RECENT_SCALE = 0.2, 2.5  # growth since a breakpoint; its whole change in log size
_EARLY_ODDS, _EARLY_SCALE = 0.4, 8.0  # growth before a breakpoint; per (its age + the time scale)
_BURST_SCALE, _BURST_ORIGIN = 4.0, 1.02  # added to that, per time from an origin just past the root
_JUMP_ODDS, _JUMP_SCALE = 0.25, 1.3  # a sudden change of log size
_CELLS_PER_BREAKPOINT = 2  # only a jump needs to be placed to the nearest cell

# Gaussian processes. Each scale, or combination of scales, is a model with these odds.
_GROWTH_WALK_ODDS, _GROWTH_WALK_SCALES = 0.1, (4.0, 10.0, 24.0, 60.0)
_SIZE_WALK_ODDS, _SIZE_WALK_SCALES = 0.03, (1.0, 2.5)
_MATERN_ODDS, _MATERN_SCALES = 0.04, (0.6, 1.5)
_MATERN_LENGTHS = (0.25, 0.6, 1.5)  # in time scales

# A serial sample has splits at all ages, so it can show many more changes than tips of one age.
_SERIAL_MATERN_LENGTHS = (0.04, 0.1)
_MEAN_STEPS, _STEP_SCALE = 6.0, 2.0  # the Poisson number of jumps in a step function; their size
_MAX_SPLITS_FOR_STEPS = 10_000  # more splits find such jumps among `changes`, in half the time

# The fading trend of `with_free_trend`: its change in log size for each factor of e in age, beyond
# an age in time scales. Without it, growth bands held a mild decline in 88% of trial trees, and
# with a scale of 0.5 in nearly all.
_FADING_SCALE, _FADING_AGE = 0.3, 20.0

# The number of knots trades resolution against time.
_CELLS_PER_KNOT, _MIN_KNOTS, _MAX_KNOTS = 3, 16, 80
_MAX_KNOTS_PER_TIME_SCALE = 100  # closer knots do not make the growth rate vary any faster
_JITTER = 1e-10  # on the diagonal of a covariance matrix that is nearly singular


class Basis(NamedTuple):
    """Basis functions evaluated in each cell: a list of them, or one list for each of many models.

    Attributes
    ----------
    values : (n_functions, n_cells) or (n_models, n_functions, n_cells)
    slopes : the same shape
        Their derivatives by age, per root age. That of a jump is taken as 0.
    log_odds : (n_functions,) or (n_models,)
        The log prior odds of each function, or of each model.
    """

    values: Floats
    slopes: Floats
    log_odds: Floats


def piecewise_families(cells: Cells) -> list[Basis]:
    """Return lists of basis functions, from each of which piecewise models are built.

    The first of a list is the intercept, which every model has. The prior odds of a model are the
    product of those of its functions.
    """
    if cells.sampling is None or cells.splits.sum() > _MAX_SPLITS_FOR_STEPS:
        return [changes(cells)]
    return [changes(cells), steps(cells)]


def changes(cells: Cells) -> Basis:
    """Return the functions for histories with a few jumps, or changes of growth rate."""
    ages = cells.ages
    breakpoints = ages[1:-1:_CELLS_PER_BREAKPOINT, None]
    early_scale = _EARLY_SCALE / (breakpoints + cells.time_scale)
    # A breakpoint near the root may end a burst of growth, however long ago that was.
    early_scale += _BURST_SCALE / (_BURST_ORIGIN - breakpoints)
    jumps = _JUMP_SCALE * _unit_jumps(cells)
    kinds = [
        (1.0, np.full((1, len(ages)), _INTERCEPT_SCALE)),
        (_TREND_ODDS, _trend(cells)[None]),
        (_RECENT_ODDS, _RECENT_SCALE * np.minimum(ages / breakpoints[::2], 1)),
        (_EARLY_ODDS, early_scale * np.maximum(ages - breakpoints, 0)),
        (_JUMP_ODDS, jumps),
    ]
    values = np.vstack([functions for _, functions in kinds])
    odds = [np.full(len(functions), total / len(functions)) for total, functions in kinds]
    slopes = _slopes(values, ages)
    slopes[len(values) - len(jumps) :] = 0
    return Basis(values, slopes, np.log(np.concatenate(odds)))


def steps(cells: Cells) -> Basis:
    """Return the functions for histories that are constant between many jumps.

    These resemble the Bayesian skyline of Drummond, Rambaut, Shapiro and Pybus (2005). Together
    they have the same prior odds as constant size.
    """
    jumps = _STEP_SCALE * _unit_jumps(cells)
    values = np.vstack([np.full(len(cells.ages), _INTERCEPT_SCALE), jumps])
    log_odds = np.full(len(values), np.log(_MEAN_STEPS / len(jumps)))
    log_odds[0] = -_MEAN_STEPS
    return Basis(values, np.zeros_like(values), log_odds)


def gaussian_processes(cells: Cells) -> Basis:
    """Return whole models in which size changes all the time, log-linearly between some knots."""
    n_cells = len(cells.ages)
    n_knots = np.clip(n_cells // _CELLS_PER_KNOT, _MIN_KNOTS, _MAX_KNOTS)
    knots = np.unique(np.linspace(0, n_cells - 1, n_knots).round().astype(int))
    odds, at_knots = zip(*_processes_at(cells, knots), strict=True)
    hats = np.array([np.interp(cells.ages, cells.ages[knots], row) for row in np.eye(len(knots))])
    functions = np.array(at_knots)
    return Basis(functions @ hats, functions @ _slopes(hats, cells.ages), np.log(odds))


def with_free_trend(cells: Cells, values: Floats, slopes: Floats) -> Basis:
    """Add two functions to each of some models, so that its growth rate is nowhere fixed.

    One is steady growth. The other is growth that fades with age: without it, the few oldest
    splits would settle the recent growth rate, since they have most leverage on a straight line.
    `values` and `slopes` have shape (n_models, n_functions, n_cells).
    """
    fading = _FADING_SCALE * np.log1p(cells.ages / (_FADING_AGE * cells.time_scale))
    added = np.array([_trend(cells), fading])
    shape = (len(values), *added.shape)
    return Basis(
        np.concatenate([values, np.broadcast_to(added, shape)], axis=1),
        np.concatenate([slopes, np.broadcast_to(_slopes(added, cells.ages), shape)], axis=1),
        np.zeros(len(values)),
    )


def _unit_jumps(cells: Cells) -> Floats:
    """Return a jump from 0 to 1 between each two cells that are not empty."""
    return (cells.ages > cells.ages[1:-2, None]).astype(float)


def _slopes(values: Floats, ages: Floats) -> Floats:
    # Given the ages themselves, `gradient` would leave rounding error where a function is flat.
    slopes: Floats = np.gradient(values, axis=1) / np.gradient(ages)
    return slopes


def _trend(cells: Cells) -> Floats:
    return _TREND_SCALE * cells.ages / cells.time_scale


def _processes_at(cells: Cells, knots: Ints) -> Iterator[tuple[float, Floats]]:
    """Yield the prior odds of each Gaussian process, and its basis of shape (n_knots + 2, n_knots).

    The two extra functions are the intercept and steady growth.
    """
    ages, trend, n = cells.ages[knots], _trend(cells)[knots], len(knots)
    intercept = np.full(n, _INTERCEPT_SCALE)

    # The growth rate is a random walk, as in skygrowth (Volz and Didelot 2018).
    spacing = np.maximum(np.gradient(ages), cells.time_scale / _MAX_KNOTS_PER_TIME_SCALE)
    hinges = np.maximum(ages - ages[:, None], 0) / spacing[:, None]
    for scale in _GROWTH_WALK_SCALES:
        yield _GROWTH_WALK_ODDS, np.vstack([intercept, trend, scale * hinges / n**1.5])

    # Log size is a random walk, as in the skyride (Minin, Bloomquist and Suchard 2008).
    for scale in _SIZE_WALK_SCALES:
        yield _SIZE_WALK_ODDS, np.vstack([intercept, trend, scale * np.tri(n).T / n**0.5])

    # Log size fluctuates about a constant or a trend, with Matérn's covariance of smoothness 5/2.
    lengths = _MATERN_LENGTHS + (_SERIAL_MATERN_LENGTHS if cells.sampling else ())
    for length in lengths:
        lag = np.abs(ages[:, None] - ages) / (length * cells.time_scale)
        covariance = (1 + lag + lag**2 / 3) * np.exp(-lag)
        factor = np.linalg.cholesky(covariance + _JITTER * np.eye(n)).T
        for scale, mean in product(_MATERN_SCALES, (np.zeros(n), trend)):
            yield _MATERN_ODDS, np.vstack([intercept, mean, scale * factor])
