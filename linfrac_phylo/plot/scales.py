"""Axes of time, counts and rates, with ticks that stay readable from 1e-12 to 1e12."""

from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, MaxNLocator, NullLocator

from linfrac_phylo.plot.canvas import TEXT_SIZE, size_in_points

_MOST_BINS = 10
_DIGIT, _BETWEEN_TICKS = 5, 10  # points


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
    axis.set_major_locator(_RoomyLocator(axis, whole))
    label_axis(axis, label)


class _RoomyLocator(Locator):
    """As many round ticks as have room, judged when the axes are drawn at their final size."""

    def __init__(self, axis: Axis, whole: bool) -> None:
        self._axis, self._whole = axis, whole

    def __call__(self) -> list[float]:
        low, high = sorted(self._axis.get_view_interval())
        across = self._axis is self._axis.axes.xaxis
        length = size_in_points(self._axis.axes)[0 if across else 1]
        for n_bins in range(_MOST_BINS, 1, -1):
            # Asked for more ticks than there are whole numbers, matplotlib would use fractions.
            locator = MaxNLocator(n_bins, steps=[1, 2, 5, 10], integer=self._whole, min_n_ticks=1)
            ticks = list(locator.tick_values(low, high))
            digits = max(len(f"{tick:,.9g}") for tick in ticks) if across else 2
            if length * (ticks[1] - ticks[0]) / (high - low) >= _DIGIT * digits + _BETWEEN_TICKS:
                break
        return ticks


def log_counts(ax: Axes, label: str, low: float, high: float) -> None:
    """Make the vertical axis a logarithmic one of counts."""
    ax.set_yscale("log")
    ax.set_ylim(low, high)
    log_axis(ax.yaxis, label)


def log_axis(axis: Axis, label: str) -> None:
    """Tick a logarithmic axis whose limits are set."""
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_minor_locator(NullLocator())
    label_axis(axis, label)


def label_axis(axis: Axis, label: str) -> None:
    axis.set_label_text(label, fontsize=TEXT_SIZE)
    axis.set_major_formatter(FuncFormatter(_tick_text))


def _tick_text(value: float, _position: int) -> str:
    """Write a number in full, since a shared factor in the corner is easily missed or covered."""
    if value == 0 or 1e-4 <= abs(value) < 1e6:
        return f"{value + 0.0:,.9g}".replace("-", "\N{MINUS SIGN}")
    digits, exponent = f"{value:.8e}".split("e")
    factor = "" if float(digits) == 1 else rf"{float(digits):.9g}{{\times}}"
    return rf"$\mathdefault{{{factor}10^{{{int(exponent)}}}}}$"
