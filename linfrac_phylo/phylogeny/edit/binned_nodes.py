"""A binned tree with the names and metadata of the tree that it came from."""

from dataclasses import replace

import numpy as np

from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.phylogeny.discretizing import Binned
from linfrac_phylo.phylogeny.metadata.losses import Losses
from linfrac_phylo.phylogeny.nodes import ORIGIN_KEY, Metadata, Nodes

_VANISHED = "the names and metadata of nodes that merged with a parent, or had one child"


def binned_nodes(binned: Binned, unit: float, losses: Losses) -> Nodes:
    """Return the nodes of a binned tree, with `unit` as the length of a generation."""
    old, new = binned.nodes, Nodes.of_cpp(binned.tree, unit)
    # Of the nodes that merged into one, the oldest comes first.
    sources = np.full(len(new), len(old))
    sources[new.tips] = old.tips
    np.minimum.at(sources, new.splits, old.splits)
    if len(new) < len(old) and _VANISHED not in losses:
        vanished = np.setdiff1d(np.arange(len(old)), sources, assume_unique=True)
        if any(old.names(vanished)) or old.has_metadata(vanished):
            losses.add(_VANISHED)

    def names(asked: Ints) -> list[str]:
        found = old.names(sources[asked])
        unnamed = [tip for tip in np.flatnonzero(new.n_children[asked] == 0) if not found[tip]]
        for tip, label in zip(unnamed, new.names(asked[unnamed]), strict=True):
            found[tip] = label
        return found

    def metadata(asked: Ints) -> list[Metadata]:
        rows = old.metadata(sources[asked])
        for top in np.flatnonzero(asked == 0):  # binning has decided the origin afresh
            kept = {key: value for key, value in rows[top].items() if key != ORIGIN_KEY}
            rows[top] = {**kept, **new.top_metadata}
        return rows

    return replace(new, names=names, metadata=metadata, attributes=old.attributes)
