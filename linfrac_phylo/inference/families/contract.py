"""The rules of a `ParameterSpace` that are cheap enough to check in every fit.

`check_family`, in tests/inference/families/contract.py, adds those that need its rates.
"""

from collections.abc import Sequence

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.families.family import ParameterSpace
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates


def check_attributes(space: ParameterSpace) -> None:
    """Refuse a space that cannot hold what is fixed, or whose breakpoints are not valid."""
    name = type(space).__name__
    if space.fixed.measure and space.fixed.measure not in space.can_fix:
        allowed = " or ".join(sorted(space.can_fix)) or "nothing"
        raise LinfracError(
            f"With {space.description}, `fixed` cannot hold {space.fixed.measure}. "
            f"It can hold {allowed} ({name}.can_fix)."
        )
    breakpoints, height = space.breakpoints, space.objective.height
    if not isinstance(breakpoints, np.ndarray) or breakpoints.ndim != 1:
        raise TypeError(f"{name}.breakpoints must be an array of one dimension.")
    if len(breakpoints) and not _divide_height(breakpoints, height):
        raise ValueError(
            f"{name}.breakpoints must be whole generations that rise strictly, above 0 and below "
            f"the tree's height of {height}, not {np.array2string(breakpoints, threshold=8)}."
        )


def _divide_height(breakpoints: Floats, height: int) -> bool:
    are_whole = np.array_equal(breakpoints, np.rint(breakpoints))
    are_rising = (breakpoints[1:] > breakpoints[:-1]).all()
    return bool(are_whole and are_rising and breakpoints[0] > 0 and breakpoints[-1] < height)


def checked_starts(space: ParameterSpace, simpler: Sequence[PiecewiseRates]) -> Floats:
    """Return `space.starts(simpler)`, or raise an error that says how its shape is wrong."""
    grids, n_parameters = space.starts(simpler), len(space.parameters)
    if grids.ndim == 3 and grids.size and grids.shape[2] == n_parameters:
        return grids
    name = type(space).__name__
    message = (
        f"{name}.starts must return the shape (n_grids, n_points, {n_parameters}), with at least "
        f"one point, not {grids.shape}."
    )
    if space.simpler is None and not grids.size:
        message += f" It was given no rates to start from, because {name}.simpler is not set."
    raise ValueError(message)
