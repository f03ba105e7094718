"""Labels for the tips where there is room, and dots on those that were sampled."""

import math

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.patches import ConnectionPatch
from matplotlib.transforms import Transform, offset_copy

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.plot.style import canvas, palette, typography
from linfrac_phylo.plot.style.lines import THINNEST, segments
from linfrac_phylo.plot.style.time_axis import DISTANCE
from linfrac_phylo.plot.tree.chronogram import Chronogram
from linfrac_phylo.plot.tree.layouts import LINE_SPACING, Layout

# Lengths are in points.
_GAP = 5.0
_LEADER = 16.0
_DOT, _SMALLEST_DOT = 4.5, 1.5


def figure_width(kind: type[Layout], tree: Chronogram, *candidates: Ints | None) -> float:
    """Return the printed width in inches: a column, or a page if the labels need one.

    The labels are those of the first of the `candidates`, each a set of tips, that fits a page.
    """
    for tips in candidates:
        if tips is not None and 0 < kind.width_for_labels(len(tips), 0) <= canvas.PAGE:
            labels = _labels(tree, tips)
            start = _GAP if len(tips) == tree.n_tips else _GAP + _LEADER
            reach = start + _widest(labels, typography.font_for(labels, canvas.SMALLEST_TEXT))
            if (needed := kind.width_for_labels(len(tips), reach)) <= canvas.PAGE:
                return canvas.COLUMN if needed <= canvas.COLUMN else canvas.PAGE
    return kind.width_for_lines(tree.n_tips)


def label_tips(layout: Layout, sample: Ints | None) -> None:
    """Name all the tips, or else the sampled ones. Call it last, when the room left is known."""
    canvas.apply_layout(layout.ax)
    reach = _label_all(layout, sample)
    if sample is not None:
        reach = reach or _label_sample(layout, sample)
        _dots(layout, sample)
    layout.reserve(reach)


def _label_all(layout: Layout, sample: Ints | None) -> float:
    """Label every tip. Return the points that the labels take, which is 0 if they do not fit."""
    tips = np.arange(layout.tree.n_tips)
    if (fitted := _fit_labels(layout, tips, _GAP)) is None:
        return 0
    labels, font = fitted
    sampled = np.isin(tips, [] if sample is None else sample)
    upright = layout.angle(0) == 90 and _widest(labels, font) + _GAP < layout.tip_spacing()
    for tip, label in enumerate(labels):
        _annotate(
            layout, label, tip, font, _GAP, SAMPLE_COLOUR if sampled[tip] else palette.INK, upright
        )
    _draw_guides(layout, tips, palette.MUTED)
    return _GAP + (font.get_size_in_points() if upright else _widest(labels, font))


def _label_sample(layout: Layout, sample: Ints) -> float:
    """Label the sampled tips, spread apart and joined to them by lines. Return their reach."""
    start = _GAP + _LEADER
    if (fitted := _fit_labels(layout, sample, start)) is None:
        return 0
    labels, font = fitted
    reach = start + _widest(labels, font)
    apart = LINE_SPACING * font.get_size_in_points() / layout.tip_spacing(reach)
    low, high = layout.row_limits
    rows = _spread(sample, apart, low + apart / 2, high - apart / 2)
    for label, tip, row in zip(labels, sample.tolist(), rows.tolist(), strict=True):
        _annotate(layout, label, row, font, start, SAMPLE_COLOUR)
        leader = ConnectionPatch(
            _edge(layout, tip),
            _edge(layout, row),
            _offset_transform(layout, tip, _GAP - 1),
            _offset_transform(layout, row, start - 2),
            color=SAMPLE_COLOUR,
            linewidth=THINNEST * canvas.print_scale(layout.ax),
            clip_on=False,
            in_layout=False,
        )
        layout.ax.add_artist(leader)
    _draw_guides(layout, sample, SAMPLE_COLOUR)
    return reach


def _draw_guides(layout: Layout, tips: Ints, colour: str) -> None:
    """Draw dotted lines from tips of different ages to their labels."""
    if (tree := layout.tree).time_axis.measure == DISTANCE:
        lines = segments(tree.ages[tree.nodes.tips[tips]], tips, 0 * tips, tips)
        layout.draw(lines, colour, 1.5 * THINNEST, "dotted").set_capstyle("butt")


def _fit_labels(
    layout: Layout, tips: Ints, start: float
) -> tuple[list[str], FontProperties] | None:
    """Return the names of some tips in the largest font that has room, if it can be read."""
    largest = canvas.text_size()
    smallest = min(largest, canvas.SMALLEST_TEXT * canvas.print_scale(layout.ax))
    # Unless every tip has a name, the names may move to share out the rows.
    n_rows = 1 if len(tips) == layout.tree.n_tips else np.ptp(layout.row_limits) / len(tips)

    def size_with(reach: float) -> float:
        return min(largest, float(n_rows * layout.tip_spacing(reach) / LINE_SPACING))

    if size_with(0) < smallest:
        return None
    labels = _labels(layout.tree, tips)
    font, room = typography.font_for(labels, size_with(0)), layout.room() - start
    # Smaller letters lose less than a shorter name does.
    widest = max(_widest(labels, font), 1)
    size = min(size_with(0) * room / widest, size_with(start + min(widest, room)))
    font.set_size(max(size, smallest))
    labels = [typography.shortened(label, font, room) for label in labels]
    return (labels, font) if size_with(start + _widest(labels, font)) >= smallest else None


def _labels(tree: Chronogram, tips: Ints) -> list[str]:
    return [typography.as_shown(tree.nodes.labels[tip]) for tip in tips.tolist()]


def _widest(labels: list[str], font: FontProperties) -> float:
    return max(typography.width_of(label, font) for label in labels)


def _spread(rows: Ints, apart: float, low: float, high: float) -> Floats:
    """Move sorted rows a little, so that they are `apart` and within limits."""
    steps = apart * np.arange(len(rows))
    slack = rows - steps  # the rows are far enough apart wherever this never falls
    even = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    spread: Floats = np.clip(even, low, high - steps[-1]) + steps
    return spread


def _edge(layout: Layout, row: float) -> tuple[float, float]:
    """Return the data coordinates of a row at the youngest age."""
    x, y = layout.xy(np.array(layout.tree.youngest), np.array(row)).tolist()
    return x, y


def _outward(layout: Layout, row: float, distance: float) -> tuple[float, float]:
    """Return the offset in points that leads `distance` away from the tip in a row."""
    angle = math.radians(layout.angle(row))
    return distance * math.cos(angle), distance * math.sin(angle)


def _offset_transform(layout: Layout, row: float, distance: float) -> Transform:
    figure, (x, y) = canvas.figure_of(layout.ax), _outward(layout, row, distance)
    return offset_copy(layout.ax.transData, figure, x, y, units="points")


def _annotate(
    layout: Layout,
    label: str,
    row: float,
    font: FontProperties,
    start: float,
    colour: str,
    upright: bool = False,
) -> None:
    """Write a label `start` points beyond a row, along its branch unless it is `upright`."""
    angle = layout.angle(row)
    flipped = 90 < angle < 270  # or it would be upside down
    layout.ax.annotate(
        label,
        _edge(layout, row),
        xytext=_outward(layout, row, start),
        textcoords="offset points",
        ha="center" if upright else "right" if flipped else "left",
        va="bottom" if upright else "center",
        rotation=0 if upright else angle - 180 if flipped else angle,
        rotation_mode="anchor",
        color=colour,
        fontproperties=font,
        **typography.LITERAL,
    )


def _dots(layout: Layout, sample: Ints) -> None:
    """Put a dot on each sampled tip."""
    tree, scale = layout.tree, canvas.print_scale(layout.ax)
    share = layout.tip_spacing() * tree.n_tips / len(sample)
    size = float(np.clip(0.3 * share, _SMALLEST_DOT * scale, _DOT))
    x, y = layout.xy(tree.ages[tree.nodes.tips[sample]], sample + 0.0).T
    layout.ax.plot(x, y, "o", color=SAMPLE_COLOUR, ms=size, mew=0, clip_on=False, zorder=3)
