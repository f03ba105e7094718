"""The log-likelihood of constant rates, on a mesh that covers its confidence regions.

The mesh is laid out in growth and turnover, per deepest split, in which a peak has the same size
whatever the length of a generation. What it gives back is per unit of the tree's time.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.curves.profiles import THRESHOLD, THRESHOLD_LEVEL
from linfrac_phylo.inference.families.constant import Constant, ConstantSpace
from linfrac_phylo.inference.intervals.profile import AgeOrEpoch, Profile
from linfrac_phylo.inference.likelihood.piecewise_rates import (
    LEAST_BIRTHS,
    MAX_LOG_M,
    NO_BREAKPOINTS,
)
from linfrac_phylo.inference.likelihood.quantities import FixedParameter
from linfrac_phylo.inference.optimize.surface import Surface

_COLUMNS, _ROWS = 61, 41
_SCOUTS, _ZOOMS = 9, 5  # rows in each look for the ridge, and the most looks
# A region that never closes is followed this far in growth, and by this factor in the death rate.
_OPEN_GROWTH, _OPEN_DEATH = 10.0, 1e3


class LikelihoodGrid(NamedTuple):
    growth: Floats
    death: Floats
    loss: Floats  # how far the log-likelihood is below its maximum
    least_death: float  # the range worth showing
    most_death: float


def unfixed(profile: Profile) -> Profile:
    """Return the fit of constant rates with nothing held."""
    if not profile.request.fixed:
        return profile
    request = profile.request._replace(fixed={}, rates=Constant())
    return Profile(request, request.solve(profile.objective.trees))


def fixed_path(profile: Profile) -> tuple[Floats, Floats]:
    """Return the growth and death rates of the constant models that `fixed` allows."""
    space, steps = profile.space, np.geomspace(1e-4, 50, 300)
    x = space.bounds.clip(profile.solution.maxima[0].x + np.append(-steps[::-1], steps)[:, None])
    birth, growth = np.array(space.rates(x, NO_BREAKPOINTS)[:2])[..., 0]
    step = profile.objective.generation_time
    return growth / step, np.maximum(birth - growth, 0) / step


def likelihood_grid(free: Profile) -> LikelihoodGrid:
    objective = free.objective
    span = objective.span * objective.generation_time
    asks = [("growth_rate", AgeOrEpoch()), ("death_rate", AgeOrEpoch())]
    growths, deaths = span * np.array(free.intervals(asks, THRESHOLD_LEVEL))
    least, most = deaths.tolist()
    centre = np.clip(0, *growths)  # an open region has no centre, and its peak may be anywhere
    growths = np.where(np.isfinite(growths), growths, centre + _OPEN_GROWTH * np.array([-1, 1]))
    limit = MAX_LOG_M * objective.span
    lowest, highest = np.clip(growths, -limit, limit).tolist()
    growth = np.linspace(lowest, highest, _COLUMNS)[:, None]
    if np.isinf(most):
        most = _OPEN_DEATH * max(least, span * abs(free.estimate("growth_rate")), 1)

    space = ConstantSpace(objective, FixedParameter())
    surface, floor = Surface(space, Precision.CLOSE), np.arcsinh(np.maximum(growth, 0))

    def births(turnover: Floats) -> Floats:
        return np.asarray(np.maximum(np.sinh(floor + turnover), LEAST_BIRTHS))

    def loss_at(turnover: Floats) -> Floats:
        rates = (each.reshape(-1, 1) for each in np.broadcast_arrays(births(turnover), growth))
        values = surface.values(space.parameterization.locate(*rates)).reshape(turnover.shape)
        return np.asarray(np.minimum(free.solution.maxima[0].value - values, 1e12))

    highest = (np.arcsinh(np.maximum(growth + most, 0)) - floor)[:, 0]
    turnover = np.linspace(*_ridge(loss_at, highest), _ROWS, axis=1)
    death = np.maximum(births(turnover) - growth, 0)
    columns = np.broadcast_to(growth, death.shape)
    return LikelihoodGrid(
        columns / span, death / span, loss_at(turnover), least / span, most / span
    )


def _ridge(loss_at: Callable[[Floats], Floats], highest: Floats) -> tuple[Floats, Floats]:
    """Return the stretch of turnover that matters in each column.

    In a small sample of a large population the region is a ridge too thin for an even mesh.
    """
    low, high = 0 * highest, highest
    for zoom in range(_ZOOMS):
        scouts = np.linspace(low, high, _SCOUTS, axis=1)
        loss = loss_at(scouts)
        excess = np.sqrt(loss - loss.min(axis=1, keepdims=True)) - np.sqrt(2 * THRESHOLD)
        filled = np.median((excess < 0).mean(axis=1))
        if zoom == 0 and filled > 2 / 3:
            return low, high
        if filled > 1 / 3:
            break
        (low, _), (high, _) = _entry(scouts, excess), _entry(scouts[:, ::-1], excess[:, ::-1])
    # Ends that jumped from scout to scout would make the contours ragged.
    return _entry(scouts, excess)[1], _entry(scouts[:, ::-1], excess[:, ::-1])[1]


def _entry(scouts: Floats, excess: Floats) -> tuple[Floats, Floats]:
    """Return the last scout before the excess turns negative, and about where it does so."""
    inside = (excess < 0).argmax(axis=1)
    pair = np.arange(len(inside)), np.array([np.maximum(inside - 1, 0), inside])
    (start, end), (before, after) = scouts[pair], excess[pair]
    share = np.maximum(before, 0) / (np.abs(before) - after)
    return start, start + share * (end - start)
