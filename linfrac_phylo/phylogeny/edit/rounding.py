"""Trees that miss being ultrametric only because their lengths were written with few decimals."""

from dataclasses import replace

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.phylogeny.nodes import Nodes

# ms writes three. With fewer than two, a gap of one digit is as likely to be meant.
_DECIMALS = range(2, 9)
# Rounding leaves nine lengths in ten with a last digit other than 0. This allows for small trees.
_LEAST_SHARE_WITH_LAST_DIGIT = 0.25
# Of the root's age. With wider gaps, so few digits cannot tell a dated tree from an undated one.
_WIDEST_GAP = 0.1
_HALF_DIGIT = 0.501  # a little over half, since ms rounds numbers of single precision


def without_rounding(nodes: Nodes) -> Nodes | None:
    """Return an ultrametric tree whose lengths could have been rounded to these, or else None.

    The ages that a node can have are an interval: those that every child allows, given that each
    length may be off by half of its last digit. The node gets the middle of that interval.
    """
    below_root = slice(nodes.root + 1, None)
    digit = _last_digit(nodes.lengths[below_root])
    if digit is None or nodes.ages[nodes.tips].max() > _WIDEST_GAP * nodes.root_age:
        return None
    error, is_tip = _HALF_DIGIT * digit, nodes.n_children == 0
    lowest, highest = np.where(is_tip, 0, -np.inf).tolist(), np.where(is_tip, 0, np.inf).tolist()
    parents, written, ages = nodes.parents.tolist(), nodes.lengths.tolist(), [0.0] * len(nodes)
    for node in range(len(nodes) - 1, nodes.root - 1, -1):  # children come before their parent
        if lowest[node] > highest[node]:
            return None
        ages[node] = max(ages[node], (lowest[node] + highest[node]) / 2)
        if node > nodes.root:
            parent = parents[node]
            lowest[parent] = max(lowest[parent], lowest[node] + written[node] - error)
            highest[parent] = min(highest[parent], highest[node] + written[node] + error)
            ages[parent] = max(ages[parent], ages[node])
    lengths, node_ages = nodes.lengths.copy(), np.array(ages)
    lengths[below_root] = node_ages[nodes.parents[below_root]] - node_ages[below_root]
    return replace(nodes, lengths=lengths)


def _last_digit(lengths: Floats) -> float | None:
    """Return 0.001 for lengths that were all rounded to three decimals, and so on."""
    positive = lengths[lengths > 0]
    if (lengths < 0).any() or positive.max(initial=0) > 1e7:  # larger numbers have no such digits
        return None
    for decimals in _DECIMALS:
        digits = positive * 10**decimals
        if np.allclose(digits, np.rint(digits), rtol=1e-12, atol=1e-6):
            used = np.count_nonzero(np.rint(digits) % 10)
            return 10.0**-decimals if used >= _LEAST_SHARE_WITH_LAST_DIGIT * len(digits) else None
    return None
