"""The `skyline` function, and its result as users see it."""

from collections.abc import Iterable, Iterator

from numpy.typing import ArrayLike

from linfrac_phylo.core.errors import located
from linfrac_phylo.core.given_trees import require_tree, trees_in
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.core.wording import counted, tree_number
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.posterior import Posterior


class Skyline:
    """The result of `skyline`. Print it for a summary."""

    def __init__(self, posterior: Posterior) -> None:
        self._posterior = posterior

    @property
    def notes(self) -> tuple[str, ...]:
        """What size means, and anything in the trees that could mislead."""
        return self._posterior.notes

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

    def __str__(self) -> str:
        return self._posterior.report(0.95).text()

    def __repr__(self) -> str:
        trees = counted(self._posterior.n_trees, "tree")
        return f"<Skyline: {trees} of {self._posterior.tips} tips, ages {self._posterior.span}>"

    def _repr_html_(self) -> str:
        return self._posterior.report(0.95).html()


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
    return Skyline(Posterior(_cells_of(tree)))


def _cells_of(trees: CPPTree | Iterable[CPPTree]) -> Iterator[Cells]:
    for index, tree in enumerate(trees_in(trees)):
        with located("" if tree is trees else tree_number(index)):
            cells = Cells.of(require_tree(tree))
        yield cells
