"""What every family of rates provides. The search, intervals and reports need nothing else.

A family is two classes. A `Rates` holds the user's options, and knows nothing of any tree. Given
the data, it makes one or more `ParameterSpace`s, each of which maps parameters to rates.
tests/inference/families/test_own_family.py has a whole family to copy from, and `check_family`, in
tests/inference/families/contract.py, says what is wrong with a new one.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from linfrac_phylo.core.epochs import from_history
from linfrac_phylo.core.history import History, Model
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.numerics import Floats, Real
from linfrac_phylo.inference.likelihood.bounds import Bounds
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import NO_BREAKPOINTS, PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import FixedParameter, Measure, Quantity


class Parameter(NamedTuple):
    """The bounds of one parameter. Scale it so that a change of 1 is about a factor of e."""

    low: float
    high: float
    stops_deaths: bool = False  # whether the death rate is 0 at the lower bound


class LocalMaximum(NamedTuple):
    """A model that no small change of its parameters improves."""

    value: float  # its log-likelihood, without the factor that makes a density in continuous time
    x: Floats  # (n_parameters,)
    ages: Floats  # (n_ages,): those that are estimated, in generations, youngest first
    converged: bool = True
    curvature: Floats | None = None  # (n_parameters, n_parameters): minus the Hessian, if known

    def rates(self, space: ParameterSpace) -> PiecewiseRates:
        return space.rates(self.x[None], self.ages[None])


class ParameterSpace(ABC):
    """The models of one family for some data, as a function of a vector of parameters, x.

    A subclass sets `parameters` and `description`, and defines `rates` and `starts`. Estimated ages
    are not part of x, since the likelihood jumps as they change.

    Attributes
    ----------
    description
        The words after "rates" in a report.
    n_ages
        How many ages are estimated. A space with any must be an `EventSpace`.
    breakpoints : (n_epochs - 1,)
        The generations at which the rates can jump, unless those are estimated. They are whole
        numbers that rise strictly, above 0 and below `objective.height`.
    age_names
        The names under which a fit reports the ages of its events, given or estimated.
    steady
        The measures that are the same at all ages: any of "birth", "death", "growth", "turnover",
        "p" and "r". These are not the names that a fit reports, such as "death_rate".
    can_fix
        The measures, named as in `steady`, that `rates` holds at every age if `fixed` asks for it.
        A fit refuses to fix any other. `parameterization_for` does the holding for most spaces.
    essential
        "growth" or "birth", if a fit that cannot bound that rate is refused.
    simpler
        A space whose local maxima are passed to `starts`.
    penalty
        What is taken off the log-likelihood, in choosing among the spaces of a family.
    """

    parameters: Sequence[Parameter]
    description: str
    n_ages = 0
    breakpoints = NO_BREAKPOINTS
    age_names: Sequence[str] = ()
    steady: frozenset[str] = frozenset()
    can_fix: frozenset[str] = frozenset()
    essential = ""
    simpler: ParameterSpace | None = None
    penalty = 0.0

    def __init__(self, objective: Objective, fixed: FixedParameter) -> None:
        self.objective, self.fixed = objective, fixed

    @abstractmethod
    def rates(self, x: Floats, ages: Floats) -> PiecewiseRates:
        """Return the rates of some models, with `breakpoints` or else `ages` as their breakpoints.

        Parameters
        ----------
        x : (n_models, n_parameters)
            It may be a little beyond the bounds, where finite differences are taken.
        ages : (n_models, n_ages)
            In generations. Ignore it if no age is estimated.
        """

    @abstractmethod
    def starts(self, simpler: Sequence[PiecewiseRates]) -> Floats:
        """Return grids of starting points, with shape (n_grids, n_points, n_parameters).

        A search starts from the best point of each grid, so give one for each basin that the
        maximum might be in. `simpler` has the rates at each local maximum of `self.simpler`, per
        generation. It is empty unless `self.simpler` is set.
        """

    def quantities(self) -> dict[str, Quantity]:
        """Return what the space estimates besides the rates and ages, by name."""
        return {}

    def shortcut(self) -> LocalMaximum | None:
        """Return the exact maximum, if there is a quicker way to it than the search."""
        return None

    def coarsened(self) -> ParameterSpace:
        """Return a cheaper approximation with the same parameters, or else the space itself."""
        return self

    def smooth_covariate(self) -> Floats | None:
        """Return a value for each epoch, if the rates depend on age only through it, and smoothly.

        Figures then draw many epochs as a curve, and interpolate its band from a few of them. The
        default is None, for which every epoch is a step with an interval of its own.
        """
        return None

    def correction(self, x: Floats) -> Real:
        """Return what a coarsened space adds to each log-likelihood, to lessen its error."""
        return 0.0

    def mirror(self, rates: PiecewiseRates) -> ParameterSpace | None:
        """Return other models that intervals must span, however far they are below the best.

        That is right if the best model, which has these rates, would lead even if they were true.
        """
        return None

    def is_artefact(self, rates: PiecewiseRates, measure: Measure, generation: float) -> bool:
        """Tell whether a measure of the best model means nothing, however sharp its profile is."""
        return False

    def model(self, history: History) -> Model:
        """Return the object that the user gets as `Fit.model`."""
        return from_history(history)

    def notes(self, rates: PiecewiseRates) -> list[Note]:
        """Return what a reader should know of a fit whose best model has these rates."""
        return []

    def nested_spaces(self) -> list[ParameterSpace]:
        """Return the chain of `simpler` spaces, from the simplest up to this one."""
        chain = [self]
        while (simpler := chain[0].simpler) is not None:
            chain.insert(0, simpler)
        return chain

    @cached_property
    def bounds(self) -> Bounds:
        return Bounds(*np.array([(p.low, p.high) for p in self.parameters], dtype=float).T)


class Family(NamedTuple):
    """What a fit needs of a `Rates`.

    Attributes
    ----------
    fields
        The key "family" and the options, as they are written to JSON.
    spaces
        Checks the options against the data, and returns the spaces to choose from, simplest first.
    columns
        All the family's own names, if some fits have fewer, so that a table has the same columns.
    """

    fields: dict[str, Any]
    spaces: Callable[[Objective, FixedParameter], Sequence[ParameterSpace]]
    columns: Sequence[str] = ()


class Rates(ABC):
    """A family as the user names it."""

    @property
    @abstractmethod
    def _family(self) -> Family: ...


def family_of(rates: object) -> Family:
    """Return the workings of the option `rates`, or raise a TypeError if it is no family."""
    if not isinstance(rates, Rates):
        raise TypeError(
            f"Rates are Constant(), Shifts(), Bottlenecks(), Trend() or Clades(), not {rates!r}."
        )
    return rates._family
