"""A covariate: linear between its points, and averaged over each step of a trend."""

from typing import Any, TypeAlias

import numpy as np

from linfrac_phylo.core.errors import LinfracError, warn
from linfrac_phylo.core.numerics import Floats

Covariate: TypeAlias = tuple[tuple[float, ...], tuple[float, ...]]  # sorted ages, and values

# A covariate is held flat beyond its ends. Over more than this share of the tree's age, that warns.
_MOST_HELD_FLAT = 0.05


def checked_covariate(covariate: Any) -> Covariate:
    """Check a user's ages and values. Return them sorted, with the values at one age averaged."""
    try:
        ages, values = (np.array(column, dtype=float) for column in covariate)
    except (TypeError, ValueError):
        ages = values = np.empty(())
    if ages.ndim != 1 or ages.shape != values.shape:
        raise LinfracError("The covariate must be two lists of equal length: ages, then values.")
    if not (finite := np.isfinite(ages) & np.isfinite(values)).all():
        raise LinfracError(
            f"Point {finite.argmin() + 1} of the covariate is not a pair of finite numbers. "
            "Correct it, or leave it out."
        )
    if np.any(ages < 0):
        raise LinfracError(
            f"The covariate has the negative age {ages.min():g}. Give ages back from the present."
        )
    ages, index = np.unique(ages, return_inverse=True)
    if len(ages) < 2:
        raise LinfracError("The covariate needs values at two ages or more.")
    values = np.bincount(index, values) / np.bincount(index)
    _require_change(values)
    return tuple(ages.tolist()), tuple(values.tolist())


def step_means(covariate: Covariate | None, edges: Floats) -> Floats:
    """Return the mean of the covariate, or else of age itself, over each step.

    `edges` has shape (n_steps + 1,), and runs from 0 to the tree's age in the tree's units. The
    covariate must cover that range, give or take its own widest gap.
    """
    if covariate is None:
        return (edges[:-1] + edges[1:]) / 2
    ages, values = map(np.array, covariate)
    gap = np.diff(ages).max() * (1 + 1e-9)
    if ages[0] > gap or ages[-1] + gap < edges[-1] or ages[0] >= edges[-1]:
        raise LinfracError(
            f"The covariate runs from age {ages[0]:g} to {ages[-1]:g}, which does not cover the "
            f"tree, from 0 to {edges[-1]:.6g}. Extend it, or give its ages in the tree's unit."
        )
    if ages[0] + max(edges[-1] - ages[-1], 0) > _MOST_HELD_FLAT * edges[-1]:
        # The tree's age is left out, so that all the trees of a sample give the same warning.
        warn(
            f"The covariate runs only from age {ages[0]:g} to {ages[-1]:g}, and was held flat "
            f"beyond that, for over {_MOST_HELD_FLAT:.0%} of the tree's age. Extend it to cover "
            "the tree."
        )
    points = np.union1d(edges, ages[ages < edges[-1]])
    heights = np.interp(points, ages, values)
    areas = np.diff(points) * (heights[:-1] + heights[1:]) / 2
    means: Floats = np.add.reduceat(areas, np.searchsorted(points, edges[:-1])) / np.diff(edges)
    _require_change(means)
    return means


def _require_change(values: Floats) -> None:
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        raise LinfracError(
            "The covariate is constant over the tree, so no slope can be estimated. Use constant "
            "rates, or a covariate that changes."
        )
