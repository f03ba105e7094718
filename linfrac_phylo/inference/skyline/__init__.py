"""Population size through time, with no family of rates and no sampling fraction."""

from linfrac_phylo.inference.skyline.result import skyline

__all__ = ["skyline"]
