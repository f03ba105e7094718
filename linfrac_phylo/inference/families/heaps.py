"""Epochs whose estimated ends have closed on a heap of splits, so that their rates mean nothing.

Splits heap up where tips are duplicates, where unresolved nodes were dated together, and by chance.
A search over ages fits a heap in one of two ways:

- A *spike* is a brief epoch with high rates, which depend on little but the epoch's length.
- A *crash* is an epoch in which the population collapses, so that its splits crowd at its young
  end. Few older lineages then leave descendants, and the older birth rates must rise by as much to
  explain the older splits. So those are extrapolated from the shape of the heap, by factors of up
  to 1e13 on published trees. The older growth rates are not affected.

The thresholds were chosen to part the absurd fits of some twenty published trees from the others.
docs/verification.md has how often they are passed on simulated trees.
"""

import math
from typing import NamedTuple

import numpy as np

from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates

# A spike is at most this share of the tree's height, with so many times its neighbours' birth rate.
_SPIKE_LENGTH, _SPIKE_FACTOR = 0.01, 5.0
# A crash is at most this share of the height, and the log of the population falls by so much.
_CRASH_LENGTH, _CRASH_DECLINE = 0.05, math.log(10)
# A longer or milder decline is a crash too, if the birth rate rises so many times at both its ends.
_MILD_DECLINE, _STEP_FACTOR = 1.5, 3.0


class Heap(NamedTuple):
    """An epoch that is fitted to a heap. Epochs count from 0 at the present."""

    epoch: int
    from_age: float
    to_age: float
    n_splits: int
    is_crash: bool


def find_heaps(objective: Objective, rates: PiecewiseRates) -> list[Heap]:
    """Return the spikes and crashes of one model, youngest first."""
    edges = np.concatenate([[0], rates.breakpoints.ravel(), [objective.height]])
    lengths = np.diff(edges)
    depths = np.sort(np.concatenate([tree.depths for tree in objective.trees]))
    n_younger = np.searchsorted(depths, edges, side="right")
    n_splits, n_lineages = np.diff(n_younger), objective.n_tips - n_younger[1:]

    birth = np.broadcast_to(rates.birth[0], lengths.shape)
    younger_birth, older_birth = np.append(0, birth[:-1]), np.append(birth[1:], 0)
    decline = -rates.growth[0] * lengths
    if rates.drops is not None:
        # Just before the present, a bottleneck is confounded with the birth rate, as sampling is.
        decline[0] -= rates.drops[0, 0]
        decline[1:] = 0

    is_spike = birth > _SPIKE_FACTOR * np.maximum(younger_birth, older_birth)
    is_spike |= np.abs(decline) > _CRASH_DECLINE
    is_spike &= lengths <= _SPIKE_LENGTH * objective.height
    is_spike &= n_splits < n_lineages  # in a true radiation the lineages more than double
    is_crash = (lengths <= _CRASH_LENGTH * objective.height) & (decline > _CRASH_DECLINE)
    is_step = (birth > _STEP_FACTOR * younger_birth) & (older_birth > _STEP_FACTOR * birth)
    is_step[0] = False  # rates that have fallen towards the present are an ordinary slowdown
    is_crash |= is_step & (decline > _MILD_DECLINE)
    ages = [objective.age(edge) for edge in edges]
    return [
        Heap(epoch, ages[epoch], ages[epoch + 1], int(n_splits[epoch]), bool(is_crash[epoch]))
        for epoch in np.flatnonzero(is_spike | is_crash).tolist()
    ]
