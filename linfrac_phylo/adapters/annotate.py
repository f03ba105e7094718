"""Annotating the user's own tree."""

from typing import Any

import numpy as np

from linfrac_phylo.adapters.any_tree import bin_tree, same_kind
from linfrac_phylo.core.model import LinearFractional, require_model
from linfrac_phylo.core.sampling import Complete, Sampling, require_sampling
from linfrac_phylo.phylogeny.annotation import annotated
from linfrac_phylo.phylogeny.binning import TOLERANCE, Binning
from linfrac_phylo.phylogeny.pruning import Tips, tip_positions


def annotate(
    tree: Any,
    model: LinearFractional,
    *,
    sampling: Sampling = Complete(),
    sample: Tips | None = None,
    generation_time: float | str | None = None,
    origin: str | float = "auto",
    short_tips: str = "error",
    tolerance: float = TOLERANCE,
) -> Any:
    """Return a new tree of the same type, with the model's view of each node as metadata.

    Internal nodes gain `lf_depth`, `lf_merged`, `lf_log_prob`, `lf_quantile` and `lf_clade_p`. The
    root also gains `lf_p`, `lf_r`, `lf_generation_time` and `lf_log_likelihood`. Nothing else
    changes. The binning options are those of `Phylogeny.to_cpp`.

    Parameters
    ----------
    tree
        A `Phylogeny`, a DendroPy tree or an ETE tree. A `CPPTree` gives a `Phylogeny`.
    sampling
        How the tree's tips were chosen from the population.
    sample
        Tips, as for `prune`, whose subtree is marked with `lf_sampled` and FigTree's `!color`.

    Examples
    --------
    >>> tree = lf.annotate(lf.CPPTree([1, 1, 3]), lf.LinearFractional(0.5, 0.8))
    >>> tree.annotations()["lf_depth"]
    [3, 1, None, None, None, None]
    """
    model, sampling = require_model(model), require_sampling(sampling)
    nodes, binned = bin_tree(tree, Binning(generation_time, origin, short_tips, tolerance))
    positions = None if sample is None else tip_positions(nodes, sample)
    result = annotated(nodes, binned, model, sampling, positions)
    return same_kind(tree, result, np.arange(len(nodes)))
