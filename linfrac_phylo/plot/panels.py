"""One fit's turn on an Axes that others may share: its colour, limits and lines in the legend."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, same_color
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.typing import ColorType

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.plot import canvas, legends, lettering, strokes
from linfrac_phylo.plot.clocks import Clock
from linfrac_phylo.plot.scales import time_axis

BAND = 0.22  # opacity
CURVE = 1.5  # points
_SWATCH = 5.0  # points


class _Shown(NamedTuple):
    """What an Axes holds so far. Two curves on scales that differ would silently mislead."""

    subject: str
    clock: Clock
    meanings: dict[str, Any]
    remarks: list[str]
    data: list[Sequence[CPPTree]]


_SHOWN: WeakKeyDictionary[Axes, _Shown] = WeakKeyDictionary()


class Panel:
    def __init__(
        self,
        subject: str,
        ax: Axes | None,
        clock: Clock,
        color: ColorType | None = None,
        label: object = None,
    ) -> None:
        if color is not None and not is_color_like(color):
            raise LinfracError(
                f'`color` must be a colour such as "teal" or "#0072b2", not {color!r}.'
            )
        self.ax = ax = canvas.axes_or_new(ax)
        self.shared = ax in _SHOWN and ax.has_data()
        earlier = _SHOWN[ax] if self.shared else _Shown(subject, clock, {}, [], [])
        _SHOWN[ax] = earlier._replace(clock=_agreed(subject, clock, *earlier[:2]))
        _, self.clock, self._meanings, self._remarks, self._data = _SHOWN[ax]
        self.label = "" if label is None else lettering.one_line(str(label))
        self.colour = _unused_colour(ax) if color is None else color
        # Alone, a figure can spend colour on telling its parts apart, and not its fits.
        self.alone = color is None and label is None and not self.shared
        self.data_colour = canvas.INK if self.alone else self.colour
        self.key_colour = canvas.INK if self.label or self.shared else self.colour
        self.data_key_colour = canvas.INK if self.alone else self.key_colour
        self._before = {"x": ax.get_xlim(), "y": ax.get_ylim()}

    def repeats(self, trees: Sequence[CPPTree]) -> bool:
        """Tell whether an earlier fit was of these trees, which then take neither fit's colour."""
        self._data.append(trees)
        return trees in self._data[:-1]

    def limits(self, axis: str, first: float, last: float) -> tuple[float, float]:
        """Return these limits, widened to hold whatever was drawn before."""
        ends = [first, last, *(self._before[axis] if self.shared else ())]
        return (min(ends), max(ends)) if first < last else (max(ends), min(ends))

    def span_time(self, oldest: float, youngest: float = 0) -> None:
        """Make the horizontal axis one of time, which runs to the right."""
        margin = 0.01 * (oldest - youngest)
        ends = self.clock.at(oldest + 2 * margin), self.clock.at(youngest - margin / 2)
        self.ax.set_xlim(self.limits("x", *ends))
        time_axis(self.ax.xaxis, self.clock)

    def remark(self, text: str) -> None:
        """Say something of this fit in the legend, where it stays when others are added."""
        text = f"{self.label}: {text}" if self.label else text[0].upper() + text[1:]
        self._remarks.append(text)

    def finish(self, meanings: Mapping[str, Any], *notes: str) -> Axes:
        """List the lines that have a label, what each kind of mark means, and any remarks."""
        canvas.keep_y_label(self.ax)
        self._meanings.update(meanings)
        entries = {**dict(_labelled(self.ax)), **self._meanings}
        legends.legend_below(self.ax, entries, "\n".join([*notes, *self._remarks]))
        return self.ax


def band_key(colour: ColorType, style: Any = "solid", width: float = CURVE) -> tuple[Patch, Line2D]:
    return area_key(colour), Line2D([], [], color=colour, linewidth=width, linestyle=style)


def area_key(colour: ColorType, opacity: float = BAND) -> Patch:
    return Patch(facecolor=colour, alpha=opacity, linewidth=0)


def _agreed(subject: str, clock: Clock, earlier_subject: str, earlier: Clock) -> Clock:
    if subject != earlier_subject:
        raise LinfracError(f"These axes show {earlier_subject}, not {subject}. Give another `ax`.")
    if (clock.present is None) != (earlier.present is None):
        raise LinfracError(
            "Ages and dates cannot share an axis. Give `present` to every figure on it, or to none."
        )
    if clock.unit and earlier.unit and clock.unit != earlier.unit:
        raise LinfracError(
            f"These axes are in {earlier.unit}, not {clock.unit}, and `time_unit` converts "
            "nothing. Rescale one of the trees."
        )
    return replace(clock, unit=clock.unit or earlier.unit, whole=clock.whole and earlier.whole)


def _labelled(ax: Axes) -> Iterator[tuple[str, Line2D]]:
    for line in ax.lines:
        # matplotlib itself names the lines that have no label.
        if (label := str(line.get_label())) and not label.startswith("_child"):
            yield label, strokes.line_key(line.get_color(), _SWATCH)


def _unused_colour(ax: Axes) -> str:
    def uses(colour: str) -> int:
        return sum(same_color(colour, line.get_color()) for line in ax.lines)

    return min(canvas.PALETTE, key=uses)
