"""Whether the data single out a model, found from the surface around the maximum."""

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.curves import Curve, curve
from linfrac_phylo.inference.intervals import allowed_loss
from linfrac_phylo.inference.quantities import MAX_LOG_M, rates_of
from linfrac_phylo.inference.search import TIE, peaks_along
from linfrac_phylo.inference.surface import MAX_TURNOVER, Peak, Surface

_PROBE = 0.02  # a move of about 2% in a rate
_SHARP = 0.05  # a curvature that loses 10,000 ties over one probe


def require_estimate(surface: Surface, peak: Peak, path: Curve | None, fixed_rate: str) -> None:
    """Raise an error unless the likelihood falls away from the peak in every direction."""
    # Of a population of unknown size, the growth rate alone is an estimate worth having.
    if surface.fraction is None and fixed_rate == "growth":
        return
    if surface.fraction and _has_no_births(surface, peak) and fixed_rate not in ("birth", "p"):
        advice = (
            "The splits are older than this model can leave them. Check the `sampling`, or use "
            '`condition="survival"`.'
        )
        raise LinfracError(
            "No estimate exists: the likelihood keeps rising as the birth rate falls to 0. "
            + _advice(surface, advice)
        )
    if abs(peak.log_m) > 0.999 * MAX_LOG_M or _is_flat(surface, peak, path):
        advice = (
            "The splits fall in too few generations to tell them apart. Use a shorter "
            "`generation_time` if the dates allow it."
        )
        raise LinfracError(
            "No estimate exists: a whole range of models fits equally well, or ever better. "
            + _advice(surface, advice)
        )


def _has_no_births(surface: Surface, peak: Peak) -> bool:
    return rates_of(peak.model)["birth"] * surface.span < 1e-9


def _advice(surface: Surface, otherwise: str) -> str:
    if sum(tally.n_free.sum() for tally in surface.tallies) > 1:
        return otherwise
    if len(surface.trees) > 1:
        return "These trees have almost no splits but their roots. Use larger trees."
    return f"{counted(surface.n_tips, 'tip')} cannot give one. Use a larger tree, or pool several."


def _is_flat(surface: Surface, peak: Peak, path: Curve | None) -> bool:
    if peak.sharpness > _SHARP:
        return False
    centre = path.position(peak) if path else surface.growth(peak.log_m)
    low, high = path.limits if path else surface.growth_limits
    for probe in (centre - _PROBE, centre + _PROBE):
        if low <= probe <= high:
            if path:
                value = surface(*path.models(np.array([probe]))).item()
            else:
                beside = curve(surface, "growth", float(surface.log_m(probe)))
                value = peaks_along(surface, beside, peak)[0].value
            if value > peak.value - TIE:
                return True
    return False


def is_identified(surface: Surface, peak: Peak, fixed_rate: str) -> bool:
    """Tell whether the data bound p and r, beyond what they say of m."""
    if surface.fraction is not None or fixed_rate not in ("", "growth"):
        return True
    if fixed_rate:
        best = surface(*surface.models(np.array([peak.log_m]), MAX_TURNOVER)).item()
    else:
        best = peaks_along(surface, curve(surface, "death", 1e30), peak)[0].value
    return best < peak.value - allowed_loss(0.95) and not _has_no_births(surface, peak)


def may_be_a_mirror(surface: Surface, peak: Peak, fixed_rate: str) -> bool:
    """Tell whether a declining maximum may be only the mirror of a growing population.

    With N unknown the two explain one tree's depths equally well. But the declining one makes
    N = k all but certain, where the growing one spreads its chances over many N. That alone puts
    it ahead, by more as k grows, whichever is true. So its lead is no evidence against growth.
    """
    one_sample = surface.fraction is None and len(surface.trees) == 1
    return one_sample and peak.log_m < 0 and fixed_rate != "growth"
