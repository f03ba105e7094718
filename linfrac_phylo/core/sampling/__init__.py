"""Sampling schemes. Each owns its likelihood, its simulation and its choice of tips."""

from linfrac_phylo.core.sampling.bernoulli import Bernoulli, Complete
from linfrac_phylo.core.sampling.scheme import Sampling, require_sampling
from linfrac_phylo.core.sampling.uniform import Uniform

__all__ = ["Bernoulli", "Complete", "Sampling", "Uniform", "require_sampling"]
