"""Population size through time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.typing import ColorType

from linfrac_phylo.inference.skyline.result import Skyline
from linfrac_phylo.plot.style import canvas
from linfrac_phylo.plot.style.panel import BAND, CURVE, Panel, band_handle
from linfrac_phylo.plot.style.ticks import format_log_axis
from linfrac_phylo.plot.style.time_axis import TimeAxis

_SUBJECT = "population sizes"


def skyline(
    sky: Skyline,
    *,
    ax: Axes | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    time_unit: str | None = None,
    present: float | None = None,
) -> Axes:
    """Draw population size through time in its 95% band, over the ages that the splits span.

    Size is the effective size times the generation length, so it is in the tree's units.

    Parameters
    ----------
    sky
        The result of `skyline`.
    ax
        The axes to draw on, which several skylines can share. By default those of a new figure.
    color
        Of the curve and its band. By default one that the axes do not have yet.
    label
        The curve's name in the legend.
    time_unit, present
        As for `plot.tree`.

    Examples
    --------
    >>> hiv = lf.read_tree("fixtures/hiv.nwk", generation_time="continuous")
    >>> lf.plot.skyline(lf.skyline(hiv), time_unit="years", present=1997).get_xlabel()
    'Year'
    """
    if not isinstance(sky, Skyline):
        raise TypeError(f"Expected the result of skyline, not {type(sky).__name__}.")
    panel = Panel(_SUBJECT, ax, TimeAxis.of(None, time_unit, present), color, label)
    return _draw(panel, sky, 0.95)


def skyline_figure(
    sky: Skyline, level: float, time_unit: str | None, present: float | None
) -> Figure:
    """Draw the band of the table that the command prints, whatever its level."""
    panel = Panel(_SUBJECT, None, TimeAxis.of(None, time_unit, present))
    return canvas.figure_of(_draw(panel, sky, level))


def _draw(panel: Panel, sky: Skyline, level: float) -> Axes:
    ax, table = panel.ax, sky.table(level)
    ages, size, low, high = (np.array(table[c]) for c in ("age", "size", "size_low", "size_high"))
    ax.set_yscale("log")
    ax.fill_between(
        panel.time_axis.at(ages), low, high, color=panel.colour, alpha=BAND, linewidth=0
    )
    ax.plot(panel.time_axis.at(ages), size, color=panel.colour, linewidth=CURVE, label=panel.label)
    panel.span_time(float(ages.max()))
    units = panel.time_axis.units
    format_log_axis(ax.yaxis, f"Effective size \N{MULTIPLICATION SIGN} generation time\n({units})")
    return panel.finish(
        {f"Estimate and {100 * level:.10g}% band": band_handle(panel.legend_colour)}
    )
