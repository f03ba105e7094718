"""The log of r8s, in which only the trees under [TREE DESCRIPTION of ...] are dated."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from linfrac_phylo.formats.format import Format, Head
from linfrac_phylo.formats.newick.trees import line_parser
from linfrac_phylo.formats.stream.text import Parser, failing, lines

# The first description may come long after the head, so the lines before it count too.
_SIGNS = re.compile(
    rb"(?<![^\r\n])[ \t]*+(\[\w++ (?i:DESCRIPTION) of |\[Printing tree |Reading tree |\[?r8s vers)"
)
_EXCERPT = re.compile(rb"(\s*+\[[^\]]*+\])*?\s*+\[\w++ DESCRIPTION of [^\]]*+\]\s*+tree\s", re.I)
_DATED = re.compile(rb"\s*+\[TREE DESCRIPTION of ", re.IGNORECASE)
_TREE = re.compile(rb"\s*+tree\s([^=]*+)=", re.IGNORECASE)


def _recognises(head: Head) -> bool:
    return bool(_SIGNS.search(head.raw))


def _starts_with_description(head: Head) -> bool:
    """Such a part of a log is Nexus too, but read as that, its undated trees would be kept."""
    return bool(_EXCERPT.match(head.raw))


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    """Yield a parser for the tree under each TREE DESCRIPTION."""
    remaining = lines(chunks)
    for line in remaining:
        if _DATED.match(line.raw):
            line = next(remaining, line)
            if found := _TREE.match(line.raw):
                yield line_parser(line[found.end() :], title=line[slice(*found.span(1))])
            else:
                yield failing(line.error(0, "a description has no 'tree name = ...;'. Add it."))


FORMAT = Format(
    "r8s log",
    trees,
    _recognises,
    why_empty="r8s writes a dated tree only after 'describe plot=chrono_description;'. ",
)
EXCERPT = replace(FORMAT, recognises=_starts_with_description)
