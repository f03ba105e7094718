"""Explaining why a tree is not ultrametric, and what to do about it."""

import math

import numpy as np

from linfrac_phylo.core.errors import NotUltrametricError
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.wording import counted, listed
from linfrac_phylo.phylogeny.nodes import Nodes

# A gap above this share of the root's age is too large to be rounding.
BEYOND_ROUNDING = 0.01

_SKYLINE = (
    "If the tips were sampled at different times, `skyline(tree, tip_dates=True)` estimates "
    "population size from them all."
)


def tolerance_needed(nodes: Nodes) -> float:
    """Return the tolerance at which no tip is short, rounded up to two digits."""
    share = float(nodes.ages[nodes.tips].max()) / nodes.root_age
    unit = 10.0 ** (math.floor(math.log10(share)) - 1)
    return float(f"{math.ceil(share / unit * (1 + 1e-9)) * unit:.2g}")


def split_ages(nodes: Nodes) -> Floats:
    """Return the age at which each tip meets the next, in a tree whose tips end about together."""
    if not nodes.ages[nodes.tips].max() <= BEYOND_ROUNDING * nodes.root_age:
        raise NotUltrametricError(
            "The splits of this tree have no ages, since it lacks branch lengths or its tips do "
            "not end together. Date the tree, or remove its older tips."
        )
    return nodes.ages[nodes.splits]


def not_ultrametric(nodes: Nodes, slack: float) -> NotUltrametricError:
    """Describe the tips that stand out: the shortest, or the few that are too long."""
    gaps = nodes.ages[nodes.tips]
    order = np.argsort(-gaps, kind="stable")
    usual, widest = np.median(gaps), gaps[order[0]]
    too_long = order[gaps[order] < widest - slack][::-1]
    size = f"{widest:.3g} ({100 * widest / nodes.root_age:.3g}% of the root's age)"
    tolerance = f"`tolerance={tolerance_needed(nodes):g}`"

    if usual >= widest - slack and 0 < 10 * len(too_long) <= len(gaps):
        names = listed([nodes.labels[tip] for tip in too_long])
        return NotUltrametricError(
            f"The tree is not ultrametric: {len(gaps) - len(too_long):,} tips end together, but "
            f"{counted(len(too_long), 'tip')} went past them, by up to {size}: {names}. Correct "
            f"those branches or prune those tips. Or accept the gap as rounding with {tolerance}, "
            f'or lengthen all the others with `short_tips="extend"`. {_SKYLINE}'
        )

    short = order[gaps[order] > slack]
    names = listed([nodes.labels[tip] for tip in short])
    verb = "ends" if len(short) == 1 else "end"
    found = (
        f"The tree is not ultrametric: {len(short):,} of {len(gaps):,} tips "
        f"{verb} short of the present, by up to {size}. Shortest: {names}."
    )
    if widest <= BEYOND_ROUNDING * nodes.root_age:
        return NotUltrametricError(
            f"{found} If that is rounding, allow it with {tolerance}. Or use "
            '`short_tips="extend"` to lengthen those tips, or `short_tips="drop"` to remove them. '
            f"{_SKYLINE}"
        )
    return NotUltrametricError(
        f"{found} The tree is probably undated (lengths in substitutions) or tip-dated (fossils, "
        "or samples from several times), and the model needs tips of one age. Date an undated "
        f'tree first. {_SKYLINE} Or remove older tips with `short_tips="drop"`. If all tips are '
        f'truly of one age, `short_tips="extend"` or {tolerance} takes them as such.'
    )
