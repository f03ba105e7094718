"""Families of rates. Each says which models a fit may choose from: see `family`."""

from linfrac_phylo.inference.families.bottlenecks import Bottlenecks
from linfrac_phylo.inference.families.constant import Constant
from linfrac_phylo.inference.families.shifts import Shifts
from linfrac_phylo.inference.families.trend import Trend

__all__ = ["Bottlenecks", "Constant", "Shifts", "Trend"]
