"""NeXML, read by DendroPy."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from linfrac_phylo.adapters import dendropy_trees
from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.formats.scanning import Parser, whole_text
from linfrac_phylo.phylogeny.nodes import Nodes


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    import dendropy

    # The text is UTF-8 by now, whatever its declaration says.
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", whole_text(chunks).raw.decode())
    if "<!ENTITY" in text:
        raise TreeFormatError(
            "the XML defines entities, which can expand without limit. Remove its DOCTYPE."
        )
    try:
        data = dendropy.DataSet.get(
            data=text, schema="nexml", exclude_chars=True, case_sensitive_taxon_labels=True
        )
    except Exception as error:  # DendroPy raises many kinds, some of them bare
        raise TreeFormatError(
            f"DendroPy cannot read this NeXML ({error}). Export the tree as Newick or Nexus."
        ) from None
    return (partial(_nodes, tree) for block in data.tree_lists for tree in block)


def _nodes(tree: Any) -> Nodes:
    nodes = dendropy_trees.read(tree)
    # DendroPy gives an edge with no length a length of 0.
    if not np.nan_to_num(nodes.lengths).any():
        return replace(nodes, lengths=np.full(len(nodes), np.nan))
    return nodes
