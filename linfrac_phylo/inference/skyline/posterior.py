"""Size and growth rate through time, from one tree or mixed over the trees of a sample."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.wording import counted, spread
from linfrac_phylo.inference.reporting.report import Report
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.draws import draw, normal_scores
from linfrac_phylo.inference.skyline.notes import notes_on

_MOST_TREES = 200
_N_DRAWS = 1000
_FEWEST_DRAWS = 20  # from each tree
_N_AGES = 100
_PRINT_EVERY = 9


class Posterior:
    """Draws of log size and growth rate at a fixed set of ages. No tree is kept."""

    def __init__(self, trees: Iterable[Cells]) -> None:
        used, self.n_trees = _thinned(trees)
        self.n_used = len(used)
        self.tips = spread({cells.n_tips for cells in used})
        self.notes = notes_on(used, self.n_trees)
        # Draws are kept at least as finely as the cells, and a table shows some of those ages.
        self.stride = 1 + len(used[0].ages) // _N_AGES
        n_ages = 1 + self.stride * (_N_AGES - 1)
        self.ages = np.median([_spanning(cells, n_ages) for cells in used], axis=0)
        self.span = spread(self.ages[[0, -1]].tolist(), ".4g")
        each = max(_N_DRAWS // len(used), _FEWEST_DRAWS)
        scores = normal_scores(each * len(used)).reshape(-1, each)
        draws = [draw(cells, self.ages, row) for cells, row in zip(used, scores, strict=True)]
        self.draws = np.sort(np.concatenate(draws, axis=2))  # nan comes last
        self.n_draws = np.sum(~np.isnan(self.draws[0]), axis=1)
        if not self.n_draws.all():
            raise LinfracError(
                "The splits of these trees do not overlap in age, so they are not one posterior "
                "sample. Check their units, or give one tree at a time."
            )

    def table(self, level: float, ages: ArrayLike | None = None) -> dict[str, list[float]]:
        tail = (1 - checked_level(level)) / 2
        wanted = self.ages[:: self.stride] if ages is None else _checked_ages(ages)
        # An age that misses an end of the span only by rounding is within it.
        outside = np.abs(wanted - np.clip(wanted, *self.ages[[0, -1]])) > 1e-9 * self.ages[-1]
        low, middle, high = map(self._quantile, (tail, 0.5, 1 - tail))
        # The mean of log size errs least. That of the growth rate would be swayed by any jump.
        middle[0] = np.nanmean(self.draws[0], axis=1)
        ends = {"": middle, "_low": np.minimum(low, middle), "_high": np.maximum(high, middle)}
        table = {"age": wanted.tolist()}
        for row, name in enumerate(("size", "growth_rate")):
            for suffix, values in ends.items():
                column = np.where(outside, np.nan, np.interp(wanted, self.ages, values[row]))
                table[name + suffix] = (np.exp(column) if name == "size" else column).tolist()
        return table

    def _quantile(self, share: float) -> Floats:
        ranks = np.minimum((share * self.n_draws).astype(int), self.n_draws - 1)
        quantiles: Floats = self.draws[:, np.arange(len(ranks)), ranks]
        return quantiles

    def report(self, level: float) -> Report:
        tips = self.tips + (f" in each of {counted(self.n_trees, 'tree')}" * (self.n_trees > 1))
        facts = [("tips", tips), ("ages of the splits", self.span)]
        shown = self.ages[:: self.stride * _PRINT_EVERY]
        band = f"{100 * level:.10g}% band"
        rows = [["age", "size", band, "growth rate", band]]
        for age, *row in zip(*self.table(level, shown).values(), strict=True):
            rows.append([f"{age:.4g}", *_with_band(*row[:3]), *_with_band(*row[3:])])
        return Report(facts, rows, self.notes)


def _thinned(trees: Iterable[Cells]) -> tuple[list[Cells], int]:
    """Return evenly spaced trees of a stream of unknown length, and that length."""
    kept, stride, n_seen = [], 1, 0
    for n_seen, cells in enumerate(trees, start=1):
        if (n_seen - 1) % stride == 0:
            kept.append(cells)
        if len(kept) > _MOST_TREES:
            kept, stride = kept[::2], 2 * stride
    if not kept:
        raise LinfracError("There are no trees to estimate a skyline from. Give one or more.")
    return kept, n_seen


def _spanning(cells: Cells, n: int) -> Floats:
    """Return ages from the youngest split to the root, closest where the cells are."""
    ages = np.unique(np.maximum(cells.ages * cells.root, cells.youngest))
    spaced: Floats = np.interp(np.linspace(0, len(ages) - 1, n), np.arange(len(ages)), ages)
    return spaced


def checked_level(level: float) -> float:
    if checks.probability(level, "`level`", allow_one=False) > 1 - 1 / _N_DRAWS:
        raise LinfracError(
            f"A skyline's bands are not accurate so far out. Give a `level` of at most "
            f"{1 - 1 / _N_DRAWS:g}, not {level:.15g}."
        )
    return float(level)


def _checked_ages(ages: ArrayLike) -> Floats:
    given = np.atleast_1d(np.array(ages, dtype=object))
    return np.array([checks.non_negative(age, "Each of `ages`") for age in given], dtype=float)


def _with_band(value: float, low: float, high: float) -> tuple[str, str]:
    return _rounded(value), f"{_rounded(low)} to {_rounded(high)}"


def _rounded(value: float) -> str:
    """Format three significant digits, with an exponent only where it is shorter to read."""
    text = f"{value + 0.0:.3g}"
    return f"{float(text):,.0f}" if 1e3 <= abs(float(text)) < 1e9 else text
