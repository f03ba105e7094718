"""Whether a long wait below the root, left by an outgroup or a root edge, moves the growth rate.

A wait with no splits is evidence of slow growth. If the wait is only how the tree was cut, that
evidence is false. All fits here are of constant rates, since a richer family would bend to the gap.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.tree import CPPTree, provenance, take_clade
from linfrac_phylo.inference.families import Constant
from linfrac_phylo.inference.findings import Findings
from linfrac_phylo.inference.optimize.search import Solution

_LEAST_CHANGE = 0.1  # of the growth rate, to be worth a note
_FEWEST_TIPS = 5  # in what is left, for its growth rate to mean anything
_FEW_TIPS, _FEW_SHARE = 3, 0.1  # an outgroup is up to so many tips, or this share of them
_MOST_NESTED = 4  # splits that an outgroup may span on the way from the root
# A gap counts if its chance is below this. The value keeps false notes under 5% at every size
# (tests/verification/cautions.py).
_RARE = 0.08
_PLAINLY_COMMON = 0.7  # under the fit of the whole tree; no refit can then make the gap rare


class RootGap(NamedTuple):
    """The growth rates, per unit of time, of a whole tree and of the crown above the gap."""

    left_out: tuple[str, ...]  # the tips outside that crown
    crown_age: float
    growth: float
    crown_growth: float


def outgroup(findings: Findings) -> RootGap | None:
    """Return the effect of a few tips that lie beside the root, far from the rest, if any do."""
    tree, *others = findings.objective.trees
    if others:
        return None
    for first, end in _ingroups(tree):
        # The root of the rest is set against the age at which these tips join it.
        if gap := _effect(findings, first, end, int(tree.depths.max())):
            return gap
    return None


def long_stem(findings: Findings) -> RootGap | None:
    """Return the effect of a root edge that was taken for a stem and is longer than the crown."""
    tree, *others = findings.objective.trees
    if others or not provenance(tree).stem_inferred or tree.n_tips < _FEWEST_TIPS:
        return None
    if tree.height <= 2 * tree.depths.max():
        return None
    return _effect(findings, 0, tree.n_tips, tree.height)


def _ingroups(tree: CPPTree) -> Iterator[tuple[int, int]]:
    """Yield the ranges of tips of the largest clades from the root, while few tips are outside."""
    least = max(tree.n_tips - max(_FEW_TIPS, _FEW_SHARE * tree.n_tips), _FEWEST_TIPS)
    first, end = 0, tree.n_tips
    for _ in range(_MOST_NESTED):
        if end - first <= least:
            return
        depths = tree.depths[first : end - 1]
        edges = np.concatenate([[first], first + 1 + np.flatnonzero(depths == depths.max()), [end]])
        largest = np.diff(edges).argmax()
        first, end = int(edges[largest]), int(edges[largest + 1])
        if end - first >= least:
            yield first, end


def _effect(findings: Findings, first: int, end: int, older: int) -> RootGap | None:
    """Refit the clade of tips `first` to `end`, which has no split between its root and `older`."""
    objective, (tree,) = findings.objective, findings.objective.trees
    request = findings.request._replace(rates=Constant(), sampling=findings.fitted.sampling)
    root = int(tree.depths[first : end - 1].max())
    try:
        whole = findings.solution if findings.is_constant else request.solve([tree])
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
    change = abs(crown_growth - growth) / max(abs(growth), 1e-300)
    if log_chance > math.log(_RARE) or change <= _LEAST_CHANGE:
        return None
    left_out = tree.labels[:first] + tree.labels[end:]
    return RootGap(left_out, objective.age(root), growth, crown_growth)


def _log_chance_of_gap(fit: Solution, younger: int, older: int) -> float:
    """Return log P(H >= older | H > younger): that of no split between two generations."""
    law = fit.rates.law.thinned(math.log(fit.space.objective.fraction or 1))
    return float((law.log_w(younger) - law.log_w(max(older - 1, younger))).item())
