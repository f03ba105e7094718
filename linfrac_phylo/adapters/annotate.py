"""Annotating the user's own tree."""

from typing import Any

import numpy as np

from linfrac_phylo.adapters.any_tree import as_tips, bin_tree, same_kind
from linfrac_phylo.core.fitted import StandIn, fitted_of
from linfrac_phylo.core.history import Model
from linfrac_phylo.core.sampling import Sampling
from linfrac_phylo.phylogeny.annotation import annotated
from linfrac_phylo.phylogeny.discretizing import TOLERANCE, Binning
from linfrac_phylo.phylogeny.edit.pruning import Tips, tip_positions


def annotate(
    tree: Any,
    model: Model | StandIn,
    *,
    sampling: Sampling | None = None,
    sample: Tips | None = None,
    generation_time: float | str | None = None,
    origin: str | float | None = None,
    short_tips: str = "error",
    tolerance: float = TOLERANCE,
) -> Any:
    """Return a new tree of the same type, with the model's view of each node as metadata.

    Internal nodes gain `lf_depth`, `lf_merged`, `lf_log_prob`, `lf_quantile` and `lf_clade_p`. The
    root also gains `lf_p`, `lf_r`, `lf_generation_time` and `lf_log_likelihood`. Nothing else
    changes. In continuous time there is no depth or generation time, and `lf_birth_rate` and
    `lf_death_rate` replace p and r. Those are at the present, and are left out for a fit that is
    not `identified`. The binning options are those of `Phylogeny.to_cpp`.

    With `RateClasses` or a fit of `Clades`, every node instead gains the posterior mean rates of
    the branch above it, `lf_branch_birth`, `lf_branch_death` and `lf_branch_growth`, and the
    probability that its two ends are in different classes, `lf_shift_prob`. The branches where
    rates clearly changed, up to five, have their number in the report as `lf_shift_rank`.

    Parameters
    ----------
    tree
        A `Phylogeny` or another library's tree. A `CPPTree` gives a `Phylogeny`.
    model
        A `LinearFractional`, an `Epochs`, a `RateClasses`, or a `Fit`, whose sampling, generation
        time and origin are then the defaults.
    sampling
        How the tree's tips were chosen from the population. By default `Complete()`.
    sample
        Tips, as for `prune`, whose subtree is marked with `lf_sampled` and FigTree's `!color`.

    Examples
    --------
    >>> tree = lf.annotate(lf.CPPTree([1, 1, 3]), lf.LinearFractional(0.5, 0.8))
    >>> tree.annotations()["lf_depth"]
    [3, 1, None, None, None, None]
    """
    generation_time, origin = fitted_of(model).binning(generation_time, origin)
    nodes, binned = bin_tree(tree, Binning(generation_time, origin, short_tips, tolerance))
    positions = None if sample is None else tip_positions(nodes, as_tips(sample))
    result = annotated(nodes, binned, model, sampling, positions)
    return same_kind(tree, result, np.arange(len(nodes)))
