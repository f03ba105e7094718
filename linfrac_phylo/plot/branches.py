"""The branches of a tree or a comb in one colour, and over them the lineages of a sample."""

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.lines import Line2D

from linfrac_phylo.core.numerics import Bools, Floats
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.plot import canvas, strokes
from linfrac_phylo.plot.layouts import Layout

# A pale hairline is lost in print, so the rest of the tree is darker than the sample, and finer.
UNSAMPLED = "#5f5f5f"
TINTS = {canvas.INK: "#d0d0d0", UNSAMPLED: "#d0d0d0", SAMPLE_COLOUR: "#f5d7bf"}
_STRIP = 2.2  # points, as printed
_BOLDER = 0.9  # points
_FINER = 0.75


class Branches(NamedTuple):
    lines: Floats
    n_tips: int
    # Given how many rows make a strip with room for one line, this picks the lines that stay dark.
    outline: Callable[[float], Bools]


def sample_keys() -> dict[str, Line2D]:
    return {
        "Sampled": strokes.line_key(SAMPLE_COLOUR),
        "Not sampled": strokes.line_key(UNSAMPLED, 0.8),
    }


def draw_branches(
    layout: Layout, whole: Branches, sampled: Branches | None, colour: str = canvas.INK
) -> None:
    width = layout.line_width()
    if sampled is None:
        _draw(layout, whole, colour, width)
    else:
        _draw(layout, whole, UNSAMPLED, _FINER * width)
        bolder = min(_BOLDER, 0.15 * layout.pitch() * whole.n_tips / sampled.n_tips)
        _draw(layout, sampled, SAMPLE_COLOUR, width + bolder)


def _draw(layout: Layout, branches: Branches, colour: str, width: float) -> None:
    """Draw every line, and those that would run together into a slab in a pale tint."""
    lines, pitch = branches.lines, layout.pitch() / canvas.enlargement(layout.ax)
    if pitch * layout.tree.n_tips / branches.n_tips < strokes.CLOSEST:
        dark = branches.outline(_STRIP / pitch)
        layout.draw(lines[~dark], TINTS[colour], width).set_zorder(1)
        lines = lines[dark]
    layout.draw(lines, colour, width)
