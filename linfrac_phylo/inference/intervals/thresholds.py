"""How far the log-likelihood may drop below its maximum within a confidence interval."""

import math
from statistics import NormalDist

LEVEL = 0.95  # a quantity counts as determined if its interval at this level is bounded


def allowed_drop(level: float) -> float:
    """Return the threshold for a smooth quantity, such as a rate: 1.92 at a level of 0.95.

    It is half the quantile of the chi-squared law with one degree of freedom (Wilks's theorem).
    """
    return NormalDist().inv_cdf((1 - level) / 2) ** 2 / 2


def allowed_drop_for_age(level: float) -> float:
    """Return the threshold for the age of a jump in the rates: 3.68 at a level of 0.95.

    The likelihood is not smooth in that age, so its ratio has another limiting law (Hansen 2000,
    Econometrica 68:575).
    """
    return -math.log1p(-math.sqrt(level))
