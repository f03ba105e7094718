"""The ages and epochs at which a fit can be asked for its rates."""

import itertools
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.history import generation_of
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.optimize.solution import Solution


class AgeOrEpoch(NamedTuple):
    """A generation, counted back from the present, or else an epoch. The default is the present.

    The two differ when ages are estimated. The interval of an epoch's rate follows that epoch
    wherever its ends move. The interval at a generation spans every epoch that may hold it.
    """

    generation: float = 1.0
    epoch: int | None = None  # 0 is the youngest

    def generation_given(self, breakpoints: Floats) -> float:
        """Return the generation, or the epoch's youngest one in a model with these breakpoints."""
        if self.epoch is None:
            return self.generation
        return float(breakpoints[self.epoch - 1] + 1) if self.epoch else 1.0


class Period(NamedTuple):
    """A range of ages in the tree's units, and the epoch whose rates stand for it."""

    from_age: float
    to_age: float
    when: AgeOrEpoch


def checked_age(solution: Solution, age: object) -> AgeOrEpoch:
    """Return the generation of an age that a user gave, in the tree's units."""
    objective, checked = solution.objective, checks.non_negative(age, "`age`")
    generation = generation_of(checked, objective.generation_time)
    # The tree's own age may come back a little larger after being printed to six digits.
    if generation > objective.height * (1 + 1e-5) and not solution.is_constant:
        raise LinfracError(
            f"The tree says nothing of age {checked:g}, since its own is "
            f"{objective.age(objective.height):.6g}. Give an `age` within it."
        )
    return AgeOrEpoch(float(min(generation, objective.height)))


def periods_of(solution: Solution, most: int) -> list[Period]:
    """Return the epochs of the best model, youngest first.

    Epochs that lie between named events are all returned. Others, such as the steps of a trend,
    are grouped into at most `most` periods, each with the rates of its middle step.
    """
    objective = solution.objective
    shifts = solution.breakpoints[: len(solution.history.shifts)]  # a bottleneck starts no epoch
    ends = np.concatenate([[0], shifts, [objective.height]])
    n_epochs = len(ends) - 1
    n_periods = n_epochs if solution.space.age_names else min(most, n_epochs)
    edges = np.rint(np.linspace(0, n_epochs, n_periods + 1)).astype(int).tolist()
    periods = []
    for first, stop in itertools.pairwise(edges):
        middle = AgeOrEpoch(epoch=(first + stop - 1) // 2)
        periods.append(Period(objective.age(ends[first]), objective.age(ends[stop]), middle))
    return periods
