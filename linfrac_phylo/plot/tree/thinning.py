"""Leaving out tips where a tree has more of them than there is room for lines.

Every k-th tip is drawn, so each clade keeps its share of the figure and no colour is favoured.
A tip of each old lineage is added, so the deep splits are all there.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.plot.style import canvas, palette
from linfrac_phylo.plot.style.lines import CLOSEST
from linfrac_phylo.plot.tree.layouts import Layout

# The oldest splits that are all kept, as a share of the tips drawn. More would crowd them again.
_OLD_SPLITS = 0.3


def thin(
    layout: Layout, spacing: float, sample: Ints | None = None, needed: Sequence[int] = ()
) -> None:
    """If the layout's tips are too close, choose those to draw, and say so above the tree.

    They will be `spacing` points apart in print. The `needed` nodes stay in the tree, as do the
    tips of a `sample`, or as many as have room.
    """
    tree, nodes = layout.tree, layout.tree.nodes
    printed = layout.tip_spacing() / canvas.print_scale(layout.ax)
    stride = math.ceil(spacing / printed)
    if printed >= CLOSEST or tree.n_tips <= stride:
        return
    even = np.arange(stride // 2, tree.n_tips, stride)
    if sample is not None:
        # A sampled tip takes the place of the evenly spaced one that is nearest to it.
        runs, firsts = np.unique(sample // stride, return_index=True)
        chosen = sample if len(sample) <= len(even) else sample[firsts]
        even = np.union1d(even[~np.isin(even // stride, runs)], chosen)

    split_ages = np.sort(tree.ages[nodes.splits])[::-1]
    old = np.flatnonzero(tree.starts > split_ages[int(_OLD_SPLITS * tree.n_tips / stride)])
    wanted = np.union1d(old, np.array(needed, dtype=int))
    missed = wanted[nodes.count_below(even)[wanted] == 0]
    kept = np.union1d(even, np.searchsorted(nodes.tips, missed))
    layout.tree = replace(tree, kept_tips=kept)
    note = f"Thinned to {len(kept):,} tips"
    layout.ax.set_title(note, loc="right", y=1, size=canvas.text_size(), color=palette.QUIET)
