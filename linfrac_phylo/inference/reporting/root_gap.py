"""Notes on a long wait before the first splits, left by an outgroup or by a root edge.

A wait with no splits is evidence of slow growth. If the wait is only how the tree was cut, that
evidence is false. All fits here are of constant rates, since a richer family would bend to the gap.
"""

import math
from collections.abc import Iterator

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.tree import CPPTree, provenance, take_clade
from linfrac_phylo.inference.families import Constant
from linfrac_phylo.inference.optimize.request import Request
from linfrac_phylo.inference.optimize.solution import Solution

_LEAST_CHANGE = 0.1  # of the growth rate, to be worth a note
_FEWEST_TIPS = 5  # in what is left, for its growth rate to mean anything
_FEW_TIPS, _FEW_SHARE = 3, 0.1  # an outgroup is up to so many tips, or this share of them
_MOST_NESTED = 4  # splits that an outgroup may span on the way from the root
# A gap counts if its chance is below this. The value keeps false notes under 5% at every size
# (tests/verification/cautions.py).
_RARE = 0.08
_PLAINLY_COMMON = 0.7  # under the fit of the whole tree; no refit can then make the gap rare


def on_root(request: Request, solution: Solution) -> Iterator[Note]:
    """Yield a note if a few far tips, or a stem that was only inferred, move the growth rate."""
    tree, *others = solution.objective.trees
    if others or tree.n_tips < _FEWEST_TIPS:
        return
    root = int(tree.depths.max())
    # Groups name their tips, so they cannot be fitted to a part of the tree.
    ingroups = [] if solution.objective.scheme.why_no_depth_law else list(_ingroups(tree))
    for first, end in ingroups:
        if effect := _effect_of_gap(request, solution, first, end, root):
            yield Note("outgroup", names=tree.labels[:first] + tree.labels[end:], **effect)
            break
    doubtful_stem = provenance(tree).stem_inferred and tree.height > 2 * root
    if doubtful_stem and (effect := _effect_of_gap(request, solution, 0, tree.n_tips, tree.height)):
        yield Note("long_root_edge", growth=effect["growth"], crown_growth=effect["crown_growth"])


def _ingroups(tree: CPPTree) -> Iterator[tuple[int, int]]:
    """Yield the ranges of tips of the largest clades from the root, while few tips are outside."""
    least = max(tree.n_tips - max(_FEW_TIPS, _FEW_SHARE * tree.n_tips), _FEWEST_TIPS)
    first, end = 0, tree.n_tips
    for _ in range(_MOST_NESTED):
        depths = tree.depths[first : end - 1]
        edges = np.concatenate([[first], first + 1 + np.flatnonzero(depths == depths.max()), [end]])
        largest = np.diff(edges).argmax()
        first, end = int(edges[largest]), int(edges[largest + 1])
        if end - first < least:
            return
        yield first, end


def _effect_of_gap(
    request: Request, solution: Solution, first: int, end: int, older: int
) -> dict[str, float] | None:
    """Refit a clade as a crown tree, if the gap from its root to an older generation is rare.

    The clade has the tips from `first` to just before `end`. Return its age, and the growth rates
    per unit of time of the whole tree and of the clade; or None if the gap does not matter.
    """
    objective, (tree,) = solution.objective, solution.objective.trees
    request = request._replace(rates=Constant(), sampling=objective.reusable_sampling)
    root = int(tree.depths[first : end - 1].max())
    try:
        whole = solution if solution.is_constant else request.solve([tree])
        if _log_chance_of_gap(whole, root, older) > math.log(_PLAINLY_COMMON):
            return None
        crown = request.solve([take_clade(tree, first, end, stem=False)])
    except LinfracError:  # these options do not suit the smaller tree, so there is no other value
        return None
    # The mean of the two is what the gap costs in likelihood, once the rates have adjusted to it.
    log_chance = np.mean([_log_chance_of_gap(fit, root, older) for fit in (whole, crown)])
    growth, crown_growth = (
        fit.rates.growth.item() / objective.generation_time for fit in (whole, crown)
    )
    if log_chance > math.log(_RARE) or abs(crown_growth - growth) <= _LEAST_CHANGE * abs(growth):
        return None
    return {"crown_age": objective.age(root), "growth": growth, "crown_growth": crown_growth}


def _log_chance_of_gap(fit: Solution, younger: int, older: int) -> float:
    """Return log P(H >= older | H > younger): that of no split between two generations."""
    law = fit.rates.law.thinned(math.log(fit.objective.fraction or 1))
    return float((law.log_w(younger) - law.log_w(max(older - 1, younger))).item())
