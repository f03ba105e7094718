"""Numbered marks on the branches where a fit of `Clades` finds that rates changed."""

import math
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.phylogeny.branch_rates import SHIFT_RANK
from linfrac_phylo.plot.style import canvas, palette
from linfrac_phylo.plot.tree.annotation_values import as_number
from linfrac_phylo.plot.tree.chronogram import Chronogram
from linfrac_phylo.plot.tree.layouts import Layout

_STEP = 1.8  # font sizes by which a mark moves, which leaves its line in view
_MARK: dict[str, Any] = {
    "ha": "center",
    "va": "center",
    "zorder": 5,
    "bbox": {"boxstyle": "circle, pad=0.12", "fc": "white", "ec": palette.INK, "lw": 0.8},
    "arrowprops": {"arrowstyle": "-", "color": palette.INK, "lw": 0.8, "shrinkA": 0, "shrinkB": 0},
}


def shift_ranks(tree: Chronogram) -> dict[int, int]:
    """Map the node below each named branch to that branch's number in the fit's report."""
    ranks = np.array([as_number(row.get(SHIFT_RANK)) for row in tree.nodes.all_metadata()])
    return {node: int(ranks[node]) for node in np.flatnonzero(np.isfinite(ranks)).tolist()}


def shift_handle() -> Line2D:
    """Return what stands for the marks in a legend."""
    return Line2D([], [], marker="o", ms=canvas.text_size(), mfc="white", color=palette.INK, lw=0)


def draw_shift_marks(layout: Layout, ranks: dict[int, int]) -> None:
    """Put each branch's number in a ring at the middle of the branch.

    A ring that would cover an earlier number moves towards the middle of the time axis, where
    there is room for it, with a line to its branch.
    """
    ax, tree, size = layout.ax, layout.tree, canvas.text_size()
    taken: list[Floats] = []
    for node, rank in sorted(ranks.items(), key=lambda item: item[1]):
        row, age = tree.rows[node], (tree.starts[node] + tree.ages[node]) / 2
        x, y = layout.xy(age, row).tolist()
        centre = canvas.points(ax, 1) * ax.transData.transform((x, y))
        angle, offset = math.radians(layout.angle(row)), np.zeros(2)
        direction = 1 if age > tree.starts.max() / 2 else -1  # towards the tips, or the root
        while any(math.dist(centre + offset, other) < size for other in taken):
            offset += direction * _STEP * size * np.array([math.cos(angle), math.sin(angle)])
        taken.append(centre + offset)
        across, up = offset
        mark = ax.annotate(str(rank), (x, y), (across, up), textcoords="offset points", **_MARK)
        mark.set_in_layout(False)
