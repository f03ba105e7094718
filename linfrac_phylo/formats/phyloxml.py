"""PhyloXML, read by Biopython."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from linfrac_phylo.adapters import biopython_trees
from linfrac_phylo.adapters.library import extra
from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.formats.format import Format, Head
from linfrac_phylo.formats.scanning import Parser
from linfrac_phylo.formats.xml_text import has_element, xml_text

_WITHOUT_NAMESPACE = re.compile(r"<phyloxml(?=[\s/>])(?![^<>]*\sxmlns\s*=)")


def _recognises(head: Head) -> bool:
    return has_element(head, b"phyloxml")


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    reader = extra("Bio.Phylo.PhyloXMLIO", "biopython")
    # Some writers leave the namespace out, and Biopython would then find no trees.
    text = _WITHOUT_NAMESPACE.sub(r'\g<0> xmlns="http://www.phyloxml.org"', xml_text(chunks), 1)
    found = _phylogenies(reader, text)
    while (tree := _next(found)) is not None:
        if tree.root is not None:
            yield partial(biopython_trees.read, tree)


def _phylogenies(reader: Any, text: str) -> Iterator[Any]:
    yield from reader.parse(io.StringIO(text))


def _next(phylogenies: Iterator[Any]) -> Any:
    try:
        # Its warnings are of ranks and codes that the schema does not list, which do no harm.
        with warnings.catch_warnings(action="ignore"):
            return next(phylogenies, None)
    except RecursionError:
        problem = "its clades are nested too deeply"
    except Exception as error:  # Biopython raises many kinds, some of them bare
        problem = str(error)
    raise TreeFormatError(
        f"Biopython cannot read this PhyloXML ({problem}). Export the tree as Newick or Nexus."
    )


FORMAT = Format("PhyloXML", trees, _recognises, why_empty="It has no phylogeny with a clade. ")
