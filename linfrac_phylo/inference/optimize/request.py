"""The options of a fit, kept so that other trees can be fitted in just the same way."""

from collections.abc import Sequence
from typing import NamedTuple

from linfrac_phylo.core.sampling import Sampling, scheme_of
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.inference.families.family import ParameterSpace, Rates, family_of
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.quantities import checked_fixed, fixed_parameter
from linfrac_phylo.inference.optimize.search import maximize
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
        return cls(sampling, scheme_of(sampling).condition(condition), checked_fixed(fixed), rates)

    def spaces(self, trees: Sequence[CPPTree]) -> Sequence[ParameterSpace]:
        """Return the parameter spaces that a fit of these trees chooses from, simplest first."""
        objective = Objective(trees, self.sampling, self.condition)
        return family_of(self.rates).spaces(objective, fixed_parameter(self.fixed, objective))

    def solve(self, trees: Sequence[CPPTree]) -> Solution:
        """Maximize the likelihood of one tree, or of several pooled."""
        return maximize(self.spaces(trees))
