"""Newton's method with a trust region, for many problems at once, within bounds.

A likelihood costs nearly as much for one model as for a hundred, so each iteration evaluates all
the problems in one call. SciPy's optimizers take one point of one problem a call, and
docs/benchmarks.md has what that costs.

The method is that of Nocedal and Wright (2006, Numerical Optimization, chapter 4), with two
additions for shapes that birth-death likelihoods often have. In a curved valley, a step is judged
together with a short correction that would follow it. Towards an asymptote, steps are lengthened.

The constants affect the number of iterations, and not the maximum. They were tuned on the
benchmarks, and `tests.verification.optimum` checks that the maximum is still reached.
"""

from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Bools, Floats, Ints
from linfrac_phylo.inference.likelihood.bounds import Bounds
from linfrac_phylo.inference.optimize.derivatives import Function, Quadratic, expand, spacing_for
from linfrac_phylo.inference.optimize.steps import Step, best_step

_FIRST_SPACING = 2e-4  # of the stencil, before any curvature is known
_MIN_RADIUS = 1e-8  # below which a search gives up
_ROUNDING_GAIN = 1e-6  # a search that gave up has converged if it could gain no more than this

# A step's *ratio* is its actual gain over its predicted gain. After a good one the radius grows to
# some times the step's length, and after a poor one it shrinks to a share of it.
_GOOD_RATIO, _GROWTH = 0.7, 3
_POOR_RATIO, _SHRINKAGE = 0.25, 0.25

# A correction is at most this share of its step's length, and is considered only if the step lost
# less than so much. Its predicted gain is discounted, since it is not checked.
_CORRECTION_LENGTH, _CORRECTABLE_LOSS, _CORRECTION_DISCOUNT = 0.15, 0.5, 0.9

# On -exp(-x), Newton's steps have length 1 and ratio 1.26 for ever. So a long step with such a
# ratio starts extrapolation, which takes away a share of the curvature along the axes on which it
# moved far. That triples the step, and lowers the ratio that is needed to carry on.
_LONG_STEP, _LONG_COMPONENT = 0.5, 0.4
_RATIO_TO_EXTRAPOLATE, _RATIO_TO_CARRY_ON = 1.1, 0.55
_CURVATURE_REMOVED = 0.67

# An unreliable expansion is replaced by any new one that is no lower than this, and the radius is
# then restored to at least so much.
_REMEASURE_LOSS, _REMEASURE_RADIUS = 1e-3, 0.1


class BatchResult(NamedTuple):
    """The local maximum of each of n problems."""

    x: Floats  # (n, n_parameters)
    values: Floats  # (n,)
    converged: Bools  # (n,)
    curvatures: Floats  # (n, n_parameters, n_parameters): minus the Hessians


def maximize_batch(
    function: Function, starts: Floats, bounds: Bounds, tolerance: float, max_iterations: int = 200
) -> BatchResult:
    """Maximize several functions within bounds, each from a starting point of its own.

    Parameters
    ----------
    function
        Evaluates some of the problems at several points each: see `derivatives.Function`. It must
        be defined a little beyond the bounds. A step to where it is not finite is refused.
    starts : (n, n_parameters)
        A change of 1 in any parameter should be a large step, but not an absurd one.
    bounds
        Shared by all the problems. A maximum on a bound is returned exactly on it.
    tolerance
        A problem is finished when the gain that is predicted to remain is below this.
    """
    n, d = starts.shape
    result = BatchResult(np.empty((n, d)), np.empty(n), np.empty(n, bool), np.empty((n, d, d)))
    rows: Ints = np.arange(n)  # the problems that are not finished
    radius: Floats = np.ones(n)
    extrapolating: Bools = np.zeros(n, bool)
    with np.errstate(all="ignore"):
        current = expand(function, rows, bounds.clip(starts), np.eye(d), _FIRST_SPACING)
        highest = current.values
        for iteration in range(max_iterations + 1):
            step = best_step(current, bounds, radius, tolerance)
            if extrapolating.any():
                flatter = _flattened(current.select(extrapolating), step.select(extrapolating))
                longer = best_step(flatter, bounds, radius[extrapolating], tolerance)
                for field, new in zip(step, longer, strict=True):
                    field[extrapolating] = new

            is_last = iteration == max_iterations
            # The full test of convergence is costly, so it waits until some problem might pass.
            if step.gain.min() ** 2 < 10 * tolerance or radius.min() < _MIN_RADIUS or is_last:
                unfinished = _record(result, rows, current, step, radius, tolerance)
                if is_last or not unfinished.any():
                    break
                if not unfinished.all():
                    current, step = current.select(unfinished), step.select(unfinished)
                    rows, radius = rows[unfinished], radius[unfinished]
                    extrapolating, highest = extrapolating[unfinished], highest[unfinished]

            spacing = spacing_for(step.eigenvalues[:, None])
            trial = expand(function, rows, step.target, step.eigenvectors, spacing)
            ratio = (trial.values - current.values) / step.gain
            # Only a search that is at its highest yet may dip, or it could go round in circles.
            correctable = (ratio < _GOOD_RATIO) & (current.values >= highest)
            correctable &= current.values - trial.values < _CORRECTABLE_LOSS
            if correctable.any():
                corrected = _corrected_ratio(current, trial, step, bounds, correctable)
                ratio[correctable] = np.maximum(ratio[correctable], corrected)
            highest = np.maximum(highest, current.values)
            needed = np.where(extrapolating, _RATIO_TO_CARRY_ON, _RATIO_TO_EXTRAPOLATE)
            extrapolating = (step.length > _LONG_STEP) & (ratio > needed)
            current, radius = _accept_or_reject(current, trial, ratio, radius, step.length)
    return result


def _record(
    result: BatchResult,
    rows: Ints,
    current: Quadratic,
    step: Step,
    radius: Floats,
    tolerance: float,
) -> Bools:
    """Write the best point so far of each problem into the result, and tell which must go on."""
    # Newton's method converges quadratically, so a full step leaves only a small share of its gain,
    # and the last one needs no checking. A step that the radius cut short tells only the slope.
    is_full = step.length < 0.5 * radius
    share_left = np.minimum(3 * step.length**2 + step.gain + 1e-5, 1)
    remaining = step.gain * np.where(is_full, share_left, np.maximum(1 / radius, 1))
    converged = (remaining < tolerance + 1e-15 * np.abs(current.values)) & ~current.unreliable
    take_step = converged & is_full
    result.x[rows] = np.where(take_step[:, None], step.target, current.x)
    result.values[rows] = current.values + np.where(take_step, step.gain, 0.0)
    result.converged[rows] = converged | (remaining < _ROUNDING_GAIN)
    result.curvatures[rows] = current.curvatures
    unfinished: Bools = ~converged & (radius >= _MIN_RADIUS)
    return unfinished


def _corrected_ratio(
    current: Quadratic, trial: Quadratic, step: Step, bounds: Bounds, rows: Bools
) -> Floats:
    """Return the ratio that some steps would have, if a short one then led back to the valley."""
    correction = best_step(trial.select(rows), bounds, _CORRECTION_LENGTH * step.length[rows], 0.0)
    loss = (current.values - trial.values)[rows]
    return np.asarray(_CORRECTION_DISCOUNT * (correction.gain - loss) / step.gain[rows])


def _flattened(model: Quadratic, step: Step) -> Quadratic:
    """Lessen the curvature along the eigenvectors on which each step is long."""
    axes = step.eigenvectors
    is_long = np.abs((step.target - model.x)[:, None] @ axes)[:, 0] > _LONG_COMPONENT
    removed = np.where(is_long, _CURVATURE_REMOVED * np.maximum(step.eigenvalues, 0), 0.0)[:, None]
    return model._replace(curvatures=model.curvatures - (axes * removed) @ axes.swapaxes(1, 2))


def _accept_or_reject(
    current: Quadratic, trial: Quadratic, ratio: Floats, radius: Floats, length: Floats
) -> tuple[Quadratic, Floats]:
    """Return the next expansions and radii. `trial` is overwritten where its step is rejected."""
    grown = np.maximum(radius, _GROWTH * length)
    if ratio.min() > _GOOD_RATIO:
        return trial, grown
    radius = np.where(ratio > _GOOD_RATIO, grown, radius)
    radius = np.where(ratio > _POOR_RATIO, radius, _SHRINKAGE * length)
    remeasured = current.unreliable & (trial.values > current.values - _REMEASURE_LOSS)
    rejected = ~((ratio > 0) | remeasured)
    for old, new in zip(current, trial, strict=True):
        new[rejected] = old[rejected]
    return trial, np.where(remeasured, np.maximum(radius, _REMEASURE_RADIUS), radius)
