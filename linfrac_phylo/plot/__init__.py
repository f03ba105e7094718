"""Figures of trees, samples and fits.

Each function returns a matplotlib Axes or Figure. None shows it, saves it or changes a setting.

Examples
--------
>>> ax = lf.plot.tree(lf.read_phylogeny("fixtures/bird_orders.nwk"))
>>> ax.texts[0].get_text()
'Struthioniformes'
"""

from linfrac_phylo.plot.combs import comb
from linfrac_phylo.plot.contours import surface
from linfrac_phylo.plot.histogram import depths
from linfrac_phylo.plot.page import report
from linfrac_phylo.plot.through_time import lineages
from linfrac_phylo.plot.trees import sample, tree

__all__ = ["comb", "depths", "lineages", "report", "sample", "surface", "tree"]
