"""The probability of a tree."""

import math

import numpy as np
from numpy.typing import ArrayLike

from linfrac_phylo.core import checks
from linfrac_phylo.core.clades import clades
from linfrac_phylo.core.distributions import MixingDistribution
from linfrac_phylo.core.model import LinearFractional, require_model
from linfrac_phylo.core.sampling import Complete, Sampling, Uniform, known_size, require_sampling
from linfrac_phylo.core.tree import CPPTree, require_tree, warn_if_shape_lost


def log_likelihood(
    tree: CPPTree,
    model: LinearFractional,
    *,
    sampling: Sampling = Complete(),
    condition: str = "survival",
    labelled: bool = False,
) -> float:
    """Return the log-probability of a tree, with time in whole generations.

    Let W(n) = 1 / P(H > n), F = 1 - 1/W, and L the product of P(H = x) over the n - 1 depths. A
    complete or Bernoulli sample has the probability

    ======  =======================  ================================
    origin  given survival           given the number of tips
    ======  =======================  ================================
    stem    L / W(T)                 L / F(T)^(n-1)
    crown   L / (W(T) - W(T-1))      L / (F(T)^(n-1) - F(T-1)^(n-1))
    ======  =======================  ================================

    A uniform sample is a mixture of Bernoulli samples over `mixing_law`. If the population's size
    is known, the probability is that of the tree and that size together ("survival"), or of the
    tree given that size ("tips").

    Parameters
    ----------
    condition
        "survival" (at least one tip was sampled) or "tips". A uniform sample from a population of
        unknown size is always conditioned on its tips.
    labelled
        Score the unoriented tree with labelled tips, not the left-to-right tree. This adds a
        constant: the log of prod(children!) / n!.

    Examples
    --------
    >>> tree, model = lf.CPPTree([1, 2], 3), lf.LinearFractional(0.5, 0.8)
    >>> round(lf.log_likelihood(tree, model, condition="tips"), 4)
    -1.8429
    """
    (tally,) = require_sampling(sampling)._tallies([require_tree(tree)])
    law = require_model(model)._law.as_column()
    value = float(sampling._log_likelihood(tally, law, sampling._condition(condition))[0])
    return value + _log_labelling(tree) if labelled else value


def _log_labelling(tree: CPPTree) -> float:
    warn_if_shape_lost(tree)
    degrees, counts = np.unique(clades(tree.depths).n_children, return_counts=True)
    orientations = counts @ np.array([math.lgamma(degree + 1) for degree in degrees])
    return float(orientations) - math.lgamma(tree.n_tips + 1)


def mixing_law(model: LinearFractional, height: int, k: int) -> MixingDistribution:
    """Return mu_k, the law of the Y for which a Bernoulli(Y) sample is a uniform sample of k.

    It is conditioned on the population having at least k individuals after `height` generations,
    and has `pdf`, `logpdf`, `cdf`, `ppf` and `rvs`.

    Examples
    --------
    >>> f"{lf.mixing_law(lf.LinearFractional(0.5, 0.8), 60, 40).ppf(0.5):.3g}"
    '1.94e-11'
    """
    law = require_model(model)._law
    return MixingDistribution(law, checks.whole(height, "`height`"), checks.whole(k, "k"))


def joint_cdf(
    depths: ArrayLike, model: LinearFractional, height: int, population_size: int
) -> float:
    """Return P(N_T = N, and each depth of a uniform sample is at most the one given).

    The sample has one tip more than there are depths. The tree is a stem tree of `height`
    generations, conditioned on survival. With h the complete homogeneous symmetric polynomial,

        prod F(x_i) * h_(N-k)(F(T), F(T), F(x_1), ..., F(x_(k-1))) / (W(T) * C(N, k)).

    Examples
    --------
    >>> round(lf.joint_cdf([2, 2], lf.LinearFractional(0.5, 0.8), 3, 5), 7)
    0.0515658
    """
    tree = CPPTree(depths, height)
    size = checks.whole(population_size, "`population_size`", most=math.inf)
    (tally,) = Uniform(population_size=size)._tallies([tree])
    law, height = require_model(model)._law.as_column(), tree.height
    knots, counts = np.append(tally.depths, height), np.append(tally.counts, 2)
    log_chance = (
        known_size.log_unsampled(law, height, knots, counts, tree.n_tips, size)
        + law.log_cdf(tally.depths) @ tally.counts
        + float(size - tree.n_tips) * law.log_cdf(height)
        - law.log_w(height)
    )
    return math.exp(log_chance.item())
