"""Parameters for the birth and growth rates of some epochs, given what is shared or fixed.

Rates here are per `Objective.span` generations. Every parameterization is smooth, and has "no
deaths" as a plain bound. It also keeps straight the valley along which births and deaths rise
together, which a tree hardly tells apart. For those two reasons growth is measured by its asinh,
and deaths by how far they bring that down: asinh(birth) - asinh(growth).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Floats, log_exprel
from linfrac_phylo.inference.families.family import Parameter
from linfrac_phylo.inference.likelihood.bounds import LEAST_BIRTHS
from linfrac_phylo.inference.likelihood.quantities import NO_DEATHS, FixedParameter

# The upper bounds only keep the rates, and products of two of them, within a double.
_MAX_LOG = 300.0
_MAX_ASINH_GROWTH = 45.0  # just beyond the fastest growth from which a search starts
_LOG_BIRTH = Parameter(math.log(LEAST_BIRTHS), _MAX_LOG)
_DEATHS = Parameter(0.0, _MAX_LOG + 40, stops_deaths=True)  # enough to undo the highest births

# For each value of the option `vary`, the rates that all epochs share.
_SHARED = {"birth": {"death"}, "death": {"birth"}, "both": set[str]()}


class Parameterization(ABC):
    """A map between parameters, of shape (n_models, n_parameters), and rates."""

    parameters: list[Parameter]

    @abstractmethod
    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the birth and growth rates, each of shape (n_models, n_epochs)."""

    @abstractmethod
    def locate(self, birth: Floats, growth: Floats) -> Floats:
        """Invert `rates`. If no parameters give these rates, return some that give similar ones."""


def checked_vary(vary: object) -> str:
    return checks.choice(vary, "`vary`", _SHARED)


def steady_measures(vary: str, fixed: FixedParameter) -> frozenset[str]:
    """Return the measures that are the same at all ages. Raise an error if nothing could vary."""
    if vary != "both" and fixed.measures and not _SHARED[vary] & fixed.measures:
        raise LinfracError(
            f'With `vary="{vary}"` the other rate is the same at all times, and with `fixed` as '
            f'well, so is the {vary} rate. Use `vary="both"`, or fix the other rate instead.'
        )
    return frozenset(_SHARED[vary] | fixed.measures)


def parameterization_for(
    span: float, n_epochs: int, vary: str, fixed: FixedParameter, growing: bool = False
) -> Parameterization:
    """Return parameters for the birth and growth rates of some epochs, which hold what is fixed.

    A space usually puts these first among its own, and builds on their `rates`. What is fixed stays
    so only if the space then leaves it unchanged, and it lists such measures in `can_fix`.

    Parameters
    ----------
    span
        `Objective.span`. The result's `rates` and `locate` work per this many generations.
    vary
        Which rate differs among the epochs: "birth", "death" or "both". It is ignored if something
        is fixed, since only one rate is then free.
    fixed
        What is held in every epoch. It has no parameter, so do not assume how many there are.
    growing
        Whether growth is kept to 0 or more, unless `fixed` rules that out. It needs one epoch.
    """
    value = fixed.value * span
    if_fixed: dict[str, Callable[[], Parameterization]] = {
        "birth": lambda: _FixedBirth(n_epochs, value, None, growing),
        "p": lambda: _FixedBirth(n_epochs, value, span, growing),
        "death": lambda: _SharedDeath(n_epochs, value, None, growing and fixed != NO_DEATHS),
        "r": lambda: _SharedDeath(n_epochs, value, span, growing),
        "growth": lambda: _FixedGrowth(n_epochs, value),
        "turnover": lambda: _FixedTurnover(n_epochs, fixed.value),
    }
    if fixed.measure:
        return if_fixed[fixed.measure]()
    if growing:
        return _Growing()
    if vary == "birth":
        return _SharedDeath(n_epochs)
    return _FreeDeaths(n_epochs, n_births=n_epochs if vary == "both" else 1)


class _FreeDeaths(Parameterization):
    """The log of each epoch's birth rate, or of a shared one; then the deaths of each epoch."""

    def __init__(self, n_epochs: int, n_births: int) -> None:
        self.n_births = n_births
        self.parameters = [_LOG_BIRTH] * n_births + [_DEATHS] * n_epochs

    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        birth = np.exp(x[:, : self.n_births])
        growth = np.sinh(np.arcsinh(birth) - x[:, self.n_births :])
        if birth.shape != growth.shape:
            birth = birth.repeat(growth.shape[1], axis=1)
        return birth, growth

    def locate(self, birth: Floats, growth: Floats) -> Floats:
        birth = birth[:, : self.n_births]
        return np.hstack([np.log(birth), np.arcsinh(birth) - np.arcsinh(growth)])


class _Growing(Parameterization):
    """The asinh of one epoch's growth rate, which is not negative; then its deaths."""

    def __init__(self) -> None:
        self.parameters = [Parameter(0.0, _MAX_ASINH_GROWTH), _DEATHS._replace(high=_MAX_LOG)]

    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        return np.sinh(x[:, :1] + x[:, 1:]), np.sinh(x[:, :1])

    def locate(self, birth: Floats, growth: Floats) -> Floats:
        asinh_growth = np.arcsinh(np.maximum(growth, 0))
        return np.hstack([asinh_growth, np.arcsinh(birth) - asinh_growth])


class _SharedDeath(Parameterization):
    """The asinh of a shared death rate, unless it is fixed; then about that of each epoch's growth.

    Growth is a *gain* less a *loss*. Those are the birth and death rates or, if `span` is given,
    -log p and -log r times the span. `loss` is its fixed value, if it has one.
    """

    def __init__(
        self,
        n_epochs: int,
        loss: float | None = None,
        span: float | None = None,
        growing: bool = False,
    ) -> None:
        self.n_epochs, self.loss, self.span = n_epochs, loss, span
        low = -math.asinh(0.25 / loss) if growing and loss else -_MAX_LOG  # where growth is 0
        self.parameters = [Parameter(low, _MAX_LOG)] * n_epochs
        if loss is None:
            self.parameters.insert(0, _DEATHS)

    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        loss = np.sinh(x[:, :1]) if self.loss is None else self.loss
        excess = np.sinh(x[:, -self.n_epochs :])
        # The gain solves gain - 1 / (4 gain) = loss + excess. So it is close to that sum if the sum
        # is large, and approaches 0 where the sum is negative.
        gain = np.exp(np.arcsinh(loss + excess)) / 2
        growth = np.where(gain > 1, excess + 0.25 / gain, gain - loss)  # whichever does not cancel
        return _birth_rate(gain, growth, self.span), growth

    def locate(self, birth: Floats, growth: Floats) -> Floats:
        loss = np.maximum(birth - growth, 0)[:, :1] if self.loss is None else self.loss
        gain = np.maximum(growth + loss, np.minimum(birth, 0.01))  # it must be positive
        by_epoch = np.arcsinh(np.maximum(growth, -loss) - 0.25 / gain)
        return np.hstack([np.arcsinh(loss), by_epoch]) if self.loss is None else by_epoch


class _FixedBirth(Parameterization):
    """The deaths of each epoch. `gain` is fixed, and means what it does in `_SharedDeath`."""

    def __init__(self, n_epochs: int, gain: float, span: float | None, growing: bool) -> None:
        self.gain, self.span = gain, span
        deaths = _DEATHS._replace(high=math.asinh(gain)) if growing else _DEATHS
        self.parameters = [deaths] * n_epochs

    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        growth = np.sinh(math.asinh(self.gain) - x)
        return _birth_rate(np.full(x.shape, self.gain), growth, self.span), growth

    def locate(self, birth: Floats, growth: Floats) -> Floats:
        return math.asinh(self.gain) - np.arcsinh(growth)


class _FixedGrowth(Parameterization):
    """The deaths of each epoch if growth is positive, and otherwise the log of its birth rate."""

    def __init__(self, n_epochs: int, growth: float) -> None:
        self.growth = growth
        self.parameters = [_DEATHS if growth > 0 else _LOG_BIRTH] * n_epochs

    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        birth = np.sinh(math.asinh(self.growth) + x) if self.growth > 0 else np.exp(x)
        return birth, np.full(x.shape, self.growth)

    def locate(self, birth: Floats, growth: Floats) -> Floats:
        return np.arcsinh(birth) - math.asinh(self.growth) if self.growth > 0 else np.log(birth)


class _FixedTurnover(Parameterization):
    """The log of each epoch's birth rate."""

    def __init__(self, n_epochs: int, turnover: float) -> None:
        self.turnover, self.parameters = turnover, [_LOG_BIRTH] * n_epochs

    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        return np.exp(x), np.exp(x) * (1 - self.turnover)

    def locate(self, birth: Floats, growth: Floats) -> Floats:
        return np.log(birth)


def _birth_rate(gain: Floats, growth: Floats, span: float | None) -> Floats:
    """Return the birth rate, which is the gain itself unless that is -log p times a span."""
    if span is None:
        return gain
    a = np.expm1(np.minimum(gain / span, _MAX_LOG))
    return np.asarray(span * a * np.exp(-log_exprel(np.clip(growth / span, -_MAX_LOG, _MAX_LOG))))
