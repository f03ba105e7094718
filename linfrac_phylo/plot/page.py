"""A whole fit on one page."""

import textwrap

from matplotlib.figure import Figure

from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.quantities import QUANTITIES
from linfrac_phylo.inference.report import assumptions, value_text
from linfrac_phylo.inference.result import Fit, require_fit
from linfrac_phylo.plot import canvas
from linfrac_phylo.plot.contours import surface
from linfrac_phylo.plot.histogram import depths
from linfrac_phylo.plot.scales import rate_unit
from linfrac_phylo.plot.through_time import lineages
from linfrac_phylo.plot.trees import tree

_PAGE = (8.2, 9.6)  # inches, within both A4 and US Letter
_LINE = 115  # characters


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
    >>> print(lf.plot.report(fit).get_suptitle().splitlines()[0])
    Per generation: p = 0.9277, r = 0.9584, m = 1.033.
    """
    trees = require_fit(fit)._surface.trees
    largest = max(trees, key=lambda tree: tree.n_tips)
    figure = canvas.new_figure(_PAGE)
    figure.suptitle(_heading(fit), x=0.005, ha="left", size=canvas.TEXT_SIZE, linespacing=1.5)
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


def _heading(fit: Fit) -> str:
    def estimates(names: list[str]) -> str:
        known = [name for name in names if fit._identified or QUANTITIES[name].rate == "growth"]
        return ", ".join(
            f"{name.replace('_', ' ')} = {value_text(name, fit.estimate(name))}"
            + " (fixed)" * (name in fit._fixed)
            for name in known
        )

    chances = estimates(["p", "r", "m"]) + "; p and r are not identified" * (not fit._identified)
    rates = estimates(["birth_rate", "death_rate", "growth_rate"])
    steps, heights, origins = map(fit._surface.distinct, ("generation_time", "height", "origin"))
    facts = assumptions(steps, heights, origins, fit._surface.sampling, fit._surface.condition)
    lines = [
        f"Per generation: {chances}.",
        f"{rates.capitalize()}, {rate_unit(fit._generation_time)}.",
        " ".join(f"{name.capitalize()}: {fact}." for name, fact in facts),
    ]
    return "\n".join(textwrap.fill(line, _LINE) for line in lines)
