"""Reading back what a figure shows."""

import io
from itertools import combinations
from pathlib import Path

import numpy as np
from matplotlib.colors import same_color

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


def names(ax):
    return [text.get_text() for text in ax.texts]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def _visible_texts(ax):
    yield from [*ax.texts, ax.xaxis.label, ax.yaxis.label, ax._left_title]
    if ax.get_legend():
        yield from ax.get_legend().get_texts()
    for axis in ax.xaxis, ax.yaxis:
        low, high = sorted(axis.get_view_interval())
        yield from (tick.label1 for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high)


def layout_faults(figure):
    """Lay the figure out once, as saving does, and list the text that is cut off or overlaps."""
    figure.set_dpi(200)
    figure.draw_without_rendering()
    texts = [*figure.texts, *(text for ax in figure.axes for text in _visible_texts(ax))]
    boxes = [(t.get_text(), t.get_window_extent().padded(-1)) for t in texts if t.get_text()]
    return [
        *(text for text, box in boxes if figure.bbox.count_contains(box.corners()) < 4),
        *((a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)),
    ]
