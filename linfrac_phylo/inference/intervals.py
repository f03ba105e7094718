"""The ends of profile-likelihood intervals, for any function of any number of parameters.

Tie the function's value to an anchor with a spring, and maximise the likelihood less the spring's
energy. Whatever the anchor and the stiffness, the result lies on the profile, and the spring's pull
is the profile's slope there. So no model has to be solved for the function, and Newton's method can
move the anchor until the profile has fallen far enough. All ends are walked to at once.
"""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import TypeAlias

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.climbing import climb
from linfrac_phylo.inference.schedule import Schedule
from linfrac_phylo.inference.surface import Surface

# Takes the numbers of some walks, with parameters and rates for each, and gives their positions.
Position: TypeAlias = Callable[[Ints, Floats, Schedule], Floats]

# The climbs' tolerance, and the miss in standard errors from which one more step is exact enough.
_ACCURACY = {Precision.ROUGH: (3e-4, 0.06), Precision.CLOSE: (1e-8, 1e-3)}
_FAR = 20.0  # a position this far beyond the estimate, or beyond 0, counts as unbounded
_MOST_ROUNDS = 40


def allowed_loss(level: float) -> float:
    """Return half the chi-squared quantile, with one degree of freedom."""
    return NormalDist().inv_cdf((1 - level) / 2) ** 2 / 2


def allowed_loss_of_age(level: float) -> float:
    """Return its like for the age of a jump (Hansen 2000, Econometrica 68:575)."""
    return -math.log1p(-math.sqrt(level))


def walk(
    surface: Surface,
    starts: Floats,
    position: Position,
    losses: Floats,
    limits: Floats,
    open_: Floats,
) -> Floats:
    """Raise each position from its peak until the profile has lost so much, and return it.

    A walk also ends where the bounds stop it, or at its limit. If `open_` there, it is infinite.
    """
    tolerance, accuracy = _ACCURACY[surface.precision]
    n, box = len(starts), surface.space.box

    def position_at(rows: Ints, x: Floats) -> Floats:
        ages = surface.ages[rows] if surface.space.n_ages else surface.ages
        return position(rows, x, surface.space.schedule(x, ages))

    def energy(rows: Ints, x: Floats, schedule: Schedule) -> Floats:
        return -(((position(rows, x, schedule) - anchor[rows]) / give[rows]) ** 2) / 2

    tops, origin, target = (
        surface.values(starts),
        position_at(np.arange(n), starts),
        np.sqrt(2 * losses),
    )
    limits = np.minimum(limits, np.maximum(origin, 0) + _FAR)
    # Distances are from the origin. `inner` is within the interval, and `outer` beyond it.
    x, inner, outer, stalls = starts.copy(), np.zeros(n), np.full(n, np.inf), np.zeros(n)
    wanted = target * 1.5 / math.sqrt(surface.space.objective.n_tips)
    pull, ends = target**2 / wanted, np.minimum(origin, limits)
    anchor, give = np.empty(n), np.empty(n)
    rows = np.flatnonzero(origin < limits - 1e-9)
    for _ in range(_MOST_ROUNDS):
        if not len(rows):
            break
        give = np.minimum(0.25 * wanted / target, 0.5) / 16**stalls
        anchor = origin + wanted + np.minimum(give**2 * pull, 0.3 * wanted)
        found = climb(
            lambda some, points, rows=rows: surface(rows[some], points, energy),  # type: ignore[misc]
            x[rows],
            box,
            tolerance,
            40,
        )
        reached, goal = position_at(rows, found.x), target[rows]
        stretch = (anchor[rows] - reached) / give[rows]
        # The root of twice the loss is close to a straight line in the distance.
        root = np.sqrt(2 * np.maximum(tops[rows] - found.values - stretch**2 / 2, 1e-14))
        rate = np.maximum(stretch / give[rows] / root, 1e-12)
        distance, within = reached - origin[rows], root < goal
        stuck = within & (distance - inner[rows] < 1e-3 * (wanted[rows] - inner[rows]))
        stalls[rows] = np.where(stuck, stalls[rows] + 1, 0)
        x[rows[within]] = found.x[within]
        inner[rows] = np.where(within, np.maximum(distance, inner[rows]), inner[rows])
        outer[rows] = np.where(within, outer[rows], np.minimum(distance, outer[rows]))
        low, high = inner[rows], outer[rows]
        step = distance + (goal - root) / rate
        close = (np.abs(root - goal) < accuracy) & (np.abs(step - distance) < 0.1 * distance)
        step = np.where(
            (low < step) & (step < high) | close,
            step,
            np.minimum((low + high) / 2, 8 * wanted[rows]),
        )
        step = np.minimum(step, 8 * np.maximum(low, wanted[rows]))
        at_limit = within & (reached >= limits[rows] - 1e-7)
        ended = at_limit | (stalls[rows] > 1) | (high - low < 1e-3 * accuracy * low)
        ends[rows] = np.where(at_limit, limits[rows], origin[rows] + np.where(ended, low, step))
        wanted[rows], pull[rows] = np.where(stuck, wanted[rows], step), goal * rate
        rows = rows[~(ended | close & ~stuck)]
    return np.where(ends >= limits - 1e-7, np.where(open_, np.inf, limits), ends)
