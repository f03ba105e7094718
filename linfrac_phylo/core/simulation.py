"""Random trees: simulated from the model, or sampled from a given tree."""

import math

from linfrac_phylo.core import checks
from linfrac_phylo.core.checks import Seed
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.model import LinearFractional, require_model
from linfrac_phylo.core.sampling import Complete, Sampling, require_sampling
from linfrac_phylo.core.tree import (
    ORIGINS,
    CPPTree,
    require_tree,
    take,
    trusted_tree,
    warn_if_shape_lost,
)


def simulate(
    model: LinearFractional,
    height: int,
    *,
    sampling: Sampling = Complete(),
    n_tips: int | None = None,
    origin: str = "stem",
    generation_time: float = 1.0,
    max_tips: int = 10**8,
    rng: Seed = None,
) -> CPPTree:
    """Simulate the tree of a sample, given that it has at least one tip.

    The cost follows the size of the sample, not that of the population.

    Parameters
    ----------
    height
        The generations back to the founder (`origin="stem"`) or the root (`origin="crown"`).
    n_tips
        Condition on exactly this many tips in the sample.
    generation_time
        Stored with the tree, for writing it in units of time.
    max_tips
        A larger tree is refused before any memory is taken.
    rng
        A seed or a `numpy.random.Generator`.

    Examples
    --------
    >>> lf.simulate(lf.LinearFractional(0.5, 0.8), 6, n_tips=5, rng=1)
    CPPTree([1, 5, 1, 5], 6, origin='stem', generation_time=1.0)
    """
    law, sampling = require_model(model)._law, require_sampling(sampling)
    height = checks.whole(height, "`height`")
    crown = checks.choice(origin, "`origin`", ORIGINS) == "crown"
    step = checks.positive(generation_time, "`generation_time`")
    max_tips = checks.whole(max_tips, "`max_tips`", most=math.inf)
    n_tips = None if n_tips is None else checks.whole(n_tips, "`n_tips`")
    random = checks.generator(rng)

    size, log_expected = sampling._sample_size(law, height, crown, n_tips, random)
    if size > max_tips:
        digits = log_expected / math.log(10)
        expected = f"{10**digits:.3g}" if digits < 300 else f"10^{digits:.0f}"
        raise LinfracError(
            f"This tree would have more tips than `max_tips` ({max_tips:,}); its expected size is "
            f"{expected}. Simulate a sample (`sampling=Uniform(50)`, or `sampling=Bernoulli(y)` "
            "with a small y), set the size (`n_tips=1000`), or lower `height`."
        )
    if crown and size < 2:
        raise LinfracError('A crown tree needs two tips. Ask for more, or use `origin="stem"`.')
    depths = sampling._draw_depths(law, height, crown, int(size), random)
    return trusted_tree(depths, height, origin, step)


def subsample(tree: CPPTree, sampling: Sampling, *, rng: Seed = None) -> CPPTree:
    """Return the subtree of a random sample of a tree's tips.

    A Bernoulli sample is conditioned on keeping a tip of this tree. That favours small trees more
    than `simulate` does, which conditions the population and the sample together.

    Examples
    --------
    >>> lf.subsample(lf.CPPTree([1, 3, 2, 1], 5), lf.Uniform(3), rng=1).labels
    ('t2', 't3', 't4')
    """
    warn_if_shape_lost(require_tree(tree))
    return take(tree, require_sampling(sampling)._choose_tips(tree.n_tips, checks.generator(rng)))
