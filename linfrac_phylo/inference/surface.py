"""The log-likelihood as a function of a family's parameters."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.climbing import Box, Summits, climb
from linfrac_phylo.inference.families.family import Space
from linfrac_phylo.inference.schedule import NO_CUTS, Schedule

TIE = 1e-9  # log-likelihoods this close are equal

_CELLS = 2**14  # models times depths in one pass, to bound memory and stay in the cache
_CLIMBS = {Precision.ROUGH: (1e-3, 60), Precision.CLOSE: (1e-10, 300)}  # tolerance, most steps
_SPARSE = 60.0  # the log of a factor by which a population is beyond any sample's reach

# Takes the rows of some models, their parameters and their rates.
Bonus = Callable[[Ints, Floats, Schedule], Floats]


class Peak(NamedTuple):
    value: float
    x: Floats
    ages: Floats  # in generations, if any are estimated
    converged: bool = True
    curvature: Floats | None = None

    def schedule(self, space: Space) -> Schedule:
        return space.schedule(self.x[None], self.ages[None])


class Surface:
    """If the family's ages are estimated, `ages` has a row for each problem to be solved.

    If `sparse`, the population is made so large that the sample is a negligible share of it.
    """

    def __init__(
        self, space: Space, precision: Precision, ages: Floats = NO_CUTS, sparse: bool = False
    ) -> None:
        self.space, self.precision, self.ages, self.sparse = space, precision, ages, sparse
        self.tallies = space.objective.sketches(ages if space.n_ages else space.cuts, precision)
        self._width = max(tally.depths.shape[-1] for tally in self.tallies) + len(space.cuts) + 2

    def __call__(self, rows: Ints, points: Floats, bonus: Bonus | None = None) -> Floats:
        """Return the value at each of several points for each of some problems."""
        n, n_points, d = points.shape
        # A problem's points stay in one pass, so that they share any error of quadrature.
        step = max(1, _CELLS // (n_points * self._width))
        if n > step:
            blocks = (slice(first, first + step) for first in range(0, n, step))
            return np.concatenate([self(rows[block], points[block], bonus) for block in blocks])
        rows, x, ages, tallies = rows.repeat(n_points), points.reshape(-1, d), NO_CUTS, self.tallies
        if self.space.n_ages:
            ages, tallies = self.ages[rows], [tally.rows(rows) for tally in tallies]
        with np.errstate(all="ignore"):  # a search may try models that overflow, and rejects them
            schedule = self.space.schedule(x, ages)
            law = schedule.law.thinned(_SPARSE) if self.sparse else schedule.law
            values = self.space.objective(law, tallies)
            if bonus:
                values += bonus(rows, x, schedule)
        return values.reshape(n, n_points)

    def values(self, x: Floats) -> Floats:
        """Return the value at one point for each problem."""
        values = self(np.arange(len(x)), x[:, None])[:, 0]
        return np.where(values < np.inf, values, -np.inf)

    def climb(self, starts: Floats, box: Box | None = None) -> Summits:
        return climb(self, starts, box or self.space.box, *_CLIMBS[self.precision])

    def peaks(self, starts: Floats) -> list[Peak]:
        ages = self.ages if self.space.n_ages else [NO_CUTS] * len(starts)
        x, values, converged, curvatures = self.climb(starts)
        return list(map(Peak, values.tolist(), x, ages, converged.tolist(), curvatures))
