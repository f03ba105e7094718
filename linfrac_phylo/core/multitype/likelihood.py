"""The probability of a tree under rate classes, and the number of steps that it needs."""

import math

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.multitype.branch_sampling import BranchSampling
from linfrac_phylo.core.multitype.pruning import Pruned, prune
from linfrac_phylo.core.multitype.rates import ClassRates
from linfrac_phylo.core.multitype.steps import EXACT_GENERATIONS, SteppedTree, cut_into_steps
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tree import CPPTree

_FEWEST_STEPS, _MOST_STEPS = 200, 51_200
# The log-likelihood is promised to within 0.05 up to 500 tips, and in proportion above that. The
# error that is left after doubling the steps is about a third of the change, so this has room.
_CHANGE_PER_TIP, _FEWEST_TIPS = 3e-5, 500
_NO_COUNTS: Floats = np.empty((0, 1))


def pruned(tree: SteppedTree, rates: ClassRates) -> Pruned:
    """Run the pruning algorithm. The log-likelihood is nan if the rates are too extreme."""
    result = _pruned_together(tree, rates)
    if rates.switch_rate > 0:
        return result
    # With no switches nothing keeps the classes' D within range of each other, so score each.
    alone = [_pruned_together(tree, rates.only(k)) for k in range(len(rates.weights))]
    logs = np.log(rates.weights) + np.nan_to_num([each[0] for each in alone], nan=-np.inf)
    total = float(np.logaddexp.reduce(logs))
    return result._replace(log_likelihood=total, founder=np.exp(logs - total))


def _pruned_together(tree: SteppedTree, rates: ClassRates) -> Pruned:
    log_counts = _NO_COUNTS
    if len(tree.counted_species):
        log_counts = rates.log_clade_size_chances(tree.counted_lengths, tree.counted_species)
    return prune(tree.steps, tree.branches, rates, log_counts)


def accurately_pruned(
    tree: CPPTree, sampling: BranchSampling, rates: ClassRates
) -> tuple[SteppedTree, Pruned]:
    """Double the number of steps until the log-likelihood settles, or each generation is a step."""
    tolerance = _CHANGE_PER_TIP * max(tree.n_tips, _FEWEST_TIPS)
    n_steps = EXACT_GENERATIONS if tree.height <= EXACT_GENERATIONS else _FEWEST_STEPS
    previous = math.nan
    while n_steps <= _MOST_STEPS:
        stepped = cut_into_steps(tree, sampling, rates.ends, n_steps)
        result = pruned(stepped, rates)
        exact = tree.height <= n_steps and math.isfinite(result.log_likelihood)
        if exact or abs(result.log_likelihood - previous) < tolerance:
            return stepped, result
        previous, n_steps = result.log_likelihood, 2 * n_steps
    raise LinfracError(
        "These rate classes are too extreme for this tree: its likelihood cannot be computed "
        "accurately. Check that the rates, the switch rate and the tree use the same unit of time."
    )
