"""Arranging a header, a tree and other panels on one page. Lengths are in points, as printed."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import offset_copy

from linfrac_phylo.plot.fit.header import TITLE_SIZE, Header, add_header
from linfrac_phylo.plot.style import canvas
from linfrac_phylo.plot.tree.layouts import LABEL_SPACING

_MILLIMETRE = canvas.POINTS_PER_INCH / 25.4
# A page that journals commonly allow, and a sheet of A4.
_JOURNAL_PAGE, _SHEET = 225 * _MILLIMETRE, 297 * _MILLIMETRE
_ROW, _LOWEST_ROW = 195.0, 135.0  # of panels, with their titles and legends
_AROUND_TREE = 66.0  # its title, its axis, and the margins beyond its outer tips
_TREE_COLUMN = 1.3  # its width over that of the panels, if no panel is under it
_TITLE_PAD = 6
_GAPS = {"wspace": 0.04, "hspace": 0.03}


class Part(NamedTuple):
    """One panel of a page."""

    title: str
    draw: Callable[[Axes], object]
    height: float = 1  # relative to the others', if they are all in one column


def page_with_tree(
    header: Header, tree: Part, others: Sequence[Part], n_tips: int, legend_height: float = 0
) -> Figure:
    """Draw a tree on the left of a page, and up to four other panels beside and under it.

    The tree gets the height to name its `n_tips` tips if the page has it. Beside three panels or
    fewer it may lengthen the page to a whole sheet. `legend_height` is added under its axis.
    """
    figure, header_height = _new_page(header)
    to_name = n_tips * LABEL_SPACING + _AROUND_TREE + legend_height
    height = min(max(len(others) * _ROW, to_name), _JOURNAL_PAGE - header_height)
    if len(others) <= 3 and header_height + to_name <= _SHEET:
        height = max(height, to_name)

    if len(others) == 3 and to_name <= _ROW:
        rows, beside = [_ROW, _ROW], 1
    elif len(others) == 4 and not height - _LOWEST_ROW < to_name <= height:
        upper = max(0.7 * height, to_name) if to_name <= height else 0.7 * height
        rows, beside = [upper / 2, upper / 2, height - upper], 2
    else:
        total = sum(part.height for part in others)
        rows, beside = [height * part.height / total for part in others], len(others)
    _set_height(figure, header_height, sum(rows))
    widths = [_TREE_COLUMN if len(rows) == beside else 1, 1]
    grid = figure.add_gridspec(len(rows), 2, height_ratios=rows, width_ratios=widths, **_GAPS)
    # In a grid of its own, long names narrow the tree and not the panel under it.
    places = [grid[:beside, 0].subgridspec(1, 1)[0], *(grid[row, 1] for row in range(beside))]
    if len(rows) > beside:
        places += [grid[-1, 0], grid[-1, 1]]
    elif beside == 1 and height > 2 * _ROW:  # a lone panel is not stretched to a tall tree's height
        places[1] = grid[0, 1].subgridspec(2, 1, height_ratios=[_ROW, height - _ROW])[0]
    left, *right = _add_axes(figure, places, [tree, *others])

    for part, ax in zip(others, right, strict=True):
        part.draw(ax)
    tree.draw(left)  # last, since it lays the page out to see whether its names fit
    if left.texts[1:]:
        canvas.apply_layout(left)  # again, to make room for the names
    canvas.freeze_layout(figure)
    return figure


def page_in_a_row(header: Header, parts: Sequence[Part]) -> Figure:
    """Draw panels side by side under a header."""
    figure, header_height = _new_page(header)
    _set_height(figure, header_height, 1.1 * _ROW)
    grid = figure.add_gridspec(1, len(parts), **_GAPS)
    places = [grid[column] for column in range(len(parts))]
    for part, ax in zip(parts, _add_axes(figure, places, parts), strict=True):
        part.draw(ax)
    return figure


def _new_page(header: Header) -> tuple[Figure, float]:
    """Return a figure that holds only a header, and the header's height."""
    figure = canvas.new_figure((canvas.PAGE, canvas.COLUMN))
    figure.reduction = canvas.print_scale()  # encoding more pixels was a quarter of its time
    return figure, add_header(figure, header) / canvas.print_scale()


def _set_height(figure: Figure, header_height: float, panels_height: float) -> None:
    total = header_height + panels_height
    figure.set_figheight(total * canvas.print_scale() / canvas.POINTS_PER_INCH)
    figure.set_layout_engine(ConstrainedLayoutEngine(rect=(0, 0, 1, panels_height / total)))


def _add_axes(figure: Figure, places: Sequence[SubplotSpec], parts: Sequence[Part]) -> list[Axes]:
    """Add axes at each place, headed by a bold letter and the part's title."""
    axes, size = [figure.add_subplot(place) for place in places], TITLE_SIZE * canvas.text_size()
    for ax, letter, part in zip(axes, "abcde", parts, strict=False):
        # A given y spares Matplotlib measuring the axes to place the title, which is slow.
        ax.set_title(letter, loc="left", y=1, weight="bold", size=size, pad=_TITLE_PAD)
        beside = offset_copy(ax.transAxes, figure, 1.2 * size, _TITLE_PAD, units="points")
        ax.text(0, 1, part.title, transform=beside, in_layout=False)
    return axes
