"""Where an interval must be wider than large-sample theory says, as simulation has shown."""

import math

import numpy as np

from linfrac_phylo.inference.families.family import ParameterSpace
from linfrac_phylo.inference.likelihood.quantities import Measure

# One geometric draw, such as a tree's size, has a likelihood ratio that is on average this many
# times chi-squared: twice Euler's constant. A lone stem tree's growth can rest on little else.
_ONE_DRAW = 1.154

# An estimated age leans towards chance crowds of splits, the more so with more ages to choose from.
# Each pair is for trees of 10 generations or fewer, and of 100 or more.
_AGE_WEIGHTS = 0.8, 0.52
_OLDER_EPOCHS = 1.0, 1.3
_UNKNOWN_SIZE = 1.15  # which frees one more parameter to follow them

# The best age of a weak event is often a chance crowd of splits, whose peak is higher and sharper
# than that of the true age. So drops in the profile over ages are divided by a factor, which
# depends on the log-likelihood that the event gains. It is greatest up to 7, which chance can gain.
# The values were chosen on 290 simulated trees in each of ten settings, weak and strong.
_WEAK_AND_STRONG_GAIN = 7.0, 21.0
_WEAK_AND_STRONG_FLATTENING = 1.6, 1.0


def age_flattening(gain: float) -> float:
    """Return the divisor of drops in the profile over ages, given the weakest event's gain."""
    return float(np.interp(gain, _WEAK_AND_STRONG_GAIN, _WEAK_AND_STRONG_FLATTENING))


def age_weight(space: ParameterSpace) -> float:
    """Return the share of their loss that other ages are charged, in the interval of a rate."""
    return _for_height(space, _AGE_WEIGHTS)


def widening_in_epoch(space: ParameterSpace, youngest: bool) -> float:
    """Return `widening` for a rate of one epoch, whose ends are estimated."""
    factor = 1.0 if youngest else _for_height(space, _OLDER_EPOCHS)
    return factor * (_UNKNOWN_SIZE if space.objective.fraction is None else 1.0)


def widening(space: ParameterSpace, measure: Measure) -> float:
    """Return how many times chi-squared a measure's likelihood ratio is on average."""
    trees = space.objective.trees
    lone_stem = space.objective.counts_tips and len(trees) == 1 and trees[0].origin == "stem"
    return _ONE_DRAW if lone_stem and measure.name == "growth" and not space.fixed.measure else 1.0


def _for_height(space: ParameterSpace, values: tuple[float, float]) -> float:
    return float(np.interp(math.log10(space.objective.height), [1, 2], values))
