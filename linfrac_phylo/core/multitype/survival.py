"""The chance S that a lineage of each class has a sampled descendant, step by step.

While a lineage keeps its class it is a linear-fractional process, so a step of any length is exact
in closed form. With the step's `shrink` = 1 / (m_1 ... m_h) and `crowding` = (W(h) - 1) * shrink,

    S -> S / (shrink + crowding * S)        D -> D * shrink / (shrink + crowding * S)^2,

where D is the chance of leaving just one given lineage. Switches are put half before the step and
half after it (Strang splitting), which leaves an error in the square of the step's length. A step
of one generation has its whole switch after it, as the model does, and so has no error.
"""

import math
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.multitype.jit import compiled
from linfrac_phylo.core.multitype.rates import ClassRates
from linfrac_phylo.core.multitype.steps import NO_STEP, Steps
from linfrac_phylo.core.numerics import Floats

_MOST_DECLINE = 300.0  # in the log, over one step, so that the square of `shrink` is finite
_SERIES_LIMIT = 0.1  # below which ten terms of exprel's series are exact to rounding
_SERIES = tuple(1 / math.factorial(n) for n in range(10, 0, -1))


class Survival(NamedTuple):
    """What each step does to a lineage, under one model."""

    chance: Floats  # (n_steps, n_classes): S at the step's old end
    factor: Floats  # (n_steps, n_classes): by which D is multiplied between the two switches
    redraw: Floats  # (n_steps, 2): the chance of drawing a class afresh, before and after


@compiled
def exprel(x: float) -> float:
    """Return (exp(x) - 1) / x. Most steps are short, and the series is quicker than expm1."""
    if abs(x) > _SERIES_LIMIT:
        return math.expm1(x) / x
    total = 0.0
    for coefficient in _SERIES:
        total = total * x + coefficient
    return total


@compiled
def step_map(birth: float, growth: float, generations: float) -> tuple[float, float]:
    """Return `shrink` and `crowding` for a step at constant rates per generation."""
    decline = min(-growth * generations, _MOST_DECLINE)
    mean = exprel(decline)
    shrink = 1 + decline * mean if decline > -1 else math.exp(decline)
    return shrink, birth * generations * mean


@compiled
def redraw_chance(switch_rate: float, generations: float) -> float:
    """Return the chance that a lineage draws its class afresh at least once in some time."""
    expected = switch_rate * generations
    return expected * exprel(-expected)


@compiled
def solve_survival(steps: Steps, rates: ClassRates, out: Survival) -> None:
    """Fill in `out` from the present back, for every sampling fraction and to every node."""
    birth, growth, survivors, ends, weights, switch_rate = rates
    young, old, epochs, _, previous, fractions = steps
    n_steps, n_classes = len(old), len(weights)
    (chance, factor, redraw), means = out, np.empty(n_steps)
    once = redraw_chance(switch_rate, 1.0)
    for i in range(n_steps):
        source, epoch, generations = previous[i], epochs[i], old[i] - young[i]
        if source == NO_STEP:
            chance[i], factor[i], redraw[i], means[i] = fractions[i], 1.0, 0.0, fractions[i]
            continue
        before = redraw_chance(switch_rate, (generations - 1) / 2)
        after = before + (1 - before) * once
        drawn, mean, ends_epoch = before * means[source], 0.0, old[i] == ends[epoch]
        for k in range(n_classes):
            shrink, crowding = step_map(birth[epoch, k], growth[epoch, k], generations)
            start = (1 - before) * chance[source, k] + drawn
            gain = 1 / (shrink + crowding * start)
            share = survivors[epoch, k] if ends_epoch else 1.0
            factor[i, k] = share * shrink * gain * gain
            chance[i, k] = share * start * gain
            mean += weights[k] * chance[i, k]
        for k in range(n_classes):
            chance[i, k] = (1 - after) * chance[i, k] + after * mean
        redraw[i, 0], redraw[i, 1], means[i] = before, after, mean
