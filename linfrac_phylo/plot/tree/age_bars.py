"""Intervals of the nodes' ages, as dating programs annotate them, drawn as bars."""

import math
import re
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.phylogeny.phylogeny import Phylogeny
from linfrac_phylo.phylogeny.ultrametry import BEYOND_ROUNDING
from linfrac_phylo.plot.style import palette
from linfrac_phylo.plot.style.lines import line_handle, segments
from linfrac_phylo.plot.tree.annotation_values import as_number, checked_key
from linfrac_phylo.plot.tree.chronogram import Chronogram
from linfrac_phylo.plot.tree.layouts import Layout

_BAR_COLOUR = to_rgba(palette.MODEL, 0.35)
_THICKEST_BAR = 6.0  # points
# The least share of the ages that their intervals must hold. A summary tree's own ages can fall
# outside a few of them, as when they are common-ancestor heights.
_MIN_SHARE_HELD = 0.75
# Words by which BEAST, MrBayes and RevBayes name intervals of something other than age.
_NOT_AGE = re.compile(
    r"length|br?len|(?<![a-z])(len|rates?|prob|posterior|lambda|mu)(?![a-z])", re.IGNORECASE
)


def age_intervals(tree: Chronogram, key: str) -> Floats:
    """Return the annotation `key` as ages of shape (n_nodes, 2), NaN where a node has none."""
    table = Phylogeny(tree.nodes).annotations()
    pairs = {name: np.sort([_pair(value) for value in column]) for name, column in table.items()}
    usable = [
        name
        for name, ends in pairs.items()
        if not _NOT_AGE.search(name) and _holds_ages(tree, ends)
    ]
    return pairs[checked_key(key, "`age_bars`", "an interval that holds the nodes' ages", usable)]


def _holds_ages(tree: Chronogram, ends: Floats) -> bool:
    """Tell intervals of age from those of lengths or rates, which files hold in the same form."""
    known = np.isfinite(ends).all(axis=1)
    splits = known & (tree.nodes.n_children > 0)  # any interval near 0 would hold a tip's age
    judged = splits if splits.any() else known
    slack = BEYOND_ROUNDING * tree.nodes.root_age

    def n_held(values: Floats) -> int:
        return int((judged & (ends[:, 0] - slack <= values) & (values <= ends[:, 1] + slack)).sum())

    # A wide interval of length holds most ages too, but it holds the lengths more often.
    n_ages = n_held(tree.nodes.ages)
    return bool(n_ages > _MIN_SHARE_HELD * judged.sum() and n_ages >= n_held(tree.nodes.lengths))


def _pair(value: Any) -> list[float]:
    is_pair = isinstance(value, list | tuple | np.ndarray) and len(value) == 2
    return [as_number(end) for end in value] if is_pair else [math.nan, math.nan]


def draw_age_bars(layout: Layout) -> None:
    """Draw the tree's intervals of age, if it has any, behind its branches."""
    if (intervals := layout.tree.intervals) is not None:
        (low, high), rows = intervals.T, layout.tree.rows
        width = np.clip(0.45 * layout.tip_spacing(), 2.5 * layout.line_width(), _THICKEST_BAR)
        bars = layout.draw(
            segments(low, rows, high, rows)[(low < high) & layout.tree.drawn], _BAR_COLOUR, width
        )
        bars.set(capstyle="butt", zorder=1.5)


def age_bar_handle() -> Line2D:
    """Return what stands for the bars in a legend."""
    return line_handle(_BAR_COLOUR, _THICKEST_BAR)
