"""The public `skyline`, which joins the readers of any kind of tree to the estimate.

It stands above both `adapters` and `inference`, since neither may import the other.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from linfrac_phylo.adapters.any_tree import is_tree, nodes_to_date
from linfrac_phylo.core.errors import located
from linfrac_phylo.core.given_trees import conversion
from linfrac_phylo.core.tip_dated import TipDatedTree
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.core.wording import tree_number
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.result import Skyline
from linfrac_phylo.phylogeny.tip_dates import TipDating


def skyline(tree: Any, *, tip_dates: bool = False) -> Skyline:
    """Estimate population size and growth rate through time.

    Size is the effective size times the generation length, in the tree's units: each pair of
    lineages merges at the rate 1 / size, as in Kingman's coalescent. The estimate averages over
    steady, drifting and jumping histories by their posterior probability, so it needs no grid,
    smoothing or sampling fraction.

    Parameters
    ----------
    tree
        One tree, or the trees of one posterior sample, whose spread widens the bands. They are
        read one at a time, and at most 200, evenly spaced, are used.
    tip_dates
        Whether the tips were sampled at different times, and keep their ages. The trees may then
        be a `Phylogeny` or those of another library; otherwise each must be a `CPPTree`. Ages
        count back from the youngest tip. Branch lengths must be time: a tree of substitutions
        looks the same, and would give a meaningless result.

    Examples
    --------
    >>> sky = lf.skyline(lf.read_tree("fixtures/hiv.nwk", generation_time="continuous"))
    >>> young, old = sky.table(ages=[0.05, 0.2])["size"]
    >>> young > 100 * old
    True
    >>> ebola = lf.skyline(lf.read_phylogeny("fixtures/ebola.nwk"), tip_dates=True)
    >>> [rate > 0 for rate in ebola.table(ages=[0.9, 1.3])["growth_rate"]]
    [False, True]
    """
    if not isinstance(tip_dates, bool):
        raise TypeError(
            f"`tip_dates` is True or False, not a {type(tip_dates).__name__}. The tips' ages come "
            "from the tree's own branch lengths."
        )
    if not tip_dates:
        return Skyline(_cells_of(tree, _require_one_age))
    dating = TipDating()
    return Skyline(_cells_of(tree, lambda each: dating(nodes_to_date(each))))


def _cells_of(trees: Any, convert: Callable[[Any], CPPTree | TipDatedTree]) -> Iterator[Cells]:
    """Yield the cells of one tree or of each of many, and number the tree in any error."""
    # The trees of other libraries are iterable too, and so is a path given by mistake.
    if is_tree(trees) or isinstance(trees, str) or not isinstance(trees, Iterable):
        yield Cells.of(convert(trees))
        return
    for index, tree in enumerate(trees):
        with located(tree_number(index)):
            cells = Cells.of(convert(tree))
        yield cells


def _require_one_age(tree: object) -> CPPTree:
    if isinstance(tree, CPPTree):
        return tree
    raise TypeError(
        f"Expected a CPPTree, not {type(tree).__name__}. Convert it with {conversion(tree)} A tree "
        "whose tips were sampled at different times needs `tip_dates=True`, and no conversion."
    )
