"""The header of a report: a title, a table of rates, other estimates, and what was assumed."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.offsetbox import AnchoredOffsetbox, HPacker, TextArea, VPacker
from matplotlib.transforms import Bbox, offset_copy

from linfrac_phylo.core.sampling import scheme_of
from linfrac_phylo.inference.curves.estimates import Estimate
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.likelihood.quantities import CHANCES, RATES
from linfrac_phylo.plot.fit import wording
from linfrac_phylo.plot.style import canvas, palette, typography
from linfrac_phylo.plot.style.number_format import percent
from linfrac_phylo.plot.style.time_axis import TimeAxis

# These lengths are in font sizes, and were chosen by eye.
TITLE_SIZE = 1.25
_LINE_SPACING, _GUTTER, _MARGIN = 1.3, 2.5, 0.5
_SLACK = 0.96  # of a line, since hinting can widen text
_BETWEEN = "     "


class Header(NamedTuple):
    """The texts at the top of a report."""

    title: str
    table: list[list[str]]  # whose first row names the columns
    estimates: list[str]
    assumptions: str


def rate_table(
    rows: Mapping[str, Sequence[Estimate]], time_axis: TimeAxis, level: float
) -> list[list[str]]:
    """Return the table's cells, given each row's name and its estimates in order of `RATES`."""
    head = [f"P{time_axis.per_unit[1:]} ({percent(level)} interval)", *map(wording.title_of, RATES)]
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
        if estimate.fixed and profile.solution.n_ages:  # it was estimated in an earlier stage
            moment = wording.moment_text(float(f"{estimate.value:.4g}"), time_axis)
            return f"{title} {at} {moment} (held)"
        return f"{title} {at} {wording.age_text(estimate, time_axis)}"
    text = f"{title} = {wording.estimate_text(estimate)}"
    unit = "" if name in CHANCES[:-1] else wording.unit_of(profile, name, time_axis)
    return f"{text} {unit}" if unit.startswith("per") else text


def assumptions_text(profile: Profile, *, one_of_many: bool = False) -> str:
    """Say what the fit assumed of time, sampling, origin and conditioning.

    If it is `one_of_many` fits, the defaults that its own tree set are left out.
    """
    objective = profile.objective
    scheme = scheme_of(objective.sampling) if one_of_many else objective.scheme
    step = f"Generation time {objective.generation_time:.10g}"
    given = "survival" if objective.condition == "survival" else "the number of tips"
    return (
        f"{'Continuous time' if objective.continuous else step}. "
        f"Sampling: {scheme.description.split(' (')[0]}. "
        f"From the {' or '.join(sorted(objective.distinct('origin')))}, given {given}."
    )


def add_header(figure: Figure, header: Header) -> float:
    """Hang a header from the top of a figure, and return its height in points."""
    size = canvas.text_size()
    margin, pixel = _MARGIN * size, canvas.POINTS_PER_INCH / figure.dpi
    room = _SLACK * pixel * figure.bbox.width - 2 * margin

    bold = FontProperties(weight="bold", size=TITLE_SIZE * size)
    words = typography.wrapped(header.title.split(), bold, room)
    title = figure.suptitle(words, x=0, y=1, ha="left", fontproperties=bold, **typography.LITERAL)
    inset = offset_copy(figure.transFigure, figure, margin, -margin, units="points")
    title.set(transform=inset, in_layout=False)
    above = margin + pixel * title.get_window_extent().height

    body = AnchoredOffsetbox(
        "upper left", pad=0, borderpad=_MARGIN, child=_body(header, room), frameon=False
    )
    under_title = offset_copy(figure.transFigure, figure, y=-above, units="points")
    body.set_bbox_to_anchor(Bbox.unit(), under_title)
    figure.add_artist(body)
    return above + pixel * body.get_window_extent().height + 3 * margin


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
    blocks.append(block(typography.wrapped(header.assumptions.split(), font, room), palette.QUIET))
    return VPacker(children=blocks, sep=_MARGIN * size, align="left")
