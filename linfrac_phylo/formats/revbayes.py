"""RevBayes tree logs: a tab-separated table with a tree in each row."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from linfrac_phylo.core.errors import warn
from linfrac_phylo.formats import newick
from linfrac_phylo.formats.masking import Masker
from linfrac_phylo.formats.scanning import CutOffError, Parser, Text, lines
from linfrac_phylo.phylogeny.nodes import Nodes

TREE = re.compile(rb'(?:\A|\t)[ "]*+((?:\[&[RU]\] ?)?\([^\t,:]*+[,:][^\t]*+)')


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    rows = (row for row in lines(chunks) if not row.raw.startswith(b"#"))
    headers, started = set(), False
    for row in rows:
        if cells := list(TREE.finditer(row.raw)):
            if len(cells) > 1 and not started:
                warn(f"Each row has {len(cells)} trees. Only the first column of trees is read.")
            started = True
            yield newick.parser(_masked(row[cells[0].start(1) : cells[0].end()]))
        elif row.raw in headers or not (started or row.raw[:1].isdigit()):
            headers.add(row.raw)  # it comes again where the logs of several runs were joined
        elif row.ended:
            yield partial(_no_tree, row)
        else:
            raise row.error(len(row.raw), "the file ends before this row's tree.", CutOffError)


def _masked(cell: Text) -> Text:
    raw = cell.raw.rstrip(b' "').removesuffix(b";")
    return replace(cell, raw=raw, masked=Masker()(raw))


def _no_tree(row: Text) -> Nodes:
    raise row.error(0, "this row has no tree. Remove it.")
