"""Whether the data single out a model, and whether the bound of no deaths is holding it back."""

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Bools, Floats
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.likelihood.bounds import Bounds
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import NO_BREAKPOINTS, PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import NO_BIRTHS, UNBOUNDED_LOG_M
from linfrac_phylo.inference.optimize.penalty import maximize_with_penalty
from linfrac_phylo.inference.optimize.solution import Solution
from linfrac_phylo.inference.optimize.surface import Surface

# The likelihood is flat if a move of about 5% in a rate loses no more than rounding error could.
_MOVE, _NO_LOSS = 0.05, 1e-8
_CLEAR_CURVATURE = 0.05  # with which that move would lose thousands of times as much


def require_estimate(solution: Solution) -> None:
    """Raise an error unless the likelihood falls on both sides of the space's essential rate."""
    space, best = solution.space, solution.maxima[0]
    objective = space.objective
    # Of a population of unknown size, the growth rate alone is an estimate worth having.
    if not space.essential or (objective.fraction is None and space.essential != "growth"):
        return
    rates = solution.rates
    no_births = rates.birth.item() * objective.span < NO_BIRTHS
    if objective.fraction and no_births and space.fixed.measure not in ("birth", "p"):
        advice = (
            "The splits are older than this model can leave them. Check the `sampling`, or use "
            '`condition="survival"`.'
        )
        raise LinfracError(
            "No estimate exists: the likelihood keeps rising as the birth rate falls to 0. "
            + _advice(objective, advice)
        )
    if best.curvature is not None and np.linalg.eigvalsh(best.curvature)[0] > _CLEAR_CURVATURE:
        return
    if abs(rates.growth.item()) > UNBOUNDED_LOG_M or _is_flat(solution):
        advice = (
            "The splits fall in too few generations to tell them apart. Use a shorter "
            "`generation_time` if the dates allow it."
        )
        if objective.continuous:
            advice = "The splits are too close in age to tell them apart. Use a better dated tree."
        raise LinfracError(
            "No estimate exists: a whole range of models fits equally well, or ever better. "
            + _advice(objective, advice)
        )


def _advice(objective: Objective, otherwise: str) -> str:
    """Return the advice for trees with almost no splits, or else the advice that is given."""
    if objective.pooled.counts.sum() > 1:
        return otherwise
    if objective.n_tips < objective.n_given_tips:
        return "Almost no splits are older than the cutoff. Give a younger `cutoff`."
    if len(objective.trees) > 1:
        return "These trees have almost no splits but their roots. Use larger trees."
    return (
        f"{counted(objective.n_tips, 'tip')} cannot give one. Use a larger tree, or pool several."
    )


def _is_flat(solution: Solution) -> bool:
    """Tell whether the essential rate can be moved, one way or the other, at no loss."""
    space, best = solution.space, solution.maxima[0]

    def position(rates: PiecewiseRates) -> Floats:
        return np.asarray(np.arcsinh(getattr(rates, space.essential)[:, 0] * space.objective.span))

    step = 1e-6
    offsets = step * np.vstack([np.zeros(len(best.x)), np.eye(len(best.x))])
    centre, *beside = position(space.rates(best.x + offsets, NO_BREAKPOINTS))
    # With N unknown there is nearly always a flat valley, but one along which growth is constant.
    # The variance of growth by the delta method shows that without a search.
    if best.curvature is not None and space.objective.fraction is None:
        eigenvalues, eigenvectors = np.linalg.eigh(best.curvature)
        slopes = (np.array(beside) - centre) / step @ eigenvectors
        if slopes**2 @ (1 / np.maximum(eigenvalues, 1e-7)) < 1 / _CLEAR_CURVATURE:
            return False
    surface, starts = Surface(space, Precision.CLOSE), np.array([best.x, best.x])
    targets = centre + np.array([-_MOVE, _MOVE])
    found = maximize_with_penalty(
        surface,
        lambda rows, x, rates: position(rates),
        starts,
        targets,
        _MOVE / 10,
        tolerance=1e-11,
    )
    moved = np.abs(found.positions - centre) > _MOVE / 2
    return bool(np.any(moved & (surface.values(found.x) > surface.values(starts) - _NO_LOSS)))


def _at_no_deaths(solution: Solution) -> Bools:
    """Tell which parameters are on the bound at which deaths stop."""
    stops = np.array([parameter.stops_deaths for parameter in solution.space.parameters])
    at_bound: Bools = stops & (solution.maxima[0].x <= solution.space.bounds.low)
    return at_bound


def is_at_boundary(solution: Solution) -> bool:
    """Tell whether a death rate that was free is estimated as 0, at some age."""
    return bool(_at_no_deaths(solution).any())


def cost_of_bound(solution: Solution) -> float:
    """Return the log-likelihood that would be gained if death rates could be negative."""
    best, (low, high) = solution.maxima[0], solution.space.bounds
    surface, start = Surface(solution.space, Precision.ROUGH, best.ages[None]), best.x[None]
    lifted = Bounds(np.where(_at_no_deaths(solution), -high, low), high)
    return float(surface.maximize(start, lifted).values[0] - surface.values(start)[0])
