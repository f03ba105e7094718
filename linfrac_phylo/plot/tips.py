"""What goes beside the tips: marks on those that were sampled, and names where there is room.

Tips point right in a tree, and up in a comb (`upright`). Tip i is at i along the other axis.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.plot import canvas, lettering
from linfrac_phylo.plot.canvas import INK, POINTS_PER_INCH, TEXT_SIZE, size_in_points
from linfrac_phylo.plot.chronogram import Chronogram
from linfrac_phylo.plot.scales import DISTANCE

# Lengths are in points.
_SMALLEST_NAME = 5.0
_LINE_SPACING = 1.2
_ROOMY_PITCH = 10.0
_LONGEST_SIDE = 720.0  # a page
_MARGINS = 60.0
_GAP = 4.0
_STRIP = 7.0
_NAMES_SHARE = 0.45  # of the axes, at most


def inches_for(n_tips: int) -> float | None:
    """Return the side of a figure that names so many tips, or None if a page is too small."""
    if (n_tips + 1) * _SMALLEST_NAME * _LINE_SPACING + _MARGINS > _LONGEST_SIDE:
        return None
    return min(n_tips * _ROOMY_PITCH + 2 * _MARGINS, _LONGEST_SIDE) / POINTS_PER_INCH


def tip_limits(n_tips: int) -> tuple[float, float]:
    margin = max(0.8, 0.01 * n_tips)
    return -margin, n_tips - 1 + margin


def pitch_of(ax: Axes, n_tips: int, *, upright: bool = False) -> float:
    """Return the distance between neighbouring tips, in points."""
    low, high = tip_limits(n_tips)
    return float(size_in_points(ax)[0 if upright else 1] / (high - low))


def mark_tips(ax: Axes, tree: Chronogram, sample: Ints | None, *, upright: bool = False) -> None:
    """Add the marks and the names. Call it last, when the room left for them is known."""
    figure, layout = canvas.figure_of(ax), canvas.layout_of(ax)
    could_fit = tree.n_tips * _SMALLEST_NAME < max(figure.get_size_inches()) * POINTS_PER_INCH
    if layout is not None and could_fit:
        layout.execute(figure)

    pitch = pitch_of(ax, tree.n_tips, upright=upright)
    size = min(pitch / _LINE_SPACING, TEXT_SIZE)
    if size < _SMALLEST_NAME:
        if sample is not None:
            _strip(ax, sample, upright)
        return
    if tree.clock == DISTANCE:
        _leaders(ax, tree)
    if sample is not None:
        _dots(ax, tree, sample, min(0.55 * pitch, 4.5), upright)
    _names(ax, tree, sample, size, upright)


def _names(ax: Axes, tree: Chronogram, sample: Ints | None, size: float, upright: bool) -> None:
    labels = [lettering.one_line(label) for label in tree.nodes.labels]
    font = lettering.font_for(labels, size)
    room = _NAMES_SHARE * size_in_points(ax)[1 if upright else 0]
    widest = max(lettering.width_of(label, font) for label in labels)
    # Smaller letters lose less than a shorter name does.
    font.set_size(float(np.clip(size * room / max(widest, 1), min(size, 6.5), size)))
    labels = [lettering.shortened(label, font, room) for label in labels]
    widest = max(lettering.width_of(label, font) for label in labels)
    turned = upright and widest + _GAP > pitch_of(ax, tree.n_tips, upright=True)

    sampled = set() if sample is None else set(sample.tolist())
    for position, label in enumerate(labels):
        ax.annotate(
            label,
            (position, 1) if upright else (1, position),
            xycoords=("data", "axes fraction") if upright else ("axes fraction", "data"),
            xytext=(0, _GAP) if upright else (_GAP, 0),
            textcoords="offset points",
            ha="center" if upright else "left",
            va="bottom" if upright else "center",
            rotation=90 if turned else 0,
            color=SAMPLE_COLOUR if position in sampled else INK,
            fontproperties=font,
            parse_math=False,
            usetex=False,
        )
    reach = _GAP + (size if upright and not turned else widest)
    canvas.make_room(ax, right=0 if upright else reach, top=reach if upright else 0)


def _leaders(ax: Axes, tree: Chronogram) -> None:
    """Lead the eye from tips of different ages to their names."""
    rows = np.arange(tree.n_tips)
    lines = canvas.segments(tree.ages[tree.nodes.tips], rows, 0 * rows, rows)
    canvas.draw_lines(ax, lines, canvas.MUTED, 0.4, "dotted")


def _dots(ax: Axes, tree: Chronogram, sample: Ints, size: float, upright: bool) -> None:
    ages = tree.ages[tree.nodes.tips[sample]]
    x, y = (sample, ages) if upright else (ages, sample)
    ax.plot(x, y, "o", color=SAMPLE_COLOUR, markersize=size, markeredgewidth=0, clip_on=False)


def _strip(ax: Axes, sample: Ints, upright: bool) -> None:
    """Mark the sample in the margin, where it shows however crowded the branches are."""
    present = np.zeros(len(sample))
    x, y = (sample, present) if upright else (present, sample)
    shift = _GAP / 2 + _STRIP / 2
    across, up = (0, shift) if upright else (shift, 0)
    ax.plot(
        x,
        y,
        "|" if upright else "_",
        color=SAMPLE_COLOUR,
        markersize=_STRIP,
        markeredgewidth=float(np.clip(100 / len(sample), 0.2, 1.2)),
        transform=offset_copy(ax.transData, canvas.figure_of(ax), across, up, units="points"),
        clip_on=False,
    )
