"""Sampling schemes. Each owns its likelihood, its simulation and its choice of tips.

To add one, write a module with a `Sampling` and its `Scheme`, and register it in `SCHEMES`.
"""

from collections.abc import Callable, Mapping
from typing import Any

from linfrac_phylo.core.sampling.bernoulli import Bernoulli, Complete
from linfrac_phylo.core.sampling.diversified import Diversified
from linfrac_phylo.core.sampling.groups import Groups, from_fields
from linfrac_phylo.core.sampling.scheme import Sampling, Scheme, scheme_of
from linfrac_phylo.core.sampling.uniform import Uniform

# How to rebuild each scheme from the fields of a stored fit.
SCHEMES: dict[str, Callable[[Mapping[str, Any]], Sampling]] = {
    "complete": lambda fields: Complete(),
    "bernoulli": lambda fields: Bernoulli(fields["y"]),
    "uniform": lambda fields: Uniform(population_size=fields["population_size"]),
    "diversified": lambda fields: Diversified(
        fields["cutoff"], y=fields["y"], population_size=fields["population_size"]
    ),
    "groups": from_fields,
}

__all__ = [
    "SCHEMES",
    "Bernoulli",
    "Complete",
    "Diversified",
    "Groups",
    "Sampling",
    "Scheme",
    "Uniform",
    "scheme_of",
]
