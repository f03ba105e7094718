"""The options of a fit, kept so that other trees can be fitted in just the same way."""

from collections.abc import Sequence
from functools import singledispatch
from typing import NamedTuple

from linfrac_phylo.core.sampling import Sampling, scheme_of
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.inference.families.contract import check_attributes
from linfrac_phylo.inference.families.events import EventSpace
from linfrac_phylo.inference.families.family import ParameterSpace, Rates, family_of
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import checked_fixed, fixed_parameter
from linfrac_phylo.inference.optimize.search import maximize, maximize_near
from linfrac_phylo.inference.optimize.solution import Solution


class Request(NamedTuple):
    """The options of `fit`, with the same names."""

    sampling: Sampling
    condition: str
    fixed: dict[str, float]
    rates: Rates

    @classmethod
    def checked(cls, sampling: Sampling, condition: str, fixed: object, rates: Rates) -> "Request":
        """Return a user's options, or raise an error that names the one at fault."""
        family_of(rates)
        request = cls(sampling, scheme_of(sampling).condition(condition), {}, rates)
        return checked_request(rates, request, fixed)

    def spaces(
        self, trees: Sequence[CPPTree], n_ages: int | None = None
    ) -> Sequence[ParameterSpace]:
        """Return the parameter spaces that a fit of these trees chooses from, simplest first."""
        objective = Objective(trees, self.sampling, self.condition)
        spaces = family_of(self.rates).spaces(objective, fixed_parameter(self.fixed, objective))
        for space in spaces:
            check_attributes(space)
        if n_ages is None:
            return spaces
        return [space for space in spaces if space.n_ages <= n_ages][-1:]

    def solve(self, trees: Sequence[CPPTree], n_ages: int | None = None) -> Solution:
        """Maximize the likelihood of one tree, or of several pooled.

        A family that would choose its number of events takes `n_ages` instead, if that is given.
        """
        return solution_for(self.rates, self, trees, n_ages)

    def solve_near(self, trees: Sequence[CPPTree], rates: PiecewiseRates) -> Solution:
        """Find a local maximum near a model of this family, all of whose ages were estimated.

        Trees with too few splits for so many events get a full search for fewer.
        """
        n_ages = rates.breakpoints.size
        (space,) = self.spaces(trees, n_ages)
        if isinstance(space, EventSpace) and space.n_ages == n_ages:
            return maximize_near(space, rates)
        return maximize([space])


# A family whose likelihood is not a function of the depths alone registers its own form of these.


@singledispatch
def checked_request(rates: Rates, request: Request, fixed: object) -> Request:
    """Return a request with the user's `fixed` in it, if the family can take all its options."""
    return request._replace(fixed=checked_fixed(fixed))


@singledispatch
def solution_for(
    rates: Rates, request: Request, trees: Sequence[CPPTree], n_ages: int | None
) -> Solution:
    """Do the work of `Request.solve` for one family."""
    return maximize(request.spaces(trees, n_ages))
