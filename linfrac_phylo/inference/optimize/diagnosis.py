"""Whether the data single out a model, and whether a bound is holding it back."""

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Bools, Floats, Ints
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import (
    MAX_LOG_M,
    NO_BREAKPOINTS,
    PiecewiseRates,
)
from linfrac_phylo.inference.optimize.solution import Solution
from linfrac_phylo.inference.optimize.surface import Surface
from linfrac_phylo.inference.optimize.trust_region import Bounds, maximize_batch

_PROBE = 0.05  # a move of about 5% in a rate
_FLAT = 1e-8  # a loss over one probe that is no loss
_SHARP = 0.05  # a curvature that loses thousands of times that


def require_estimate(solution: Solution) -> None:
    """Raise an error unless the likelihood falls away on each side of what is essential."""
    space, peak = solution.space, solution.maxima[0]
    objective = space.objective
    # Of a population of unknown size, the growth rate alone is an estimate worth having.
    if not space.essential or (objective.fraction is None and space.essential != "growth"):
        return
    schedule = solution.rates
    no_births = schedule.birth.item() * objective.span < 1e-7
    if objective.fraction and no_births and space.fixed.measure not in ("birth", "p"):
        advice = (
            "The splits are older than this model can leave them. Check the `sampling`, or use "
            '`condition="survival"`.'
        )
        raise LinfracError(
            "No estimate exists: the likelihood keeps rising as the birth rate falls to 0. "
            + _advice(objective, advice)
        )
    if peak.curvature is not None and np.linalg.eigvalsh(peak.curvature)[0] > _SHARP:
        return
    if abs(schedule.growth.item()) > 0.8 * MAX_LOG_M or _is_flat(solution):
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
    if objective.pooled.counts.sum() > 1:
        return otherwise
    if len(objective.trees) > 1:
        return "These trees have almost no splits but their roots. Use larger trees."
    return (
        f"{counted(objective.n_tips, 'tip')} cannot give one. Use a larger tree, or pool several."
    )


def _is_flat(solution: Solution) -> bool:
    space, peak = solution.space, solution.maxima[0]

    def position(schedule: PiecewiseRates) -> Floats:
        return np.asarray(
            np.arcsinh(getattr(schedule, space.essential)[:, 0] * space.objective.span)
        )

    def energy(rows: Ints, x: Floats, schedule: PiecewiseRates) -> Floats:
        stretch: Floats = (position(schedule) - anchors[rows]) / (0.1 * _PROBE)
        return -(stretch**2) / 2

    steps = 1e-6 * np.vstack([np.zeros(len(peak.x)), np.eye(len(peak.x))])
    centre, *beside = position(space.rates(peak.x + steps, NO_BREAKPOINTS))
    # With N unknown there is nearly always a ridge, but one along which growth stays the same.
    if peak.curvature is not None and space.objective.fraction is None:
        stiffness, axes = np.linalg.eigh(peak.curvature)
        slopes = (np.array(beside) - centre) / 1e-6 @ axes
        if slopes**2 @ (1 / np.maximum(stiffness, 1e-7)) < 1 / _SHARP:
            return False
    surface, anchors = Surface(space, Precision.CLOSE), centre + np.array([-_PROBE, _PROBE])
    starts = np.array([peak.x, peak.x])
    found = maximize_batch(
        lambda rows, points: surface(rows, points, energy), starts, space.bounds, 1e-11
    )
    moved = np.abs(position(space.rates(found.x, NO_BREAKPOINTS)) - centre) > _PROBE / 2
    return bool(np.any(moved & (surface.values(found.x) > surface.values(starts) - _FLAT)))


def _at_no_deaths(solution: Solution) -> Bools:
    """Tell which parameters are on the bound at which deaths stop."""
    stops = np.array([parameter.stops_deaths for parameter in solution.space.parameters])
    at_bound: Bools = stops & (solution.maxima[0].x <= solution.space.bounds.low)
    return at_bound


def is_at_boundary(solution: Solution) -> bool:
    return bool(_at_no_deaths(solution).any())


def cost_of_bound(solution: Solution) -> float:
    """Return the log-likelihood that would be gained if death rates could be negative."""
    peak, (low, high) = solution.maxima[0], solution.space.bounds
    surface = Surface(solution.space, Precision.ROUGH, peak.ages[None])
    lifted = Bounds(np.where(_at_no_deaths(solution), -high, low), high)
    return float(surface.maximize(peak.x[None], lifted).values[0] - surface.values(peak.x[None])[0])
