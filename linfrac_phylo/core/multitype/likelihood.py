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


def log_probability(tree: SteppedTree, rates: ClassRates, out: Pruned) -> float:
    """Run the pruning algorithm, overwriting `out`. The result is nan if the rates overflow."""
    log_counts = _NO_COUNTS
    if len(tree.counted_species):
        log_counts = rates.log_clade_size_chances(tree.counted_lengths, tree.counted_species)
    total = prune(tree.steps, tree.branches, rates, log_counts, out)
    if rates.switch_rate > 0 or len(rates.weights) == 1:
        return total
    # With no switches nothing keeps the classes' D within range of each other, so score each.
    room = Pruned.empty(tree.steps, tree.branches, 1)
    alone = [log_probability(tree, rates.only(k), room) for k in range(len(rates.weights))]
    logs = np.log(rates.weights) + np.where(np.isfinite(alone), alone, -np.inf)
    total = float(np.logaddexp.reduce(logs))
    out.founder[:] = np.exp(logs - total) if math.isfinite(total) else math.nan
    return total


def pruned(tree: SteppedTree, rates: ClassRates) -> Pruned:
    """Return what the pruning algorithm leaves for the pass back down."""
    out = Pruned.empty(tree.steps, tree.branches, len(rates.weights))
    log_probability(tree, rates, out)
    return out


def cut_finely_enough(
    tree: CPPTree, sampling: BranchSampling, rates: ClassRates
) -> tuple[SteppedTree, float]:
    """Double the steps until the log-probability settles, or is exact. Return the tree and that."""
    tolerance = _CHANGE_PER_TIP * max(tree.n_tips, _FEWEST_TIPS)
    n_steps = EXACT_GENERATIONS if tree.height <= EXACT_GENERATIONS else _FEWEST_STEPS
    previous = math.nan
    while n_steps <= _MOST_STEPS:
        stepped = cut_into_steps(tree, sampling, rates.ends, n_steps)
        room = Pruned.empty(stepped.steps, stepped.branches, len(rates.weights))
        value = log_probability(stepped, rates, room)
        if (tree.height <= n_steps and math.isfinite(value)) or abs(value - previous) < tolerance:
            return stepped, value
        previous, n_steps = value, 2 * n_steps
    raise LinfracError(
        "These rate classes are too extreme for this tree: its likelihood cannot be computed "
        "accurately. Check that the rates, the switch rate and the tree use the same unit of time."
    )
