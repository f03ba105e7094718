"""The log-likelihood as a function of a family's parameters, in the form the optimizer takes."""

from collections.abc import Callable

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.family import LocalMaximum, ParameterSpace
from linfrac_phylo.inference.likelihood.bounds import Bounds
from linfrac_phylo.inference.likelihood.piecewise_rates import NO_BREAKPOINTS, PiecewiseRates
from linfrac_phylo.inference.optimize.trust_region import BatchResult, maximize_batch

TIE = 1e-9  # log-likelihoods this close are equal

_BLOCK_SIZE = 2**16  # models times depths in one pass, to bound memory; a quarter of it was slower
# The optimizer's tolerance, and its greatest number of iterations. Each tolerance is below the
# error of compression at that precision.
_STOPPING = {Precision.ROUGH: (1e-3, 60), Precision.CLOSE: (1e-10, 300)}
_LOG_SPARSE = 60.0  # the log of a factor that puts a population beyond the reach of any sample

# The GNU C library returns freed memory to the system until it has seen a large block freed (see
# M_MMAP_THRESHOLD in mallopt(3)). Mapping it again for every pass cost a third of a search's time.
# This block is never touched, so it takes up no memory.
np.empty(2**24, dtype=np.uint8)

# A term to add to the log-likelihood, such as a penalty. It takes each model's problem index, of
# shape (n_models,), its parameters and its rates, and returns shape (n_models,).
ExtraTerm = Callable[[Ints, Floats, PiecewiseRates], Floats]


class Surface:
    """The log-likelihood over one parameter space, for a batch of problems.

    Parameters
    ----------
    precision
        How far the depths may be compressed, and how closely a maximum is found.
    ages : (n_problems, n_ages)
        The ages of each problem's events in generations, if the space estimates any. If it does
        not, all problems have the same function, and there can be any number of them.
    sparse
        Make the population so large that the sample is a negligible share of it.
    """

    def __init__(
        self,
        space: ParameterSpace,
        precision: Precision,
        ages: Floats = NO_BREAKPOINTS,
        sparse: bool = False,
    ) -> None:
        self.space, self.precision, self.ages, self.sparse = space, precision, ages, sparse
        breakpoints = ages if space.n_ages else space.breakpoints
        self.tallies = space.objective.compressed_depths(breakpoints, precision)
        n_depths = max(tally.depths.shape[-1] for tally in self.tallies)
        self._size_of_model = n_depths + len(space.breakpoints) + 2

    def __call__(self, rows: Ints, points: Floats, extra_term: ExtraTerm | None = None) -> Floats:
        """Return the log-likelihood at several points for each of some problems.

        Parameters
        ----------
        rows : (n,)
            The problems' indices.
        points : (n, n_points, n_parameters)

        Returns
        -------
        (n, n_points)
        """
        n, n_points, n_parameters = points.shape
        # A problem's points stay in one block, so that they share any error of quadrature.
        size = max(1, _BLOCK_SIZE // (n_points * self._size_of_model))
        if n > size:
            blocks = (slice(first, first + size) for first in range(0, n, size))
            return np.concatenate(
                [self(rows[block], points[block], extra_term) for block in blocks]
            )
        rows, x = rows.repeat(n_points), np.asfortranarray(points.reshape(-1, n_parameters))
        ages, tallies = NO_BREAKPOINTS, self.tallies
        if self.space.n_ages:
            ages, tallies = (
                self.ages.T.take(rows, axis=1).T,
                [tally.rows(rows) for tally in tallies],
            )
        rates = self.space.rates(x, ages)
        law = rates.law.thinned(_LOG_SPARSE) if self.sparse else rates.law
        values = self.space.objective(law, tallies) + self.space.correction(x)
        if extra_term:
            values += extra_term(rows, x, rates)
        return values.reshape(n, n_points)

    def scores(self, rows: Ints, points: Floats) -> Floats:
        """Return the same as a call, but minus infinity for any model that overflows."""
        with np.errstate(all="ignore"):
            values = self(rows, points)
        return np.where(values < np.inf, values, -np.inf)

    def values(self, x: Floats) -> Floats:
        """Return the score of one point for each problem. x is (n_problems, n_parameters)."""
        return self.scores(np.arange(len(x)), x[:, None])[:, 0]

    def maximize(self, starts: Floats, bounds: Bounds | None = None) -> BatchResult:
        """Maximize each problem from its row of `starts`, by default within the space's bounds."""
        return maximize_batch(self, starts, bounds or self.space.bounds, *_STOPPING[self.precision])

    def maxima(self, starts: Floats) -> list[LocalMaximum]:
        """Return the result of `maximize` as a list, with an entry for each problem."""
        ages = self.ages if self.space.n_ages else [NO_BREAKPOINTS] * len(starts)
        x, values, converged, curvatures = self.maximize(starts)
        return list(map(LocalMaximum, values.tolist(), x, ages, converged.tolist(), curvatures))
