"""Corrections that widen intervals where large-sample theory makes them too narrow.

`python -m tests.verification.coverage` measures the result, and docs/verification.md has the table.
"""

import math

import numpy as np

from linfrac_phylo.inference.families.family import ParameterSpace
from linfrac_phylo.inference.likelihood.quantities import Measure

# A Bartlett correction. The likelihood-ratio statistic of a single geometric draw with a large mean
# is on average twice Euler's constant, and not 1. The size of a stem tree is such a draw, and the
# growth rate of a lone stem tree can rest on little else.
_ONE_GEOMETRIC_DRAW = 1.154

# An estimated age is drawn towards chance clusters of splits, which biases the rates on each side
# of it. The more ages there are to choose from, the stronger the bias, so the first two corrections
# have one value for each of these heights, in generations, and are interpolated in log height.
# All three were tuned by simulation, on the scenarios in `tests.verification.coverage.ROWS`.
_SHORT_AND_TALL = 10, 100
_AGE_WEIGHTS = 0.8, 0.52
_OLDER_EPOCH_FACTORS = 1.0, 1.3
_UNKNOWN_SIZE_FACTOR = 1.15

# The best age of a weak event is often such a cluster alone, whose peak is higher and sharper than
# that of the true age. An event is weak if it gains no more log-likelihood than a search over ages
# can gain by chance, which is about 7. The other three numbers were tuned on 290 simulated trees in
# each of ten settings, of which only the first is in `tests.verification.coverage.EVENTS`.
_WEAK_AND_STRONG_GAINS = 7.0, 21.0
_WEAK_AND_STRONG_FLATTENING = 1.6, 1.0


def age_flattening(gain: float) -> float:
    """Return the factor by which the allowed drop in the profile over ages is multiplied.

    `gain` is the log-likelihood that the fit would lose without its weakest event.
    """
    return float(np.interp(gain, _WEAK_AND_STRONG_GAINS, _WEAK_AND_STRONG_FLATTENING))


def age_weight(space: ParameterSpace) -> float:
    """Return the share of an age's drop in log-likelihood that counts in the interval of a rate.

    A share of 1 gives the plain profile likelihood. A smaller one widens the interval of the rate,
    because the ages of the events are uncertain too.
    """
    return _for_height(space, _AGE_WEIGHTS)


def factor_in_epoch(space: ParameterSpace, *, youngest: bool) -> float:
    """Return the factor on the threshold for a rate of one epoch, whose ends are estimated."""
    factor = 1.0 if youngest else _for_height(space, _OLDER_EPOCH_FACTORS)
    if space.objective.fraction is None:
        factor *= _UNKNOWN_SIZE_FACTOR
    return factor


def bartlett_factor(space: ParameterSpace, measure: Measure) -> float:
    """Return the factor on the threshold for any other quantity. It is nearly always 1."""
    trees = space.objective.trees
    lone_stem = space.objective.counts_tips and len(trees) == 1 and trees[0].origin == "stem"
    if lone_stem and measure.name == "growth" and not space.fixed.measure:
        return _ONE_GEOMETRIC_DRAW
    return 1.0


def _for_height(space: ParameterSpace, values: tuple[float, float]) -> float:
    return float(np.interp(math.log10(space.objective.height), np.log10(_SHORT_AND_TALL), values))
