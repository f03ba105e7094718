"""A whole fit on one page."""

from matplotlib.figure import Figure

from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.result import Fit, findings_of
from linfrac_phylo.plot import canvas
from linfrac_phylo.plot.contours import surface
from linfrac_phylo.plot.histogram import depths
from linfrac_phylo.plot.through_time import lineages
from linfrac_phylo.plot.trees import tree

_PAGE = (canvas.PAGE, 8.3)  # inches, within both A4 and US Letter


def report(fit: Fit) -> Figure:
    """Draw the tree, `lineages`, `depths` and `surface` under the estimates and their assumptions.

    Of pooled trees, the largest is drawn.

    Parameters
    ----------
    fit
        The result of `fit`.

    Examples
    --------
    >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time=1))
    >>> len(lf.plot.report(fit).axes)
    4
    """
    trees = findings_of(fit).objective.trees
    largest = max(trees, key=lambda tree: tree.n_tips)
    figure = canvas.new_figure(_PAGE)
    figure.suptitle(repr(fit)[1:-1], x=0.005, ha="left", size=canvas.TEXT_SIZE, linespacing=1.5)
    # With a grid for each half, long names narrow the tree and not the panels beside it.
    halves = figure.add_gridspec(1, 2, wspace=0.03)
    left = figure.add_subplot(halves[0].subgridspec(1, 1)[0])
    panels = halves[1].subgridspec(3, 1, hspace=0.05)
    for row, draw in enumerate((lineages, depths, surface)):
        draw(fit, ax=figure.add_subplot(panels[row]))
    pooled = f"Largest of {len(trees):,} pooled trees: " if len(trees) > 1 else ""
    left.set_title(pooled + counted(largest.n_tips, "tip"), loc="left", size=canvas.TEXT_SIZE)
    tree(largest, ax=left)
    return figure
