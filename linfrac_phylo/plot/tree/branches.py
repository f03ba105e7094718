"""Drawing the branches of a tree in one colour, and over them those of a sample."""

import numpy as np
from matplotlib.lines import Line2D

from linfrac_phylo.core.numerics import Bools, Floats, Ints
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.phylogeny.edit.pruning import on_subtree
from linfrac_phylo.plot.style import palette
from linfrac_phylo.plot.style.lines import line_handle, segments
from linfrac_phylo.plot.tree.chronogram import Chronogram
from linfrac_phylo.plot.tree.layouts import Layout
from linfrac_phylo.plot.tree.thinning import thin

# A pale hairline is lost in print, so the rest of the tree is darker than the sample, and finer.
UNSAMPLED = "#5f5f5f"
# Points between the lines of a thinned tree, as printed. Closer black lines blur into grey.
_THINNED_SPACING = 2.6
_BOLDER, _BOLDER_SHARE = 0.9, 0.15  # at most so many points, and this share of the spacing
_FINER = 0.75


def sample_handles() -> dict[str, Line2D]:
    """Return the legend's entries for a tree with a sample."""
    return {
        "Sampled": line_handle(SAMPLE_COLOUR),
        "Not sampled": line_handle(UNSAMPLED, 0.8),
    }


def widths_with_sample(layout: Layout, n_sampled: int) -> tuple[float, float]:
    """Return the widths in points of the lines that are not sampled, and of those that are."""
    width, spacing = layout.line_width(), layout.tip_spacing() * layout.tree.n_tips / n_sampled
    return _FINER * width, width + min(_BOLDER, _BOLDER_SHARE * spacing)


def draw_tree(layout: Layout, sample: Ints | None, colour: str = palette.INK) -> None:
    """Draw the layout's tree in `colour`, or in grey under the lineages of the tips in `sample`."""
    thin(layout, _THINNED_SPACING, sample)
    tree = layout.tree
    if sample is None:
        layout.draw(branch_lines(tree)[0], colour, layout.line_width())
        return
    finer, bolder = widths_with_sample(layout, len(sample))
    layout.draw(branch_lines(tree)[0], UNSAMPLED, finer)
    drawn = np.intersect1d(sample, tree.drawn_tips)
    layout.draw(branch_lines(tree, on_subtree(tree.nodes, drawn))[0], SAMPLE_COLOUR, bolder)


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
