"""The inner form of every model: an offspring law for each epoch, and its generation time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.errors import LinfracError, warn
from linfrac_phylo.core.law import ConstantLaw, DepthLaw
from linfrac_phylo.core.numerics import HUGE, log_exprel, softplus
from linfrac_phylo.core.piecewise import PiecewiseLaw

_NOTICEABLE_MOVE = 0.01  # rounding an age by a larger share of itself draws a warning
# An age counts as a whole number of generations if it passes one by less than both of these. They
# match what reading a tree forgives by default, so a shift and a split at one age stay together.
_SLACK_IN_GENERATIONS, _RELATIVE_SLACK = 0.01, 1e-4


class Offspring(NamedTuple):
    """One generation's law, in logs: with short generations, p and r have lost their digits."""

    log_m: float
    log_a: float  # a = (1 - p) / p
    log_r: float

    @classmethod
    def of(cls, log_m: float, log_a: float) -> "Offspring":
        """Return the law with these logs of m and a, from which r = m / (1 + a) follows."""
        log_p = -float(softplus(log_a))
        log_r = log_m + log_p
        return cls(log_m, log_a, 0.0 if log_r > 1e-13 * log_p else log_r)  # r = 1 within rounding

    @classmethod
    def of_rates(cls, birth: float, growth: float) -> "Offspring":
        """Return the law of a birth-death process with these rates per generation."""
        return cls.of(growth, math.log(birth) + float(log_exprel(growth)))

    @property
    def birth(self) -> float:
        """The birth rate, per generation, of the birth-death process that has this law."""
        return math.exp(self.log_a - float(log_exprel(self.log_m)))

    @property
    def death(self) -> float:
        """The death rate, per generation, of the birth-death process that has this law."""
        # death / birth = (1 - r) / (1 - p), which is exactly 0 when r = 1.
        return self.birth * (abs(math.expm1(self.log_r)) * (1 + math.exp(-self.log_a)))


@dataclass(frozen=True)
class History:
    """The offspring laws of a population through time, with generations counted backwards."""

    epochs: tuple[Offspring, ...]  # youngest first
    shifts: tuple[int, ...] = ()  # the oldest generation of each epoch but the last
    bottlenecks: tuple[tuple[int, float], ...] = ()  # each generation, and the share that survives
    generation_time: float | None = None  # None for a model made from p and r
    continuous: bool = False  # in continuous time, so that its generations mean nothing
    # p and r at the present, as a user gave them: the logs can be off in the last digit.
    chances: tuple[float, float] | None = field(default=None, compare=False)

    @cached_property
    def law(self) -> DepthLaw:
        """The law of a node depth in the whole population's tree."""
        if not self.shifts and not self.bottlenecks:
            return ConstantLaw(self.epochs[0].log_m, self.epochs[0].log_a)
        survivals = dict(self.bottlenecks)
        breakpoints = sorted({*self.shifts, *survivals})
        epochs = np.array(self.epochs)[np.searchsorted(self.shifts, [*breakpoints, math.inf])]
        log_survivals = np.log([survivals.get(end, 1.0) for end in breakpoints])
        return PiecewiseLaw(
            epochs[:, 0], epochs[:, 1], np.array(breakpoints, dtype=float), log_survivals
        )

    def suited_to(self, generation_time: float, continuous: bool) -> "History":
        """Return the model as it applies to a tree that has these generations.

        If the model or the tree is in continuous time, the rates and ages are converted. Otherwise
        the model stays as it is, with a warning if the generation times differ.
        """
        own = self.generation_time
        if own is None and continuous:
            raise LinfracError(
                "p and r are per generation, and a tree in continuous time has no generations. "
                "Give the model as birth and death rates, or give a number as `generation_time`."
            )
        if own is None or math.isclose(own, generation_time, rel_tol=1e-12):
            return self
        if continuous or self.continuous:
            return self._rebinned(own, generation_time)
        if generation_time != 1:  # the default of a tree that was built with no unit in mind
            warn(
                f"The model has generations of {own:g} but the tree has generations of "
                f"{generation_time:g}, so its rates are not those it was made from. Give both the "
                "same `generation_time`."
            )
        return self

    def _rebinned(self, own: float, step: float) -> "History":
        """Convert from generations of length `own` to those of `step`, keeping rates and ages."""
        ratio = step / own
        epochs = [Offspring.of_rates(e.birth * ratio, e.log_m * ratio) for e in self.epochs]
        warn_if_any_rounded([shift * own for shift in self.shifts], step, "a shift")
        warn_if_any_rounded([old * own for old, _ in self.bottlenecks], step, "a bottleneck")
        shifts = [generation_of(shift * own, step) for shift in self.shifts]
        # An epoch that is shorter than the new generations can vanish.
        kept = [e for e, shift in enumerate(shifts) if e == 0 or shift > shifts[e - 1]]
        survivals: dict[int, float] = {}
        for old, share in self.bottlenecks:
            generation = generation_of(old * own, step)
            survivals[generation] = survivals.get(generation, 1.0) * share
        return History(
            (*(epochs[e] for e in kept), epochs[-1]),
            tuple(shifts[e] for e in kept),
            tuple(survivals.items()),
            step,
        )


class Model(ABC):
    """A `LinearFractional`, an `Epochs` or `RateClasses`. The last has no single history."""

    @property
    @abstractmethod
    def _history(self) -> History:
        """The model's inner form. Other modules call `history_of`."""


def history_of(model: object) -> History:
    """Return the inner form of a `LinearFractional` or an `Epochs`."""
    if not isinstance(model, Model):
        raise TypeError(
            f"Expected a LinearFractional or Epochs model, not {type(model).__name__}. "
            "Use LinearFractional(p, r), or the .model of a fit."
        )
    return model._history


def generation_of(age: float, generation_time: float) -> int:
    """Return the generation in which an age falls: the ceiling, forgiving rounding errors."""
    generations = min(age / generation_time, HUGE)
    slack = min(_SLACK_IN_GENERATIONS, _RELATIVE_SLACK * generations)
    return max(1, math.ceil(generations - slack))


def warn_if_rounded(age: float, generation_time: float, what: str) -> None:
    """Warn if `generation_of` moves an age that a user chose by over 1%.

    `what` names the thing that has this age, as in "a shift".
    """
    warn_if_any_rounded([age], generation_time, what)


def warn_if_any_rounded(ages: Iterable[float], generation_time: float, what: str) -> None:
    """Do as `warn_if_rounded` for several ages in one warning, since a trend has a thousand."""
    moves = [(age, generation_of(age, generation_time) * generation_time) for age in ages]
    large = [(age, new) for age, new in moves if new - age > _NOTICEABLE_MOVE * age * (1 + 1e-9)]
    if large:
        age, moved_to = large[0]
        others = f", and {len(large) - 1:,} more likewise" if len(large) > 1 else ""
        warn(
            f"The age of {what}, {age:.6g}, was rounded up to {moved_to:.6g}, a whole number of "
            f"generations of {generation_time:g}{others}. To keep {'them' if others else 'it'} "
            'unrounded, use `generation_time="continuous"`.'
        )
