"""A skyline as users see it."""

import math
from collections.abc import Iterable

from numpy.typing import ArrayLike

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.thinning import thin
from linfrac_phylo.core.wording import counted, spread
from linfrac_phylo.inference.reporting.report import Report, Reporting
from linfrac_phylo.inference.reporting.wording import text_of
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.notes import last_date_of, notes_on
from linfrac_phylo.inference.skyline.posterior import Posterior
from linfrac_phylo.inference.skyline.sampling import SerialSampling

_MAX_TREES = 200  # of a posterior sample; each costs as much time as a skyline of its own
_REPORT_STRIDE = 9  # a report has 12 of a table's 100 rows, with the first and the last


class Skyline(Reporting):
    """Population size and growth rate through time, from `skyline`. Print it for a summary."""

    def __init__(self, trees: Iterable[Cells], *, present: float | None = None) -> None:
        if present is not None:
            present = checks.number(present, "`present`")
        used, self._n_trees = thin(trees, _MAX_TREES)
        if not used:
            raise LinfracError("There are no trees to estimate a skyline from. Give one or more.")
        self._present = last_date_of(used) if present is None else present
        self._sampling = used[0].sampling
        self._notes = notes_on(used, self._n_trees)
        self._posterior = Posterior(used)
        self._tips = spread({cells.n_tips for cells in used})
        self._span = spread(self._posterior.ages[[0, -1]].tolist(), ".4g")

    @property
    def notes(self) -> tuple[str, ...]:
        """What size means, and anything in the trees that could mislead."""
        return tuple(map(text_of, self._notes))

    def table(
        self, level: float = 0.95, *, ages: ArrayLike | None = None
    ) -> dict[str, list[float]]:
        """Return the columns age, size and growth_rate, the last two with _low and _high.

        If the tree's file gives the dates of its tips, a last column has the date of each age.

        Parameters
        ----------
        level
            The chance that the band holds the truth, at each age on its own.
        ages
            Back from the present, in the tree's units. By default 100 that span the splits.
            Outside that span the values are nan.
        """
        table = self._posterior.table(level, ages)
        if self._present is not None:
            table["date"] = [self._present - age for age in table["age"]]
        return table

    def __repr__(self) -> str:
        trees = counted(self._n_trees, "tree")
        return f"<Skyline: {trees} of {self._tips} tips, ages {self._span}>"

    def _report(self, level: float = 0.95) -> Report:
        tips = self._tips
        if self._n_trees > 1:
            tips += f" in each of {counted(self._n_trees, 'tree')}"
        facts = [("tips", tips), ("ages of the splits", self._span)]
        if self._sampling:
            facts.insert(1, ("ages of the tips", f"0 to {self._sampling.ages[-1]:.4g}"))
        table = self._posterior.table(level, self._posterior.default_ages[::_REPORT_STRIDE])
        band = f"{100 * level:.10g}% band"
        rows = [["age", "size", band, "growth rate", band]]
        for age, *row in zip(*table.values(), strict=True):
            rows.append([f"{age:.4g}", *_with_band(*row[:3]), *_with_band(*row[3:])])
        if self._present is not None:
            # Dates resolve about a hundredth of the root's age.
            decimals = max(2 - math.floor(math.log10(table["age"][-1])), 0)
            dates = ["date", *(f"{self._present - age:.{decimals}f}" for age in table["age"])]
            rows = [[date, *row] for date, row in zip(dates, rows, strict=True)]
        return Report(facts, rows, self.notes)


def present_of(sky: Skyline) -> float | None:
    """Return the calendar date of the youngest tip, if it is known."""
    return sky._present


def sampling_of(sky: Skyline) -> SerialSampling | None:
    """Return when the tips of the first tree were sampled, or None if they are of one age."""
    return sky._sampling


def _with_band(value: float, low: float, high: float) -> tuple[str, str]:
    return _rounded(value), f"{_rounded(low)} to {_rounded(high)}"


def _rounded(value: float) -> str:
    """Format three significant digits, with an exponent only where it is shorter to read."""
    text = f"{value + 0.0:.3g}"
    return f"{float(text):,.0f}" if 1e3 <= abs(float(text)) < 1e9 else text
