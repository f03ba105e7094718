"""Fit, sample and draw the genealogies of populations with discrete generations.

The names listed here are the whole public interface. Each loads on first use, so that importing
the package, or asking the command for help, costs almost nothing.

Examples
--------
>>> import linfrac_phylo as lf
>>> tree = lf.from_newick("((A:1,B:1,C:1):2,D:3);")
>>> tree.depths.tolist()
[1, 1, 3]
"""

import importlib as _importlib
import typing as _typing

__version__ = "1.2.0"

_HOMES = {
    "adapters.annotate": ["annotate"],
    "adapters.convert": [
        "from_biopython",
        "from_dendropy",
        "from_ete",
        "from_tskit",
        "to_biopython",
        "to_dendropy",
        "to_ete",
        "to_tskit",
    ],
    "adapters.edit": ["clade", "drop", "prune", "rescale", "subsample"],
    "core.epochs": ["Epochs"],
    "core.errors": ["LinfracError", "LinfracWarning", "NotUltrametricError", "TreeFormatError"],
    "core.likelihood": ["joint_cdf", "log_likelihood", "mixing_law"],
    "core.model": ["LinearFractional"],
    "core.multitype.model": ["RateClasses"],
    "core.sampling": ["Bernoulli", "Complete", "Diversified", "Groups", "Uniform"],
    "core.simulation": ["simulate"],
    "core.tree": ["CPPTree"],
    "demography": ["skyline"],
    "formats.read": [
        "from_newick",
        "read_phylogenies",
        "read_phylogeny",
        "read_tree",
        "read_trees",
    ],
    "formats.stored_fit": ["read_model"],
    "formats.tables.groups": ["read_groups"],
    "formats.write": ["to_newick", "write_trees"],
    "inference.bootstrap.adequacy": ["check_adequacy"],
    "inference.clades.family": ["Clades"],
    "inference.combine": ["combine"],
    "inference.bootstrap.comparison": ["compare"],
    "inference.families": ["Bottlenecks", "Constant", "Shifts", "Trend"],
    "inference.fit": ["fit", "fit_each"],
    "inference.result": ["Fit"],
    "phylogeny.discretizing": ["NotWholeError"],
    "phylogeny.phylogeny": ["Phylogeny"],
}

if _typing.TYPE_CHECKING:
    from linfrac_phylo import plot as plot
    from linfrac_phylo.adapters.annotate import annotate as annotate
    from linfrac_phylo.adapters.convert import from_biopython as from_biopython
    from linfrac_phylo.adapters.convert import from_dendropy as from_dendropy
    from linfrac_phylo.adapters.convert import from_ete as from_ete
    from linfrac_phylo.adapters.convert import from_tskit as from_tskit
    from linfrac_phylo.adapters.convert import to_biopython as to_biopython
    from linfrac_phylo.adapters.convert import to_dendropy as to_dendropy
    from linfrac_phylo.adapters.convert import to_ete as to_ete
    from linfrac_phylo.adapters.convert import to_tskit as to_tskit
    from linfrac_phylo.adapters.edit import clade as clade
    from linfrac_phylo.adapters.edit import drop as drop
    from linfrac_phylo.adapters.edit import prune as prune
    from linfrac_phylo.adapters.edit import rescale as rescale
    from linfrac_phylo.adapters.edit import subsample as subsample
    from linfrac_phylo.core.epochs import Epochs as Epochs
    from linfrac_phylo.core.errors import LinfracError as LinfracError
    from linfrac_phylo.core.errors import LinfracWarning as LinfracWarning
    from linfrac_phylo.core.errors import NotUltrametricError as NotUltrametricError
    from linfrac_phylo.core.errors import TreeFormatError as TreeFormatError
    from linfrac_phylo.core.likelihood import joint_cdf as joint_cdf
    from linfrac_phylo.core.likelihood import log_likelihood as log_likelihood
    from linfrac_phylo.core.likelihood import mixing_law as mixing_law
    from linfrac_phylo.core.model import LinearFractional as LinearFractional
    from linfrac_phylo.core.multitype.model import RateClasses as RateClasses
    from linfrac_phylo.core.sampling import Bernoulli as Bernoulli
    from linfrac_phylo.core.sampling import Complete as Complete
    from linfrac_phylo.core.sampling import Diversified as Diversified
    from linfrac_phylo.core.sampling import Groups as Groups
    from linfrac_phylo.core.sampling import Uniform as Uniform
    from linfrac_phylo.core.simulation import simulate as simulate
    from linfrac_phylo.core.tree import CPPTree as CPPTree
    from linfrac_phylo.demography import skyline as skyline
    from linfrac_phylo.formats.read import from_newick as from_newick
    from linfrac_phylo.formats.read import read_phylogenies as read_phylogenies
    from linfrac_phylo.formats.read import read_phylogeny as read_phylogeny
    from linfrac_phylo.formats.read import read_tree as read_tree
    from linfrac_phylo.formats.read import read_trees as read_trees
    from linfrac_phylo.formats.stored_fit import read_model as read_model
    from linfrac_phylo.formats.tables.groups import read_groups as read_groups
    from linfrac_phylo.formats.write import to_newick as to_newick
    from linfrac_phylo.formats.write import write_trees as write_trees
    from linfrac_phylo.inference.bootstrap.adequacy import check_adequacy as check_adequacy
    from linfrac_phylo.inference.bootstrap.comparison import compare as compare
    from linfrac_phylo.inference.clades.family import Clades as Clades
    from linfrac_phylo.inference.combine import combine as combine
    from linfrac_phylo.inference.families import Bottlenecks as Bottlenecks
    from linfrac_phylo.inference.families import Constant as Constant
    from linfrac_phylo.inference.families import Shifts as Shifts
    from linfrac_phylo.inference.families import Trend as Trend
    from linfrac_phylo.inference.fit import fit as fit
    from linfrac_phylo.inference.fit import fit_each as fit_each
    from linfrac_phylo.inference.result import Fit as Fit
    from linfrac_phylo.phylogeny.discretizing import NotWholeError as NotWholeError
    from linfrac_phylo.phylogeny.phylogeny import Phylogeny as Phylogeny
else:
    __all__ = sorted(["plot", *(name for names in _HOMES.values() for name in names)])

    def __getattr__(name: str) -> object:
        if name == "plot":
            return _importlib.import_module(f"{__name__}.plot")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(f"{__name__}.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
