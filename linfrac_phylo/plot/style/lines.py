"""Drawing many lines at once, at a weight that keeps them both visible and apart."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from linfrac_phylo.core.numerics import Floats, Ints

# In points, as printed. Journals ask for no line under a quarter of a point.
THINNEST, THICKEST = 0.4, 0.9
CLOSEST = 1.2  # lines nearer to each other than this run together

_MOST_PATHS = 200


def segments(x0: Floats | Ints, y0: Floats | Ints, x1: Floats | Ints, y1: Floats | Ints) -> Floats:
    """Return lines from (x0, y0) to (x1, y1), of shape (n_lines, 2 ends, 2 coordinates)."""
    return np.column_stack([x0, y0, x1, y1]).astype(float).reshape(-1, 2, 2)


def joined(lines: Floats) -> list[Floats]:
    """Join lines of shape (n_lines, 2, 2) into a few paths, with NaN between the lines.

    Matplotlib's time goes by the number of paths, and it leaves a gap at a NaN.
    """
    strokes = np.concatenate([lines, np.full((len(lines), 1, 2), np.nan)], axis=1)
    batches = np.array_split(strokes, min(len(lines), _MOST_PATHS) or 1)
    return [batch.reshape(-1, 2) for batch in batches]


def draw_paths(
    ax: Axes, paths: list[Floats], colour: ColorType, width: float, style: str = "solid"
) -> LineCollection:
    """Add paths, each of shape (n_points, 2), to the axes without changing their limits."""
    collection = LineCollection(
        paths, colors=[colour], linewidths=width, linestyles=style, capstyle="projecting"
    )
    collection.set_in_layout(False)
    ax.add_collection(collection, autolim=False)
    return collection


def line_handle(colour: ColorType, width: float = 2.0) -> Line2D:
    """Return what stands for such lines in a legend."""
    return Line2D([], [], color=colour, linewidth=width, solid_capstyle="butt")
