"""What a model says about each node of the user's own tree."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from linfrac_phylo.core.fitted import StandIn, fitted_of
from linfrac_phylo.core.history import Model
from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.likelihood import score
from linfrac_phylo.core.numerics import Floats, Ints, log_average
from linfrac_phylo.core.sampling import Sampling, Scheme, scheme_of
from linfrac_phylo.core.tree import CPPTree, lineage_tips
from linfrac_phylo.phylogeny.branch_rates import BRANCH_KEYS, branch_values
from linfrac_phylo.phylogeny.discretizing import Binned
from linfrac_phylo.phylogeny.edit.pruning import on_subtree
from linfrac_phylo.phylogeny.nodes import Metadata, Nodes, lookup

SAMPLE_COLOUR = "#d55e00"
_COLOUR_KEY = "!color"
_OWN_COLOUR_KEY = "lf_own_color"  # the user's, while the sample's is in its place
_OUR_KEYS = {
    *("lf_depth", "lf_merged", "lf_log_prob", "lf_quantile", "lf_clade_p", "lf_sampled"),
    *("lf_p", "lf_r", "lf_generation_time", "lf_log_likelihood"),
    *("lf_birth_rate", "lf_death_rate"),
    *BRANCH_KEYS,
}
_BLOCK = 4096  # nodes at a time, since a uniform sample has a row for each of hundreds of y


def annotated(
    nodes: Nodes,
    binned: Binned,
    model: Model | StandIn,
    sampling: Sampling | None,
    sample: Ints | None,
) -> Nodes:
    """Return a tree with the keys of `annotate`, in place of any that it had.

    `binned` is the result of binning `nodes`, and `sample` has the positions of any tips to mark.
    """
    tree, fitted = binned.tree, fitted_of(model)
    scheme = scheme_of(fitted.sampling if sampling is None else sampling).for_trees([tree])
    process = fitted.process
    if (posterior := process.branch_posterior(tree, scheme)) is not None:
        found = branch_values(binned, posterior)
    else:
        history = process.histories[0].suited_to(tree.generation_time, tree.continuous)
        found = _node_values(binned, history.law, scheme)
    rows = [_without_our_keys(row) for row in nodes.all_metadata()]
    for node, values in found.items():
        rows[node if binned.kept is None else binned.kept[node]].update(values)
    if sample is not None:
        for row, sampled in zip(rows, on_subtree(nodes, sample).tolist(), strict=True):
            row["lf_sampled"] = int(sampled)
            if sampled:
                if _COLOUR_KEY in row:
                    row[_OWN_COLOUR_KEY] = row[_COLOUR_KEY]
                row[_COLOUR_KEY] = SAMPLE_COLOUR
    if not isinstance(model, StandIn) or model.identified:
        values = process.present_values(tree)
        rows[0].update({f"lf_{name}": value for name, value in values.items()})
    if not tree.continuous:
        rows[0]["lf_generation_time"] = tree.generation_time
    rows[0]["lf_log_likelihood"] = score(tree, process, scheme, fitted.condition)
    return replace(nodes, metadata=lookup(rows))


def _without_our_keys(row: Metadata) -> dict[str, Any]:
    """Return a node's metadata as it was before it was annotated."""
    kept = {key: value for key, value in row.items() if key not in _OUR_KEYS}
    own_colour = kept.pop(_OWN_COLOUR_KEY, None)
    if "lf_sampled" in row and row.get(_COLOUR_KEY) == SAMPLE_COLOUR:
        del kept[_COLOUR_KEY]
        if own_colour is not None:
            kept[_COLOUR_KEY] = own_colour
    return kept


def _node_values(binned: Binned, law: DepthLaw, scheme: Scheme) -> dict[int, dict[str, Any]]:
    """Return the keys and values for each split, by its number among the binned nodes."""
    tree, nodes, _ = binned
    inner, first_split = np.unique(nodes.splits, return_index=True)
    depths = tree.depths[first_split]
    parent_depths = depths[np.searchsorted(inner, nodes.split_above[inner])]
    merged = (depths == parent_depths) & (inner != nodes.root)
    rows: list[dict[str, Any]] = [
        {"lf_merged": flag} if tree.continuous else {"lf_depth": depth, "lf_merged": flag}
        for depth, flag in zip(depths.tolist(), merged.astype(int).tolist(), strict=True)
    ]
    if scheme.why_no_depth_law:
        return dict(zip(inner.tolist(), rows, strict=True))

    # Splits at or under a cutoff are ignored, and a clade's size is its lineages at the cutoff.
    cutoff = scheme.cutoff_in(tree)
    seen = np.flatnonzero(depths > cutoff)
    sizes = nodes.count_below(lineage_tips(tree, cutoff))[inner[seen]]
    log_pmf, quantiles, clade_probabilities = _probabilities(
        tree, law, scheme, depths[seen], parent_depths[seen], sizes
    )
    n_splits = nodes.n_children[inner[seen]] - 1
    log_probabilities = n_splits * log_pmf
    if tree.continuous:
        log_probabilities -= n_splits * math.log(tree.generation_time)
    has_stem = depths < parent_depths  # unlike merged nodes and the root
    columns = seen, log_probabilities, quantiles, clade_probabilities
    for index, log_prob, quantile, clade_p in zip(*(c.tolist() for c in columns), strict=True):
        rows[index] |= {"lf_log_prob": log_prob, "lf_quantile": quantile}
        if has_stem[index]:
            rows[index]["lf_clade_p"] = clade_p
    return dict(zip(inner.tolist(), rows, strict=True))


def _probabilities(
    tree: CPPTree,
    law: DepthLaw,
    scheme: Scheme,
    depths: Ints,
    parent_depths: Ints,
    sizes: Ints,
) -> Floats:
    """Return three probabilities for each split, averaged over the sampling fraction y.

    With H the depth at which two neighbouring tips meet, and T the tree's height, they are
    log P(H = depth), P(H <= depth | H <= T), and P(H < parent's depth)^(size - 2). The last is the
    probability that a clade of that stem age has at least so many tips, given that it has two.

    Parameters
    ----------
    depths, parent_depths, sizes : (n_splits,)
        The ages of each split and of its parent, in generations, and its number of tips.

    Returns
    -------
    probabilities : (3, n_splits)
    """
    (tally,) = scheme.tallies([tree])
    laws, weights = scheme.depth_mixture(tally, law)
    youngest = scheme.cutoff_in(tree) + 1
    probabilities = np.empty((3, len(depths)))
    for start in range(0, len(depths), _BLOCK):
        block = slice(start, start + _BLOCK)
        x, below_parent = depths[block] + 0.0, np.maximum(parent_depths[block] - 1.0, youngest)
        probabilities[0, block] = log_average(laws.log_pmf(x), weights)
        probabilities[1, block] = weights @ np.exp(laws.log_cdf(x) - laws.log_cdf(tree.height))
        probabilities[2, block] = weights @ np.exp((sizes[block] - 2) * laws.log_cdf(below_parent))
    # The weights sum to 1 only within rounding.
    probabilities[1:] = np.minimum(probabilities[1:], 1)
    return probabilities
