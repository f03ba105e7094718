"""Rates that change through time."""

import bisect
import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any

from linfrac_phylo.core import checks
from linfrac_phylo.core.distributions import DepthDistribution
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.history import (
    History,
    Model,
    generation_of,
    history_of,
    warn_if_any_rounded,
)
from linfrac_phylo.core.model import LinearFractional, from_offspring, from_rates
from linfrac_phylo.core.numerics import MAX_LOG
from linfrac_phylo.core.tree import CONTINUOUS, checked_generation_time, continuous_step
from linfrac_phylo.core.wording import counted

# A continuous model stores its ages in steps this much finer than those of a tree as old as its
# oldest event, so that only the tree's own step rounds them.
_FINER_THAN_TREES = 100
# Continuous time has about 1e10 steps to a tree, so a count below this was meant as an age.
_FEWEST_CONTINUOUS_STEPS = 1000
_MOST_IN_REPR = 6  # epochs that are written out; a trend has a thousand
_NO_GENERATIONS = (
    "Epochs counts its shifts and bottlenecks in generations, and a model in continuous time has "
    "none. Give the rates and ages to Epochs.from_birth_death, with "
    '`generation_time="continuous"`.'
)


@dataclass(frozen=True, init=False, repr=False)
class Epochs(Model):
    """A population whose offspring law changes at some generations. Immutable.

    Parameters
    ----------
    models
        A `LinearFractional` for each epoch, from the youngest to the oldest.
    shifts
        The oldest generation of each epoch but the last, counted back from the present.
    bottlenecks
        For some generations, the share of parents that survives to breed, in (0, 1].

    Examples
    --------
    >>> slow, fast = lf.LinearFractional(0.9, 0.92), lf.LinearFractional(0.6, 0.9)
    >>> model = lf.Epochs([slow, fast], [12], bottlenecks={20: 0.5})
    >>> round(model.survival_probability(30), 4)
    0.7368
    """

    models: tuple[LinearFractional, ...]
    shifts: tuple[int, ...]
    _bottlenecks: tuple[tuple[int, float], ...]
    generation_time: float | None = field(compare=False)

    def __init__(
        self,
        models: Iterable[LinearFractional],
        shifts: Iterable[int] = (),
        *,
        bottlenecks: Mapping[int, float] | None = None,
    ) -> None:
        vars(self).update(_checked_fields(models, shifts, bottlenecks))
        _refuse_ages_as_steps(self.models, [*self.shifts, *self.bottlenecks])

    @classmethod
    def from_birth_death(
        cls,
        births: Iterable[float],
        deaths: Iterable[float],
        shifts: Iterable[float] = (),
        *,
        bottlenecks: Mapping[float, float] | None = None,
        generation_time: float | str,
    ) -> "Epochs":
        """Return a birth-death process with shifts and mass extinctions.

        Rates are per unit of time, youngest first. The ages of shifts and bottlenecks are in that
        unit too. With `generation_time="continuous"` they are kept. With a number they are rounded
        up to whole generations, and there is a warning if that moves one by over 1%.

        Examples
        --------
        >>> lf.Epochs.from_birth_death([0.2, 0.1], [0.1, 0], [23], generation_time=0.5).shifts
        (46,)
        >>> lf.Epochs.from_birth_death([0.2, 0.1], [0.1, 0], [10.1], generation_time="continuous")
        <Epochs: 2 epochs, 0 bottlenecks>
        """
        step = checked_generation_time(generation_time)
        births = [checks.positive(x, "The birth rate") for x in checks.sequence(births, "`births`")]
        deaths = [
            checks.non_negative(x, "The death rate") for x in checks.sequence(deaths, "`deaths`")
        ]
        if len(births) != len(deaths):
            raise LinfracError(
                f"Epochs was given {counted(len(births), 'birth rate')} but "
                f"{counted(len(deaths), 'death rate')}. Give one of each for every epoch."
            )
        ages = [checks.positive(age, "An age") for age in checks.sequence(shifts, "The shifts")]
        shares = {checks.positive(age, "An age"): share for age, share in _items(bottlenecks)}
        continuous = step == CONTINUOUS
        if isinstance(step, str):
            time_scale = max([*ages, *shares], default=1 / max(births + deaths, default=1))
            step = continuous_step(time_scale / _FINER_THAN_TREES)
        models = [
            from_rates(birth, death, step, continuous=continuous)
            for birth, death in zip(births, deaths, strict=True)
        ]
        survivals = {generation_of(age, step): share for age, share in shares.items()}
        if len(survivals) < len(shares):
            raise LinfracError("Two bottlenecks fall in one generation. Give their product once.")
        model = cls(models, [generation_of(age, step) for age in ages], bottlenecks=survivals)
        warn_if_any_rounded(ages, step, "a shift")
        warn_if_any_rounded(shares, step, "a bottleneck")
        return model

    @property
    def bottlenecks(self) -> Mapping[int, float]:
        """The share that survives each bottleneck, by generation."""
        return MappingProxyType(dict(self._bottlenecks))

    @cached_property
    def _history(self) -> History:
        parts = [history_of(model) for model in self.models]
        return History(
            tuple(part.epochs[0] for part in parts),
            self.shifts,
            self._bottlenecks,
            self.generation_time,
            all(part.continuous for part in parts),
        )

    def depth_law(self, y: float = 1.0) -> DepthDistribution:
        """Return the law of a node depth when each tip is sampled with probability y."""
        return DepthDistribution(self._history.law.thinned(math.log(checks.probability(y, "y"))))

    def survival_probability(self, generations: int, y: float = 1.0) -> float:
        """Return the chance that a founder so many generations back has a sampled descendant.

        This is y m_1 ... m_T / W(T), where each descendant is sampled with probability y.
        """
        height = checks.whole(generations, "generations", least=0)
        y = checks.probability(y, "y")
        if height == 0:
            return y
        law = self._history.law.thinned(math.log(y))
        founder = self._history.epochs[bisect.bisect_left(self.shifts, height)]
        # The last step of W holds all but m_T of the product, and as a share it keeps its digits.
        last_step = float(law.log_share_at(height, height) + law.log_cdf(height))
        chance = math.exp(min(last_step + founder.log_m - founder.log_a, MAX_LOG))
        return min(1.0, chance * self.bottlenecks.get(height, 1.0))

    def __reduce__(self) -> tuple[Any, ...]:
        return from_history, (self._history,)

    def __repr__(self) -> str:
        if len(self.models) > _MOST_IN_REPR or self._history.continuous:
            bottlenecks = counted(len(self._bottlenecks), "bottleneck")
            return f"<Epochs: {counted(len(self.models), 'epoch')}, {bottlenecks}>"
        bottlenecks = f", bottlenecks={dict(self._bottlenecks)}" if self._bottlenecks else ""
        return f"Epochs({list(self.models)}, {list(self.shifts)}{bottlenecks})"


def from_history(history: History) -> Epochs:
    """Return the public model that has this history inside."""
    models = [
        from_offspring(e, history.generation_time, history.continuous) for e in history.epochs
    ]
    model = Epochs.__new__(Epochs)  # its ages are known to be steps, however few
    vars(model).update(_checked_fields(models, history.shifts, dict(history.bottlenecks)))
    return model


def _checked_fields(models: object, shifts: object, bottlenecks: object) -> dict[str, Any]:
    """Return the attributes of an `Epochs`, from the arguments that it was given."""
    laws = checks.sequence(models, "The models")
    if not all(isinstance(law, LinearFractional) for law in laws):
        raise TypeError("Each epoch's model must be a LinearFractional.")
    ends = [checks.whole(shift, "A shift") for shift in checks.sequence(shifts, "The shifts")]
    if len(laws) != len(ends) + 1:
        raise LinfracError(
            f"Epochs was given {counted(len(laws), 'model')} and "
            f"{counted(len(ends), 'shift')}. "
            "Give one model more than shifts, the youngest first."
        )
    if any(older <= younger for younger, older in itertools.pairwise(ends)):
        raise LinfracError(
            f"The shifts fall in generations {ends}. Each must be older than the one before."
        )
    survivals = [
        (checks.whole(generation, "A bottleneck's generation"), _checked_share(share))
        for generation, share in _items(bottlenecks)
    ]
    return {
        "models": tuple(laws),
        "shifts": tuple(ends),
        "_bottlenecks": tuple(sorted(survivals)),
        "generation_time": _shared_generation_time(laws),
    }


def _items(bottlenecks: object) -> Iterable[tuple[Any, Any]]:
    """Return the (time, surviving share) pairs of the `bottlenecks` argument."""
    if not isinstance(bottlenecks, Mapping | None):
        raise LinfracError(
            f"`bottlenecks` maps each time to the share that survives, as in {{20: 0.5}}, not "
            f"{bottlenecks!r}."
        )
    return (bottlenecks or {}).items()


def _checked_share(share: object) -> float:
    return checks.probability(share, "The share that survives a bottleneck")


def _refuse_ages_as_steps(models: Iterable[LinearFractional], generations: list[int]) -> None:
    """Refuse continuous models whose events were given as ages, where steps are expected."""
    too_few = generations and max(generations) < _FEWEST_CONTINUOUS_STEPS
    if too_few and any(history_of(model).continuous for model in models):
        raise LinfracError(_NO_GENERATIONS)


def _shared_generation_time(models: list[LinearFractional]) -> float | None:
    """Return the generation time of all the models, or None if any was made from p and r."""
    steps = {model.generation_time for model in models}
    if len(known := sorted(step for step in steps if step is not None)) > 1:
        if any(history_of(model).continuous for model in models):
            raise LinfracError(_NO_GENERATIONS)
        raise LinfracError(
            f"The epochs have generations of {known[0]:g} and of {known[-1]:g}. Make them all "
            "with the same `generation_time`."
        )
    return steps.pop() if len(steps) == 1 else None
