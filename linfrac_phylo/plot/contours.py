"""The likelihood surface, as confidence regions for the growth and death rates."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from linfrac_phylo.inference.landscape import Landscape, landscape, unfixed
from linfrac_phylo.inference.result import Fit, findings_of
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.plot import canvas
from linfrac_phylo.plot.scales import label_axis, linear_axis, rate_unit

# Twice the loss of log-likelihood is chi-squared with two degrees of freedom.
_LOSSES = -np.log1p(-np.array([0.5, 0.95, 0.99]))
_LINEAR_RANGE = 30  # death rates that span a greater factor than this get a logarithmic axis


def surface(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Draw the likelihood's maximum, its joint 50%, 95% and 99% confidence regions, and r = 1.

    The axes are the growth and death rates, which stay readable when p and r are close to 1. On
    them r = 1 is the line of no deaths. The regions are for both rates at once, so they reach
    further than the intervals of `Fit.interval`.

    Where p and r are not identified, a line at the best growth rate replaces the maximum. With
    `fixed`, the regions are those of the free fit, and the estimate is on the line of the models
    that were allowed. Given the number of tips, the regions stop at no growth, as intervals do.

    Parameters
    ----------
    fit
        The result of `fit`.
    ax
        The axes to draw on. By default those of a new figure.

    Examples
    --------
    >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time=1e-5))
    >>> lf.plot.surface(fit).get_xlabel()
    'Growth rate (per unit of time)'
    """
    mesh = landscape(unfixed(findings_of(fit)))
    ax = canvas.axes_or_new(ax)
    entries: dict[str, Any] = {"50, 95, 99% regions": _regions(ax, mesh)}
    entries.update(_estimate(ax, fit))
    _frame(ax, fit, mesh)
    entries.update(_edges(ax, mesh))
    canvas.legend_above(ax, entries)
    return ax


def _regions(ax: Axes, mesh: Landscape) -> list[Patch]:
    # The root of the loss is nearly a cone, which a coarse mesh interpolates well.
    levels = np.sqrt(_LOSSES)
    grid = mesh.growth, mesh.death, np.sqrt(np.maximum(mesh.loss, 0))
    ax.contourf(*grid, levels=[-1, *levels], colors=canvas.MODEL_TINTS)
    ax.contour(*grid, levels=levels, colors=canvas.MODEL, linewidths=[0.5, 1.1, 0.5])
    return [Patch(facecolor=tint) for tint in canvas.MODEL_TINTS]


def _estimate(ax: Axes, fit: Fit) -> dict[str, Line2D]:
    growth = fit.estimate("growth_rate")
    if not fit.identified:
        if findings_of(fit).request.fixed:
            return {}  # the line of the fixed growth rate is all that is known
        line = ax.axvline(growth, color=canvas.INK, linewidth=1.2)
        return {"Maximum (p, r not identified)": line}
    (point,) = ax.plot(
        growth, fit.estimate("death_rate"), "o", color=canvas.INK, markeredgecolor="white", zorder=3
    )
    return {"Maximum where fixed" if findings_of(fit).request.fixed else "Maximum": point}


def _edges(ax: Axes, mesh: Landscape) -> dict[str, Line2D]:
    """Draw the limits of the model: no deaths if it is in view, no births if it cuts a region."""
    (left, right), edges = ax.get_xlim(), {}
    if ax.get_ylim()[0] <= 0 < right:
        (edges["r = 1 (no deaths)"],) = ax.plot([0, right], [0, 0], color=SAMPLE_COLOUR, lw=2)
    barren = (mesh.growth < 0) & np.isclose(mesh.death, -mesh.growth, atol=0)
    if (mesh.loss[barren] < _LOSSES[-1]).any():
        growth = np.linspace(left, 0, 200)  # a straight line bends on a logarithmic axis
        (edges["No births"],) = ax.plot(growth, -growth, color=canvas.MUTED, lw=2)
    return edges


def _frame(ax: Axes, fit: Fit, mesh: Landscape) -> None:
    unit = rate_unit(1)
    growth = np.append(mesh.growth, fit.estimate("growth_rate"))
    margin = 0.04 * np.ptp(growth)
    ax.set_xlim(growth.min() - margin, growth.max() + margin)
    linear_axis(ax.xaxis, f"Growth rate ({unit})")

    low, high = mesh.least_death, mesh.most_death
    if fit.identified:
        low, high = min(low, fit.estimate("death_rate")), max(high, fit.estimate("death_rate"))
    label, size = f"Death rate ({unit})", max(low, np.abs(growth).max())
    if high > _LINEAR_RANGE * size:
        _logarithmic(ax, low, high, size)
        label_axis(ax.yaxis, label)
    else:
        low = low if low > 0.3 * high else 0  # the edge is worth showing if it is near
        ax.set_ylim(low - 0.04 * (high - low), high + 0.04 * (high - low))
        linear_axis(ax.yaxis, label)


def _logarithmic(ax: Axes, low: float, high: float, size: float) -> None:
    """Use a scale that is linear below `size`, so that r = 1 has a place on it."""
    decades = np.arange(np.floor(np.log10(size)), np.log10(high))
    stride = -(-len(decades) // 6)
    ax.set_yscale("symlog", linthresh=10 ** decades[0], linscale=0.9 * stride)
    ax.set_yticks([0, *10 ** decades[::stride]])
    ax.yaxis.set_minor_locator(NullLocator())
    ax.set_ylim(low if low > 10 ** decades[0] else -0.15 * 10 ** decades[0], high)
