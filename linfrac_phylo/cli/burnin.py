"""Telling whether a file is a Markov chain that still has its start, and how much to drop."""

import re
from collections.abc import Sequence

import numpy as np

from linfrac_phylo.core.numerics import Floats

_FEWEST_TREES = 10
# How BEAST and MrBayes name the first tree of a chain. MrBayes 3.1 counts from 1.
_FIRST_STATE = re.compile(r"(?P<beast>STATE_0)|(gen|rep)\.[01]")
_LATER_STATE = re.compile(r"STATE_\d+|(gen|rep)\.\d+")
_PERCENTS = (10, 25, 50)  # the first is customary for BEAST, and the second for the others


def suggested_percent(format: str, first_name: str, root_ages: Sequence[float | None]) -> int:
    """Return the share of the trees to drop, which is 0 if they are no chain or need none."""
    if len(root_ages) < _FEWEST_TREES:
        return 0
    if start := _FIRST_STATE.fullmatch(first_name):
        customary = 10 if start["beast"] else 25
    elif format == "RevBayes log":
        customary = 25
    elif _LATER_STATE.fullmatch(first_name):
        customary = 0  # its start has been cut off
    else:
        return 0
    needed = max(customary, _unsettled_percent(np.array(root_ages, dtype=float)))
    return min(percent for percent in (0, *_PERCENTS) if percent >= needed)


def _unsettled_percent(ages: Floats) -> float:
    """Return how long the root's age takes to come near those of the chain's second half."""
    late = ages[len(ages) // 2 :]
    near = np.abs(ages - late.mean()) <= np.ptp(late) + 1e-4 * late.mean()
    return 100 * int(near.argmax()) / len(ages)
