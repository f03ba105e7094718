"""The log of PATHd8. Its "d8 tree" is dated, and its "MPL tree" is in substitutions."""

import re
from collections.abc import Iterable, Iterator

from linfrac_phylo.formats.format import Format, Head
from linfrac_phylo.formats.newick.trees import line_parser
from linfrac_phylo.formats.stream.text import Parser, lines

_SIGNS = re.compile(rb"(?<![^\r\n]) *+((d8|MPL) tree\s*+:|Number of informative fixnodes)")
_TREE = re.compile(rb"\s*+d8 tree\s*+:")


def _recognises(head: Head) -> bool:
    return bool(_SIGNS.search(head.raw))


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    """Yield a parser for each dated tree."""
    for line in lines(chunks):
        if found := _TREE.match(line.raw):
            yield line_parser(line[found.end() :])


FORMAT = Format(
    "PATHd8 log",
    trees,
    _recognises,
    why_empty="An MPL tree is undated, and PATHd8 writes a d8 tree only if given a fixage. ",
)
