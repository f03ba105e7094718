"""Trees whose rates differ among clades, grown forwards one event at a time.

Nothing here comes from the package, so that a fault in its simulator cannot hide one in its fits.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Process(NamedTuple):
    """A lineage dies at `turnover` times its birth rate, and draws a new one at `switch_rate`."""

    age: float
    first: Callable  # of the generator: the root's birth rate
    turnover: float = 0.0
    switch_rate: float = 0.0
    drawn: Callable | None = None  # of the generator: a new birth rate
    drift: float = 0.0  # the standard deviation of the change in its log, for each child of a split
    fraction: float = 1.0  # of the living species that is sampled
    burst: tuple[float, float] | None = None  # at this age one lineage speeds up by this factor


class Grown(NamedTuple):
    newick: str  # whose tips are t0, t1, ... from left to right
    births: np.ndarray  # the true birth rate of each tip


def _normal_class(middle, spread):
    scores = np.linspace(-2.5, 2.5, 9)
    weights = np.exp(-(scores**2) / 2)
    return lambda rng: middle * math.exp(spread * rng.choice(scores, p=weights / weights.sum()))


def _log_normal(rng):
    return 0.14 * math.exp(0.7 * rng.normal())


PROCESSES = {
    "rare, large changes": Process(30, lambda rng: 0.13, 0.2, 0.004, _log_normal),
    "a small change at every split": Process(22, lambda rng: 0.19, 0.2, drift=0.2),
    "none": Process(30, lambda rng: 0.19, 0.2),
    "none, many deaths, half sampled": Process(30, lambda rng: 0.47, 0.7, fraction=0.5),
    "our model, rare switches": Process(
        30, _normal_class(0.13, 0.6), 0.3, 0.02, _normal_class(0.13, 0.6)
    ),
    "our model, frequent switches, half sampled": Process(
        30, _normal_class(0.16, 0.7), 0.3, 0.2, _normal_class(0.16, 0.7), fraction=0.5
    ),
    "one clade three times as fast": Process(30, lambda rng: 0.15, 0.1, burst=(10, 3)),
    "the same, with no deaths": Process(30, lambda rng: 0.135, burst=(10, 3)),
}


def grow(process, rng, fewest=150, most=350):
    """Return a crown tree with between so many sampled tips."""
    while True:
        lineages = _lineages(process, rng, 40 * most / process.fraction)
        tree = lineages and _sampled_tree(process, lineages, rng)
        if tree and fewest <= len(tree.births) <= most:
            return tree


def _lineages(process, rng, limit):
    """Return each lineage as [parent, start, end, birth rate at its end, alive], or None.

    A lineage ends when it splits or dies. Times run forwards from the root.
    """
    root = process.first(rng)
    lineages = [[-1, 0.0, 0.0, root * math.exp(process.drift * rng.normal()), True] for _ in "ab"]
    stops = [process.age - process.burst[0], process.age] if process.burst else [process.age]
    for stop in stops:
        waiting = [i for i, lineage in enumerate(lineages) if lineage[4]]
        if waiting and stop != stops[0]:
            lineages[rng.choice(waiting)][3] *= process.burst[1]
        while waiting:
            if len(lineages) > limit:
                return None
            lineage = lineages[index := waiting.pop()]
            birth = lineage[3]
            total = birth * (1 + process.turnover) + process.switch_rate
            lineage[2] = min(lineage[2] + rng.exponential(1 / total), stop)
            if lineage[2] == stop:
                continue
            event = rng.random() * total
            if event < process.switch_rate:
                lineage[3] = process.drawn(rng)
                waiting.append(index)
                continue
            lineage[4] = False
            if event < process.switch_rate + birth:
                for change in process.drift * rng.normal(size=2):
                    waiting.append(len(lineages))
                    lineages.append([index, lineage[2], lineage[2], birth * math.exp(change), True])
    return lineages


def _sampled_tree(process, lineages, rng):
    """Drop the lineages with no sampled descendant. Return None unless both root lineages have."""
    below = {}  # for each lineage, its sampled subtrees: text, time of the node, and tips' rates
    for index in reversed(range(len(lineages))):
        parent, _, end, birth, alive = lineages[index]
        parts = below.pop(index, [])
        if alive and rng.random() < process.fraction:
            parts = [("@", end, [birth])]
        if parts:
            below.setdefault(parent, []).append(parts[0] if len(parts) == 1 else _join(parts, end))
    if len(below.get(-1, [])) < 2:
        return None
    text, _, births = _join(below[-1], 0.0)
    newick = text.replace("@", "t{}").format(*range(len(births))) + ";"
    return Grown(newick, np.array(births))


def _join(parts, time):
    text = ",".join(f"{text}:{node - time:.12f}" for text, node, _ in parts)
    return f"({text})", time, parts[0][2] + parts[1][2]
