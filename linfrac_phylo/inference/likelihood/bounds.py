"""Limits on the parameters of a search, and on the rates that they stand for."""

from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats

# The largest size of log m, per generation, at which m, p and r all still fit in doubles.
MAX_LOG_M = 300.0
# Stands in for a birth rate of 0, which has no log. It is in births per lineage over `span`, the
# age of the deepest split.
LEAST_BIRTHS = 1e-14


class Bounds(NamedTuple):
    """The lower and upper bound of each parameter. Both have shape (n_parameters,)."""

    low: Floats
    high: Floats

    def clip(self, x: Floats) -> Floats:
        """Return the nearest points within the bounds. The last axis of x runs over parameters."""
        return np.minimum(np.maximum(x, self.low), self.high)
