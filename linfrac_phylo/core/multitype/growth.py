"""Growing the tree of a sample from its root, without the lineages that died or were missed.

Over a step in which a lineage keeps its class, those of its descendants that have sampled
descendants of their own are geometric in number, and are joined by independent depths. So the tree
is a coalescent point process within each step, and its depths can be written from left to right.

To favour some size, each tip can be given a weight s (exponential tilting). The process is then
the same, with G = E[s^n; n >= 1] in the place of the chance of survival S. Their difference,
S - G, obeys the same equation as S, and is carried along so that nothing need be subtracted.
"""

import math
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.multitype.descent import choose
from linfrac_phylo.core.multitype.jit import compiled
from linfrac_phylo.core.multitype.rates import ClassRates
from linfrac_phylo.core.multitype.survival import redraw_chance, step_map
from linfrac_phylo.core.numerics import Floats, Ints

_SURE = 40.0  # a hazard that is as good as certain, and that leaves digits for the later ones


class GrowthTables(NamedTuple):
    """The chances that growing a tree needs. Steps run from the founder's generation down.

    A lineage meets two events in each step j: it may split (event 2j), and then it may draw its
    class afresh (event 2j + 1).
    """

    founder: Floats  # (n_classes,): the weight of each class, summing to E[s^n], or nan if infinite
    hazards: Floats  # (n_classes, 2 n_steps + 1): summed over the events before each
    another: Floats  # (n_steps, n_classes): the chance of one more descendant
    drawn: Floats  # (n_steps, n_classes): the chance of each class in a draw
    survival: Floats  # (n_steps, n_classes): S at the step's young end
    levels: Floats  # (n_steps + 1,), falling
    epochs: Ints  # (n_steps,)


@compiled
def _mix(values: Floats, weights: Floats, chance: float) -> None:
    mean = 0.0
    for k in range(len(values)):
        mean += weights[k] * values[k]
    for k in range(len(values)):
        values[k] = (1 - chance) * values[k] + chance * mean


@compiled
def growth_tables(
    levels: Floats,
    epochs: Ints,
    rates: ClassRates,
    fraction: float,
    cutoff: float,
    crown: bool,
    log_tilt: float,
) -> GrowthTables:
    """Work back from the present. `levels` fall from T, through T - 1 and the cutoff, to 0."""
    weights, n_steps, n_classes = rates.weights, len(epochs), len(rates.weights)
    another, drawn = np.zeros((n_steps, n_classes)), np.zeros((n_steps, n_classes))
    survival, hazards = np.zeros((n_steps, n_classes)), np.zeros((n_classes, 2 * n_steps + 1))
    s, g, rest = np.full(n_classes, fraction), np.zeros(n_classes), np.zeros(n_classes)
    founder, after = np.empty(n_classes), 0.0
    for j in range(n_steps - 1, -1, -1):
        generations, epoch = levels[j] - levels[j + 1], epochs[j]
        chance = after + (1 - after) * redraw_chance(rates.switch_rate, (generations - 1) / 2)
        after = redraw_chance(rates.switch_rate, (generations + 1) / 2)
        mean = 0.0
        for k in range(n_classes):
            if levels[j + 1] == cutoff:
                g[k], rest[k] = math.exp(log_tilt) * s[k], -math.expm1(log_tilt) * s[k]
            mean += weights[k] * g[k]
        if levels[j + 1] > cutoff and chance > 0:
            for k in range(n_classes):
                drawn[j, k] = weights[k] * g[k] / mean
                hazards[k, 2 * j + 2] = math.log1p(chance * mean / ((1 - chance) * g[k]))
        for values in (s, g, rest):
            _mix(values, weights, chance)
        for k in range(n_classes):
            shrink, crowding = step_map(rates.birth[epoch, k], rates.growth[epoch, k], generations)
            whole, part = shrink + crowding * s[k], shrink + crowding * rest[k]
            if part <= 0:
                part = math.nan
            survival[j, k], another[j, k] = s[k], crowding * g[k] / whole
            hazards[k, 2 * j + 1] = math.log1p(crowding * g[k] / part)
            # This stands when the loop ends, at the founder: G over S, or for a crown, the same
            # ratio among the founders that leave two lineages or more.
            founder[k] = weights[k] * shrink / part * (g[k] / s[k]) ** (2 if crown else 1)
            share = rates.survivors[epoch, k] if levels[j] == rates.ends[epoch] else 1.0
            g[k] *= share * shrink / (whole * part)
            s[k], rest[k] = share * s[k] / whole, share * rest[k] / part
    for k in range(n_classes):
        for event in range(2 * n_steps):
            hazards[k, event + 1] = hazards[k, event] + min(hazards[k, event + 1], _SURE)
    return GrowthTables(founder, hazards, another, drawn, survival, levels, epochs)


@compiled
def _draw_depth(
    tables: GrowthTables, rates: ClassRates, j: int, k: int, rng: np.random.Generator
) -> int:
    """Draw the depth between two descendants of one lineage of class k, within step j."""
    young, old, epoch = tables.levels[j + 1], tables.levels[j], tables.epochs[j]
    birth, growth, s = rates.birth[epoch, k], rates.growth[epoch, k], tables.survival[j, k]
    shrink, crowding = step_map(birth, growth, old - young)
    # Invert F(n) / F(h), where F = 1 - 1/W and W(n) = 1 + s birth (exp(growth n) - 1) / growth.
    u = rng.random()
    generations = u * crowding / (shrink + (1 - u) * crowding * s) / birth
    if growth != 0:
        generations = math.log1p(max(generations * growth, -1.0)) / growth
    return int(min(max(young + np.ceil(generations), young + 1), old))


@compiled
def grow(
    tables: GrowthTables,
    rates: ClassRates,
    crown: bool,
    depths: Ints,
    most: int,
    rng: np.random.Generator,
) -> int:
    """Grow one tree, and return its number of depths, or give up when that is above `most`.

    The depths are written into `depths`, as far as there is room.
    """
    n_events = tables.hazards.shape[1] - 1
    # The splits that still owe a lineage to the right of the current one, oldest first.
    open_steps, open_classes = np.empty(n_events, np.int64), np.empty(n_events, np.int64)
    k = choose(tables.founder / tables.founder.sum(), rng)
    event, n_open, n_depths = 0, 0, 0
    if crown:
        open_steps[0], open_classes[0], event, n_open = 0, k, 1, 1
    while n_depths <= most:
        reach = tables.hazards[k, event] + rng.standard_exponential()
        if reach < tables.hazards[k, n_events]:
            # Find the first event whose hazard takes the sum past `reach`, and move beyond it.
            beyond = n_events
            while beyond - event > 1:
                middle = (event + beyond) // 2
                if tables.hazards[k, middle] > reach:
                    beyond = middle
                else:
                    event = middle
            if event % 2:
                k = choose(tables.drawn[event // 2], rng)
            else:
                open_steps[n_open], open_classes[n_open], n_open = event // 2, k, n_open + 1
            event += 1
        elif n_open == 0:
            break
        else:  # a tip: go back to the youngest open split
            j, k = open_steps[n_open - 1], open_classes[n_open - 1]
            depth = _draw_depth(tables, rates, j, k, rng)
            if n_depths < len(depths):
                depths[n_depths] = depth
            if rng.random() >= tables.another[j, k]:
                n_open -= 1
            event, n_depths = 2 * j + 1, n_depths + 1
    return n_depths
