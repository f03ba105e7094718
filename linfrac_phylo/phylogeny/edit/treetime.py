"""TreeTime's root edge, which is always 0.1 long and is no stem."""

from dataclasses import replace

import numpy as np

from linfrac_phylo.phylogeny.nodes import Nodes

PLACEHOLDER = (
    "The root edge of 0.1, on a root with a date, is TreeTime's placeholder and was left out. If "
    "it is a real stem, give the founder's age as `origin`."
)


def without_placeholder(nodes: Nodes) -> Nodes:
    """Leave out a root edge of 0.1 above a root that has a date, with a notice."""
    if nodes.lengths[0] != 0.1 or len(nodes) == 1:
        return nodes
    if "date" not in nodes.top_metadata or nodes.marked_stem:
        return nodes
    lengths = np.append(np.nan, nodes.lengths[1:])
    return replace(nodes, lengths=lengths).with_notices(PLACEHOLDER)
