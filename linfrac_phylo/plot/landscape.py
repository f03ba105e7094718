"""The log-likelihood on a mesh of growth and death rates that covers its confidence regions.

Rates are per generation here. The mesh is laid out in the coordinates of the search, growth and
turnover, in which a peak has the same size whatever the length of a generation.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats, log_exprel
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.inference.intervals import free_interval
from linfrac_phylo.inference.search import peaks_of
from linfrac_phylo.inference.surface import Peak, Surface

_RIM = 6.0  # the loss at the edge of the mesh: just outside the 99% region
_COLUMNS, _ROWS = 61, 31
_SCOUTS, _ZOOMS = 9, 3  # rows in each look for the ridge, and the most looks
_GROUPS = 128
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

    # In a large sample the region is a thin ridge, so each column closes in on its own stretch.
    low: Floats = np.zeros(_COLUMNS)
    high = surface.turnover(log_m, surface.log_a(log_m, log_m + most_death))[:, 0]
    for _ in range(_ZOOMS):
        scouts = np.linspace(low, high, _SCOUTS, axis=1)
        before, (low, high) = high - low, _around_the_best(scouts, loss_at(scouts))
        if np.median(high - low) > 0.5 * np.median(before):
            break
    turnover = np.linspace(low, high, _ROWS, axis=1)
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


def _around_the_best(turnover: Floats, loss: Floats) -> tuple[Floats, Floats]:
    """Return, for each column, the turnovers just outside those within `_RIM` of its best."""
    good = loss <= loss.min(axis=1, keepdims=True) + _RIM
    columns, last = np.arange(len(good)), good.shape[1] - 1
    below = np.maximum(good.argmax(axis=1) - 1, 0)
    above = np.minimum(last - good[:, ::-1].argmax(axis=1) + 1, last)
    return turnover[columns, below], turnover[columns, above]


def _condensed(tally: Tally) -> Tally:
    """Replace close depths by their mean, so that the cost does not grow with the tree.

    The search's sketch would move the peak of a large tree by a standard error or more. These
    groups shrink to single depths in both tails, which leaves no shift that a figure could show.
    """
    if len(tally.depths) <= _GROUPS:
        return tally
    below = np.cumsum(tally.counts) - tally.counts / 2
    log_odds = np.log(below / (tally.counts.sum() - below))
    _, groups = np.unique(np.floor(log_odds / np.ptp(log_odds) * _GROUPS), return_inverse=True)
    counts = np.bincount(groups, tally.counts).astype(float)
    return replace(
        tally, depths=np.bincount(groups, tally.counts * tally.depths) / counts, counts=counts
    )
