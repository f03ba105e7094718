"""Telling a file's format from how it starts."""

import re
from collections.abc import Callable, Iterable, Iterator

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.core.wording import excerpt
from linfrac_phylo.formats import depth_list, json_lines, newick, nexml, nexus, revbayes
from linfrac_phylo.formats.masking import Masker
from linfrac_phylo.formats.scanning import SKIPPED, Parser

READERS: dict[str, Callable[[Iterable[bytes]], Iterator[Parser]]] = {
    "Newick": newick.trees,
    "Nexus": nexus.trees,
    "NeXML": nexml.trees,
    "RevBayes log": revbayes.trees,
    "depth list": depth_list.trees,
    "JSON": json_lines.trees,
}

_BUILD = "not a tree. Infer a dated tree from it first"
_EXPORT = "which is not read. Export the tree as Newick or Nexus"
_FOREIGN = {
    rb"(?is)\s*<.*?<?phyloxml": f"PhyloXML, {_EXPORT}",
    rb"(?is)\s*<.*?<?beast\b": "a BEAST input file, not its trees. Give the .trees file",
    rb"\s*<": f"XML or HTML, {_EXPORT}",
    rb"%PDF": f"a PDF, {_EXPORT}",
    rb"\s*>": f"a FASTA alignment, {_BUILD}",
    rb"(?i)\s*(CLUSTAL|MUSCLE|# ?STOCKHOLM|#MEGA|##fileformat=VCF)": f"an alignment, {_BUILD}",
    rb"\s*+\d++[ \t]++\d++[ \tA-Za-z]*+[\r\n]\s*+\w*?[A-Za-z]": f"a PHYLIP alignment, {_BUILD}",
    rb"(?i)(#[^\r\n]*+\s++|\[[^\r\n]*+\s++)*+(state|sample|gen|iteration)\t[^(]*+\Z": (
        "a log of parameters, with no trees. Give the run's tree file"
    ),
}


# These three are for the text with its quotes and comments masked.
_NEXUS = SKIPPED + rb"(?i:#nexus|begin\s|u?tree\s[^=;(]*+=)"
_NEWICK = SKIPPED + rb"(\d++[ \t]*+\d*+[ \t]*+[\r\n]\s*+)?[()]"
# A comment that fills the head, one tip alone, or a tree with stray words before it.
_ODD_NEWICK = SKIPPED + rb"(\Z|[^\s:;]*+" + SKIPPED + rb"[:;]|[^\r\n]*\()"


def detect(head: bytes) -> str:
    head = head[: 2**16]
    masked, first_lines = Masker()(head), head.splitlines()[:20]
    if re.match(_NEXUS, masked):
        return "Nexus"
    if re.match(_NEWICK, masked):
        return "Newick"
    if re.match(rb"\s*\{", head):
        return "JSON"
    if re.match(rb"\s*<", head) and re.search(rb"<(\w+:)?nexml\b", head):
        return "NeXML"
    if any(b"\t" in line and revbayes.TREE.search(line) for line in first_lines):
        return "RevBayes log"
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, head[: 2**12]):
            raise TreeFormatError(f"this seems to be {what}.")
    if any(depth_list.NUMBERS.fullmatch(line) for line in first_lines):
        return "depth list"
    if re.match(_ODD_NEWICK, masked):
        return "Newick"
    raise TreeFormatError(
        f"this is not Newick, Nexus, NeXML, a RevBayes log or a list of depths: it starts with "
        f"{excerpt(head[:200].decode(errors='ignore').strip())}. Give a tree file."
    )
