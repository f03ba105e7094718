"""The rates that `RateClasses` finds on each branch, as keys of the user's own nodes."""

from typing import Any

import numpy as np

from linfrac_phylo.core.multitype.branches import BranchPosterior
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.phylogeny.discretizing import Binned
from linfrac_phylo.phylogeny.nodes import Nodes, follow_pointers

BRANCH_BIRTH, BRANCH_DEATH, BRANCH_GROWTH = "lf_branch_birth", "lf_branch_death", "lf_branch_growth"
SHIFT_PROB, SHIFT_RANK = "lf_shift_prob", "lf_shift_rank"
BRANCH_KEYS = (BRANCH_BIRTH, BRANCH_DEATH, BRANCH_GROWTH, SHIFT_PROB, SHIFT_RANK)


def branch_values(binned: Binned, posterior: BranchPosterior) -> dict[int, dict[str, Any]]:
    """Return the keys of each of `binned.nodes`, given the posterior of `binned.tree`.

    The model's tree has fewer nodes than the user's. A node with one child takes the values of the
    branch that it lies on. A split that was merged into its parent has a branch of no length, so
    it takes its parent's rates, and no shift can lie above it.
    """
    nodes, model_nodes = binned.nodes, Nodes.of_ages(binned.tree.depths, None)
    places, tips = _places(nodes, model_nodes), np.arange(len(nodes.tips))
    merged = nodes.count_below(tips) < model_nodes.count_below(tips)[places]
    columns = {
        BRANCH_BIRTH: posterior.birth[places],
        BRANCH_DEATH: posterior.death[places],
        BRANCH_GROWTH: posterior.growth[places],
        SHIFT_PROB: np.where(merged, 0, posterior.shift_chance[places]),
    }
    table = zip(*(column.tolist() for column in columns.values()), strict=True)
    rows = [dict(zip(columns, values, strict=True)) for values in table]
    for rank, place in enumerate(posterior.named.tolist(), 1):
        youngest_on_branch = np.flatnonzero((places == place) & ~merged)[-1]
        rows[youngest_on_branch][SHIFT_RANK] = rank
    return dict(enumerate(rows))


def _places(nodes: Nodes, model_nodes: Nodes) -> Ints:
    """Return the smallest clade of the model's tree that holds the tips below each of `nodes`."""
    places, numbers = np.zeros(len(nodes), dtype=np.int64), np.arange(len(nodes))
    places[nodes.tips], places[nodes.splits] = model_nodes.tips, model_nodes.splits
    # In preorder, an only child directly follows its parent.
    return places[follow_pointers(np.where(nodes.n_children == 1, numbers + 1, numbers))]
