"""What goes beyond the tips: marks on those that were sampled, and names where there is room."""

import math

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.patches import ConnectionPatch
from matplotlib.transforms import Transform, offset_copy

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.plot import canvas, lettering, strokes
from linfrac_phylo.plot.chronogram import Chronogram
from linfrac_phylo.plot.clocks import DISTANCE
from linfrac_phylo.plot.layouts import LINE_SPACING, Layout

# Lengths are in points.
_GAP = 5.0
_LEADER = 16.0
_DOT, _SMALLEST_DOT = 4.5, 1.5


def figure_width(kind: type[Layout], tree: Chronogram, *wishes: Ints | None) -> float:
    """Return a column, or a page if the first set of tips that can be named needs one."""
    for tips in wishes:
        if tips is not None and 0 < kind.width_to_name(len(tips), 0) <= canvas.PAGE:
            labels, start = _labels(tree, tips), _GAP + _LEADER * (len(tips) < tree.n_tips)
            reach = start + _widest(labels, lettering.font_for(labels, canvas.SMALLEST_TEXT))
            if (needed := kind.width_to_name(len(tips), reach)) <= canvas.PAGE:
                return canvas.COLUMN if needed <= canvas.COLUMN else canvas.PAGE
    return canvas.COLUMN


def mark_tips(layout: Layout, sample: Ints | None) -> None:
    """Name all the tips, or else the sampled ones. Call it last, when the room left is known."""
    canvas.settle(layout.ax)
    reach = _name_all(layout, sample)
    if sample is not None:
        reach = reach or _name_sample(layout, sample)
        _dots(layout, sample)
    layout.reserve(reach)


def _name_all(layout: Layout, sample: Ints | None) -> float:
    """Return the points that the names take, which is 0 if they do not fit."""
    tips = np.arange(layout.tree.n_tips)
    if (fitted := _fitted(layout, tips, _GAP)) is None:
        return 0
    labels, font = fitted
    sampled = np.isin(tips, [] if sample is None else sample)
    upright = layout.bearing(0) == 90 and _widest(labels, font) + _GAP < layout.pitch()
    for tip, label in enumerate(labels):
        _write(
            layout, label, tip, font, _GAP, SAMPLE_COLOUR if sampled[tip] else canvas.INK, upright
        )
    _lead_to_edge(layout, tips, canvas.MUTED)
    return _GAP + (font.get_size_in_points() if upright else _widest(labels, font))


def _name_sample(layout: Layout, sample: Ints) -> float:
    """Spread the names until they are clear of each other, and join each to its tip."""
    start = _GAP + _LEADER
    if (fitted := _fitted(layout, sample, start)) is None:
        return 0
    labels, font = fitted
    reach = start + _widest(labels, font)
    apart = LINE_SPACING * font.get_size_in_points() / layout.pitch(reach)
    low, high = layout.row_limits
    rows = _spread(sample, apart, low + apart / 2, high - apart / 2)
    for label, tip, row in zip(labels, sample.tolist(), rows.tolist(), strict=True):
        _write(layout, label, row, font, start, SAMPLE_COLOUR)
        leader = ConnectionPatch(
            _edge(layout, tip),
            _edge(layout, row),
            _beyond(layout, tip, _GAP - 1),
            _beyond(layout, row, start - 2),
            color=SAMPLE_COLOUR,
            linewidth=strokes.THINNEST * canvas.enlargement(layout.ax),
            clip_on=False,
            in_layout=False,
        )
        layout.ax.add_artist(leader)
    _lead_to_edge(layout, sample, SAMPLE_COLOUR)
    return reach


def _lead_to_edge(layout: Layout, tips: Ints, colour: str) -> None:
    """Lead the eye from tips of different ages to their names."""
    if (tree := layout.tree).clock.measure == DISTANCE:
        lines = strokes.segments(tree.ages[tree.nodes.tips[tips]], tips, 0 * tips, tips)
        layout.draw(lines, colour, 1.5 * strokes.THINNEST, "dotted").set_capstyle("butt")


def _fitted(layout: Layout, tips: Ints, start: float) -> tuple[list[str], FontProperties] | None:
    """Return the names of some tips in the largest font that has room, if it can be read."""
    largest = canvas.text_size()
    smallest = min(largest, canvas.SMALLEST_TEXT * canvas.enlargement(layout.ax))
    # Unless every tip has a name, the names may move to share out the rows.
    n_rows = 1 if len(tips) == layout.tree.n_tips else np.ptp(layout.row_limits) / len(tips)

    def size_with(reach: float) -> float:
        return min(largest, float(n_rows * layout.pitch(reach) / LINE_SPACING))

    if size_with(0) < smallest:
        return None
    labels = _labels(layout.tree, tips)
    font, room = lettering.font_for(labels, size_with(0)), layout.room() - start
    # Smaller letters lose less than a shorter name does.
    widest = max(_widest(labels, font), 1)
    size = min(size_with(0) * room / widest, size_with(start + min(widest, room)))
    font.set_size(max(size, smallest))
    labels = [lettering.shortened(label, font, room) for label in labels]
    return (labels, font) if size_with(start + _widest(labels, font)) >= smallest else None


def _labels(tree: Chronogram, tips: Ints) -> list[str]:
    return [lettering.as_shown(tree.nodes.labels[tip]) for tip in tips.tolist()]


def _widest(labels: list[str], font: FontProperties) -> float:
    return max(lettering.width_of(label, font) for label in labels)


def _spread(rows: Ints, apart: float, low: float, high: float) -> Floats:
    """Move sorted rows a little, so that they are `apart` and within limits."""
    steps = apart * np.arange(len(rows))
    slack = rows - steps  # the rows are far enough apart wherever this never falls
    even = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    spread: Floats = np.clip(even, low, high - steps[-1]) + steps
    return spread


def _edge(layout: Layout, row: float) -> tuple[float, float]:
    x, y = layout.xy(np.array(layout.tree.youngest), np.array(row)).tolist()
    return x, y


def _outward(layout: Layout, row: float, distance: float) -> tuple[float, float]:
    angle = math.radians(layout.bearing(row))
    return distance * math.cos(angle), distance * math.sin(angle)


def _beyond(layout: Layout, row: float, distance: float) -> Transform:
    figure, (x, y) = canvas.figure_of(layout.ax), _outward(layout, row, distance)
    return offset_copy(layout.ax.transData, figure, x, y, units="points")


def _write(
    layout: Layout,
    label: str,
    row: float,
    font: FontProperties,
    start: float,
    colour: str,
    upright: bool = False,
) -> None:
    bearing = layout.bearing(row)
    flipped = 90 < bearing < 270  # or it would be upside down
    layout.ax.annotate(
        label,
        _edge(layout, row),
        xytext=_outward(layout, row, start),
        textcoords="offset points",
        ha="center" if upright else "right" if flipped else "left",
        va="bottom" if upright else "center",
        rotation=0 if upright else bearing - 180 * flipped,
        rotation_mode="anchor",
        color=colour,
        fontproperties=font,
        **lettering.LITERAL,
    )


def _dots(layout: Layout, sample: Ints) -> None:
    tree, scale = layout.tree, canvas.enlargement(layout.ax)
    share = layout.pitch() * tree.n_tips / len(sample)
    size = float(np.clip(0.3 * share, _SMALLEST_DOT * scale, _DOT))
    x, y = layout.xy(tree.ages[tree.nodes.tips[sample]], sample + 0.0).T
    layout.ax.plot(x, y, "o", color=SAMPLE_COLOUR, ms=size, mew=0, clip_on=False, zorder=3)
