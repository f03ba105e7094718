"""The probability of a tree."""

import math

import numpy as np
from numpy.typing import ArrayLike

from linfrac_phylo.core import checks
from linfrac_phylo.core.distributions import MixingDistribution
from linfrac_phylo.core.fitted import StandIn, fitted_of
from linfrac_phylo.core.given_trees import require_tree
from linfrac_phylo.core.history import Model, history_of
from linfrac_phylo.core.process import Process
from linfrac_phylo.core.sampling import Sampling, Scheme, Uniform, known_size, scheme_of
from linfrac_phylo.core.topology import topology
from linfrac_phylo.core.tree import CPPTree, warn_if_shape_lost


def log_likelihood(
    tree: CPPTree,
    model: Model | StandIn,
    *,
    sampling: Sampling | None = None,
    condition: str | None = None,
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
    tree given that size ("tips"). docs/model.md has the formulas of `Diversified` and `Groups`.

    Under `RateClasses` the depths are not independent. The probability, given survival, is then
    found by pruning: exactly up to 1,000 generations, and otherwise to within 0.05 for 500 tips.

    In continuous time the result is a log-density, per unit of time for each depth but a crown's
    root.

    Parameters
    ----------
    model
        A `LinearFractional`, an `Epochs`, `RateClasses`, or a `Fit`, whose sampling and condition
        are then the defaults.
    sampling
        By default `Complete()`.
    condition
        "survival" (at least one tip was sampled; the default) or "tips". A uniform sample from
        a population of unknown size is always conditioned on its tips.
    labelled
        Score the unoriented tree with labelled tips, not the left-to-right tree. This adds a
        constant: the log of prod(children!) / n!.

    Examples
    --------
    >>> tree, model = lf.CPPTree([1, 2], 3), lf.LinearFractional(0.5, 0.8)
    >>> round(lf.log_likelihood(tree, model, condition="tips"), 4)
    -1.8429
    """
    tree, fitted = require_tree(tree), fitted_of(model)
    scheme = scheme_of(fitted.sampling if sampling is None else sampling)
    condition = fitted.condition if condition is None else condition
    value = score(tree, fitted.process, scheme, condition)
    return value + _log_labelling(scheme.observed(tree)) if labelled else value


def score(tree: CPPTree, process: Process, scheme: Scheme, condition: str) -> float:
    """Return the log-likelihood of one oriented tree, as a log-density in continuous time."""
    scheme = scheme.for_trees([tree])
    log_probability = process.log_probability(tree, scheme, condition)
    return log_probability + log_density_factor(scheme.observed(tree))


def log_density_factor(tree: CPPTree) -> float:
    """Return the term that turns a continuous tree's log-probability into a log-density.

    Each depth but a crown's root is divided by the length of a generation. A discrete tree gets 0.
    """
    n_free = tree.n_tips - 1 - (tree.origin == "crown")
    return -n_free * math.log(tree.generation_time) if tree.continuous else 0.0


def _log_labelling(tree: CPPTree) -> float:
    """Return the log of prod(children!) / n!, from an oriented tree to one with labelled tips."""
    warn_if_shape_lost(tree)
    degrees, counts = np.unique(topology(tree.depths).n_children, return_counts=True)
    orientations = counts @ np.array([math.lgamma(degree + 1) for degree in degrees])
    return float(orientations) - math.lgamma(tree.n_tips + 1)


def mixing_law(model: Model, height: int, k: int) -> MixingDistribution:
    """Return mu_k, the law of the Y for which a Bernoulli(Y) sample is a uniform sample of k.

    It is conditioned on the population having at least k individuals after `height` generations,
    and has `pdf`, `logpdf`, `cdf`, `ppf` and `rvs`.

    Examples
    --------
    >>> f"{lf.mixing_law(lf.LinearFractional(0.5, 0.8), 60, 40).ppf(0.5):.3g}"
    '1.94e-11'
    """
    law = history_of(model).law
    return MixingDistribution(law, checks.whole(height, "`height`"), checks.whole(k, "k"))


def joint_cdf(depths: ArrayLike, model: Model, height: int, population_size: int) -> float:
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
    (tally,) = scheme_of(Uniform(population_size=size)).tallies([tree])
    law, height = history_of(model).law.as_column(), tree.height
    knots, counts = np.append(tally.depths, height), np.append(tally.counts, 2)
    log_chance = (
        known_size.log_unsampled(law, height, knots, counts, tree.n_tips, size)
        + law.log_cdf(tally.depths) @ tally.counts
        + float(size - tree.n_tips) * law.log_cdf(height)
        - law.log_w(height)
    )
    return math.exp(log_chance.item())
