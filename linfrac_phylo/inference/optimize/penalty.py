"""Points on a profile likelihood, found by the quadratic penalty method.

The profile likelihood of a quantity f(x) is the maximum over all parameters x that give f one
value. Instead of solving f(x) = value for a parameter, we maximize

    log L(x) - ((f(x) - target) / width)**2 / 2

(Nocedal and Wright 2006, Numerical Optimization, section 17.1). The result falls a little short of
the target. But whatever the width, it lies exactly on the profile, and the derivative of the
penalty there equals that of the profile.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints, Real
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.optimize.surface import Surface
from linfrac_phylo.inference.optimize.trust_region import maximize_batch

# The quantity f, for n models at once. It takes the problem that each model belongs to, of shape
# (n,), their parameters, of shape (n, n_parameters), and their rates. It returns shape (n,).
Position: TypeAlias = Callable[[Ints, Floats, PiecewiseRates], Floats]


class ProfilePoints(NamedTuple):
    """The result of `maximize_with_penalty`, with a row for each start."""

    x: Floats  # (n_starts, n_parameters)
    positions: Floats  # the quantity at x
    values: Floats  # the log-likelihood at x
    penalized_values: Floats  # the same, less the penalty
    slopes: Floats  # how fast the profile falls as the quantity rises


def maximize_with_penalty(
    surface: Surface,
    position: Position,
    starts: Floats,
    targets: Floats,
    widths: Real,
    *,
    tolerance: float,
    max_iterations: int = 200,
    problems: Ints | None = None,
) -> ProfilePoints:
    """Maximize the log-likelihood with a quantity kept near a target, for many targets at once.

    Parameters
    ----------
    starts : (n_starts, n_parameters)
    targets : (n_problems,)
    widths : float or (n_problems,)
        The distance from the target at which the penalty is half a unit of log-likelihood.
    tolerance, max_iterations
        As for `maximize_batch`.
    problems : (n_starts,)
        The problem that each start belongs to. By default, start i belongs to problem i.
    """
    problem_of = np.arange(len(starts)) if problems is None else problems
    width_of = np.broadcast_to(widths, targets.shape)

    def minus_penalty(rows: Ints, x: Floats, rates: PiecewiseRates) -> Floats:
        residuals: Floats = (position(rows, x, rates) - targets[rows]) / width_of[rows]
        return -(residuals**2) / 2

    def objective(active: Ints, points: Floats) -> Floats:
        return surface(problem_of[active], points, minus_penalty)

    found = maximize_batch(objective, starts, surface.space.bounds, tolerance, max_iterations)
    positions = positions_at(surface, position, problem_of, found.x)
    residuals = (targets[problem_of] - positions) / width_of[problem_of]
    values = found.values + residuals**2 / 2
    return ProfilePoints(found.x, positions, values, found.values, residuals / width_of[problem_of])


def positions_at(surface: Surface, position: Position, problems: Ints, x: Floats) -> Floats:
    """Return the quantity at one row of parameters for each of some problems."""
    ages = surface.ages[problems] if surface.space.n_ages else surface.ages
    return position(problems, x, surface.space.rates(x, ages))
