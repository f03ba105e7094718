"""What families with events share, whether the ages are given, estimated, or even their number."""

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
from linfrac_phylo.core.history import History, Model, generation_of, warn_if_rounded
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.numerics import Bools, Floats
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.families.constant import ConstantSpace
from linfrac_phylo.inference.families.family import ParameterSpace
from linfrac_phylo.inference.families.heaps import Heap, find_heaps
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import NO_BREAKPOINTS, PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import FixedParameter, Measure

MOST_CHOSEN = 5
_SCATTERED = 12


def checked_events(
    n: object, ages: Iterable[float] | None, event: str
) -> tuple[int | None, tuple[float, ...] | None]:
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


class MinimumEpoch:
    """Where estimated ages may lie. Without these rules a narrow epoch would close on one split."""

    def __init__(self, objective: Objective) -> None:
        self.depths = np.unique(np.concatenate([t.depths for t in objective.trees])).astype(float)
        self.height = float(objective.height)
        self.least_span = float(math.ceil(self.height / 1000))
        self.least_depths = 2 if self.height < 100 else 5

    def allows(self, ages: Floats) -> Bools:
        """Tell which rows of rising ages leave every epoch enough time and splits."""
        ends = np.column_stack([np.zeros(len(ages)), ages, np.full(len(ages), self.height)])
        splits = np.diff(np.searchsorted(self.depths, ends, side="right"))
        enough = (np.diff(ends) >= self.least_span) & (splits >= self.least_depths)
        return np.asarray(enough.all(axis=1))

    def youngest(self, most: int) -> list[float]:
        """Return up to so many ages, each as young as it can be. No other choice has more."""
        ages = [0.0]
        while len(ages) <= most:
            older = self.depths[self.depths > ages[-1]]
            if len(older) < self.least_depths:
                break
            age = max(older[self.least_depths - 1], ages[-1] + self.least_span)
            if not self.allows(np.array([[*ages[1:], age]]))[0]:
                break
            ages.append(float(age))
        return ages[1:]

    def oldest(self, n: int) -> list[float]:
        """Return n ages for which there is room, each as old as it can be."""
        ages = [self.height]
        for _ in range(n):
            first = np.searchsorted(self.depths, ages[0], side="right") - self.least_depths
            ages.insert(0, min(float(self.depths[first]) - 1, ages[0] - self.least_span))
        return ages[:-1]


class EventSpace(ParameterSpace):
    """Models with n events, at given generations or else at estimated ones."""

    event: str

    def __init__(
        self, objective: Objective, held: FixedParameter, n: int, breakpoints: Floats | None
    ) -> None:
        super().__init__(objective, held)
        self.n_ages, self.breakpoints = (
            (n, NO_BREAKPOINTS) if breakpoints is None else (0, breakpoints)
        )
        self.age_names = [f"{self.event}_{number + 1}" for number in range(n)]
        self.description = f"{counted(n, self.event)} of estimated age"
        if breakpoints is not None:
            ages = ", ".join(f"{objective.age(cut):.6g}" for cut in breakpoints)
            self.description = f"{counted(n, self.event)} at {ages if n < 5 else 'given ages'}"

    @abstractmethod
    def near(self, schedule: PiecewiseRates, breakpoints: Floats) -> Floats:
        """Return, for each row of cuts, the parameters that are most like one schedule."""

    def tries(self, schedule: PiecewiseRates, breakpoints: Floats) -> list[Floats]:
        """Return the starts that one schedule suggests for each row of cuts."""
        return [self.near(schedule, breakpoints)]

    def breakpoints_at(self, ages: Floats) -> Floats:
        return ages if self.n_ages else self.breakpoints

    def starts(self, simpler: Sequence[PiecewiseRates]) -> Floats:
        starts = np.array([x for each in simpler for x in self.tries(each, self.breakpoints[None])])
        if self.objective.counts_tips:
            return starts
        # Given the tips, each epoch can have a mirror of its own, so scatter some more.
        scatter = np.random.default_rng(0).normal(0, 1.5, (_SCATTERED, *starts.shape[1:]))
        return np.vstack([starts, starts[np.arange(_SCATTERED) % len(starts)] + scatter])

    @cached_property
    def minimum_epoch(self) -> MinimumEpoch:
        return MinimumEpoch(self.objective)

    def heaps(self, schedule: PiecewiseRates) -> list[Heap]:
        """Return the epochs of a model whose estimated ends have closed on a heap of splits."""
        return find_heaps(self.objective, schedule) if self.n_ages else []

    def is_artefact(self, schedule: PiecewiseRates, measure: Measure, generation: float) -> bool:
        if not measure.varies:
            return False
        epoch = int(np.searchsorted(schedule.breakpoints.ravel(), generation))
        for heap in self.heaps(schedule):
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

    def notes(self, schedule: PiecewiseRates) -> list[Note]:
        notes = []
        if heaps := self.heaps(schedule):
            places = [(heap.n_splits, heap.from_age, heap.to_age) for heap in heaps]
            older = any(map(self._distorts_older_rates, heaps))
            notes.append(
                Note("epoch_on_heap", heaps=places, event=self.event, older_rates_too=older)
            )
        if self.penalty and self.n_ages == MOST_CHOSEN:
            notes.append(Note("most_events", n=MOST_CHOSEN, event=self.event))
        return notes


class _Uneventful(ConstantSpace):
    """The choice of no events, whose model is an `Epochs` like the family's others."""

    def model(self, history: History) -> Model:
        return from_history(history)


def event_spaces(
    make: Callable[[int, Floats | None], EventSpace],
    objective: Objective,
    held: FixedParameter,
    n: int | None,
    ages: Sequence[float] | None,
) -> list[ParameterSpace]:
    """Return the spaces to choose from. `make` takes a number of events, and their generations."""
    first = make(1, None)
    uneventful = _Uneventful(objective, held, growing=objective.mirrored)
    if n == 0 or ages == ():
        return [uneventful]
    if ages is not None:
        space = make(len(ages), _generations(ages, objective, first.event))
        space.simpler = ConstantSpace(objective, held)
        return [space]
    most = len(first.minimum_epoch.youngest(n or MOST_CHOSEN))
    if n is not None and most < n:
        remedy = "Ask for fewer" if most else "Use a larger tree"
        raise LinfracError(
            f"The tree has splits enough for {counted(most, first.event)} of estimated age, not "
            f"{n:,}: each epoch needs {first.minimum_epoch.least_depths} splits of different "
            f"ages, and a thousandth of the tree's height. {remedy}, or give their ages."
        )
    spaces: list[ParameterSpace] = [ConstantSpace(objective, held)]
    for number in range(1, most + 1):
        spaces.append(make(number, None))
        spaces[-1].simpler, vars(spaces[-1])["minimum_epoch"] = spaces[-2], first.minimum_epoch
    if n is not None:
        return spaces[-1:]
    spaces[0] = uneventful
    uneventful.description = f"constant: no {first.event} is worth its parameters"
    for number, chosen in enumerate(spaces):
        chosen.penalty = number * max(14, 3 * math.log(objective.n_tips)) / 2
        chosen.description += " (number chosen by the fit)" * (number > 0)
    return spaces


def _generations(ages: Sequence[float], objective: Objective, event: str) -> Floats:
    breakpoints = [generation_of(age, objective.generation_time) for age in ages]
    if breakpoints[-1] >= objective.height:
        oldest = objective.age(objective.height)
        where = "not younger than" if ages[-1] >= oldest else "too close to the age of"
        raise LinfracError(
            f"A {event} at age {ages[-1]:g} is {where} the tree, whose age is {oldest:.6g}. Give "
            "younger ages, back from the present, in its unit."
        )
    for (age, cut), (older, next_cut) in itertools.pairwise(zip(ages, breakpoints, strict=True)):
        if cut == next_cut:
            raise LinfracError(
                f"The ages {age:g} and {older:g} are too close to tell apart. Give one of them."
            )
    if len(breakpoints) > max(objective.pooled.counts.sum() - 2, 0):
        raise LinfracError(
            f"A tree of {counted(objective.n_tips, 'tip')} has too few splits for "
            f"{counted(len(breakpoints), event)}. Give fewer ages, or use a larger tree."
        )
    for age in ages:
        warn_if_rounded(age, objective.generation_time, f"a {event}")
    return np.array(breakpoints, dtype=float)
