"""Reading back what a figure shows."""

import io
import re
from itertools import combinations
from pathlib import Path

import numpy as np
from matplotlib.colors import same_color
from matplotlib.path import Path as Outline
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox

import linfrac_phylo as lf

ROOT = Path(__file__).parents[2]


def newick(text):
    return lf.read_phylogeny(io.StringIO(text))


def published(name, generation_time):
    return lf.read_tree(ROOT / "fixtures" / f"{name}.nwk", generation_time=generation_time)


def lines(ax, colour):
    """Return the straight lines of one colour as sorted pairs of sorted ends."""
    found = []
    for collection in ax.collections:
        if same_color(collection.get_color()[0], colour) and not collection.get_dashes()[0][1]:
            points = np.concatenate([path.vertices for path in collection.get_paths()])
            found += points[~np.isnan(points[:, 0])].reshape(-1, 2, 2).round(9).tolist()
    return sorted(tuple(sorted(map(tuple, ends))) for ends in found)


def band_at(band, time):
    """Return the heights at which a band's outline crosses one time."""
    corners = np.concatenate([path.vertices for path in band.get_paths()])
    (x0, y0), (x1, y1) = corners[:-1].T, corners[1:].T
    crossing = (x0 - time) * (x1 - time) < 0
    return sorted(y0[crossing] + (y1 - y0)[crossing] * (time - x0[crossing]) / (x1 - x0)[crossing])


def names(ax):
    return [text.get_text() for text in ax.texts]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def header(figure):
    """Return the title, the table's cells and the estimates that head a report."""
    parts = [re.split("\n|     ", text.get_text()) for text in _header_texts(figure)]
    return [part for each in parts for part in each]


def _header_texts(figure):
    return [*figure.texts, *(text for box in figure.artists for text in box.findobj(Text))]


def _visible_texts(ax):
    yield from [*ax.texts, ax.xaxis.label, ax.yaxis.label, ax.title]
    yield from [ax._left_title, ax._right_title]
    if ax.get_legend():
        yield from [*ax.get_legend().get_texts(), ax.get_legend().get_title()]
    for axis in ax.xaxis, ax.yaxis:
        low, high = sorted(axis.get_view_interval())
        yield from (tick.label1 for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high)


def texts(figure):
    axes = [each for ax in figure.axes for each in (ax, *ax.child_axes)]
    found = [*_header_texts(figure), *(text for ax in axes for text in _visible_texts(ax))]
    return [text for text in found if text.get_text() and text.get_visible()]


def _outline(text):
    """Return the rectangle that a text covers, turned as the text is."""
    box, angle = Text.get_window_extent(text), text.get_rotation()
    if angle % 90 == 0:
        return Outline(box.padded(-1).corners()[[0, 1, 3, 2, 0]])
    text.set_rotation(0)
    half = text.get_window_extent().size / 2 - 1
    text.set_rotation(angle)
    turn = Affine2D().rotate_deg(angle).translate(*box.corners().mean(axis=0))
    return Outline(turn.transform(Bbox([-half, half]).corners()[[0, 1, 3, 2, 0]]))


def layout_faults(figure):
    """Lay the figure out once, as saving does, and list the text that is cut off or overlaps."""
    figure.set_dpi(200)
    figure.draw_without_rendering()
    shapes = [(text.get_text(), _outline(text)) for text in texts(figure)]
    assert shapes, "A figure without text has no faults to find."
    return [
        *(text for text, shape in shapes if figure.bbox.count_contains(shape.vertices) < 5),
        *((a, b) for (a, one), (b, other) in combinations(shapes, 2) if one.intersects_path(other)),
    ]


def smallest_print(figure, millimetres=85):
    """Return the points of the smallest text, once the figure is reduced to this width."""
    reduction = min(millimetres / 25.4 / figure.get_figwidth(), 1)
    return round(reduction * min(text.get_fontsize() for text in texts(figure)), 6)
