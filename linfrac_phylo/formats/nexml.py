"""NeXML, read by DendroPy."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from linfrac_phylo.adapters import dendropy_trees
from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.formats.format import Format, Head
from linfrac_phylo.formats.stream.text import Parser
from linfrac_phylo.formats.stream.xml_text import has_element, xml_text
from linfrac_phylo.phylogeny.nodes import Nodes

_ATTRIBUTE = r"""\s++[^\s=<>]++\s*+=\s*+(?:"[^"]*+"|'[^']*+')"""
_EDGE_WITHOUT_LENGTH = re.compile(rf"<(\w+:)?edge(?=\s)(?!(?:{_ATTRIBUTE})*?\s++length\s*=)")
_NETWORK = re.compile(r"<(\w+:)?network[\s>]")
_NETWORK_SKIPPED = "Could not keep the file's <network> elements. Only its trees were read."


def _recognises(head: Head) -> bool:
    return has_element(head, b"nexml")


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    """Read the whole file, and yield a parser for each of its trees."""
    import dendropy

    # DendroPy would give an edge with no length a length of 0.
    text = _EDGE_WITHOUT_LENGTH.sub(r'\g<0> length="nan"', xml_text(chunks))
    text = re.sub(r"IntTree(?=[\"'])", "FloatTree", text)
    try:
        data = dendropy.DataSet.get(
            data=text, schema="nexml", exclude_chars=True, case_sensitive_taxon_labels=True
        )
    except Exception as error:  # DendroPy raises many kinds, some of them bare
        raise TreeFormatError(
            f"DendroPy cannot read this NeXML ({error}). Export the tree as Newick or Nexus."
        ) from None
    notices = (_NETWORK_SKIPPED,) if _NETWORK.search(text) else ()
    return (partial(_parse, tree, notices) for block in data.tree_lists for tree in block)


def _parse(tree: Any, notices: tuple[str, ...]) -> Nodes:
    return dendropy_trees.read(tree).with_notices(*notices)


FORMAT = Format(
    "NeXML", trees, _recognises, why_empty="It has no <tree>, and a <network> is not read. "
)
