"""The log-likelihood on a mesh of growth and death rates that covers its confidence regions.

Rates are per generation here. The mesh is laid out in the coordinates of the search, growth and
turnover, in which a peak has the same size whatever the length of a generation.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats, log_exprel
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.inference.intervals import free_interval
from linfrac_phylo.inference.search import peaks_of
from linfrac_phylo.inference.surface import Peak, Surface

_RIM = 6.0  # the loss at the edge of the mesh: just outside the 99% region
_COLUMNS, _ROWS = 61, 41
_SCOUTS, _ZOOMS = 9, 5  # rows in each look for the ridge, and the most looks
# A region that never closes is followed this far in growth, and by this factor in the death rate.
_OPEN_GROWTH, _OPEN_DEATH = 3.0, 1e3


class Landscape(NamedTuple):
    growth: Floats
    death: Floats
    loss: Floats  # how far the log-likelihood is below its maximum
    least_death: float  # the range worth showing
    most_death: float


def landscape(exact: Surface) -> Landscape:
    surface = replace(exact, tallies=[_condensed(tally) for tally in exact.tallies])
    peaks = peaks_of(surface)
    growth = np.linspace(*_growth_range(surface, peaks), _COLUMNS)
    log_m = surface.log_m(growth)[:, None]
    least_death, most_death = _death_range(surface, peaks)

    def loss_at(turnover: Floats) -> Floats:
        models = np.broadcast_arrays(*surface.models(log_m, turnover))
        return peaks[0].value - surface(*map(np.ravel, models)).reshape(turnover.shape)

    highest = surface.turnover(log_m, surface.log_a(log_m, log_m + most_death))[:, 0]
    turnover = np.linspace(*_ridge(loss_at, highest), _ROWS, axis=1)
    birth = np.exp(surface.models(log_m, turnover)[1] - log_exprel(log_m))
    death = np.maximum(birth - log_m, 0)
    columns = np.broadcast_to(log_m, death.shape)
    return Landscape(columns, death, loss_at(turnover), least_death, most_death)


def _growth_range(surface: Surface, peaks: list[Peak]) -> tuple[float, float]:
    ends = np.array([surface.growth(end) for end in free_interval(surface, peaks, "growth", _RIM)])
    centre = np.clip(0, *ends)  # an open region has no centre, and its peak may be anywhere
    fallback = centre + np.array([-_OPEN_GROWTH, _OPEN_GROWTH])
    low, high = np.clip(np.where(np.isfinite(ends), ends, fallback), *surface.growth_limits)
    return float(low), float(high)


def _death_range(surface: Surface, peaks: list[Peak]) -> tuple[float, float]:
    low, high = free_interval(surface, peaks, "death", _RIM)
    if np.isinf(high):
        high = _OPEN_DEATH * max(low, abs(peaks[0].log_m), 1 / surface.span)
    return low, high


def _ridge(loss_at: Callable[[Floats], Floats], highest: Floats) -> tuple[Floats, Floats]:
    """Return the stretch of turnover that matters in each column.

    In a small sample of a large population the region is a ridge too thin for an even mesh.
    """
    low, high = 0 * highest, highest
    for zoom in range(_ZOOMS):
        scouts = np.linspace(low, high, _SCOUTS, axis=1)
        loss = loss_at(scouts)
        excess = np.sqrt(loss - loss.min(axis=1, keepdims=True)) - np.sqrt(2 * _RIM)
        filled = np.median((excess < 0).mean(axis=1))
        if zoom == 0 and filled > 2 / 3:
            return low, high
        if filled > 1 / 3:
            break
        (low, _), (high, _) = _entry(scouts, excess), _entry(scouts[:, ::-1], excess[:, ::-1])
    # Ends that jumped from scout to scout would make the contours ragged.
    return _entry(scouts, excess)[1], _entry(scouts[:, ::-1], excess[:, ::-1])[1]


def _entry(scouts: Floats, excess: Floats) -> tuple[Floats, Floats]:
    """Return the last scout before the excess turns negative, and about where it does so."""
    inside = (excess < 0).argmax(axis=1)
    pair = np.arange(len(inside)), np.array([np.maximum(inside - 1, 0), inside])
    (start, end), (before, after) = scouts[pair], excess[pair]
    share = np.maximum(before, 0) / (np.abs(before) - after)
    return start, start + share * (end - start)


def _condensed(tally: Tally) -> Tally:
    """Replace close depths by their mean, so that the cost does not grow with the tree.

    The search's sketch would move the peak of a large tree by a standard error or more. These
    groups shrink to single depths in both tails, which leaves no shift that a figure could show.
    """
    # The shift falls as the square of the number of groups, and a standard error as a square root.
    n_groups = 50 + 16 * tally.counts.sum() ** 0.25
    if len(tally.depths) <= n_groups:
        return tally
    below = np.cumsum(tally.counts) - tally.counts / 2
    log_odds = np.log(below / (tally.counts.sum() - below))
    _, groups = np.unique(np.floor(log_odds / np.ptp(log_odds) * n_groups), return_inverse=True)
    counts = np.bincount(groups, tally.counts).astype(float)
    return replace(
        tally, depths=np.bincount(groups, tally.counts * tally.depths) / counts, counts=counts
    )
