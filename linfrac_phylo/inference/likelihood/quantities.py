"""What a user can estimate or fix.

Each *quantity* is a monotone function of a *measure* of the model, which keeps its digits when p, r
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
from linfrac_phylo.inference.likelihood.bounds import LEAST_BIRTHS, MAX_LOG_M
from linfrac_phylo.inference.likelihood.objective import Objective

RATES = ("birth_rate", "death_rate", "growth_rate")
CHANCES = ("p", "r", "m")  # the offspring law's parameters, which need discrete generations
# The names of the measures behind those and the turnover. That of m is "growth".
MEASURES = frozenset({"birth", "death", "growth", "p", "r", "turnover"})
PER_GENERATION, PER_TIME = "per generation", "per unit of time"

# A growth rate beyond this, per generation, is taken to be on its way to the bound.
UNBOUNDED_LOG_M = 0.8 * MAX_LOG_M
# A search whose maximum is at a birth rate of 0 ends below this, per `span` generations.
NO_BIRTHS = math.sqrt(LEAST_BIRTHS)


class Point(NamedTuple):
    """Some models: their parameters, and their rates per generation at the age in question."""

    x: Floats  # (n_models, n_parameters)
    birth: Floats  # (n_models,)
    growth: Floats  # (n_models,)

    @property
    def death(self) -> Floats:
        return death_rate(self.birth, self.growth)


def death_rate(birth: Floats, growth: Floats) -> Floats:
    """Return births less growth, and exactly 0 where they differ only by rounding."""
    death = birth - growth
    return np.where(np.abs(death) < 1e-12 * birth, 0.0, death)


class Measure(NamedTuple):
    """A function of a model, in the form in which its interval is sought."""

    name: str
    of: Callable[[Point], Floats]  # returns shape (n_models,)
    scale: float = 1.0  # makes a typical value about 1
    least: float = -math.inf  # its own lower limit
    most: float = 1e100  # a size beyond which it counts as unbounded
    needs_size: bool = False  # whether it depends on the population's size, beyond its changes
    varies: bool = False  # whether it changes with age, in some families


class Quantity(NamedTuple):
    """What a fit reports under one name."""

    measure: Measure
    value: Callable[[Any], Any]  # takes the measure, as a number or an array, to the user's units
    unit: str = ""


def rate_quantities(objective: Objective) -> dict[str, Quantity]:
    """Return the quantities that every family has, by name."""
    span, step = objective.span, objective.generation_time
    growth = Measure("growth", lambda at: at.growth, span, most=UNBOUNDED_LOG_M, varies=True)

    def non_negative(name: str, of: Callable[[Point], Floats]) -> Measure:
        return Measure(name, of, span, least=0.0, needs_size=True, varies=True)

    # Turnover less 1, since it is close to 1 that turnover can be sharply determined.
    excess = Measure(
        "turnover",
        lambda at: at.death / at.birth - 1,
        scale=3.0,
        least=-1.0,
        most=1e9,
        needs_size=True,
        varies=True,
    )
    rates = {
        "birth_rate": Quantity(
            non_negative("birth", lambda at: at.birth),
            lambda rate: np.where(rate > NO_BIRTHS / span, rate / step, 0.0),
            PER_TIME,
        ),
        "death_rate": Quantity(
            non_negative("death", lambda at: at.death), lambda rate: rate / step, PER_TIME
        ),
        "growth_rate": Quantity(growth, lambda rate: rate / step, PER_TIME),
        "turnover": Quantity(excess, lambda excess: 1 + excess, "deaths per birth"),
    }
    if objective.continuous:
        return rates
    return {
        "p": Quantity(non_negative("p", _odds_against_p), _probability, PER_GENERATION),
        "r": Quantity(non_negative("r", _odds_against_r), _probability, PER_GENERATION),
        "m": Quantity(growth, np.exp, PER_GENERATION),
        **rates,
    }


def _odds_against_p(at: Point) -> Floats:
    return at.birth * np.exp(log_exprel(at.growth))


def _odds_against_r(at: Point) -> Floats:
    return at.death * np.exp(log_exprel(-at.growth))


def _probability(odds_against: Any) -> Any:
    return 1 / (1 + odds_against)


class FixedParameter(NamedTuple):
    """What the option `fixed` holds constant. By default, nothing."""

    measure: str = ""  # the name of a `Measure`
    value: float = 0.0  # a rate per generation, -log p, -log r, or the turnover

    @property
    def measures(self) -> set[str]:
        """The names of all the measures that can then take one value only."""
        if self == NO_DEATHS:
            return {"death", "r", "turnover"}
        return {self.measure} if self.measure else set()


NO_DEATHS = FixedParameter("death", 0.0)


class _Fixable(NamedTuple):
    check: Callable[[object, str], float]
    measure: str
    convert: Callable[[float, float], float]  # takes the user's value and the generation time


def _below_one(value: object, name: str) -> float:
    return checks.probability(value, name, allow_one=False)


_FIXABLE = {
    "p": _Fixable(_below_one, "p", lambda p, step: -math.log(p)),
    "r": _Fixable(checks.probability, "r", lambda r, step: -math.log(r)),
    "m": _Fixable(checks.positive, "growth", lambda m, step: math.log(m)),
    "birth_rate": _Fixable(checks.positive, "birth", lambda rate, step: rate * step),
    "death_rate": _Fixable(checks.non_negative, "death", lambda rate, step: rate * step),
    "growth_rate": _Fixable(checks.number, "growth", lambda rate, step: rate * step),
    "turnover": _Fixable(checks.non_negative, "turnover", lambda turnover, step: turnover),
}


def checked_fixed(fixed: object) -> dict[str, float]:
    """Check the option `fixed`, as far as can be done without a tree."""
    if fixed is None:
        return {}
    if not isinstance(fixed, Mapping):
        raise LinfracError(f'`fixed` maps a name to a value, as in {{"r": 1.0}}, not {fixed!r}.')
    if len(fixed) > 1:
        raise LinfracError("`fixed` holds one quantity. To hold two, score that model instead.")
    checked = {}
    for name, value in fixed.items():
        if name in ("spread", "switch_rate"):
            raise LinfracError(
                f"Only rates that differ among clades have a {name} to fix. Add `rates=Clades()`."
            )
        fixable = _FIXABLE[checks.choice(name, "A fixed quantity", _FIXABLE)]
        checked[name] = fixable.check(value, f"The fixed {name}")
    return checked


def fixed_parameter(fixed: Mapping[str, float], objective: Objective) -> FixedParameter:
    """Convert the result of `checked_fixed` from the tree's units to generations."""
    if not fixed:
        return FixedParameter()
    ((name, value),) = fixed.items()
    require_generations(name, objective)
    _, measure, convert = _FIXABLE[name]
    converted = convert(value, objective.generation_time)
    if abs(converted) > (1e100 if measure in ("birth", "death") else MAX_LOG_M):
        raise LinfracError(f"The fixed {name}, {value:g}, is too extreme. Check its unit.")
    if converted == 0 and measure in NO_DEATHS.measures:
        return NO_DEATHS
    return FixedParameter(measure, converted)


def require_generations(name: object, objective: Objective) -> None:
    """Refuse a quantity that is per generation, if time is continuous."""
    if objective.continuous and name in CHANCES:
        raise LinfracError(
            f"{name} is per generation, and a tree in continuous time has no generations. Use "
            "birth_rate, death_rate or growth_rate, or give a number as `generation_time`."
        )
