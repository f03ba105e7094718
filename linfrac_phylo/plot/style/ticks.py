"""Axes of time, counts and rates, with ticks that stay readable from 1e-12 to 1e12."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator, MaxNLocator, NullLocator

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.plot.style import canvas
from linfrac_phylo.plot.style.stretch import Stretch
from linfrac_phylo.plot.style.time_axis import NO_LENGTHS, TimeAxis
from linfrac_phylo.plot.style.typography import LITERAL, MINUS

_MOST_BINS = 10
_DIGIT, _BETWEEN_TICKS, _LINE = 0.64, 1.1, 2.0  # in font sizes
_MARKUP = re.compile(r"\\mathdefault|\\time|[${}^]")  # leaves one letter for \times
_IN_A_DECADE = {(1, 2, 3, 5): 30, (1, 2, 5): 2000, (1, 3): 1e5}  # and the widest range for each
_NEARLY_LINEAR = 5  # the widest range of a logarithmic axis that gets even ticks


def format_time_axis(
    axis: Axis, time_axis: TimeAxis, within: tuple[float, float] | None = None
) -> None:
    """Tick and label an axis whose coordinates come from `TimeAxis.at`.

    Ticks are kept between the two coordinates of `within`, if it is given.
    """
    axis.set_major_locator(_FittingLocator(axis, time_axis.whole, within))
    label_axis(axis, time_axis.label)
    if time_axis.present is not None:
        axis.set_major_formatter(_TickFormatter(dates=True))
    if time_axis.measure == NO_LENGTHS:
        axis.set_major_locator(NullLocator())
        axis.axes.spines["bottom"].set_visible(False)


def format_stretched_axis(ax: Axes, time_axis: TimeAxis, stretch: Stretch) -> None:
    """Make the horizontal axis one of time that has a `stretch`, given in ages, and say so."""
    on_axis = stretch._replace(end=time_axis.at(stretch.end))
    ax.set_xscale("function", functions=(on_axis.forward, on_axis.inverse))
    format_time_axis(ax.xaxis, time_axis)
    ax.xaxis.set_major_locator(_StretchedLocator(ax.xaxis, time_axis.whole, on_axis.end))
    ax.xaxis.label.set_text(_with_remark(time_axis.label, "arcsinh scale"))


def format_linear_axis(axis: Axis, label: str, *, whole: bool = False) -> None:
    """Tick and label a linear axis, at whole numbers only if `whole`."""
    axis.set_major_locator(_FittingLocator(axis, whole))
    label_axis(axis, label)


def use_log_counts(ax: Axes, label: str, low: float, high: float) -> None:
    """Make the vertical axis a logarithmic one of counts."""
    ax.set_yscale("log")
    ax.set_ylim(low, high)
    format_log_axis(ax.yaxis, label, whole=True)


def format_log_axis(axis: Axis, label: str, *, whole: bool = False) -> None:
    """Tick a logarithmic axis whose limits are set, and say in its label that it is one."""
    axis.set_major_locator(_FittingLogLocator(axis, whole))
    axis.set_minor_locator(NullLocator())  # the labels show the scale, and each tick is slow
    label_axis(axis, _with_remark(label, "log scale"))


def _with_remark(label: str, remark: str) -> str:
    """Add a remark to a label, within the brackets of its unit if it has one."""
    return f"{label[:-1]}, {remark})" if label.endswith(")") else f"{label} ({remark})"


def label_axis(axis: Axis, label: str) -> None:
    """Label an axis with literal text, and write its ticks in full."""
    # To wrap a text, Matplotlib measures whatever is between dollar signs as mathtext.
    axis.set_label_text(label, wrap=label.count("$") < 2, **LITERAL)
    axis.set_major_formatter(_TickFormatter())


class _FittingLocator(Locator):
    """As many round ticks as have room, judged when the axes are drawn at their final size.

    Matplotlib's own locator allows every label the same width, so long ones such as 0.00005 overlap
    in a narrow panel.
    """

    def __init__(self, axis: Axis, whole: bool, within: tuple[float, float] | None = None) -> None:
        self._axis, self._whole, self._within = axis, whole, within
        self._across = axis is axis.axes.xaxis
        self._size = canvas.text_size("xtick.labelsize" if self._across else "ytick.labelsize")
        self._state: object = None
        self._ticks: list[float] = []

    def __call__(self) -> list[float]:
        # A layout asks dozens of times, mostly of axes that have not changed.
        view = tuple(self._axis.get_view_interval())
        state = view, self._axis.get_scale(), tuple(canvas.size_in_points(self._axis.axes))
        if state != self._state:
            self._state, self._ticks = state, self._choose(*sorted(self._within or view))
        return self._ticks

    def _choose(self, low: float, high: float) -> list[float]:
        """Return the densest set of ticks between two limits whose labels do not touch."""
        slack = 1e-9 * min(high - low, abs(low) or high)

        def shown(ticks: Floats) -> Floats:
            return ticks[(low - slack <= ticks) & (ticks <= high + slack)]

        best = next(filter(self._have_room, map(shown, self._choices(low, high))), np.empty(0))
        # One tick is no scale, and the outermost two of many may still have room.
        many = shown(next(self._choices(low, high)))
        if len(best) < 2 <= len(many) and self._have_room(many[[0, -1]]):
            best = many[[0, -1]]
        return list(best)

    def _choices(self, low: float, high: float) -> Iterator[Floats]:
        """Yield sets of ticks, from many to few."""
        for n_bins in range(_MOST_BINS, 0, -1):
            # Asked for more ticks than there are whole numbers, matplotlib would use fractions.
            locator = MaxNLocator(n_bins, steps=[1, 2, 5, 10], integer=self._whole, min_n_ticks=1)
            yield np.asarray(locator.tick_values(low, high))

    def _have_room(self, ticks: Floats) -> bool:
        scale = self._axis.get_transform()
        length = canvas.size_in_points(self._axis.axes)[0 if self._across else 1]
        span = np.ptp(scale.transform(np.array(self._axis.get_view_interval())))
        gap = length * np.diff(scale.transform(ticks)).min(initial=np.inf) / span
        texts = self._axis.get_major_formatter().format_ticks(ticks.tolist())
        digits = max((len(_MARKUP.sub("", text)) for text in texts), default=0)
        needed = _DIGIT * digits + _BETWEEN_TICKS if self._across else _LINE
        return bool(gap >= self._size * needed)


class _FittingLogLocator(_FittingLocator):
    """The same for a logarithmic axis, with ticks between the powers of ten if they fit."""

    def _choices(self, low: float, high: float) -> Iterator[Floats]:
        if high < _NEARLY_LINEAR * low:
            yield from super()._choices(low, high)
        powers = np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for steps, widest in _IN_A_DECADE.items():
            if high < widest * low:
                ticks = np.outer(10.0**powers, steps).ravel()
                yield ticks[ticks >= 1] if self._whole else ticks
        for stride in count(1):
            yield 10.0 ** powers[powers % stride == 0]


class _StretchedLocator(_FittingLocator):
    """Ticks for an axis that is stretched at one `end`: the roundest first, while there is room."""

    def __init__(self, axis: Axis, whole: bool, end: float) -> None:
        super().__init__(axis, whole)
        self._end = end

    def _choose(self, low: float, high: float) -> list[float]:
        coarsest = math.floor(math.log10(high - low))
        steps = np.outer(10.0 ** np.arange(coarsest, coarsest - 5, -1), [1, 0.5, 0.2]).ravel()
        ticks = np.empty(0)
        for step in steps[steps >= 1] if self._whole else steps:
            nearby = step * (round(self._end / step) + np.array([0, 1, -1, 2, -2, 3, -3, 5, -5]))
            for tick in nearby[(low <= nearby) & (nearby <= high)]:
                if self._have_room(more := np.sort(np.append(ticks, tick))):
                    ticks = more
        return list(ticks)


class _TickFormatter(Formatter):
    """Writes ticks all alike and in full, since a shared factor in the corner is easily missed."""

    def __init__(self, *, dates: bool = False) -> None:
        self._dates = dates

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        if not all(value == 0 or 1e-4 <= abs(value) < 1e6 for value in values):
            return [_as_power(value) for value in values]
        comma = "" if self._dates and all(abs(value) < 10_000 for value in values) else ","
        texts = [f"{value:{comma}.9g}" for value in values]
        if isinstance(self.axis, Axis) and self.axis.get_scale() == "linear":
            places = max((len(text.partition(".")[2]) for text in texts), default=0)
            texts = [f"{value:{comma}.{places}f}" for value in values]
        return [
            text.replace("-", MINUS) if value else "0"
            for value, text in zip(values, texts, strict=True)
        ]


def _as_power(value: float) -> str:
    if value == 0:
        return "0"
    digits, exponent = f"{value:.8e}".split("e")
    factor = "" if float(digits) == 1 else rf"{float(digits):.9g}{{\times}}"
    return rf"$\mathdefault{{{factor}10^{{{int(exponent)}}}}}$"
