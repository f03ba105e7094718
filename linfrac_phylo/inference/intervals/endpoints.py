"""Root finding for the ends of profile-likelihood intervals, many at once.

An end is the position of a quantity at which its profile has dropped by a given amount. We solve
for it in the likelihood root, sqrt(2 * drop), which is nearly linear in the position. The method is
Newton's, with bisection whenever a step leaves the bracket. Each evaluation is one call of
`maximize_with_penalty`, which gives a point on the profile and the slope there.

Every end is an upper end. For a lower one, the caller turns the sign of the position.
"""

import math
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.optimize.penalty import Position, maximize_with_penalty, positions_at
from linfrac_phylo.inference.optimize.surface import Surface

# For each precision, the tolerance of a maximization, in log-likelihood; and the error in the
# likelihood root from which one more Newton step, which is not checked, is accurate enough.
_TOLERANCES = {Precision.ROUGH: (1e-3, 0.06), Precision.CLOSE: (1e-7, 3e-3)}
_UNBOUNDED = 20.0  # a position this far beyond the estimate, and beyond 0: a factor of 5e8
_MIN_GAIN = 0.01  # in log-likelihood, above the error of a rough maximum
# The most rounds, and iterations of each round's maximization. Refining a guess takes two or three
# of each, except on a flat ridge, where it would go on for minutes and gain nothing.
_EFFORT_TO_FIND, _EFFORT_TO_REFINE = (40, 40), (8, 12)

# The rest trade the number of rounds against their reliability, and do not move a simple root.
_FIRST_ERROR = 1.5  # a first guess at the standard error, times the square root of the tips
_WIDTH_IN_ERRORS = 0.4  # of the penalty; a narrower one is harder to maximize
_MAX_WIDTH = 0.7
_MAX_OVERSHOOT = 0.4  # of the target beyond the distance wanted, as a share of that distance
_MIN_PROGRESS = 0.02  # the share of a step that must be made, or else the search has stalled
_NARROWING = 16  # of the penalty, after a stall
_MAX_LAST_STEP = 0.1  # as a share of the distance
_MAX_CORRECTED_ROOT = 0.15  # the error in the likelihood root of a guess that needs no search
_MAX_EXPANSION = 8  # of the distance, in one round
_MAX_START_ROOT = 1.5  # times the goal; a point that is further out is a poor start for the next


class EndProblems(NamedTuple):
    """Questions of the form: how high can a position be before the profile has dropped so far?"""

    starts: Floats  # (n, n_parameters): a local maximum for each
    position: Position
    drops: Floats  # (n,) in log-likelihood, from the start
    limits: Floats  # (n,) the positions at which to give up


class Ends(NamedTuple):
    """The result of `find_ends`."""

    positions: Floats  # (n,) infinite where the limit was reached
    x: Floats  # (n, n_parameters): the best model near each end
    slopes: Floats  # (n,) how fast the profile falls there; NaN where a bound stopped the search


def find_ends(surface: Surface, problems: EndProblems, guess: Ends | None = None) -> Ends:
    """Return the position at which each profile has dropped by the amount asked for.

    `guess` is the result on a cheaper surface. Its ends are refined, but for those that were
    unbounded or at a bound of the parameters. Those are kept, as are any that do not converge.
    """
    max_rounds, max_iterations = _EFFORT_TO_FIND if guess is None else _EFFORT_TO_REFINE
    search = _RootSearch(surface, problems, max_iterations)
    if guess is None:
        active = np.flatnonzero(search.origins < search.limits - 1e-9)
    else:
        active = search.start_from(guess)
    with np.errstate(all="ignore"):
        for _ in range(max_rounds):
            if not len(active):
                break
            active = search.step(active)
    positions = search.origins + search.distances
    if guess is not None:
        positions[active] = guess.positions[active]
    positions[positions >= search.limits - 1e-7] = np.inf
    return Ends(positions, search.x, search.slopes)


class _RootSearch:
    """The state of the root finder. Each array has a row for each problem.

    Attributes
    ----------
    origins
        The positions of the local maxima, from which all distances are measured.
    goals
        The likelihood root at each end.
    distances, slopes
        The present guess at the distance to each end, and at the profile's slope there.
    inside, outside
        The bracket: the greatest distance known to be in the interval, and the least outside it.
    stalls
        The number of rounds in a row that have made no progress.
    """

    def __init__(self, surface: Surface, problems: EndProblems, max_iterations: int) -> None:
        n = len(problems.starts)
        self.surface, self.position, self.max_iterations = (
            surface,
            problems.position,
            max_iterations,
        )
        self.tolerance, self.root_tolerance = _TOLERANCES[surface.precision]
        self.x = problems.starts.copy()
        self.maxima = surface.values(problems.starts)
        self.origins = positions_at(surface, self.position, np.arange(n), self.x)
        self.limits = np.minimum(problems.limits, np.maximum(self.origins, 0) + _UNBOUNDED)
        self.goals = np.sqrt(2 * problems.drops)
        self.distances = self.goals * _FIRST_ERROR / math.sqrt(surface.space.objective.n_tips)
        self.slopes = self.goals**2 / self.distances
        self.inside, self.outside = np.zeros(n), np.full(n, np.inf)
        self.stalls = np.zeros(n)

    def start_from(self, guess: Ends) -> Ints:
        """Take up the ends of a guess, and return the problems whose ends can be refined."""
        self.x, self.slopes = guess.x, guess.slopes
        self.distances = guess.positions - self.origins
        active = np.flatnonzero(np.isfinite(guess.positions + guess.slopes))
        if len(active):
            positions = positions_at(self.surface, self.position, active, self.x[active])
            self.distances[active] = np.maximum(positions - self.origins[active], 1e-9)
            if self.surface.precision == Precision.ROUGH:
                active = self._correct_without_search(active, guess.positions[active])
        return active

    def _correct_without_search(self, active: Ints, guessed: Floats) -> Ints:
        """Take one Newton step from each guess that is nearly right, and return the others.

        The guess maximizes a similar surface, so maximizing this one would gain only to second
        order. One evaluation then does the work of dozens.
        """
        values = self.surface.scores(active, self.x[active, None])[:, 0]
        root = np.sqrt(2 * np.maximum(self.maxima[active] - values, 1e-14))
        goal, reached = self.goals[active], self.distances[active]
        newton = reached + (goal - root) * goal / self.slopes[active]
        changes = np.maximum(
            np.abs(newton - reached), np.abs(self.origins[active] + newton - guessed)
        )
        solved = (np.abs(root - goal) < _MAX_CORRECTED_ROOT) & (changes < _MAX_LAST_STEP * reached)
        self.distances[active[solved]] = newton[solved]
        return np.asarray(active[~solved])

    def step(self, active: Ints) -> Ints:
        """Take one step in each of some problems, and return those that are not yet solved."""
        x, reached, root, slope = self._evaluate(active)
        goal, wanted = self.goals[active], self.distances[active]
        low, high = self.inside[active], self.outside[active]

        # A search that does not advance is at a bound, or on a slope too steep for its penalty.
        # A narrower penalty tells which.
        is_inside = root < goal
        stalled = is_inside & (reached - low < _MIN_PROGRESS * (wanted - low))
        stalls = np.where(stalled, self.stalls[active] + 1, 0)
        low = np.where(is_inside, np.maximum(reached, low), low)
        high = np.where(is_inside, high, np.minimum(reached, high))
        self.stalls[active], self.inside[active], self.outside[active] = stalls, low, high

        newton = reached + (goal - root) * root / slope
        converged = np.abs(root - goal) < self.root_tolerance
        converged &= np.abs(newton - reached) < _MAX_LAST_STEP * reached
        in_bracket = (low < newton) & (newton < high)
        proposed = np.where(converged | in_bracket, newton, (low + high) / 2)
        proposed = np.minimum(proposed, _MAX_EXPANSION * np.maximum(low, wanted))
        proposed = np.where(stalled, wanted, proposed)

        at_bound = (stalls > 1) | (self.origins[active] + low >= self.limits[active] - 1e-7)
        at_jump = high - low < self.root_tolerance**2 * low  # the bracket closed without a root
        self.distances[active] = np.where(at_bound | at_jump, low, proposed)
        self.slopes[active] = np.where(at_bound, np.nan, goal * slope / root)
        is_good_start = root < _MAX_START_ROOT * goal
        self.x[active[is_good_start]] = x[is_good_start]
        solved = at_bound | at_jump | (converged & ~stalled)
        return np.asarray(active[~solved])

    def _evaluate(self, active: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """Find a point on each active profile, at about the distance that is wanted.

        Returns its parameters, its distance, its likelihood root and the profile's slope there.
        """
        widths = np.minimum(_WIDTH_IN_ERRORS * self.distances / self.goals, _MAX_WIDTH)
        widths /= _NARROWING**self.stalls
        # The maximum falls short of its target by width**2 * slope, so aim further by as much.
        overshoots = np.minimum(widths**2 * self.slopes, _MAX_OVERSHOOT * self.distances)
        found = maximize_with_penalty(
            self.surface,
            self.position,
            self.x[active],
            self.origins + self.distances + overshoots,
            widths,
            tolerance=self.tolerance,
            max_iterations=self.max_iterations,
            problems=active,
        )
        self._allow_for_higher_basins(active, found.values)
        roots = np.sqrt(2 * np.maximum(self.maxima[active] - found.values, 1e-14))
        distances = found.positions - self.origins[active]
        return found.x, distances, roots, np.maximum(found.slopes, 1e-12)

    def _allow_for_higher_basins(self, active: Ints, values: Floats) -> None:
        """Where a point is above its start, measure drops from higher up, without moving the end.

        Such a point has slid into another basin. Its likelihood root would otherwise be 0, from
        which Newton's method takes no step.
        """
        gains = values - self.maxima[active]
        lifts = np.where(gains > _MIN_GAIN, 2 * gains + self.goals[active] ** 2 / 2, 0)
        self.maxima[active] += lifts
        self.goals[active] = np.sqrt(self.goals[active] ** 2 + 2 * lifts)
