"""The panels of a report that show how rates differ among clades."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.multitype.branches import MOST_NAMED
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.clades.family import Clades
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.plot.fit import wording
from linfrac_phylo.plot.fit.page import Part
from linfrac_phylo.plot.style import canvas, palette, typography
from linfrac_phylo.plot.style.panel import BAND, CURVE, Panel, band_handle
from linfrac_phylo.plot.style.ticks import format_linear_axis
from linfrac_phylo.plot.style.time_axis import TimeAxis

if TYPE_CHECKING:  # importing it would load Numba, which other figures do not need
    from linfrac_phylo.inference.clades.profile import CladeProfile

_CLADE: dict[str, Any] = {"color": palette.MODEL, "marker": "o", "lw": 2, "ms": 5}
_ABOVE: dict[str, Any] = {"color": palette.INK, "marker": "|", "lw": 0, "ms": 9, "mew": 1.5}


def has_clades(profile: Profile) -> TypeGuard[CladeProfile]:
    """Tell whether a fit is of `Clades`."""
    return isinstance(profile.request.rates, Clades)


def refuse_clades(profile: Profile, reason: str) -> None:
    """Raise an error that gives the `reason` why a figure cannot show a fit of `Clades`."""
    if has_clades(profile):
        raise LinfracError(
            f"This figure cannot be drawn for a fit of `Clades`: {reason}. Use `plot.report`, "
            "`plot.rates` or `plot.lineages`, or a fit without clades."
        )


def clade_parts(profile: CladeProfile, time_axis: TimeAxis, name: str, tree: int) -> list[Part]:
    """Return panels of the rate `name` at the tips, and below the named branches of one tree.

    If no branch is named, the second shows the tips' growth rates, unless the first does.
    """

    def tips(name: str) -> Part:
        def draw(ax: Axes) -> None:
            _draw_tip_rates(Panel("rates of tips", ax, time_axis), profile, name)

        return Part(f"{wording.title_of(name)}s of the tips", draw)

    def draw_changes(ax: Axes) -> None:
        _draw_changes(Panel("changes of rate", ax, time_axis), profile, name, tree)

    if len(profile.branches[tree].named):
        return [tips(name), Part("Branches where rates changed", draw_changes)]
    return [tips(each) for each in dict.fromkeys([name, "growth_rate"])]


def _draw_tip_rates(panel: Panel, profile: CladeProfile, name: str) -> Axes:
    """Draw one rate at every tip, in increasing order, within the tips' intervals."""
    rates = profile.means.at_tips(profile.rate_function(name), 0.95)
    rates = rates[:, np.argsort(rates[0], kind="stable")]
    middle, low, high = np.column_stack([rates, rates[:, -1]])  # the last step needs an end
    ax, edges = panel.ax, np.arange(len(middle))
    ax.fill_between(edges, low, high, step="post", color=panel.colour, alpha=BAND, linewidth=0)
    ax.step(edges, middle, where="post", color=panel.colour, linewidth=CURVE)
    ax.set(xlim=(0, edges[-1]), ylim=_limits_with_zero(rates))
    format_linear_axis(ax.xaxis, "Tips, from the slowest to the fastest", whole=True)
    format_linear_axis(ax.yaxis, _rate_label(panel, name))
    return panel.finish({"Estimate and 95% interval": band_handle(panel.legend_colour)})


def _draw_changes(panel: Panel, profile: CladeProfile, name: str, tree: int) -> Axes:
    """Draw one rate's mean below each named branch of a tree, and on the branch before it."""
    from linfrac_phylo.inference.clades.means import Clade

    branches, parents = profile.branches[tree], profile.posteriors[tree].tree.branches.parent
    nodes = branches.named.tolist()
    clades, rate = [Clade(tree, node) for node in nodes], profile.rate_function(name)
    below = profile.means.of_clades(clades, [rate], 0.95)[:, 0, :, 0]
    above = {"birth_rate": branches.birth, "growth_rate": branches.growth}[name][parents[nodes]]

    ax = panel.ax
    place: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "in_layout": False}
    for row, node in enumerate(nodes):
        direction = "faster" if branches.change[node] > 1 else "slower"
        text = f"{row + 1} {direction}: {_name_of(profile, tree, node)}"
        font = typography.font_for([text], canvas.text_size())
        text = typography.shortened(text, font, canvas.size_in_points(ax)[0])
        ax.text(0, row - 0.25, text, fontproperties=font, **place, **typography.LITERAL)
        ax.plot(below[:, row], [row] * 3, markevery=[0], **_CLADE)
    ax.plot(above, range(len(nodes)), **_ABOVE)
    ax.set_xlim(_limits_with_zero(np.append(below, above)))
    ax.set(ylim=(MOST_NAMED - 0.6, -0.6), yticks=[])
    ax.spines["left"].set_visible(False)
    format_linear_axis(ax.xaxis, _rate_label(panel, name))
    entries = {
        "Mean below, 95% interval": Line2D([], [], **_CLADE),
        "Parent branch": Line2D([], [], **_ABOVE),
    }
    return panel.finish(entries)


def _name_of(profile: CladeProfile, tree: int, node: int) -> str:
    """Name the clade below a node by its first and last tips, and give its size."""
    labels, first = (
        profile.objective.trees[tree].labels,
        profile.posteriors[tree].tree.first_tip(node),
    )
    n_tips = int(profile.branches[tree].n_tips[node])
    ends = [typography.as_shown(labels[tip]) for tip in (first, first + n_tips - 1)]
    return ends[0] if n_tips == 1 else f"{ends[0]} to {ends[1]} ({n_tips:,} tips)"


def _rate_label(panel: Panel, name: str) -> str:
    return f"{wording.title_of(name)} ({panel.time_axis.per_unit})"


def _limits_with_zero(values: Floats) -> tuple[float, float]:
    low, high = min(float(values.min()), 0), max(float(values.max()), 0)
    return 1.05 * low, 1.05 * high
