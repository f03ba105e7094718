"""Population size through time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import StepPatch
from matplotlib.typing import ColorType

from linfrac_phylo.inference.skyline.result import Skyline, present_of, sampling_of
from linfrac_phylo.inference.skyline.sampling import SerialSampling
from linfrac_phylo.plot.style.number_format import percent
from linfrac_phylo.plot.style.panel import BAND, CURVE, Panel, area_handle, band_handle
from linfrac_phylo.plot.style.ticks import format_log_axis
from linfrac_phylo.plot.style.time_axis import TimeAxis

_SUBJECT = "population sizes"

# The histogram of sampling dates, along the bottom.
_N_BINS = 80  # from the present to the root
_TALLEST_BAR, _SHORTEST_BAR = 0.14, 0.012  # of the axes' height; a single tip must still show
_ROOM_FOR_BARS = 0.2  # of the height that the band takes
_BAR_OPACITY = 0.45


def skyline(
    sky: Skyline,
    *,
    level: float = 0.95,
    ax: Axes | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    time_unit: str | None = None,
    present: float | None = None,
) -> Axes:
    """Draw population size through time in its band, over the ages that the splits span.

    Size is the effective size times the generation length, so it is in the tree's units. If the
    tips differ in age, a histogram along the bottom shows when they were sampled.

    Parameters
    ----------
    sky
        The result of `skyline`.
    level
        The probability that the band covers.
    ax
        The axes to draw on, which several skylines can share. By default those of a new figure.
    color
        Of the curve and its band. By default one that the axes do not have yet.
    label
        The curve's name in the legend.
    time_unit, present
        As for `plot.tree`. By default `present` is the date of the youngest tip, if the tree's
        file gives it.

    Examples
    --------
    >>> hiv = lf.read_tree("fixtures/hiv.nwk", generation_time="continuous")
    >>> lf.plot.skyline(lf.skyline(hiv), time_unit="years", present=1997).get_xlabel()
    'Year'
    """
    if not isinstance(sky, Skyline):
        raise TypeError(f"Expected the result of skyline, not {type(sky).__name__}.")
    if present is None:
        present = present_of(sky)
    panel = Panel(_SUBJECT, ax, TimeAxis.of(None, time_unit, present), color, label, level)
    ax, table = panel.ax, sky.table(level)
    ages, size, low, high = (np.array(table[c]) for c in ("age", "size", "size_low", "size_high"))
    ax.set_yscale("log")
    ax.fill_between(
        panel.time_axis.at(ages), low, high, color=panel.colour, alpha=BAND, linewidth=0
    )
    ax.plot(panel.time_axis.at(ages), size, color=panel.colour, linewidth=CURVE, label=panel.label)
    panel.span_time(float(ages.max()))
    entries: dict[str, object] = {
        f"Estimate and {percent(level)} band": band_handle(panel.legend_colour)
    }
    if sampling := sampling_of(sky):
        _draw_sampling(panel, sampling, float(ages.max()))
        entries["Tips by sampling date"] = area_handle(panel.data_legend_colour, _BAR_OPACITY)
        # An invisible point makes the automatic limits leave room below the band.
        floor = low.min() * (low.min() / high.max()) ** _ROOM_FOR_BARS
        ax.update_datalim([(panel.time_axis.at(0.0), floor)])
        ax.autoscale_view(scalex=False)
    units = panel.time_axis.units
    format_log_axis(ax.yaxis, f"Effective size \N{MULTIPLICATION SIGN} generation time\n({units})")
    return panel.finish(entries)


def _draw_sampling(panel: Panel, sampling: SerialSampling, root_age: float) -> None:
    """Draw a histogram of the tips' ages, whose height is a share of the axes' and has no scale."""
    span = (0, max(root_age, sampling.ages[-1]))
    counts, edges = np.histogram(sampling.ages, _N_BINS, span, weights=sampling.counts)
    heights = np.maximum(_TALLEST_BAR * counts / counts.max(), _SHORTEST_BAR)
    bars = StepPatch(
        np.where(counts > 0, heights, 0),
        panel.time_axis.at(edges),
        transform=panel.ax.get_xaxis_transform(),
        color=panel.data_colour,
        alpha=_BAR_OPACITY,
        linewidth=0,
    )
    panel.ax.add_artist(bars)
