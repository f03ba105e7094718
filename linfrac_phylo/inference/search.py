"""Finding the highest peak with no starting value: scan a sketch, then climb the best hills."""

from collections.abc import Callable, Iterable

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.inference.climbing import Box, Vector, climb
from linfrac_phylo.inference.curves import Curve, curve
from linfrac_phylo.inference.surface import MAX_TURNOVER, Peak, Surface

Models = Callable[..., tuple[Floats, Floats]]

TIE = 1e-9  # log-likelihoods this close are equal
_MOST_HILLS = 3


def peaks_of(surface: Surface) -> list[Peak]:
    """Return the peaks over all models, highest first."""
    growth = surface.growth_grid(*surface.growth_limits)
    log_m = surface.log_m(growth)
    turnover = surface.turnover_guesses(log_m)
    models = surface.models(np.repeat(log_m, turnover.shape[1]), turnover.ravel())
    values = surface.sketches[0](*models).reshape(turnover.shape)
    peaks = [
        _climb_plane(surface, float(growth[hill]), float(turnover[hill, values[hill].argmax()]))
        for hill in _hills(surface, values.max(axis=1))
    ]
    if surface.fraction is None:
        # Turnover then barely matters, and either end of its range can hold a peak of its own.
        best = max(peaks)
        peaks += peaks_along(surface, curve(surface, "death", 0.0), best)
        peaks.append(_climb_plane(surface, surface.growth(best.log_m), 12.0))
    return _ranked(peaks)


def peaks_along(surface: Surface, path: Curve, near: Peak | None = None) -> list[Peak]:
    """Return the peaks on a curve, highest first. A nearby peak makes the search shorter."""
    grid = path.grid
    if near is not None:
        grid = np.unique(np.append(grid, np.clip(path.position(near), *path.limits)))
    hills = _hills(surface, surface.sketches[0](*path.models(grid)))
    return _ranked(
        _climb(surface, path.models, [float(grid[hill])], [path.limits]) for hill in hills
    )


def _hills(surface: Surface, values: Floats) -> Ints:
    """Return the local maxima of a scan that could turn out highest."""
    padded = np.concatenate([[-np.inf], values, [-np.inf]])
    # The error of a sketch grows with the number of tips.
    high = values >= values.max() - 3 - 0.05 * surface.n_tips
    tops = np.flatnonzero((values > padded[:-2] + TIE) & (values >= padded[2:] - TIE) & high)
    tops = tops[np.argsort(-values[tops], kind="stable")[:_MOST_HILLS]]
    return tops if len(tops) else np.array([values.argmax()])


def _climb_plane(surface: Surface, growth: float, turnover: float) -> Peak:
    """Climb among growing or among declining models, since turnover has a crease between them."""

    def models(growth: Floats, turnover: Floats) -> tuple[Floats, Floats]:
        return surface.models(surface.log_m(growth), turnover)

    low, high = surface.growth_limits
    sides = [(0.0, high), (low, 0.0)][:: 1 if growth >= 0 else -1]
    peak = _climb(surface, models, [growth, turnover], [sides[0], (0.0, MAX_TURNOVER)])
    if peak.log_m == 0 and low < 0:
        start = [0.0, float(surface.turnover(peak.log_m, peak.log_a))]
        return max(peak, _climb(surface, models, start, [sides[1], (0.0, MAX_TURNOVER)]))
    return peak


def _climb(surface: Surface, models: Models, start: Vector, box: Box) -> Peak:
    for stage in [*surface.sketches[1:], surface]:
        summit = climb(lambda *x, stage=stage: stage(*models(*x)), start, box)
        start = summit.x
    log_m, log_a = models(*np.array(summit.x)[:, None])
    return Peak(summit.value, log_m.item(), log_a.item(), summit.converged, summit.sharpness)


def _ranked(peaks: Iterable[Peak]) -> list[Peak]:
    """Sort by height. In a tie, the simpler model with no deaths comes first."""
    peaks = list(peaks)
    if len(peaks) > 1:
        peaks.sort(key=lambda peak: peak.value + TIE * (peak.model._log_r == 0), reverse=True)
    return peaks
