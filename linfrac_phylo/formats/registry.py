"""The formats, and telling which of them a file is in from how it starts."""

import re
from collections.abc import Iterator
from itertools import chain

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.core.wording import excerpt
from linfrac_phylo.formats import (
    auspice,
    json_lines,
    ms,
    nexml,
    nexus,
    pathd8,
    phyloxml,
    r8s,
    revbayes,
    tree_sequence,
)
from linfrac_phylo.formats.format import JSON_LIST, Format, Head
from linfrac_phylo.formats.newick import trees as newick
from linfrac_phylo.formats.stream import decoding
from linfrac_phylo.formats.tables import depths, parents

# The first that recognises a file reads it.
FORMATS = [
    r8s.EXCERPT,
    nexus.FORMAT,
    newick.FORMAT,
    auspice.FORMAT,
    json_lines.FORMAT,
    nexml.FORMAT,
    phyloxml.FORMAT,
    tree_sequence.FORMAT,
    parents.FORMAT,
    r8s.FORMAT,
    pathd8.FORMAT,
    nexus.AFTER_TEXT,
    ms.FORMAT,
    revbayes.FORMAT,
    depths.FORMAT,
]

_BUILD = "not a tree. Infer a dated tree from it first"
_EXPORT = "which is not read. Export the tree as Newick or Nexus"
_OTHER_FILES = {
    rb"(?is)\s*<.*?<?beast\b": "a BEAST input file, not its trees. Give the .trees file",
    rb"\s*<": f"XML or HTML, {_EXPORT}",
    JSON_LIST: "a list in JSON, which is not read. Save a table of parents as CSV",
    rb"(?i)\W*generation\W+leftchild\W+rightchild": (
        "BAMM's event data, which has rates but no tree. Give the tree that BAMM was run on: the "
        "treefile of its control file"
    ),
    rb"(?i)\W*generation\W+n_shifts": (
        "BAMM's log of its chain, which has no tree. Give the treefile of its control file"
    ),
    rb"%PDF": f"a PDF, {_EXPORT}",
    rb"\s*>": f"a FASTA alignment, {_BUILD}",
    rb"(?i)\s*(CLUSTAL|MUSCLE|# ?STOCKHOLM|#MEGA|##fileformat=VCF)": f"an alignment, {_BUILD}",
    rb"\s*+\d++[ \t]++\d++[ \tA-Za-z]*+[\r\n]\s*+\w*?[A-Za-z]": f"a PHYLIP alignment, {_BUILD}",
    rb"(?i)(#[^\r\n]*+\s++|\[[^\r\n]*+\s++)*+(state|sample|gen|iteration)\t[^(]*+\Z": (
        "a log of parameters, with no trees. Give the run's tree file"
    ),
}


def detect(blocks: Iterator[bytes]) -> tuple[Format, Iterator[bytes]]:
    """Return the format of a file, and its chunks as that format takes them."""
    first = next(blocks, b"")
    for format in FORMATS:
        if format.binary and format.recognises(Head(first)):
            return format, chain([first], blocks)
    chunks = decoding.utf8(chain([first], blocks))
    first = next(chunks, b"")
    return _text_format(Head(first)), chain([first], chunks)


def _text_format(head: Head) -> Format:
    """Choose the format of a text file, or raise an error that says what the file seems to be."""
    formats = [format for format in FORMATS if not format.binary]
    if found := next((format for format in formats if format.recognises(head)), None):
        return found
    for pattern, what in _OTHER_FILES.items():
        if re.match(pattern, head.raw[: 2**12]):
            raise TreeFormatError(f"this seems to be {what}.")
    # Nearly anything resembles Newick, so the list is searched from its end.
    if found := next((format for format in reversed(formats) if format.resembles(head)), None):
        return found
    raise TreeFormatError(
        f"this is not Newick, Nexus or any other form of tree that can be read: it starts with "
        f"{excerpt(head.raw[:200].decode(errors='ignore').strip())}. Give a tree file."
    )
