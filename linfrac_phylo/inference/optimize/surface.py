"""The log-likelihood as a function of a family's parameters."""

from collections.abc import Callable, Sequence
from itertools import repeat

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.family import LocalMaximum, ParameterSpace
from linfrac_phylo.inference.likelihood.piecewise_rates import NO_BREAKPOINTS, PiecewiseRates
from linfrac_phylo.inference.optimize.trust_region import BatchResult, Bounds, maximize_batch

TIE = 1e-9  # log-likelihoods this close are equal

_CELLS = 2**14  # models times depths in one pass, to bound memory and stay in the cache
_CLIMBS = {Precision.ROUGH: (1e-3, 60), Precision.CLOSE: (1e-10, 300)}  # tolerance, most steps
_SPARSE = 60.0  # the log of a factor by which a population is beyond any sample's reach

# Takes the rows of some models, their parameters and their rates.
Bonus = Callable[[Ints, Floats, PiecewiseRates], Floats]


class Surface:
    """If the family's ages are estimated, `ages` has a row for each problem to be solved.

    If `sparse`, the population is made so large that the sample is a negligible share of it.
    """

    def __init__(
        self,
        space: ParameterSpace,
        precision: Precision,
        ages: Floats = NO_BREAKPOINTS,
        sparse: bool = False,
    ) -> None:
        self.space, self.precision, self.ages, self.sparse = space, precision, ages, sparse
        self.tallies = space.objective.compressed_depths(
            ages if space.n_ages else space.breakpoints, precision
        )
        self._width = (
            max(tally.depths.shape[-1] for tally in self.tallies) + len(space.breakpoints) + 2
        )

    def __call__(self, rows: Ints, points: Floats, bonus: Bonus | None = None) -> Floats:
        """Return the value at each of several points for each of some problems."""
        n, n_points, d = points.shape
        # A problem's points stay in one pass, so that they share any error of quadrature.
        step = max(1, _CELLS // (n_points * self._width))
        if n > step:
            blocks = (slice(first, first + step) for first in range(0, n, step))
            return np.concatenate([self(rows[block], points[block], bonus) for block in blocks])
        rows, x, ages, tallies = (
            rows.repeat(n_points),
            points.reshape(-1, d),
            NO_BREAKPOINTS,
            self.tallies,
        )
        if self.space.n_ages:
            ages, tallies = self.ages[rows], [tally.rows(rows) for tally in tallies]
        schedule = self.space.rates(x, ages)
        law = schedule.law.thinned(_SPARSE) if self.sparse else schedule.law
        values = self.space.objective(law, tallies)
        if bonus:
            values += bonus(rows, x, schedule)
        return values.reshape(n, n_points)

    def values(self, x: Floats) -> Floats:
        """Return the value at one point for each problem."""
        return self.scores(np.arange(len(x)), x[:, None])[:, 0]

    def scores(self, rows: Ints, points: Floats) -> Floats:
        """Return the values at points that may overflow, and then rank last."""
        with np.errstate(all="ignore"):
            values = self(rows, points)
        return np.where(values < np.inf, values, -np.inf)

    def maximize(self, starts: Floats, box: Bounds | None = None) -> BatchResult:
        return maximize_batch(self, starts, box or self.space.bounds, *_CLIMBS[self.precision])

    def maxima(self, starts: Floats) -> list[LocalMaximum]:
        ages = self.ages if self.space.n_ages else [NO_BREAKPOINTS] * len(starts)
        x, values, converged, curvatures = self.maximize(starts)
        return list(map(LocalMaximum, values.tolist(), x, ages, converged.tolist(), curvatures))


def maximize_from_starts(
    space: ParameterSpace, simpler: Sequence[PiecewiseRates], alone: bool = False
) -> list[LocalMaximum]:
    """Return the peaks of a sketch above a family's starts, some perhaps more than once.

    If `alone`, no other space will start from them, and what cannot be the maximum is passed over.
    """
    if peak := not alone and space.shortcut():
        return [peak]
    tries = space.bounds.clip(space.starts(simpler))
    if alone and tries.shape[:2] == (1, 1):
        return [LocalMaximum(0.0, tries[0, 0], NO_BREAKPOINTS)]  # a sketch would only add steps
    surface = Surface(space.coarsened(), Precision.ROUGH)
    values = surface.values(tries.reshape(-1, tries.shape[2])).reshape(tries.shape[:2])
    starts, values = tries[np.arange(len(tries)), values.argmax(axis=1)], values.max(axis=1)
    # If the starts are a grid, its shortfall grows with the number of tips.
    margin = 0.05 * space.objective.n_tips + (5 if alone else 20) if tries.shape[1] > 1 else np.inf
    hopeful = values >= values.max() - margin
    maxima = surface.maxima(starts[hopeful])
    if alone or space.objective.counts_tips:
        return maxima
    # With a mirror, a start that is no peak here may lie below the peak of a richer family.
    lost = np.abs(starts[hopeful] - [peak.x for peak in maxima]).max(axis=1) > 1.5
    unclimbed = map(
        LocalMaximum, values[hopeful][lost].tolist(), starts[hopeful][lost], repeat(NO_BREAKPOINTS)
    )
    return [*maxima, *unclimbed]
