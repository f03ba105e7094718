"""The two things that a parametric bootstrap asks of a fit: a replicate, and a refit of it.

Both are functions that can be sent to a worker without the fit's own trees.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.checks import Seed
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.process import DrawDepths, Frame
from linfrac_phylo.core.tree import CPPTree, trusted_tree
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.optimize.solution import Solution

Replicate = Callable[[np.random.Generator], list[CPPTree]]
Refit = Callable[[Sequence[CPPTree]], Solution]

_MOST_DRAWS = 200  # of a replicate that can be refitted, before giving up


def replicate_of(profile: Profile) -> Replicate:
    """Return a function that simulates trees with the heights, origins and sizes of a fit's.

    Under rate classes, the sizes are only about the same.
    """
    objective, process = profile.objective, profile.solution.process
    draws = [
        (process.replicator(tree, objective.scheme), Frame.of(tree)) for tree in objective.trees
    ]
    return partial(_simulate, draws)


def refit_of(profile: Profile, *, choose_afresh: bool) -> Refit:
    """Return a function that fits other trees with a fit's options.

    If the fit chose its number of events, the refit keeps that number unless `choose_afresh`.
    Several ages are then sought only near the fit's own, which leaves a check near its level: see
    docs/verification.md.
    A refit is never refused for having no unique estimate, since it still has a best likelihood.
    """
    if choose_afresh:
        return profile.request.solve
    if profile.space.n_ages > 1:
        return partial(profile.request.solve_near, rates=profile.solution.rates)
    return partial(profile.request.solve, n_ages=profile.solution.n_ages)


def refitted_replicate(replicate: Replicate, refits: Sequence[Refit], seed: int) -> list[Solution]:
    """Simulate a replicate, and return each refit of it.

    One with too few splits for a family's events is drawn again, since the data had enough.
    """
    rng = np.random.default_rng(seed)
    for _ in range(_MOST_DRAWS):
        trees = replicate(rng)
        try:
            return [refit(trees) for refit in refits]
        except LinfracError:
            continue
    raise LinfracError(
        "Trees simulated from the fit almost never have splits enough for so many ages. Ask for "
        "fewer."
    )


def seeds(rng: Seed, n: int) -> list[int]:
    """Return a seed for each of n replicates, so that none depends on which worker draws it."""
    drawn: list[int] = checks.generator(rng).integers(2**63, size=n).tolist()
    return drawn


def _simulate(draws: Sequence[tuple[DrawDepths, Frame]], rng: np.random.Generator) -> list[CPPTree]:
    return [trusted_tree(draw(rng), *frame) for draw, frame in draws]
