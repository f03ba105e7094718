"""Drawing the branches of a tree or a comb in one colour, and over them those of a sample."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from matplotlib.lines import Line2D

from linfrac_phylo.core.numerics import Bools, Floats, Ints
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.phylogeny.edit.pruning import on_subtree
from linfrac_phylo.plot.style import canvas, palette
from linfrac_phylo.plot.style.lines import CLOSEST, line_handle, oldest_in_each_strip, segments
from linfrac_phylo.plot.tree.chronogram import Chronogram
from linfrac_phylo.plot.tree.layouts import Layout

# A pale hairline is lost in print, so the rest of the tree is darker than the sample, and finer.
UNSAMPLED = "#5f5f5f"
TINTS = {palette.INK: "#d0d0d0", UNSAMPLED: "#d0d0d0", SAMPLE_COLOUR: "#f5d7bf"}
_STRIP = 2.2  # points, as printed
_BOLDER = 0.9  # points
_FINER = 0.75


class Branches(NamedTuple):
    """The lines of a tree or a comb, and how to thin them if they are crowded.

    Attributes
    ----------
    lines : (n_lines, 2, 2)
        The age and the row of each end of each line.
    n_tips
        The number of tips that the lines lead to.
    outline
        Takes the number of rows that have room for one line between them, and returns a mask
        of the lines that should stay dark.
    """

    lines: Floats
    n_tips: int
    outline: Callable[[float], Bools]


def sample_handles() -> dict[str, Line2D]:
    """Return the legend's entries for a tree with a sample."""
    return {
        "Sampled": line_handle(SAMPLE_COLOUR),
        "Not sampled": line_handle(UNSAMPLED, 0.8),
    }


def draw_branches(
    layout: Layout, whole: Branches, sampled: Branches | None, colour: str = palette.INK
) -> None:
    """Draw the whole tree in `colour`, or in grey under the branches of a sample."""
    width = layout.line_width()
    if sampled is None:
        _draw(layout, whole, colour, width)
    else:
        _draw(layout, whole, UNSAMPLED, _FINER * width)
        bolder = min(_BOLDER, 0.15 * layout.tip_spacing() * whole.n_tips / sampled.n_tips)
        _draw(layout, sampled, SAMPLE_COLOUR, width + bolder)


def _draw(layout: Layout, branches: Branches, colour: str, width: float) -> None:
    """Draw every line, and those that would run together into a slab in a pale tint."""
    lines, tip_spacing = branches.lines, layout.tip_spacing() / canvas.print_scale(layout.ax)
    if tip_spacing * layout.tree.n_tips / branches.n_tips < CLOSEST:
        dark = branches.outline(_STRIP / tip_spacing)
        layout.draw(lines[~dark], TINTS[colour], width).set_zorder(1)
        lines = lines[dark]
    layout.draw(lines, colour, width)


def draw_tree(layout: Layout, sample: Ints | None, colour: str = palette.INK) -> None:
    """Draw the layout's tree, with the lineages of the tips at positions `sample` in colour."""
    sampled = None if sample is None else _lineages(layout.tree, sample)
    draw_branches(layout, _lineages(layout.tree, None), sampled, colour)


def _lineages(tree: Chronogram, sample: Ints | None) -> Branches:
    """Return the branches that lead to the sampled tips, or all of them if there is no sample."""
    nodes = tree.nodes
    tips = np.arange(tree.n_tips) if sample is None else sample
    lines, owners = branch_lines(tree, None if sample is None else on_subtree(nodes, sample))

    def outline(strip: float) -> Bools:
        wide = nodes.count_below(np.arange(tree.n_tips)) >= strip
        narrow = owners[~wide[owners]]
        oldest = narrow[oldest_in_each_strip(tree.rows[narrow], tree.starts[narrow], strip)]
        # Each is followed to a tip, or it would look like a lineage that died out.
        followed = np.unique(tips[np.searchsorted(nodes.tips[tips], oldest)])
        dark: Bools = (wide | (nodes.count_below(followed) > 0))[owners]
        return dark

    return Branches(lines, len(tips), outline)


def branch_lines(tree: Chronogram, shown: Bools | None = None) -> tuple[Floats, Ints]:
    """Return the lines that draw a tree, or those of its nodes that are `shown`.

    There is a line along the branch to each node, and one across each split.

    Returns
    -------
    lines : (n_lines, 2, 2)
        The age and the row of each end.
    nodes : (n_lines,)
        The node that each line belongs to.
    """
    nodes, ages, rows, starts = tree.nodes, tree.ages, tree.rows, tree.starts
    shown = tree.drawn if shown is None else shown & tree.drawn
    joined = np.flatnonzero(shown & np.append(starts[0] > ages[0], shown[nodes.parents[1:]]))

    children = joined[joined > 0]
    bars, heights = np.append(joined, nodes.parents[children]), rows[np.append(joined, children)]
    low, high = np.full(len(nodes), np.inf), np.full(len(nodes), -np.inf)
    np.minimum.at(low, bars, heights)
    np.maximum.at(high, bars, heights)
    split = np.flatnonzero(low < high)
    lines = [
        segments(starts, rows, ages, rows)[joined],
        segments(ages, low, ages, high)[split],
    ]
    return np.concatenate(lines), np.append(joined, split)
