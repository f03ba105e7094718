"""Parameters for the birth and growth rates of some epochs, given what is shared or fixed.

Rates here are per `span` generations. Each chart is smooth, has "no deaths" as a plain bound, and
keeps straight the ridge on which births and deaths rise together, which a tree hardly tells apart.
The last two come from measuring growth by asinh, and deaths by how far they bring that down.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Floats, log_exprel
from linfrac_phylo.inference.families.family import Parameter
from linfrac_phylo.inference.likelihood.piecewise_rates import LEAST_BIRTHS
from linfrac_phylo.inference.likelihood.quantities import NO_DEATHS, FixedParameter

_MOST = 300.0
_LOG_BIRTH = Parameter(math.log(LEAST_BIRTHS), _MOST)
_DEATHS = Parameter(0.0, _MOST + 40, stops_deaths=True)

_ALWAYS = {"birth": {"death"}, "death": {"birth"}, "both": set[str]()}


class Parameterization(ABC):
    parameters: list[Parameter]

    @abstractmethod
    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the birth and growth rates, with a column for each epoch."""

    @abstractmethod
    def locate(self, birth: Floats, growth: Floats) -> Floats:
        """Return the parameters of these rates, or of the most similar that the chart has."""


def checked_vary(vary: object) -> str:
    return checks.choice(vary, "`vary`", _ALWAYS)


def steady_measures(vary: str, held: FixedParameter) -> frozenset[str]:
    """Return the measures that are the same at all ages, once there is something left to vary."""
    steady = _ALWAYS[vary] | held.measures
    if vary != "both" and held.measures and not _ALWAYS[vary] & held.measures:
        raise LinfracError(
            f'With `vary="{vary}"` the other rate is the same at all times, and with `fixed` as '
            f'well, so is the {vary} rate. Use `vary="both"`, or fix the other rate instead.'
        )
    return frozenset(steady)


def parameterization_for(
    span: float, n: int, vary: str, held: FixedParameter, growing: bool = False
) -> Parameterization:
    """Return the chart of n epochs. One epoch can be kept to growth of 0 or more."""
    value = held.value * span
    charts: dict[str, Callable[[], Parameterization]] = {
        "birth": lambda: _HeldGain(n, value, None, growing),
        "p": lambda: _HeldGain(n, value, span, growing),
        "death": lambda: _ByLoss(n, value, None, growing and held != NO_DEATHS),
        "r": lambda: _ByLoss(n, value, span, growing),
        "growth": lambda: _HeldGrowth(n, value),
        "turnover": lambda: _HeldTurnover(n, held.value),
    }
    if held.measure:
        return charts[held.measure]()
    if growing:
        return _Growing()
    return _ByLoss(n) if vary == "birth" else _ByBirth(n, n if vary == "both" else 1)


class _ByBirth(Parameterization):
    """The log of each birth rate, or of a shared one; then the deaths of each epoch."""

    def __init__(self, n: int, n_births: int) -> None:
        self.n_births = n_births
        self.parameters = [_LOG_BIRTH] * n_births + [_DEATHS] * n

    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        birth = np.exp(x[:, : self.n_births])
        growth = np.sinh(np.arcsinh(birth) - x[:, self.n_births :])
        return birth if birth.shape == growth.shape else birth + 0 * growth, growth

    def locate(self, birth: Floats, growth: Floats) -> Floats:
        birth = birth[:, : self.n_births]
        return np.hstack([np.log(birth), np.arcsinh(birth) - np.arcsinh(growth)])


class _Growing(Parameterization):
    def __init__(self) -> None:
        self.parameters = [Parameter(0.0, 45.0), Parameter(0.0, _MOST, stops_deaths=True)]

    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        return np.sinh(x[:, :1] + x[:, 1:]), np.sinh(x[:, :1])

    def locate(self, birth: Floats, growth: Floats) -> Floats:
        rise = np.arcsinh(np.maximum(growth, 0))
        return np.hstack([rise, np.arcsinh(birth) - rise])


class _ByLoss(Parameterization):
    """A shared death rate, unless it is held; then about the growth of each epoch.

    Growth is gain less loss: birth less death or, if a span is given, -log p less -log r.
    """

    def __init__(
        self, n: int, loss: float | None = None, span: float | None = None, growing: bool = False
    ) -> None:
        self.n, self.loss, self.span = n, loss, span
        low = -math.asinh(0.25 / loss) if growing and loss else -_MOST
        self.parameters = [_DEATHS] * (loss is None) + [Parameter(low, _MOST)] * n

    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        loss = np.sinh(x[:, :1]) if self.loss is None else self.loss
        excess = np.sinh(x[:, -self.n :])
        # The gain is loss + excess if that is large, and approaches 0 where it would be negative.
        gain = np.exp(np.arcsinh(loss + excess)) / 2
        growth = np.where(gain > 1, excess + 0.25 / gain, gain - loss)
        return _birth(gain, growth, self.span), growth

    def locate(self, birth: Floats, growth: Floats) -> Floats:
        loss = np.maximum(birth - growth, 0)[:, :1] if self.loss is None else self.loss
        gain = np.maximum(growth + loss, np.minimum(birth, 0.01))
        each = np.arcsinh(np.maximum(growth, -loss) - 0.25 / gain)
        return each if self.loss is not None else np.hstack([np.arcsinh(loss), each])


class _HeldGain(Parameterization):
    """The deaths of each epoch, with the birth rate held or, if a span is given, -log p."""

    def __init__(self, n: int, gain: float, span: float | None, growing: bool) -> None:
        self.gain, self.span = gain, span
        self.parameters = [_DEATHS._replace(high=math.asinh(gain)) if growing else _DEATHS] * n

    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        growth = np.sinh(math.asinh(self.gain) - x)
        return _birth(np.full(x.shape, self.gain), growth, self.span), growth

    def locate(self, birth: Floats, growth: Floats) -> Floats:
        return math.asinh(self.gain) - np.arcsinh(growth)


class _HeldGrowth(Parameterization):
    def __init__(self, n: int, growth: float) -> None:
        self.growth = growth
        self.parameters = [_DEATHS if growth > 0 else _LOG_BIRTH] * n

    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        birth = np.sinh(math.asinh(self.growth) + x) if self.growth > 0 else np.exp(x)
        return birth, np.full(x.shape, self.growth)

    def locate(self, birth: Floats, growth: Floats) -> Floats:
        return np.arcsinh(birth) - math.asinh(self.growth) if self.growth > 0 else np.log(birth)


class _HeldTurnover(Parameterization):
    def __init__(self, n: int, turnover: float) -> None:
        self.turnover, self.parameters = turnover, [_LOG_BIRTH] * n

    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        return np.exp(x), np.exp(x) * (1 - self.turnover)

    def locate(self, birth: Floats, growth: Floats) -> Floats:
        return np.log(birth)


def _birth(gain: Floats, growth: Floats, span: float | None) -> Floats:
    if span is None:
        return gain
    a = np.expm1(np.minimum(gain / span, _MOST))
    return np.asarray(span * a * np.exp(-log_exprel(np.clip(growth / span, -_MOST, _MOST))))
