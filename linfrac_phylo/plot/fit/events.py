"""The ages of shifts and bottlenecks, marked along the top of a time axis with their intervals."""

from typing import Any

from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from linfrac_phylo.inference.curves.estimates import Event
from linfrac_phylo.plot.fit import wording
from linfrac_phylo.plot.style.panel import Panel

_ROW, _ROWS = 0.045, 4  # the share of the height for each event, and how many rows there are
_BAR = 1.25  # points, which no other line has
_SHIFT, _BOTTLENECK = "o", "v"
_SIZES = {_SHIFT: 4, _BOTTLENECK: 5.5}


def headroom(panel: Panel, n_events: int) -> float:
    """Return the room that so many more marks need, as a share of the height below them."""
    taken = _ROW * min(_n_marked(panel) + n_events, _ROWS)
    return taken / (1 - taken)


def mark_event(panel: Panel, event: Event, colour: ColorType) -> None:
    """Mark an event's age and interval in a row of its own, so that intervals cannot overlap."""
    ax, at, age = panel.ax, panel.time_axis.at, event.age
    height = 1 - _ROW * (_n_marked(panel) % _ROWS + 0.6)
    style: dict[str, Any] = {"color": colour, "transform": ax.get_xaxis_transform()}
    ax.plot([at(age.low), at(age.high)], [height] * 2, linewidth=_BAR, **style)
    if age.determined:
        ax.plot([at(age.value)] * 2, [0, height], linewidth=0.5, alpha=0.6, zorder=1, **style)
        ax.plot(at(age.value), height, _shape(event), markersize=_SIZES[_shape(event)], **style)
    else:
        panel.remark(f"age of {wording.title_of(event.name).lower()} {wording.UNDETERMINED}")


def event_handle(event: Event, colour: ColorType) -> Line2D:
    """Return what stands for such an event in a legend."""
    shape, width = _shape(event), 0 if event.age.fixed else _BAR
    return Line2D([], [], color=colour, marker=shape, markersize=_SIZES[shape], linewidth=width)


def _shape(event: Event) -> str:
    return _SHIFT if event.survival is None else _BOTTLENECK


def _n_marked(panel: Panel) -> int:
    """Count the events on the axes, those of earlier fits included."""
    return sum(line.get_linewidth() == _BAR for line in panel.ax.lines)
