"""Samples of a fixed number of tips."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

from linfrac_phylo.core import checks
from linfrac_phylo.core.sampling.fixed_size import sample_of
from linfrac_phylo.core.sampling.known_size import KnownSize
from linfrac_phylo.core.sampling.scheme import Sampling, Scheme
from linfrac_phylo.core.sampling.unknown_size import UnknownSize

_MAX_POPULATION = 1e120  # its square must fit a double with room to spare


@dataclass(frozen=True)
class Uniform(Sampling):
    """The tips are k individuals of the present generation, chosen without replacement.

    Parameters
    ----------
    k
        The size of the sample. When scoring or fitting, it is taken from the tree.
    population_size
        N, the size of the present generation, if it is known.

    Examples
    --------
    >>> lf.simulate(lf.LinearFractional(0.5, 0.8), 400, sampling=lf.Uniform(50), rng=1).n_tips
    50
    """

    k: int | None = None
    _: KW_ONLY
    population_size: int | None = None

    def __post_init__(self) -> None:
        if self.population_size is not None:
            size = checks.whole(self.population_size, "`population_size`", most=_MAX_POPULATION)
            vars(self)["population_size"] = size
        if self.k is not None:
            vars(self)["k"] = checks.whole(self.k, "The sample size k")
            sample_of(self.k, self.population_size, None)

    @property
    def _scheme(self) -> Scheme:
        if self.population_size is None:
            return UnknownSize(self.k)
        return KnownSize(self.k, self.population_size)
