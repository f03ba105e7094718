"""The output of ms and its imitators: trees among other lines, after the first "//"."""

import re
from collections.abc import Iterable, Iterator
from itertools import dropwhile

from linfrac_phylo.formats.format import Format, Head
from linfrac_phylo.formats.newick.trees import line_parser
from linfrac_phylo.formats.stream.text import CutOffError, Parser, lines

_REPLICATE = re.compile(rb"(?<![^\r\n])//")
_TREE = re.compile(rb"\s*+(\[[^\]]*+\]\s*+)?\(")  # with recombination, it follows its span


def _recognises(head: Head) -> bool:
    return bool(_REPLICATE.search(head.raw))


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    """Yield a parser for each line that holds a tree."""
    for line in dropwhile(lambda line: not _REPLICATE.match(line.raw), lines(chunks)):
        if _TREE.match(line.raw):
            yield line_parser(line)
        elif line.raw.startswith(b"[") and not line.ended:
            raise line.error(len(line.raw), "the file ends before this tree.", CutOffError)


FORMAT = Format("ms output", trees, _recognises, why_empty="ms writes them only with -T. ")
