"""Legends and colour bars, which stand outside the axes so that they can cover no data."""

from collections.abc import Mapping
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.legend_handler import HandlerTuple
from matplotlib.transforms import (
    Affine2D,
    BboxTransformTo,
    ScaledTranslation,
    blended_transform_factory,
    offset_copy,
)

from linfrac_phylo.plot.style import canvas, typography
from linfrac_phylo.plot.style.ticks import format_linear_axis, format_log_axis

Clipped = Literal["neither", "min", "max", "both"]

_GAP = 3.0  # points
_BAR, _LONGEST_BAR = 8.0, 300.0  # points


def legend_below(ax: Axes, entries: Mapping[str, Any], title: str = "") -> None:
    """Put a legend under the x axis and its label, in place of any other.

    `entries` maps each text to its handle. A list of handles is drawn side by side, and a tuple on
    top of each other.
    """
    if not entries and not title:
        return
    before = ax.get_legend()
    taken = 0.0 if before is None else before.get_window_extent().height
    corner = offset_copy(ax.transAxes, canvas.figure_of(ax), y=-_drop(ax), units="points")
    place = {"loc": "upper left", "bbox_to_anchor": (0, 0), "bbox_transform": corner}
    height = _legend(ax, entries, title, place).get_window_extent().height
    canvas.make_room(ax, bottom=canvas.points(ax, height - taken))


def _legend(ax: Axes, entries: Mapping[str, Any], title: str, place: dict[str, Any]) -> Legend:
    """Add a legend at `place`, in as many columns as fit the width of the axes."""
    size = canvas.text_size("legend.fontsize")
    font = typography.font_for([*entries, *title.split()], size)
    room = canvas.size_in_points(ax)[0]
    wrapped_title = "\n".join(
        typography.wrapped(line.split(" "), font, room) for line in title.split("\n")
    )
    # A legend wider than its axes is more than matplotlib's layout can be relied on to fit.
    for n_columns in (4, 3, 2, 1):
        legend = ax.legend(
            entries.values(),
            [""] * len(entries),
            ncols=n_columns,
            frameon=False,
            prop=font,
            alignment="left",
            borderaxespad=0,
            borderpad=0.2,
            columnspacing=1.0,
            handlelength=1.5,
            handletextpad=0.5,
            labelspacing=0.3,
            handler_map={list: HandlerTuple(ndivide=None, pad=0)},
            **place,
        )
        legend.set_title(wrapped_title, prop=font)
        legend.get_title().set(multialignment="left", **typography.LITERAL)
        # Set afterwards, a label can be neither read as mathematics nor hidden by an underscore.
        for text, label in zip(legend.get_texts(), entries, strict=True):
            text.set(text=typography.shortened(label, font, room - 2 * size), **typography.LITERAL)
        if legend.get_window_extent().width <= ax.bbox.width:
            break
    return legend


def colour_bar(ax: Axes, scale: ScalarMappable, label: str, clipped: Clipped) -> None:
    """Put a colour bar under the x axis and its legend, pointed at any end that is `clipped`."""
    figure, legend, width = canvas.figure_of(ax), ax.get_legend(), canvas.size_in_points(ax)[0]
    below = 0 if legend is None else canvas.points(ax, legend.get_window_extent().height)
    top = _drop(ax) + below + _GAP
    # Across, the bar is a share of the axes. Down, it is in points from their foot.
    in_points = Affine2D().scale(1 / canvas.POINTS_PER_INCH) + figure.dpi_scale_trans
    from_foot = in_points + ScaledTranslation(0, 0, BboxTransformTo(ax.bbox))
    share = min(_LONGEST_BAR / width, 1)
    place = blended_transform_factory(ax.transAxes, from_foot)
    inset = ax.inset_axes((0, -top - _BAR, share, _BAR), transform=place)
    bar = figure.colorbar(scale, cax=inset, orientation="horizontal", extend=clipped)
    assert bar.solids is not None
    bar.solids.set(rasterized=False, edgecolor="face")  # a vector file stays all vectors
    inset.spines["outline"].set_visible(False)
    font = FontProperties(size=canvas.text_size("axes.labelsize"))
    draw_axis = format_log_axis if isinstance(scale.norm, LogNorm) else format_linear_axis
    draw_axis(inset.xaxis, typography.shortened(label, font, 0.8 * width))
    inset.xaxis.label.set(x=0, horizontalalignment="left")
    canvas.make_room(ax, bottom=_BAR + _drop(inset))


def _drop(ax: Axes) -> float:
    """Return how far below the axes their ticks and label reach, in points."""
    box = ax.xaxis.get_tightbbox()
    return _GAP + (0 if box is None else canvas.points(ax, ax.bbox.y0 - box.y0))
