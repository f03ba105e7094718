"""The panels of a report that show how rates differ among clades."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.intervals.thresholds import LEVEL, allowed_drop
from linfrac_phylo.plot.fit import wording
from linfrac_phylo.plot.fit.page import Part
from linfrac_phylo.plot.style import canvas, palette, typography
from linfrac_phylo.plot.style.number_format import percent
from linfrac_phylo.plot.style.panel import BAND, CURVE, Panel, band_handle
from linfrac_phylo.plot.style.ticks import format_linear_axis
from linfrac_phylo.plot.style.time_axis import TimeAxis

if TYPE_CHECKING:  # importing these would load Numba, which other figures do not need
    from linfrac_phylo.inference.clades.means import Clade
    from linfrac_phylo.inference.clades.profile import CladeProfile

_ROW_HEIGHT = 0.2  # as a share of the other panels' height
_CLADE: dict[str, Any] = {"color": palette.MODEL, "marker": "o", "lw": 2, "ms": 5}
_REFERENCE: dict[str, Any] = {"color": palette.INK, "marker": "|", "lw": 0, "ms": 9, "mew": 1.5}


class _Row(NamedTuple):
    """A clade in the panel of clades, and the rate that it is set against."""

    text: str
    clade: Clade
    reference: float


def clade_parts(
    profile: CladeProfile, time_axis: TimeAxis, name: str, tree: int, level: float
) -> list[Part]:
    """Return panels of the rate `name` at the tips, and below the named branches of one tree.

    If rates differ but no branch is named, the second panel has the most distinct clade.
    """

    def draw_tips(ax: Axes) -> None:
        _draw_tip_rates(Panel("rates of tips", ax, time_axis, level=level), profile, name)

    def clades(title: str, rows: list[_Row], reference: str) -> Part:
        def draw(ax: Axes) -> None:
            panel = Panel("rates of clades", ax, time_axis, level=level)
            _draw_clades(panel, profile, name, rows, reference)

        return Part(title, draw, height=_ROW_HEIGHT * len(rows))

    parts = [Part(f"{wording.title_of(name)}s of the tips", draw_tips)]
    if rows := _named_branches(profile, name, tree):
        parts.append(clades("Branches where rates changed", rows, "Parent branch"))
    elif rows := _most_distinct(profile, name):
        parts.append(clades("The most distinct clade", rows, "The rest"))
    return parts


def _named_branches(profile: CladeProfile, name: str, tree: int) -> list[_Row]:
    """Return a row for each branch of a tree on which rates changed, against its parent branch."""
    from linfrac_phylo.inference.clades.means import Clade

    branches, parents = profile.branches[tree], profile.posteriors[tree].tree.branches.parent
    rates, rows = {"birth_rate": branches.birth, "growth_rate": branches.growth}[name], []
    for number, node in enumerate(branches.named.tolist(), 1):
        clade, direction = Clade(tree, node), "faster" if branches.change[node] > 1 else "slower"
        text = f"{number} {direction}: {_name_of(profile, clade)}"
        rows.append(_Row(text, clade, rates[parents[node]]))
    return rows


def _most_distinct(profile: CladeProfile, name: str) -> list[_Row]:
    """Return a row for the clade that differs most from the rest, if clades clearly differ."""
    if name != "birth_rate" or profile.solution.gain <= allowed_drop(LEVEL):
        return []
    clade, _, rest = profile.means.most_distinct_clade()
    if clade is None:
        return []
    return [_Row(_name_of(profile, clade), clade, rest / profile.objective.generation_time)]


def _draw_tip_rates(panel: Panel, profile: CladeProfile, name: str) -> Axes:
    """Draw one rate at every tip, in increasing order, within the tips' intervals."""
    rates = profile.means.at_tips(profile.rate_function(name), panel.level)
    rates = rates[:, np.argsort(rates[0], kind="stable")]
    middle, low, high = np.column_stack([rates, rates[:, -1]])  # the last step needs an end
    ax, edges = panel.ax, np.arange(len(middle))
    ax.fill_between(edges, low, high, step="post", color=panel.colour, alpha=BAND, linewidth=0)
    ax.step(edges, middle, where="post", color=panel.colour, linewidth=CURVE)
    ax.set(xlim=(0, edges[-1]), ylim=_limits_with_zero(rates))
    format_linear_axis(ax.xaxis, "Tips, from the slowest to the fastest", whole=True)
    format_linear_axis(ax.yaxis, _rate_label(panel, name))
    return panel.finish(
        {f"Estimate and {percent(panel.level)} interval": band_handle(panel.legend_colour)}
    )


def _draw_clades(
    panel: Panel, profile: CladeProfile, name: str, rows: list[_Row], reference: str
) -> Axes:
    """Draw one rate's mean in each clade. `reference` says what the rows set it against."""
    ax, clades = panel.ax, [row.clade for row in rows]
    means = profile.means.of_clades(clades, [profile.rate_function(name)], panel.level)[:, 0, :, 0]
    canvas.apply_layout(ax)  # to learn how wide a name may be
    place: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "in_layout": False}
    for y, row in enumerate(rows):
        font = typography.font_for([row.text], canvas.text_size())
        text = typography.shortened(row.text, font, canvas.size_in_points(ax)[0])
        ax.text(0, y - 0.25, text, fontproperties=font, **place, **typography.LITERAL)
        ax.plot(means[:, y], [y] * 3, markevery=[0], **_CLADE)
    references = [row.reference for row in rows]
    ax.plot(references, range(len(rows)), **_REFERENCE)
    ax.set_xlim(_limits_with_zero(np.append(means, references)))
    ax.set(ylim=(len(rows) - 0.7, -0.7), yticks=[])
    ax.spines["left"].set_visible(False)
    format_linear_axis(ax.xaxis, _rate_label(panel, name))
    entries = {
        f"Clade's mean, {percent(panel.level)} interval": Line2D([], [], **_CLADE),
        reference: Line2D([], [], **_REFERENCE),
    }
    return panel.finish(entries)


def _name_of(profile: CladeProfile, clade: Clade) -> str:
    """Name a clade by its first and last tips, and give its size."""
    tree, node = clade
    labels = profile.objective.trees[tree].labels
    first = profile.posteriors[tree].tree.first_tip(node)
    n_tips = int(profile.branches[tree].n_tips[node])
    ends = [typography.as_shown(labels[tip]) for tip in (first, first + n_tips - 1)]
    return ends[0] if n_tips == 1 else f"{ends[0]} to {ends[1]} ({n_tips:,} tips)"


def _rate_label(panel: Panel, name: str) -> str:
    return f"{wording.title_of(name)} ({panel.time_axis.per_unit})"


def _limits_with_zero(values: Floats) -> tuple[float, float]:
    low, high = min(float(values.min()), 0), max(float(values.max()), 0)
    return (1.05 * low, 1.05 * high) if low < high else (0, 1)
