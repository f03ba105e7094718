"""Population size through time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from linfrac_phylo.inference.skyline.result import Skyline
from linfrac_phylo.plot import canvas, series
from linfrac_phylo.plot.clocks import Clock
from linfrac_phylo.plot.scales import log_axis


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
    clock, table = Clock.of(None, time_unit, present), sky.table()
    series.check_colour(color)
    ages, *sizes = (np.array(table[name]) for name in ("age", "size", "size_low", "size_high"))

    ax = canvas.axes_or_new(ax)
    ax.set_yscale("log")
    series.draw_series(ax, clock, ages, sizes, color, label)
    log_axis(ax.yaxis, f"Effective size \N{MULTIPLICATION SIGN} generation time\n({clock.units})")
    canvas.keep_y_label(ax)
    series.series_legend(ax, "Estimate and 95% band")
    return ax
