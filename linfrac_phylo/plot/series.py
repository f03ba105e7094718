"""Curves through time with their bands, of which several can share one Axes and its legend."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, same_color
from matplotlib.patches import Patch
from matplotlib.typing import ColorType

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.plot import canvas, legends, lettering, strokes
from linfrac_phylo.plot.clocks import Clock
from linfrac_phylo.plot.scales import time_axis

_BAND = 0.22  # opacity
_CURVE = 1.5  # points


def check_colour(color: object) -> None:
    if color is not None and not is_color_like(color):
        raise LinfracError(f'`color` must be a colour such as "teal" or "#0072b2", not {color!r}.')


def draw_series(
    ax: Axes,
    clock: Clock,
    ages: Floats,
    values: Iterable[Floats],
    color: ColorType | None,
    label: object,
) -> None:
    """Draw `values`, which are an estimate and its low and high ends, with time to the right.

    With no colour it takes the next of the palette. The axes grow to hold it and all before it.
    """
    middle, low, high = values
    color = _unused_colour(ax) if color is None else color
    name = "" if label is None else lettering.one_line(str(label))
    ax.fill_between(clock.at(ages), low, high, color=color, alpha=_BAND, linewidth=0)
    ax.plot(clock.at(ages), middle, color=color, linewidth=_CURVE, label=name)
    ax.update_datalim(np.array([[clock.at(0.0), 0]]), updatey=False)  # the present is always shown
    ax.margins(x=0.01)
    ax.xaxis.set_inverted(clock.present is None)
    time_axis(ax.xaxis, clock)


def series_legend(ax: Axes, meaning: str) -> None:
    """Say what a curve and its band mean, and list every curve that has a label."""
    keys = {label: _key(line.get_color()) for line, label in _labelled(ax)}
    if keys:
        legends.legend_below(ax, keys, meaning)
    else:
        legends.legend_below(ax, {meaning: _key(ax.lines[-1].get_color())})


def _labelled(ax: Axes) -> list[tuple[Any, str]]:
    # matplotlib itself names the lines that have no label.
    named = [(line, str(line.get_label())) for line in ax.lines]
    return [(line, label) for line, label in named if label and not label.startswith("_child")]


def _key(colour: ColorType) -> tuple[Any, Any]:
    return Patch(facecolor=colour, alpha=_BAND), strokes.line_key(colour, _CURVE)


def _unused_colour(ax: Axes) -> str:
    def uses(colour: str) -> int:
        return sum(same_color(colour, line.get_color()) for line in ax.lines)

    return min(canvas.PALETTE, key=uses)
