"""The pass from the tips to the root (Felsenstein's pruning algorithm).

D is, for each class, the chance that a lineage has just the oriented subtree that we see. It is
kept as a vector of moderate size, and the logs of the factors taken out of it are summed.
"""

import math
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.multitype.jit import compiled
from linfrac_phylo.core.multitype.rates import ClassRates
from linfrac_phylo.core.multitype.steps import (
    COUNTED_TIP,
    IGNORED,
    NO_STEP,
    SPLIT,
    TIP,
    Branches,
    Steps,
)
from linfrac_phylo.core.multitype.survival import Survival, exprel, redraw_chance, solve_survival
from linfrac_phylo.core.numerics import Floats

_SMALL = 1e-30  # a mean of D outside this and its inverse is rescaled


class Pruned(NamedTuple):
    """What the pass leaves behind, which the pass back down needs."""

    founder: Floats  # (n_classes,): the posterior of the founder's class, or of a crown's root
    subtrees: Floats  # (n_nodes, n_classes): D at each node, each row on a scale of its own
    survival: Survival

    @classmethod
    def empty(cls, steps: Steps, branches: Branches, n_classes: int) -> "Pruned":
        """Make room for a pass. Using it again saves a third of the time on a large tree."""
        chance, factor = np.empty((2, len(steps.old), n_classes))
        survival = Survival(chance, factor, np.empty((len(steps.old), 2)))
        return cls(np.empty(n_classes), np.empty((len(branches.parent), n_classes)), survival)


@compiled
def _rescale(d: Floats, weights: Floats) -> float:
    """Divide D by its mean, and return the log of that mean."""
    mean = 0.0
    for k in range(len(d)):
        mean += weights[k] * d[k]
    inverse = 1 / mean
    for k in range(len(d)):
        d[k] *= inverse
    return math.log(mean)


@compiled
def _from_logs(d: Floats) -> float:
    """Replace logs by their values over the largest, and return the log of that."""
    largest = -math.inf
    for k in range(len(d)):
        largest = max(largest, d[k])
    for k in range(len(d)):
        d[k] = math.exp(d[k] - largest)
    return largest


@compiled
def _carry(
    d: Floats, mean: float, step: int, factor: Floats, redraw: Floats, weights: Floats
) -> float:
    """Carry D over one step. Take its weighted mean before the step, and return that after it."""
    before, after = redraw[step, 0], redraw[step, 1]
    drawn, mean = before * mean, 0.0
    for k in range(len(d)):
        d[k] = factor[step, k] * ((1 - before) * d[k] + drawn)
        mean += weights[k] * d[k]
    for k in range(len(d)):
        d[k] = (1 - after) * d[k] + after * mean
    return mean


@compiled
def _single_tips(
    steps: Steps, survival: Survival, weights: Floats, cutoff: float
) -> tuple[Floats, Floats]:
    """Return D of a tip's branch at the end of each whole step, and the logs of its scales.

    This is the same for all tips of one sampling fraction, which saves most of the work.
    """
    n_whole, n_classes = len(steps.fractions), len(weights)
    table, log_scales, d = np.empty((n_whole, n_classes)), np.empty(n_whole), np.empty(n_classes)
    for step in range(n_whole):
        if steps.old[step] <= cutoff:
            for k in range(n_classes):
                d[k] = survival.chance[step, k]
            log_scales[step] = _rescale(d, weights)
        else:
            _carry(d, 1.0, step, survival.factor, survival.redraw, weights)
            log_scales[step] = log_scales[step - 1] + _rescale(d, weights)
        for k in range(n_classes):
            table[step, k] = d[k]
    return table, log_scales


@compiled
def prune(
    steps: Steps, branches: Branches, rates: ClassRates, log_counts: Floats, out: Pruned
) -> float:
    """Return the log-probability of a tree given survival, with time in generations.

    `log_counts` has, for each counted tip and class, the log-chance of its number of species.
    `out` is overwritten.
    """
    (founder, subtrees, survival), weights = out, rates.weights
    solve_survival(steps, rates, survival)
    chance, factor, redraw = survival
    single, single_scales = _single_tips(steps, survival, weights, branches.cutoff)
    n_nodes, n_classes = len(branches.parent), len(weights)
    odds = np.empty(rates.birth.shape)  # a = (1 - p) / p
    for epoch in range(len(odds)):
        for k in range(n_classes):
            odds[epoch, k] = rates.birth[epoch, k] * exprel(rates.growth[epoch, k])
    # A multifurcation sums the logs of its children's D, since their product could underflow.
    for node in range(n_nodes):
        for k in range(n_classes):
            subtrees[node, k] = 0.0 if branches.n_children[node] > 2 else 1.0

    d, total = np.empty(n_classes), 0.0
    for node in range(n_nodes - 1, -1, -1):
        kind, arrival = branches.kind[node], branches.arrival[node]
        if kind == IGNORED:
            continue
        mean = 1.0
        if kind == SPLIT:
            epoch, extra = branches.epoch[node], branches.n_children[node] - 1
            for k in range(n_classes):
                split = odds[epoch, k] / (1 + odds[epoch, k] * chance[arrival, k])
                if extra == 1:
                    d[k] = subtrees[node, k] * split
                else:
                    d[k] = subtrees[node, k] + extra * math.log(split)
            if extra > 1:
                total += _from_logs(d)
            total += _rescale(d, weights)
            for k in range(n_classes):
                subtrees[node, k] = d[k]
            if branches.first[node] != NO_STEP:
                mean = _carry(d, mean, branches.first[node], factor, redraw, weights)
            for step in range(branches.whole_from[node], branches.whole_to[node]):
                if not _SMALL < mean < 1 / _SMALL:
                    total, mean = total + _rescale(d, weights), 1.0
                mean = _carry(d, mean, step, factor, redraw, weights)
        elif kind == TIP:
            step = branches.whole_to[node] - 1
            total += single_scales[step]
            for k in range(n_classes):
                subtrees[node, k], d[k] = single[arrival, k], single[step, k]
        if kind == COUNTED_TIP:
            for k in range(n_classes):
                d[k] = log_counts[branches.count_row[node], k]
            total += _from_logs(d)
            total += _rescale(d, weights)
            drawn = redraw_chance(rates.switch_rate, branches.length[node])
            for k in range(n_classes):
                subtrees[node, k] = d[k]
                d[k] = chance[branches.top[node], k] * ((1 - drawn) * d[k] + drawn)
        elif branches.last[node] != NO_STEP:
            mean = _carry(d, mean, branches.last[node], factor, redraw, weights)
        if not _SMALL < mean < 1 / _SMALL:
            total += _rescale(d, weights)

        parent = branches.parent[node]
        if parent >= 0 and branches.n_children[parent] > 2:
            for k in range(n_classes):
                subtrees[parent, k] += math.log(d[k])
        elif parent >= 0:
            for k in range(n_classes):
                subtrees[parent, k] *= d[k]

    # The founder's own generation cancels against the chance that it leaves one sampled lineage
    # or more (stem), or two or more (crown).
    for k in range(n_classes):
        a, s = odds[branches.founder_epoch, k], chance[branches.top[0], k]
        condition = math.log(a) + math.log(s) if branches.crown else math.log1p(a * s)
        d[k] = math.log(d[k]) - math.log(s) - condition
    total += _from_logs(d)
    total += _rescale(d, weights)
    for k in range(n_classes):
        founder[k] = weights[k] * d[k]
    return total
