"""Figures that are fit for print, their axes, and the sizes and colours that all of them share.

A new figure is drawn in the user's font sizes, and is as wide as makes its smallest text 7 points
once a journal has reduced it to a column. Lengths are in points unless they are said to be inches.
"""

from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine, LayoutEngine, TightLayoutEngine

from linfrac_phylo.core.numerics import Floats

POINTS_PER_INCH = 72
COLUMN, PAGE = 85 / 25.4, 180 / 25.4  # the widths that journals print, in inches
SMALLEST_TEXT = 7.0

_FONT_SIZES = (
    *("font.size", "axes.labelsize", "axes.titlesize", "legend.fontsize"),
    *("xtick.labelsize", "ytick.labelsize"),
)
# Journals refuse Type 3 fonts, Matplotlib's default, and outlines cannot be searched or edited.
_REAL_TEXT: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}
_DPI = 300
_PNG_COMPRESSION = 1  # zlib's default of 6 takes half as long again, for files a fifth smaller


class PrintFigure(Figure):
    """A figure whose files have TrueType fonts, text that can be edited, and 300 dpi.

    If `reduction` is set, a PNG has 300 dpi once the figure is made that many times smaller, and
    opens at that size.
    """

    reduction = 1.0

    def savefig(self, fname: Any, **options: Any) -> None:
        default_dpi = "dpi" not in options and matplotlib.rcParams["savefig.dpi"] == "figure"
        if default_dpi:
            options["dpi"] = max(_DPI, self.dpi)
        if default_dpi and (options.get("format") or Path(str(fname)).suffix[1:]) == "png":
            options["dpi"], dpi = options["dpi"] / self.reduction, options["dpi"]
            for_pillow = {"dpi": (dpi, dpi), "compress_level": _PNG_COMPRESSION}
            options["pil_kwargs"] = for_pillow | (options.get("pil_kwargs") or {})
        # PdfPages embeds its fonts when it closes, and they must be of the type that was drawn.
        with matplotlib.rc_context({} if hasattr(fname, "get_pagecount") else _REAL_TEXT):
            super().savefig(fname, **options)


def text_size(setting: Any = "font.size") -> float:
    """Return one of Matplotlib's font-size settings, in points."""
    return FontProperties(size=matplotlib.rcParams[setting]).get_size_in_points()


def print_scale(ax: Axes | None = None) -> float:
    """Return how many times larger a figure is than it will be in print.

    A figure that the user opened is taken to be at its printed size. With no `ax`, the answer is
    for a new figure of ours.
    """
    if ax is not None and not isinstance(figure_of(ax), PrintFigure):
        return 1.0
    return max(min(map(text_size, _FONT_SIZES)) / SMALLEST_TEXT, 1.0)


def new_figure(size: tuple[float, float]) -> PrintFigure:
    """Open a figure that will be printed at this width and height, in inches."""
    # Only a figure that pyplot knows of appears in a notebook or with show(). The import is late
    # so that drawing on the user's own axes never starts a backend.
    from matplotlib import pyplot

    width, height = (side * print_scale() for side in size)
    figure = pyplot.figure(figsize=(width, height), layout="constrained", FigureClass=PrintFigure)
    assert isinstance(figure, PrintFigure)
    return figure


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (COLUMN, 0.8 * COLUMN)) -> Axes:
    """Return `ax`, or the axes of a new figure of `size` inches, without top and right spines."""
    if ax is None:
        ax = new_figure(size).add_subplot()
    elif not isinstance(ax, Axes):
        raise TypeError(f"`ax` must be one matplotlib Axes, not {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(which="both", top=False, right=False)
    return ax


def points(ax: Axes, pixels: float) -> float:
    """Convert a length on the figure of `ax` from pixels to points."""
    return pixels * POINTS_PER_INCH / ax.figure.dpi


def size_in_points(ax: Axes) -> Floats:
    """Return the width and height that the axes have now."""
    return np.array([points(ax, side) for side in ax.bbox.size])


def figure_of(ax: Axes) -> Figure:
    """Return the figure that holds `ax`, even if it is in a subfigure."""
    figure = ax.figure.figure  # past any subfigure
    assert isinstance(figure, Figure)
    return figure


def layout_engine(ax: Axes) -> LayoutEngine | None:
    """Return the engine that makes room for what lies outside the axes, if there is one."""
    engine = figure_of(ax).get_layout_engine()
    return engine if isinstance(engine, ConstrainedLayoutEngine | TightLayoutEngine) else None


def apply_layout(ax: Axes) -> None:
    """Give the axes the size that they would have if the figure were saved now."""
    if (layout := layout_engine(ax)) is not None:
        layout.execute(figure_of(ax))


def freeze_layout(figure: Figure) -> None:
    """Keep a layout that has settled, which halves the cost of saving the figure."""
    with matplotlib.rc_context(
        {"figure.autolayout": False, "figure.constrained_layout.use": False}
    ):
        figure.set_layout_engine(None)


def set_height(ax: Axes, height: float) -> None:
    """Resize a figure of ours until the axes are so high, whatever stands above and below them."""
    figure = figure_of(ax)
    for _ in range(2):  # some of the padding is a share of the height
        apply_layout(ax)
        lacking = height - size_in_points(ax)[1]
        figure.set_figheight(figure.get_figheight() + lacking / POINTS_PER_INCH)


def make_room(
    ax: Axes, *, left: float = 0, right: float = 0, top: float = 0, bottom: float = 0
) -> None:
    """Shrink the axes by so many points, as a colour bar does, unless the layout sees to it."""
    if layout_engine(ax) is None:
        width, height = size_in_points(ax)
        across, up = np.maximum([1 - (left + right) / width, 1 - (top + bottom) / height], 0.5)
        box = ax.get_position()
        ax.set_position(box.shrunk(across, up).anchored((bool(left), bool(bottom)), box))
        ax.set_in_layout(True)  # set_position takes the axes out of any later tight_layout


def keep_y_label(ax: Axes) -> None:
    """Make room for a y label that would run off the figure."""
    if layout_engine(ax) is None and (box := ax.yaxis.get_tightbbox()) is not None and box.x0 < 0:
        make_room(ax, left=points(ax, -box.x0) + 2)
