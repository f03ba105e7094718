"""A table in which each node's row names its parent: ours, treeio's and the ALife standard's."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.wording import excerpt, listed
from linfrac_phylo.formats import spreadsheet
from linfrac_phylo.formats.format import JSON_LIST, Format, Head
from linfrac_phylo.formats.numerals import is_number, numbers
from linfrac_phylo.formats.scanning import Parser, Text, whole_text
from linfrac_phylo.formats.spreadsheet import MISSING, Column, column_for
from linfrac_phylo.phylogeny.comments import parse_value
from linfrac_phylo.phylogeny.nodes import Metadata, Nodes
from linfrac_phylo.phylogeny.parents import from_parents

# Where several columns would serve, the earliest here wins. BEAST's "length" is only a mean.
_IDS = ("node", "id", "node_id")
_PARENTS = ("parent", "parent_id", "ancestor_id", "ancestor_list", "ancestor")
_SPANS = ("branch_length", "age", "length", "time", "origin_time", "edge_length")
_LABELS = ("label", "name")
_LENGTHS = ("branch_length", "length", "edge_length")
_TIMES = frozenset(_SPANS) - frozenset(_LENGTHS)
_ROUNDING = 0.01  # of the longest branch, by which two columns may differ

_NO_PARENT = MISSING | {"-1"}
# pandas writes 3 as 3.0 in a column with gaps, and R writes 100000 as 1e+05.
_WHOLE = re.compile(r"(-?\d++)[.,]0*+|\d(?:[.,]\d{1,15})?e\+[01]\d")
_DECIMAL_COMMA = re.compile(r"-?(0,\d++|\d++,(?!\d{3}\Z)\d++)([eE][-+]?\d++)?")  # not 1,234
_SEVERAL = re.compile(r"\[\s*+[^,;\s\]]++[,;\s]++[^\]]")


def _recognises(head: Head) -> bool:
    return not re.match(JSON_LIST, head.raw) and bool(spreadsheet.find_header(head.raw, _PARENTS))


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    yield partial(_parse, whole_text(chunks))


def _parse(text: Text) -> Nodes:
    layout = spreadsheet.find_header(text.raw, _PARENTS)
    assert layout  # as when the file was recognised
    columns = spreadsheet.read_columns(text.raw, layout)
    own, above, spans, labels = (
        column_for(columns, keys) for keys in (_IDS, _PARENTS, _SPANS, _LABELS)
    )
    if own is None or (above is None and len(own.cells) > 1):
        raise spreadsheet.line_error(
            layout.line,
            "a table of parents needs a column of ids, headed 'id' or 'node', and one of their "
            "parents. Add or fill the one that is missing.",
        )
    _refuse_network(columns)
    ids = list(map(_canonical, own.cells))
    parents = np.array([-1]) if above is None else _parent_rows(_rows_by_id(ids, own), above)
    if labels is None:  # an empty column of labels says that the nodes have none
        labels = next((column for column in columns if column.key in _LABELS), None)
    # Ages follow from the lengths, so they are not kept beside them.
    used = [own, spans, labels, *(c for c in columns if c.key in _PARENTS or c.heading == "age")]
    lengths = None if spans is None else _lengths(spans, parents)
    nodes = from_parents(
        parents,
        lengths=lengths,
        labels=_names(ids, labels, parents),
        metadata=_Rows([c for c in columns if c.heading and c not in used], len(ids)),
        row_name=lambda row: f"{excerpt(ids[row])} on line {own.lines[row]:,}",
    )
    if spans is None or lengths is None:
        return replace(nodes, notices=_unused_numbers(columns, used))
    return replace(nodes, notices=_other_times(columns, spans, lengths, parents))


def _canonical(cell: str) -> str:
    if whole := _WHOLE.fullmatch(cell):
        return whole[1] or format(float(cell.replace(",", ".")), ".17g")
    return cell


def _refuse_network(columns: Iterable[Column]) -> None:
    for column in columns:
        for row, cell in enumerate(column.cells if column.key in _PARENTS else ()):
            if _SEVERAL.match(cell):
                raise column.error(
                    row,
                    f"this row has the parents {excerpt(cell)}, so this is a network and not a "
                    "tree. Keep one parent for each row.",
                )


def _rows_by_id(ids: list[str], column: Column) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row, name in enumerate(ids):
        if not name:
            raise column.error(row, "this row has no id. Give it one, or remove it.")
        if rows.setdefault(name, row) != row:
            raise column.error(
                row,
                f"the id {excerpt(name)} is repeated from line {column.lines[rows[name]]:,}. Give "
                "each node one row: a node with two parents makes a network, not a tree.",
            )
    return rows


def _parent_rows(rows: dict[str, int], column: Column) -> Ints:
    def parent_of(row: int, cell: str) -> int:
        name = cell if cell in rows else _canonical(cell.strip("[] '\""))
        if name not in rows and name.lower() not in _NO_PARENT:
            raise column.error(
                row,
                f"the parent {excerpt(name)} is missing: no row has that id. Add its row, or if "
                "this is the root, leave its parent empty.",
            )
        return -1 if rows.get(name, row) == row else rows[name]

    return np.fromiter(map(parent_of, range(len(rows)), column.cells), np.int64, len(rows))


def _lengths(column: Column, parents: Ints) -> Floats:
    [values] = numbers([column], optional=True)
    if column.key in _LENGTHS:
        return values
    with np.errstate(over="ignore"):  # infinite lengths are refused later
        steps = np.where(parents < 0, np.nan, values - values[parents])
    # Times may rise or fall from the root, and a few branches may go the other way.
    return steps if (steps > 0).sum() > (steps < 0).sum() else 0 - steps


def _unused_numbers(columns: list[Column], used: list[Column | None]) -> tuple[str, ...]:
    """Return a notice if the lengths may be under a heading that we do not know."""
    if any(column.key in _SPANS for column in columns):
        return ()
    found = [
        c.heading for c in columns if c.heading and c not in used and any(map(is_number, c.cells))
    ]
    notice = (
        f"No column is headed as lengths or times, so the tree has none. If they are in "
        f"{listed(found)}, head that column 'branch_length' or 'time'."
    )
    return (notice,) * bool(found)


def _other_times(
    columns: list[Column], spans: Column, lengths: Floats, parents: Ints
) -> tuple[str, ...]:
    """Return a notice if a column of times gives another tree: a "length" may be a genome's."""
    if spans.key == "branch_length":
        return ()
    return tuple(
        f"Took the branch lengths from the column {excerpt(spans.heading)}, though "
        f"{excerpt(column.heading)} gives others. To use that one, rename the first."
        for column in columns
        if column is not spans and column.key in _TIMES and _disagrees(column, lengths, parents)
    )


def _disagrees(times: Column, lengths: Floats, parents: Ints) -> bool:
    try:
        others = _lengths(times, parents)
    except TreeFormatError:  # such as dates, which stay metadata
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        return bool((np.abs(others - lengths) > _ROUNDING * np.fmax.reduce(others)).any())


def _names(ids: list[str], labels: Column | None, parents: Ints) -> list[str]:
    is_inner = np.isin(np.arange(len(ids)), parents).tolist()
    if labels is None:
        return ["" if inner else name for name, inner in zip(ids, is_inner, strict=True)]
    # R writes NA for a clade with no name.
    pairs = zip(labels.cells, is_inner, strict=True)
    return ["" if inner and name.lower() in MISSING else name for name, inner in pairs]


class _Rows(Sequence[Metadata]):
    """The other columns as metadata, decoded when a row is asked for."""

    def __init__(self, columns: list[Column], n_rows: int) -> None:
        self._columns, self._n_rows = columns, n_rows

    def __len__(self) -> int:
        return self._n_rows

    def __getitem__(self, row: Any) -> Any:
        return {
            column.heading: _value(cell)
            for column in self._columns
            if (cell := column.cells[row]).lower() not in MISSING
        }


def _value(cell: str) -> Any:
    """Read a cell as a comment's value, with lists and truth as pandas and R write them."""
    if listing := re.fullmatch(r"\[(.*)\]|c\((.*)\)", cell):
        return parse_value("{" + (listing[1] or listing[2] or "") + "}")
    if _DECIMAL_COMMA.fullmatch(cell):
        return parse_value(cell.replace(",", "."))
    return parse_value(cell.lower() if cell.lower() in ("true", "false") else cell)


FORMAT = Format("table of parents", trees, _recognises)
