"""The header of a report: a title, a table of rates, other estimates, and what was assumed."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.offsetbox import AnchoredOffsetbox, HPacker, TextArea, VPacker
from matplotlib.transforms import Bbox, offset_copy

from linfrac_phylo.inference.curves.estimates import Estimate
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.likelihood.quantities import CHANCES, RATES
from linfrac_phylo.plot.fit import wording
from linfrac_phylo.plot.style import canvas, palette, typography
from linfrac_phylo.plot.style.time_axis import TimeAxis

# These lengths are in font sizes, and were chosen by eye.
_LINE_SPACING, _GUTTER, _MARGIN, _TITLE = 1.3, 2.5, 0.5, 1.25
_PAD = 6  # points under a panel's title
_SLACK = 0.96  # of a line, since hinting can widen text
_BETWEEN = "     "
_QUIET = "#555555"


class Header(NamedTuple):
    """The texts at the top of a report."""

    title: str
    table: list[list[str]]  # whose first row names the columns
    estimates: list[str]
    assumptions: str


def family_text(profile: Profile) -> str:
    """Describe the family of rates that was fitted."""
    return "constant rates" if profile.solution.is_constant else profile.space.description


def rate_table(rows: Mapping[str, Sequence[Estimate]], time_axis: TimeAxis) -> list[list[str]]:
    """Return the table's cells, given each row's name and its estimates in order of `RATES`."""
    head = [f"P{time_axis.per_unit[1:]} (95% interval)", *map(wording.title_of, RATES)]
    return [head, *([name, *map(wording.estimate_text, row)] for name, row in rows.items())]


def when_text(time_axis: TimeAxis, *moments: str) -> str:
    """Name a row of the table from one or two moments, the younger first, as in "Ages 0 to 9"."""
    if time_axis.present is not None:
        return " to ".join(moments[::-1]).capitalize()
    if any(moment[0].isalpha() for moment in moments):  # an event's name stands for its age
        return " to ".join(m if m[0].isalpha() else f"age {m}" for m in moments).capitalize()
    return f"Age {moments[0]}" if len(moments) == 1 else f"Ages {' to '.join(moments)}"


def estimate_line(profile: Profile, name: str, estimate: Estimate, time_axis: TimeAxis) -> str:
    """Write one estimate that is not in the table."""
    title = wording.title_of(name)
    if not estimate.determined:
        return f"{title} {wording.UNDETERMINED}"
    if name in profile.space.age_names:
        at = "at age" if time_axis.present is None else "at"
        return f"{title} {at} {wording.age_text(estimate, time_axis)}"
    text = f"{title} = {wording.estimate_text(estimate)}"
    unit = "" if name in CHANCES[:-1] else wording.unit_of(profile, name, time_axis)
    return f"{text} {unit}" if unit.startswith("per") else text


def assumptions_text(profile: Profile) -> str:
    """Say what the fit assumed of time, sampling, origin and conditioning."""
    objective = profile.objective
    step = f"Generation time {objective.generation_time:.10g}"
    given = "survival" if objective.condition == "survival" else "the number of tips"
    return (
        f"{'Continuous time' if objective.continuous else step}. "
        f"Sampling: {objective.scheme.description.split(' (')[0]}. "
        f"From the {' or '.join(sorted(objective.distinct('origin')))}, given {given}."
    )


def new_page(header: Header, height: float) -> Figure:
    """Open a page-wide figure with the header at its top, and `height` printed inches below it."""
    figure, size = canvas.new_figure((canvas.PAGE, height)), canvas.text_size()
    width, below = figure.get_size_inches() * canvas.POINTS_PER_INCH
    margin = _MARGIN * size
    room = _SLACK * width - 2 * margin

    bold = FontProperties(weight="bold", size=_TITLE * size)
    words = typography.wrapped(header.title.split(), bold, room)
    title = figure.suptitle(words, fontproperties=bold, ha="left", **typography.LITERAL)
    body = AnchoredOffsetbox(
        "upper left", pad=0, borderpad=_MARGIN, child=_body(header, room), frameon=False
    )
    body.set_bbox_to_anchor(figure.bbox)
    figure.add_artist(body)

    pixel = canvas.POINTS_PER_INCH / figure.dpi
    above_body = margin + pixel * title.get_window_extent().height
    total = above_body + pixel * body.get_window_extent().height + 3 * margin + below
    figure.set_figheight(total / canvas.POINTS_PER_INCH)
    figure.set_layout_engine(ConstrainedLayoutEngine(rect=(0, 0, 1, below / total)))
    title.set(x=margin / width, y=1 - margin / total, in_layout=False)
    body.set_bbox_to_anchor(Bbox.from_extents(0, 0, 1, 1 - above_body / total), figure.transFigure)
    return figure


def _body(header: Header, room: float) -> VPacker:
    """Stack the table, the other estimates and the assumptions, within `room` points of width."""
    size = canvas.text_size()
    font = typography.font_for([*np.ravel(header.table), *header.estimates], size)

    def block(text: str, colour: str = palette.INK) -> TextArea:
        style = {"fontproperties": font, "color": colour, "linespacing": _LINE_SPACING}
        return TextArea(text, textprops=style | typography.LITERAL)

    columns = list(zip(*header.table, strict=True))
    filled = sum(max(typography.width_of(cell, font) for cell in column) for column in columns)
    gutter = min(_GUTTER * size, (room - filled) / (len(columns) - 1))
    table = HPacker(children=[block("\n".join(c)) for c in columns], sep=gutter, align="baseline")
    blocks: list[Artist] = [table]
    if header.estimates:
        blocks.append(block(typography.wrapped(header.estimates, font, room, _BETWEEN)))
    blocks.append(block(typography.wrapped(header.assumptions.split(), font, room), _QUIET))
    return VPacker(children=blocks, sep=_MARGIN * size, align="left")


def title_panels(axes: Sequence[Axes], titles: Sequence[str]) -> None:
    """Give each panel a bold letter and a title."""
    for ax, letter, title in zip(axes, "abcde", titles, strict=False):
        size = _TITLE * canvas.text_size()
        ax.set_title(letter, loc="left", weight="bold", size=size, pad=_PAD)
        beside = offset_copy(ax.transAxes, canvas.figure_of(ax), 1.2 * size, _PAD, units="points")
        ax.text(0, 1, title, transform=beside, in_layout=False)
