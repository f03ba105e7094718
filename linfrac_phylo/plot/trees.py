"""A tree, alone or beside the subtree of a sample."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from linfrac_phylo.core import checks
from linfrac_phylo.core.numerics import Bools, Floats, Ints
from linfrac_phylo.core.wording import counted
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.phylogeny.edit.pruning import Tips, on_subtree
from linfrac_phylo.plot import canvas, legends, lettering, strokes
from linfrac_phylo.plot.annotations import Colouring, age_intervals, colouring
from linfrac_phylo.plot.branches import Branches, draw_branches, sample_keys
from linfrac_phylo.plot.chronogram import Chronogram
from linfrac_phylo.plot.layouts import LAYOUTS, Layout, Rectangular
from linfrac_phylo.plot.tips import figure_width, mark_tips

_BAR_COLOUR = to_rgba(canvas.MODEL, 0.35)
_THICKEST_BAR = 6.0  # points


def tree(
    tree: Any,
    *,
    sample: Tips | None = None,
    ax: Axes | None = None,
    color_by: str | None = None,
    age_bars: str | None = None,
    layout: str = "rectangular",
    time_unit: str | None = None,
    present: float | None = None,
) -> Axes:
    """Draw a tree against time.

    Tips are named if the names fit, or else the sampled ones are. A new figure grows to name up to
    100. Where branches are too close to tell apart, all but the oldest are drawn pale.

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
        get a colour bar, and anything else a legend.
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
    colours = None if color_by is None else colouring(whole, color_by)
    keys = sample_keys() if positions is not None else {}
    if colours is not None:
        keys = _colour_keys(colours, positions is not None)
    if age_bars is not None:
        whole = replace(whole, intervals=age_intervals(whole, age_bars))
        keys[lettering.as_shown(age_bars)] = strokes.line_key(_BAR_COLOUR, _THICKEST_BAR)

    width = figure_width(kind, whole, np.arange(whole.n_tips), positions)
    view = kind(canvas.axes_or_new(ax, (width, width)), whole)
    legends.legend_below(view.ax, keys, colours.title if colours and colours.names else "")
    if colours is not None and colours.scale is not None:
        legends.colour_bar(view.ax, colours.scale, colours.title)
    if ax is None:
        view.shape_figure(0 if positions is None else len(positions))
    mark_tips(view, positions)
    if colours is None:
        _draw(view, positions)
    else:
        _draw_coloured(view, colours)
    _draw_bars(view)
    return view.ax


def sample(
    tree: Any, sample: Tips, *, time_unit: str | None = None, present: float | None = None
) -> Figure:
    """Draw a tree with the lineages of a sample in colour, beside the sample's own tree.

    Both have the same time axis, and the subtree is that of `prune`.

    Parameters
    ----------
    tree
        Any tree, as for `plot.tree`.
    sample
        Labels, positions, or a tree of the sampled tips, as from `prune` or `subsample`.
    time_unit, present
        As for `plot.tree`.

    Examples
    --------
    >>> mammals = lf.read_tree("fixtures/mammals.nwk", generation_time=1)
    >>> figure = lf.plot.sample(mammals, lf.subsample(mammals, lf.Uniform(8), rng=1))
    >>> [ax.get_title("left") for ax in figure.axes]
    ['Whole tree: 49 tips', 'Sample: 8 tips']
    """
    whole = Chronogram.of(tree, time_unit, present)
    positions = whole.positions(sample)
    figure = canvas.new_figure((canvas.PAGE, canvas.COLUMN))
    axes = figure.subplots(1, 2, sharex=True, gridspec_kw={"wspace": 0.04})
    # The whole tree is framed last, so that the shared axis has its limits.
    right = Rectangular(canvas.axes_or_new(axes[1]), whole.subtree(positions))
    left = Rectangular(canvas.axes_or_new(axes[0]), whole)
    for view, title in (left, "Whole tree"), (right, "Sample"):
        view.ax.set_title(f"{title}: {counted(view.tree.n_tips, 'tip')}", loc="left")
    legends.legend_below(left.ax, sample_keys())
    left.shape_figure(len(positions))
    mark_tips(right, None)
    mark_tips(left, positions)
    _draw(left, positions)
    _draw(right, None, SAMPLE_COLOUR)
    return figure


def _draw(view: Layout, sample: Ints | None, colour: str = canvas.INK) -> None:
    sampled = None if sample is None else _lineages(view.tree, sample)
    draw_branches(view, _lineages(view.tree, None), sampled, colour)


def _lineages(tree: Chronogram, sample: Ints | None) -> Branches:
    nodes = tree.nodes
    tips = np.arange(tree.n_tips) if sample is None else sample
    lines, owners = _branches(tree, None if sample is None else on_subtree(nodes, sample))

    def outline(strip: float) -> Bools:
        wide = nodes.count_below(np.arange(tree.n_tips)) >= strip
        narrow = owners[~wide[owners]]
        oldest = narrow[strokes.oldest_in_each_strip(tree.rows[narrow], tree.starts[narrow], strip)]
        # Each is followed to a tip, or it would look like a lineage that died out.
        followed = np.unique(tips[np.searchsorted(nodes.tips[tips], oldest)])
        dark: Bools = (wide | (nodes.count_below(followed) > 0))[owners]
        return dark

    return Branches(lines, len(tips), outline)


def _colour_keys(colours: Colouring, sampled: bool) -> dict[str, Any]:
    keys = dict(zip(colours.names, map(strokes.line_key, colours.colours), strict=False))
    if (colours.groups < 0).any():
        keys["No value"] = strokes.line_key(canvas.MUTED, 1.0)
    if sampled:
        keys["Sampled tip"] = strokes.line_key(SAMPLE_COLOUR, 0)
        keys["Sampled tip"].set(marker="o", markersize=4)
    return keys


def _draw_coloured(view: Layout, colours: Colouring) -> None:
    lines, owners = _branches(view.tree)
    groups, width = colours.groups[owners], view.line_width()
    for group in np.unique(groups).tolist():
        # Weight tells a colour from no value where the page is grey.
        style = (canvas.MUTED, width) if group < 0 else (colours.colours[group], 1.6 * width)
        view.draw(lines[groups == group], *style)


def _draw_bars(view: Layout) -> None:
    if (intervals := view.tree.intervals) is not None:
        (low, high), rows = intervals.T, view.tree.rows
        width = np.clip(0.45 * view.pitch(), 2.5 * view.line_width(), _THICKEST_BAR)
        bars = view.draw(strokes.segments(low, rows, high, rows)[low < high], _BAR_COLOUR, width)
        bars.set(capstyle="butt", zorder=1.5)


def _branches(tree: Chronogram, shown: Bools | None = None) -> tuple[Floats, Ints]:
    """Return a branch to each node shown and a bar across each split, and the node of each line."""
    nodes, ages, rows, starts = tree.nodes, tree.ages, tree.rows, tree.starts
    if shown is None:
        shown = np.ones(len(nodes), dtype=bool)
    joined = np.flatnonzero(shown & np.append(starts[0] > ages[0], shown[nodes.parents[1:]]))

    children = joined[joined > 0]
    bars, heights = np.append(joined, nodes.parents[children]), rows[np.append(joined, children)]
    low, high = np.full(len(nodes), np.inf), np.full(len(nodes), -np.inf)
    np.minimum.at(low, bars, heights)
    np.maximum.at(high, bars, heights)
    split = np.flatnonzero(low < high)
    lines = [
        strokes.segments(starts, rows, ages, rows)[joined],
        strokes.segments(ages, low, ages, high)[split],
    ]
    return np.concatenate(lines), np.append(joined, split)
