"""The pass from the root to the tips, which follows the pruning.

Given the tree, the classes still form a Markov chain down each branch. Wherever a lineage may have
drawn afresh, with the prior chance c, it kept its class k with the posterior chance

    stay_k = (1 - c) D_k / ((1 - c) D_k + c mean(D)),

and otherwise drew class j with the chance `drawn_j`, in proportion to weight_j D_j. Following the
chain's distribution gives exact posteriors. Following random paths gives whole histories
(stochastic mapping; Nielsen 2002, Syst. Biol. 51:729).
"""

from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.multitype.jit import compiled
from linfrac_phylo.core.multitype.pruning import Pruned
from linfrac_phylo.core.multitype.rates import ClassRates
from linfrac_phylo.core.multitype.steps import COUNTED_TIP, NO_STEP, Branches, Steps
from linfrac_phylo.core.multitype.survival import redraw_chance
from linfrac_phylo.core.numerics import Floats, Ints


class Descent(NamedTuple):
    """Where the lineages spent their time: on average, or in each of some random histories.

    Each array has a first axis for the histories, of length 1 for the average.
    """

    classes: Floats  # (n, n_nodes, n_classes): the chance of each class at each node
    totals: Floats  # (n, n_nodes, 2): birth and growth rates, summed over each branch's steps
    occupancy: Floats  # (n, n_cells, n_classes): generations spent in each cell of the grid


class _Chain(NamedTuple):
    """Room for the chain of one branch. Redraw j lies just below step `path[j]`."""

    path: Ints
    stay: Floats
    drawn: Floats
    d: Floats


@compiled
def _new_chain(n_cells: int, n_classes: int) -> _Chain:
    shape = (n_cells + 3, n_classes)
    return _Chain(
        np.empty(shape[0], np.int64), np.empty(shape), np.empty(shape), np.empty(shape[1])
    )


@compiled
def _fill_chain(
    chain: _Chain, node: int, branches: Branches, rates: ClassRates, pruned: Pruned
) -> int:
    """Work out the chain of the branch above a node, and return its number of steps."""
    path, stay, drawn, d = chain
    factor, redraw, weights = pruned.survival.factor, pruned.survival.redraw, rates.weights
    n_steps = 0
    if branches.first[node] != NO_STEP:
        path[0], n_steps = branches.first[node], 1
    for step in range(branches.whole_from[node], branches.whole_to[node]):
        path[n_steps], n_steps = step, n_steps + 1
    if branches.last[node] != NO_STEP:
        path[n_steps], n_steps = branches.last[node], n_steps + 1

    counted = branches.kind[node] == COUNTED_TIP  # which has one class, drawn at its branch's top
    for k in range(len(d)):
        d[k] = pruned.subtrees[node, k]
    for j in range(n_steps + 1):
        after = redraw[path[j - 1], 1] if j > 0 else 0.0
        before = redraw[path[j], 0] if j < n_steps else 0.0
        chance = after + (1 - after) * before
        if counted:
            chance = redraw_chance(rates.switch_rate, branches.length[node]) if j == n_steps else 0
        if chance == 0:
            for k in range(len(d)):
                stay[j, k], drawn[j, k] = 1.0, 0.0
        else:
            mean = 0.0
            for k in range(len(d)):
                mean += weights[k] * d[k]
            inverse = 1 / mean
            for k in range(len(d)):
                drawn[j, k] = weights[k] * d[k] * inverse
                kept = (1 - chance) * d[k] * inverse
                d[k] = kept + chance
                stay[j, k] = kept / d[k]
        if j < n_steps and not counted:
            for k in range(len(d)):
                d[k] *= factor[path[j], k]
    return n_steps


@compiled
def _redraw(chances: Floats, chain: _Chain, j: int) -> None:
    """Move a distribution over the classes down through redraw j."""
    leaving = 0.0
    for k in range(len(chances)):
        leaving += chances[k] * (1 - chain.stay[j, k])
    for k in range(len(chances)):
        chances[k] = chances[k] * chain.stay[j, k] + leaving * chain.drawn[j, k]


@compiled
def expected_descent(
    steps: Steps, branches: Branches, rates: ClassRates, pruned: Pruned, n_cells: int
) -> Descent:
    """Return the exact posterior means."""
    n_nodes, n_classes = pruned.subtrees.shape
    classes, totals = np.empty((1, n_nodes, n_classes)), np.zeros((1, n_nodes, 2))
    occupancy = np.zeros((1, n_cells, n_classes))
    chain, chances = _new_chain(n_cells, n_classes), np.empty(n_classes)
    for node in range(n_nodes):
        n_steps = _fill_chain(chain, node, branches, rates, pruned)
        for k in range(n_classes):
            chances[k] = classes[0, branches.parent[node], k] if node else pruned.founder[k]
        for j in range(n_steps, 0, -1):
            _redraw(chances, chain, j)
            step = chain.path[j - 1]
            span, epoch = steps.old[step] - steps.young[step], steps.epoch[step]
            cell, births, growths = steps.cell[step], 0.0, 0.0
            for k in range(n_classes):
                births += chances[k] * rates.birth[epoch, k]
                growths += chances[k] * rates.growth[epoch, k]
                occupancy[0, cell, k] += span * chances[k]
            totals[0, node, 0] += span * births
            totals[0, node, 1] += span * growths
        _redraw(chances, chain, 0)
        for k in range(n_classes):
            classes[0, node, k] = chances[k]
    return Descent(classes, totals, occupancy)


@compiled
def end_to_end_chances(
    branches: Branches, rates: ClassRates, pruned: Pruned, classes: Floats, n_cells: int
) -> Floats:
    """Return, for each branch, the posterior chance that its two ends are in different classes."""
    n_nodes, n_classes = classes.shape
    chain, chances = _new_chain(n_cells, n_classes), np.empty(n_classes)
    differ = np.zeros(n_nodes)
    for node in range(n_nodes):
        n_steps = _fill_chain(chain, node, branches, rates, pruned)
        for start in range(n_classes):
            for k in range(n_classes):
                chances[k] = k == start
            for j in range(n_steps, -1, -1):
                _redraw(chances, chain, j)
            top = classes[branches.parent[node], start] if node else pruned.founder[start]
            for k in range(n_classes):
                if k != start:
                    differ[node] += top * chances[k]
    return differ


@compiled
def choose(chances: Floats, rng: np.random.Generator) -> int:
    """Draw a class. The chances sum to 1, but for rounding."""
    left, last = rng.random(), 0
    for k in range(len(chances)):
        if chances[k] > 0:
            left, last = left - chances[k], k
            if left < 0:
                break
    return last


@compiled
def random_descents(
    steps: Steps,
    branches: Branches,
    rates: ClassRates,
    pruned: Pruned,
    n_cells: int,
    n_histories: int,
    rng: np.random.Generator,
) -> Descent:
    """Draw histories of the classes along all branches, from their posterior."""
    n_nodes, n_classes = pruned.subtrees.shape
    classes = np.zeros((n_histories, n_nodes, n_classes))
    totals = np.zeros((n_histories, n_nodes, 2))
    occupancy = np.zeros((n_histories, n_cells, n_classes))
    chain, at_node = _new_chain(n_cells, n_classes), np.empty((n_histories, n_nodes), np.int64)
    for node in range(n_nodes):
        n_steps = _fill_chain(chain, node, branches, rates, pruned)
        for history in range(n_histories):
            k = at_node[history, branches.parent[node]] if node else choose(pruned.founder, rng)
            # One random number serves until the next switch: that comes when the chance of having
            # stayed so long falls below it.
            stayed, threshold, births, growths = 1.0, rng.random(), 0.0, 0.0
            for j in range(n_steps, -1, -1):
                stayed *= chain.stay[j, k]
                if stayed <= threshold:
                    k, stayed, threshold = choose(chain.drawn[j], rng), 1.0, rng.random()
                if j > 0:
                    step = chain.path[j - 1]
                    span = steps.old[step] - steps.young[step]
                    births += span * rates.birth[steps.epoch[step], k]
                    growths += span * rates.growth[steps.epoch[step], k]
                    occupancy[history, steps.cell[step], k] += span
            at_node[history, node], classes[history, node, k] = k, 1.0
            totals[history, node, 0], totals[history, node, 1] = births, growths
    return Descent(classes, totals, occupancy)
