"""The distribution of a tree's depths that a model expects, given the tree's height."""

import numpy as np

from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.sampling import Scheme
from linfrac_phylo.core.tally import Tally

_MOST_CELLS = 2**18  # laws times depths in one pass, to bound memory


def fitted_cdf(tally: Tally, scheme: Scheme, law: DepthLaw, depths: Floats) -> Floats:
    """Return P(H <= depth | H <= T) at some depths, for the one tree of a tally.

    If the scheme leaves the sampling fraction open, this is the average over its posterior.
    """
    laws, weights = scheme.depth_mixture(tally, law)
    step = max(1, _MOST_CELLS // len(weights))
    blocks = np.split(depths, range(step, len(depths), step))
    at_height = laws.log_cdf(tally.heights[0])
    return np.concatenate([weights @ np.exp(laws.log_cdf(block) - at_height) for block in blocks])
