"""What R saves in place of a tree: a vector in a table, or the edge matrix of ape."""

import re
from collections.abc import Sequence
from itertools import takewhile

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.formats.tables.spreadsheet import (
    SEPARATORS,
    Layout,
    heading_key,
    is_data,
    top_rows,
)

# R heads a vector x, a matrix's first column V1, and a data frame's column with its expression.
_VECTOR_KEY = re.compile(r"x|v1|branching_times\w*")
# write.table gives the row names no heading, so only the first row shows the separator.
_WRITE_TABLE = re.compile(rb'"([^"\r\n]*+)"[ \t]*+[\r\n]++"[^"\r\n]*+"([,;\t ])\S')
_NUMBER = re.compile(rb"\d++(?:\.\d++)?(?:e[-+]\d++)?")
_MOST_EDGE_BYTES = 2**24  # a longer text is refused all the same, but without this diagnosis


def vector_layout(raw: bytes) -> Layout | None:
    """Return the layout of one vector with its row names, or None if the text is anything else."""
    if (found := _WRITE_TABLE.match(raw)) and _is_vector(found[1].decode(errors="ignore")):
        return Layout(found[2].decode(), line=1)
    for separator in SEPARATORS:
        for line, cells in takewhile(lambda row: not is_data(row[1]), top_rows(raw, separator)):
            if len(cells) > 1 and not cells[0] and _is_vector(cells[1]) and not any(cells[2:]):
                return Layout(separator, line)
    return None


def _is_vector(heading: str) -> bool:
    return bool(_VECTOR_KEY.fullmatch(heading_key(heading)))


def counts_from(start: int, row_names: Sequence[str]) -> bool:
    """Say whether row names are the whole numbers from `start` upwards."""
    return all(name == str(number) for number, name in enumerate(row_names, start))


def refuse_edge_matrix(raw: bytes) -> None:
    """Raise if the text is the `edge` of an ape tree, which numbers its tips first."""
    if len(raw) > _MOST_EDGE_BYTES:
        return
    lines = (line for line in raw.splitlines() if not re.search(rb"[A-Za-df-z]|\[,", line))
    rows = [row for row in map(_NUMBER.findall, lines) if row]
    width = min(map(len, rows), default=0)
    for first in range(min(width - 1, 2)):  # the rows may be numbered
        parents, children = ({float(row[place]) for row in rows} for place in (first, first + 1))
        n_tips = len(children - parents)
        if len(children) != len(rows) or parents - children != {n_tips + 1} or n_tips < 2:
            continue
        if width > first + 2:
            raise TreeFormatError(
                "this seems to be ape's edge matrix with a further column. If that has the "
                "lengths, head the columns 'parent', 'node' and 'edge.length'."
            )
        raise TreeFormatError(
            "this seems to be ape's edge matrix, which has no branch lengths. In R, save the whole "
            "tree with ape::write.tree(tree, file)."
        )
