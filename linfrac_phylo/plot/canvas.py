"""What all figures share: colours, axes and their layout, lines and legends."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine, LayoutEngine, TightLayoutEngine
from matplotlib.legend_handler import HandlerTuple

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR

# Data are grey and the model is blue. That blue and the sample's vermilion are Okabe and Ito's,
# which stay apart under every common kind of colour blindness.
INK = "#222222"
MUTED = "#a6a6a6"
MODEL = "#0072b2"
MODEL_TINTS = ("#6fb1d7", "#b3d5e8", "#e0eef6")

TEXT_SIZE = 9.0
PANEL = (4.8, 3.6)  # inches
POINTS_PER_INCH = 72

_MOST_PATHS = 200


def new_figure(size: tuple[float, float]) -> Figure:
    # Only a figure that pyplot knows of appears in a notebook or with show(). The import is late
    # so that drawing on the user's own axes never starts a backend.
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def axes_or_new(ax: Axes | None, size: tuple[float, float] = PANEL) -> Axes:
    if ax is None:
        ax = new_figure(size).add_subplot()
    elif not isinstance(ax, Axes):
        raise TypeError(f"`ax` must be one matplotlib Axes, not {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=TEXT_SIZE - 1, top=False, right=False)
    return ax


def size_in_points(ax: Axes) -> Floats:
    """Return the width and height that the axes have now."""
    return np.array([side * POINTS_PER_INCH / ax.figure.dpi for side in ax.bbox.size])


def figure_of(ax: Axes) -> Figure:
    figure = ax.figure.figure  # past any subfigure
    assert isinstance(figure, Figure)
    return figure


def layout_of(ax: Axes) -> LayoutEngine | None:
    """Return the engine that makes room for what lies outside the axes, if there is one."""
    engine = figure_of(ax).get_layout_engine()
    return engine if isinstance(engine, ConstrainedLayoutEngine | TightLayoutEngine) else None


def make_room(ax: Axes, *, right: float = 0, top: float = 0) -> None:
    """Shrink the axes by so many points, as a colour bar does, unless the layout sees to it."""
    if layout_of(ax) is None:
        width, height = size_in_points(ax)
        shares = np.maximum([1 - right / width, 1 - top / height], 0.5)
        ax.set_position(ax.get_position().shrunk(*shares))
        ax.set_in_layout(True)  # set_position takes the axes out of any later tight_layout


def segments(x0: Floats | Ints, y0: Floats | Ints, x1: Floats | Ints, y1: Floats | Ints) -> Floats:
    """Return straight lines, indexed by line, end and coordinate."""
    return np.column_stack([x0, y0, x1, y1]).astype(float).reshape(-1, 2, 2)


def draw_branches(ax: Axes, whole: Floats, sampled: Floats | None, pitch: float) -> None:
    """Draw a tree whose tips are `pitch` points apart, and over it the lineages of a sample."""
    width = float(np.clip(0.3 * pitch, 0.3, 1.1))
    if sampled is None:
        draw_lines(ax, whole, INK, width)
    else:
        draw_lines(ax, whole, MUTED, width)
        draw_lines(ax, sampled, SAMPLE_COLOUR, width + 0.5)


def draw_lines(ax: Axes, lines: Floats, colour: str, width: float, style: str = "solid") -> None:
    # matplotlib pays for each path, so many lines share one, with NaN to lift the pen between them.
    strokes = np.concatenate([lines, np.full((len(lines), 1, 2), np.nan)], axis=1)
    paths = [
        batch.reshape(-1, 2) for batch in np.array_split(strokes, min(len(lines), _MOST_PATHS) or 1)
    ]
    collection = LineCollection(
        paths, colors=colour, linewidths=width, linestyles=style, capstyle="projecting"
    )
    collection.set_in_layout(False)
    ax.add_collection(collection, autolim=False)


def legend_above(ax: Axes, entries: Mapping[str, Any]) -> None:
    """Put the legend where it can cover no data. A list of artists makes one striped key."""
    # A legend wider than its axes is more than matplotlib's layout can be relied on to fit.
    for n_columns in (3, 2, 1):
        legend = ax.legend(
            entries.values(),
            entries.keys(),
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=n_columns,
            frameon=False,
            fontsize=TEXT_SIZE - 1,
            borderaxespad=0.2,
            borderpad=0.2,
            columnspacing=1.0,
            handlelength=1.5,
            handletextpad=0.5,
            labelspacing=0.3,
            handler_map={list: HandlerTuple(ndivide=None, pad=0)},
        )
        box = legend.get_window_extent()
        if box.width <= ax.bbox.width:
            break
    make_room(ax, top=box.height * POINTS_PER_INCH / ax.figure.dpi)
