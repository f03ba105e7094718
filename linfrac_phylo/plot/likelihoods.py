"""How sharply the tree determines a fit: joint regions for two rates, or else a profile."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from linfrac_phylo.inference.estimates import Estimate
from linfrac_phylo.inference.findings import RATES, Findings
from linfrac_phylo.inference.landscape import unfixed
from linfrac_phylo.inference.result import Fit, findings_of
from linfrac_phylo.inference.ridges import RIM, Ridge, ridges
from linfrac_phylo.plot import canvas, strokes, wording
from linfrac_phylo.plot.contours import draw_regions
from linfrac_phylo.plot.panels import BAND, CURVE, Panel, area_key
from linfrac_phylo.plot.scales import linear_axis

_DEEPEST = 25.0  # the greatest loss of log-likelihood to show


def surface(
    fit: Fit,
    *,
    ax: Axes | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    time_unit: str | None = None,
    present: float | None = None,
) -> Axes:
    """Draw the likelihood around its maximum.

    Constant rates get joint 50%, 95% and 99% confidence regions for growth and death, which reach
    further than the intervals of `Fit.interval`. With `fixed`, the regions are those of the free
    fit, and the estimate is on the line of the models that were allowed.

    Any other fit gets a profile, with the 95% interval shaded: of each estimated age, with the
    others held; or else of a slope or a survival; or else of the growth rate at the present. So
    does a fit whose birth and death rates the tree does not determine.

    Parameters
    ----------
    fit
        The result of `fit`.
    ax, color, label, time_unit, present
        As for `plot.lineages`.

    Examples
    --------
    >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time="continuous"))
    >>> lf.plot.surface(fit, time_unit="Myr").get_xlabel()
    'Growth rate (per Myr)'
    """
    findings = findings_of(fit)
    clock = wording.clock_of(findings, time_unit, present)
    if findings.is_constant and not (free := unfixed(findings)).undetermined:
        panel = Panel("regions for growth and death", ax, clock, color, label)
        return draw_regions(panel, findings, free)
    found = ridges(findings)
    over = "an age" if findings.space.n_ages else f"the {found[0].name.replace('_', ' ')}"
    return _draw_profiles(Panel(f"a profile of {over}", ax, clock, color, label), findings, found)


def _draw_profiles(panel: Panel, findings: Findings, found: list[Ridge]) -> Axes:
    ax, dated = panel.ax, findings.space.n_ages > 0
    meanings: dict[str, Any] = {}
    depth = min(max(ridge.loss.max() for ridge in found), _DEEPEST)
    for number, ridge in enumerate(found):
        colour = canvas.PALETTE[number % len(canvas.PALETTE)] if panel.alone else panel.colour
        _draw(panel, ridge, Estimate.of(findings, ridge.name), colour, dated)
        if dated:
            key = strokes.line_key(colour if panel.alone else panel.key_colour, CURVE)
            meanings[f"Age of {wording.title_of(ridge.name).lower()}"] = key
    if dated:
        panel.span_time(findings.objective.age(findings.objective.height))
    else:
        _quantity_axis(panel, findings, found[0])
    depth = max(depth, RIM / 2)
    ax.set_ylim(panel.limits("y", -1.03 * depth, 0.06 * depth))
    linear_axis(ax.yaxis, "Profile log-likelihood\n(from the maximum)")
    colour = canvas.INK if len(found) > 1 else panel.key_colour
    meanings["95% interval"] = area_key(colour, 0.6 * BAND)
    if any(findings.profile.is_determined(ridge.name) for ridge in found):
        meanings["Estimate"] = Line2D([], [], color=colour, marker="o", ms=4.5, lw=0)
    if findings.is_constant and not findings.profile.is_determined("birth_rate"):
        panel.remark(f"birth and death rates {wording.UNDETERMINED}")
    return panel.finish(meanings, *["Each with the other ages held"] * (len(found) > 1))


def _draw(panel: Panel, ridge: Ridge, estimate: Estimate, colour: ColorType, dated: bool) -> None:
    ax, at, marks = panel.ax, ridge.at, np.array(estimate[:3])
    if dated:
        at, marks = panel.clock.at(at), panel.clock.at(marks)
    else:
        marks = np.clip(marks, at[0], at[-1])
    ax.axvspan(marks[1], marks[2], color=colour, alpha=0.6 * BAND, linewidth=0)
    ax.plot(at, -ridge.loss, color=colour, linewidth=1 if dated else CURVE, label=panel.label)
    if estimate.determined:
        ax.plot(marks[0], 0, "o", color=colour, markersize=4.5)
    else:
        panel.remark(f"{wording.title_of(ridge.name).lower()} {wording.UNDETERMINED}")


def _quantity_axis(panel: Panel, findings: Findings, ridge: Ridge) -> None:
    margin = 0.02 * np.ptp(ridge.at) or 1
    panel.ax.set_xlim(panel.limits("x", ridge.at[0] - margin, ridge.at[-1] + margin))
    varies = ridge.name in RATES and not findings.is_constant
    title = wording.title_of(ridge.name) + " at the present" * varies
    linear_axis(panel.ax.xaxis, f"{title} ({wording.unit_of(findings, ridge.name, panel.clock)})")
