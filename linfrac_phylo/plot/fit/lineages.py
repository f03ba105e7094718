"""Lineages through time, alone or against the range that a fitted model allows."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.inference.curves.expectations import expected_lineages, observed_lineages
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.result import Fit, profile_of
from linfrac_phylo.plot.fit import wording
from linfrac_phylo.plot.style import palette
from linfrac_phylo.plot.style.lines import line_handle
from linfrac_phylo.plot.style.number_format import percent
from linfrac_phylo.plot.style.panel import BAND, CURVE, Panel, band_handle
from linfrac_phylo.plot.style.ticks import use_log_counts
from linfrac_phylo.plot.style.time_axis import NO_LENGTHS, TIME
from linfrac_phylo.plot.tree.chronogram import Chronogram

SUBJECT = "lineages"
_MEDIAN = (0, (3, 1.5))


def lineages(
    fit: Any,
    *,
    level: float = 0.95,
    ax: Axes | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    time_unit: str | None = None,
    present: float | None = None,
) -> Axes:
    """Draw the number of lineages through time, in the band of the fitted model if there is one.

    At each time the band holds the share `level` of the model's trees that have the same number of
    tips, height, origin and sampling. It is simulated from a fixed seed, so it is the same on every
    call. The lineages of pooled trees are added up. If the population's size is unknown, the band
    allows for every size, while `depths` uses what the tree says of it.

    For a fit of `Clades`, the model's trees have the same number of tips only to within a quarter.

    Parameters
    ----------
    fit
        The result of `fit`, or any tree with branch lengths.
    level
        The probability that the band covers.
    ax
        The axes to draw on, which several fits can share. By default those of a new figure.
    color
        Of all that is drawn. By default one that the axes do not have yet.
    label
        The fit's name in the legend.
    time_unit, present
        As for `plot.tree`.

    Examples
    --------
    >>> tree = lf.read_tree("fixtures/mammals.nwk", generation_time=1)
    >>> lf.plot.lineages(lf.fit(tree)).get_ylabel()
    'Lineages (log scale)'
    """
    if isinstance(fit, Fit):
        profile = profile_of(fit)
        profile.objective.scheme.require_depth_law(
            "Only the tree's own lineages can be drawn, by giving the tree and not the fit"
        )
        time_axis = wording.time_axis_of(profile, time_unit, present)
        return _of_fit(Panel(SUBJECT, ax, time_axis, color, label, level), profile)
    tree = Chronogram.of(fit, time_unit, present)
    if tree.time_axis.measure == NO_LENGTHS:
        raise LinfracError("Lineages through time need branch lengths, and this tree lacks some.")
    panel = Panel(SUBJECT, ax, tree.time_axis, color, label, level)
    ages, counts = _branches_at(tree)
    draw_steps(panel, ages, counts, color=panel.data_colour, lw=CURVE, label=panel.label)
    set_up_axes(panel, "Lineages", ages[-1], counts.min(), counts.max())
    return panel.finish({})


def draw_steps(panel: Panel, ages: Floats, counts: Ints | Floats, **style: Any) -> None:
    """Draw counts that each hold from one age back to the next."""
    panel.ax.step(panel.time_axis.at(ages), _repeat_last(counts), where="post", **style)


def set_up_axes(panel: Panel, title: str, oldest: float, fewest: float, most: float) -> None:
    """Set up a time axis back to `oldest`, and a logarithmic one from `fewest` to `most`."""
    panel.span_time(oldest)
    low, high = panel.limits("y", 0.85 * max(min(fewest, most / 3), 1), 1.2 * most)
    use_log_counts(panel.ax, title, low, high)


def _of_fit(panel: Panel, profile: Profile) -> Axes:
    """Draw the observed lineages over the model's median and band."""
    trees, step, colour = profile.objective.trees, profile.objective.generation_time, panel.colour
    grid, (median, low, high) = expected_lineages(profile, panel.level)
    band = panel.time_axis.at(grid * step), _repeat_last(low), _repeat_last(high)
    panel.ax.fill_between(*band, step="post", color=colour, alpha=BAND, linewidth=0)
    style = "solid" if panel.alone else _MEDIAN
    draw_steps(panel, grid * step, median, color=colour, lw=1, ls=style, label=panel.label)
    changes, counts = observed_lineages(trees)
    ink = palette.INK if panel.repeats(trees) else panel.data_colour
    draw_steps(panel, changes * step, counts, color=ink, lw=CURVE)
    title = "Lineages" if len(trees) == 1 else f"Lineages in {len(trees):,} trees"
    set_up_axes(
        panel,
        title,
        changes[-1] * step,
        min(low.min(), counts.min()),
        max(high.max(), counts.max()),
    )
    observed = line_handle(panel.data_legend_colour, CURVE)
    fitted = band_handle(panel.legend_colour, style, 1)
    return panel.finish(
        {"Observed": observed, f"Fitted median, {percent(panel.level)} band": fitted}
    )


def _branches_at(tree: Chronogram) -> tuple[Floats, Ints]:
    """Return the ages of change, and the number of branches between each and the next."""
    ends = tree.ages.copy()
    if tree.time_axis.measure == TIME:
        ends[tree.nodes.tips] = 0  # or rounding in the file would look like an extinction
    ages = np.unique(np.append(ends, tree.starts))
    ended, begun = (np.sort(each).searchsorted(ages[:-1], "right") for each in (ends, tree.starts))
    return ages, ended - begun


def _repeat_last(counts: Ints | Floats) -> Floats:
    """Repeat the last count, which lasts until the tree's height."""
    return np.append(counts, counts[-1]).astype(float)
