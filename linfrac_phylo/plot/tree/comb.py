"""The comb: a tree drawn as its sequence of node depths."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from linfrac_phylo.core.errors import NotUltrametricError
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.topology import deeper_to_the_left
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.phylogeny.edit.pruning import Tips
from linfrac_phylo.phylogeny.nodes import accumulate
from linfrac_phylo.plot.style import canvas, legends, palette
from linfrac_phylo.plot.style.lines import CLOSEST, segments
from linfrac_phylo.plot.style.time_axis import DISTANCE, NO_LENGTHS
from linfrac_phylo.plot.tree.branches import UNSAMPLED, sample_handles, widths_with_sample
from linfrac_phylo.plot.tree.chronogram import Chronogram
from linfrac_phylo.plot.tree.layouts import Vertical
from linfrac_phylo.plot.tree.tip_labels import figure_width, label_tips

TINTS = {palette.INK: "#d0d0d0", UNSAMPLED: "#d0d0d0", SAMPLE_COLOUR: "#f5d7bf"}
_STRIP = 2.2  # points, as printed, that have room for one dark line
_NO_DEPTHS = {
    DISTANCE: "this tree is not ultrametric",
    NO_LENGTHS: "this tree lacks branch lengths",
}


def comb(
    tree: Any,
    *,
    sample: Tips | None = None,
    ax: Axes | None = None,
    time_unit: str | None = None,
    present: float | None = None,
) -> Axes:
    """Draw a tree as a coalescent point process.

    Each tip has a vertical line as deep as its common ancestor with the tip before, joined
    leftwards to the first line that is at least as deep. The first tip's line is the tree's height.

    Parameters
    ----------
    tree
        Any ultrametric tree.
    sample
        Tips whose lineages are drawn in colour: labels, positions, or a tree of them.
    ax
        The axes to draw on. By default those of a new figure.
    time_unit, present
        As for `plot.tree`.

    Examples
    --------
    >>> lf.plot.comb(lf.CPPTree([1, 1, 3, 1], 4), sample=[0, 3], time_unit="days").get_ylabel()
    'Time before the present (days)'
    """
    whole = Chronogram.of(tree, time_unit, present)
    if (fault := _NO_DEPTHS.get(whole.time_axis.measure)) is not None:
        raise NotUltrametricError(
            f"A comb shows how long before the present tips meet, but {fault}. "
            "Draw it as a rectangular tree instead."
        )
    positions = None if sample is None else whole.positions(sample)
    size = figure_width(Vertical, whole, positions), 1.2 * canvas.COLUMN
    layout = Vertical(canvas.axes_or_new(ax, size), whole)
    if positions is not None:
        legends.legend_below(layout.ax, sample_handles())
    label_tips(layout, positions)
    if ax is None:
        layout.set_figure_height(0)

    depths = _depths(whole)
    lines = np.concatenate([_teeth(np.zeros(whole.n_tips), depths), _joins(depths)[1:]])
    if positions is None:
        _draw(layout, lines, whole.n_tips, palette.INK, layout.line_width())
    else:
        finer, bolder = widths_with_sample(layout, len(positions))
        sampled = _lineages(depths, positions, has_stem=whole.nodes.root_edge is not None)
        _draw(layout, lines, whole.n_tips, UNSAMPLED, finer)
        _draw(layout, sampled, len(positions), SAMPLE_COLOUR, bolder)
    return layout.ax


def _draw(layout: Vertical, lines: Floats, n_tips: int, colour: str, width: float) -> None:
    """Draw the lines to `n_tips` tips, in a pale tint where they would run together.

    The deepest tooth of each strip then stays dark, as does every long join with its tooth.
    """
    spacing = layout.tip_spacing() / canvas.print_scale(layout.ax)
    if spacing * layout.tree.n_tips / n_tips < CLOSEST:
        strip = _STRIP / spacing
        rows, spans = lines[:, 0, 1], np.ptp(lines[..., 1], axis=1)
        order = np.lexsort((-lines[:, 1, 0], rows // strip))
        deepest = order[np.unique(rows[order] // strip, return_index=True)[1]]
        dark = np.isin(rows, np.append(rows[deepest], rows[spans >= strip]))
        layout.draw(lines[~dark], TINTS[colour], width).set_zorder(1)
        lines = lines[dark]
    layout.draw(lines, colour, width)


def _depths(tree: Chronogram) -> Floats:
    """Return x_0 = T, then the age at which each tip meets the one before."""
    # A node older than its parent takes its parent's age, or the comb would be of another tree.
    ages = np.clip(accumulate(np.minimum, tree.ages, tree.nodes.parents), 0, None)
    return np.append(tree.founder_age, ages[tree.nodes.splits])


def _teeth(tops: Floats, bottoms: Floats) -> Floats:
    """Return a line in each tip's row, between two ages."""
    tips = np.arange(len(tops))
    return segments(tops, tips, bottoms, tips)


def _joins(depths: Floats) -> Floats:
    """Return a line from the foot of each tooth to the first on its left that is as deep."""
    # Ranked so that the earlier of two equals is deeper, "strictly deeper" is "at least as deep".
    ranks = -np.argsort(np.argsort(-depths, kind="stable"))
    return segments(depths, np.arange(len(depths)), depths, deeper_to_the_left(ranks))


def _lineages(depths: Floats, sample: Ints, has_stem: bool) -> Floats:
    """Return the lines from sampled tips to the founder, or without a stem to their own root."""
    tips = np.arange(len(depths))
    # A lineage comes from the next sampled tip on the right, and arrives below all teeth between.
    steps, neighbours = np.append(depths[1:], np.inf), np.append(tips[1:], -1)
    steps[sample], neighbours[sample] = 0, -1
    arrivals = -accumulate(np.minimum, -steps, neighbours)

    between = depths[sample[0] + 1 : sample[-1] + 1]
    root = np.inf if has_stem or len(between) == 0 else between.max()
    bottoms = np.minimum(depths, root)
    goes_on = np.where(tips > sample[0], depths <= root, depths < root) & (tips > 0)
    return np.concatenate(
        [
            _teeth(arrivals, bottoms)[arrivals < bottoms],
            _joins(depths)[(arrivals <= depths) & goes_on],
        ]
    )
