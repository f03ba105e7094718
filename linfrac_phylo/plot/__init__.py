"""Figures of trees, samples and fits.

Each function returns a matplotlib Axes or Figure. None shows it, saves it or changes a setting. A
new figure follows your font sizes, and its text is 7 points or more when printed 85 mm wide, or 180
mm if it is a wide one. Its `savefig` embeds TrueType fonts, keeps text as text, and uses 300 dpi.

Examples
--------
>>> ax = lf.plot.tree(lf.read_phylogeny("fixtures/bird_orders.nwk"))
>>> ax.texts[0].get_text()
'Struthioniformes'
"""

from linfrac_phylo.plot.combs import comb
from linfrac_phylo.plot.courses import rates
from linfrac_phylo.plot.histogram import depths
from linfrac_phylo.plot.likelihoods import surface
from linfrac_phylo.plot.page import report
from linfrac_phylo.plot.sizes import skyline
from linfrac_phylo.plot.through_time import lineages
from linfrac_phylo.plot.trees import sample, tree

__all__ = ["comb", "depths", "lineages", "rates", "report", "sample", "skyline", "surface", "tree"]
