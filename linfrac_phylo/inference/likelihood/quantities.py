"""What a user can estimate, bound or fix.

Each quantity is a monotone function of a *measure* of the model, which keeps its digits when p, r
and m are within 1e-12 of 1. Quantities with one measure, such as m and the growth rate, share their
interval. That is sought in asinh(scale * measure), which is linear near 0 and logarithmic far away.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Floats, log_exprel
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import LEAST_BIRTHS, MAX_LOG_M

RATES = ("birth_rate", "death_rate", "growth_rate")
CHANCES = ("p", "r", "m")
PER_GENERATION, PER_TIME = "per generation", "per unit of time"


class Point(NamedTuple):
    """Some models: their parameters, and their rates per generation at the age in question."""

    x: Floats
    birth: Floats
    growth: Floats

    @property
    def death(self) -> Floats:
        death = self.birth - self.growth
        return np.where(np.abs(death) < 1e-12 * self.birth, 0.0, death)


class Measure(NamedTuple):
    name: str
    of: Callable[[Point], Floats]
    scale: float = 1.0
    least: float = -math.inf  # its own lower limit
    most: float = 1e100  # a size beyond which it counts as unbounded
    needs_size: bool = False  # whether it depends on the population's size, beyond its changes
    varies: bool = False  # with age, in some families


class Quantity(NamedTuple):
    measure: Measure
    value: Callable[[Any], Any]  # from the measure: a number, or an array
    unit: str = ""


def rate_quantities(objective: Objective) -> dict[str, Quantity]:
    """Return the quantities that every family has."""
    span, step = objective.span, objective.generation_time
    none = math.sqrt(LEAST_BIRTHS) / span  # a search for no births at all ends below this
    growth = Measure("growth", lambda at: at.growth, span, most=0.8 * MAX_LOG_M, varies=True)
    birth = Measure("birth", lambda at: at.birth, span, 0.0, needs_size=True, varies=True)
    death = Measure("death", lambda at: at.death, span, 0.0, needs_size=True, varies=True)
    p_odds = Measure("p", _odds_against_p, span, 0.0, needs_size=True, varies=True)
    r_odds = Measure("r", _odds_against_r, span, 0.0, needs_size=True, varies=True)
    # Turnover less 1, since it is close to 1 that turnover can be sharply determined.
    excess = Measure("turnover", lambda at: at.death / at.birth - 1, 3.0, -1.0, 1e9, True, True)
    chances = {
        "p": Quantity(p_odds, lambda odds: 1 / (1 + odds), PER_GENERATION),
        "r": Quantity(r_odds, lambda odds: 1 / (1 + odds), PER_GENERATION),
        "m": Quantity(growth, np.exp, PER_GENERATION),
    }
    return ({} if objective.continuous else chances) | {
        "birth_rate": Quantity(
            birth, lambda rate: np.where(rate > none, rate / step, 0.0), PER_TIME
        ),
        "death_rate": Quantity(death, lambda rate: rate / step, PER_TIME),
        "growth_rate": Quantity(growth, lambda rate: rate / step, PER_TIME),
        "turnover": Quantity(excess, lambda excess: 1 + excess, "deaths per birth"),
    }


def _odds_against_p(at: Point) -> Floats:
    return at.birth * np.exp(log_exprel(at.growth))


def _odds_against_r(at: Point) -> Floats:
    return at.death * np.exp(log_exprel(-at.growth))


class FixedParameter(NamedTuple):
    """What `fixed` holds: a rate per generation, -log p, -log r, or turnover."""

    measure: str = ""
    value: float = 0.0

    @property
    def measures(self) -> set[str]:
        """The measures that can then take one value only."""
        return {"death", "r", "turnover"} if self == NO_DEATHS else {self.measure} - {""}


NO_DEATHS = FixedParameter("death", 0.0)


def _below_one(value: object, name: str) -> float:
    return checks.probability(value, name, allow_one=False)


# For each name: its check, its measure, and the way there from a value and a generation time.
_FIXABLE: dict[str, tuple[Callable[[object, str], float], str, Callable[[float, float], float]]] = {
    "p": (_below_one, "p", lambda p, step: -math.log(p)),
    "r": (checks.probability, "r", lambda r, step: -math.log(r)),
    "m": (checks.positive, "growth", lambda m, step: math.log(m)),
    "birth_rate": (checks.positive, "birth", lambda rate, step: rate * step),
    "death_rate": (checks.non_negative, "death", lambda rate, step: rate * step),
    "growth_rate": (checks.number, "growth", lambda rate, step: rate * step),
    "turnover": (checks.non_negative, "turnover", lambda turnover, step: turnover),
}


def checked_fixed(fixed: object) -> dict[str, float]:
    if fixed is None:
        return {}
    if not isinstance(fixed, Mapping):
        raise LinfracError(f'`fixed` maps a name to a value, as in {{"r": 1.0}}, not {fixed!r}.')
    if len(fixed) > 1:
        raise LinfracError("`fixed` holds one quantity. To hold two, score that model instead.")
    return {
        name: _FIXABLE[checks.choice(name, "A fixed quantity", _FIXABLE)][0](x, f"The fixed {name}")
        for name, x in fixed.items()
    }


def fixed_parameter(fixed: Mapping[str, float], objective: Objective) -> FixedParameter:
    for name, value in fixed.items():
        require_generations(name, objective)
        _, measure, convert = _FIXABLE[name]
        held = FixedParameter(measure, convert(value, objective.generation_time))
        if abs(held.value) > (1e100 if measure in ("birth", "death") else MAX_LOG_M):
            raise LinfracError(f"The fixed {name}, {value:g}, is too extreme. Check its unit.")
        return NO_DEATHS if held.value == 0 and measure in NO_DEATHS.measures else held
    return FixedParameter()


def require_generations(name: object, objective: Objective) -> None:
    if objective.continuous and name in ("p", "r", "m"):
        raise LinfracError(
            f"{name} is per generation, and a tree in continuous time has no generations. Use "
            "birth_rate, death_rate or growth_rate, or give a number as `generation_time`."
        )
