"""The log-likelihood of `Clades`, as a function of its parameters."""

import math

import numpy as np

from linfrac_phylo.core.multitype.likelihood import log_probability
from linfrac_phylo.core.multitype.process import checked_sampling
from linfrac_phylo.core.multitype.pruning import Pruned
from linfrac_phylo.core.multitype.steps import cut_into_steps
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.clades.space import WEIGHTS, CladeSpace
from linfrac_phylo.inference.likelihood.bounds import Bounds
from linfrac_phylo.inference.likelihood.piecewise_rates import NO_BREAKPOINTS
from linfrac_phylo.inference.optimize.surface import ExtraTerm, Surface
from linfrac_phylo.inference.optimize.trust_region import BatchResult, maximize_batch

# The optimizer's tolerance, and its greatest number of iterations. They are looser than those of
# other families, since an evaluation costs more and the steps leave an error of their own.
_STOPPING = {Precision.ROUGH: (1e-2, 30), Precision.CLOSE: (1e-6, 60)}


class CladeSurface(Surface):
    """The log-probability of a space's trees, each cut into about `n_steps` steps.

    The steps do not depend on the model, so the error that they leave is a smooth function of it.
    `precision` says only how closely a maximum is found.
    """

    space: CladeSpace

    def __init__(
        self, space: CladeSpace, n_steps: int, precision: Precision = Precision.ROUGH
    ) -> None:
        self.space, self.precision, self.ages = space, precision, NO_BREAKPOINTS
        scheme, ends = space.objective.scheme, np.append(space.breakpoints, math.inf)
        self.trees = [
            cut_into_steps(tree, checked_sampling(tree, scheme), ends, n_steps)
            for tree in space.objective.trees
        ]

    def __call__(self, rows: Ints, points: Floats, extra_term: ExtraTerm | None = None) -> Floats:
        x = points.reshape(-1, points.shape[2])
        models, values = self.space.class_rates(x), np.zeros(len(x))
        for tree in self.trees:
            room = Pruned.empty(tree.steps, tree.branches, len(WEIGHTS))
            values += [log_probability(tree, rates, room) for rates in models]
        if extra_term:
            values += extra_term(rows.repeat(points.shape[1]), x, self.space.rates(x))
        return values.reshape(points.shape[:2])

    def maximize(self, starts: Floats, bounds: Bounds | None = None) -> BatchResult:
        return maximize_batch(self, starts, bounds or self.space.bounds, *_STOPPING[self.precision])
