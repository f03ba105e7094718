"""Random trees: simulated from the model, or sampled from a given tree."""

import math

from linfrac_phylo.core import checks
from linfrac_phylo.core.checks import Seed
from linfrac_phylo.core.errors import LinfracError, warn
from linfrac_phylo.core.fitted import Fitted, StandIn, fitted_of
from linfrac_phylo.core.given_trees import require_tree
from linfrac_phylo.core.history import Model, generation_of, warn_if_rounded
from linfrac_phylo.core.process import Frame
from linfrac_phylo.core.sampling import Sampling, scheme_of
from linfrac_phylo.core.tree import (
    CONTINUOUS,
    ORIGINS,
    CPPTree,
    checked_generation_time,
    continuous_step,
    take,
    trusted_tree,
    warn_if_shape_lost,
)


def simulate(
    model: Model | StandIn,
    height: float | None = None,
    *,
    sampling: Sampling | None = None,
    n_tips: int | None = None,
    origin: str | None = None,
    generation_time: float | str | None = None,
    max_tips: int = 10**8,
    rng: Seed = None,
) -> CPPTree:
    """Simulate the tree of a sample, given that it has at least one tip.

    The cost follows the size of the sample, not that of the population.

    Parameters
    ----------
    model
        A `LinearFractional`, an `Epochs`, `RateClasses`, or a `Fit`. A fit's height, sampling,
        origin and generation time are the defaults, and so is its number of tips if it took that
        as given.
    height
        The generations back to the founder (`origin="stem"`, the default) or to the root
        (`origin="crown"`). In continuous time, or from a fit in continuous time, it is an age.
    sampling
        By default `Complete()`.
    n_tips
        Condition on exactly this many tips in the sample. `RateClasses` cannot.
    generation_time
        Stored with the tree, for writing it in units of time; by default 1. Or "continuous".
    max_tips
        A larger tree is refused before any memory is taken.
    rng
        A seed or a `numpy.random.Generator`.

    Examples
    --------
    >>> lf.simulate(lf.LinearFractional(0.5, 0.8), 6, n_tips=5, rng=1)
    CPPTree([1, 5, 1, 5], 6, origin='stem', generation_time=1.0)
    """
    fitted = fitted_of(model)
    scheme = scheme_of(fitted.sampling if sampling is None else sampling)
    height, step, continuous = _generations(fitted, height, generation_time)
    scheme = scheme.with_defaults(scheme_of(fitted.sampling)).in_generations(step)
    origin = (fitted.origin or "stem") if origin is None else origin
    checks.choice(origin, "`origin`", ORIGINS)
    if n_tips is None and sampling is None:
        n_tips = fitted.n_tips
    max_tips = checks.whole(max_tips, "`max_tips`", most=math.inf)
    n_tips = None if n_tips is None else checks.whole(n_tips, "`n_tips`")
    frame = Frame(height, origin, step, continuous)
    depths = fitted.process.draw_depths(frame, scheme, n_tips, max_tips, checks.generator(rng))
    return trusted_tree(depths, height, origin, step, continuous)


def _generations(
    fitted: Fitted, height: float | None, generation_time: float | str | None
) -> tuple[int, float, bool]:
    """Return the height in generations, their length, and whether time is continuous."""
    from_ages, history = fitted.generation_time == CONTINUOUS, fitted.process.histories[0]
    if generation_time is None:
        generation_time = fitted.generation_time or 1.0
        if history.continuous and not from_ages:
            warn(
                "The model is in continuous time, but the tree is simulated in generations of 1, "
                'which rounds its ages. Give `generation_time="continuous"`, or a number.'
            )
    step = checked_generation_time(generation_time)
    if height is None:
        if fitted.height is None:
            raise LinfracError(
                "Give the `height` of the tree. Only a fit of one height has its own."
            )
        height = fitted.height
        if step == CONTINUOUS and not from_ages:
            height *= history.generation_time or 1.0
    if isinstance(step, float) and not from_ages:
        return checks.whole(height, "`height`"), step, False
    age = checks.positive(height, "`height`")
    length = continuous_step(age) if isinstance(step, str) else step
    warn_if_rounded(age, length, "the tree")
    return checks.whole(generation_of(age, length), "`height`"), length, step == CONTINUOUS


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
    step, random = tree.generation_time, checks.generator(rng)
    scheme = scheme_of(sampling).in_generations(step)
    return take(tree, scheme.choose_tips(tree.n_tips, lambda: tree.depths * step, random))
