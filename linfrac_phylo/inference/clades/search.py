"""The maximum of the likelihood of `Clades`, with no starting values.

The search starts from the fit without clades. When switches are rare the likelihood has several
local maxima a few units apart, as the clades settle on one class or the next. So it maximizes from
a start at each of several switch rates, and then tries the best model with its classes moved along
by one, or spaced more or less widely.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.multitype.posterior import ClassPosterior
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.clades.space import CLASS_GAP, SCORES, SPREAD, SWITCHES, CladeSpace
from linfrac_phylo.inference.clades.surface import CladeSurface
from linfrac_phylo.inference.families.family import LocalMaximum

# The grid of starts. It spans the maxima of ten published trees, of 87 to 917 tips.
_SWITCHES = (0.1, 0.6, 3.0, 15.0, 60.0)  # for one lineage, from the root to the present
_SPREADS = (0.2, 0.4, 0.7, 1.1, 1.8)
_LEADS = (0.0, 0.7, 1.4)  # in standard deviations: fast classes are the more common in a tree
_DEATHS_KEPT = (1.0, 0.2)  # a fast clade looks like extinction to a fit without clades

_FIRST_STEPS, _MOST_STEPS = 100, 1600  # of the search; its best models are finished on more
_FINER = 4
_ERROR_ALLOWED, _ERROR_PER_TIP = 0.5, 1e-3  # in the log-likelihood of the search: the larger
_WORTH_FINISHING = 0.3  # below the best, besides the error
_SAME_PLACE, _SAME_BASIN = 0.1, 0.25  # gaps in each parameter, between maxima and between starts
_RARE_SWITCHES = 3.0  # for one lineage; with more, the likelihood is smooth in the spread
_OTHER_SPREADS, _MOST_RESPACED = np.geomspace(0.25, 2, 12), 2
_MOST_MOVES, _WORTH_MOVING_ON = 4, 0.05  # by one class; and the gain after which to try another
_LEAST_GAIN = 1e-3  # over the fit without clades, to count as any


class CladeSearch(NamedTuple):
    """The local maxima of a space, highest first, and the steps that were enough to find them."""

    space: CladeSpace
    maxima: list[LocalMaximum]
    n_steps: int
    without_spread: float = -math.inf  # the highest value with a spread of 0

    @property
    def rough_surface(self) -> CladeSurface:
        return CladeSurface(self.space.coarsened(), self.n_steps)

    @property
    def fine_surface(self) -> CladeSurface:
        return CladeSurface(self.space, _FINER * self.n_steps, Precision.CLOSE)


def search_clades(space: CladeSpace, without_clades: Floats) -> CladeSearch:
    """Find the maxima of a space, given the parameters of the best model without clades."""
    coarse, n_steps = space.coarsened(), _FIRST_STEPS
    allowed = max(_ERROR_ALLOWED, _ERROR_PER_TIP * space.objective.n_tips)
    while True:
        surface = CladeSurface(coarse, n_steps)
        maxima = explore(surface, _starts(surface, without_clades))
        finer = CladeSurface(coarse, _FINER * n_steps).values(maxima[0].x[None])[0]
        error = abs(finer - maxima[0].value)
        if error <= allowed or n_steps >= _MOST_STEPS:
            return _finish(CladeSearch(space, maxima, n_steps), without_clades, error)
        # Very fast classes need more steps. The error falls with the square of their number.
        needed = n_steps * math.sqrt(2 * error / allowed)
        n_steps = int(min(max(needed, 2 * n_steps), _MOST_STEPS))


def explore(surface: CladeSurface, starts: Floats) -> list[LocalMaximum]:
    """Return the distinct local maxima above some starts, and near the best one, highest first."""
    maxima = _distinct(surface.maxima(starts))
    for _ in range(_MOST_MOVES):
        best = maxima[0]
        if best.x[SPREAD] * CLASS_GAP < _SAME_PLACE / 2:
            break
        moves = _moved_by_one_class(surface.space, best.x)
        if best.x[SWITCHES] < math.log(_RARE_SWITCHES):
            moves = np.vstack([moves, *_respaced(surface, maxima)])
        maxima = _distinct(maxima + surface.maxima(moves))
        if maxima[0].value < best.value + _WORTH_MOVING_ON:
            break
    return maxima


def _starts(surface: CladeSurface, without_clades: Floats) -> Floats:
    """Return the best of the grid at each switch rate, or if that is fixed, at each spread."""
    space = surface.space
    grid = itertools.product(np.log(_SWITCHES), _SPREADS, _LEADS, _DEATHS_KEPT)
    switches, spreads, leads, deaths_kept = np.transpose(list(grid))
    shared = np.tile(without_clades, (len(leads), 1))
    x = space.bounds.clip(np.column_stack([shared, spreads, switches]))
    # Take births away with the deaths, so that growth stays about the same.
    rates = space.rates(x[:1])
    turnover = np.clip(1 - rates.growth.mean() / rates.birth.mean(), 0, 0.7)
    births = np.exp(-x[:, SPREAD] * leads) * (1 - turnover * (1 - deaths_kept))
    x = space.scaled(x, births, births * deaths_kept)
    x = np.unique(x, axis=0)
    values, keys = (
        surface.values(x),
        x[:, SWITCHES if space.options.switch_rate is None else SPREAD],
    )
    groups = [keys == key for key in np.unique(keys)]
    # One relict or one burst can have a maximum of its own, with rare switches and a wide spread.
    rare = x[:, SWITCHES] == np.unique(x[:, SWITCHES])[:2].max()
    groups.append(rare & (x[:, SPREAD] == x[:, SPREAD].max()))
    return np.unique([x[group][values[group].argmax()] for group in groups], axis=0)


def _moved_by_one_class(space: CladeSpace, x: Floats) -> Floats:
    """Return the two models in which each class has the rates of its neighbour in model x."""
    return _with_middle_times(
        space, np.array([x, x]), np.exp(x[SPREAD] * CLASS_GAP * np.array([-1, 1]))
    )


def _respaced(surface: CladeSurface, maxima: list[LocalMaximum]) -> list[Floats]:
    """Return the best few models in which most tips keep their rate, but the spread is another.

    A clade that is two classes from the rest in one local maximum may be three in the next.
    """
    space, best = surface.space, maxima[0].x
    (rates,) = space.class_rates(best[None])
    tips = sum(ClassPosterior(tree, rates).tip_classes[0].sum(axis=0) for tree in surface.trees)
    common = SCORES[np.argmax(tips)]
    spreads, scores = np.transpose(list(itertools.product(_OTHER_SPREADS, SCORES[1:-1])))
    x = np.tile(best, (len(spreads), 1))
    x[:, SPREAD] = np.clip(spreads, space.bounds.low[SPREAD], space.bounds.high[SPREAD])
    x = _with_middle_times(space, x, np.exp(best[SPREAD] * common - x[:, SPREAD] * scores))
    known, chosen = [maximum.x for maximum in maxima], list[Floats]()
    for start in x[np.argsort(-surface.values(x))]:
        if len(chosen) < _MOST_RESPACED and not any(
            _is_same(start, y, _SAME_BASIN) for y in known + chosen
        ):
            chosen.append(start)
    return chosen


def _with_middle_times(space: CladeSpace, x: Floats, factors: Floats) -> Floats:
    """Return models whose middle class is faster by some factors, in the rates that differ."""
    return space.scaled(x, factors, factors if space.options.vary == "both" else np.ones(len(x)))


def _distinct(maxima: list[LocalMaximum]) -> list[LocalMaximum]:
    kept: list[LocalMaximum] = []
    for maximum in sorted(maxima, key=lambda maximum: -maximum.value):
        if not any(_is_same(maximum.x, other.x) for other in kept):
            kept.append(maximum)
    return kept


def _is_same(x: Floats, other: Floats, within: float = _SAME_PLACE) -> bool:
    gaps = np.abs(x - other)
    # The switch rate is weakly determined, and with no spread it has no effect at all.
    gaps[SWITCHES] *= min(x[SPREAD], 0.3)
    return bool(gaps.max() < within)


def _finish(search: CladeSearch, without_clades: Floats, error: float) -> CladeSearch:
    """Maximize the best models again on more steps, and compare them with no clades at all."""
    space, maxima, surface = search.space, search.maxima, search.fine_surface
    margin = _WORTH_FINISHING + error
    if space.coarsened() is not space:
        margin += 2  # a trend of few steps may rank them wrongly
    near = [maximum.x for maximum in maxima[:3] if maximum.value > maxima[0].value - margin]
    finished = _distinct(surface.maxima(np.array(near)))
    correction = finished[0].value - maxima[0].value
    others = [each._replace(value=each.value + min(correction, 0)) for each in maxima[len(near) :]]

    no_clades = np.append(without_clades, [0.0, space.bounds.low[SWITCHES]])
    value = float(surface.values(no_clades[None])[0])
    if space.bounds.low[SPREAD] == 0 and finished[0].value < value + _LEAST_GAIN:
        finished.insert(0, finished[0]._replace(value=value, x=no_clades, converged=True))
    return search._replace(maxima=finished + others, without_spread=value)
