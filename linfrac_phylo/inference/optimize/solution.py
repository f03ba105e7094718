"""What a search finds: the model of the highest likelihood, and the other local maxima."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from linfrac_phylo.core.history import History, Model
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.process import Process, SingleType
from linfrac_phylo.inference.families.family import LocalMaximum, ParameterSpace
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates

# What each parameter adds to the AIC. A search over an age gains more by chance than one over a
# rate does (Ninomiya 2015, Ann. Inst. Stat. Math. 67:943).
COST_OF_PARAMETER, COST_OF_AGE = 2, 6


@dataclass(frozen=True, eq=False)
class Solution:
    """The local maxima of the likelihood in a parameter space, highest first.

    The first has its exact log-likelihood. The others, which intervals start from, have theirs on
    compressed depths.
    """

    space: ParameterSpace
    maxima: Sequence[LocalMaximum]

    @property
    def objective(self) -> Objective:
        """The trees and assumptions that were fitted."""
        return self.space.objective

    @cached_property
    def rates(self) -> PiecewiseRates:
        """The rates per generation at the maximum, as a batch of one model."""
        return self.maxima[0].rates(self.space)

    @cached_property
    def history(self) -> History:
        """The model at the maximum, in the form that likelihoods and simulators take."""
        return self.rates.history(self.objective.generation_time, self.objective.continuous)

    @property
    def process(self) -> Process:
        """The same model, in the form that every family has."""
        return SingleType(self.history)

    @property
    def model(self) -> Model:
        """The same model, as the user gets it."""
        return self.space.model(self.history)

    @property
    def breakpoints(self) -> Floats:
        """The generations at which the rates can jump, youngest first."""
        return self.rates.breakpoints.ravel()

    @property
    def is_constant(self) -> bool:
        """Whether the rates are the same at all ages."""
        return not len(self.breakpoints)

    @property
    def log_likelihood(self) -> float:
        """The maximum, which in continuous time is a log-density."""
        return self.maxima[0].value + self.objective.log_density_factor

    @property
    def converged(self) -> bool:
        """Whether the optimiser ended at a maximum."""
        return self.maxima[0].converged

    @property
    def n_ages(self) -> int:
        """The number of ages that were estimated."""
        return self.space.n_ages

    @property
    def n_parameters(self) -> int:
        """The number of free quantities, estimated ages among them."""
        return len(self.space.parameters) + self.n_ages

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        cost = COST_OF_PARAMETER * (self.n_parameters - self.n_ages) + COST_OF_AGE * self.n_ages
        return cost - 2 * self.log_likelihood
