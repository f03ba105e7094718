"""The likelihood of constant rates, as confidence regions for the growth and death rates."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from linfrac_phylo.inference.curves.likelihood_grid import (
    LikelihoodGrid,
    fixed_path,
    likelihood_grid,
)
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.plot.style import number_format, palette
from linfrac_phylo.plot.style.lines import line_handle
from linfrac_phylo.plot.style.panel import Panel, area_handle
from linfrac_phylo.plot.style.ticks import format_linear_axis, label_axis

_INNER, _OUTER = 0.5, 0.99  # the levels of the regions that are always drawn
_HIGHEST_LEVEL = 0.995  # of a region that the grid is sure to hold
_DARKEST, _PALEST = 0.55, 0.12  # opacities
_LINEAR_RANGE = 30  # death rates that span a greater factor than this get a logarithmic axis


def draw_regions(panel: Panel, profile: Profile, free: Profile) -> Axes:
    """Draw the regions of the fit with nothing fixed, and the estimate of the fit itself."""
    ax, grid = panel.ax, likelihood_grid(free)
    levels = sorted({_INNER, min(panel.level, _HIGHEST_LEVEL), _OUTER})
    opacities = np.geomspace(_DARKEST, _PALEST, len(levels))
    # The square root of the drop is nearly a cone, which a coarse grid interpolates well.
    surface = grid.growth, grid.death, np.sqrt(np.maximum(grid.drop, 0))
    heights = np.sqrt([_joint_drop(level) for level in levels])
    tints = [to_rgba(panel.colour, opacity) for opacity in opacities]
    widths = [1.1 if level == panel.level else 0.5 for level in levels]
    ax.contourf(*surface, levels=[-1, *heights], colors=tints)
    ax.contour(*surface, levels=heights, colors=[panel.colour], linewidths=widths)
    point = profile.estimate("growth_rate"), profile.estimate("death_rate")
    dot: dict[str, Any] = {"marker": "o", "markeredgecolor": "white"}
    ax.plot(*point, color=panel.colour, mfc=panel.data_colour, zorder=3, label=panel.label, **dot)
    _set_up_axes(panel, grid, *point)

    regions = [area_handle(panel.legend_colour, opacity) for opacity in opacities]
    percentages = ", ".join(f"{100 * level:.10g}" for level in levels)
    entries = {
        "Estimate": Line2D([], [], color=panel.data_legend_colour, lw=0, **dot),
        f"{percentages}% regions": regions,
    }
    return panel.finish(entries | _draw_boundaries(ax, grid) | _draw_fixed(panel, profile))


def _joint_drop(level: float) -> float:
    """Return the drop in log-likelihood that bounds a joint region for two parameters.

    Twice the drop is chi-squared with two degrees of freedom.
    """
    return -math.log1p(-level)


def _draw_boundaries(ax: Axes, grid: LikelihoodGrid) -> dict[str, Any]:
    """Draw the model's boundaries, and return their entries in the legend.

    That of no deaths is drawn if it is in view, and that of no births if it cuts a region.
    """
    (left, right), entries = ax.get_xlim(), {}
    if ax.get_ylim()[0] <= 0 < right:
        ax.plot([0, right], [0, 0], color=SAMPLE_COLOUR, lw=2)
        entries["No deaths"] = line_handle(SAMPLE_COLOUR)
    no_births = (grid.growth < 0) & np.isclose(grid.death, -grid.growth, atol=0)
    if (grid.drop[no_births] < _joint_drop(_OUTER)).any():
        growth = np.linspace(left, 0, 200)  # a straight line bends on a logarithmic axis
        ax.plot(growth, -growth, color=palette.MUTED, lw=2)
        entries["No births"] = line_handle(palette.MUTED)
    return entries


def _draw_fixed(panel: Panel, profile: Profile) -> dict[str, Any]:
    """Draw the line of the models that `fixed` allows, and return its entry in the legend."""
    entries = {}
    style: dict[str, Any] = {"linestyle": "dashed", "color": panel.data_colour, "linewidth": 1}
    for name, value in profile.request.fixed.items():
        panel.ax.plot(*fixed_path(profile), zorder=2.5, **style)
        entries[f"Fixed {name.replace('_', ' ')} = {number_format.in_full(value)}"] = Line2D(
            [], [], **style
        )
    return entries


def _set_up_axes(panel: Panel, grid: LikelihoodGrid, growth: float, death: float) -> None:
    """Set limits and labels that hold the regions and the estimate of growth and death."""
    ax, unit, growths = panel.ax, panel.time_axis.per_unit, np.append(grid.growth, growth)
    margin = 0.04 * np.ptp(growths)
    ax.set_xlim(panel.limits("x", growths.min() - margin, growths.max() + margin))
    format_linear_axis(ax.xaxis, f"Growth rate ({unit})")

    low, high = min(grid.least_death, death), max(grid.most_death, death)
    size = max(low, np.abs(growths).max())
    if high > _LINEAR_RANGE * size or ax.get_yscale() == "symlog":
        low, high = panel.limits("y", low, high)
        _logarithmic(ax, low, high, size)
        label_axis(ax.yaxis, f"Death rate ({unit}, log scale)")
    else:
        low = low if low > 0.3 * high else 0  # the edge is worth showing if it is near
        ax.set_ylim(panel.limits("y", low - 0.04 * (high - low), high + 0.04 * (high - low)))
        format_linear_axis(ax.yaxis, f"Death rate ({unit})")


def _logarithmic(ax: Axes, low: float, high: float, size: float) -> None:
    """Use a scale that is linear below `size`, so that r = 1 has a place on it."""
    decades = np.arange(np.floor(np.log10(size)), np.log10(high))
    stride = -(-len(decades) // 6)
    ax.set_yscale("symlog", linthresh=10 ** decades[0], linscale=0.9 * stride)
    ax.set_yticks([0, *10 ** decades[::stride]])
    ax.yaxis.set_minor_locator(NullLocator())
    ax.set_ylim(low if low > 10 ** decades[0] else -0.15 * 10 ** decades[0], high)
