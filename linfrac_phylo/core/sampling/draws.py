"""Drawing node depths by inverting their distribution function."""

from __future__ import annotations

import math

import numpy as np

from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.numerics import MAX_LOG, Floats, Ints, any_hit, log_miss

_BLOCK = 2**14  # small enough for the intermediate arrays to stay in the processor's cache


def draw_depths(
    law: DepthLaw,
    height: int,
    crown: bool,
    n_depths: int,
    rng: np.random.Generator,
    spans: Floats | None = None,
) -> Ints:
    """Draw independent depths of at most T; for a crown tree, given that one of them is T.

    With `spans`, of shape (n_depths,), depth i is the largest of `spans[i]` such depths. That is
    the depth between two sampled tips that are so many places apart in the whole population.
    """
    depths = np.empty(n_depths, dtype=np.int64)
    root = -1
    if crown:
        # Draw the place of the first depth that reaches T. Those before it stay below T.
        chance = float(law.top_chance(height))
        if spans is None:
            root = int(first_hit(chance, n_depths, rng))
        else:
            ends = np.cumsum(spans)
            root = int(np.searchsorted(ends[:-1], first_hit(chance, ends[-1], rng), side="right"))
        _fill(depths[:root], law, height - 1, None if spans is None else spans[:root], rng)
        depths[root] = height
    _fill(depths[root + 1 :], law, height, None if spans is None else spans[root + 1 :], rng)
    return depths


def first_hit(chance: float, trials: float, rng: np.random.Generator) -> float:
    """Draw the number of failures before the first success, given one within so many trials."""
    if chance >= 1:
        return 0
    failures = math.log1p(-rng.random() * float(any_hit(chance, trials))) / float(log_miss(chance))
    return min(math.floor(failures), trials - 1)


def _fill(
    depths: Ints, law: DepthLaw, height: int, spans: Floats | None, rng: np.random.Generator
) -> None:
    """Fill an array with depths of at most `height`, by inverse transform sampling."""
    if len(depths) == 0:
        return
    odds_against = math.exp(min(-float(law.log_odds(height)), MAX_LOG))
    for start in range(0, len(depths), _BLOCK):
        block = depths[start : start + _BLOCK]
        # q = F(x) / F(T) is uniform, or the largest of several uniforms.
        q = rng.random(len(block))
        if spans is None:
            rest = 1 - q
        else:
            log_q = np.log1p(-q) / spans[start : start + _BLOCK]
            q, rest = np.exp(log_q), -np.expm1(log_q)
        block[:] = np.clip(np.ceil(law.invert_odds(q / (rest + odds_against))), 1, height)
