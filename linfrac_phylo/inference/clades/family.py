"""The family `Clades`, as a user names it."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.multitype.process import require_survival
from linfrac_phylo.core.sampling import scheme_of
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.inference.clades.space import MOST_SPREAD, OWN_NAMES
from linfrac_phylo.inference.families import Constant
from linfrac_phylo.inference.families.family import Family, Rates, family_of
from linfrac_phylo.inference.intervals.profile import Profile, profile_for
from linfrac_phylo.inference.likelihood.quantities import checked_fixed
from linfrac_phylo.inference.optimize.request import Request, checked_request, solution_for
from linfrac_phylo.inference.optimize.solution import Solution


@dataclass(frozen=True)
class Clades(Rates):
    """Rates that differ among clades, alone or on top of rates that change through time.

    Each lineage is in one of nine classes, whose log rates are spaced like a normal law with the
    standard deviation `spread`, and draws its class afresh at the `switch_rate`. The fit gains
    those two names, `Fit.tip_rates` and `Fit.clade_rates`, and its model is a `RateClasses`. Its
    birth, death and growth rates are means over the tree's own lineages at an age.

    The sampling can be any but `Uniform`, or `Diversified` with a `population_size`. The tree is
    conditioned on survival. `fixed` can hold spread, switch_rate, turnover, or a death_rate of 0.

    Parameters
    ----------
    through_time
        Any other family. Ages that it estimates are found without clades, and then held.
    vary
        "both" multiplies a class's birth and death rates alike, and "birth" its birth rate alone.

    Examples
    --------
    >>> tree = lf.read_tree("fixtures/whales.nwk", generation_time="continuous")
    >>> fit = lf.fit(tree, sampling=lf.Bernoulli(87 / 89), rates=lf.Clades())
    >>> round(fit.estimate("birth_rate"), 2), round(fit.estimate("spread"), 1)
    (0.1, 1.0)
    """

    through_time: Rates = Constant()
    _: KW_ONLY
    vary: str = "both"

    def __post_init__(self) -> None:
        family_of(self.through_time)
        if isinstance(self.through_time, Clades):
            raise LinfracError(
                "Clades cannot lie on top of Clades. Give `through_time` as Constant(), Shifts(), "
                "Bottlenecks() or Trend()."
            )
        checks.choice(self.vary, "The rate that differs among clades", ("both", "birth"))

    @property
    def _family(self) -> Family:
        """Its spaces are those without clades, from which the search starts."""
        inner = family_of(self.through_time)
        fields = {"family": "clades", "vary": self.vary, "through_time": inner.fields}
        return Family(fields, inner.spaces, (*inner.columns, *OWN_NAMES) if inner.columns else ())


@checked_request.register
def _checked_request(rates: Clades, request: Request, fixed: object) -> Request:
    scheme_of(request.sampling).require_fractions()
    require_survival(request.condition)
    return request._replace(fixed=_checked_fixed(fixed, rates.vary))


def _checked_fixed(fixed: object, vary: str) -> dict[str, float]:
    if isinstance(fixed, Mapping) and len(fixed) == 1:
        ((name, value),) = fixed.items()
        if name in OWN_NAMES:
            value = checks.non_negative(value, f"The fixed {name}")
            if name == "spread" and value > MOST_SPREAD:
                raise LinfracError(
                    f"The fixed spread must be at most {MOST_SPREAD:g}, not {value:g}."
                )
            return {name: value}
        checks.choice(name, "With clades, a fixed quantity", (*OWN_NAMES, "turnover", "death_rate"))
    checked = checked_fixed(fixed)
    if checked.get("death_rate"):
        raise LinfracError(
            "With clades, the death rate can be fixed only at 0. Fix the turnover instead."
        )
    if checked.get("turnover") and vary == "birth":
        raise LinfracError(
            "If clades differ only in their birth rate, their turnover differs too, so it cannot "
            "be fixed. Let both rates differ among clades, or fix the death rate at 0."
        )
    return checked


@solution_for.register
def _solution_for(
    rates: Clades, request: Request, trees: Sequence[CPPTree], n_ages: int | None
) -> Solution:
    from linfrac_phylo.inference.clades.solution import solve_clades

    return solve_clades(request, rates.through_time, rates.vary, trees, n_ages)


@profile_for.register
def _profile_for(
    rates: Clades, request: Request, solution: Solution, precision: Precision = Precision.CLOSE
) -> Profile:
    from linfrac_phylo.inference.clades.profile import CladeProfile

    return CladeProfile(request, solution, precision)
