"""PhyloXML, read by Biopython."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from linfrac_phylo.adapters import biopython_trees
from linfrac_phylo.adapters.library import extra
from linfrac_phylo.adapters.walking import text
from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.core.wording import excerpt
from linfrac_phylo.formats.format import Format, Head
from linfrac_phylo.formats.stream.text import Parser
from linfrac_phylo.formats.stream.xml_text import has_element, xml_text
from linfrac_phylo.phylogeny.nodes import Nodes

_NAMESPACE = "{http://www.phyloxml.org}"
# ETE adds a version to the namespace, and some files have none.
_EQUIVALENT = re.compile(r"\{[^}]*phyloxml\.org[^}]*\}|(?!\{)")
_NETWORK = (
    "The file joins some clades by a network_connection, which was ignored. They may have more "
    "parents than this tree shows."
)


def _recognises(head: Head) -> bool:
    return has_element(head, b"phyloxml")


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    """Yield a parser for each phylogeny that has a clade."""
    reader = extra("Bio.Phylo.PhyloXMLIO", "biopython")
    found = _phylogenies(reader, xml_text(chunks))
    while (tree := _next(found)) is not None:
        if tree.root is not None:
            yield partial(_parse, tree)


def _parse(tree: Any) -> Nodes:
    nodes = biopython_trees.read(tree)
    is_network = any(relation.type == "network_connection" for relation in tree.clade_relations)
    nodes = replace(nodes, attributes=replace(nodes.attributes, rooted=tree.rooted))
    return nodes.with_notices(_NETWORK) if is_network else nodes


def _phylogenies(reader: Any, xml: str) -> Iterator[Any]:
    """Yield the trees that Biopython's parser finds in the events that it can handle."""
    parser = reader.Parser(io.StringIO(xml))
    parser.context = _readable(parser.context)
    yield from parser.parse()


def _readable(events: Iterable[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
    """Spare Biopython what it fails on: namespaces, foreign elements, and collapsed clades."""
    foreign = 0
    for event, element in events:
        if not element.tag.startswith(_NAMESPACE) and (namespace := _EQUIVALENT.match(element.tag)):
            element.tag = _NAMESPACE + element.tag[namespace.end() :]
        if foreign or not element.tag.startswith(_NAMESPACE):
            foreign += 1 if event == "start" else -1
        else:
            element.attrib.pop("collapse", None)
            if event == "end":
                _check_text(element)
            yield event, element


def _check_text(element: Any) -> None:
    """Fill an empty property, on which Biopython fails, and refuse a length that it would drop."""
    if element.tag == _NAMESPACE + "property":
        element.text = element.text or ""
    elif element.tag == _NAMESPACE + "branch_length" and (length := text(element.text).strip()):
        try:
            float(length)
        except ValueError:
            raise TreeFormatError(
                f"the branch length {excerpt(length)} is not a number. Correct it."
            ) from None


def _next(phylogenies: Iterator[Any]) -> Any:
    """Return the next tree or None, and turn any failure of Biopython into our own error."""
    try:
        # Its warnings are of ranks and codes that the schema does not list, which do no harm.
        with warnings.catch_warnings(action="ignore"):
            return next(phylogenies, None)
    except TreeFormatError:
        raise
    except RecursionError:
        problem = "its clades are nested too deeply"
    except Exception as error:  # Biopython raises many kinds, some of them bare
        problem = str(error)
    raise TreeFormatError(
        f"Biopython cannot read this PhyloXML ({problem}). Export the tree as Newick or Nexus."
    )


FORMAT = Format("PhyloXML", trees, _recognises, why_empty="It has no phylogeny with a clade. ")
