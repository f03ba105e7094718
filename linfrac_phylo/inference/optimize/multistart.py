"""The local maxima that a family's starting points lead to, when no age is estimated."""

from collections.abc import Sequence

import numpy as np

from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.contract import checked_starts
from linfrac_phylo.inference.families.family import LocalMaximum, ParameterSpace
from linfrac_phylo.inference.likelihood.piecewise_rates import NO_BREAKPOINTS, PiecewiseRates
from linfrac_phylo.inference.optimize.surface import Surface

# The best point of a grid is dropped if it is further below the best of all than a margin. That
# grows with the tips, as a grid's shortfall does, and is wider if lesser maxima are wanted too.
# Smaller margins are quicker, and more likely to miss the maximum.
_MARGIN_PER_TIP = 0.05
_MARGIN_FOR_BEST, _MARGIN_FOR_ALL = 5, 20
_LEFT_BASIN = 1.5  # a search that moved a parameter further than this has left its start's basin


def maximize_from_starts(
    space: ParameterSpace, simpler: Sequence[PiecewiseRates], only_best: bool = False
) -> list[LocalMaximum]:
    """Return rough local maxima, in no order, and some perhaps more than once.

    Parameters
    ----------
    simpler
        The local maxima of `space.simpler`, from which the space makes its starts.
    only_best
        Whether only the global maximum matters, since no richer space will start from the others.
        If there is then a single start, it is returned as it is, with a value of 0.
    """
    if not only_best and (maximum := space.shortcut()):
        return [maximum]
    grids = space.bounds.clip(checked_starts(space, simpler))
    n_grids, n_points, n_parameters = grids.shape
    if only_best and n_grids == n_points == 1:
        return [LocalMaximum(0.0, grids[0, 0], NO_BREAKPOINTS)]
    surface = Surface(space.coarsened(), Precision.ROUGH)
    values = surface.values(grids.reshape(-1, n_parameters)).reshape(n_grids, n_points)
    starts, values = grids[np.arange(n_grids), values.argmax(axis=1)], values.max(axis=1)
    if n_points > 1:
        margin = _MARGIN_PER_TIP * space.objective.n_tips
        margin += _MARGIN_FOR_BEST if only_best else _MARGIN_FOR_ALL
        promising = values >= values.max() - margin
        starts, values = starts[promising], values[promising]
    maxima = surface.maxima(starts)
    if only_best or space.objective.counts_tips:
        return maxima
    # Given the tips, growth and decline fit about as well. So a start that leads to no maximum of
    # its own here may still lead to the maximum of a richer family.
    return maxima + [
        LocalMaximum(value, start, NO_BREAKPOINTS)
        for value, start, maximum in zip(values.tolist(), starts, maxima, strict=True)
        if np.abs(start - maximum.x).max() > _LEFT_BASIN
    ]
