"""The `skyline` function, and its result as users see it."""

from collections.abc import Iterable, Iterator

from numpy.typing import ArrayLike

from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.core.given_trees import require_tree, trees_in
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.core.wording import counted, spread, tree_number
from linfrac_phylo.inference.reporting.report import Report, Reporting
from linfrac_phylo.inference.reporting.wording import text_of
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.notes import notes_on
from linfrac_phylo.inference.skyline.posterior import Posterior

_MAX_TREES = 200  # of a posterior sample; each costs as much time as a skyline of its own
_REPORT_STRIDE = 9  # a report has 12 of a table's 100 rows, with the first and the last


class Skyline(Reporting):
    """Population size and growth rate through time, from `skyline`. Print it for a summary."""

    def __init__(self, trees: Iterable[Cells]) -> None:
        used, self._n_trees = _thinned(trees)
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

        Parameters
        ----------
        level
            The chance that the band holds the truth, at each age on its own.
        ages
            Back from the present, in the tree's units. By default 100 that span the splits.
            Outside that span the values are nan.
        """
        return self._posterior.table(level, ages)

    def __repr__(self) -> str:
        trees = counted(self._n_trees, "tree")
        return f"<Skyline: {trees} of {self._tips} tips, ages {self._span}>"

    def _report(self, level: float = 0.95) -> Report:
        tips = self._tips
        if self._n_trees > 1:
            tips += f" in each of {counted(self._n_trees, 'tree')}"
        band = f"{100 * level:.10g}% band"
        rows = [["age", "size", band, "growth rate", band]]
        table = self.table(level, ages=self._posterior.default_ages[::_REPORT_STRIDE])
        for age, *row in zip(*table.values(), strict=True):
            rows.append([f"{age:.4g}", *_with_band(*row[:3]), *_with_band(*row[3:])])
        return Report([("tips", tips), ("ages of the splits", self._span)], rows, self.notes)


def skyline(tree: CPPTree | Iterable[CPPTree]) -> Skyline:
    """Estimate population size and growth rate through time.

    Size is the effective size times the generation length, in the tree's units: each pair of
    lineages merges at the rate 1 / size. The estimate averages over steady, drifting and jumping
    histories by their evidence, so it needs no grid, smoothing or sampling fraction.

    Parameters
    ----------
    tree
        One tree, or the trees of one posterior sample, whose spread widens the bands. They are
        read one at a time, and at most 200, evenly spaced, are used.

    Examples
    --------
    >>> sky = lf.skyline(lf.read_tree("fixtures/hiv.nwk", generation_time="continuous"))
    >>> young, old = sky.table(ages=[0.05, 0.2])["size"]
    >>> young > 100 * old
    True
    """
    return Skyline(_cells_of(tree))


def _cells_of(trees: CPPTree | Iterable[CPPTree]) -> Iterator[Cells]:
    for index, tree in enumerate(trees_in(trees)):
        with located("" if tree is trees else tree_number(index)):
            cells = Cells.of(require_tree(tree))
        yield cells


def _thinned(trees: Iterable[Cells]) -> tuple[list[Cells], int]:
    """Return evenly spaced trees from a stream of unknown length, and that length."""
    kept, stride, n_seen = [], 1, 0
    for n_seen, cells in enumerate(trees, start=1):
        if (n_seen - 1) % stride == 0:
            kept.append(cells)
        if len(kept) > _MAX_TREES:
            kept, stride = kept[::2], 2 * stride
    if not kept:
        raise LinfracError("There are no trees to estimate a skyline from. Give one or more.")
    return kept, n_seen


def _with_band(value: float, low: float, high: float) -> tuple[str, str]:
    return _rounded(value), f"{_rounded(low)} to {_rounded(high)}"


def _rounded(value: float) -> str:
    """Format three significant digits, with an exponent only where it is shorter to read."""
    text = f"{value + 0.0:.3g}"
    return f"{float(text):,.0f}" if 1e3 <= abs(float(text)) < 1e9 else text
