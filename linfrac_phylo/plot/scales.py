"""Axes of time, counts and rates, with ticks that stay readable from 1e-12 to 1e12."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from linfrac_phylo.plot.canvas import TEXT_SIZE, size_in_points

_POINTS_PER_TICK = 40


class Clock(NamedTuple):
    """What an axis of ages measures."""

    label: str
    whole: bool = False  # ticks fall on whole numbers only
    ticked: bool = True


GENERATIONS = Clock("Generations before the present", whole=True)
TIME = Clock("Time before the present (tree's units)")
DISTANCE = Clock("Distance from the farthest tip (tree's units)")
NO_LENGTHS = Clock("Cladogram (branches not to scale)", ticked=False)


def clock_of(generation_time: float) -> Clock:
    return GENERATIONS if generation_time == 1 else TIME


def rate_unit(generation_time: float) -> str:
    return "per generation" if generation_time == 1 else "per unit of time"


def time_axis(axis: Axis, clock: Clock) -> None:
    linear_axis(axis, clock.label, whole=clock.whole)
    if not clock.ticked:
        axis.set_major_locator(NullLocator())
        axis.axes.spines["bottom"].set_visible(False)


def linear_axis(axis: Axis, label: str, *, whole: bool = False) -> None:
    width, height = size_in_points(axis.axes)
    room = width if axis is axis.axes.xaxis else 1.5 * height
    n_bins = int(np.clip(room / _POINTS_PER_TICK, 3, 8))
    axis.set_major_locator(MaxNLocator(n_bins, steps=[1, 2, 5, 10], integer=whole))
    label_axis(axis, label)


def log_counts(ax: Axes, label: str, low: float, high: float) -> None:
    """Make the vertical axis a logarithmic one of counts."""
    ax.set_yscale("log")
    ax.set_ylim(low, high)
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    ax.yaxis.set_minor_locator(NullLocator())
    label_axis(ax.yaxis, label)


def label_axis(axis: Axis, label: str) -> None:
    axis.set_label_text(label, fontsize=TEXT_SIZE)
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick_text(value)))


def _tick_text(value: float) -> str:
    """Write a number in full, since a shared factor in the corner is easily missed or covered."""
    if value == 0 or 1e-4 <= abs(value) < 1e6:
        return f"{value + 0.0:,.9g}".replace("-", "\N{MINUS SIGN}")
    digits, exponent = f"{value:.8e}".split("e")
    factor = "" if float(digits) == 1 else rf"{float(digits):.9g}{{\times}}"
    return rf"$\mathdefault{{{factor}10^{{{int(exponent)}}}}}$"
