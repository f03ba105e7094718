"""A tree against time."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.phylogeny.edit.pruning import Tips
from linfrac_phylo.plot.style import canvas, legends, typography
from linfrac_phylo.plot.style.lines import CLOSEST
from linfrac_phylo.plot.tree.age_bars import age_bar_handle, age_intervals, draw_age_bars
from linfrac_phylo.plot.tree.branches import draw_tree, sample_handles
from linfrac_phylo.plot.tree.chronogram import Chronogram
from linfrac_phylo.plot.tree.colouring import colouring, draw_coloured, legend_entries
from linfrac_phylo.plot.tree.layouts import LAYOUTS
from linfrac_phylo.plot.tree.shift_marks import draw_shift_marks, shift_handle, shift_ranks
from linfrac_phylo.plot.tree.thinning import thin
from linfrac_phylo.plot.tree.tip_labels import figure_width, label_tips


def tree(
    tree: Any,
    *,
    sample: Tips | None = None,
    ax: Axes | None = None,
    color_by: str | None = None,
    color_limits: tuple[float, float] | None = None,
    age_bars: str | None = None,
    layout: str = "rectangular",
    time_unit: str | None = None,
    present: float | None = None,
) -> Axes:
    """Draw a tree against time.

    Tips are named if the names fit, or else the sampled ones are. A new figure grows to name up to
    100. If the tips are too close to tell apart, evenly spaced ones are drawn, with every old
    lineage, and the figure says how many. Larger axes show more of them.

    Parameters
    ----------
    tree
        Any tree. It need not be dated, or have branch lengths: the axis says what it measures.
    sample
        Tips whose lineages are drawn in colour: labels, positions, or a tree of them. With
        `color_by`, only the tips themselves are marked.
    ax
        The axes to draw on. By default those of a new figure.
    color_by
        A column of `Phylogeny.annotations`, which colours each node and the branch to it. Numbers
        get a colour bar, and anything else a legend. With "lf_branch_birth" or another rate from
        `annotate`, the branches where rates changed are marked with their numbers in the report.
    color_limits
        The lowest and highest number on the colour bar, so that several figures can share a scale.
        Values beyond them get the colour of that end.
    age_bars
        An interval of age in the metadata, such as "height_95%_HPD", to draw at each node.
    layout
        "rectangular", with the first tip at the top, or "circular".
    time_unit
        The name of the tree's unit, such as "years" or "generations".
    present
        The date of the youngest tip, in the tree's units. The axis then holds dates, not ages.

    Examples
    --------
    >>> lf.plot.tree(lf.CPPTree([1, 1, 3, 1], 4), sample=[0, 3], time_unit="days").get_xlabel()
    'Time before the present (days)'
    """
    kind = LAYOUTS[checks.choice(layout, "`layout`", LAYOUTS)]
    whole = Chronogram.of(tree, time_unit, present)
    positions = None if sample is None else whole.positions(sample)
    if color_by is None and color_limits is not None:
        raise LinfracError("`color_limits` set the scale of `color_by`, so give that too.")
    colours = None if color_by is None else colouring(whole, color_by, color_limits)
    ranks = shift_ranks(whole) if colours and colours.of_rates else {}
    entries = sample_handles() if positions is not None else {}
    if colours is not None:
        entries = legend_entries(colours, positions is not None)
    if ranks:
        entries["Change of rate"] = shift_handle()
    if age_bars is not None:
        whole = replace(whole, intervals=age_intervals(whole, age_bars))
        entries[typography.as_shown(age_bars)] = age_bar_handle()

    width = figure_width(kind, whole, np.arange(whole.n_tips), positions)
    placed = kind(canvas.axes_or_new(ax, (width, width)), whole)
    legends.legend_below(placed.ax, entries, colours.title if colours and colours.names else "")
    if colours is not None and colours.scale is not None:
        legends.colour_bar(placed.ax, colours.scale, colours.title, colours.clipped)
    if ax is None:
        placed.set_figure_height(0 if positions is None else len(positions))
    label_tips(placed, positions)
    if colours is None:
        draw_tree(placed, positions)
    else:
        if colours.scale is not None:  # thinning could hide a rare category
            thin(placed, CLOSEST, positions, list(ranks))
        draw_coloured(placed, colours)
    draw_age_bars(placed)
    draw_shift_marks(placed, ranks)
    return placed.ax
