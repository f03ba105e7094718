"""The posterior of size and growth rate through time, for one tree or mixed over many."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.draws import draw, normal_scores

_N_DRAWS = 1000  # over all trees; it leaves 25 beyond each end of a 95% band
_MIN_DRAWS_PER_TREE = 20
_N_ROWS = 100  # of a table, unless the user gives ages
_ROUNDING = 1e-9  # an age this close to an end of the span, relative to the root's, is within it


class Posterior:
    """Draws of log size and growth rate on a grid of ages, with equally many from each tree.

    Attributes
    ----------
    ages : (n_ages,)
        The grid, from the youngest split to the root, in the tree's units. For many trees, each
        age is the median over them.
    default_ages : (100,)
        The part of the grid that a table shows.
    """

    def __init__(self, trees: Sequence[Cells]) -> None:
        stride = 1 + len(trees[0].ages) // _N_ROWS  # so that the grid is as fine as the cells
        n_ages = 1 + stride * (_N_ROWS - 1)
        self.ages: Floats = np.median([_age_grid(cells, n_ages) for cells in trees], axis=0)
        self.default_ages = self.ages[::stride]
        per_tree = max(_N_DRAWS // len(trees), _MIN_DRAWS_PER_TREE)
        scores = normal_scores(per_tree * len(trees)).reshape(-1, per_tree)
        draws = [draw(cells, self.ages, row) for cells, row in zip(trees, scores, strict=True)]
        # The shape is (2, n_ages, n_draws). A tree whose splits do not span an age gives nan
        # there, which sorts last.
        self._draws = np.sort(np.concatenate(draws, axis=2))
        self._n_draws = np.sum(~np.isnan(self._draws[0]), axis=1)
        if not self._n_draws.all():
            raise LinfracError(
                "The splits of these trees do not overlap in age, so they are not one posterior "
                "sample. Check their units, or give one tree at a time."
            )

    def table(self, level: float, ages: ArrayLike | None = None) -> dict[str, list[float]]:
        """Return the estimates and their equal-tailed credible bands. See `Skyline.table`."""
        tail = (1 - checked_level(level)) / 2
        wanted = self.default_ages if ages is None else _checked_ages(ages)
        youngest, oldest = self.ages[[0, -1]]
        outside = np.abs(wanted - np.clip(wanted, youngest, oldest)) > _ROUNDING * oldest
        low, middle, high = map(self._quantile, (tail, 0.5, 1 - tail))
        # The mean of log size errs least. That of the growth rate would be swayed by any jump.
        middle[0] = np.nanmean(self._draws[0], axis=1)
        ends = {"": middle, "_low": np.minimum(low, middle), "_high": np.maximum(high, middle)}
        table = {"age": wanted.tolist()}
        for row, name in enumerate(("size", "growth_rate")):
            for suffix, values in ends.items():
                column = np.where(outside, np.nan, np.interp(wanted, self.ages, values[row]))
                table[name + suffix] = (np.exp(column) if name == "size" else column).tolist()
        return table

    def _quantile(self, probability: float) -> Floats:
        """Return a quantile of log size and of the growth rate, with shape (2, n_ages)."""
        ranks = np.minimum((probability * self._n_draws).astype(int), self._n_draws - 1)
        quantiles: Floats = self._draws[:, np.arange(len(ranks)), ranks]
        return quantiles


def checked_level(level: float) -> float:
    """Return the level of a band, if there are enough draws to find its ends."""
    if checks.probability(level, "`level`", allow_one=False) > 1 - 1 / _N_DRAWS:
        raise LinfracError(
            f"A skyline's bands are not accurate so far out. Give a `level` of at most "
            f"{1 - 1 / _N_DRAWS:g}, not {level:.15g}."
        )
    return float(level)


def _age_grid(cells: Cells, n: int) -> Floats:
    """Return n ages from the youngest split to the root, closest together where the cells are."""
    ages = np.unique(np.maximum(cells.ages * cells.root, cells.youngest))
    grid: Floats = np.interp(np.linspace(0, len(ages) - 1, n), np.arange(len(ages)), ages)
    return grid


def _checked_ages(ages: ArrayLike) -> Floats:
    given = np.atleast_1d(np.array(ages, dtype=object))
    return np.array([checks.non_negative(age, "Each of `ages`") for age in given], dtype=float)
