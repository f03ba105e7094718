"""What a model says about each node of the user's own tree."""

from dataclasses import replace
from typing import Any

import numpy as np

from linfrac_phylo.core.likelihood import log_likelihood
from linfrac_phylo.core.model import LinearFractional
from linfrac_phylo.core.numerics import Floats, Ints, log_average
from linfrac_phylo.core.sampling import Sampling
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.phylogeny.binning import Binned
from linfrac_phylo.phylogeny.nodes import Metadata, Nodes, lookup
from linfrac_phylo.phylogeny.pruning import on_subtree

SAMPLE_COLOUR = "#d55e00"
_COLOUR_KEY = "!color"
_OWN_COLOUR_KEY = "lf_own_color"  # the user's, while the sample's is in its place
_OUR_KEYS = {
    *("lf_depth", "lf_merged", "lf_log_prob", "lf_quantile", "lf_clade_p", "lf_sampled"),
    *("lf_p", "lf_r", "lf_generation_time", "lf_log_likelihood"),
}
_BLOCK = 4096  # nodes at a time, since a uniform sample has a row for each of hundreds of y


def annotated(
    nodes: Nodes, binned: Binned, model: LinearFractional, sampling: Sampling, sample: Ints | None
) -> Nodes:
    """Return the tree with our keys, in place of any that it had."""
    rows = [_without_our_keys(row) for row in nodes.all_metadata()]
    for node, values in _node_values(binned, model, sampling).items():
        rows[node if binned.kept is None else binned.kept[node]].update(values)
    if sample is not None:
        for row, sampled in zip(rows, on_subtree(nodes, sample).tolist(), strict=True):
            row["lf_sampled"] = int(sampled)
            if sampled:
                if _COLOUR_KEY in row:
                    row[_OWN_COLOUR_KEY] = row[_COLOUR_KEY]
                row[_COLOUR_KEY] = SAMPLE_COLOUR
    rows[0].update(
        lf_p=model.p,
        lf_r=model.r,
        lf_generation_time=binned.tree.generation_time,
        lf_log_likelihood=log_likelihood(binned.tree, model, sampling=sampling),
    )
    return replace(nodes, metadata=lookup(rows))


def _without_our_keys(row: Metadata) -> dict[str, Any]:
    kept = {key: value for key, value in row.items() if key not in _OUR_KEYS}
    own_colour = kept.pop(_OWN_COLOUR_KEY, None)
    if "lf_sampled" in row and row.get(_COLOUR_KEY) == SAMPLE_COLOUR:
        del kept[_COLOUR_KEY]
        if own_colour is not None:
            kept[_COLOUR_KEY] = own_colour
    return kept


def _node_values(
    binned: Binned, model: LinearFractional, sampling: Sampling
) -> dict[int, dict[str, Any]]:
    tree, nodes, _ = binned
    inner, first_split = np.unique(nodes.splits, return_index=True)
    depths = tree.depths[first_split]
    parent_depths = depths[np.searchsorted(inner, nodes.split_above[inner])]
    sizes = nodes.count_below(np.arange(tree.n_tips))[inner]

    log_pmf, quantiles, clade_chances = _chances(
        tree, model, sampling, depths, parent_depths, sizes
    )
    columns = {
        "lf_depth": depths,
        "lf_merged": ((depths == parent_depths) & (inner != nodes.root)).astype(int),
        "lf_log_prob": (nodes.n_children[inner] - 1) * log_pmf,
        "lf_quantile": quantiles,
        "lf_clade_p": clade_chances,
    }
    table = zip(*(column.tolist() for column in columns.values()), strict=True)
    rows = [dict(zip(columns, values, strict=True)) for values in table]
    for index in np.flatnonzero(depths == parent_depths):  # merged nodes and the root
        del rows[index]["lf_clade_p"]
    return dict(zip(inner.tolist(), rows, strict=True))


def _chances(
    tree: CPPTree,
    model: LinearFractional,
    sampling: Sampling,
    depths: Ints,
    parent_depths: Ints,
    sizes: Ints,
) -> Floats:
    """Return log P(H = x), P(H <= x | H <= T) and F(parent - 1)^(tips - 2), averaged over y."""
    (tally,) = sampling._tallies([tree])
    laws, weights = sampling._depth_mixture(tally, model._law)
    chances = np.empty((3, len(depths)))
    for start in range(0, len(depths), _BLOCK):
        block = slice(start, start + _BLOCK)
        x, below_parent = depths[block] + 0.0, np.maximum(parent_depths[block] - 1.0, 1)
        chances[0, block] = log_average(laws.log_pmf(x), weights)
        chances[1, block] = weights @ np.exp(laws.log_cdf(x) - laws.log_cdf(tree.height))
        chances[2, block] = weights @ np.exp((sizes[block] - 2) * laws.log_cdf(below_parent))
    chances[1:] = np.minimum(chances[1:], 1)  # the weights sum to 1 only within rounding
    return chances
