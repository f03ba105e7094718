"""RevBayes tree logs: a tab-separated table with a tree in each row."""

import re
from collections.abc import Iterable, Iterator

from linfrac_phylo.core.errors import warn
from linfrac_phylo.formats.format import Format, Head
from linfrac_phylo.formats.newick.trees import line_parser
from linfrac_phylo.formats.stream.text import CutOffError, Parser, failing, lines

TREE = re.compile(rb'(?:\A|\t)[ "]*+((?:\[&[RU]\] ?)?\([^\t,:]*+[,:][^\t]*+)')


def _recognises(head: Head) -> bool:
    return any(b"\t" in line and TREE.search(line) for line in head.lines)


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    """Yield a parser for the first tree in each row."""
    rows = (row for row in lines(chunks) if not row.raw.startswith(b"#"))
    headers, started, semicolons = set(), False, False
    for row in rows:
        if cells := list(TREE.finditer(row.raw)):
            if len(cells) > 1 and not started:
                warn(f"Each row has {len(cells)} trees. Only the first column of trees is read.")
            cell = row[cells[0].start(1) : cells[0].end()]
            yield line_parser(cell, needs_semicolon=semicolons)
            started, semicolons = True, cell.raw.endswith(b";")
        elif row.raw in headers or not (started or row.raw[:1].isdigit()):
            headers.add(row.raw)  # it comes again where the logs of several runs were joined
        elif row.ended:
            yield failing(row.error(0, "this row has no tree. Remove it."))
        else:
            raise row.error(len(row.raw), "the file ends before this row's tree.", CutOffError)


FORMAT = Format("RevBayes log", trees, _recognises)
