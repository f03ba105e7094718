"""The likelihood of constant rates, as confidence regions for the growth and death rates."""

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
from linfrac_phylo.plot import canvas, digits, strokes
from linfrac_phylo.plot.panels import Panel, area_key
from linfrac_phylo.plot.scales import label_axis, linear_axis

# Twice the loss of log-likelihood is chi-squared with two degrees of freedom.
_LOSSES = -np.log1p(-np.array([0.5, 0.95, 0.99]))
_OPACITIES = (0.55, 0.3, 0.12)
_LINEAR_RANGE = 30  # death rates that span a greater factor than this get a logarithmic axis


def draw_regions(panel: Panel, profile: Profile, free: Profile) -> Axes:
    """Draw the regions of the fit with nothing fixed, and the estimate of the fit itself."""
    ax, mesh = panel.ax, likelihood_grid(free)
    # The root of the loss is nearly a cone, which a coarse mesh interpolates well.
    grid, levels = (mesh.growth, mesh.death, np.sqrt(np.maximum(mesh.loss, 0))), np.sqrt(_LOSSES)
    tints = [to_rgba(panel.colour, opacity) for opacity in _OPACITIES]
    ax.contourf(*grid, levels=[-1, *levels], colors=tints)
    ax.contour(*grid, levels=levels, colors=[panel.colour], linewidths=[0.5, 1.1, 0.5])
    point = profile.estimate("growth_rate"), profile.estimate("death_rate")
    dot: dict[str, Any] = {"marker": "o", "markeredgecolor": "white"}
    ax.plot(*point, color=panel.colour, mfc=panel.data_colour, zorder=3, label=panel.label, **dot)
    _frame(panel, mesh, *point)

    keys = [area_key(panel.key_colour, opacity) for opacity in _OPACITIES]
    meanings = {
        "Estimate": Line2D([], [], color=panel.data_key_colour, lw=0, **dot),
        "50, 95, 99% regions": keys,
    }
    return panel.finish(meanings | _edges(ax, mesh) | _held(panel, profile))


def _edges(ax: Axes, mesh: LikelihoodGrid) -> dict[str, Any]:
    """Draw the limits of the model: no deaths if it is in view, no births if it cuts a region."""
    (left, right), edges = ax.get_xlim(), {}
    if ax.get_ylim()[0] <= 0 < right:
        ax.plot([0, right], [0, 0], color=SAMPLE_COLOUR, lw=2)
        edges["No deaths"] = strokes.line_key(SAMPLE_COLOUR)
    barren = (mesh.growth < 0) & np.isclose(mesh.death, -mesh.growth, atol=0)
    if (mesh.loss[barren] < _LOSSES[-1]).any():
        growth = np.linspace(left, 0, 200)  # a straight line bends on a logarithmic axis
        ax.plot(growth, -growth, color=canvas.MUTED, lw=2)
        edges["No births"] = strokes.line_key(canvas.MUTED)
    return edges


def _held(panel: Panel, profile: Profile) -> dict[str, Any]:
    """Draw the models that `fixed` allows."""
    keys = {}
    style: dict[str, Any] = {"linestyle": "dashed", "color": panel.data_colour, "linewidth": 1}
    for name, value in profile.request.fixed.items():
        panel.ax.plot(*fixed_path(profile), zorder=2.5, **style)
        keys[f"Fixed {name.replace('_', ' ')} = {digits.in_full(value)}"] = Line2D([], [], **style)
    return keys


def _frame(panel: Panel, mesh: LikelihoodGrid, growth: float, death: float) -> None:
    ax, unit, growths = panel.ax, panel.clock.per_unit, np.append(mesh.growth, growth)
    margin = 0.04 * np.ptp(growths)
    ax.set_xlim(panel.limits("x", growths.min() - margin, growths.max() + margin))
    linear_axis(ax.xaxis, f"Growth rate ({unit})")

    low, high = min(mesh.least_death, death), max(mesh.most_death, death)
    size = max(low, np.abs(growths).max())
    if high > _LINEAR_RANGE * size or ax.get_yscale() == "symlog":
        low, high = panel.limits("y", low, high)
        _logarithmic(ax, low, high, size)
        label_axis(ax.yaxis, f"Death rate ({unit}, log scale)")
    else:
        low = low if low > 0.3 * high else 0  # the edge is worth showing if it is near
        ax.set_ylim(panel.limits("y", low - 0.04 * (high - low), high + 0.04 * (high - low)))
        linear_axis(ax.yaxis, f"Death rate ({unit})")


def _logarithmic(ax: Axes, low: float, high: float, size: float) -> None:
    """Use a scale that is linear below `size`, so that r = 1 has a place on it."""
    decades = np.arange(np.floor(np.log10(size)), np.log10(high))
    stride = -(-len(decades) // 6)
    ax.set_yscale("symlog", linthresh=10 ** decades[0], linscale=0.9 * stride)
    ax.set_yticks([0, *10 ** decades[::stride]])
    ax.yaxis.set_minor_locator(NullLocator())
    ax.set_ylim(low if low > 10 ** decades[0] else -0.15 * 10 ** decades[0], high)
