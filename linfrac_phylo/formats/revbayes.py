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

_TREE = re.compile(rb"\t((?:\[&[RU]\] ?)?\([^\t]*)")


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    rows = (row for row in lines(chunks) if not row.raw.startswith(b"#"))
    header, first = next(rows).raw, True
    for row in rows:
        if row.raw == header:  # the logs of several runs, joined
            continue
        cells = list(_TREE.finditer(row.raw))
        if first and len(cells) > 1:
            warn(f"Each row has {len(cells)} trees. Only the first column of trees is read.")
        first = False
        if cells:
            yield newick.parser(_masked(row[cells[0].start(1) : cells[0].end()]))
        elif row.ended:
            yield partial(_no_tree, row)
        else:
            raise row.error(len(row.raw), "the file ends before this row's tree.", CutOffError)


def _masked(cell: Text) -> Text:
    raw = cell.raw.rstrip().removesuffix(b";")
    return replace(cell, raw=raw, masked=Masker()(raw))


def _no_tree(row: Text) -> Nodes:
    raise row.error(0, "this row has no tree. Remove it.")
