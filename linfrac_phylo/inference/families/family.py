"""What every family of rates provides. The search, intervals and reports need nothing else."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from linfrac_phylo.core.epochs import from_history
from linfrac_phylo.core.history import History, Model
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import NO_BREAKPOINTS, PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import FixedParameter, Measure, Quantity
from linfrac_phylo.inference.optimize.trust_region import Bounds


class Parameter(NamedTuple):
    """One variable of a search, which should change the model by about as much per unit."""

    low: float
    high: float
    stops_deaths: bool = False  # at its lower bound, beyond which the death rate is negative


class LocalMaximum(NamedTuple):
    value: float
    x: Floats
    ages: Floats  # in generations, if any are estimated
    converged: bool = True
    curvature: Floats | None = None

    def rates(self, space: ParameterSpace) -> PiecewiseRates:
        return space.rates(self.x[None], self.ages[None])


class ParameterSpace(ABC):
    """The models of one family for some data, as a function of parameters x.

    Parameters come in rows, one for each model. So do the ages, if they are estimated.
    """

    parameters: Sequence[Parameter]
    description: str  # for reports
    n_ages = 0  # that are estimated; a family with any is a `DatedSpace`
    breakpoints = (
        NO_BREAKPOINTS  # the generations at which its rates can jump, if those are not estimated
    )
    age_names: Sequence[str] = ()  # of its cuts
    steady: frozenset[str] = frozenset()  # the measures that are the same at all ages
    essential = ""  # a measure without which there is no estimate at all
    simpler: ParameterSpace | None = None  # a space whose best models are good starts
    penalty = 0.0  # what its log-likelihood must gain to be chosen over the family's others

    def __init__(self, objective: Objective, held: FixedParameter) -> None:
        self.objective, self.fixed = objective, held

    @abstractmethod
    def rates(self, x: Floats, ages: Floats) -> PiecewiseRates:
        """Return the rates at x, which may be a little beyond the bounds."""

    @abstractmethod
    def starts(self, simpler: Sequence[PiecewiseRates]) -> Floats:
        """Return parameters of shape (groups, tries, x). The best try of each group is climbed."""

    def quantities(self) -> dict[str, Quantity]:
        """Return what it estimates besides the rates and ages."""
        return {}

    def shortcut(self) -> LocalMaximum | None:
        """Return the exact maximum, if there is a quicker way to it than the search."""
        return None

    def coarsened(self) -> ParameterSpace:
        """Return a cheaper likeness with the same parameters, if there is one."""
        return self

    def mirror(self, schedule: PiecewiseRates) -> ParameterSpace | None:
        """Return models that the best one's lead says nothing against, for intervals to span."""
        return None

    def is_artefact(self, schedule: PiecewiseRates, measure: Measure, generation: float) -> bool:
        """Tell whether a measure of the best model means nothing, however sharp its profile is."""
        return False

    def model(self, history: History) -> Model:
        return from_history(history)

    def notes(self, schedule: PiecewiseRates) -> list[Note]:
        return []

    @cached_property
    def bounds(self) -> Bounds:
        return Bounds(*np.array([parameter[:2] for parameter in self.parameters], dtype=float).T)


class Family(NamedTuple):
    fields: dict[str, Any]  # `family` and its options, for machine-readable results
    # Checks the options against the data, and gives the spaces to choose from, simplest first.
    spaces: Callable[[Objective, FixedParameter], Sequence[ParameterSpace]]
    columns: Sequence[str] = ()  # the further names, if some of its fits have fewer than others


class Rates(ABC):
    """A family as the user names it."""

    @property
    @abstractmethod
    def _family(self) -> Family: ...


def family_of(rates: object) -> Family:
    if not isinstance(rates, Rates):
        raise TypeError(f"Rates are Constant(), Shifts(), Bottlenecks() or Trend(), not {rates!r}.")
    return rates._family
