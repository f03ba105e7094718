"""Drawing a result on axes that other results may share, with one scale and one legend."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, same_color
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.typing import ColorType

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.plot.style import canvas, legends, palette, typography
from linfrac_phylo.plot.style.lines import line_handle
from linfrac_phylo.plot.style.stretch import Stretch
from linfrac_phylo.plot.style.ticks import format_stretched_axis, format_time_axis
from linfrac_phylo.plot.style.time_axis import TimeAxis

BAND = 0.22  # opacity
CURVE = 1.5  # points
_MARGINS = np.array([0.02, -0.005])  # beyond the oldest and youngest age, as shares of the axis
_SWATCH = 5.0  # points


class _Contents(NamedTuple):
    """What has been drawn on an Axes so far, against which a further result is checked."""

    subject: str
    time_axis: TimeAxis
    entries: dict[str, Any]
    remarks: list[str]
    data: list[Sequence[CPPTree]]
    stretch: Stretch | None = None


_CONTENTS: WeakKeyDictionary[Axes, _Contents] = WeakKeyDictionary()


class Panel:
    """One result's part of an Axes: its colours, the limits it needs and its legend entries.

    Make one, draw on its `ax`, and call `finish`. If the axes already show another `subject`, such
    as "rates", or another unit of time, that is an error.

    Attributes
    ----------
    level
        The probability that bands and intervals cover.
    shared
        Whether the axes already show a result.
    alone
        Whether this is the only result and has no colour or label of the user's. Colours can
        then tell its parts apart, and otherwise they tell the results apart.
    colour, data_colour
        The colours of the model and of the observations.
    legend_colour, data_legend_colour
        The same in the legend, where they are neutral if an entry serves several results.
    """

    def __init__(
        self,
        subject: str,
        ax: Axes | None,
        time_axis: TimeAxis,
        color: ColorType | None = None,
        label: object = None,
        level: float = 0.95,
    ) -> None:
        self.level = checked_level(level)
        if color is not None and not is_color_like(color):
            raise LinfracError(
                f'`color` must be a colour such as "teal" or "#0072b2", not {color!r}.'
            )
        self.ax = ax = canvas.axes_or_new(ax)
        self.shared = ax in _CONTENTS and ax.has_data()
        earlier = _CONTENTS[ax] if self.shared else _Contents(subject, time_axis, {}, [], [])
        _CONTENTS[ax] = earlier._replace(
            time_axis=_shared_time_axis(subject, time_axis, *earlier[:2])
        )
        _, self.time_axis, self._entries, self._remarks, self._data, _ = _CONTENTS[ax]
        self.label = "" if label is None else typography.one_line(str(label))
        self.colour = _unused_colour(ax) if color is None else color
        self.alone = color is None and label is None and not self.shared
        self.data_colour = palette.INK if self.alone else self.colour
        self.legend_colour = palette.INK if self.label or self.shared else self.colour
        self.data_legend_colour = palette.INK if self.alone else self.legend_colour
        self._before = {"x": ax.get_xlim(), "y": ax.get_ylim()}

    def repeats(self, trees: Sequence[CPPTree]) -> bool:
        """Record the trees, and tell whether an earlier fit on these axes was of the same."""
        self._data.append(trees)
        return trees in self._data[:-1]

    def limits(self, axis: str, first: float, last: float) -> tuple[float, float]:
        """Return limits for axis "x" or "y", widened to hold whatever was drawn before."""
        ends = [first, last, *(self._before[axis] if self.shared else ())]
        return (min(ends), max(ends)) if first < last else (max(ends), min(ends))

    def span_time(self, oldest: float, youngest: float = 0, stretch: Stretch | None = None) -> None:
        """Make the horizontal axis one of time, which runs to the right.

        On shared axes, the first result's `stretch` serves for all.
        """
        if not self.shared:
            _CONTENTS[self.ax] = _CONTENTS[self.ax]._replace(stretch=stretch)
        stretch = _CONTENTS[self.ax].stretch
        ends = np.array([oldest, youngest])
        if stretch is None:
            ends += _MARGINS * np.ptp(ends)
            format_time_axis(self.ax.xaxis, self.time_axis)
        else:
            positions = stretch.forward(ends)
            ends = stretch.inverse(positions + _MARGINS * np.ptp(positions))
            format_stretched_axis(self.ax, self.time_axis, stretch)
        self.ax.set_xlim(self.limits("x", *self.time_axis.at(ends)))

    def remark(self, text: str) -> None:
        """Say something of this fit in the legend, where it stays when others are added."""
        text = f"{self.label}: {text}" if self.label else text[0].upper() + text[1:]
        self._remarks.append(text)

    def finish(self, entries: Mapping[str, Any], *notes: str) -> Axes:
        """Draw the legend of all results so far, under any `notes` and remarks. Return the axes."""
        canvas.keep_y_label(self.ax)
        self._entries.update(entries)
        entries = {}
        for text, handle in _labelled(self.ax):
            # The space keeps a result that the user calls "Shift" apart from our own entry.
            entries[f"{text} " if text in self._entries else text] = handle
        entries.update(self._entries)
        legends.legend_below(self.ax, entries, "\n".join([*notes, *self._remarks]))
        return self.ax


def checked_level(level: float) -> float:
    """Return the user's `level` if it is between 0 and 1."""
    return checks.probability(level, "`level`", allow_one=False)


def band_handle(
    colour: ColorType, style: Any = "solid", width: float = CURVE
) -> tuple[Patch, Line2D]:
    """Return what stands for a curve in its band in a legend."""
    return area_handle(colour), Line2D([], [], color=colour, linewidth=width, linestyle=style)


def area_handle(colour: ColorType, opacity: float = BAND) -> Patch:
    """Return what stands for a shaded area in a legend."""
    return Patch(facecolor=colour, alpha=opacity, linewidth=0)


def _shared_time_axis(
    subject: str, time_axis: TimeAxis, earlier_subject: str, earlier: TimeAxis
) -> TimeAxis:
    """Return the time axis that serves a new result and the earlier ones, if one can."""
    if subject != earlier_subject:
        raise LinfracError(f"These axes show {earlier_subject}, not {subject}. Give another `ax`.")
    if (time_axis.present is None) != (earlier.present is None):
        raise LinfracError(
            "Ages and dates cannot share an axis. Give `present` to every figure on it, or to none."
        )
    if time_axis.unit and earlier.unit and time_axis.unit != earlier.unit:
        raise LinfracError(
            f"These axes are in {earlier.unit}, not {time_axis.unit}, and `time_unit` converts "
            "nothing. Rescale one of the trees."
        )
    return replace(
        time_axis, unit=time_axis.unit or earlier.unit, whole=time_axis.whole and earlier.whole
    )


def _labelled(ax: Axes) -> Iterator[tuple[str, Line2D]]:
    """Yield the label and a legend handle of each line that has a label."""
    for line in ax.lines:
        # matplotlib itself names the lines that have no label.
        if (label := str(line.get_label())) and not label.startswith("_child"):
            yield label, line_handle(line.get_color(), _SWATCH)


def _unused_colour(ax: Axes) -> str:
    """Return the first of the colours that the axes' lines use least."""

    def uses(colour: str) -> int:
        return sum(same_color(colour, line.get_color()) for line in ax.lines)

    return min(palette.CATEGORIES, key=uses)
