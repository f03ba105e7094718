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

# The functions `tree` and `skyline` take the place of the modules of those names as attributes of
# this package. Python sets a module's attribute only on its first import, which is here, so the
# functions stay. `from linfrac_phylo.plot.tree import layouts` still finds the module.
from linfrac_phylo.plot.fit.depths import depths
from linfrac_phylo.plot.fit.lineages import lineages
from linfrac_phylo.plot.fit.rates import rates
from linfrac_phylo.plot.fit.report import report
from linfrac_phylo.plot.fit.surface import surface
from linfrac_phylo.plot.skyline import skyline
from linfrac_phylo.plot.tree.comb import comb
from linfrac_phylo.plot.tree.sample import sample
from linfrac_phylo.plot.tree.tree import tree

__all__ = ["comb", "depths", "lineages", "rates", "report", "sample", "skyline", "surface", "tree"]
