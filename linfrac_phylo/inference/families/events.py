"""What shifts and bottlenecks share: events whose ages, and perhaps number, may be estimated."""

from __future__ import annotations

import itertools
import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.epochs import from_history
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.history import History, Model, generation_of, warn_if_any_rounded
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.families.constant import ConstantSpace
from linfrac_phylo.inference.families.family import ParameterSpace
from linfrac_phylo.inference.families.heaps import Heap, find_heaps
from linfrac_phylo.inference.families.minimum_epoch import MinimumEpoch
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import FixedParameter, Measure

MOST_CHOSEN = 5  # events, if the fit chooses their number

# A chosen event must raise twice the log-likelihood by the greater of a constant, and a multiple of
# the log of the number of tips. That is the BIC of three parameters, with a floor for small trees.
# docs/verification.md has how often a false event passes it.
_MIN_PENALTY, _PENALTY_PER_LOG_TIP = 14, 3

# Given the tips, each epoch can have a mirror of its own. So this many more starts are scattered
# round the others, with this standard deviation and a fixed seed.
_N_SCATTERED, _SCATTER = 12, 1.5


def checked_events(
    n: object, ages: Iterable[float] | None, event: str
) -> tuple[int | None, tuple[float, ...] | None]:
    """Check a family's options, and return its number of events or else their sorted ages."""
    if ages is None:
        if isinstance(n, str):
            raise LinfracError(f"The number of {event}s is {n!r}. Leave it out to have it chosen.")
        if isinstance(n, Iterable):
            raise LinfracError(f"The first argument is a number of {event}s. Give ages as `ages`.")
        return None if n is None else checks.whole(n, f"The number of {event}s", least=0), None
    given = sorted(
        checks.positive(age, f"The age of a {event}") for age in checks.sequence(ages, "`ages`")
    )
    if n is not None and n != len(given):
        raise LinfracError(
            f"The number of {event}s is {n!r}, with {counted(len(given), 'age')}. Give ages alone."
        )
    for younger, older in itertools.pairwise(given):
        if younger == older:
            raise LinfracError(f"The age {older:g} is given twice. Give each {event} once.")
    return None, tuple(given)


class EventSpace(ParameterSpace):
    """Models with n events. Their generations are `breakpoints`, or are estimated if it is None."""

    event: str  # what one is called

    def __init__(
        self, objective: Objective, fixed: FixedParameter, n: int, breakpoints: Floats | None
    ) -> None:
        super().__init__(objective, fixed)
        self.age_names = [f"{self.event}_{number + 1}" for number in range(n)]
        if breakpoints is None:
            self.n_ages = n
            self.description = f"{counted(n, self.event)} of estimated age"
        else:
            self.breakpoints = breakpoints
            ages = ", ".join(f"{objective.age(age):.6g}" for age in breakpoints)
            self.description = f"{counted(n, self.event)} at {ages if n < 5 else 'given ages'}"

    @abstractmethod
    def nearest_parameters(self, rates: PiecewiseRates, breakpoints: Floats) -> Floats:
        """Return the parameters that are most like one model, for each of several sets of ages.

        The model may have any events. `breakpoints` has shape (n, n_events), and the result has
        shape (n, n_parameters).
        """

    def starts_from(self, rates: PiecewiseRates, breakpoints: Floats) -> list[Floats]:
        """Return `nearest_parameters`, and any other starts of that shape that are worth trying."""
        return [self.nearest_parameters(rates, breakpoints)]

    def breakpoints_at(self, ages: Floats) -> Floats:
        """Return the argument of `rates` if the ages are estimated, and else the given ones."""
        return ages if self.n_ages else self.breakpoints

    def starts(self, simpler: Sequence[PiecewiseRates]) -> Floats:
        breakpoints = self.breakpoints[None]
        starts = np.array([x for rates in simpler for x in self.starts_from(rates, breakpoints)])
        if self.objective.counts_tips:
            return starts
        scatter = np.random.default_rng(0).normal(0, _SCATTER, (_N_SCATTERED, *starts.shape[1:]))
        return np.vstack([starts, starts[np.arange(_N_SCATTERED) % len(starts)] + scatter])

    @cached_property
    def minimum_epoch(self) -> MinimumEpoch:
        return MinimumEpoch(self.objective)

    def heaps(self, rates: PiecewiseRates) -> list[Heap]:
        """Return the epochs of a model whose estimated ends have closed on a heap of splits."""
        return find_heaps(self.objective, rates) if self.n_ages else []

    def is_artefact(self, rates: PiecewiseRates, measure: Measure, generation: float) -> bool:
        if not measure.varies:
            return False
        epoch = int(np.searchsorted(rates.breakpoints.ravel(), generation))
        for heap in self.heaps(rates):
            if measure.needs_size and self._distorts_older_rates(heap) and epoch >= heap.epoch:
                return True
            if measure.name not in self.steady and epoch == heap.epoch:
                return True
        return False

    def _distorts_older_rates(self, heap: Heap) -> bool:
        """A rate that all epochs share is anchored by those younger than the heap, if any are."""
        if not heap.is_crash or self.fixed.measure:
            return False
        return heap.epoch == 0 or not self.steady

    def notes(self, rates: PiecewiseRates) -> list[Note]:
        notes = []
        if heaps := self.heaps(rates):
            places = [(heap.n_splits, heap.from_age, heap.to_age) for heap in heaps]
            older = any(map(self._distorts_older_rates, heaps))
            notes.append(
                Note("epoch_on_heap", heaps=places, event=self.event, older_rates_too=older)
            )
        if self.penalty and self.n_ages == MOST_CHOSEN:
            notes.append(Note("most_events", n=MOST_CHOSEN, event=self.event))
        return notes


class _NoEvents(ConstantSpace):
    """The choice of no events, whose model is an `Epochs` like the family's others."""

    def model(self, history: History) -> Model:
        return from_history(history)


def event_spaces(
    make: Callable[[int, Floats | None], EventSpace],
    objective: Objective,
    fixed: FixedParameter,
    n: int | None,
    ages: Sequence[float] | None,
) -> list[ParameterSpace]:
    """Return the spaces that a family of events chooses from, simplest first.

    Parameters
    ----------
    make
        Makes one space, given the last two arguments of `EventSpace`.
    n, ages
        The result of `checked_events`. If both are None, the number of events is chosen.
    """
    one_event = make(1, None)  # which also checks the family's options against `fixed`
    event = one_event.event
    no_events = _NoEvents(objective, fixed, growing=objective.mirrored)
    if n == 0 or ages == ():
        return [no_events]
    if ages is not None:
        space = make(len(ages), _generations(ages, objective, event))
        space.simpler = ConstantSpace(objective, fixed)
        return [space]

    minimum = one_event.minimum_epoch
    n_possible = len(minimum.youngest(n or MOST_CHOSEN))
    if n is not None and n_possible < n:
        remedy = "Ask for fewer" if n_possible else "Use a larger tree"
        raise LinfracError(
            f"The tree has splits enough for {counted(n_possible, event)} of estimated age, not "
            f"{n:,}: each epoch needs {minimum.n_depths} splits of different ages, and a "
            f"thousandth of the tree's height. {remedy}, or give their ages."
        )
    spaces: list[ParameterSpace] = [ConstantSpace(objective, fixed)]
    for number in range(1, n_possible + 1):
        space = make(number, None)
        space.simpler, space.minimum_epoch = spaces[-1], minimum
        spaces.append(space)
    if n is not None:
        return spaces[-1:]

    penalty = max(_MIN_PENALTY, _PENALTY_PER_LOG_TIP * math.log(objective.n_tips)) / 2
    for choice in spaces[1:]:
        choice.penalty = choice.n_ages * penalty
        choice.description += " (number chosen by the fit)"
    no_events.description = f"constant: no {event} is worth its parameters"
    return [no_events, *spaces[1:]]


def _generations(ages: Sequence[float], objective: Objective, event: str) -> Floats:
    """Return given ages as generations, once they are found to suit the trees."""
    breakpoints = [generation_of(age, objective.generation_time) for age in ages]
    if breakpoints[-1] >= objective.height:
        oldest = objective.age(objective.height)
        where = "not younger than" if ages[-1] >= oldest else "too close to the age of"
        raise LinfracError(
            f"A {event} at age {ages[-1]:g} is {where} the tree, whose age is {oldest:.6g}. Give "
            "younger ages, back from the present, in its unit."
        )
    for (age, first), (older, second) in itertools.pairwise(zip(ages, breakpoints, strict=True)):
        if first == second:
            raise LinfracError(
                f"The ages {age:g} and {older:g} are too close to tell apart. Give one of them."
            )
    if len(breakpoints) > max(objective.pooled.counts.sum() - 2, 0):
        raise LinfracError(
            f"A tree of {counted(objective.n_tips, 'tip')} has too few splits for "
            f"{counted(len(breakpoints), event)}. Give fewer ages, or use a larger tree."
        )
    warn_if_any_rounded(ages, objective.generation_time, f"a {event}")
    return np.array(breakpoints, dtype=float)
