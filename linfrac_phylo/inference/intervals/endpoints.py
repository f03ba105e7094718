"""The ends of profile-likelihood intervals, for any function of any number of parameters.

Tie the function's value to an anchor with a spring, and maximise the likelihood less the spring's
energy. Whatever the anchor and the stiffness, the result lies on the profile, and the spring's pull
is the profile's slope there. So no model has to be solved for the function, and Newton's method can
move the anchor until the profile has fallen far enough. All ends are walked to at once.
"""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import NamedTuple, TypeAlias

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.optimize.surface import Surface
from linfrac_phylo.inference.optimize.trust_region import maximize_batch

# Takes the numbers of some walks, with parameters and rates for each, and gives their positions.
Position: TypeAlias = Callable[[Ints, Floats, PiecewiseRates], Floats]

# The climbs' tolerance, and the miss in standard errors from which one more step is exact enough.
_ACCURACY = {Precision.ROUGH: (1e-3, 0.06), Precision.CLOSE: (1e-7, 3e-3)}
_FAR = 20.0  # a position this far beyond the estimate, or beyond 0, counts as unbounded
_MOST_ROUNDS = 40


def allowed_drop(level: float) -> float:
    """Return half the chi-squared quantile, with one degree of freedom."""
    return NormalDist().inv_cdf((1 - level) / 2) ** 2 / 2


def allowed_drop_for_age(level: float) -> float:
    """Return its like for the age of a jump (Hansen 2000, Econometrica 68:575)."""
    return -math.log1p(-math.sqrt(level))


class Walks(NamedTuple):
    """Some problems of the form: how far can a position rise before the profile loses so much?"""

    maxima: Floats  # the parameters to start from
    position: Position
    losses: Floats
    limits: Floats  # positions at which to give up


class Reached(NamedTuple):
    ends: Floats  # infinite if at the limit
    x: Floats
    pulls: Floats  # the profile's slope, or NaN if it was a bound that ended the walk


def walk(surface: Surface, walks: Walks, guess: Reached | None = None) -> Reached:
    """Walk to every end, or if a cheaper surface has given a guess, finish those that need it."""
    walker = _Walker(surface, walks)
    rows = np.flatnonzero(walker.origin < walker.limits - 1e-9)
    if guess is not None:
        rows = walker.resume(guess)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_ROUNDS):
            if len(rows):
                rows = walker.advance(rows)
    ends = walker.origin + walker.wanted
    return Reached(np.where(ends >= walker.limits - 1e-7, np.inf, ends), walker.x, walker.pulls)


class _Walker:
    """Distances are from the peak's position. `inner` is within the interval, `outer` beyond."""

    def __init__(self, surface: Surface, walks: Walks) -> None:
        self.surface, self.position, n = surface, walks.position, len(walks.maxima)
        self.tolerance, self.accuracy = _ACCURACY[surface.precision]
        self.x, self.tops = walks.maxima.copy(), surface.values(walks.maxima)
        self.origin = self._position_at(np.arange(n), self.x)
        self.limits = np.minimum(walks.limits, np.maximum(self.origin, 0) + _FAR)
        # The root of twice the loss is close to a straight line in the distance.
        self.goals = np.sqrt(2 * walks.losses)
        self.inner, self.outer, self.stalls = np.zeros(n), np.full(n, np.inf), np.zeros(n)
        self.wanted = self.goals * 1.5 / math.sqrt(surface.space.objective.n_tips)
        self.pulls = self.goals**2 / self.wanted

    def resume(self, guess: Reached) -> Ints:
        self.x, self.pulls, self.wanted = guess.x, guess.pulls, guess.ends - self.origin
        rows = np.flatnonzero(np.isfinite(guess.ends + guess.pulls))
        if len(rows):  # there are none if every end is unbounded, or on a bound
            reached = self._position_at(rows, self.x[rows])
            self.wanted[rows] = np.maximum(reached - self.origin[rows], 1e-9)
        return rows

    def _position_at(self, rows: Ints, x: Floats) -> Floats:
        space, ages = self.surface.space, self.surface.ages
        schedule = space.rates(x, ages[rows] if space.n_ages else ages)
        return self.position(rows, x, schedule)

    def _pull(self, rows: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the parameters, distance, root loss and slope where the springs come to rest."""
        give = np.minimum(0.4 * self.wanted / self.goals, 0.7) / 16**self.stalls
        anchor = self.origin + self.wanted + np.minimum(give**2 * self.pulls, 0.4 * self.wanted)

        def energy(some: Ints, x: Floats, schedule: PiecewiseRates) -> Floats:
            stretch: Floats = (self.position(some, x, schedule) - anchor[some]) / give[some]
            return -(stretch**2) / 2

        def function(some: Ints, points: Floats) -> Floats:
            return self.surface(rows[some], points, energy)

        found = maximize_batch(
            function, self.x[rows], self.surface.space.bounds, self.tolerance, 40
        )
        reached = self._position_at(rows, found.x)
        stretch = (anchor[rows] - reached) / give[rows]
        losses = self.tops[rows] - found.values - stretch**2 / 2
        roots = np.sqrt(2 * np.maximum(losses, 1e-14))
        return found.x, reached - self.origin[rows], roots, np.maximum(stretch / give[rows], 1e-12)

    def advance(self, rows: Ints) -> Ints:
        """Move some anchors once, and return the walks that are not over."""
        x, distance, root, slope = self._pull(rows)
        goal, wanted, low, high = (
            self.goals[rows],
            self.wanted[rows],
            self.inner[rows],
            self.outer[rows],
        )
        within = root < goal
        # A walk that stays put is at a bound, or on a slope too steep for its spring.
        stuck = within & (distance - low < 0.02 * (wanted - low))
        self.stalls[rows] = stalls = np.where(stuck, self.stalls[rows] + 1, 0)
        self.inner[rows] = low = np.where(within, np.maximum(distance, low), low)
        self.outer[rows] = high = np.where(within, high, np.minimum(distance, high))
        step = distance + (goal - root) * root / slope
        close = (np.abs(root - goal) < self.accuracy) & (np.abs(step - distance) < 0.1 * distance)
        step = np.where(close | (low < step) & (step < high), step, (low + high) / 2)
        step = np.minimum(step, 8 * np.maximum(low, wanted))
        blocked = (stalls > 1) | (self.origin[rows] + low >= self.limits[rows] - 1e-7)
        # Where the profile jumps, the bracket closes on the jump.
        pinched = high - low < self.accuracy**2 * low
        self.wanted[rows] = np.where(blocked | pinched, low, np.where(stuck, wanted, step))
        self.pulls[rows] = np.where(blocked, np.nan, goal * slope / root)
        kept = within | (root < 1.5 * goal)
        self.x[rows[kept]] = x[kept]
        return np.asarray(rows[~(blocked | pinched | close & ~stuck)])
