"""The six quantities that a user can estimate, bound or fix.

Each is a monotone function of one rate per generation: log m, the birth rate, the death rate,
-log p or -log r. These keep their digits when p, r and m are within 1e-12 of 1.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.model import LinearFractional
from linfrac_phylo.core.numerics import softplus

MAX_LOG_M = 300.0  # so that m, p and r all fit in doubles


@dataclass(frozen=True)
class Quantity:
    name: str
    rate: str
    sign: int  # the quantity is exp(sign * rate); with 0, it is the rate per unit of time
    check: Callable[[object, str], float]

    def from_rate(self, rate: float, generation_time: float) -> float:
        return math.exp(self.sign * rate) if self.sign else rate / generation_time

    def to_rate(self, value: float, generation_time: float) -> float:
        return self.sign * math.log(value) + 0.0 if self.sign else value * generation_time


def _below_one(value: object, name: str) -> float:
    return checks.probability(value, name, allow_one=False)


QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        Quantity("p", "p", -1, _below_one),
        Quantity("r", "r", -1, checks.probability),
        Quantity("m", "growth", 1, checks.positive),
        Quantity("birth_rate", "birth", 0, checks.positive),
        Quantity("death_rate", "death", 0, checks.non_negative),
        Quantity("growth_rate", "growth", 0, checks.number),
    )
}


def quantity_named(name: object) -> Quantity:
    return QUANTITIES[checks.choice(name, "A quantity's name", QUANTITIES)]


def rates_of(model: LinearFractional) -> dict[str, float]:
    birth, death = model.birth_death_rates(generation_time=1)
    p, r = float(softplus(model._log_a)), abs(model._log_r)
    return {"growth": model._log_m, "birth": birth, "death": death, "p": p, "r": r}


def checked_fixed(fixed: object) -> dict[str, float]:
    if fixed is None:
        return {}
    if not isinstance(fixed, Mapping):
        raise LinfracError(f'`fixed` maps a name to a value, as in {{"r": 1.0}}, not {fixed!r}.')
    if len(fixed) > 1:
        raise LinfracError(
            "`fixed` holds one quantity: two would leave nothing to fit. Score that model instead."
        )
    return {name: quantity_named(name).check(x, f"The fixed {name}") for name, x in fixed.items()}
