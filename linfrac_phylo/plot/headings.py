"""The head of a report: a title, a table of rates, other estimates, and what was assumed."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from linfrac_phylo.inference.curves.estimates import Estimate
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.likelihood.quantities import CHANCES, RATES
from linfrac_phylo.plot import canvas, lettering, wording
from linfrac_phylo.plot.clocks import Clock

# Lengths are in font sizes.
_LINE, _GUTTER, _MARGIN, _TITLE = 1.45, 2.5, 0.5, 1.25
_PAD = 6  # points under a panel's title
_SLACK = 0.96  # of a line, since hinting can widen text
_BETWEEN = "     "
_QUIET = "#555555"


class Heading(NamedTuple):
    title: str
    table: list[list[str]]  # whose first row names the columns
    estimates: list[str]
    assumptions: str


def family_text(profile: Profile) -> str:
    return "constant rates" if profile.solution.is_constant else profile.space.description


def rate_table(rows: Mapping[str, Sequence[Estimate]], clock: Clock) -> list[list[str]]:
    """Take, for each stretch of time, its estimates in the order of `RATES`."""
    head = [f"P{clock.per_unit[1:]} (95% interval)", *map(wording.title_of, RATES)]
    return [head, *([name, *map(wording.estimate_text, row)] for name, row in rows.items())]


def when_text(clock: Clock, *moments: str) -> str:
    if clock.present is not None:
        return " to ".join(moments[::-1]).capitalize()
    if any(moment[0].isalpha() for moment in moments):  # an event's name stands for its age
        return " to ".join(m if m[0].isalpha() else f"age {m}" for m in moments).capitalize()
    return f"Age{'s' * len(moments[1:])} {' to '.join(moments)}"


def named(profile: Profile, name: str, estimate: Estimate, clock: Clock) -> str:
    """Write one estimate that is not in the table."""
    title = wording.title_of(name)
    if not estimate.determined:
        return f"{title} {wording.UNDETERMINED}"
    if name in profile.space.age_names:
        return f"{title} at {'age ' * (clock.present is None)}{wording.age_text(estimate, clock)}"
    unit = "" if name in CHANCES[:-1] else wording.unit_of(profile, name, clock)
    return f"{title} = {wording.estimate_text(estimate)} {unit * unit.startswith('per')}".strip()


def assumed(profile: Profile) -> str:
    objective = profile.objective
    step = f"Generation time {objective.generation_time:.10g}"
    given = "survival" if objective.condition == "survival" else "the number of tips"
    return (
        f"{'Continuous time' if objective.continuous else step}. "
        f"Sampling: {objective.scheme.description.split(' (')[0]}. "
        f"From the {' or '.join(sorted(objective.distinct('origin')))}, given {given}."
    )


def headed_page(heading: Heading, height: float) -> Figure:
    """Open a page with so many inches left for panels, as printed."""
    figure, size = canvas.new_figure((canvas.PAGE, height)), canvas.text_size()
    margin, width = _MARGIN * size, figure.get_figwidth() * canvas.POINTS_PER_INCH
    room, words = (
        _SLACK * width - 2 * margin,
        " ".join([*np.ravel(heading.table), *heading.estimates]),
    )
    font = lettering.font_for([words], size)
    texts: list[tuple[float, float, str, str]] = []  # across, down, the words and their colour

    bold = FontProperties(weight="bold", size=_TITLE * size)
    title = lettering.wrapped(heading.title.split(), bold, room)
    down = margin + _LINE * _TITLE * size * (title.count("\n") + 1.3)
    widths = np.max([[lettering.width_of(cell, font) for cell in row] for row in heading.table], 0)
    gutter = min(_GUTTER * size, (room - widths.sum()) / (len(widths) - 1))
    lefts = margin + np.append(0, np.cumsum(widths + gutter))
    rule = down + 1.2 * size
    for number, row in enumerate(heading.table):
        texts += [(x, down, cell, canvas.INK) for x, cell in zip(lefts, row, strict=False)]
        down += (_LINE + 0.3 * (number == 0)) * size
    paragraphs = [
        (lettering.wrapped(heading.estimates, font, room, _BETWEEN), canvas.INK),
        (lettering.wrapped(heading.assumptions.split(), font, room), _QUIET),
    ]
    for paragraph, colour in paragraphs:
        down += 0.3 * size * bool(paragraph)
        for line in paragraph.splitlines():
            texts.append((margin, down, line, colour))
            down += _LINE * size

    below = figure.get_figheight() * canvas.POINTS_PER_INCH
    total = below + down + margin
    figure.set_figheight(total / canvas.POINTS_PER_INCH)
    figure.set_layout_engine(ConstrainedLayoutEngine(rect=(0, 0, 1, below / total)))
    corner = {"x": margin / width, "y": 1 - margin / total, "ha": "left", "in_layout": False}
    figure.suptitle(title, fontproperties=bold, **lettering.LITERAL, **corner)
    for x, y, text, colour in texts:
        place = x / width, 1 - (y + 0.8 * size) / total
        figure.text(*place, text, color=colour, fontproperties=font, **lettering.LITERAL)
    across = np.array([margin, lefts[-1] - gutter]) / width
    figure.add_artist(Line2D(across, [1 - rule / total] * 2, color=canvas.MUTED, linewidth=0.6))
    return figure


def letter(axes: Sequence[Axes], titles: Sequence[str]) -> None:
    for ax, mark, title in zip(axes, "abcde", titles, strict=False):
        size = _TITLE * canvas.text_size()
        ax.set_title(mark, loc="left", weight="bold", size=size, pad=_PAD)
        beside = offset_copy(ax.transAxes, canvas.figure_of(ax), 1.2 * size, _PAD, units="points")
        ax.text(0, 1, title, transform=beside, in_layout=False)
